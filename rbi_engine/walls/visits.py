"""The log of survey visits, and the rules that look across a component's CMLs.

The kernel follows one CML at a time and logs its visits. `review_visits` reads a whole component's logs, and
its verdicts go back into the kernel as marks. A verdict uses only the visits up to its own day, so repeating
the two until nothing changes has one outcome, whatever the verdicts were at the start.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from rbi_engine.units import Bools, Floats, Ints, Rows
from rbi_engine.walls.kernel.parameters import BEYOND_SCATTER_MM
from rbi_engine.walls.records import REVIEW, VISIT, Mark

SURVEY_PAUSE_DAYS = 14.0
"""A longer pause between a component's visits starts another survey."""
LONGEST_SURVEY_DAYS = 90.0
"""Visits that never pause are divided into surveys of this length."""
THICK_SURVEY_CMLS = 5
"""The fewest CMLs read again from which a survey is judged as a whole."""
THICK_SURVEY_SHARE = 0.9
"""The share of them that must have grown for it to read thick."""
THICK_SURVEY_MM = 0.2
"""The growth that over half of them must exceed."""
SCATTER_Z = 4.0
"""How many times its component's scatter an excess loss must be to raise `rate_increase`."""
LEAST_SCATTER_SAMPLES = 5
"""The fewest visits from which a component's scatter is known."""
MOST_SCATTER_MM = 2.0
"""No scatter explains a larger excess loss. An attack that differs from CML to CML would pass for scatter."""

_SIGMAS_PER_MAD = 1.4826
_Verdict = tuple[int, float, int]
"""A CML's index, a day and marks."""


def visit_log(day: Floats, walls: Rows, starts: Ints) -> tuple[Rows, Ints]:
    """The VISIT rows in the WALL rows of many CMLs, and each CML's offset in them. `day` is each row's."""
    rows = np.flatnonzero(~np.isnan(walls["visit_day"]))
    visits = np.empty(len(rows), VISIT)
    for name in VISIT.names or ():
        visits[name] = day[rows] if name == "day" else walls[name][rows]
    return visits, rows.searchsorted(starts)


def known_visits(visits: Rows, starts: Ints) -> tuple[Rows, Ints]:
    """One row for each visit, as it last stood, and each CML's offset in them."""
    cml = starts.searchsorted(np.arange(len(visits)), side="right")
    rows = np.flatnonzero(_is_last(cml, visits["life_day"], visits["visit_day"]))
    return visits[rows], rows.searchsorted(starts)


def review_visits(visits: Rows, starts: Ints, component_of: Ints) -> dict[int, Rows]:
    """The REVIEW rows, in time order, of each CML that has any.

    CML i has the log `visits[starts[i]:starts[i + 1]]`, and the component `component_of[i]`, which ascends.
    """
    cml = np.repeat(np.arange(len(component_of)), np.diff(starts))
    # The other lines of a log come from events and from earlier verdicts, which must not uphold themselves.
    is_shot = _is_first(cml, visits["visit_day"], visits["visit_mm"])
    shots, cml = visits[is_shot], cml[is_shot]
    if not len(shots):
        return {}
    component = component_of[cml]
    survey = _surveys(component, shots["visit_day"])
    marks: dict[int, dict[float, int]] = {}
    for index, day, mark in (*_thick_surveys(shots, cml, survey), *_scatter(shots, cml, component, survey)):
        by_day = marks.setdefault(index, {})
        by_day[day] = by_day.get(day, 0) | mark
    return {index: np.array(sorted(by_day.items()), REVIEW) for index, by_day in marks.items()}


def _is_first(*keys: Ints | Floats) -> Bools:
    """Whether each row starts a run of rows that have the same keys."""
    is_first = np.ones(len(keys[0]), bool)
    is_first[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return is_first


def _is_last(*keys: Ints | Floats) -> Bools:
    return np.roll(_is_first(*keys), -1)


def _run_start(is_first: Bools) -> Ints:
    """For each row, the first row of its run."""
    first: Ints = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    return first


def _surveys(component: Ints, visit_day: Floats) -> Ints:
    """A number for each visit's survey."""
    order = np.lexsort((visit_day, component))
    day = visit_day[order]
    after_pause = _is_first(component[order]) | (np.diff(day, prepend=day[0]) > SURVEY_PAUSE_DAYS)
    part = (day - day[_run_start(after_pause)]) // LONGEST_SURVEY_DAYS
    survey = np.empty(len(order), np.int64)
    survey[order] = np.cumsum(after_pause | _is_first(part))
    return survey


def _thick_surveys(shots: Rows, cml: Ints, survey: Ints) -> Iterator[_Verdict]:
    """The verdicts on surveys in which nearly every CML grew, as with a wrong sound velocity or new paint.

    A CML votes by its first visit of a survey, so that one sound recheck does not clear all the others.
    """
    starts_visit, growth_mm = _is_first(cml, shots["visit_day"]), shots["growth_mm"]
    has_vote = _is_first(cml, survey)[_run_start(starts_visit)] & ~np.isnan(growth_mm)
    votes = (has_vote & np.array([has_vote, growth_mm > 1e-9, growth_mm > THICK_SURVEY_MM + 1e-9])).astype(
        np.int64
    )
    # A thinner shot takes back the vote of the shot before it.
    changes = votes - np.where(starts_visit, 0, np.roll(votes, 1, axis=1))
    order = np.lexsort((shots["day"], survey))
    survey, day, changes = survey[order], shots["day"][order], changes[:, order]
    totals = changes.cumsum(axis=1)
    read, grew, grew_much = totals - (totals - changes)[:, _run_start(_is_first(survey))]
    is_thick = (
        (read >= THICK_SURVEY_CMLS) & (grew >= THICK_SURVEY_SHARE * read - 1e-9) & (2 * grew_much > read)
    )
    for number in np.unique(survey[is_thick & _is_last(survey, day)]).tolist():
        rows = slice(*survey.searchsorted([number, number + 1]))
        yield from _verdicts_on(day[rows], cml[order[rows]], starts_visit[order[rows]], is_thick[rows])


def _verdicts_on(day: Floats, cml: Ints, starts_visit: Bools, is_thick: Bools) -> Iterator[_Verdict]:
    """The marks for one survey's CMLs, as its readings come in and its verdict turns."""
    doubted, trusted = set[int](), set[int]()
    for today, group in groupby(range(len(day)), key=day.tolist().__getitem__):
        rows = list(group)
        visited = {int(cml[row]) for row in rows if starts_visit[row]}
        doubted -= visited
        trusted |= visited
        if is_thick[rows[-1]]:
            yield from ((index, today, int(Mark.READS_THICK)) for index in trusted)
            doubted |= trusted
            trusted.clear()
        else:
            yield from ((index, today, int(Mark.READS_TRUE)) for index in doubted)
            trusted |= doubted
            doubted.clear()


def _scatter(shots: Rows, cml: Ints, component: Ints, survey: Ints) -> Iterator[_Verdict]:
    """The verdicts on excess losses that are not well beyond the scatter of their component."""
    excess_mm, day = shots["excess_loss_mm"], shots["day"]
    scatter_mm: dict[tuple[int, float], float] = {}
    for row in np.flatnonzero((excess_mm > BEYOND_SCATTER_MM) & (excess_mm <= MOST_SCATTER_MM)).tolist():
        number, today = key = int(component[row]), float(day[row])
        if key not in scatter_mm:
            rows = np.arange(*component.searchsorted([number, number + 1]))
            rows = rows[day[rows] <= today]
            rows = rows[_is_last(cml[rows], shots["visit_day"][rows]) & ~np.isnan(excess_mm[rows])]
            scatter_mm[key] = _scatter_mm(excess_mm[rows], survey[rows])
        if excess_mm[row] <= SCATTER_Z * scatter_mm[key]:
            yield int(cml[row]), today, int(Mark.WITHIN_SCATTER)


def _scatter_mm(excess_mm: Floats, survey: Ints) -> float:
    """A robust standard deviation of excess losses, or 0 if there are too few.

    Each is taken about its survey's median, so that a loss which all CMLs share does not pass for scatter.
    """
    order = np.lexsort((excess_mm, survey))
    excess_mm = excess_mm[order]
    _, first, sizes = np.unique(survey[order], return_index=True, return_counts=True)
    medians_mm = (excess_mm[first + (sizes - 1) // 2] + excess_mm[first + sizes // 2]) / 2
    deviations_mm = np.abs(excess_mm - np.repeat(medians_mm, sizes))[np.repeat(sizes > 1, sizes)]
    if len(deviations_mm) < LEAST_SCATTER_SAMPLES:
        return 0.0
    return _SIGMAS_PER_MAD * float(np.median(deviations_mm))
