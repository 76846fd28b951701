"""The thread beside the monitor stage that runs its long replays."""

from rbi_monitor.stream.kafka.cluster import Cluster
from rbi_monitor.stream.worker.assignment import Assignment
from rbi_monitor.stream.worker.monitor_stage import MonitorStage
from rbi_monitor.stream.worker.stage import Stage


class ReplayStage(Stage):
    """The stage that computes what the monitor stage has postponed. Its faults are the monitor's."""

    def __init__(self, cluster: Cluster, monitor_stage: MonitorStage) -> None:
        super().__init__("monitor", cluster)
        self._monitor_stage = monitor_stage
        monitor_stage.on_postponed = self.loop.wake

    def step(self, assignment: Assignment) -> bool:
        """Run the next long replays, and leave their results for the monitor stage to commit."""
        if has_worked := self._monitor_stage.replay_next(assignment):
            self._monitor_stage.loop.wake()
        return has_worked
