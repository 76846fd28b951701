"""Adding to the audit trails of the components in one step of the monitor."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from rbi_monitor.assessment.results import Assessment
from rbi_monitor.monitor.audit.causes import PLANT_FOLDER, basis_of, differences, readings_cause
from rbi_monitor.monitor.audit.materiality import BETTER_FOR_MS, figures_of, material_change
from rbi_monitor.monitor.audit.model import (
    BASIS,
    ENTRY,
    AuditEntry,
    AuditPosition,
    Cause,
    Figures,
    basis_key,
    entry_key,
)
from rbi_monitor.monitor.chunks import ChunkChanges
from rbi_monitor.monitor.config import NEVER_MS
from rbi_monitor.monitor.method import method_digest
from rbi_monitor.monitor.replay import ComponentState
from rbi_monitor.monitor.state import ComponentRecord
from rbi_monitor.plant.plant import Plant
from rbi_monitor.records import Records
from rbi_monitor.times import to_datetime

_MOST_SENDERS = 5
_SENDER_CHARS = 200


class AuditWriter:
    """The audit entries of one step. Call it before a record's assessment and digests are replaced.

    An edit or an event always gets an entry. Readings, time and a release get one if the change is material.
    """

    def __init__(self, plant: Plant, records: Records, now_ms: int) -> None:
        self.changes = ChunkChanges({}, [])
        """The records to store before the components' own, and those to delete after them."""
        self._plant, self._records, self._now_ms = plant, records, now_ms
        self._today = to_datetime(now_ms, plant.timezone).date()

    def assessed(self, state: ComponentState, assessment: Assessment | None, senders: Sequence[str]) -> None:
        """Take note of a component's new result, which is None if it is retired."""
        key, record = state.key, state.record
        position, result = self._position(key, record), figures_of(assessment) if assessment else None
        has_news = bool(state.arrivals) and state.changed_from_ms != NEVER_MS
        if has_news:
            _note_readings(position, state, senders)
        causes = []
        if position.compared != (compared := (self._plant.version, state.config.series_basis)):
            position.compared, causes = compared, self._edits(key, key, record, position)
        if not position.entries:
            former = state.config.prepared.component.former_names
            causes = [Cause("rename", f"Formerly {former}") if former else Cause("start", "First assessment")]
        elif result and position.result is None and not causes:
            causes = [Cause("register", "Returned to the register", PLANT_FOLDER)]
        is_upgrade = record.assessment is not None and record.method_basis != method_digest()
        is_material = self._is_material(position, result, at_once=is_upgrade or state.visits_changed)
        if not (causes or is_material):
            return
        if is_upgrade:
            causes.append(Cause("release", f"The method of release {_release()}"))
        if not (causes or has_news):
            is_predicted = assessment is not None and assessment.process_rate_mm_y is not None
            causes.append(Cause("time", "The passing of time" + ", and process conditions" * is_predicted))
        self._append(key, record, position, causes, result)

    def renamed(self, key: str, record: ComponentRecord, present_key: str) -> None:
        """End the trail of a former name with the edits that came with the new one."""
        position = self._position(key, record)
        is_news = position.entries and record.moved_to != present_key
        if is_news and (causes := self._edits(key, present_key, record, position)):
            self._append(key, record, position, causes, position.result)

    def removed(self, key: str, record: ComponentRecord) -> None:
        """Take note that a component is not in the register."""
        position = self._position(key, record)
        if position.result is not None and not record.moved_to:
            self._append(key, record, position, [Cause("register", "Left the register", PLANT_FOLDER)], None)

    def _position(self, key: str, record: ComponentRecord) -> AuditPosition:
        """A record's position. One from before there were trails begins with the result that it holds."""
        if record.audit is None:
            record.audit = AuditPosition()
            if record.assessment is not None:
                entry = AuditEntry(
                    time_ms=record.assessed_ms,
                    component=record.name,
                    causes=(Cause("start", "The last assessment before the trail began"),),
                    result=figures_of(record.assessment),
                    register_version="",
                    release="",
                )
                self._store(key, record.audit, entry)
        return record.audit

    def _edits(self, key: str, row_key: str, record: ComponentRecord, position: AuditPosition) -> list[Cause]:
        """The edits since the stored basis, which is then replaced by that of the row `row_key`."""
        new = basis_of(self._plant, row_key, record.events, self._now_ms)
        stored = self._records.get(old_key := basis_key(key, position.basis))
        causes = differences(BASIS.decode(stored), new, record.events) if stored else []
        if causes or not stored:
            position.basis += 1
            self.changes.added[basis_key(key, position.basis)] = BASIS.encode(new)
            self.changes.dropped.extend([old_key] if stored else [])
        return causes

    def _is_material(self, position: AuditPosition, result: Figures | None, *, at_once: bool) -> bool:
        """A worse result is material at once. A better one must last, unless `at_once` is set."""
        change = material_change(result, position.result, self._today)
        if change != "better":
            position.better_since_ms = None
            return change == "worse"
        position.better_since_ms = position.better_since_ms or self._now_ms
        return at_once or self._now_ms - position.better_since_ms >= BETTER_FOR_MS

    def _append(
        self,
        key: str,
        record: ComponentRecord,
        position: AuditPosition,
        causes: list[Cause],
        result: Figures | None,
    ) -> None:
        if position.read_ms:
            causes.append(readings_cause(position, self._plant.timezone))
        entry = AuditEntry(
            time_ms=self._now_ms,
            component=record.name,
            causes=tuple(causes),
            result=result,
            register_version=self._plant.version,
            release=_release(),
        )
        self._store(key, position, entry)

    def _store(self, key: str, position: AuditPosition, entry: AuditEntry) -> None:
        position.entries, position.result = position.entries + 1, entry.result
        position.read_ms, position.senders, position.better_since_ms = (), (), None
        self.changes.added[entry_key(key, position.entries)] = ENTRY.encode(entry)


def _note_readings(position: AuditPosition, state: ComponentState, senders: Sequence[str]) -> None:
    times_ms = [*position.read_ms]
    for arrival in state.arrivals.values():
        times_ms += arrival.first_ms, arrival.last_ms
    position.read_ms = min(times_ms), max(times_ms)
    if senders and senders != position.senders[:1]:
        newest_first = [*(sender[:_SENDER_CHARS] for sender in reversed(senders)), *position.senders]
        position.senders = tuple(dict.fromkeys(newest_first))[:_MOST_SENDERS]


@cache
def _release() -> str:
    return version("rbi-monitor")
