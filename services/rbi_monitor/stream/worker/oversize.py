"""Keeps a component whose record outgrows a Kafka message from stopping all the others."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from msgspec import json

from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.state import owner_of
from rbi_monitor.readings.export import reading_records
from rbi_monitor.readings.intake import Refusal
from rbi_monitor.readings.table import Readings
from rbi_monitor.records import Writes
from rbi_monitor.stream.kafka.topics import MAX_MESSAGE_BYTES

TOO_LARGE = (
    f"the component's record would pass {MAX_MESSAGE_BYTES // 2**20} MiB, as when a million readings "
    "are dated ahead of the clock"
)
_READINGS_A_REFUSAL = 1_000


def oversized(writes: Writes) -> set[str]:
    """The keys of the components that have a record too large for a Kafka message."""
    return {owner_of(key) for key, value in writes.items() if value and len(value) > MAX_MESSAGE_BYTES}


def set_aside(batch: Batch, keys: Collection[str], source: str) -> tuple[Batch, list[Refusal]]:
    """Split a batch into the input of the other components, and refusals of all input for these."""
    aside = batch.only(keys)
    texts = [*map(json.encode, (*aside.events, *aside.acknowledgements)), *_as_messages(aside.readings)]
    # These two have no form in which a dead letter could be sent again.
    rest = replace(batch.without(keys), samples=batch.samples, handovers=batch.handovers)
    return rest, [Refusal(source, 0, TOO_LARGE, text.decode()) for text in texts]


def _as_messages(readings: Readings) -> Iterator[bytes]:
    for start in range(0, len(readings), _READINGS_A_REFUSAL):
        some = readings.select(slice(start, start + _READINGS_A_REFUSAL))
        yield json.encode(list(reading_records(some)))
