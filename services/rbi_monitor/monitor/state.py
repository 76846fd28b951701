"""The monitor's stored state: a record for each component, and chunks of older readings behind it.

A CML's chunks form a list from the newest back. A chunk is never changed: a late reading writes new ones
under new numbers, and the component's record then points at those. So the record is the only commit point,
and a crash between two writes leaves the state whole even where there are no transactions.
"""

from functools import partial
from typing import Any

from msgspec import Struct, field

from rbi_monitor.alerts.model import Alert
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.assessment.wall_batch import Correction
from rbi_monitor.monitor.audit.model import AuditPosition
from rbi_monitor.monitor.codec import Codec, Migration
from rbi_monitor.monitor.packing import pack_checkpoint, pack_readings, unpack_checkpoint, unpack_readings
from rbi_monitor.monitor.stored_assessment import repair_assessment
from rbi_monitor.monitor.stored_readings import STORED, history_from_1
from rbi_monitor.plant.events import Event
from rbi_monitor.readings.details import Details
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS

COMPONENT_PREFIX = "component/"
CHUNK_PREFIX = "chunk/"
NO_CHUNK = 0


class Chunk(Struct, frozen=True, gc=False):
    """An immutable block of one CML's older readings, linked to the block before it."""

    previous: int
    last_ms: int
    count: int
    packed_readings: tuple[bytes, ...]
    """Runs of readings that were packed apart, so that two chunks can be merged without unpacking them."""
    packed_checkpoint: bytes
    known_day: bytes = b""
    """A row of `WallBatch.known_day`, as of the last of these readings."""

    @property
    def readings(self) -> bytes:
        """STORED in time order. Of those with one time, the last corrects the others."""
        return b"".join(map(unpack_readings, self.packed_readings))

    @property
    def checkpoint(self) -> bytes:
        """The estimator's state after these readings."""
        return unpack_checkpoint(self.packed_checkpoint)


class CmlRecord(Struct, array_like=True, gc=False):
    """The stored state of one CML: its newest readings, its newest chunk and its estimated wall."""

    key: str
    name: str
    chunk: int = NO_CHUNK
    tail: bytes = b""
    """The readings after the newest chunk, in the same form."""
    wall: bytes = b""
    inspected: bytes = b""
    """One WALL each: now, and at the last thinning inspection."""
    visits: bytes = b""
    """VISIT: the log of its survey visits. With it, no rule across the component needs to replay a sensor."""
    reviews: bytes = b""
    """REVIEW: the verdicts of those rules, with which the wall and the checkpoints were computed."""
    fit: bytes = b""
    inspected_fit: bytes = b""
    """A survey point's POSTERIOR: now, and under the statistical method at the last thinning inspection."""
    known_day: bytes = b""
    """Its row of `WallBatch.known_day`."""
    corrections: tuple[Correction, ...] = ()
    """Its item of `WallBatch.corrections`, in time order."""

    @property
    def has_readings(self) -> bool:
        """False for a placeholder, which is assessed from the register alone."""
        return bool(self.tail) or self.chunk != NO_CHUNK


class FormerCml(Struct, gc=False):
    """The readings that were sent under a CML's former name. They are kept so that a join can be undone."""

    cml: CmlRecord
    joined_to: str
    """The key of the CML that holds their copies."""


class ComponentRecord(Struct, gc=False):
    """The stored state of one component: its CMLs, events, last assessment and alerts."""

    name: str
    cmls: list[CmlRecord] = field(default_factory=list)
    last_chunk: int = NO_CHUNK
    waiting: dict[str, bytes] = field(default_factory=dict)
    """Readings by CML that cannot be assessed yet, as when a device's clock runs ahead."""
    details: list[Details] = field(default_factory=list)
    """What the tags of its readings refer to. It only grows, since chunks never change."""
    events: list[Event] = field(default_factory=list)
    """Those that came through intake, in their order. The plant folder holds the others."""
    void_inspections: tuple[int, ...] = ()
    """The times of the thinning inspections whose readings are all void or suspect."""
    trace_basis: bytes = b""
    """A digest of what the walls and checkpoints were computed from. If that changes, they are replayed."""
    series_basis: bytes = b""
    """A digest of what the time series were computed from. If that changes, they are exported again."""
    method_basis: bytes = b""
    """The `method_digest` at the last assessment. Empty in a record of release 0.1.0."""
    assessed_ms: int = BEGINNING_MS
    assessment: Assessment | None = None
    """Without its CMLs. None while the component is retired, or not in the register."""
    alerts: tuple[Alert, ...] = ()
    former_cmls: list[FormerCml] = field(default_factory=list)
    moved_to: str = ""
    """If this is a former name: the key of the component that has been sent its history."""
    handed_over: tuple[str, ...] = ()
    """The keys of the former names whose history has ever come. The audit trail follows them."""
    arrived: tuple[str, ...] = ()
    """Those of them that have come since this name's own history last went to another."""
    generation: int = 0
    """How often its alerts have gone to a new name. They keep their ids there, so later ones need others."""
    awaited_until_ms: int | None = None
    is_retired: bool = False
    audit: AuditPosition | None = None


class Summary(Struct, frozen=True, gc=False):
    """The part of a component's record that a list of all components needs."""

    assessment: Assessment | None
    alerts: tuple[Alert, ...]
    is_retired: bool = False


def _record_from_1(record: dict[str, Any]) -> dict[str, Any]:
    tail_at = CmlRecord.__struct_fields__.index("tail")
    for cml in record["cmls"]:
        cml[tail_at] = history_from_1(cml[tail_at])
    record["waiting"] = {name: history_from_1(readings) for name, readings in record["waiting"].items()}
    return record


def _chunk_from_1(chunk: dict[str, Any]) -> dict[str, Any]:
    readings = history_from_1(chunk.pop("readings"))
    packed = {
        "packed_readings": [pack_readings(readings)],
        "packed_checkpoint": pack_checkpoint(chunk.pop("checkpoint")),
    }
    return chunk | packed | {"count": len(readings) // STORED.itemsize}


_RECORD_VERSION = 2
_RECORD_MIGRATIONS: dict[int, Migration] = {1: _record_from_1}
_REPAIR = partial(repair_assessment, kind=Assessment)
COMPONENT = Codec(ComponentRecord, "a component's record", _RECORD_VERSION, _RECORD_MIGRATIONS, _REPAIR)
SUMMARY = Codec(Summary, "a component's record", _RECORD_VERSION, _RECORD_MIGRATIONS, _REPAIR)
CHUNK = Codec(Chunk, "a chunk of readings", version=2, migrations={1: _chunk_from_1})


def chunk_key(key: str, number: int) -> str:
    """The record key of one of a component's chunks."""
    return f"{CHUNK_PREFIX}{number}/{key}"


def owner_of(record_key: str) -> str:
    """The key of the component that one of the monitor's records belongs to."""
    return record_key.split("/", 1 if record_key.startswith(COMPONENT_PREFIX) else 2)[-1]


def load_component(records: Records, key: str) -> ComponentRecord | None:
    """Read a component's record, or None if it has none yet."""
    data = records.get(COMPONENT_PREFIX + key)
    return None if data is None else COMPONENT.decode(data)


def load_chunk(records: Records, key: str, number: int) -> Chunk:
    """Read one of a component's chunks. Raises LookupError if it is missing."""
    data = records.get(chunk_key(key, number))
    if data is None:
        raise LookupError(f"chunk {number} of the readings of {key!r} is missing from the state")
    return CHUNK.decode(data)
