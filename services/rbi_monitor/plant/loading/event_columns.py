"""The columns of an events table, with the other words that people use for them and for their values."""

from collections.abc import Sequence
from datetime import date, time
from functools import cache
from typing import get_args

from rbi_monitor.plant.events import Effectiveness, EventKind
from rbi_monitor.plant.loading.cmls import LOCATION_HEADERS
from rbi_monitor.plant.loading.register_columns import register_schema
from rbi_monitor.plant.mechanisms import INSPECTABLE_MECHANISMS, MECHANISM_SPELLINGS
from rbi_monitor.plant.parsing import values
from rbi_monitor.plant.parsing.columns import ColumnSpec, Schema
from rbi_monitor.plant.parsing.values import CellContext, Choice
from rbi_monitor.sheets.cells import Cell, text_of
from rbi_monitor.sheets.dates import parse_clock

_HEADERS = {
    **LOCATION_HEADERS,
    "date": "event date, inspection date, date time, timestamp, when",
    "event": "kind, type, event type, action, activity",
    "mechanism": "damage mechanism, damage",
    "effectiveness": "grade, inspection effectiveness, effectiveness category",
    "material": "new material",
    "material_grade": "new grade, steel grade",
    "nominal_thickness_mm": "new wall, new nominal thickness",
    "minimum_thickness_mm": "new minimum thickness",
    "design_pressure_kpag": "new design pressure",
    "former_name": "old name, former names, previous name, renamed from",
    "deferred_to": "deferred until, new date, new due date",
    "approved_by": "approver",
    "note": "notes, comment, comments, remark, remarks, description, reason",
}
_KINDS = {
    "inspection": "inspected, inspect",
    "baseline": "rebaseline",
    "replacement": "replaced, replace, renewal, renewed",
    "remount": "remounted",
    "void": "voided",
    "confirm": "confirmed, confirmation",
    "rename": "renamed, renumbered",
    "rerating": "rerated, rerate, derating, derated",
    "retirement": "retired, retire, decommissioned",
    "deferral": "deferred, defer, deferment",
}
_GRADES = {
    grade: f"{words}, {grade} {words}"
    for grade, words in zip(
        get_args(Effectiveness),
        ("highly effective", "usually effective", "fairly effective", "poorly effective", "ineffective"),
        strict=True,
    )
}
_OF_A_NEW_PART = ("nominal_thickness_mm", "schedule", "grade", "yield_strength_mpa", "tensile_strength_mpa")
OF_A_RATING = (
    *("minimum_thickness_mm", "design_pressure_kpag", "design_temperature_c", "allowable_stress_mpa"),
    *("joint_efficiency", "corrosion_allowance_mm", "fill_height_m"),
)
CHANGES = {"material_grade" if name == "grade" else name: name for name in (*_OF_A_NEW_PART, *OF_A_RATING)}
"""The register's columns that an event may change, by their names here, where `grade` is an inspection's."""


@cache
def event_schema() -> Schema:
    """The schema of an events table. A column that the register has too is read as it is there."""
    readers: dict[str, values.Reader] = {
        "component": values.read_name,
        "sensor": values.read_optional_name,
        "position": values.read_optional_name,
        "cml": _read_cml,
        "date": values.read_timestamp,
        "time": _read_time,
        "event": Choice(get_args(EventKind), _KINDS),
        "mechanism": Choice(INSPECTABLE_MECHANISMS, MECHANISM_SPELLINGS),
        "effectiveness": Choice(get_args(Effectiveness), _GRADES),
        "former_name": _read_cml,
        "deferred_to": values.read_date,
        "approved_by": values.read_note,
        "note": values.read_note,
    }
    columns = {name: ColumnSpec(read) for name, read in readers.items()}
    columns |= {name: register_schema().columns[name] for name in ("material", "estimated_rate_mm_y")}
    columns |= {own: register_schema().columns[name] for own, name in CHANGES.items()}
    return Schema(columns, _HEADERS, optional=frozenset(CHANGES))


def is_event_header(texts: Sequence[str]) -> bool:
    """Whether a row can head an events table."""
    named = event_schema().named(texts)
    return len(named) > 2 or (
        len(named) == 2 and bool(named & {"event", "date", "time"}) and named != {"event", "note"}
    )


def _read_time(cell: Cell, context: CellContext) -> date | time | None:
    return parse_clock(cell) or values.read_timestamp(cell, context)


def _read_cml(cell: Cell, context: CellContext) -> str | None:
    """Reads an event's CML, keeping `NA` as a name, since it may be nozzle A.

    Reading it as empty would widen the event to the whole component.
    """
    return (
        values.read_name(cell, context)
        if text_of(cell).isalpha()
        else values.read_optional_name(cell, context)
    )
