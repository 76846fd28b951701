"""The second stage: one step of the monitor over every partition that the worker owns."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.cml_limit import CmlLimit
from rbi_monitor.monitor.monitor import Monitor, StepResult
from rbi_monitor.monitor.state import load_component
from rbi_monitor.readings.intake import Refusal
from rbi_monitor.records import Records
from rbi_monitor.runtime.schedule import Schedule
from rbi_monitor.stream.kafka.cluster import REGISTER, Cluster
from rbi_monitor.stream.kafka.dead_letters import DeadLetter, letter_messages, stray_letter
from rbi_monitor.stream.kafka.messages import BATCH_KEY, EXPORT_KEY, STALE, TREND_KEY
from rbi_monitor.stream.kafka.topics import Partition
from rbi_monitor.stream.worker.assignment import Assignment, Fetched, offsets_after
from rbi_monitor.stream.worker.oversize import TOO_LARGE, oversized, set_aside
from rbi_monitor.stream.worker.partition_state import PartitionState
from rbi_monitor.stream.worker.stage import Stage
from rbi_monitor.stream.worker.trends import reply_to
from rbi_monitor.times import BEGINNING_MS, now_ms

log = logging.getLogger(__name__)

_TRIM_EVERY_S = 5.0
_HISTORY_GRACE_S = 2.0
"""A new register's readings follow it at once. Its components are not assessed without them before this."""
_MAX_LAG_FOR_TICK_S = 600.0
"""Under a steady load something is always waiting. The tick goes on while nothing has waited this long."""


@dataclass
class _StageInput:
    """The messages of one step, sorted into batches, requests and dead letters."""

    batches: list[bytes] = field(default_factory=list)
    export: list[tuple[str, int]] = field(default_factory=list)
    trend_requests: list[bytes] = field(default_factory=list)
    letters: list[DeadLetter] = field(default_factory=list)


class MonitorStage(Stage):
    """The stage that consumes the readings topic, assesses the components and runs the clock tick."""

    def __init__(self, cluster: Cluster) -> None:
        super().__init__("monitor", cluster)
        self.partition_state: PartitionState | None = None
        """Set before each assignment begins."""
        self.schedule = Schedule()
        self.assessed_ms: int | None = None
        self.refused = 0
        self.on_step: Callable[[], None] = lambda: None
        self.on_postponed: Callable[[], None] = lambda: None
        self._followed: tuple[PartitionState, Monitor] | None = None
        self._cml_limit = CmlLimit(lambda _: None)
        self._followed_s = self._trimmed_s = 0.0
        self._reached_s = 0.0
        """All that Kafka had at this time has been assessed."""
        self._goal: dict[Partition, int] = {}
        self._goal_s = 0.0

    def step(self, assignment: Assignment) -> bool:
        """Assess the components that have new input or are due, and commit the result."""
        partition_state = self.partition_state
        if partition_state is None or partition_state.changelog.assignment is not assignment:
            return False
        waiting = assignment.waiting("readings")
        inputs = [partition for partition in assignment.partitions if partition.role != "alerts"]
        ends = self.cluster.ends([REGISTER, *partition_state.changelog.partitions, *inputs])
        partition_state.changelog.check_not_truncated(ends)
        self.cluster.refresh(ends[REGISTER])
        self._follow(partition_state)
        now = now_ms()
        due = (
            self.schedule.due(now)
            if self._may_tick(assignment, waiting, {p: ends[p] for p in inputs})
            else []
        )
        if has_work := bool(waiting or due) or partition_state.long_replays.has_results:
            self._assess(partition_state, waiting, due)
        if time.monotonic() - self._trimmed_s > _TRIM_EVERY_S:
            partition_state.trim_backlog()
            self._trimmed_s = time.monotonic()
        self.assessed_ms = now
        return has_work

    def replay_next(self, assignment: Assignment) -> bool:
        """Run the next long replays, if there are any. It is for another thread, and commits nothing."""
        partition_state = self.partition_state
        if partition_state is None or partition_state.changelog.assignment is not assignment:
            return False
        return partition_state.long_replays.run_next(
            lambda batch, due: self._step_monitor(assignment, partition_state.snapshot(), batch, due)
        )

    def finish(self) -> None:
        """Trim the stored backlog, so that the next owner does not export the same series again."""
        with self.stepping:
            if self.partition_state:
                self.partition_state.trim_backlog()

    def _follow(self, partition_state: PartitionState) -> None:
        """Follow the register in force. A rebalance or a new register makes every component due."""
        monitor = self.cluster.register().monitor
        if self._followed != (partition_state, monitor):
            log.info("assessing by the cluster's register %s", monitor.plant.version)
            stored = (
                key for partition in partition_state.assigned for key in partition_state.components(partition)
            )
            self.schedule = Schedule()
            self.schedule.follow(
                {*filter(partition_state.owns, (*monitor.plant.components, *monitor.plant.renamed)), *stored}
            )
            partition_state.long_replays.repeat_all()
            self._cml_limit = CmlLimit(partial(load_component, partition_state.records))
            self._followed = partition_state, monitor
            self._followed_s, self._goal, self._goal_s = time.monotonic(), {}, 0.0

    def _may_tick(
        self, assignment: Assignment, waiting: Sequence[Fetched], ends: dict[Partition, int]
    ) -> bool:
        """Whether the consumer is up to date enough for the clock tick.

        A sensor whose readings are still in Kafka is not silent, so the tick waits until none of them is old.
        """
        now_s = time.monotonic()
        if assignment.is_done_with(self._goal, waiting):
            self._reached_s, self._goal, self._goal_s = self._goal_s, ends, now_s
        if assignment.is_done_with(ends, waiting):
            self._reached_s = now_s
        return self._reached_s > max(self._followed_s + _HISTORY_GRACE_S, now_s - _MAX_LAG_FOR_TICK_S)

    def _assess(self, partition_state: PartitionState, waiting: Sequence[Fetched], due: list[str]) -> None:
        assignment, given = partition_state.changelog.assignment, self._classify(partition_state, waiting)
        batch, plant = Batch.decode(given.batches), self.cluster.register().plant
        readings, refused = self._cml_limit.admit(batch.readings, self.cluster.topics.name("readings"), plant)
        letters = [*given.letters, *map(_letter, refused)]
        with partition_state.long_replays.step(
            partial(self._step_monitor, assignment, partition_state.records),
            replace(batch, readings=readings),
            due,
            offsets_after(waiting) or None,
        ) as commit:
            stale = dict(commit.result.stale)
            for key, since_ms in given.export:
                stale[key] = min(since_ms, stale.get(key, since_ms))
            offsets = {partition: end for ends in commit.positions for partition, end in ends.items()}
            partition_state.commit(replace(commit.result, stale=stale), letter_messages(letters), offsets)
        assignment.consume(waiting)
        self.schedule.note(commit.result, due)
        self.refused += len(letters)
        self.on_step()
        if partition_state.long_replays:
            self.on_postponed()
        assignment.publish(
            [reply_to(request, self.cluster, partition_state) for request in given.trend_requests]
        )

    def _step_monitor(
        self,
        assignment: Assignment,
        records: Records,
        batch: Batch,
        due: list[str],
        budget: int | None = None,
    ) -> StepResult:
        """Run the monitor. The input of a component that it would make too large becomes dead letters."""
        monitor, now = self.cluster.register().monitor, now_ms()
        result = monitor.step(records, batch, now, due, budget)
        if too_large := oversized(result.writes):
            batch, refused = set_aside(batch, too_large, self.cluster.topics.name("readings"))
            result = monitor.step(records, batch, now, [key for key in due if key not in too_large], budget)
            result.failed.update(dict.fromkeys(too_large, TOO_LARGE))
            assignment.publish(letter_messages(list(map(_letter, refused))))
            self.refused += len(refused)
        return result

    def _classify(self, partition_state: PartitionState, waiting: Sequence[Fetched]) -> _StageInput:
        given = _StageInput()
        for partition, records, *_ in waiting:
            for record in records:
                if record.key == BATCH_KEY and record.value:
                    given.batches.append(record.value)
                elif record.key == EXPORT_KEY and record.value:
                    everything = dict.fromkeys(partition_state.components(partition.number), BEGINNING_MS)
                    given.export.extend((STALE.decode(record.value) or everything).items())
                elif record.key == TREND_KEY and record.value:
                    given.trend_requests.append(record.value)
                else:
                    given.letters.append(stray_letter(self.cluster.topics, partition, record))
        return given


def _letter(refusal: Refusal) -> DeadLetter:
    return DeadLetter(origin=refusal.source, stamp_ms=now_ms(), reason=refusal.reason, text=refusal.text)
