"""A worker's Kafka producers: a plain one, and a transactional one for each changelog partition that it owns.

A changelog partition has one transactional id for ever. When a producer registers that id, Kafka aborts the
open transaction of the producer before it, and refuses all that it sends later. That fences a zombie: a
worker that was frozen or cut off, and does not know yet that it has lost the partition.
"""

import asyncio
import threading
from collections.abc import Coroutine, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaTimeoutError, ProducerFenced

from rbi_monitor.errors import UnavailableError
from rbi_monitor.settings import Settings
from rbi_monitor.stream.kafka.client import REQUEST_TIMEOUT_MS
from rbi_monitor.stream.kafka.security import security_options, servers
from rbi_monitor.stream.kafka.topics import MAX_MESSAGE_BYTES, Message, Partition, Role, Topics
from rbi_monitor.stream.worker.faust.connections import METADATA_MAX_AGE_MS, evade_frozen_brokers

T = TypeVar("T")

WRITE_TIMEOUT_S = 30.0
"""How long a write is retried, and how long a dead worker's open transaction can hold up readers."""


class Producers:
    """A worker's producers, on an event loop of their own. Any thread may call it, and every call blocks.

    A call that fails raises UnavailableError, and leaves it unknown what Kafka has.
    """

    def __init__(self, settings: Settings) -> None:
        self._topics = Topics(settings.kafka_prefix)
        self._options = security_options(settings) | {
            "bootstrap_servers": servers(settings),
            "client_id": "rbi-worker",
            "acks": "all",
            "enable_idempotence": True,
            "request_timeout_ms": REQUEST_TIMEOUT_MS,
            "metadata_max_age_ms": METADATA_MAX_AGE_MS,
            "transaction_timeout_ms": int(WRITE_TIMEOUT_S * 1000),
            "max_request_size": MAX_MESSAGE_BYTES + 2**16,
            "max_batch_size": 2**20,
        }
        self._plain: Any = None
        self._transactional: dict[Partition, Any] = {}
        self._connecting = asyncio.Lock()
        self._stopping: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, name="producers", daemon=True).start()

    def publish(self, messages: Sequence[Message]) -> list[int]:
        """Produce messages outside any transaction, and return their offsets once they are replicated."""
        return self._run(self._publish(messages), "take a write") if messages else []

    def fence(self, partitions: Iterable[Partition]) -> None:
        """Become the only writer of these changelog partitions, and give up any others.

        On return, every transaction of their former writers is either committed or aborted.
        """
        self._run(
            self._fence(partitions),
            "start transactions",
            advice="; on fewer than three brokers, see transaction.state.log.replication.factor",
        )

    def commit(self, transactions: Mapping[Partition, Sequence[Message]]) -> dict[Partition, list[int]]:
        """Commit one transaction for each fenced partition, all at once, and return the messages' offsets.

        After a failure, `fence` must be called again.
        """
        return self._run(self._commit(transactions), "commit a transaction")

    def close(self) -> None:
        """Close the connections in the background."""
        self.fence(())
        self._loop.call_soon_threadsafe(self._discard_plain, self._plain)

    def _run(self, job: Coroutine[Any, Any, T], action: str, advice: str = "") -> T:
        try:
            return asyncio.run_coroutine_threadsafe(
                asyncio.wait_for(job, WRITE_TIMEOUT_S), self._loop
            ).result()
        except ProducerFenced as error:
            raise UnavailableError(
                "Kafka has fenced this worker: another has taken a partition, or a transaction took too long"
            ) from error
        except TimeoutError as error:
            raise UnavailableError(f"Kafka did not {action} in {WRITE_TIMEOUT_S:.0f} s{advice}") from error
        except Exception as error:  # A producer that has failed also raises AssertionError.
            raise UnavailableError(f"Kafka did not {action}: {error.__cause__ or error!r}") from error

    async def _publish(self, messages: Sequence[Message]) -> list[int]:
        async with self._connecting:
            producer = self._plain = self._plain or await self._start("readings")
        try:
            return await self._send(producer, messages)
        except BaseException:
            # A batch that was given up leaves a gap in the sequence numbers, and Kafka would refuse the next.
            self._discard_plain(producer)
            raise

    async def _fence(self, partitions: Iterable[Partition]) -> None:
        async def register(partition: Partition) -> None:
            self._transactional[partition] = await self._start(
                partition.role, self._topics.transactional_id(partition)
            )

        while self._transactional:
            self._stop(self._transactional.popitem()[1])
        await _all_of(map(register, partitions))

    async def _commit(
        self, transactions: Mapping[Partition, Sequence[Message]]
    ) -> dict[Partition, list[int]]:
        async def commit(partition: Partition) -> list[int]:
            producer = self._transactional[partition]
            await producer.begin_transaction()
            # aiokafka would commit a transaction of which a batch had failed, so every receipt comes first.
            offsets = await self._send(producer, transactions[partition])
            await producer.commit_transaction()
            return offsets

        return dict(zip(transactions, await _all_of(map(commit, transactions)), strict=True))

    async def _start(self, role: Role, transactional_id: str | None = None) -> Any:
        producer = AIOKafkaProducer(**self._options, transactional_id=transactional_id)
        evade_frozen_brokers(producer.client)
        try:
            await producer.start()
        except BaseException:
            self._stop(producer)
            raise
        # One that has yet to name a topic asks for the metadata of all of Kafka's, every few seconds.
        producer.client.add_topic(self._topics.name(role))
        return producer

    async def _send(self, producer: Any, messages: Sequence[Message]) -> list[int]:
        for role in {message.partition.role for message in messages}:
            # `send` names only a topic that it does not know yet, and the next metadata would lack this one.
            producer.client.add_topic(self._topics.name(role))
        receipts = []
        for partition, key, value in messages:
            while True:
                try:
                    receipts.append(
                        await producer.send(self._topics.name(partition.role), value, key, partition.number)
                    )
                except KafkaTimeoutError:
                    continue  # The buffer is full, and this message is not in it.
                break
        return [(await receipt).offset for receipt in receipts]

    def _discard_plain(self, producer: Any) -> None:
        if producer and producer is self._plain:
            self._plain = None
            self._stop(producer)

    def _stop(self, producer: Any) -> None:
        """Stop a producer in the background, since that waits for Kafka to answer all that it was sent."""

        def forget(task: asyncio.Task[None]) -> None:
            self._stopping.discard(task)
            task.exception()

        task = self._loop.create_task(producer.stop())
        self._stopping.add(task)
        task.add_done_callback(forget)


async def _all_of(jobs: Iterable[Coroutine[Any, Any, T]]) -> list[T]:
    """Run jobs at once. At the first failure the others are cancelled, so that none outlives the call."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(job) for job in jobs]
    except ExceptionGroup as failures:
        first = failures.exceptions[0]
        raise first from first.__cause__
    return [task.result() for task in tasks]
