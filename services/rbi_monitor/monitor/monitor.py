"""The monitor's step: replay new readings, assess their components and advance their alerts."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from msgspec.structs import replace

from rbi_monitor.alerts.lifecycle import acknowledge, advance, retire
from rbi_monitor.alerts.model import Acknowledgement, AlertChange, Silence
from rbi_monitor.alerts.renaming import adopt, with_cmls_renamed
from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.errors import DamagedRecordError, FormatError, UnavailableError
from rbi_monitor.monitor.arrivals import (
    Arrivals,
    adopt_details,
    as_readings,
    defer_future,
    first_waiting_ms,
    group_by_cml,
)
from rbi_monitor.monitor.audit.writer import AuditWriter
from rbi_monitor.monitor.batch import Batch, Handover
from rbi_monitor.monitor.config import NEVER_MS, ComponentConfigs, event_identity
from rbi_monitor.monitor.handover import awaited_until_ms, whole_history
from rbi_monitor.monitor.joining import present_names
from rbi_monitor.monitor.method import method_digest
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.monitor.replay import ComponentState, predict, replay, wall_batch_of
from rbi_monitor.monitor.replay_budget import ReplayBudget
from rbi_monitor.monitor.state import COMPONENT, COMPONENT_PREFIX, ComponentRecord, load_component
from rbi_monitor.names import name_key
from rbi_monitor.plant.events import Event
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.details import Details
from rbi_monitor.records import Records, WithWrites, Writes
from rbi_monitor.samples import SLOT_MS, Samples, by_component
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY

log = logging.getLogger(__name__)

_BACKFILL_AGE_MS = 2 * MS_PER_DAY


@dataclass(frozen=True)
class StepResult:
    """The effects of one step, for the runtime to carry out.

    Without a transaction, make `alert_updates`, `forwarded` and `stale` durable before `writes`: once those
    are stored, the same batch again is a repeat and changes nothing.
    """

    writes: Writes = field(default_factory=dict)
    alert_updates: list[AlertChange | Silence] = field(default_factory=list)
    """For the notifier."""
    forwarded: list[Batch] = field(default_factory=list)
    """For the monitor's own log: what was stored or sent under a component's former name."""
    stale: dict[str, int] = field(default_factory=dict)
    """For each component that was assessed, by its key: the time from which its series have changed."""
    wake: dict[str, int] = field(default_factory=dict)
    """When to assess a component again, because a reading or an event dated ahead falls due."""
    failed: dict[str, str] = field(default_factory=dict)
    """Components that could not be assessed, and why. Their input is kept for the next try."""
    postponed: list[str] = field(default_factory=list)
    """Components whose replay would pass the step's budget. Their input must be given to another step."""

    def add(self, other: "StepResult") -> None:
        """Add the effects of a step over other components."""
        self.writes.update(other.writes)
        self.alert_updates.extend(other.alert_updates)
        self.forwarded.extend(other.forwarded)
        self.stale.update(other.stale)
        self.wake.update(other.wake)
        self.failed.update(other.failed)
        self.postponed.extend(other.postponed)


@dataclass(slots=True)
class _Input:
    """What a batch holds for one component."""

    arrivals: Arrivals
    details: Sequence[Details] = ()
    events: Sequence[Event] = ()
    acknowledgements: Sequence[Acknowledgement] = ()
    handovers: Sequence[Handover] = ()
    senders: Sequence[str] = ()
    sampled_from_ms: int = NEVER_MS
    """The time of its earliest process sample."""

    def add_readings_to(self, record: ComponentRecord, now_ms: int) -> Arrivals:
        """Note the readings' details in the record, leave there those dated ahead, and return the rest."""
        arrivals = adopt_details(self.arrivals, self.details, record.details)
        record.waiting, due = defer_future(record.waiting, arrivals, now_ms)
        return due


class Monitor:
    """The monitor for one version of the register. Its steps are pure."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.configs = ComponentConfigs(plant)

    def view(self, records: Records, now_ms: int) -> View:
        """A read-only view of the stored state at a time."""
        return View(self.configs, records, now_ms)

    def step(
        self, records: Records, batch: Batch, now_ms: int, due: Iterable[str] = (), budget: int | None = None
    ) -> StepResult:
        """Assess each component that the batch touches, and also those whose keys are in `due`.

        With a `budget`, about that many stored readings are replayed at most, and the rest is postponed.
        """
        result = StepResult(alert_updates=list(batch.silences))
        inputs = _inputs_of(batch, due)
        if batch.samples:
            records = self._take_samples(records, batch.samples, inputs, now_ms, result)
        self._step_isolating_faults(records, list(inputs.items()), now_ms, budget, result)
        return result

    def _take_samples(
        self,
        records: Records,
        samples: Sequence[Samples],
        inputs: dict[str, _Input],
        now_ms: int,
        result: StepResult,
    ) -> Records:
        """Store process samples, and add to `inputs` the components that they make due.

        Returns the records as they will be with those samples.
        """
        from rbi_monitor.monitor.process import can_wait, merge

        merged: dict[str, bytes] = {}
        for key, arrived in by_component(samples).items():
            try:
                merged |= merge(records, key, arrived)
            except DamagedRecordError as damage:
                log.error("cannot store process values for %r: %s", key, damage)
                result.failed[key] = str(damage)
                continue
            if renamed := self.plant.renamed.get(key):
                to = (name_key(renamed.component),)
                result.forwarded.append(Batch(samples=[replace(each, components=to) for each in arrived]))
            elif key not in inputs and can_wait(records, key, self.plant, arrived, now_ms):
                result.wake[key] = (now_ms // SLOT_MS + 1) * SLOT_MS
            else:
                first_ms = min(int(each.rows["time_ms"][0]) for each in arrived)
                inputs.setdefault(key, _Input({})).sampled_from_ms = first_ms
        result.writes.update(merged)
        return WithWrites(records, merged)

    def _step_isolating_faults(
        self,
        records: Records,
        inputs: Sequence[tuple[str, _Input]],
        now_ms: int,
        budget: int | None,
        result: StepResult,
    ) -> None:
        """Run a step, and bisect its components if it fails, so that one fault does not stop the others."""
        try:
            part = self._step(records, inputs, now_ms, budget)
        except (FormatError, UnavailableError, MemoryError):
            raise
        except Exception as error:
            if len(inputs) > 1:
                self._step_isolating_faults(records, inputs[: len(inputs) // 2], now_ms, budget, result)
                self._step_isolating_faults(records, inputs[len(inputs) // 2 :], now_ms, budget, result)
                return
            key, received = inputs[0]
            part = self._set_aside(records, key, received, error, now_ms)
        result.add(part)

    def _set_aside(
        self, records: Records, key: str, received: _Input, error: Exception, now_ms: int
    ) -> StepResult:
        """Note that a component cannot be assessed, and keep its input in its record if that can be read."""
        try:
            record = self._load_with_events(records, key, received)
        except DamagedRecordError as damage:
            log.error("cannot assess %r: %s", key, damage)
            return StepResult(failed={key: str(damage)})
        log.error("cannot assess %r; its readings are kept for the next try", key, exc_info=error)
        received.add_readings_to(record, BEGINNING_MS)
        reason = str(error) if isinstance(error, DamagedRecordError) else repr(error)
        result = StepResult(failed={key: reason})
        _take_over(record, received.handovers, now_ms, result)
        _acknowledge_unassessed(record, received.acknowledgements, now_ms, result)
        result.writes[COMPONENT_PREFIX + key] = COMPONENT.encode(record)
        return result

    def _step(
        self, records: Records, inputs: Sequence[tuple[str, _Input]], now_ms: int, budget: int | None
    ) -> StepResult:
        result, audit = StepResult(), AuditWriter(self.plant, records, now_ms)
        allowance = None if budget is None else ReplayBudget(records, budget)
        loaded, states, of_states = {}, [], []
        for key, received in inputs:
            record, state = self._load_with_events(records, key, received), None
            if key in self.plant.components:
                due = received.add_readings_to(record, now_ms)
                state = ComponentState(key, record, self.configs.of(key, record.events, now_ms), due)
                if allowance and not allowance.admits(state):
                    result.postponed.append(key)
                    continue
            loaded[key] = record
            _take_over(record, received.handovers, now_ms, result)
            if state:
                states.append(state)
                of_states.append(received)
            elif key in self.plant.renamed:
                audit.renamed(key, record, name_key(self.plant.renamed[key].component))
                self._forward(records, key, record, received, now_ms, result)
            else:
                # Its readings are kept for its return.
                received.add_readings_to(record, BEGINNING_MS)
                audit.removed(key, record)
                _retire(key, record, now_ms, result)
        sealed = replay(records, states)
        result.writes.update(predict(records, self.plant, states, now_ms))
        assessments = assess(self.plant, wall_batch_of(states), now_ms) if states else []
        for state, assessment, received in zip(states, assessments, of_states, strict=True):
            former = state.config.prepared.component.former_names
            state.record.is_retired = state.config.is_retired
            if until_ms := awaited_until_ms(state.record, former, now_ms):
                result.wake[state.key] = until_ms
                _acknowledge_unassessed(state.record, received.acknowledgements, now_ms, result)
            elif state.config.is_retired:
                audit.assessed(state, None, received.senders)
                _retire(state.key, state.record, now_ms, result)
            else:
                audit.assessed(state, assessment, received.senders)
                self._record_assessment(state, assessment, received, now_ms, result)
        result.writes.update(sealed.added | audit.changes.added)
        result.writes.update(
            {COMPONENT_PREFIX + key: COMPONENT.encode(record) for key, record in loaded.items()}
        )
        result.writes.update(dict.fromkeys([*sealed.dropped, *audit.changes.dropped]))
        return result

    def _forward(
        self,
        records: Records,
        key: str,
        record: ComponentRecord,
        received: _Input,
        now_ms: int,
        result: StepResult,
    ) -> None:
        """Send on what belongs to a former name. Its record keeps the readings, in case the name returns."""
        name = self.plant.renamed[key].component
        received.add_readings_to(record, BEGINNING_MS)
        if record.moved_to != name_key(name) or record.alerts:
            result.forwarded.append(whole_history(records, key, record, received.events, self.plant))
            record.moved_to, record.assessment, record.series_basis = name_key(name), None, b""
            result.stale[key] = now_ms
        elif received.arrivals or received.events:
            # These were accepted under the register before.
            sent = {arrival.name: arrival.readings for arrival in received.arrivals.values()}
            readings = as_readings(name, sent, received.details, self.plant.timezone, corrected=True)
            result.forwarded.append(Batch(readings, [replace(e, component=name) for e in received.events]))
        if acknowledged := [replace(each, component=name) for each in received.acknowledgements]:
            result.forwarded.append(Batch(acknowledgements=acknowledged))

    def _load_with_events(self, records: Records, key: str, received: _Input) -> ComponentRecord:
        """Load or create a component's record, and add the events that are new to it."""
        record = load_component(records, key) or ComponentRecord(key)
        if component := self.plant.components.get(key):
            record.name, record.moved_to = component.component, ""
        if received.events:
            withdrawn = {event_identity(event): event.withdrawn for event in record.events}
            for event in received.events:
                if withdrawn.get(event_identity(event), True) != event.withdrawn:
                    withdrawn[event_identity(event)] = event.withdrawn
                    record.events.append(event)
        return record

    def _record_assessment(
        self,
        state: ComponentState,
        assessment: Assessment,
        received: _Input,
        now_ms: int,
        result: StepResult,
    ) -> None:
        """Advance a component's alerts, note which time series are stale, and store the assessment."""
        record, config = state.record, state.config
        first_ms = min([received.sampled_from_ms, *(each.first_ms for each in state.arrivals.values())])
        backfill = first_ms < now_ms - _BACKFILL_AGE_MS
        history_changed = record.series_basis != config.series_basis
        # An engineer's edit may resolve an alert at once. An upgrade changes the digest too, and must not.
        amended = history_changed and record.method_basis == method_digest()
        if record.former_cmls:
            names = present_names(record)
            record.alerts = tuple(with_cmls_renamed(alert, names) for alert in record.alerts)
        record.alerts, changes = advance(
            self.plant,
            record.alerts,
            assessment,
            record.assessment,
            received.acknowledgements,
            now_ms,
            backfill=backfill,
            amended=amended,
            generation=record.generation,
        )
        if changes and record.assessment is not None and record.method_basis != method_digest():
            # Like loaded history, an upgrade may raise alerts all over the plant, so mail waits for the rest.
            changes = [replace(change, backfill=True) for change in changes]
        result.alert_updates.extend(changes)
        changed_from_ms = min(state.changed_from_ms, received.sampled_from_ms, record.assessed_ms + 1, now_ms)
        result.stale[state.key] = BEGINNING_MS if history_changed else changed_from_ms
        if record.waiting or config.next_event_ms != NEVER_MS:
            result.wake[state.key] = min([config.next_event_ms, *first_waiting_ms(record.waiting)])
        record.series_basis, record.assessed_ms = config.series_basis, now_ms
        record.method_basis = method_digest()
        record.assessment = replace(assessment, cmls=())


def _inputs_of(batch: Batch, due: Iterable[str]) -> dict[str, _Input]:
    details = batch.readings.details
    inputs = {key: _Input(arrivals, details) for key, arrivals in group_by_cml(batch.readings).items()}
    for source, sendings in groupby(batch.senders, attrgetter("source")):
        for name in set[str]().union(*[sender.components for sender in sendings]):
            if (sent := inputs.get(name_key(name))) and source not in sent.senders:
                sent.senders = (*sent.senders, source)
    for key in due:
        inputs.setdefault(key, _Input({}))
    for event in batch.events:
        received = inputs.setdefault(name_key(event.component), _Input({}))
        received.events = (*received.events, event)
    for acknowledgement in batch.acknowledgements:
        received = inputs.setdefault(name_key(acknowledgement.component), _Input({}))
        received.acknowledgements = (*received.acknowledgements, acknowledgement)
    for handover in batch.handovers:
        received = inputs.setdefault(name_key(handover.component), _Input({}))
        received.handovers = (*received.handovers, handover)
    return inputs


def _take_over(
    record: ComponentRecord, handovers: Sequence[Handover], now_ms: int, result: StepResult
) -> None:
    """Give a component the alerts of its former names."""
    for handover in handovers:
        record.alerts, changes = adopt(record.alerts, handover.alerts, handover.component, now_ms)
        record.handed_over = tuple(sorted({*record.handed_over, handover.former_key}))
        record.arrived = tuple(sorted({*record.arrived, handover.former_key}))
        result.alert_updates.extend(changes)


def _acknowledge_unassessed(
    record: ComponentRecord, given: Sequence[Acknowledgement], now_ms: int, result: StepResult
) -> None:
    """Apply the acknowledgements of a component whose alerts this step cannot advance."""
    record.alerts, changes = acknowledge(record.alerts, given, record.assessment, now_ms)
    result.alert_updates.extend(changes)


def _retire(key: str, record: ComponentRecord, now_ms: int, result: StepResult) -> None:
    """Close the alerts of a component that is retired, or has left the register."""
    if record.assessment is not None or any(alert.is_open for alert in record.alerts):
        record.alerts, changes = retire(record.alerts, now_ms)
        record.assessment, record.series_basis = None, b""
        result.alert_updates.extend(changes)
        result.stale[key] = now_ms
