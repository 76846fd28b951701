"""The messages of the internal topics: their keys, their partitioning and their size limits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from rbi_monitor.alerts.model import Acknowledgement, AlertChange, Silence
from rbi_monitor.monitor.batch import ALERT_UPDATES, Batch, Handover, Sender, senders_of, senders_to
from rbi_monitor.monitor.codec import Codec
from rbi_monitor.names import name_key
from rbi_monitor.plant.events import Event
from rbi_monitor.readings.intake import Intake
from rbi_monitor.readings.table import Readings
from rbi_monitor.samples import Samples
from rbi_monitor.stream.kafka.topics import Message, Partition, partition_of

BATCH_KEY = b"rbi/batch"
EXPORT_KEY = b"rbi/export"
TREND_KEY = b"rbi/trend"
ALERT_UPDATES_KEY = b"rbi/notices"
"""The key says what a value is, and tells our messages from one that strayed into an internal topic."""

ALERTS = Partition("alerts")
STALE = Codec(dict[str, int], "a list of series to export", version=1)
"""By component, the time from which InfluxDB needs its series. As a message, an empty one means all."""

# With the longest names and notes allowed, these still fit a message.
_READINGS_A_MESSAGE = 10_000
_ITEMS_A_MESSAGE = 200
_SAMPLES_AN_ITEM, _TAGS_A_MESSAGE = 2_000, 20

T = TypeVar("T")
About = TypeVar("About", Event, Acknowledgement, Handover)


def batch_messages(batch: Batch, partitions: int) -> list[tuple[Message, int]]:
    """Split a batch into messages by partition, each paired with its number of readings.

    A component's input keeps its order.
    """
    parts = [
        *((p, Batch(events=some)) for p, some in _by_component(batch.events, partitions)),
        *((p, _with_senders(some, batch.senders)) for p, some in _split_readings(batch.readings, partitions)),
        *((p, Batch(samples=some)) for p, some in _split_samples(batch.samples, partitions)),
        *((p, Batch(acknowledgements=some)) for p, some in _by_component(batch.acknowledgements, partitions)),
        *((p, Batch(handovers=some)) for p, some in _by_component(batch.handovers, partitions)),
    ]
    messages = [
        (Message(Partition("readings", p), BATCH_KEY, part.encode()), len(part.readings)) for p, part in parts
    ]
    return messages + [(message, 0) for message in alert_update_messages(batch.silences)]


def intake_messages(intake: Intake, partitions: int, source: str = "Kafka") -> list[Message]:
    """The messages that take accepted readings and process values to their components' partitions."""
    batch = Batch(intake.readings, samples=intake.samples, senders=senders_of(intake.readings, source))
    return [message for message, _ in batch_messages(batch, partitions)]


def alert_update_messages(updates: Sequence[AlertChange | Silence]) -> list[Message]:
    """The messages that take alert changes and silences to the notifier."""
    return [Message(ALERTS, ALERT_UPDATES_KEY, ALERT_UPDATES.encode(some)) for some in _in_chunks(updates)]


def export_messages(stale: Mapping[str, int] | None, partitions: int) -> list[Message]:
    """Requests that the owners of these components export their series again. None means all components."""
    parts = (
        {p: dict[str, int]() for p in range(partitions)} if stale is None else by_partition(stale, partitions)
    )
    return [Message(Partition("readings", p), EXPORT_KEY, STALE.encode(part)) for p, part in parts.items()]


def by_partition(by_key: Mapping[str, T], partitions: int) -> dict[int, dict[str, T]]:
    """Group a mapping from component keys by the number of each component's partition."""
    parts: dict[int, dict[str, T]] = {}
    for key, value in by_key.items():
        parts.setdefault(partition_of(key, partitions), {})[key] = value
    return parts


def _with_senders(readings: Readings, senders: Sequence[Sender]) -> Batch:
    names = {location.component for location in readings.locations}
    return Batch(readings, senders=senders_to(senders, names.__contains__))


def _split_readings(readings: Readings, partitions: int) -> Iterator[tuple[int, Readings]]:
    names = {location.component for location in readings.locations}
    home = {name: partition_of(name_key(name), partitions) for name in names}
    partition = np.array([home[location.component] for location in readings.locations], np.int64)[
        readings.location
    ]
    for p in np.unique(partition).tolist():
        rows = np.flatnonzero(partition == p)
        for start in range(0, len(rows), _READINGS_A_MESSAGE):
            yield p, readings.select(rows[start : start + _READINGS_A_MESSAGE])


def _split_samples(samples: Sequence[Samples], partitions: int) -> Iterator[tuple[int, list[Samples]]]:
    """A copy of each tag's samples for every partition in which it serves a component."""
    parts: dict[int, list[Samples]] = defaultdict(list)
    for each in samples:
        rows = each.rows
        for p, served in by_partition(dict.fromkeys(each.components), partitions).items():
            parts[p] += [
                replace(each, components=tuple(keys), summary=rows[at : at + _SAMPLES_AN_ITEM].tobytes())
                for keys in _in_chunks(list(served))
                for at in range(0, len(rows), _SAMPLES_AN_ITEM)
            ]
    return ((p, some) for p, part in parts.items() for some in _in_chunks(part, _TAGS_A_MESSAGE))


def _by_component(items: Sequence[About], partitions: int) -> Iterator[tuple[int, list[About]]]:
    parts: dict[int, list[About]] = defaultdict(list)
    for item in items:
        parts[partition_of(name_key(item.component), partitions)].append(item)
    return ((p, some) for p, part in parts.items() for some in _in_chunks(part))


def _in_chunks(items: Sequence[T], size: int = _ITEMS_A_MESSAGE) -> Iterator[list[T]]:
    return (list(items[start : start + size]) for start in range(0, len(items), size))
