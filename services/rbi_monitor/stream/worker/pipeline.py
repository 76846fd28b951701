"""A worker's stages, and how they start and stop together at a rebalance."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from rbi_monitor.errors import UnavailableError
from rbi_monitor.health import Health
from rbi_monitor.settings import Settings
from rbi_monitor.stream.kafka.cluster import Cluster
from rbi_monitor.stream.kafka.topics import Partition, Role
from rbi_monitor.stream.worker.assignment import Assignment
from rbi_monitor.stream.worker.changelog import Changelog
from rbi_monitor.stream.worker.export_stage import ExportStage
from rbi_monitor.stream.worker.faust.producers import WRITE_TIMEOUT_S, Producers
from rbi_monitor.stream.worker.faust.table import Store
from rbi_monitor.stream.worker.intake_stage import IntakeStage
from rbi_monitor.stream.worker.monitor_stage import MonitorStage
from rbi_monitor.stream.worker.notifier_stage import NotifierStage
from rbi_monitor.stream.worker.partition_state import PartitionState
from rbi_monitor.stream.worker.replay_stage import ReplayStage
from rbi_monitor.stream.worker.watchdog import FailureStreak

log = logging.getLogger(__name__)

_HAND_OVER_S = 10.0


class Pipeline:
    """The worker's rebalance listener, which owns the intake, monitor, notifier and export stages."""

    def __init__(self, cluster: Cluster, settings: Settings, health: Callable[[], Health]) -> None:
        self.intake_stage = IntakeStage(cluster)
        self.monitor_stage = MonitorStage(cluster)
        self.notifier_stage = NotifierStage(cluster, settings)
        self.export_stage = ExportStage(cluster, settings, health)
        self.monitor_stage.on_step = self.export_stage.loop.wake
        replay_stage = ReplayStage(cluster, self.monitor_stage)
        self.all = (
            self.intake_stage,
            replay_stage,
            self.monitor_stage,
            self.notifier_stage,
            self.export_stage,
        )
        self.assignment: Assignment | None = None
        self.is_draining = False
        self.producers = Producers(settings)
        self.failures = FailureStreak(quiet_s=1.5 * WRITE_TIMEOUT_S)
        self._cluster = cluster
        self._changelogs: list[Changelog] = []
        self._readers = {
            "raw": self.intake_stage,
            "readings": self.monitor_stage,
            "alerts": self.notifier_stage,
        }

    def wake(self, role: Role) -> None:
        """Wake the stage that consumes this topic."""
        self._readers[role].loop.wake()

    def begin(self, assignment: Assignment, stores: Mapping[Role, Store]) -> None:
        """Fence the former owners of a new assignment, open its state, and start every stage on it."""
        self._cluster.refresh()
        self._cluster.refuse_during_move()
        state = self._changelog(assignment, "readings", "state", stores)
        mail = self._changelog(assignment, "alerts", "notifier", stores)
        # A worker that has left the group would only fence the rightful owner, which would fence it back.
        assignment.check_ownership()
        self.producers.fence([*state.partitions, *mail.partitions])
        state.catch_up()
        mail.catch_up()
        partition_state = PartitionState(state, self._cluster.partitions)
        self.monitor_stage.partition_state = self.notifier_stage.trends.partition_state = partition_state
        self.notifier_stage.changelog = mail
        self.export_stage.take(partition_state)
        self._changelogs, self.assignment = [state, mail], assignment
        for stage in self.all:
            stage.begin(assignment)
        assigned = ", ".join(map(str, sorted(partition_state.assigned))) or "none"
        log.info("partitions held: %s%s", assigned, "; and the notifier" if mail.partitions else "")

    def end(self) -> None:
        """Pause the stages and revoke the assignment.

        A step that is too slow is cut off at its next write, and the next owner does it again.
        """
        assignment, self.assignment = self.assignment, None
        if assignment is None:
            return
        for stage in self.all:
            stage.pause()
        deadline_s = time.monotonic() + _HAND_OVER_S
        for stage in (self.intake_stage, self.monitor_stage, self.notifier_stage):
            stage.wait_for_step(deadline_s - time.monotonic())
        state, mail = self._changelogs
        with state.writing, mail.writing:
            assignment.revoke()

    def drain(self) -> None:
        """Finish what has been fetched, each stage into the next, and give the partitions back."""
        self.is_draining = True
        for stage in self.all:
            stage.loop.stop(_HAND_OVER_S / 2)
        with suppress(UnavailableError):
            self.monitor_stage.finish()
        self.end()

    def _changelog(
        self, assignment: Assignment, source: Role, table: Role, stores: Mapping[Role, Store]
    ) -> Changelog:
        partitions = [Partition(table, number) for number in assignment.partition_numbers(source)]
        return Changelog(self._cluster, self.producers, stores[table], partitions, assignment)
