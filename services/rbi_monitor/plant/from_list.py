"""A new plant folder from a line list or an equipment list, and what it still needs for a risk."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.plant import consequence_gaps
from rbi_monitor.plant.component import BUILT_IN, TARGET_COLUMNS, Component
from rbi_monitor.plant.configuration import Defaults
from rbi_monitor.plant.example import write_new_plant
from rbi_monitor.plant.loading.folder import CONFIGURATION, TABLE_SUFFIXES, read_file
from rbi_monitor.plant.loading.register import Register, read_register, register_tables
from rbi_monitor.plant.loading.register_columns import register_schema
from rbi_monitor.plant.parsing.line_list import as_headed
from rbi_monitor.plant.parsing.problems import ProblemList, condensed
from rbi_monitor.plant.parsing.values import CellContext
from rbi_monitor.quantities import with_column_names
from rbi_monitor.sheets.dates import DateOrder
from rbi_monitor.text import counted

_TEMPLATE = Path(__file__).with_name("from_list.toml")
_UNKNOWN = "unknown column"
_NO_CONSEQUENCE = ("consequence_area_m2", "financial_consequence")


class ListReview(NamedTuple):
    """What was made of a list, and what is left for its owner to do."""

    register_name: str
    rows: int
    columns: list[tuple[str, str]]
    """Each header that was understood, with its column."""
    unused: list[str]
    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    needs: list[str]
    assumptions: list[str]


class _Gap(NamedTuple):
    """Something that a list may leave out."""

    columns: tuple[str, ...]
    is_open: Callable[[Component], bool]
    text: str


def _has_no_consequence(component: Component) -> bool:
    given = any(getattr(component, column) is not None for column in _NO_CONSEQUENCE)
    return not given and bool(consequence_gaps.model_gaps(component))


def _by_default(column: str, where: Callable[[Component], bool], text: str) -> _Gap:
    return _Gap((column,), lambda each: each.origins.get(column, BUILT_IN) == BUILT_IN and where(each), text)


_NEEDS = (
    _Gap(
        (*_NO_CONSEQUENCE, "inventory_mass_kg"),
        _has_no_consequence,
        "A consequence: consequence_area_m2 or financial_consequence, or the columns to compute one from",
    ),
    _by_default(
        "estimated_rate_mm_y",
        lambda _: True,
        "A corrosion rate: a survey's readings in readings.csv, or estimated_rate_mm_y",
    ),
    _Gap(
        TARGET_COLUMNS,
        lambda each: not each.has_target,
        "A target, such as area_risk_target_m2_y, without which risk sets no date",
    ),
)
_ASSUMPTIONS = (
    _by_default(
        "joint_efficiency",
        lambda each: not each.is_tank,
        "joint_efficiency is 1, which holds only for seamless pipe and fully radiographed welds",
    ),
    _by_default(
        "piping_class", lambda each: each.is_piping, "piping_class is 1, with the shortest intervals"
    ),
    _by_default(
        "external_environment",
        lambda each: not each.is_tank_bottom,
        "No external damage is assessed without external_environment",
    ),
)


def write_from_list(folder: Path, source: Path, date_order: DateOrder | None) -> ListReview:
    """Copies a list into a new plant folder as its register, unchanged, so that a new export can replace it.

    Raises InputError, and writes nothing, if the file is no such list. Faulty rows are only reported.
    """
    data, suffix = read_file(source), source.suffix.lower()
    name = f"components{suffix if suffix in TABLE_SUFFIXES else '.csv'}"
    headers = [
        header for table in register_tables(data, str(source), ProblemList()) for header in table.header
    ]
    problems = ProblemList()
    register = read_register(data, name, Defaults(), CellContext(date_order=date_order), problems)
    if not register.names:
        raise InputError(Problem("no row names a component, in a column such as Line No or Tag", str(source)))
    write_new_plant(folder, {CONFIGURATION: _configuration(source, date_order), name: data})

    unused = list(
        dict.fromkeys(each.column for each in problems.warnings if each.reason.startswith(_UNKNOWN))
    )
    by_header = {" ".join(header.split()): register_schema().column_of(header) for header in headers}
    columns = [
        (as_headed(header), column) for header, column in by_header.items() if column and header not in unused
    ]
    named = {column for _, column in columns}
    others = [each for each in problems.warnings if not each.reason.startswith(_UNKNOWN)]
    return ListReview(
        register_name=name,
        rows=len(register.names),
        columns=columns,
        unused=unused,
        errors=condensed(problems.errors, 1),
        warnings=condensed((each for each in others if each.column not in _NO_CONSEQUENCE), 1),
        needs=list(_described(_NEEDS, register, named)),
        assumptions=list(_described(_ASSUMPTIONS, register, named)),
    )


def _described(gaps: tuple[_Gap, ...], register: Register, named: set[str]) -> Iterator[str]:
    """Each gap that is open, with a count. A faulty row has it if no column could close it."""
    faulty = len(register.names) - len(register.components)
    for gap in gaps:
        unnamed = faulty if named.isdisjoint(gap.columns) else 0
        if count := sum(map(gap.is_open, register.components.values())) + unnamed:
            yield f"{with_column_names(gap.text)} ({counted(count, 'component')})."


def _configuration(source: Path, date_order: DateOrder | None) -> bytes:
    name = "".join(filter(str.isprintable, source.stem))[:100].strip() or "Unnamed plant"
    order = f'date_order = "{date_order}"  ' if date_order else '# date_order = "dmy"'
    text = _TEMPLATE.read_text(encoding="utf-8").replace('# date_order = "dmy"', order)
    return text.replace('"Unnamed plant"', json.dumps(name, ensure_ascii=False)).encode()
