"""The loader of events, from events.csv or the body of a request.

Both go through one reader, so they follow the same rules.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import groupby
from typing import Any

from rbi_engine.design.grades import grades
from rbi_monitor.errors import InputError, Problem
from rbi_monitor.names import name_key
from rbi_monitor.plant.component import Cml
from rbi_monitor.plant.events import Event
from rbi_monitor.plant.loading.cmls import cml_name
from rbi_monitor.plant.loading.event_columns import CHANGES, OF_A_RATING, event_schema, is_event_header
from rbi_monitor.plant.loading.register import Register
from rbi_monitor.plant.loading.revision import revisions
from rbi_monitor.plant.loading.stated_values import spread
from rbi_monitor.plant.parsing import values
from rbi_monitor.plant.parsing.problems import ProblemList
from rbi_monitor.plant.parsing.rows import Row, read_rows
from rbi_monitor.plant.parsing.values import CellContext
from rbi_monitor.plant.plant import Plant
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.sheets.records import read_records
from rbi_monitor.times import to_ms

_ONLY_FOR = {
    "material": "replacement",
    "estimated_rate_mm_y": "replacement",
    "former_name": "rename",
    "deferred_to": "deferral",
}
_OF_A_CML = ("nominal_thickness_mm", "schedule", "minimum_thickness_mm")
_SCOPE_COLUMNS = ("cml", "sensor", "position")
"""A misspelling of these is an error: ignored, it would widen an event to the whole component."""


@dataclass(frozen=True)
class EventReader:
    """A reader of event tables, which resolves their names against the register and the sensors.

    It needs no `Plant`, so it also serves while the plant is still being loaded.
    """

    register: Register
    sensors: Mapping[str, Cml]
    zone: tzinfo
    context: CellContext
    problems: ProblemList
    recorded_by: str = ""
    has_all_events: bool = True
    """Whether no others are on record, so that the designs which these events bring can be checked."""

    def read(self, data: bytes, source: str) -> list[Event]:
        """The valid events in the order written.

        An inspection that is listed twice counts once, so that it earns no double credit.
        """
        events: list[Event] = []
        first_rows: dict[object, Row] = {}
        changing: dict[Event, Row] = {}
        for table in read_records(data, source, is_event_header):
            for row in read_rows(table, event_schema(), self.context, self.problems, _SCOPE_COLUMNS):
                if not (event := self._event(row)):
                    continue
                identity = (event.component, event.time_ms, event.mechanism, event.effectiveness, event.cml)
                if event.kind == "inspection" and (first := first_rows.setdefault(identity, row)) is not row:
                    reason = f"the same inspection is on {row.reference_to(first)}, and counts once"
                    self.problems.warnings.append(row.problem("event", reason))
                else:
                    events.append(event)
                if event.changes and not event.cml and self.has_all_events:
                    changing[event] = row
        self.problems.errors += self._revision_problems(changing)
        return events

    def _revision_problems(self, rows: Mapping[Event, Row]) -> Iterator[Problem]:
        """An error for each event whose new values make no design, as when the wall cannot bear them."""
        in_order = sorted(rows, key=lambda event: (event.component, event.time_ms))
        for name, events in groupby(in_order, key=lambda event: event.component):
            if component := self.register.components.get(name_key(name)):
                faults = revisions(component, {}, events, self.zone)[-1].faults
                yield from (rows[event].problem("event", reason) for event, reason in faults)

    def _event(self, row: Row) -> Event | None:
        kind = row.values.get("event")
        inspection = kind == "inspection"
        timestamp = _timestamp(row)
        missing = [] if timestamp else row.missing("date")
        missing += row.missing("event", *(("mechanism", "effectiveness") if inspection else ()))
        missing += row.missing("cml", "former_name") if kind == "rename" else []
        missing += _deferral_problems(row, timestamp) if kind == "deferral" else []
        stated = _new_values(row) if kind in ("replacement", "rerating") else {}
        missing += _change_problems(row, kind, stated)
        self.problems.errors += missing
        location = self._location(row)
        if missing or row.faulty or location is None or kind is None or timestamp is None:
            return None
        component, cml = location
        time_ms = to_ms(timestamp, self.zone)
        estimate = row.values.get("estimated_rate_mm_y")
        event = Event(
            component=component,
            cml=cml,
            kind=kind,
            time_ms=time_ms,
            until_ms=time_ms + 1
            if isinstance(timestamp, datetime)
            else to_ms(timestamp + timedelta(1), self.zone),
            mechanism=row.values["mechanism"] if inspection else None,
            effectiveness=row.values["effectiveness"] if inspection else None,
            material=stated.pop("material", None),
            changes=tuple(sorted(stated.items())),
            estimated_rate_mm_y=estimate if kind == "replacement" and estimate is not values.ABSENT else None,
            former_name=row.values["former_name"] if kind == "rename" else None,
            deferred_to=row.values["deferred_to"] if kind == "deferral" else None,
            approved_by=row.values["approved_by"] if kind == "deferral" else None,
            note=row.values.get("note", ""),
            recorded_by=self.recorded_by,
        )
        self.problems.warnings += self._warnings(row, event)
        return event

    def _location(self, row: Row) -> tuple[str, str | None] | None:
        """The component, and the CML if the event is about just one."""
        if "position" in row.values and (missing := row.missing("cml")):
            self.problems.errors += missing
            return None
        cml = cml_name(row) if "cml" in row.values else None
        if "sensor" in row.values:
            return self._sensor_location(row, cml)
        self.problems.errors += row.missing("component")
        name = self.register.find(row, self.problems) if "component" in row.values else None
        return None if name is None else (name, cml)

    def _sensor_location(self, row: Row, cml: str | None) -> tuple[str, str] | None:
        sensor = row.values["sensor"]
        if (listed := self.sensors.get(name_key(sensor))) is None:
            self.problems.errors.append(row.problem("sensor", f"{quoted(sensor)} is not in the list of CMLs"))
            return None
        named = (row.values.get("component", listed.component), cml or listed.cml)
        if list(map(name_key, named)) != [name_key(listed.component), name_key(listed.cml)]:
            reason = f"{quoted(sensor)} is on {quoted(listed.cml)} of {quoted(listed.component)}"
            self.problems.errors.append(row.problem("sensor", reason))
            return None
        return listed.component, listed.cml

    def _warnings(self, row: Row, event: Event) -> Iterator[Problem]:
        component = self.register.components.get(name_key(event.component))
        if component and event.until_ms <= to_ms(component.in_service, self.zone):
            yield row.problem("date", "it is before the component's in_service date")
        if event.kind != "inspection" and "effectiveness" in row.values:
            yield row.problem("effectiveness", f"only an inspection earns credit, not a {event.kind}")
        if event.kind not in ("replacement", "rerating"):
            for column in CHANGES.keys() & row.values.keys():
                yield row.problem(column, "it is used only for a replacement or a rerating")
        for column, kind in _ONLY_FOR.items():
            if column in row.values and event.kind != kind:
                yield row.problem(column, f"it is used only for a {kind}")


def read_events(
    data: bytes, source: str, plant: Plant, recorded_by: str = "", warnings: list[Problem] | None = None
) -> list[Event]:
    """Reads events for a loaded plant from a table file, a JSON object or an array of them.

    Raises InputError with every problem. What is only a warning is added to `warnings`.
    """
    problems = ProblemList()
    names = {key: found.component for key, found in (*plant.renamed.items(), *plant.components.items())}
    register = Register(plant.components, names)
    context = CellContext(date_order=plant.date_order)
    events = EventReader(
        register=register,
        sensors=plant.sensors,
        zone=plant.timezone,
        context=context,
        problems=problems,
        recorded_by=recorded_by,
        has_all_events=False,
    ).read(data, source)
    found = problems.raise_or_warnings()
    if warnings is not None:
        warnings += found
    if not events:
        raise InputError(Problem("there is no event", source))
    return events


def _deferral_problems(row: Row, approved: date | None) -> Iterator[Problem]:
    """What keeps a row from being a deferral, which an auditor must be able to follow."""
    yield from row.missing("deferred_to")
    for column, what in (("approved_by", "who approved it"), ("note", "its reason")):
        if not row.values.get(column) and column not in row.faulty:
            yield row.problem(column, f"a deferral needs {what}")
    if "cml" in row.values or "sensor" in row.values:
        yield row.problem("cml", "a deferral is of the whole component's inspection")
    new_date = row.values.get("deferred_to")
    if approved and new_date and new_date.toordinal() <= approved.toordinal():
        yield row.problem("deferred_to", "it must be after the date on which the deferral was approved")


def _new_values(row: Row) -> dict[str, Any]:
    """The material and the design values that a row gives, by the register's columns."""
    columns = CHANGES | {"material": "material"}
    stated = spread({name: row.values[own] for own, name in columns.items() if own in row.values})
    if (grade := grades().get(stated.get("grade", ""))) and "material" not in stated:
        stated = {**stated, "material": grade.material}
    return {name: value for name, value in stated.items() if value is not values.ABSENT}


def _change_problems(row: Row, kind: str | None, stated: Mapping[str, object]) -> Iterator[Problem]:
    """What keeps a row from changing the design, or from retiring its component."""
    is_of_cml = "cml" in row.values or "sensor" in row.values
    if kind == "retirement" and is_of_cml:
        yield row.problem("cml", "only a whole component is retired")
    if kind in ("replacement", "rerating"):
        yield from row.unread.values()
    if kind == "rerating" and not (stated or row.unread or row.faulty):
        yield row.problem("event", f"a rerating needs a new value for one of {', '.join(OF_A_RATING)}")
    for name in stated:
        if kind == "rerating" and name not in OF_A_RATING:
            yield row.problem("event", f"{name} changes only with a replacement")
        elif is_of_cml and name not in (*_OF_A_CML, "material"):
            yield row.problem("cml", f"{name} changes only for the whole component")


def _timestamp(row: Row) -> date | None:
    """The time of a row's event. `time` holds a full timestamp, or the time of day that goes with `date`."""
    day: date | None = row.values.get("date")
    time_value: date | time | None = row.values.get("time")
    if isinstance(time_value, time):
        return day and datetime.combine(day, time_value)
    return time_value or day
