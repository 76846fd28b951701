"""The history of walls and risk, computed on request from the stored readings.

A component has a point at each of its readings and on the first of each month. That set only grows, so
writing a series again replaces every point of the old one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from rbi_engine.life import thinned_mm
from rbi_engine.units import Bools, Floats, Ints, Rows
from rbi_monitor.assessment.evaluate import evaluate
from rbi_monitor.assessment.results import RISK
from rbi_monitor.assessment.statistical import cautious_walls, expected_rates
from rbi_monitor.monitor.chunks import Segment, in_groups
from rbi_monitor.monitor.merging import offsets, owners
from rbi_monitor.monitor.queries.keys import distinct, pack, pair_up, unpack
from rbi_monitor.monitor.queries.past_fits import PastFits
from rbi_monitor.monitor.replay import ComponentState, segment_of
from rbi_monitor.monitor.state import CmlRecord, load_chunk
from rbi_monitor.monitor.stored_readings import time_ms_at
from rbi_monitor.monitor.timeline import timeline_of
from rbi_monitor.readings.details import Details
from rbi_monitor.readings.table import Location
from rbi_monitor.records import Records
from rbi_monitor.times import MS_PER_DAY

_WALLS_AT_A_TIME = 24_000
"""Few enough for the allocator to reuse a slice's memory. Fresh pages cost more than filling them does."""


@dataclass(frozen=True)
class RiskSeries:
    """The risk time series of many components, sorted by component and then by time."""

    components: Sequence[str]
    component: Ints
    time_ms: Ints
    risk: Rows
    """RISK"""

    def thinned(self, most: int) -> Self:
        """Downsample one component's series to about `most` points, keeping its peaks and troughs."""
        kept = extremes(self.time_ms, self.risk["df_total"], most)
        return type(self)(self.components, self.component[kept], self.time_ms[kept], self.risk[kept])


@dataclass(frozen=True)
class CmlSeries:
    """The wall time series of many CMLs: a point for each reading, sorted by CML and then by time."""

    locations: Sequence[Location]
    location: Ints
    time_ms: Ints
    measured_mm: Floats
    temperature_c: Floats
    walls: Rows
    """WALL"""
    details_of: Callable[[Ints], list[Details]]
    """Gives the details of some of the readings. Few callers want them."""
    expected: Mapping[str, Floats] = field(default_factory=dict)
    """The EXPECTED_RATES at each reading, if they were asked for."""

    @property
    def thickness_mm(self) -> Floats:
        """The thickness at each reading.

        Where a reading does not count, it is projected from the last that did.
        """
        walls, day = self.walls, self.time_ms / MS_PER_DAY
        return np.maximum(
            thinned_mm(walls["thickness_mm"], walls["thickness_day"], walls["rate_mm_y"], day), 0
        )


class History:
    """The time series of a group of components, each from its own start time."""

    def __init__(self, group: Sequence[tuple[ComponentState, int, list[Segment]]], now_ms: int) -> None:
        self._states = [state for state, _, _ in group]
        self._since_ms = np.array([since_ms for _, since_ms, _ in group])
        self._now_ms = now_ms
        self._first_segment = offsets([len(segments) for _, _, segments in group])
        self._timeline = timeline_of([segment for _, _, segments in group for segment in segments])
        self._walls = self._timeline.estimate().walls
        self._segment = owners(self._timeline.starts)
        self._state = owners(self._first_segment)[self._segment]
        self._shown = self._timeline.is_reading & (self._timeline.time_ms >= self._since_ms[self._state])

    @cached_property
    def cmls(self) -> CmlSeries:
        """The wall at each reading, by the codes' rules."""
        timeline, shown = self._timeline, self._shown
        names = [self._states[state].record.name for state in owners(self._first_segment).tolist()]
        return CmlSeries(
            details_of=lambda rows: timeline.details_of(np.flatnonzero(shown)[rows]),
            locations=[
                Location(name, segment.cml.name)
                for name, segment in zip(names, timeline.segments, strict=True)
            ],
            location=self._segment[shown],
            time_ms=timeline.time_ms[shown],
            measured_mm=timeline.entries["measured_mm"][shown],
            temperature_c=timeline.entries["temperature_c"][shown],
            walls=self._walls.compress(shown),
        )

    @cached_property
    def assessed_cmls(self) -> CmlSeries:
        """The same by each component's rate method, and with the expected rates."""
        series = self.cmls
        fits = self._fits.at(series.location, series.time_ms)
        is_statistical = np.array([state.config.prepared.is_statistical for state in self._states])
        return replace(
            series,
            walls=cautious_walls(series.walls, fits, is_statistical[self._state[self._shown]]),
            expected=expected_rates(series.walls, fits),
        )

    @cached_property
    def _fits(self) -> PastFits:
        return PastFits(self._states, self._since_ms, self._first_segment, self._timeline, self._walls)

    @cached_property
    def risk(self) -> RiskSeries:
        """The risk at each reading and each month's start, from only what had been measured by then."""
        state, time_ms = self._points()
        entry_keys = pack(self._segment, self._timeline.time_ms)
        was_read = self._was_read()
        is_placeholder = np.array([not segment.cml.has_readings for segment in self._timeline.segments])
        components = [state.config.prepared for state in self._states]
        design = state.copy()
        for index, each in enumerate(self._states):
            for until_ms, prepared in reversed(each.config.earlier):
                design[(state == index) & (time_ms < until_ms)] = len(components)
                components.append(prepared)
        risk, read = np.empty(len(state), RISK), np.empty(len(state), bool)
        for part, point, segment in pair_up(state, self._first_segment, _WALLS_AT_A_TIME):
            entry = entry_keys.searchsorted(pack(segment, time_ms[part][point]), side="right") - 1
            read[part] = np.bincount(point, was_read[entry]) > 0
            included = np.where(read[part][point], was_read[entry], is_placeholder[segment])
            starts, walls = offsets(np.bincount(point[included])), self._walls.take(entry[included])
            fits = self._fits.at(segment[included], time_ms[part][point[included]])
            day = time_ms[part] / MS_PER_DAY
            for index, each in enumerate(self._states):
                if each.prediction and (own := state[part][point[included]] == index).any():
                    walls[own] = each.prediction.applied_to(walls[own], day[point[included]][own])
            risk[part] = evaluate(components, design[part], day, starts, walls, fits=fits).risk
        known = read | ~np.isnan(risk["df_total"])
        names = [state.record.name for state in self._states]
        return RiskSeries(names, state[known], time_ms[known], risk.compress(known))

    def _points(self) -> tuple[Ints, Ints]:
        first_ms = np.maximum(self._since_ms, [state.config.in_service_ms for state in self._states])
        months = month_starts(int(first_ms.min()), self._now_ms)
        state, month = np.nonzero(months >= first_ms[:, None])
        readings = pack(self._state[self._shown], self._timeline.time_ms[self._shown])
        return unpack(distinct(np.concatenate([pack(state, months[month]), readings])))

    def _was_read(self) -> Bools:
        """For each entry, whether its CML had a reading by then."""
        timeline = self._timeline
        so_far = np.cumsum(timeline.is_reading)
        resumed = np.array([segment.stored.checkpoint is not None for segment in timeline.segments])
        was_read: Bools = resumed[self._segment] | (so_far > so_far[timeline.starts[self._segment]])
        return was_read


def histories(
    records: Records, wanted: Iterable[tuple[ComponentState, int]], now_ms: int
) -> Iterator[History]:
    """The history of each component from its start time on, in groups of bounded size."""
    work = ((state, since_ms, _segments_of(records, state, since_ms)) for state, since_ms in wanted)

    def size(item: tuple[ComponentState, int, list[Segment]]) -> int:
        state, since_ms, segments = item
        months = (now_ms - max(since_ms, state.config.in_service_ms)) // (30 * MS_PER_DAY)
        return max(months, 0) + sum(segment.size for segment in segments)

    return (History(group, now_ms) for group in in_groups(work, size))


def with_points(
    records: Records, wanted: Iterable[tuple[ComponentState, int]], now_ms: int
) -> Iterator[tuple[ComponentState, int]]:
    """Leave out the components that have neither a reading nor a month's start from their time on.

    After an hourly tick that is nearly all of them, and their CMLs need no replay.
    """
    month_ms = int(month_starts(now_ms - 31 * MS_PER_DAY, now_ms)[-1])
    for state, since_ms in wanted:
        read = (cml for cml in state.record.cmls if cml.has_readings)
        if since_ms <= month_ms or any(_last_ms(records, state.key, cml) >= since_ms for cml in read):
            yield state, since_ms


def month_starts(first_ms: int, last_ms: int) -> Ints:
    """00:00 UTC on the first of each month within two times."""
    first, last = np.array([first_ms, last_ms], "datetime64[ms]").astype("datetime64[M]")
    months: Ints = np.arange(first, last + np.timedelta64(1, "M")).astype("datetime64[ms]").astype(np.int64)
    return months[months >= first_ms]


def starts_quarter(months_ms: Ints) -> Bools:
    """Which of these `month_starts` also start a quarter of a year."""
    is_first: Bools = months_ms.astype("datetime64[ms]").astype("datetime64[M]").astype(np.int64) % 3 == 0
    return is_first


def extremes(time_ms: Ints, values: Floats, most: int) -> Ints:
    """Min-max downsampling: the indexes of both ends, and of the extremes in `most / 2` equal time spans."""
    if len(time_ms) <= most:
        return np.arange(len(time_ms))
    span = (time_ms - time_ms[0]) * (most // 2) // (time_ms[-1] - time_ms[0] + 1)
    order = np.lexsort((values, span))
    firsts = np.flatnonzero(np.diff(span, prepend=-1))
    return np.unique(np.concatenate([[0, len(time_ms) - 1], order[firsts], order[firsts - 1]]))


def _last_ms(records: Records, key: str, cml: CmlRecord) -> int:
    """The time of a CML's newest reading."""
    return time_ms_at(cml.tail, -1) if cml.tail else load_chunk(records, key, cml.chunk).last_ms


def _segments_of(records: Records, state: ComponentState, since_ms: int) -> list[Segment]:
    cmls = [cml for cml in state.record.cmls if cml.has_readings]
    segments = [segment_of(records, state, cml, since_ms) for cml in cmls]
    if not any(segment.stored.checkpoint for segment in segments):
        segments += [segment_of(records, state, cml, since_ms) for cml in state.config.placeholder_cmls()]
    return segments
