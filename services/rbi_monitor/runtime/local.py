"""The whole service on one machine: a SQLite log, and threads for the monitor and each sink."""

import hashlib
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rbi_engine.walls.estimation import warm_up
from rbi_monitor import limits
from rbi_monitor.errors import BacklogError, InputError, Problem, UnavailableError
from rbi_monitor.health import Health
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.monitor import Monitor, StepResult
from rbi_monitor.monitor.state import COMPONENT_PREFIX
from rbi_monitor.notify.notifier import Notifier
from rbi_monitor.notify.trend import RiskTrend
from rbi_monitor.readings.intake import Refusal
from rbi_monitor.records import Writes
from rbi_monitor.runtime.long_replays import LongReplays
from rbi_monitor.runtime.loop import Loop
from rbi_monitor.runtime.schedule import Schedule
from rbi_monitor.runtime.site import Site
from rbi_monitor.runtime.trend import risk_trend
from rbi_monitor.settings import Settings
from rbi_monitor.store import backlog, log, outbox, refusals
from rbi_monitor.store.database import CLUSTER_KEY, RESTORED_KEY, get_meta, set_meta
from rbi_monitor.store.record_table import RecordTable
from rbi_monitor.times import now_ms

if TYPE_CHECKING:
    from rbi_monitor.runtime.export import Export

_STEP_READINGS, _STEP_CMLS = 250_000, 50_000
"""The most that a step takes from a backlog. A CML costs it as much as dozens of further readings."""
_SETTLE_S = 5.0
_STEP_EVERY_S = 0.1
"""A step costs as much as dozens of readings. Without a rest, a trickle of them would fill the processor."""
_FLOOD_READINGS, _FLOOD_S = 300, 0.03
"""So many readings in so short a time are a flood. Requests of one reading each never come that fast."""
_LONGEST_REST_S = 0.5
"""Under a flood, the monitor rests for as much processor time as its step took, up to this."""
_EXPORT_PAUSE_RATIO, _LONGEST_EXPORT_PAUSE_S = 4, 5.0
"""While readings wait, the export pauses for this many times the processor time that it last took."""


class LocalSite(Site):
    """The site that runs on one machine, with SQLite as its log and its state store."""

    def __init__(self, folder: Path, data: Path, settings: Settings, *, capture_mail: bool = False) -> None:
        super().__init__(folder, data, settings)
        self._progress = threading.Condition()
        with self.database.read() as sql:
            self._assessed_id = self._taken_id = log.cursor(sql)
            self._logged_id, self._lag = log.extent(sql)
            is_gateway_data = get_meta(sql, CLUSTER_KEY) != get_meta(sql, RESTORED_KEY)
        if is_gateway_data:
            # Alone it would show a state that the cluster has left behind, and mail every alert again.
            self.database.close()
            reason = "this is a gateway's data: set RBI_KAFKA, or leave the cluster by a backup and a restore"
            raise InputError(Problem(reason, str(data)))
        self._has_sent_folder = False
        self._is_awaited = threading.Event()
        self._next_export_s = 0.0
        self._monitor: Monitor | None = None
        self._schedule = Schedule()
        self._long_replays = LongReplays[int]()
        self._assessed_ms: int | None = None
        self._backlog = backlog.StoredBacklog(self.database)
        self._notifier = Notifier(self.notifier_records(), self._commit, settings, self._trend, capture_mail)
        self._monitor_loop = Loop("monitor", self._assess_and_rest)
        self._replay_loop = Loop("monitor", self._replay)
        self._mail_loop = Loop("mail", self._notify)
        self.loops += [self._replay_loop, self._monitor_loop, self._mail_loop]
        self._export = self._open_export()
        if self._export:
            self.loops.append(Loop("influx", self._export_in_spare_time, idle_s=0.2))

    def submit(self, batch: Batch, source: str, refused: Sequence[Refusal] = ()) -> None:
        """Append the batch to the log, and store the refusals in the same transaction."""
        count = len(batch.readings)
        if count and (lag := self._waiting_readings()) > limits.MAX_BACKLOG_READINGS:
            raise BacklogError(f"{lag:,} readings are waiting to be assessed; send these again shortly")
        encoded, logged_id = batch.encode() if batch else None, 0
        with self.database.write() as sql:
            refusals.keep(sql, refused, now_ms())
            if encoded:
                logged_id = log.append(sql, encoded, count, source, now_ms())
        with self._progress:
            self._logged_id, self._lag = max(self._logged_id, logged_id), self._lag + count
        self._monitor_loop.wake()

    def settle(self) -> None:
        """Wait a few seconds at most for the monitor to reach the present end of the log."""
        with self._progress:
            logged_id = self._logged_id
            if self._assessed_id < logged_id:
                self._is_awaited.set()
            self._progress.wait_for(
                lambda: self._is_monitor_failing() or (self._assessed_ms and self._assessed_id >= logged_id),
                _SETTLE_S,
            )

    def health(self) -> Health:
        """The health of this process."""
        lag = self._waiting_readings()
        is_full = lag > limits.MAX_BACKLOG_READINGS
        own = {
            "monitor": "so many readings wait that new ones are refused" if is_full else self._schedule.fault,
            "mail": self._notifier.fault,
            "influx": self._export.fault if self._export else None,
        }
        sink_backlog = 0
        with suppress(UnavailableError):  # the health must be known even when the disk cannot be read
            sink_backlog = len(self._backlog) if self._export else 0
        is_failing = is_full or self.database.fault or self._is_monitor_failing()
        return Health(
            ready=self._assessed_ms is not None and not is_failing,
            faults={part: fault for part, fault in own.items() if fault} | self.faults(),
            accepted_readings=self.accepted_readings,
            refused_readings=self.refused_readings,
            lag=max(lag, 0),
            sink_backlog=sink_backlog,
            unsent_mail=self._notifier.unsent,
            assessed_ms=self._assessed_ms,
        )

    def on_folder_sent(self) -> None:
        """Let the clock tick begin, now that the folder's history is in the log."""
        self._has_sent_folder = True
        self._monitor_loop.wake()

    def _waiting_readings(self) -> int:
        """The readings that no step has taken yet, and those that wait for a long replay."""
        return self._lag + self._long_replays.readings

    def _is_monitor_failing(self) -> bool:
        return bool(self._monitor_loop.fault or self._replay_loop.fault)

    def _assess_and_rest(self) -> bool:
        """Run a step, and then let readings gather for the next, unless a client is waiting for it."""
        started_s, used_s = time.monotonic(), time.thread_time()
        self._is_awaited.clear()
        has_worked = self._assess()
        if has_worked and not self._schedule:
            until_s = time.monotonic() + min(time.thread_time() - used_s, _LONGEST_REST_S)
            self._is_awaited.wait(started_s + _STEP_EVERY_S - time.monotonic())
            self._give_way_to_intake(until_s)
        return has_worked

    def _give_way_to_intake(self, until_s: float) -> None:
        """Rest while a flood lasts, until that time at most, or until it has brought enough for a step.

        The two share an interpreter. A monitor that never rested would hold up the senders, and so take
        their readings in many small steps, each of which pays for every CML again.
        """
        lag = 0
        while lag + _FLOOD_READINGS <= self._lag < _STEP_READINGS:
            lag, left_s = self._lag, until_s - time.monotonic()
            if left_s <= 0 or self._is_awaited.wait(min(left_s, _FLOOD_S)):
                return

    def _assess(self) -> bool:
        """Run one step of the monitor. Its state, its alert updates and the log's cursor commit together."""
        warm_up()
        monitor, has_history = self.register.current.monitor, self._has_sent_folder
        with self.database.read() as sql:
            records = RecordTable(sql)
            if monitor is not self._monitor:
                self._schedule.follow(
                    {*monitor.plant.components, *monitor.plant.renamed, *records.keys_after(COMPONENT_PREFIX)}
                )
                self._long_replays.repeat_all()
                self._monitor = monitor
            waiting, now = log.unassessed(sql, self._taken_id, _STEP_READINGS, _STEP_CMLS), now_ms()
        # The tick waits for readings that are on their way: a sensor is not silent for being queued.
        due = self._schedule.due(now) if waiting.is_all and has_history else []
        has_work = waiting.last_id is not None or bool(due) or self._long_replays.has_results
        stored_id = None
        if has_work:
            with self._long_replays.step(self._step, waiting.batch, due, waiting.last_id) as commit:
                stored_id = max(commit.positions, default=None)
                self._store(commit.result, stored_id)
            self._schedule.note(commit.result, due)
            self._taken_id = waiting.last_id or self._taken_id
            if self._long_replays:
                self._replay_loop.wake()
        with self._progress:
            self._assessed_id = stored_id or self._assessed_id
            self._lag -= len(waiting.batch.readings)
            is_level = waiting.is_all and has_history and not (self._schedule or self._long_replays)
            if self._assessed_ms or is_level:
                self._assessed_ms = now
            self._progress.notify_all()
        return has_work

    def _replay(self) -> bool:
        """Run the next long replays, whose results the monitor's thread then stores."""
        if has_worked := self._long_replays.run_next(self._step):
            self._monitor_loop.wake()
        return has_worked

    def _step(self, batch: Batch, due: list[str], budget: int | None = None) -> StepResult:
        with self.database.read() as sql:
            return self.register.current.monitor.step(RecordTable(sql), batch, now_ms(), due, budget)

    def _store(self, result: StepResult, last_id: int | None) -> None:
        with self.database.write() as sql:
            RecordTable(sql).apply(result.writes)
            backlog.add(sql, result.stale)
            outbox.put(sql, result.alert_updates)
            if last_id:
                log.advance(sql, last_id)
            # What was sent to a component whose record is damaged may be nowhere but in the log.
            if self._assessed_ms and not (result.failed or self._schedule.failed):
                log.trim(sql, now_ms())
            logged_ids = [
                log.append(sql, batch.encode(), len(batch.readings), "rename", now_ms())
                for batch in result.forwarded
            ]
        with self._progress:
            self._logged_id = max([self._logged_id, *logged_ids])
            self._lag += sum(len(batch.readings) for batch in result.forwarded)
        if result.alert_updates:
            self._mail_loop.wake()

    def _notify(self) -> bool:
        with self.database.read() as sql:
            ids, updates = outbox.peek(sql)
        if ids:
            self._notifier.accept(updates, self.plant, now_ms())
            with self.database.write() as sql:
                outbox.remove(sql, ids)
        self._notifier.deliver(self.plant, now_ms())
        return bool(ids)

    def _commit(self, writes: Writes) -> None:
        with self.database.write() as sql:
            RecordTable(sql).apply(writes)

    def _trend(self, component: str) -> RiskTrend | None:
        with self.view() as view:
            return risk_trend(view, component)

    def _export_in_spare_time(self) -> bool:
        """Run a step of the export. Intake and the monitor share its interpreter, and come first."""
        if not self._export or (self._lag > 0 and time.monotonic() < self._next_export_s):
            return False
        started_s = time.thread_time()
        has_worked = self._export.step()
        pause_s = _EXPORT_PAUSE_RATIO * (time.thread_time() - started_s)
        self._next_export_s = time.monotonic() + min(pause_s, _LONGEST_EXPORT_PAUSE_S)
        return has_worked

    def _open_export(self) -> "Export | None":
        if not self.settings.influx_url:
            return None
        from rbi_monitor.runtime.export import Export

        # A server that we wrote to once, and then left for another, has missed all that came in between.
        where = f"{self.settings.influx_url.get_secret_value()} {self.settings.influx_bucket}"
        digest = hashlib.sha256(where.encode()).hexdigest()
        with self.database.read() as sql:
            is_another = get_meta(sql, "influx") != digest
        if is_another:
            self._backlog.add_everything()
            with self.database.write() as sql:
                set_meta(sql, "influx", digest)
        return Export(self.settings, self.database.id, self._backlog, self.view, self.health)
