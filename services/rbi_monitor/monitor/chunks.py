"""A CML's stored chunks: loading the part of its history that must be replayed, and sealing new ones."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from math import inf
from typing import NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from rbi_monitor.monitor.packing import pack_checkpoint, pack_readings, pack_runs
from rbi_monitor.monitor.state import (
    CHUNK,
    NO_CHUNK,
    Chunk,
    CmlRecord,
    ComponentRecord,
    chunk_key,
    load_chunk,
)
from rbi_monitor.monitor.stored_readings import STORED, time_ms_at
from rbi_monitor.plant.events import Event
from rbi_monitor.readings.details import Details
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS

T = TypeVar("T")

CHUNK_READINGS = 1024
"""The most that one chunk holds, not counting values that were corrected."""
_GROUP_READINGS = 40_000
"""An estimated wall takes 16 times the memory of a reading, so long histories are replayed in groups.

The allocator uses the memory of a group of this size again for the next, where it maps a larger one anew.
"""
_MOST_RUNS = 8
"""A merged chunk with this many runs of readings is packed again as one: smaller, and quicker to read."""


class StoredReadings(Struct, frozen=True, gc=False):
    """A CML's stored readings from some time on."""

    readings: bytes
    chunks: Sequence[int]
    """The chunks that held them."""
    follows: int = NO_CHUNK
    after_ms: int = BEGINNING_MS
    checkpoint: bytes | None = None
    known_day: bytes = b""
    """These four are of the chunk before them."""


class Segment(Struct, frozen=True, gc=False):
    """One CML's readings from a checkpoint on, with all else that the estimator needs to replay them."""

    cml: CmlRecord
    stored: StoredReadings
    arrivals: bytes
    spec: bytes
    events: Sequence[Event]
    details: Sequence[Details]
    """What the tags of its readings refer to."""
    zone: tzinfo

    @property
    def size(self) -> int:
        """The number of entries to replay, not counting events."""
        return 1 + (len(self.stored.readings) + len(self.arrivals)) // STORED.itemsize


@dataclass(frozen=True)
class ChunkChanges:
    """The chunk records that a step has created, and the keys of those that they replace."""

    added: dict[str, bytes]
    dropped: list[str]


class ChunkEnd(NamedTuple):
    """Where a new chunk ends: the number of its readings, and what is known after the last."""

    readings: int
    checkpoint: bytes = b""
    known_day: bytes = b""


class Sealing(NamedTuple):
    """A CML whose tail is to be sealed, with its component's key and record."""

    key: str
    record: ComponentRecord
    cml: CmlRecord
    ends: Sequence[ChunkEnd]


def seal_chunks(sealings: Iterable[Sealing]) -> dict[str, bytes]:
    """Move the first readings of some tails into new chunks."""
    cut: list[tuple[Sealing, ChunkEnd]] = []
    runs: list[bytes] = []
    for sealing in sealings:
        tail, start = sealing.cml.tail, 0
        for end in sealing.ends:
            cut.append((sealing, end))
            runs.append(tail[start : (start := start + end.readings * STORED.itemsize)])
        sealing.cml.tail = tail[start:]
    added: dict[str, bytes] = {}
    for ((key, record, cml, _), end), run, packed in zip(cut, runs, pack_runs(runs), strict=True):
        chunk = Chunk(
            previous=cml.chunk,
            last_ms=time_ms_at(run, -1),
            count=end.readings,
            packed_readings=(packed,),
            packed_checkpoint=pack_checkpoint(end.checkpoint),
            known_day=end.known_day,
        )
        added |= _link(key, record, cml, chunk)
    return added


def merge_newest_chunks(
    records: Records, key: str, record: ComponentRecord, cml: CmlRecord, changes: ChunkChanges
) -> None:
    """Replace a CML's two newest chunks by one, if their readings fit. Call it just before sealing another.

    A checkpoint is many times the size of a tail's packed readings, so few are kept. The two newest stay
    close together, because a new reading revises the series of a few readings before it.
    """
    if cml.chunk == NO_CHUNK or (newer := load_chunk(records, key, cml.chunk)).previous == NO_CHUNK:
        return
    older = load_chunk(records, key, newer.previous)
    if (count := older.count + newer.count) <= CHUNK_READINGS:
        packed = older.packed_readings + newer.packed_readings
        if len(packed) >= _MOST_RUNS:
            packed = (pack_readings(older.readings + newer.readings),)
        merged = replace(newer, previous=older.previous, count=count, packed_readings=packed)
        changes.dropped.extend([chunk_key(key, cml.chunk), chunk_key(key, newer.previous)])
        changes.added.update(_link(key, record, cml, merged))


def _link(key: str, record: ComponentRecord, cml: CmlRecord, chunk: Chunk) -> dict[str, bytes]:
    """Make a chunk the CML's newest, under a number that no chunk has had."""
    cml.chunk = record.last_chunk = record.last_chunk + 1
    return {chunk_key(key, cml.chunk): CHUNK.encode(chunk)}


def stored_since(records: Records, key: str, cml: CmlRecord, since_ms: int) -> StoredReadings:
    """Load a CML's tail, and as few of its chunks as hold every reading from `since_ms` on."""
    readings, numbers, number = [cml.tail], list[int](), cml.chunk
    while number != NO_CHUNK:
        chunk = load_chunk(records, key, number)
        if chunk.last_ms < since_ms:
            return StoredReadings(
                readings=b"".join(reversed(readings)),
                chunks=numbers,
                follows=number,
                after_ms=chunk.last_ms,
                checkpoint=chunk.checkpoint,
                known_day=chunk.known_day,
            )
        readings.append(chunk.readings)
        numbers.append(number)
        number = chunk.previous
    return StoredReadings(b"".join(reversed(readings)), numbers)


def sealed_since(records: Records, key: str, cml: CmlRecord, since_ms: int, most: int) -> int:
    """The number of readings in the chunks that `stored_since` would load. It stops counting past `most`."""
    if cml.tail and time_ms_at(cml.tail, 0) <= since_ms:
        return 0
    count, number = 0, cml.chunk
    while number != NO_CHUNK and count <= most:
        if (chunk := load_chunk(records, key, number)).last_ms < since_ms:
            break
        count, number = count + chunk.count, chunk.previous
    return count


def in_groups(
    items: Iterable[T], readings_in: Callable[[T], int], alone_over: float = inf
) -> Iterator[list[T]]:
    """Split items into groups with a bounded number of readings, to bound the memory of a replay.

    An item with more readings than `alone_over` is a group of its own, out of its turn.
    """
    group: list[T] = []
    readings = 0
    for item in items:
        if (count := readings_in(item)) > alone_over:
            yield [item]
            continue
        group.append(item)
        readings += count
        if readings >= _GROUP_READINGS:
            yield group
            group, readings = [], 0
    if group:
        yield group
