"""The monitor's state in the partitions of one assignment, and the order in which a step becomes durable."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from rbi_monitor.alerts.model import AlertChange, Silence
from rbi_monitor.monitor.monitor import StepResult
from rbi_monitor.monitor.state import COMPONENT_PREFIX, owner_of
from rbi_monitor.names import name_key
from rbi_monitor.records import Writes
from rbi_monitor.runtime.long_replays import LongReplays
from rbi_monitor.stream.kafka.messages import STALE, alert_update_messages, batch_messages
from rbi_monitor.stream.kafka.topics import Message, Partition, partition_of
from rbi_monitor.stream.worker.assignment import Offsets
from rbi_monitor.stream.worker.backlog import BACKLOG_KEY, PartitionBacklog
from rbi_monitor.stream.worker.changelog import Changelog


class PartitionRecords:
    """The records of several partitions as one store. A key of any other partition raises KeyError."""

    def __init__(self, readers: Mapping[int, Callable[[str], bytes | None]], partitions: int) -> None:
        self._readers, self._partitions = readers, partitions

    def get(self, key: str, /) -> bytes | None:
        """The record with this key, or None."""
        return self._readers[partition_of(owner_of(key), self._partitions)](key)


class PartitionState:
    """The monitor's records and the export backlog of the partitions that a worker owns."""

    def __init__(self, changelog: Changelog, partitions: int) -> None:
        self.changelog, self._partitions = changelog, partitions
        self.assigned = {partition.number for partition in changelog.partitions}
        self.backlog = PartitionBacklog(changelog, partitions)
        self.long_replays = LongReplays[Offsets]()
        self.records = PartitionRecords(
            {p: partial(changelog.store.get_in, p) for p in self.assigned}, partitions
        )

    def owns(self, key: str) -> bool:
        """Whether the component with this key is in an assigned partition."""
        return partition_of(key, self._partitions) in self.assigned

    def components(self, partition: int) -> list[str]:
        """The keys of the components that have a record in this partition."""
        keys = self.changelog.store.keys_in(partition, COMPONENT_PREFIX)
        return [key.removeprefix(COMPONENT_PREFIX) for key in keys]

    def snapshot(self) -> PartitionRecords:
        """The records as they are now, for a reader on another thread."""
        records = PartitionRecords(
            {p: self.changelog.store.snapshot(p) for p in self.assigned}, self._partitions
        )
        # Taken while the assignment lasted, it shows no table in the middle of its recovery.
        self.changelog.assignment.check_ownership()
        return records

    def commit(self, result: StepResult, letters: Sequence[Message], offsets: Offsets) -> None:
        """Make a step durable: its dead letters, then a transaction for each partition, then the offsets.

        Once the state is stored, the same messages again change nothing and raise no alert. So a partition's
        alert changes and backlog are in the transaction of its state, and the offsets may safely lag it.
        """
        assignment = self.changelog.assignment
        changes = [update for update in result.alert_updates if isinstance(update, AlertChange)]
        silences = [update for update in result.alert_updates if isinstance(update, Silence)]
        # A former name's history goes to another partition before its own record says that it has gone.
        forwarded = [
            sent for batch in result.forwarded for sent, _ in batch_messages(batch, self._partitions)
        ]
        assignment.publish([*alert_update_messages(silences), *forwarded, *letters])
        self._write(self.backlog.records_to_extend(result.stale), result.writes, changes)
        self.backlog.add(result.stale)
        assignment.commit(offsets)

    def trim_backlog(self) -> None:
        """Remove from the stored backlog what has been exported."""
        self._write(self.backlog.records_to_trim(), {}, [])

    def _write(
        self, backlog: Mapping[int, dict[str, int]], writes: Writes, changes: list[AlertChange]
    ) -> None:
        parts: dict[Partition, Writes] = {
            Partition("state", p): {BACKLOG_KEY: STALE.encode(record)} for p, record in backlog.items()
        }
        for key, value in writes.items():
            parts.setdefault(self._home_of(owner_of(key)), {})[key] = value
        alerts: dict[Partition, list[AlertChange]] = {}
        for change in changes:
            alerts.setdefault(self._home_of(name_key(change.alert.component)), []).append(change)
        self.changelog.write(parts, {home: alert_update_messages(some) for home, some in alerts.items()})

    def _home_of(self, key: str) -> Partition:
        return Partition("state", partition_of(key, self._partitions))
