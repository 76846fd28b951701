"""The monitor's input, and its serialised form in the log and in Kafka."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from rbi_monitor.alerts.model import Acknowledgement, Alert, AlertChange, Silence
from rbi_monitor.monitor.codec import Codec
from rbi_monitor.monitor.stored_readings import tags_from_1
from rbi_monitor.names import name_key
from rbi_monitor.plant.events import Event
from rbi_monitor.readings.details import Details
from rbi_monitor.readings.table import NO_READINGS, READING, Location, Readings
from rbi_monitor.samples import Samples


class Handover(Struct, frozen=True):
    """The end of the history that a former name sends to a renamed component, with that name's alerts."""

    component: str
    former_key: str
    alerts: tuple[Alert, ...]


class Sender(NamedTuple):
    """A source of readings and the components that they are for, whose audit trails name it."""

    source: str
    components: Sequence[str]


_Named = TypeVar("_Named", Event, Acknowledgement, Handover)


def senders_of(readings: Readings, source: str) -> list[Sender]:
    """A source as the sender of all these readings."""
    components = list(dict.fromkeys(map(attrgetter("component"), readings.locations)))
    return [Sender(source, components)] if components else []


def senders_to(senders: Sequence[Sender], is_wanted: Callable[[str], bool]) -> list[Sender]:
    """The senders to some components, which are chosen by their names."""
    return [Sender(source, own) for source, names in senders if (own := list(filter(is_wanted, names)))]


class _Logged(Struct, omit_defaults=True):
    """The stored form of a batch, with its arrays as bytes."""

    locations: Sequence[Location] = ()
    location: bytes = b""
    values: bytes = b""
    tags: bytes = b""
    details: Sequence[Details] = ()
    events: Sequence[Event] = ()
    acknowledgements: Sequence[Acknowledgement] = ()
    silences: Sequence[Silence] = ()
    handovers: Sequence[Handover] = ()
    samples: Sequence[Samples] = ()
    senders: Sequence[Sender] = ()


def _batch_from_1(batch: dict[str, Any]) -> dict[str, Any]:
    time_ms = np.frombuffer(batch.get("values", b""), READING)["time_ms"]
    tags = tags_from_1(time_ms, np.frombuffer(batch.get("location", b""), "<i4"))
    return batch | {"tags": tags.astype("<u4").tobytes()}


_CODEC = Codec(_Logged, "a logged batch", version=2, migrations={1: _batch_from_1})
ALERT_UPDATES = Codec(list[AlertChange | Silence], "a list of alert changes", version=1)
"""The alert changes and silences that the monitor hands on to the notifier."""


@dataclass(frozen=True)
class Batch:
    """The readings, events, acknowledgements and silences that one step of the monitor takes in."""

    readings: Readings = NO_READINGS
    events: Sequence[Event] = ()
    acknowledgements: Sequence[Acknowledgement] = ()
    silences: Sequence[Silence] = ()
    handovers: Sequence[Handover] = ()
    samples: Sequence[Samples] = ()
    senders: Sequence[Sender] = ()

    def __bool__(self) -> bool:
        return bool(
            len(self.readings)
            or self.samples
            or self.events
            or self.acknowledgements
            or self.silences
            or self.handovers
        )

    @property
    def keys(self) -> set[str]:
        """The keys of the components that the batch has input for."""
        named = (self.readings.locations, self.events, self.acknowledgements, self.handovers)
        sampled = {key for each in self.samples for key in each.components}
        return sampled | {name_key(item.component) for items in named for item in items}

    def only(self, keys: Container[str]) -> Self:
        """The input for these components. Silences are the notifier's, and are left out."""
        return self._select(lambda key: key in keys, silences=())

    def without(self, keys: Container[str]) -> Self:
        """All that `only` leaves out."""
        return self._select(lambda key: key not in keys, self.silences)

    def _select(self, is_wanted: Callable[[str], bool], silences: Sequence[Silence]) -> Self:
        def wanted(items: Sequence[_Named]) -> list[_Named]:
            return [item for item in items if is_wanted(name_key(item.component))]

        is_kept = np.array([is_wanted(name_key(each.component)) for each in self.readings.locations], bool)
        samples = [
            replace(each, components=tuple(filter(is_wanted, each.components))) for each in self.samples
        ]
        return type(self)(
            readings=self.readings
            if is_kept.all()
            else self.readings.select(is_kept[self.readings.location]),
            events=wanted(self.events),
            acknowledgements=wanted(self.acknowledgements),
            silences=silences,
            handovers=wanted(self.handovers),
            samples=[each for each in samples if each.components],
            senders=senders_to(self.senders, lambda name: is_wanted(name_key(name))),
        )

    def encode(self) -> bytes:
        """Serialise the batch for the log or a Kafka message."""
        tags = self.readings.tags
        logged = _Logged(
            locations=self.readings.locations,
            location=self.readings.location.astype("<i4").tobytes(),
            values=self.readings.values.tobytes(),
            tags=tags.astype("<u4").tobytes() if tags is not None and tags.any() else b"",
            details=self.readings.details or (),
            events=self.events,
            acknowledgements=self.acknowledgements,
            silences=self.silences,
            handovers=self.handovers,
            senders=self.senders,
            samples=self.samples,
        )
        return _CODEC.encode(logged)

    @staticmethod
    def decode(logged: Sequence[bytes]) -> "Batch":
        """Deserialise several encoded batches and join them, in order, into one."""
        return Batch.join(list(map(BatchDecoder().decode, logged)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Several batches as one, in their order."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            readings=Readings.join([part.readings for part in parts]),
            events=[event for part in parts for event in part.events],
            acknowledgements=[ack for part in parts for ack in part.acknowledgements],
            silences=[silence for part in parts for silence in part.silences],
            handovers=[handover for part in parts for handover in part.handovers],
            senders=[sender for part in parts for sender in part.senders],
            samples=[each for part in parts for each in part.samples],
        )


class BatchDecoder:
    """A decoder of batches that will be joined. It keeps one copy of each location, since they repeat."""

    def __init__(self) -> None:
        self.locations: dict[Location, Location] = {}

    def decode(self, data: bytes) -> Batch:
        """Deserialise one encoded batch."""
        logged = _CODEC.decode(data)
        return Batch(
            readings=Readings(
                locations=list(map(self.locations.setdefault, logged.locations, logged.locations)),
                location=np.frombuffer(logged.location, "<i4").astype(np.int64),
                values=np.frombuffer(logged.values, READING),
                tags=np.frombuffer(logged.tags, "<u4") if logged.tags else None,
                details=logged.details,
            ),
            events=logged.events,
            acknowledgements=logged.acknowledgements,
            silences=logged.silences,
            handovers=logged.handovers,
            senders=logged.senders,
            samples=logged.samples,
        )
