"""One row of the register, merged with the plant's defaults and checked, as a `Component`."""

from collections.abc import Iterable, Iterator, Mapping, Set
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from rbi_engine.design import OutOfScopeError
from rbi_monitor.errors import Problem
from rbi_monitor.plant.component import (
    BUILT_IN,
    DERIVED,
    DESIGN_COLUMNS,
    FROM_DEFAULTS,
    FROM_REGISTER,
    Component,
)
from rbi_monitor.plant.configuration import Defaults
from rbi_monitor.plant.loading import register_rules
from rbi_monitor.plant.loading.radiography import efficiency_by_radiography
from rbi_monitor.plant.loading.register_columns import OPTIONAL_COLUMNS
from rbi_monitor.plant.loading.register_rules import Fault
from rbi_monitor.plant.loading.stated_values import merged, spread
from rbi_monitor.plant.loading.wall_design import ANY_PIPE, Values, fill_from_tables
from rbi_monitor.plant.loading.wall_limits import out_of_scope, resolve_wall
from rbi_monitor.plant.parsing.problems import ProblemList
from rbi_monitor.plant.parsing.rows import Row
from rbi_monitor.plant.parsing.values import ABSENT, normalised

_NOMINAL = "nominal_thickness_mm"
REQUIRED = ("component", "component_type", "in_service", _NOMINAL)
_TANKS_ONLY = ("welded", "api653_maintained", "settlement", "release_barrier")
_METHOD_COLUMNS = {"component_type", "thinning_method", "consequence_area_m2", "financial_consequence"}
"""Where one of these cannot be read, there is no telling what else the component needs."""
_LOADS = {*DESIGN_COLUMNS, "joint_efficiency", "geometry"} - {
    "nps",
    "schedule",
    "grade",
    "design_temperature_c",
}
"""Columns without which a minimum can still be derived, but may come out too thin."""
_PLACEHOLDERS = {
    "component": "",
    "in_service": date.min,
    _NOMINAL: 1000.0,
    "minimum_thickness_mm": 0.01,
    "corrosion_allowance_mm": 0.0,
}
"""Values for missing fields, so that the rest of a faulty row is checked. Such a row is then dropped."""


class _Outcome(NamedTuple):
    component: Component | None
    errors: list[Problem]
    warnings: list[Problem]


def component_of(row: Row, defaults: Defaults, problems: ProblemList) -> Component | None:
    """The component of one row, or None if the row has an error. The defaults have been `spread`.

    Registers keep columns such as `Grade` or `Size` as mere description. So a row that is complete without
    its tentative columns is never refused for them: they are left out, with a warning.
    """
    for column, reason in list(_misleading_cells(row, defaults)):
        del row.values[column]
        row.unread[column] = row.problem(column, reason)
    unread = list(row.unread.values())
    own = spread(row.values | dict.fromkeys(row.unread, ABSENT) if unread else row.values)
    outcome = _resolve(row, merged(defaults.values, own), own, defaults.faulty)
    # Where a default would have filled an unread cell, neither it nor the built-in one is known to be right.
    if outcome.component is None or any(name in _LOADS or name in defaults.values for name in row.unread):
        excused = {row.headers[column] for column in row.unread}
        errors = unread + [error for error in outcome.errors if error.column not in excused]
        plain = _without_tentative_columns(row, defaults)
        if plain and plain.component:
            left_out = ", ".join(row.headers[name] for name in row.headers if name in row.tentative)
            ending = f"; so the row is read without {left_out or 'its grade'}"
            outcome = plain._replace(warnings=plain.warnings + _ending_in(ending, errors))
        else:
            outcome = _Outcome(None, errors, outcome.warnings)
    elif unread:
        problems.warnings += _ending_in("; so it is not used", unread)
    problems.errors += outcome.errors
    problems.warnings += outcome.warnings
    return outcome.component


def _misleading_cells(row: Row, defaults: Defaults) -> Iterator[tuple[str, str]]:
    """The columns whose values can be read but must not be used, each with the reason.

    A vessel's `Size` may be in feet or be that of a nozzle, and a bare `Thickness` that of the insulation.
    """
    if "nps" in row.values and _is_size_of_equipment(row, defaults):
        yield "nps", "only piping takes a size, unless the column is headed NPS or DN"
    elif _NOMINAL in row.tentative and isinstance(wall_mm := row.values.get(_NOMINAL), float):
        stated = {**defaults.values, **row.values}
        if reason := register_rules.above_schedule(wall_mm, stated.get("nps"), stated.get("schedule")):
            yield _NOMINAL, reason
    if "lining" in row.values and "lining_condition" in row.unread:
        yield "lining", "without its condition it would count as good"


def _is_size_of_equipment(row: Row, defaults: Defaults) -> bool:
    kind = row.values.get("component_type") or defaults.values.get("component_type", ANY_PIPE)
    header = normalised(row.headers["nps"])
    return not (str(kind).startswith(ANY_PIPE) or "nps" in header or "dn" in header)


def _without_tentative_columns(row: Row, defaults: Defaults) -> _Outcome | None:
    own = spread({column: value for column, value in row.values.items() if column not in row.tentative})
    shared = {column: value for column, value in defaults.values.items() if column not in OPTIONAL_COLUMNS}
    stated = merged(shared, own)
    stated.pop("grade", None)
    return None if row.faulty else _resolve(row, stated, own, defaults.faulty)


def _ending_in(ending: str, problems: Iterable[Problem]) -> list[Problem]:
    return [replace(problem, reason=problem.reason + ending) for problem in problems]


def _resolve(row: Row, stated: Values, own: Mapping[str, object], faulty_defaults: Set[str]) -> _Outcome:
    """Derives and checks what is `stated` by the defaults and by the row's `own` cells together."""
    if stated.get("component_type") not in ("COURSE", "TANKBOTTOM"):
        for column in _TANKS_ONLY:
            if column not in own:
                stated.pop(column, None)
    faulty = row.faulty | (faulty_defaults - own.keys())
    values = {
        column: value for column, value in stated.items() if value is not ABSENT and column not in faulty
    }
    if "radiography" in own and "joint_efficiency" not in own:
        earned = efficiency_by_radiography(values)
        # A default that is lower may stand for a weaker kind of joint, so only a higher one gives way.
        if earned and earned < values.get("joint_efficiency", earned):
            del values["joint_efficiency"]
    given, faults = tuple(values), list[Fault]()
    try:
        fill_from_tables(values)
    except OutOfScopeError as error:
        # Whatever else is missing may follow from this, so no more is said of the row.
        is_news = faulty.isdisjoint(("material", "component_type", error.quantity))
        return _Outcome(None, [row.problem(*out_of_scope(error)[:2])] * is_news, [])
    by_size = ("component_type", _NOMINAL) if row.unread.keys() & {"nps", "schedule"} else ()
    if not all(name in values for name in by_size):
        return _Outcome(None, [], [])
    faults += [_missing(name, values) for name in REQUIRED if name not in values]
    component, origins = None, None
    if "component_type" in values and not faulty & _METHOD_COLUMNS:
        faults += resolve_wall(values, faulty)
        origins = values["origins"] = _origins(tuple(values), given, tuple(own))
        component = Component(**(_PLACEHOLDERS | values))
        faults += register_rules.faults(component)
    outcome = _Outcome(component, [], [])
    for column, reason, is_warning in faults:
        if column not in faulty:
            by_default = origins and origins.get(column) == FROM_DEFAULTS
            problem = row.problem(column, reason + " (the value is from [defaults])" * bool(by_default))
            (outcome.warnings if is_warning else outcome.errors).append(problem)
    return outcome._replace(component=None) if faulty or outcome.errors else outcome


def _missing(column: str, values: Values) -> Fault:
    by_size = column == _NOMINAL and "nps" in values
    return Fault(column, "a value is needed" + ", or else schedule" * by_size)


@lru_cache(maxsize=1024)
def _origins(filled: tuple[str, ...], given: tuple[str, ...], in_row: tuple[str, ...]) -> Mapping[str, str]:
    """Where each field's value came from, when those `filled` and not `given` were derived.

    It is cached, so rows that fill the same columns share one.
    """
    origins = {name: BUILT_IN for name, info in Component.model_fields.items() if info.default is not None}
    origins |= dict.fromkeys(("minimum_thickness_mm", "corrosion_allowance_mm", *filled), DERIVED)
    origins |= {name: FROM_REGISTER if name in in_row else FROM_DEFAULTS for name in given if name in filled}
    return {name: origin for name, origin in origins.items() if name not in ("origins", "design")}
