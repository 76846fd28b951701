"""The loader of cmls.csv, which lists the CMLs that have a sensor, a description or their own wall."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from msgspec.structs import replace

from rbi_monitor.errors import Problem
from rbi_monitor.limits import MAX_CMLS_PER_COMPONENT
from rbi_monitor.names import name_key
from rbi_monitor.plant.component import DERIVED, Cml, Component
from rbi_monitor.plant.loading.cml_design import OWN_DESIGN, resolve_cml
from rbi_monitor.plant.loading.register import Register
from rbi_monitor.plant.loading.register_columns import SIZE_COLUMNS, model_columns
from rbi_monitor.plant.loading.stated_values import spread
from rbi_monitor.plant.loading.wall_design import Values
from rbi_monitor.plant.parsing import spellings
from rbi_monitor.plant.parsing.columns import ColumnSpec, Schema
from rbi_monitor.plant.parsing.line_list import with_plain_sizes
from rbi_monitor.plant.parsing.problems import ProblemList
from rbi_monitor.plant.parsing.rows import Row, read_rows
from rbi_monitor.plant.parsing.values import ABSENT, CellContext, normalised, read_note, read_optional_name
from rbi_monitor.quantities import stated
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.sheets.records import RecordSheet, read_records

LOCATION_HEADERS = {
    "component": spellings.COMPONENT_HEADERS,
    "cml": spellings.CML_HEADERS,
    "sensor": spellings.SENSOR_HEADERS,
    "position": spellings.POSITION_HEADERS,
}


@dataclass
class CmlList:
    """The listed CMLs, indexed by component and by sensor, since a reading may name either."""

    by_component: dict[str, dict[str, Cml]] = field(default_factory=dict)
    by_sensor: dict[str, Cml] = field(default_factory=dict)


def read_cmls(
    data: bytes, source: str, register: Register, context: CellContext, problems: ProblemList
) -> CmlList:
    """Reads the CML list and checks it against the register, adding what is wrong to `problems`."""
    listed = CmlList()
    first_rows: dict[tuple[str, ...], Row] = {}
    for table in map(_with_location_as_description, read_records(data, source, _is_header)):
        rows = read_rows(with_plain_sizes(table, _schema(), problems), _schema(), context, problems)
        if table.is_encoding_guessed:
            problems.warnings += _doubtful_names(rows)[:1]
        for row in rows:
            problems.errors += row.missing("component", "cml")
            name = register.find(row, problems) if "component" in row.values else None
            if name is None or "cml" not in row.values:
                continue
            values = {column: value for column, value in spread(row.values).items() if value is not ABSENT}
            values.pop("position", None)
            component = register.components.get(name_key(name))
            if component and not row.faulty:
                values = _with_own_design(row, values, component, problems)
            cml = Cml(**values | {"component": name, "cml": cml_name(row)})
            problems.errors += _duplicates(row, cml, first_rows)
            if component and not row.faulty:
                problems.errors += _wall_problems(row, cml, component)
            siblings = listed.by_component.setdefault(name_key(name), {})
            siblings[name_key(cml.cml)] = cml
            if len(siblings) == MAX_CMLS_PER_COMPONENT + 1:
                problems.errors.append(
                    row.problem("cml", f"a component has at most {MAX_CMLS_PER_COMPONENT:,} CMLs")
                )
            if cml.sensor:
                listed.by_sensor[name_key(cml.sensor)] = cml
    return listed


def cml_name(row: Row) -> str:
    """The full name of a row's CML, such as `7@45`.

    The position is joined as it is in a reading, so that the two match.
    """
    cml: str = row.values["cml"]
    position = row.values.get("position")
    return f"{cml}@{position.rstrip('°º ')}" if position else cml


@cache
def _schema() -> Schema:
    columns = model_columns(Cml) | SIZE_COLUMNS | {"position": ColumnSpec(read_optional_name)}
    columns["description"] = ColumnSpec(read_note)
    return Schema(
        columns,
        {
            **LOCATION_HEADERS,
            **spellings.WALL_HEADERS,
            "description": "cml description, location description",
        },
        loose_spellings=spellings.CML_LIST_HEADERS,
        optional=OWN_DESIGN,
    )


def _with_location_as_description(table: RecordSheet) -> RecordSheet:
    """`Location` names the CML only where no other column does. Beside one, it says where the CML is."""
    named = _schema().named([text for text in table.header if normalised(text) != "location"])
    if "cml" not in named or "description" in named:
        return table
    header = ["description" if normalised(text) == "location" else text for text in table.header]
    return dataclasses.replace(table, header=header)


def _is_header(texts: Sequence[str]) -> bool:
    return {"component", "cml"} <= _schema().named(texts)


def _with_own_design(row: Row, values: Values, component: Component, problems: ProblemList) -> Values:
    """A CML's values, with the wall and the minimum of its own size and shape.

    A size that cannot be used is an error if the component's own wall comes from its size. Elsewhere it may
    be mere description, as a shape with no formula, such as a tee, always is.
    """
    unread = dict(row.unread)
    resolved, faults = resolve_cml(values, component)
    unread |= {fault.column: row.problem(fault.column, fault.reason) for fault in faults}
    for column, problem in unread.items():
        if component.origins["nominal_thickness_mm"] == DERIVED and column != "geometry":
            problems.errors.append(problem)
        else:
            problems.warnings.append(replace(problem, reason=f"{problem.reason}; so it is not used"))
    return resolved


def _doubtful_names(rows: Sequence[Row]) -> list[Problem]:
    """A warning for each name that a wrong guess of the encoding would change.

    A misread component or sensor is unknown, and so an error. A misread CML only never gets its readings.
    """
    reason = "may be misread, since the file's encoding had to be guessed: save it as CSV UTF-8"
    return [
        row.problem(column, f"{quoted(name)} {reason}")
        for row in rows
        for column in ("cml", "position", "former_names")
        if isinstance(name := row.values.get(column), str) and not name.rstrip("°º ").isascii()
    ]


def _duplicates(row: Row, cml: Cml, first_rows: dict[tuple[str, ...], Row]) -> Iterator[Problem]:
    if (first := first_rows.setdefault((name_key(cml.component), name_key(cml.cml)), row)) is not row:
        yield row.problem(
            "cml", f"{quoted(cml.cml)} of {quoted(cml.component)} is also on {row.reference_to(first)}"
        )
    if cml.sensor and (first := first_rows.setdefault((name_key(cml.sensor),), row)) is not row:
        yield row.problem("sensor", f"{quoted(cml.sensor)} is also on {row.reference_to(first)}")


def _wall_problems(row: Row, cml: Cml, component: Component) -> Iterator[Problem]:
    nominal_mm = cml.nominal_thickness_mm or component.nominal_thickness_mm
    minimum_mm = cml.minimum_thickness_mm or component.minimum_thickness_mm
    if minimum_mm > nominal_mm:
        whose = "the" if cml.minimum_thickness_mm else "the component's"
        reason = (
            f"{whose} minimum of {stated(minimum_mm, 'mm', 4)} is above the nominal thickness "
            f"of {stated(nominal_mm, 'mm')}"
        )
        yield row.problem("minimum_thickness_mm", reason)
