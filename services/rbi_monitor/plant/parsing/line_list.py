"""The conventions of line lists and equipment lists, which only a whole column or two rows can show.

A table is rewritten here into the plain form that the row reader takes, so that a list needs no editing.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from rbi_engine.design.pipe_sizes import nps_of_dn
from rbi_monitor.errors import Problem
from rbi_monitor.names import name_key
from rbi_monitor.plant.parsing.columns import Schema
from rbi_monitor.plant.parsing.designations import flange_class_of, nps_of, steel_of
from rbi_monitor.plant.parsing.problems import ProblemList
from rbi_monitor.plant.parsing.values import normalised
from rbi_monitor.sheets.cells import Cell, CellError, is_blank, is_missing, quoted, text_of
from rbi_monitor.sheets.dates import parse_timestamp
from rbi_monitor.sheets.headers import unit_of, words_of
from rbi_monitor.sheets.records import RecordSheet

_ITEM_HEADERS = ("itemno", "itemnumber", "item", "vesselno", "vessel", "tankno", "tank")
_INSPECTION_CLASS = re.compile(r"(?:class|cl)?(?:\d|i{1,3}|iv)")
_UNIT_LABELS = ("nps", "dn", "nb")
_HEADER_ROWS = 2
"""How many rows under the header may continue it: one of names and one of units."""
_OTHER_PART = re.compile(
    r"(?i)\b(insul|trac|paint|coat|lining|liner|clad|refract|jacket|gasket|bolt|nozzle|heads?\b|tubes?\b)"
)
_OF_ANY_PART = {
    *("nominal_thickness_mm", "minimum_thickness_mm", "outside_diameter_mm", "inside_diameter_mm", "nps"),
    *("schedule", "material", "grade", "component_type", "design_code", "piping_class", "piping_spec"),
}
"""Columns whose names, under a heading such as `Insulation`, are not about the component's own wall."""
_MONTH = r"(?:jan|feb|fév|m[aä]r|apr|avr|ma[yi]|aug)[a-zé]*\.?"
_DAY_AND_MONTH = re.compile(rf"\d\d?[-. ]+{_MONTH}|{_MONTH}[-. ]+\d\d?", re.IGNORECASE)
_FRACTIONS = {(1, 2): "1/2", (3, 4): "3/4", (1, 4): "1/4", (3, 8): "3/8", (1, 8): "1/8"}


def as_plain_table(table: RecordSheet, schema: Schema, problems: ProblemList) -> RecordSheet:
    """The table with a list's conventions resolved. What had to be inferred gets a warning."""
    columns = _Columns(_with_whole_header(table, schema), schema)
    problems.warnings += [*_sort_out_classes(columns), *_sort_out_sizes(columns)]
    _join_grades(columns)
    _name_by_equipment(columns)
    problems.warnings += _name_sizes_apart(columns)
    return columns.table


def with_plain_sizes(table: RecordSheet, schema: Schema, problems: ProblemList) -> RecordSheet:
    """The same for a table that shares only the column of sizes with a line list."""
    columns = _Columns(table, schema)
    problems.warnings += _sort_out_sizes(columns)
    return columns.table


def as_headed(header: str) -> str:
    """A header as the file has it, without the name of the column that its cells showed it to be."""
    return re.sub(r"^(?:component|piping_spec|flange_class) \((.*)\)$", r"\1", header)


class _Columns:
    """A table's columns, found by what their headers name, and open to being rewritten."""

    def __init__(self, table: RecordSheet, schema: Schema) -> None:
        self.table, self.schema = table, schema
        self.names = [schema.column_of(header) for header in table.header]

    def indices(self, column: str) -> list[int]:
        return [index for index, name in enumerate(self.names) if name == column]

    def texts(self, index: int) -> set[str]:
        return {text_of(cells[index]) for _, cells in self.table.rows if not is_missing(cells[index])}

    def rename(self, index: int, column: str) -> None:
        # The file's own header stays in brackets for messages, and brackets do not nest.
        own = " ".join(re.sub(r"[][(){}]", " ", self.table.header[index]).split())
        self.table.header[index], self.names[index] = f"{column} ({own})", column

    def put(self, row: int, index: int, cell: Cell) -> None:
        line, cells = self.table.rows[row]
        self.table.rows[row] = line, [*cells[:index], cell, *cells[index + 1 :]]

    def warning(self, index: int, reason: str, line: int | None = None) -> Problem:
        header = quoted(" ".join(self.table.header[index].split()))[1:-1]
        return Problem(reason, self.table.source, line or self.table.header_line, header)


def _with_whole_header(table: RecordSheet, schema: Schema) -> RecordSheet:
    """Joins a header of several rows, such as `Design` merged over `Pressure` and `Temp`, over units."""
    header, rows = list(table.header), list(table.rows)
    if rows and all(map(is_missing, rows[0][1])):  # a row of units that has only dashes
        del rows[0]
    for _ in range(_HEADER_ROWS):
        below = [text_of(cell) for cell in rows[0][1]] if rows else []
        if not any(below) or any(re.fullmatch(r"[\d.,/ -]*\d[\d.,/ -]*", text) for text in below):
            break
        joined, group = [], ""
        for above, text in zip(header, below, strict=True):
            group = above or group
            if is_missing(text) or text == above:
                joined.append(above)
            elif above and (unit_of(text) or normalised(text) in _UNIT_LABELS):
                joined.append(f"{above} ({text.strip('()[]')})")
            else:
                joined.append(_under_heading(group, text, schema))
        # A row of data would spoil the headers that it was joined to, and not complete them.
        if _usable(joined, schema) <= _usable(header, schema) or schema.named(header) - schema.named(joined):
            break
        header, rows = joined, rows[1:]
    return replace(table, header=header, rows=rows)


def _under_heading(heading: str, text: str, schema: Schema) -> str:
    """The header of a column under a merged heading: both together, unless only its own text is known."""
    both, column = f"{heading} {text}", schema.column_of(text)
    is_of_other_part = column in _OF_ANY_PART and _OTHER_PART.search(heading)
    return text if column and not (is_of_other_part or schema.column_of(both)) else both


def _usable(header: list[str], schema: Schema) -> int:
    """A score for a header: a point for each column that it names, and another if its unit is known."""
    return sum(1 + (match.conversion is not None) for match in schema.matches(header))


def _sort_out_classes(columns: _Columns) -> Iterator[Problem]:
    """`Class` may hold API 570's class, the flanges' class or a piping specification.

    One column holds one kind, so a specification named 3 never earns the long intervals of class 3.
    """
    for index in columns.indices("piping_class"):
        texts = columns.texts(index)
        if all(_INSPECTION_CLASS.fullmatch(normalised(text.removesuffix(".0"))) for text in texts):
            continue
        are_flanges = all(map(flange_class_of, texts))
        kind = "flange classes" if are_flanges else "piping specifications"
        if len(columns.indices("piping_class")) == 1:
            reason = f"it holds {kind}; give the API 570 class, which is 1 unless stated, as piping_class"
            yield columns.warning(index, reason)
        columns.rename(index, "flange_class" if are_flanges else "piping_spec")


def _sort_out_sizes(columns: _Columns) -> Iterator[Problem]:
    """Marks the bare numbers of a metric column as DN, and restores sizes that a spreadsheet made dates."""
    for index in columns.indices("nps"):
        words, texts = set(words_of(columns.table.header[index])), columns.texts(index)
        bare = {text for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)}
        metric = bool(words & {"dn", "mm"}) and not words & {"in", "inch", "inches"}
        if not metric and not words & {"in", "inch", "inches", "nps"} and _are_dn(bare):
            metric = True
            yield columns.warning(index, "these sizes are taken as DN; head the column DN to confirm that")
        restored = {text: size for text in texts if not nps_of(text) and (size := _size_of_date(text))}
        for row, (line, cells) in enumerate(columns.table.rows if metric or restored else ()):
            if (text := text_of(cells[index])) in restored:
                columns.put(row, index, restored[text])
                reason = f"{quoted(text)} is taken as size {restored[text]}, which a spreadsheet made a date"
                yield columns.warning(index, reason, line)
            elif metric and text in bare:
                columns.put(row, index, f"DN {text}")


def _are_dn(numbers: set[str]) -> bool:
    """Whether bare sizes cannot all be in inches, and are mostly metric ones."""
    as_dn = sum(text.isdigit() and nps_of_dn(int(text)) is not None for text in numbers)
    return as_dn > sum(nps_of(text) is not None for text in numbers)


def _size_of_date(text: str) -> str | None:
    """What was typed, in either order of day and month: 2 January was 1/2, and 2002-01-01 was 1-1/2."""
    try:
        bare = _DAY_AND_MONTH.fullmatch(text)
        day = parse_timestamp(f"{text} 2020" if bare else text, "mdy", serial=False)
    except CellError:
        return None
    return _typed_size(day)


def _typed_size(day: date) -> str | None:
    low, high = sorted((day.month, day.day))
    if low == 1 and day.year in (2002, 2004) and nps_of(mixed := f"{high}-1/{day.year - 2000}"):
        return mixed
    if day.month == 5 and day.day <= 3:  # where the point parts day from month, 1.5 is the first of May
        return f"{day.day}.5"
    return _FRACTIONS.get((low, high))


def _join_grades(columns: _Columns) -> None:
    """Joins a specification under `Material` to its grade in the next column, as in A106 and B."""
    for material in columns.indices("material")[:1]:
        for grade in columns.indices("grade")[:1]:
            pairs = [(text_of(cells[material]), text_of(cells[grade])) for _, cells in columns.table.rows]
            split = {pair for pair in set(pairs) if all(pair) and steel_of(" ".join(pair))}
            for row, pair in enumerate(pairs):
                if pair in split:
                    columns.put(row, grade, " ".join(pair))
                    columns.put(row, material, None)


def _name_by_equipment(columns: _Columns) -> None:
    """In an equipment list each item is one component, and its tag is the only name."""
    if columns.indices("component"):
        return
    headers = [normalised(header) for header in columns.table.header]
    items = [headers.index(header) for header in _ITEM_HEADERS if header in headers]
    for index in (columns.indices("equipment") or items)[:1]:
        if not all(is_blank(cells[index]) for _, cells in columns.table.rows):
            columns.rename(index, "component")


def _name_sizes_apart(columns: _Columns) -> Iterator[Problem]:
    """A line that changes size has a row for each. The largest keeps its name; the others add their size."""
    if not (columns.indices("component") and columns.indices("nps")):
        return
    name, size = columns.indices("component")[0], columns.indices("nps")[0]
    by_name: dict[str, list[int]] = {}
    for row, (_, cells) in enumerate(columns.table.rows):
        by_name.setdefault(name_key(text_of(cells[name])), []).append(row)
    for rows in (rows for key, rows in by_name.items() if key and len(rows) > 1):
        by_size = {nps_of(text_of(columns.table.rows[row][1][size])) or 0.0: row for row in rows}
        for nps in sorted(by_size)[:-1] if len(by_size) == len(rows) and all(by_size) else ():
            line, cells = columns.table.rows[by_size[nps]]
            own = f"{text_of(cells[name])} NPS {nps:g}"
            columns.put(by_size[nps], name, own)
            yield columns.warning(
                name, f"the line has a larger size too, so this row is named {quoted(own)}", line
            )
