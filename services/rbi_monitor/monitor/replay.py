"""Replay: running the estimator over a CML's readings from the last checkpoint before a change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from rbi_engine.units import Ints, Rows
from rbi_engine.walls.records import VISIT, WALL
from rbi_engine.walls.visits import visit_log
from rbi_monitor.assessment.statistical import cautious_walls
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.monitor.arrivals import Arrivals
from rbi_monitor.monitor.chunks import (
    CHUNK_READINGS,
    ChunkChanges,
    ChunkEnd,
    Sealing,
    Segment,
    in_groups,
    merge_newest_chunks,
    seal_chunks,
    stored_since,
)
from rbi_monitor.monitor.config import NEVER_MS, ComponentConfig
from rbi_monitor.monitor.corrections import open_corrections
from rbi_monitor.monitor.fitting import fits_from, has_become_sensor, refit
from rbi_monitor.monitor.joining import Joiner
from rbi_monitor.monitor.merging import merge, offsets
from rbi_monitor.monitor.overdue import as_known_days, known_days
from rbi_monitor.monitor.reviews import review, visits_of, visits_until
from rbi_monitor.monitor.state import CmlRecord, ComponentRecord, chunk_key
from rbi_monitor.monitor.stored_readings import STORED
from rbi_monitor.monitor.timeline import Timeline, timeline_of
from rbi_monitor.monitor.void_inspections import void_inspections
from rbi_monitor.names import natural_order
from rbi_monitor.plant.plant import Plant
from rbi_monitor.records import Records, WithWrites
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY

if TYPE_CHECKING:
    from rbi_monitor.assessment.process.prediction import Prediction

TAIL_READINGS = 32
"""A tail is sealed at this length, which bounds the cost of a new reading."""
_SLICE_READINGS = 32 * CHUNK_READINGS
"""A longer history is replayed and sealed a slice at a time, so that its walls never fill the memory."""


@dataclass(slots=True)
class ComponentState:
    """One component's working state during a step or a query. The record is a private copy."""

    key: str
    record: ComponentRecord
    config: ComponentConfig
    arrivals: Arrivals
    changed_from_ms: int = NEVER_MS
    """The earliest reading whose results this step has changed."""
    visits_changed: bool = False
    """Whether this step has changed the log of survey visits of any of its CMLs."""
    prediction: "Prediction | None" = None


_Work = tuple[ComponentState, Segment, int]
"""A CML to replay, and the time from which its input has changed."""


def replay(records: Records, states: Sequence[ComponentState], *, seal: bool = True) -> ChunkChanges:
    """Bring the walls in each state's record up to date, in place.

    With `seal`, a long tail of readings is moved into immutable chunks, which the caller must store.
    """
    chunk_changes = ChunkChanges({}, [])
    records = WithWrites(records, chunk_changes.added)

    def run(work: Iterable[_Work], *, is_review: bool) -> None:
        for group in in_groups(work, lambda item: item[1].size, alone_over=_SLICE_READINGS if seal else inf):
            if seal and group[0][1].size > _SLICE_READINGS:
                _replay_in_slices(records, group[0], chunk_changes, is_review)
            else:
                _replay_group(records, group, chunk_changes if seal else None, is_review)

    for state in states:
        if state.record.void_inspections:
            state.config = state.config.with_void_inspections(state.record.void_inspections)
        if state.config.renames.names or state.record.former_cmls:
            _follow_renames(state, Joiner(records, state.key, state.record, chunk_changes))
    run((item for state in states for item in _segments_to_replay(records, state)), is_review=False)
    # A verdict changes what later visits are compared with, so the review goes on until none changes.
    unsettled = [state for state in states if state.visits_changed]
    while unsettled:
        changed = [(unsettled[i], cml, ms) for i, cml, ms in review([state.record for state in unsettled])]
        run(((state, segment_of(records, state, cml, ms), ms) for state, cml, ms in changed), is_review=True)
        unsettled = list({id(state): state for state, _, _ in changed}.values())
    # The walls do not depend on the inspections, but what is kept of them for the code limits does.
    again = [state for state in states if _void_inspections_changed(state)]
    run(
        (
            (state, segment_of(records, state, cml, BEGINNING_MS), BEGINNING_MS)
            for state in again
            for cml in state.record.cmls
        ),
        is_review=True,
    )
    if stale := [(state.record, state.config) for state in states if _needs_refit(state)]:
        refit(stale)
    for state in states:
        state.record.trace_basis = state.config.trace_basis
    return chunk_changes


def predict(
    records: Records, plant: Plant, states: Sequence[ComponentState], now_ms: int
) -> dict[str, bytes]:
    """Give replayed states their predictions from process data. Returns writes that only save work later."""
    if plant.process is None:
        return {}
    from rbi_monitor.monitor.process import add_predictions

    return add_predictions(records, plant.process, states, now_ms)


def wall_batch_of(states: Sequence[ComponentState]) -> WallBatch:
    """Gather the walls of these components into the arrays that an assessment takes."""
    cmls = [cml for state in states for cml in state.record.cmls]
    visits, visit_starts = visits_of(cmls)
    starts = offsets([len(state.record.cmls) for state in states])
    is_statistical = np.repeat([state.config.prepared.is_statistical for state in states], np.diff(starts))
    walls, fits = (
        np.frombuffer(b"".join([cml.wall for cml in cmls]), WALL),
        fits_from([cml.fit for cml in cmls]),
    )
    inspected = np.frombuffer(b"".join([cml.inspected for cml in cmls]), WALL)
    if is_statistical.any():
        inspected = cautious_walls(inspected, fits_from([cml.inspected_fit for cml in cmls]), is_statistical)
    governing = cautious_walls(walls, fits, is_statistical)
    if predictions := {index: state.prediction for index, state in enumerate(states) if state.prediction}:
        governing, walls, inspected = governing.copy(), walls.copy(), inspected.copy()
        for index, prediction in predictions.items():
            own, now_ms = slice(starts[index], starts[index + 1]), prediction.now_ms
            then_ms = min(states[index].config.inspected_ms, now_ms)
            for rows, time_ms in ((governing, now_ms), (walls, now_ms), (inspected, then_ms)):
                rows[own] = prediction.applied_to(rows[own], time_ms / MS_PER_DAY)
    return WallBatch(
        predictions=predictions,
        visits=visits,
        visit_starts=visit_starts,
        components=[state.config.prepared for state in states],
        starts=starts,
        cmls=[cml.name for cml in cmls],
        walls=governing,
        code_walls=walls,
        fits=fits,
        inspected=inspected,
        known_day=as_known_days([cml.known_day for cml in cmls]),
        corrections={row: cml.corrections for row, cml in enumerate(cmls) if cml.corrections},
    )


def segment_of(
    records: Records, state: ComponentState, cml: CmlRecord, since_ms: int, arrivals: bytes = b""
) -> Segment:
    """Build the segment that replays a CML from `since_ms` on, with any new readings."""
    return Segment(
        cml=cml,
        stored=stored_since(records, state.key, cml, since_ms),
        arrivals=arrivals,
        spec=state.config.spec(cml.key),
        events=state.config.events_of(cml.key),
        details=state.record.details,
        zone=state.config.zone,
    )


def _follow_renames(state: ComponentState, joiner: Joiner) -> None:
    """Put a component's stored and new readings under its CMLs' present names."""
    record, renames = state.record, state.config.renames
    if record.trace_basis != state.config.trace_basis:
        joiner.regroup(renames)
    state.arrivals = joiner.redirect(renames, state.arrivals)


def _segments_to_replay(records: Records, state: ComponentState) -> Iterator[_Work]:
    """Each CML that must be replayed, and from when. A changed configuration or method replays them all."""
    from_start = state.record.trace_basis != state.config.trace_basis
    if not (from_start or state.arrivals):
        return
    _list_cmls(state, from_start)
    for cml in state.record.cmls:
        arrival = state.arrivals.get(cml.key)
        if from_start or arrival:
            since_ms = arrival.first_ms if arrival and not from_start else BEGINNING_MS
            arrived = arrival.readings if arrival else b""
            yield state, segment_of(records, state, cml, since_ms, arrived), since_ms


def _needs_refit(state: ComponentState) -> bool:
    """Whether the input of the statistical model has changed. Time alone never changes it."""
    if state.visits_changed or state.record.trace_basis != state.config.trace_basis:
        return True
    return bool(state.arrivals) and has_become_sensor(state.record)


def _void_inspections_changed(state: ComponentState) -> bool:
    """Bring a replayed component's void inspections up to date, and its configuration with them."""
    record = state.record
    may_be_void = state.visits_changed or (state.arrivals and state.config.wall_events)
    if not may_be_void and record.trace_basis == state.config.trace_basis:
        return False
    if (void_ms := void_inspections(record, state.config)) == record.void_inspections:
        return False
    record.void_inspections, state.config = void_ms, state.config.with_void_inspections(void_ms)
    return True


def _list_cmls(state: ComponentState, from_start: bool) -> None:
    """Add the CMLs that have their first reading. A component's first reading removes its placeholders."""
    cmls = {cml.key: cml for cml in state.record.cmls if cml.has_readings}
    new = {key: CmlRecord(key, arrival.name) for key, arrival in state.arrivals.items() if key not in cmls}
    if new or from_start:
        listed = [*cmls.values(), *new.values()] or state.config.placeholder_cmls()
        state.record.cmls = sorted(listed, key=lambda cml: natural_order(cml.key))


def _replay_in_slices(records: Records, work: _Work, chunk_changes: ChunkChanges, is_review: bool) -> None:
    """Cut a CML's history back to the segment's checkpoint, and give it the readings again, oldest first."""
    state, segment, since_ms = work
    cml, stored = segment.cml, segment.stored
    values = merge([stored.readings + segment.arrivals], [stored.after_ms]).values
    if not _changes(work, values.nbytes, is_review):
        return
    visits, visits_changed = cml.visits, state.visits_changed
    cml.chunk, cml.tail = stored.follows, b""
    chunk_changes.dropped.extend(chunk_key(state.key, number) for number in stored.chunks)
    time_ms = np.ascontiguousarray(values["time_ms"])
    # Readings of one time stay together, since they may correct each other.
    cuts = np.unique(time_ms.searchsorted(time_ms[::_SLICE_READINGS]))
    for part in np.split(values, cuts[1:]):
        first_ms = int(part["time_ms"][0])
        piece = segment_of(records, state, cml, first_ms, part.tobytes())
        _replay_group(records, [(state, piece, since_ms)], chunk_changes, is_review=True)
        since_ms = max(since_ms, int(part["time_ms"][-1]) + 1)
    state.visits_changed = visits_changed or cml.visits != visits


def _changes(work: _Work, merged_bytes: int, is_review: bool) -> bool:
    """False if all that has come for a CML is readings that it already has."""
    _, segment, since_ms = work
    return is_review or since_ms == BEGINNING_MS or merged_bytes > len(segment.stored.readings)


def _replay_group(
    records: Records, group: Sequence[_Work], chunk_changes: ChunkChanges | None, is_review: bool
) -> None:
    timeline = timeline_of([segment for _, segment, _ in group])
    edges = (timeline.merged.starts * STORED.itemsize).tolist()
    changed = [i for i, work in enumerate(group) if _changes(work, edges[i + 1] - edges[i], is_review)]
    long = [
        i for i in changed if chunk_changes and edges[i + 1] - edges[i] >= TAIL_READINGS * STORED.itemsize
    ]
    chunk_sizes, save_after = _chunk_boundaries(timeline, long)
    estimates = timeline.estimate(save_after)

    lasts = timeline.starts[1:] - 1
    newest = _rows_as_bytes(estimates.walls, lasts)
    configs = [state.config for state, _, _ in group]
    inspected_ms = np.array([config.inspected_ms for config in configs])
    inspected = [
        wall if state.config.inspected_ms >= segment.stored.after_ms else segment.cml.inspected
        for (state, segment, _), wall in zip(
            group, _rows_as_bytes(estimates.walls, timeline.last_by(inspected_ms)), strict=True
        )
    ]
    known = known_days(timeline, estimates.walls, configs, inspected, np.concatenate([lasts, save_after]))
    known_day: list[bytes] = known.view(f"V{2 * known.itemsize}").ravel().tolist()
    chunk_ends = zip(estimates.checkpoints, known_day[len(group) :], strict=True)
    revised_ms = _revised_from_ms(timeline, estimates.walls, np.array([since_ms for _, _, since_ms in group]))
    data = timeline.merged.values.tobytes()
    visits, visit_starts = visit_log(timeline.entries["day"], estimates.walls, timeline.starts)
    log, log_edges = visits.tobytes(), (visit_starts * VISIT.itemsize).tolist()
    corrections = open_corrections(timeline, estimates.walls)
    sealings: list[Sealing] = []
    for index in changed:
        state, segment, _ = group[index]
        cml, stored = segment.cml, segment.stored
        cml.wall = newest[index]
        kept = visits_until(cml, stored.after_ms) if cml.visits and stored.checkpoint else b""
        if (visited := kept + log[log_edges[index] : log_edges[index + 1]]) != cml.visits:
            cml.visits, state.visits_changed = visited, True
        if cml.corrections or index in corrections:
            earlier = [each for each in cml.corrections if each.time_ms <= stored.after_ms]
            cml.corrections = (*earlier, *corrections.get(index, ()))
        cml.inspected, cml.known_day = inspected[index], known_day[index]
        state.changed_from_ms = min(state.changed_from_ms, revised_ms[index])
        cml.chunk, cml.tail = stored.follows, data[edges[index] : edges[index + 1]]
        if chunk_changes and stored.chunks:
            chunk_changes.dropped.extend(chunk_key(state.key, number) for number in stored.chunks)
        if chunk_changes and index in chunk_sizes:
            merge_newest_chunks(records, state.key, state.record, cml, chunk_changes)
            ends = [ChunkEnd(count, *next(chunk_ends)) for count in chunk_sizes[index]]
            sealings.append(Sealing(state.key, state.record, cml, ends))
    if chunk_changes:
        chunk_changes.added.update(seal_chunks(sealings))


def _chunk_boundaries(timeline: Timeline, segments: Sequence[int]) -> tuple[dict[int, list[int]], Ints]:
    """The sizes of the chunks to seal for each of these segments, and the entries that end a chunk."""
    if not segments:
        return {}, np.empty(0, np.int64)
    # A chunk ends on a current value, so that a reading stays with those that it corrects.
    merged, current = timeline.merged, np.flatnonzero(timeline.merged.current)
    firsts, starts = current.searchsorted(merged.starts).tolist(), merged.starts.tolist()
    chunk_sizes: dict[int, list[int]] = {}
    lasts: list[int] = []
    for index in segments:
        last = firsts[index + 1] - 1
        own = [*range(firsts[index] + CHUNK_READINGS - 1, last, CHUNK_READINGS), last]
        ends = [starts[index], *[current.item(each) + 1 for each in own]]
        chunk_sizes[index] = [end - start for start, end in pairwise(ends)]
        lasts += own
    return chunk_sizes, np.flatnonzero(timeline.is_reading)[lasts]


def _rows_as_bytes(walls: Rows, which: Ints) -> list[bytes]:
    rows: list[bytes] = walls.view(f"V{WALL.itemsize}")[which].tolist()
    return rows


def _revised_from_ms(timeline: Timeline, walls: Rows, since_ms: Ints) -> list[int]:
    """The earliest time whose results change: a new reading can revise recent flags and central rates."""
    open_ms = np.floor(walls["open_day"][timeline.last_by(since_ms - 1)] * MS_PER_DAY) - 1
    revised_ms: list[int] = np.fmin(since_ms, open_ms).astype(np.int64).tolist()
    return revised_ms
