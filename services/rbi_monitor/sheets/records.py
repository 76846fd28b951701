"""Small tables with one record in each row: the register, events, CMLs, experts and opinions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.limits import MAX_ROWS_PER_REQUEST
from rbi_monitor.sheets import cells
from rbi_monitor.sheets.cells import Cell, is_blank, quoted, text_of
from rbi_monitor.sheets.encoding import GUESSED
from rbi_monitor.sheets.headers import unit_of, with_unit
from rbi_monitor.sheets.read import read_sheets
from rbi_monitor.sheets.sheet import SPARE_ROWS, HeaderTest, NumberedRow, Sheet, check_cells

_NOTE = re.compile(
    r"(#\s|//|\*|totals?$|end of |page \d|(notes?|remarks?|comments?|source|total)\s*\d*\s*:"
    r"|(exported|generated|printed|prepared|checked|approved)\b)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class RecordSheet:
    """A table held whole in memory: its header and its data rows, without titles and notes."""

    source: str
    header: list[str]
    header_line: int
    rows: list[NumberedRow] = field(default_factory=list)
    """Each has as many cells as the header."""
    notes: list[NumberedRow] = field(default_factory=list)
    """Rows below the header that were taken for notes."""
    separator: str = ""
    is_encoding_guessed: bool = False

    @cached_property
    def decimal_comma(self) -> bool | None:
        """Whether the table's numbers have a decimal comma, or None if they do not show it."""
        return cells.has_decimal_comma((cell for _, row in self.rows for cell in row), self.separator)


def read_records(data: bytes, source: str, is_header: HeaderTest) -> list[RecordSheet]:
    """A table for each visible sheet that has a header, and none for an empty file."""
    tables: list[RecordSheet] = []
    first: NumberedRow | None = None
    for sheet in read_sheets(data, source, is_header, MAX_ROWS_PER_REQUEST):
        rows = [] if sheet.hidden else [row for row in sheet.rows if not all(map(is_blank, row[1]))]
        if rows and first is None:
            first = max(rows[:20], key=lambda row: sum(not is_blank(cell) for cell in row[1]))
        if table := _table(sheet, rows, is_header):
            tables.append(table)
    if first and not tables:
        found = ", ".join(quoted(cell) for cell in first[1][:8] if not is_blank(cell))
        raise InputError(
            Problem(f"no header with the columns that are needed; found {found}", source, first[0])
        )
    return tables


def _table(sheet: Sheet, rows: list[NumberedRow], is_header: HeaderTest) -> RecordSheet | None:
    start = _header_index(rows, is_header)
    if start is None:
        return None
    header, body = [text_of(cell) for cell in rows[start][1]], rows[start + 1 :]
    table = RecordSheet(
        source=sheet.source,
        header=header,
        header_line=rows[start][0],
        separator=sheet.separator,
        is_encoding_guessed=GUESSED in sheet.form,
    )
    check_cells(len(body), len(header), sheet.source)
    known = _normalised(header)
    if body and sheet.form != "JSON" and is_unit_row(body[0][1]):
        for index, unit in enumerate(map(text_of, body.pop(0)[1][: len(header)])):
            header[index] = with_unit(header[index], unit)
    if problems := list(_fill(table, body, known, is_header)):
        raise InputError(*problems)
    return table


def _header_index(rows: list[NumberedRow], is_header: HeaderTest) -> int | None:
    """The index of the header row, or None.

    A title may be a single word that also heads a column, so a row of one cell is the last choice.
    """
    single = None
    for index, (_, row) in enumerate(rows[:SPARE_ROWS]):
        texts = [text_of(cell) for cell in row]
        if is_header(texts):
            if sum(map(bool, texts)) > 1:
                return index
            single = index if single is None else single
    return single


def _fill(
    table: RecordSheet, body: list[NumberedRow], known: list[str], is_header: HeaderTest
) -> Iterator[Problem]:
    width = len(table.header)
    for line, row in body:
        filled = [text for text in _normalised(row) if text]
        if len(filled) == 1 and _NOTE.match(filled[0]):
            table.notes.append((line, row))
        elif len(set(filled) & set(known)) > max(1, len(filled) / 2) and is_header(list(map(text_of, row))):
            if _normalised(row) != known:
                yield Problem(
                    "a second header with other columns: keep one table in a sheet", table.source, line
                )
        elif not all(map(is_blank, row[width:])):
            reason = (
                f"{len(row)} cells under a header of {width}: quote any cell that holds {table.separator!r}"
            )
            yield Problem(reason, table.source, line)
        else:
            table.rows.append((line, [*row[:width], *[None] * (width - len(row))]))


def is_unit_row(row: Sequence[Cell]) -> bool:
    """A row that has nothing but the units of the columns above it."""
    texts = [text_of(cell) for cell in row if not cells.is_missing(cell)]
    return (
        bool(texts) and all(len(text) < 20 and unit_of(text) for text in texts) and cells.is_missing(row[0])
    )


def _normalised(row: Sequence[Cell]) -> list[str]:
    texts = [text_of(cell).lower() for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts
