"""A worker's partition assignment, which lasts from one rebalance to the next."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rbi_monitor.errors import UnavailableError
from rbi_monitor.stream.kafka.client import Publish, Record
from rbi_monitor.stream.kafka.topics import Partition, Role

Offsets = dict[Partition, int]

INPUT_ROLES: tuple[Role, ...] = ("raw", "readings", "alerts")
_LEASE_S = 2.0
"""How long a successful ownership check is trusted. It is far below the session timeout."""
_INBOX_BYTES = 4 * 2**20
_STEP_BYTES = 4 * _INBOX_BYTES
"""Enough for a full queue and one more fetch of a dozen partitions.

Messages without a key spread a sensor's readings over the partitions. A step that took only some partitions
would make the rest of those readings late, and they would be replayed and exported twice.
"""


class LostAssignmentError(UnavailableError):
    """The consumer group has rebalanced or a write has failed, so this worker may not own its partitions."""

    def __init__(self) -> None:
        super().__init__("the consumer group is rebalancing")


class Fetched(NamedTuple):
    """The records of one fetch from one partition."""

    partition: Partition
    records: Sequence[Record]
    end: int
    """The offset to go on from. Transaction markers can put it beyond the last record."""
    size: int


class Assignment:
    """The partitions that a worker owns, with their offsets and a queue of fetches for each input topic.

    The consumer fills the queues, and each stage's thread empties one. `commit` stores offsets with the
    consumer group, and raises LostAssignmentError if the group has rebalanced.
    """

    def __init__(
        self,
        offsets: Mapping[Partition, int],
        commit: Callable[[Offsets], None],
        publish: Publish,
    ) -> None:
        self.partitions = list(offsets)
        self.publish = publish
        self.is_revoked = False
        self.failure: str | None = None
        """The failed write that ended the assignment, if one did."""
        self.acknowledged_s = dict.fromkeys(INPUT_ROLES, time.monotonic())
        self._offsets = dict(offsets)
        self._delivered, self._consumed = dict(offsets), dict(offsets)
        self._commit = commit
        self._committing = threading.Lock()
        self._confirmed_s = -_LEASE_S
        self._inboxes: dict[Role, deque[Fetched]] = {role: deque() for role in INPUT_ROLES}

    def revoke(self, failure: str | None = None) -> None:
        """End the assignment, so that nothing more is written or committed under it."""
        self.failure = self.failure or failure
        self.is_revoked = True

    def partition_numbers(self, role: Role) -> list[int]:
        """The numbers of the assigned partitions of one topic."""
        return [partition.number for partition in self.partitions if partition.role == role]

    def has_room(self, role: Role) -> bool:
        """Whether this topic's queue can take another fetch."""
        return sum(fetched.size for fetched in self._inboxes[role].copy()) < _INBOX_BYTES

    def deliver(self, partition: Partition, records: Sequence[Record], end: int) -> None:
        """Queue a fetch for its stage. `end` is the offset to commit once it has been processed."""
        if records or end > self._delivered[partition]:
            size = sum(64 + len(record.value or b"") for record in records)
            self._inboxes[partition.role].append(Fetched(partition, records, end, size))
            self._delivered[partition] = end

    def waiting(self, role: Role) -> list[Fetched]:
        """The oldest fetches, as many as make one step. They stay until they are consumed."""
        taken, size = [], 0
        for fetched in self._inboxes[role].copy():
            taken.append(fetched)
            if (size := size + fetched.size) >= _STEP_BYTES:
                break
        return taken

    def acknowledge(self, done: Sequence[Fetched]) -> None:
        """Commit the offsets after these fetches. Call this only once all their effects are durable."""
        self.commit(offsets_after(done))
        self.consume(done)

    def commit(self, offsets: Offsets) -> None:
        """Commit one topic's offsets. Call this only once the effects of all before them are durable."""
        if offsets:
            self._store(offsets)
            self.acknowledged_s[next(iter(offsets)).role] = time.monotonic()

    def consume(self, taken: Sequence[Fetched]) -> None:
        """Take fetches off their queue. Until their offsets are committed, the next owner gets them again."""
        for fetched in taken:
            self._inboxes[fetched.partition.role].popleft()
            self._consumed[fetched.partition] = fetched.end

    def is_done_with(self, ends: Mapping[Partition, int], in_hand: Sequence[Fetched]) -> bool:
        """Whether every message before these offsets is either consumed or among `in_hand`."""
        reached = self._consumed | offsets_after(in_hand)
        return all(reached[partition] >= end for partition, end in ends.items())

    def check_ownership(self) -> None:
        """Raise LostAssignmentError unless this worker still owns its partitions.

        It asks by committing the offsets again, and trusts the answer for a short lease. This guards what
        Kafka cannot fence, which is email and InfluxDB.
        """
        if self.is_revoked or time.monotonic() - self._confirmed_s > _LEASE_S:
            self._store({})

    def _store(self, offsets: Offsets) -> None:
        with self._committing:
            if self.is_revoked:
                raise LostAssignmentError
            asked_s = time.monotonic()
            self._commit(self._offsets | offsets)
            self._offsets |= offsets
            self._confirmed_s = asked_s


def offsets_after(fetches: Sequence[Fetched]) -> Offsets:
    """The offset to go on from in each partition of these fetches."""
    return {fetched.partition: fetched.end for fetched in fetches}
