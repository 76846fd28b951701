"""Faust's consumer, made to hand over whole fetches and to leave the offsets to us.

Faust's streams cost 90 µs for each message, commit past a message whose agent has failed, and stop the worker
when a commit fails. So Faust keeps the group, the assignment and the recovery of tables, and what it fetches
goes straight to the stages. `tests/stream/test_intake_agent.py` shows the loss.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Coroutine
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol, TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from rbi_monitor.errors import UnavailableError
from rbi_monitor.stream.kafka.client import REQUEST_TIMEOUT_MS
from rbi_monitor.stream.kafka.markers import tolerate_empty_markers
from rbi_monitor.stream.kafka.topics import Partition, Role, Topics
from rbi_monitor.stream.worker.assignment import INPUT_ROLES, Assignment, LostAssignmentError
from rbi_monitor.stream.worker.faust.connections import evade_frozen_brokers
from rbi_monitor.stream.worker.faust.producers import Producers
from rbi_monitor.stream.worker.faust.table import FAUST_LOG, Store
from rbi_monitor.stream.worker.watchdog import FailureStreak

log = logging.getLogger(__name__)

T = TypeVar("T")
_POLL_S = 0.1
_RETRY_S = 1.0

tolerate_empty_markers(PartitionRecords)


class RebalanceListener(Protocol):
    """The callbacks by which the consumer drives the worker. Only `wake` is called on the event loop."""

    is_draining: bool
    producers: Producers
    failures: FailureStreak

    def begin(self, assignment: Assignment, stores: dict[Role, Store]) -> None:
        """Start on a new assignment, whose tables have been recovered."""

    def end(self) -> None:
        """Stop using the current assignment, because the group is about to rebalance or a write failed."""

    def wake(self, role: Role) -> None:
        """Note that records of this topic have been delivered."""


class _Thread(driver.AIOKafkaConsumerThread):
    """Faust's consumer thread, with short waits and read-committed isolation."""

    logger = FAUST_LOG

    def _create_worker_consumer(self, transport: Any) -> Any:
        consumer: Any = super()._create_worker_consumer(transport)
        # A partition that is left out of one fetch waits for it to end, and Faust fixes that at 1.5 s.
        consumer._fetch_max_wait_ms = int(_POLL_S * 1000)
        consumer._isolation_level = "read_committed"
        # Faust wants a timeout longer than the session. A join that outlasts this one is simply sent again.
        consumer._client._request_timeout_ms = REQUEST_TIMEOUT_MS
        evade_frozen_brokers(consumer._client)
        return consumer

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust would warn of streams that see no events. The worker's watchdog does this job."""


class Consumer(driver.Consumer):
    """A Faust consumer that delivers whole fetches to the current assignment, and never commits by itself."""

    logger = FAUST_LOG
    listener: RebalanceListener
    topics: Topics
    stores: dict[Role, Store]
    recovered_s = 0.0
    """When a table last took in a part of its changelog."""
    _skipped_s = 0.0
    _is_assigned = False
    _assignment: Assignment | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._handing_over = asyncio.Lock()

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        """End the current assignment before the group rebalances."""
        async with self._handing_over:
            self._assignment, self._is_assigned = None, False
            await asyncio.to_thread(self.listener.end)
        await super().on_partitions_revoked(revoked)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        """Start table recovery. The new assignment begins once that is complete."""
        # The recovery that a rebalance interrupts can still finish, and then marks the new one as over.
        self.app.rebalancing = True
        await super().on_partitions_assigned(assigned, generation_id)
        self._is_assigned = True

    async def leave(self) -> None:
        """Leave the consumer group. Faust's own shutdown takes seconds, and has nothing left to save."""
        await self.app._fetcher.stop()  # type: ignore[attr-defined]
        if self._thread._consumer:
            await asyncio.wrap_future(self._on_thread(lambda consumer: consumer.stop()))

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def _wait_next_records(self, timeout: float) -> Any:
        """Begin the assignment if it is ready, and then fetch.

        Unlike `_getmany`, this is also called in a spare worker, which has no partition.
        """
        if self._assignment and self._assignment.failure:
            await self._abandon(self._assignment.failure)
        if self._assignment is None:
            await self._begin()
        return await super()._wait_next_records(timeout)

    async def _getmany(self, active_partitions: set[TP] | None, timeout: float) -> Any:
        assignment = self._assignment
        partitions = {tp: self.topics.partition(*tp) for tp in active_partitions or ()}
        if assignment is None:
            return await self._recover(
                {tp for tp, partition in partitions.items() if partition.role in self.stores}
            )
        is_leaving = self.app.rebalancing or self.listener.is_draining
        with_room = [role for role in INPUT_ROLES if assignment.has_room(role) and not is_leaving]
        fetched = await self._fetch(
            {tp for tp, partition in partitions.items() if partition.role in with_room}
        )
        for tp, records in fetched.items():
            assignment.deliver(partitions[tp], records, records[-1].offset + 1)
        # Only now, so that one step takes all the partitions of this fetch.
        for role in {partitions[tp].role for tp in fetched}:
            self.listener.wake(role)
        if time.monotonic() - self._skipped_s > 1:
            await self._skip_transaction_markers(assignment)
        return {}

    async def _skip_transaction_markers(self, assignment: Assignment) -> None:
        """Advance past transaction markers, which are never delivered and would count as lag for ever."""
        self._skipped_s = time.monotonic()
        for partition, position in (await self._positions(assignment.partitions)).items():
            assignment.deliver(partition, (), position)

    async def _positions(self, partitions: Collection[Partition]) -> dict[Partition, int]:
        """The offset that each partition is fetched from next, or nothing if that is not known just now."""

        async def ask(consumer: Any) -> dict[Partition, int]:
            async with asyncio.timeout(1):
                return {each: await consumer.position(self._topic_partition(each)) for each in partitions}

        try:
            return await asyncio.wrap_future(self._on_thread(ask))
        except (KafkaError, TimeoutError):
            return {}

    async def _fetch(self, partitions: set[TP]) -> Any:
        if not partitions:
            await asyncio.sleep(_POLL_S)
            return {}
        return await super()._getmany(partitions, _POLL_S)

    async def _recover(self, partitions: set[TP]) -> Any:
        """Apply one fetch of the changelogs to the tables.

        Faust holds recovery complete once it has seen a changelog's last offset, and that is a transaction's
        marker, which is never delivered. So it is shown a stand-in for the last offset that has been passed.
        """
        fetched = await self._fetch(partitions)
        reached = {self.topics.partition(*tp): records[-1].offset + 1 for tp, records in fetched.items()}
        reached |= await self._positions([self.topics.partition(*tp) for tp in partitions])
        shown = {}
        for partition, end in reached.items():
            tp, store = TP(self.topics.name(partition.role), partition.number), self.stores[partition.role]
            if end > (position := store.position(partition.number)):
                changes = [(each.key, each.value) for each in fetched.get(tp, ()) if each.offset >= position]
                store.apply(partition.number, changes, end)
                self.recovered_s = time.monotonic()
            if end:
                shown[tp] = [_stand_in(tp, end - 1)]
        return shown

    async def _abandon(self, failure: str) -> None:
        """End an assignment whose write has failed. It begins again unless the group has moved on."""
        async with self._handing_over:
            self._assignment = None
            await asyncio.to_thread(self.listener.end)
        self.listener.failures.add(failure, time.monotonic())
        await asyncio.sleep(_RETRY_S)

    async def _begin(self) -> None:
        async with self._handing_over:
            if self.app.rebalancing or not self._is_assigned or self.listener.is_draining:
                return
            try:
                offsets = await asyncio.wrap_future(self._on_thread(self._rewind))
                commit = partial(self._commit_now, self.app.consumer_generation_id)
                assignment = Assignment(offsets, commit, self.listener.producers.publish)
                await asyncio.to_thread(self.listener.begin, assignment, self.stores)
            except LostAssignmentError:
                pass
            except (UnavailableError, KafkaError, TimeoutError) as error:
                self.listener.failures.add(str(error) or "Kafka does not answer", time.monotonic())
            else:
                self._assignment = assignment
                return
        await asyncio.sleep(_RETRY_S)

    async def _rewind(self, consumer: Any) -> dict[Partition, int]:
        """Seek to the committed offsets. Faust does not seek to offset 0, nor where none is committed."""
        inputs = {tp: self.topics.partition(*tp) for tp in consumer.assignment()}
        inputs = {tp: partition for tp, partition in inputs.items() if partition.role in INPUT_ROLES}
        offsets = {}
        async with asyncio.timeout(15):
            starts = await consumer.beginning_offsets(list(inputs)) if inputs else {}
            for tp, partition in inputs.items():
                committed = await consumer.committed(tp)
                if committed is not None and committed < starts[tp]:
                    lost = starts[tp] - committed
                    log.error("Kafka deleted %d messages of %s before they were assessed", lost, tp.topic)
                offsets[partition] = max(committed or 0, starts[tp])
                consumer.seek(tp, offsets[partition])
        return offsets

    def _commit_now(self, generation: int, offsets: dict[Partition, int]) -> None:
        """Commit offsets from a stage's thread. It blocks for as long as Kafka is down."""
        by_partition = {self._topic_partition(partition): offset for partition, offset in offsets.items()}

        async def commit(consumer: Any) -> None:
            # Having lost the group, aiokafka commits with no generation, and an empty group accepts that.
            if by_partition and consumer._coordinator.generation == generation:
                await consumer.commit(by_partition)
            if consumer._coordinator.generation != generation:
                raise LostAssignmentError

        try:
            self._on_thread(commit).result()
        except (CommitFailedError, IllegalStateError):
            raise LostAssignmentError from None
        except KafkaError as error:
            raise UnavailableError(f"Kafka does not take the offsets: {error}") from error

    def _topic_partition(self, partition: Partition) -> Any:
        return TopicPartition(self.topics.name(partition.role), partition.number)

    def _on_thread(self, job: Callable[[Any], Coroutine[Any, Any, T]]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(
            job(self._thread._ensure_consumer()), self._thread.thread_loop
        )


def _stand_in(tp: TP, offset: int) -> Any:
    """An empty record at this offset."""
    return ConsumerRecord(
        topic=tp.topic,
        partition=tp.partition,
        offset=offset,
        timestamp=0,
        timestamp_type=0,
        key=b"",
        value=b"",
        checksum=None,
        serialized_key_size=0,
        serialized_value_size=0,
        headers=(),
    )
