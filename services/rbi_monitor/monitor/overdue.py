"""The day on which each CML's code limits became known to have passed.

A rate that rises moves a limit into the past, but nothing is overdue before it could be known. The day is
worked out during a replay, from each entry's wall, so it does not depend on when the readings arrived.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Floats, Ints, Rows
from rbi_engine.walls.records import WALL
from rbi_monitor.assessment.code_limits import INSPECTED_FIELDS, LIMIT_TERMS, limit_days, wall_intervals
from rbi_monitor.monitor.config import ComponentConfig
from rbi_monitor.monitor.merging import owners
from rbi_monitor.monitor.timeline import Timeline
from rbi_monitor.times import MS_PER_DAY

_NOTHING_KNOWN = np.full(2, -np.inf).tobytes()


def known_days(
    timeline: Timeline,
    walls: Rows,
    configs: Sequence[ComponentConfig],
    inspected: Sequence[bytes],
    wanted: Ints,
) -> Floats:
    """`WallBatch.known_day` as of the wanted entries.

    Only one that is overdue depends on those before it, so the others are seldom worked out. `configs` and
    the `inspected` walls are for each segment.
    """
    rows, firsts = wanted, timeline.starts[:-1]
    segment, day, limits = _limits(timeline, walls, configs, inspected, rows)
    if (is_overdue := (limits < day).any(axis=1)).any():
        is_needed = (np.bincount(segment[is_overdue], minlength=len(firsts)) > 0)[owners(timeline.starts)]
        is_needed[wanted] = True
        rows = np.flatnonzero(is_needed)
        segment, day, limits = _limits(timeline, walls, configs, inspected, rows)
    overdue, is_first = limits < day, rows == firsts[segment]

    # A run of overdue entries began when the limit before it passed, or else with its first entry.
    known = np.where(overdue, np.minimum(_of_row_before(limits), day), day)
    stored = [timeline.segments[index].stored.known_day for index in segment[is_first].tolist()]
    known[is_first] = as_known_days([each or _NOTHING_KNOWN for each in stored])
    if rows is wanted:
        return known
    goes_on = overdue & _of_row_before(overdue)
    goes_on[is_first] = False
    began = np.maximum.accumulate(np.where(goes_on, 0, np.arange(len(day))[:, np.newaxis]))
    return np.take_along_axis(known, began[rows.searchsorted(wanted)], axis=0)


def as_known_days(stored: Sequence[bytes]) -> Floats:
    """Stored rows of `known_days` as one array."""
    return np.frombuffer(b"".join(stored), "<f8").reshape(-1, 2)


def _of_row_before(values: NDArray[Any]) -> NDArray[Any]:
    """For each row, the one before it. The first row stands for itself."""
    return np.concatenate([values[:1], values[:-1]])


def _limits(
    timeline: Timeline,
    walls: Rows,
    configs: Sequence[ComponentConfig],
    inspected: Sequence[bytes],
    rows: Ints,
) -> tuple[Ints, Floats, Floats]:
    """The segment and the day of some entries, and the limits as each knew them.

    One from before the inspection knew only its own wall.
    """
    segment = timeline.starts.searchsorted(rows, side="right") - 1
    after_ms = np.array([each.stored.after_ms for each in timeline.segments])
    time_ms = np.where(rows == timeline.starts[segment], after_ms[segment], timeline.time_ms[rows])
    walls = walls.take(rows)
    of_segments = np.array([config.limit_terms for config in configs]).T
    terms = {name: column[segment] for name, column in zip(LIMIT_TERMS, of_segments, strict=True)}
    at_inspection = np.frombuffer(b"".join(inspected), WALL)
    before = time_ms <= np.array([config.inspected_ms for config in configs])[segment]
    then = {name: np.where(before, walls[name], at_inspection[name][segment]) for name in INSPECTED_FIELDS}
    return (
        segment,
        (time_ms / MS_PER_DAY)[:, np.newaxis],
        limit_days(terms, wall_intervals(terms, walls, then)),
    )
