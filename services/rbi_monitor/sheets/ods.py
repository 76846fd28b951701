"""The sheets of an OpenDocument spreadsheet.

One element may stand for a million rows, so each repeat is counted against the limits before it is made.
"""

import re
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from xml.parsers import expat

from rbi_monitor.limits import MAX_COLUMNS, MAX_WORKBOOK_BYTES
from rbi_monitor.sheets.archive import too_large_unpacked
from rbi_monitor.sheets.grid import BYTES_PER_CELL, CellRange, Grid, grid_sheet, percentage
from rbi_monitor.sheets.sheet import SPARE_ROWS, Sheet, too_many_columns, too_many_rows
from rbi_monitor.sheets.workbook_formulas import NOT_CALCULATED

_CELLS = ("table-cell", "covered-table-cell")
_NOT_CONTENT = ("annotation", "frame", "shapes", "custom-shape", "tracked-changes", "dde-links")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
_NAME_OF_NUMBER = re.compile(r"(?:[^\W\d_][^\d.,]*|0)\d+")
_MAX_DEPTH = 100


def read_ods(archive: zipfile.ZipFile, source: str, max_rows: int) -> list[Sheet]:
    """Reads every sheet of an .ods file. Raises TooLargeError past a limit, or ValueError if damaged."""
    if archive.getinfo("content.xml").file_size > MAX_WORKBOOK_BYTES:
        raise too_large_unpacked(source, MAX_WORKBOOK_BYTES)
    reader, parser = _ContentReader(source, max_rows), expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = reader.text, _refuse_doctype
    parser.buffer_text = True
    with archive.open("content.xml") as stream:
        while chunk := stream.read(2**20):
            parser.Parse(chunk)
    parser.Parse(b"", True)
    return reader.sheets


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it declares entities, as no spreadsheet does")


@dataclass
class _Table:
    """A sheet while it is read. Empty rows and cells are only counted, until a value follows them."""

    name: str = ""
    hidden: bool = False
    rows: Grid = field(default_factory=list)
    merged: list[CellRange] = field(default_factory=list)
    row: list[Any] = field(default_factory=list)
    row_index: int = 0
    column_index: int = 0
    width: int = 0


class _ContentReader:
    """The handlers that turn the elements of content.xml into sheets."""

    def __init__(self, source: str, max_rows: int) -> None:
        self.sheets: list[Sheet] = []
        self._source, self._max_rows = source, max_rows
        self._table = _Table()
        self._open: list[dict[str, str]] = []
        """The attributes of each element that has started and not ended."""
        self._skipped_depth = 0
        self._hidden_styles: set[str] = set()
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = False
        self._bytes = 0

    def start(self, qualified: str, qualified_attributes: dict[str, str]) -> None:
        name = qualified.rpartition(" ")[2]
        attributes = {key.rpartition(" ")[2]: value for key, value in qualified_attributes.items()}
        self._open.append(attributes)
        if len(self._open) > _MAX_DEPTH:
            raise ValueError("its elements are nested too deeply")
        if self._skipped_depth or name in _NOT_CONTENT:
            self._skipped_depth += 1
        elif name == "table-properties" and attributes.get("display") == "false":
            self._hidden_styles.add(self._open[-2].get("name", ""))
        elif name == "table":
            self._table = _Table(
                attributes.get("name", ""), attributes.get("style-name") in self._hidden_styles
            )
        elif name in _CELLS:
            self._paragraphs = []
        elif name == "p":
            self._paragraphs.append([])
            self._in_paragraph = True
        elif name in _SPACES:
            self.text(_SPACES[name])

    def text(self, text: str) -> None:
        if self._in_paragraph and self._paragraphs and not self._skipped_depth:
            self._paragraphs[-1].append(text)

    def end(self, qualified: str) -> None:
        name, attributes, table = qualified.rpartition(" ")[2], self._open.pop(), self._table
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif name == "p":
            self._in_paragraph = False
        elif name in _CELLS:
            self._end_cell(attributes)
        elif name == "table-row":
            self._end_row(_count(attributes, "number-rows-repeated"))
        elif name == "table":
            self._bytes += max(len(table.rows) * table.width, SPARE_ROWS) * BYTES_PER_CELL
            self._check_size(0)
            self.sheets.append(
                grid_sheet(self._source, table.name, table.rows, table.merged, hidden=table.hidden)
            )

    def _end_cell(self, attributes: dict[str, str]) -> None:
        table, repeats = self._table, _count(attributes, "number-columns-repeated")
        value = _value(attributes, self._paragraphs)
        if value != "":
            if table.column_index + repeats > MAX_COLUMNS:
                raise too_many_columns(self._source)
            table.row += [""] * (table.column_index - len(table.row)) + [value] * repeats
            if (height := _count(attributes, "number-rows-spanned")) > 1:
                top, left = table.row_index, table.column_index
                table.merged.append(((top, left), (top + height - 1, left)))
        table.column_index += repeats

    def _end_row(self, repeats: int) -> None:
        table = self._table
        if table.row:
            if table.row_index + repeats > self._max_rows + SPARE_ROWS:
                raise too_many_rows(self._source, self._max_rows)
            table.width = max(table.width, len(table.row))
            self._bytes += repeats * sum(len(cell) for cell in table.row if isinstance(cell, str))
            self._check_size((table.row_index + repeats) * (table.width + 1))
            table.rows += [[] for _ in range(len(table.rows), table.row_index)]
            table.rows += [list(table.row) for _ in range(repeats)]
        table.row, table.column_index, table.row_index = [], 0, table.row_index + repeats

    def _check_size(self, more_cells: int) -> None:
        if self._bytes + more_cells * BYTES_PER_CELL > MAX_WORKBOOK_BYTES:
            raise too_large_unpacked(self._source, MAX_WORKBOOK_BYTES)


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(name, 1)), 1)


def _value(attributes: dict[str, str], paragraphs: list[list[str]]) -> Any:
    """A cell's value. A failed formula is its text, and so is a number that is shown as a name, like `07`."""
    shown, has_text = "\n".join(map("".join, paragraphs)), bool(paragraphs)
    is_error = shown.startswith(("#", "Err:")) and shown.strip("#")
    if is_error or attributes.get("value-type") == "error":
        return shown or "#ERROR"
    if "date-value" in attributes:
        return datetime.fromisoformat(attributes["date-value"])
    if found := _DURATION.fullmatch(attributes.get("time-value", "")):
        return f"{found[1]}:{found[2]:0>2}:{float(found[3]):06.3f}"
    if "boolean-value" in attributes:
        return attributes["boolean-value"] == "true"
    if "value" in attributes:
        number = float(attributes["value"])
        if attributes.get("value-type") == "percentage":
            return percentage(number)
        return shown if number.is_integer() and _NAME_OF_NUMBER.fullmatch(shown) else number
    is_uncalculated = "formula" in attributes and "value-type" not in attributes and not has_text
    return NOT_CALCULATED if is_uncalculated else shown
