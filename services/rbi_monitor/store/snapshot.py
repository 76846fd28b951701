"""A service's register and stored input, as `--url` fetches them.

They travel in parts, so that the service never holds all of a site's readings in memory for one request.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from msgspec import Struct

from rbi_monitor.errors import DamagedRecordError, InputError, Problem, UnavailableError
from rbi_monitor.limits import SNAPSHOT_PART_ROWS
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.codec import Codec
from rbi_monitor.monitor.handover import stored_input
from rbi_monitor.monitor.state import load_component
from rbi_monitor.plant.loading.configuration import without_contacts
from rbi_monitor.plant.loading.folder import CONFIGURATION, parse_plant, role_of
from rbi_monitor.plant.plant import Plant
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS


class SnapshotPart(Struct, frozen=True, kw_only=True):
    """The readings, events and samples of some components, and in the first part the register's files."""

    register_version: str
    files: dict[str, bytes]
    batch: bytes
    assessed_ms: int
    next_start: int | None
    """The `start` of the next part. None in the last."""


PART = Codec(SnapshotPart, "the service's answer", version=1)


class StoredInput(NamedTuple):
    """What is stored under one name."""

    position: int
    """The name's place among all those of the register."""
    batch: Batch
    assessed_ms: int


def stored_inputs(
    records: Records, plant: Plant, component: str | None, start: int = 0
) -> Iterator[StoredInput]:
    """What is stored of every component or of one, from a position on.

    Former names come first, since the service may not have handed their history over yet.
    """
    names = [*plant.renamed.items(), *plant.components.items()]
    for position, (key, present) in enumerate(names[start:], start):
        try:
            if component in (None, present.component) and (record := load_component(records, key)):
                batch = stored_input(records, key, record, present.component, plant)
                yield StoredInput(position, batch, record.assessed_ms)
        except (DamagedRecordError, LookupError) as error:
            raise InputError(f"the stored history of {present.component!r}: {error}") from None


def snapshot_part(records: Records, plant: Plant, component: str | None, start: int) -> SnapshotPart:
    """The part that begins at a position. It ends with the component that brings it to its size."""
    taken, rows, next_start = [], 0, None
    for each in stored_inputs(records, plant, component, start):
        taken.append(each)
        rows += len(each.batch.readings) + sum(len(samples.rows) for samples in each.batch.samples)
        if rows >= SNAPSHOT_PART_ROWS:
            next_start = each.position + 1
            break
    files = {
        name: without_contacts(data, name) if role_of(name) == CONFIGURATION else data
        for name, data in plant.files.items()
        if start == 0
    }
    return SnapshotPart(
        register_version=plant.version,
        files=files,
        batch=Batch.join([each.batch for each in taken]).encode(),
        assessed_ms=max((each.assessed_ms for each in taken), default=BEGINNING_MS),
        next_start=next_start,
    )


def fetch_snapshot(url: str, component: str | None) -> tuple[Plant, Batch, int]:
    """A service's register, what it holds of every component or of one, and when it last assessed any.

    Raises InputError if it refuses, and UnavailableError if it fails or its register changes meanwhile.
    """
    from rbi_monitor.store.remote import FOREIGN_ANSWER, fetch, route_of, service_of

    route, parts = route_of(url, "snapshot"), list[SnapshotPart]()
    start: int | None = 0
    while start is not None:
        try:
            parts.append(part := PART.decode(fetch(route, component=component or "", start=str(start))))
        except DamagedRecordError:
            raise InputError(Problem(FOREIGN_ANSWER, service_of(route))) from None
        if part.register_version != parts[0].register_version:
            raise UnavailableError(f"{service_of(route)}: its register changed while it was read; try again")
        start = part.next_start
    # The files are not quite the folder's, and so would give another version.
    plant = replace(parse_plant(parts[0].files), version=parts[0].register_version)
    return plant, Batch.decode([part.batch for part in parts]), max(part.assessed_ms for part in parts)
