"""The loader of opinions.csv, which only `rbi screen` reads."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from rbi_engine.fuzzy import TERMS, Term
from rbi_monitor.errors import InputError, Problem
from rbi_monitor.names import name_key
from rbi_monitor.plant.loading.experts import read_experts
from rbi_monitor.plant.loading.folder import read_file, table_files
from rbi_monitor.plant.panel import Expert, Opinion, Panel
from rbi_monitor.plant.parsing.columns import ColumnSpec, Schema
from rbi_monitor.plant.parsing.problems import ProblemList, did_you_mean, nearest
from rbi_monitor.plant.parsing.rows import Row, read_rows
from rbi_monitor.plant.parsing.spellings import COMPONENT_HEADERS
from rbi_monitor.plant.parsing.values import CellContext, Choice, read_name, read_note
from rbi_monitor.plant.plant import Plant
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.sheets.records import RecordSheet, read_records

_TERM = ColumnSpec(
    Choice(TERMS, {"L": "low", "M": "medium, med", "MH": "medium high, med high", "H": "high"})
)
_OPINION_HEADERS = {
    "component": f"{COMPONENT_HEADERS}, equipment",
    "mechanism": "damage mechanism, damage",
    "expert": "expert name, expert id",
    "opinion": "rating, term, level, likelihood",
    "note": "notes, comment, comments, remark, remarks",
}
_OPINIONS = Schema(
    dict.fromkeys(("component", "mechanism", "expert"), ColumnSpec(read_name))
    | {"opinion": _TERM, "note": ColumnSpec(read_note)},
    _OPINION_HEADERS,
)


def load_panel(folder: Path, plant: Plant) -> Panel:
    """Reads the experts and their opinions from a plant folder.

    Raises InputError with every problem in both tables.
    """
    problems = ProblemList()
    experts: dict[str, Expert] = {}
    opinions: list[Opinion] = []
    with problems.collecting():
        experts = read_experts(_only_file(folder, "experts"), problems)
    with problems.collecting():
        opinions = _read_opinions(_only_file(folder, "opinions"), experts, plant, problems)
    return Panel(
        experts=tuple(experts.values()), opinions=tuple(opinions), warnings=problems.raise_or_warnings()
    )


def _only_file(folder: Path, table: str) -> Path:
    paths = table_files(folder, table)
    if not paths:
        raise InputError(Problem("screening needs this file; `rbi init` writes an example", f"{table}.csv"))
    if len(paths) > 1:
        raise InputError(Problem(f"{paths[0].name} is in the folder too: keep one of the two", paths[1].name))
    return paths[0]


def _read_opinions(
    path: Path, experts: Mapping[str, Expert], plant: Plant, problems: ProblemList
) -> list[Opinion]:
    opinions: dict[tuple[str, ...], Opinion] = {}
    for table in read_records(read_file(path), path.name, _is_opinions_header):
        for row, mechanism, name, term in _ratings(table, problems):
            component = _component(row, plant, problems)
            expert = experts.get(name_key(name))
            if experts and not expert:
                close = nearest(name, [known.name for known in experts.values()])
                problems.errors.append(
                    row.problem("expert", f"{quoted(name)} is not an expert{did_you_mean(close)}")
                )
            if component is None or expert is None:
                continue
            key = tuple(map(name_key, (component, mechanism, name)))
            if key in opinions:
                reason = f"{quoted(name)} has rated {quoted(mechanism)} of {quoted(component)} already"
                problems.errors.append(row.problem("", reason))
            opinions[key] = Opinion(component=component, mechanism=mechanism, expert=expert, term=term)
    if not opinions and not problems.errors:
        raise InputError(Problem("there is no opinion", path.name))
    return list(opinions.values())


def _is_opinions_header(texts: Sequence[str]) -> bool:
    named = _OPINIONS.named(texts)
    return bool(named & {"mechanism", "expert"}) and sum(map(bool, texts)) > 1


def _ratings(table: RecordSheet, problems: ProblemList) -> Iterator[tuple[Row, str, str, Term]]:
    """Each rating with its row, mechanism and expert.

    In a wide table, whichever of mechanism and expert has no column of its own is named by the headers.
    """
    named = _OPINIONS.named(table.header)
    if "opinion" in named or {"mechanism", "expert"} <= named:
        for row in read_rows(table, _OPINIONS, CellContext(), problems):
            problems.errors += row.missing("mechanism", "expert", "opinion")
            if {"mechanism", "expert", "opinion"} <= row.values.keys():
                yield row, row.values["mechanism"], row.values["expert"], row.values["opinion"]
        return
    by_row = "mechanism" if "mechanism" in named else "expert"
    others = [header for header in table.header if header and not _OPINIONS.named([header])]
    schema = Schema({**_OPINIONS.columns, **dict.fromkeys(others, _TERM)}, _OPINION_HEADERS)
    for row in read_rows(table, schema, CellContext(), problems):
        problems.errors += row.missing(by_row)
        for header in others:
            if header in row.values and by_row in row.values:
                own, other = row.values[by_row], row.headers[header]
                mechanism, expert = (own, other) if by_row == "mechanism" else (other, own)
                yield row, mechanism, expert, row.values[header]


def _component(row: Row, plant: Plant, problems: ProblemList) -> str | None:
    if "component" not in row.headers and len(plant.components) == 1:
        return next(iter(plant.components.values())).component
    problems.errors += row.missing("component")
    name: str | None = row.values.get("component")
    if name is None:
        return None
    if known := plant.component_named(name):
        return known.component
    reason = f"{quoted(name)} is not in the register, so it is ranked with no risk or interval"
    problems.warnings.append(row.problem("component", reason))
    return name
