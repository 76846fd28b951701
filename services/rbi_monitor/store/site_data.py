"""What a site has taken in, read from outside the service for the commands and `Study`.

They assess it afresh, together with the folder's files. So any date and any further file can be asked about,
and nothing that the service computed, perhaps in another release, has to be trusted or migrated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from msgspec import DecodeError, json, structs

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.config import with_events
from rbi_monitor.monitor.queries.audit import AuditTrail, audit_trail
from rbi_monitor.names import name_key
from rbi_monitor.plant.loading.folder import load_plant
from rbi_monitor.plant.plant import Plant, registered_name
from rbi_monitor.readings.hints import parse_date_flag
from rbi_monitor.readings.table import NO_READINGS, Location, Readings
from rbi_monitor.store import log
from rbi_monitor.store.database import CLUSTER_KEY, DEFAULT_FOLDER, get_meta, has_database, peek
from rbi_monitor.store.record_table import RecordTable
from rbi_monitor.store.snapshot import fetch_snapshot, stored_inputs
from rbi_monitor.text import counted
from rbi_monitor.times import BEGINNING_MS, to_datetime


class Opened(NamedTuple):
    """A plant whose events include its site's, and the site's readings."""

    plant: Plant
    readings: Readings = NO_READINGS
    origin: str = ""
    """In words, what was taken from a site. Empty if nothing but files is used."""


@dataclass(frozen=True)
class SiteChoice:
    """Which site's data goes with a plant folder. By default it is that in the folder, if there is any."""

    data: Path | None = None
    files_only: bool = False
    url: str | None = None

    def __post_init__(self) -> None:
        if (self.data is not None) + self.files_only + (self.url is not None) > 1:
            raise InputError("give only one of --data, --files-only and --url")

    def data_folder(self, folder: Path) -> Path | None:
        """The data folder to read, if any. A default one whose database is lost raises InputError."""
        if self.files_only or self.url is not None:
            return None
        return self.data or (folder / DEFAULT_FOLDER if has_database(folder / DEFAULT_FOLDER) else None)

    def open(self, folder: Path, component: str | None = None) -> Opened:
        """Load the plant and what its site holds, of every component or of one."""
        if self.url is not None:
            return _from_service(self.url, component)
        plant = load_plant(folder)
        name = component and registered_name(plant, component)
        try:
            data = self.data_folder(folder)
            return Opened(plant) if data is None else _from_folder(plant, data, name)
        except PermissionError as error:
            problems: Sequence[Problem] = [Problem(f"it cannot be read: {error.strerror}", error.filename)]
        except InputError as error:
            problems = error.problems
        raise InputError(*problems, "--files-only leaves the site's data out, and --url asks its service")

    def audit_trail(self, folder: Path, component: str, on: date | str | None) -> AuditTrail:
        """A component's audit trail, which only a site has."""
        if self.url is not None:
            from rbi_monitor.store.remote import FOREIGN_ANSWER, fetch, route_of, service_of

            # The spaces, which names ignore, keep a name of dots from acting as a step up the path.
            route = route_of(self.url, f"components/{quote(f' {component} ', safe='')}/history")
            try:
                return json.decode(fetch(route, on=str(on or "")), type=AuditTrail)
            except DecodeError:
                raise InputError(Problem(FOREIGN_ANSWER, service_of(route))) from None
        plant = load_plant(folder)
        if (data := self.data_folder(folder)) is None:
            reason = "only a service keeps an audit trail: name its data with --data, or give its --url"
            raise InputError(Problem(reason, str(folder)))
        day = parse_date_flag("--on", on, plant.date_order) if isinstance(on, str) else on
        with peek(data) as sql:
            return audit_trail(RecordTable(sql), plant, component, day)


def _from_folder(plant: Plant, data: Path, component: str | None) -> Opened:
    with peek(data) as sql:
        stored = list(stored_inputs(RecordTable(sql), plant, component))
        batches = [each.batch for each in stored]
        batches.append(_under_present_names(log.unassessed(sql, log.cursor(sql)).batch, plant))
        in_force, is_gateway = get_meta(sql, "register"), get_meta(sql, CLUSTER_KEY) is not None
    if in_force not in (None, plant.version):
        reason = f"the site last used register {in_force}, and these results follow the folder's"
        plant = replace(plant, warnings=(*plant.warnings, Problem(f"{reason}, {plant.version}")))
    whose = "a gateway's copy of the cluster's data" if is_gateway else "the site's data"
    assessed_ms = max((each.assessed_ms for each in stored), default=BEGINNING_MS)
    return _opened(plant, Batch.join(batches), f"{whose} in {data}", assessed_ms)


def _from_service(url: str, component: str | None) -> Opened:
    from rbi_monitor.store.remote import route_of, service_of

    plant, batch, assessed_ms = fetch_snapshot(url, component)
    return _opened(plant, batch, f"the register and data of {service_of(route_of(url, ''))}", assessed_ms)


def _opened(plant: Plant, batch: Batch, place: str, assessed_ms: int) -> Opened:
    origin = f"{place}: {counted(len(batch.readings), 'reading')} and {counted(len(batch.events), 'event')}"
    if assessed_ms != BEGINNING_MS:
        origin += f", last assessed there at {to_datetime(assessed_ms, plant.timezone):%Y-%m-%d %H:%M}"
    return Opened(with_events(plant, batch.events).with_samples(batch.samples), batch.readings, origin)


def _under_present_names(batch: Batch, plant: Plant) -> Batch:
    """A logged batch, which was accepted under an earlier register, with its components' present names."""

    def present(name: str) -> str:
        renamed = plant.renamed.get(name_key(name))
        return renamed.component if renamed else name

    locations = [Location(present(component), cml) for component, cml in batch.readings.locations]
    events = [structs.replace(event, component=present(event.component)) for event in batch.events]
    samples = [
        structs.replace(each, components=tuple(name_key(present(key)) for key in each.components))
        for each in batch.samples
    ]
    return Batch(replace(batch.readings, locations=locations), events, samples=samples)
