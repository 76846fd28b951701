"""Finds a table's header, of one row or several, and any later header in the same sheet."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.tables.columns import meaning_of
from rbi_monitor.readings.tables.layout import Layout, LayoutError, known_columns, make_layout
from rbi_monitor.sheets.cells import Cell, is_missing, text_of
from rbi_monitor.sheets.distinct import distinct, map_cells, rows_with
from rbi_monitor.sheets.headers import unit_of, with_unit
from rbi_monitor.sheets.records import is_unit_row
from rbi_monitor.sheets.sheet import Block

_NAMES = ("component", "equipment", "cml", "location", "sensor")
_CML_ROLES = ("cml", "location", "sensor")
_NUMBER_AND_UNIT = re.compile(r"[\d.,]++\s*+\D{0,7}")
_DIGIT = re.compile(r"\d")
_CORNER = re.compile(r"(?i)(rows?|lines?|[xy]|r)?(\s*[/\\]\s*(col(umn)?s?|[xy]|c))?\.?")
_STATISTIC = re.compile(r"(?i)smp|sample|avg|average|med|min|max|std|tot|tmn|tmx|wvc|inst")
_TYPICAL = re.compile(r"(?i)_(smp|avg|med)(?=(\(\d+\))?$)")
"""What a logger appends to the name of a value that stands for its whole interval."""
_MAX_LOGGER_ROWS = 2
_MAX_CACHED = 200_000


class TableHeader(NamedTuple):
    """A header found in a sheet: its layout, and how many rows it spans."""

    layout: Layout
    height: int


def header_at(block: Block, index: int, hints: Hints) -> TableHeader:
    """The header that starts at a row, joined with a row of units or sub-headings next to it.

    Raises LayoutError if the row does not start a header.
    """
    if logged := _logger_header(block, index, hints):
        return logged
    row = _texts(block, index)
    below = _without_date_label(_texts(block, index + 1))
    if _is_part_of_header(below, row, hints):
        try:
            return TableHeader(_layout_under(block, index, _stacked(row, below), hints), 2)
        except LayoutError as error:
            if is_unit_row(below):
                raise LayoutError(f"with the units in the row below, {error}") from None
    try:
        return TableHeader(_layout_under(block, index, row, hints), 1)
    except LayoutError:
        if (corner := _grid_corner(row, _texts(block, index + 1), hints)) is None:
            raise
        return TableHeader(make_layout(row, hints, corner), 1)


def _logger_header(block: Block, index: int, hints: Hints) -> TableHeader | None:
    """A row of names with rows of units and of statistics below it, in either order."""
    header, height = _texts(block, index), 1
    while height <= _MAX_LOGGER_ROWS and _describes_columns(_texts(block, index + height), header):
        units = zip_longest(header, _texts(block, index + height)[: len(header)], fillvalue="")
        header = [with_unit(_without_statistic(name), unit[:20]) if name else "" for name, unit in units]
        height += 1
    if height == 1:
        return None
    try:
        layout = make_layout(header, hints)
    except LayoutError:
        return None
    # Under a table of positions, one row may hold sub-headings as well as units.
    return TableHeader(layout, height) if layout.times and (height > 2 or not layout.names) else None


def _without_statistic(name: str) -> str:
    plain = _TYPICAL.sub("", name)
    return plain if meaning_of(plain) else name


def _describes_columns(row: Sequence[str], header: Sequence[str]) -> bool:
    """Whether a row holds only words, among them units or statistics."""
    texts = [text for text in row if text]
    if any(text[0].isdigit() for text in texts) or not any(header):
        return False
    return any(len(text) < 20 and (unit_of(text) or _STATISTIC.fullmatch(text)) for text in texts)


def _grid_corner(row: Sequence[str], below: Sequence[str], hints: Hints) -> int | None:
    """The column of row labels, if a row heads a grid: it has only positions, after an empty corner."""
    columns = known_columns(row, hints)
    positions = [column.at for column in columns if column.meaning.position]
    if len(positions) < 2 or len(positions) < len(columns) or (corner := positions[0] - 1) < 0:
        return None
    has_label = len(below) > corner and bool(below[corner]) and not _is_label(below[corner])
    has_numbers = any(_NUMBER_AND_UNIT.fullmatch(text) for text in below[corner + 1 :])
    return corner if _CORNER.fullmatch(row[corner]) and has_label and has_numbers else None


def _layout_under(block: Block, index: int, header: list[str], hints: Hints) -> Layout:
    """The row above a header is joined to it only if the header cannot be read alone."""
    try:
        return make_layout(header, hints)
    except LayoutError:
        if _is_part_of_header(above := _texts(block, index - 1), _texts(block, index), hints):
            with suppress(LayoutError):
                return make_layout(_stacked(above, header), hints)
        raise


def _without_date_label(row: list[str]) -> list[str]:
    """In a row that gives each column its date, the label `Date` stands where a name would."""
    filled = [text for text in row if text]
    label = meaning_of(filled[0]) if len(filled) > 2 else None
    if label and label.role == "date" and all((m := meaning_of(text)) and m.day for text in filled[1:]):
        return ["" if text == filled[0] else text for text in row]
    return row


def _texts(block: Block, index: int) -> list[str]:
    return [text_of(cell) for cell in block.row(index)] if 0 <= index < len(block.lines) else []


def _is_part_of_header(other: Sequence[str], row: Sequence[str], hints: Hints) -> bool:
    """Whether a row beside the header has units or sub-headings, and nothing under the names."""
    names = [column.at for column in known_columns(row, hints) if column.meaning.role in _NAMES]
    if not names or any(
        at < len(other) and other[at] != row[at] and not is_missing(other[at]) for at in names
    ):
        return False
    own = [
        text for text, main in zip_longest(other, row, fillvalue="") if text != main and not is_missing(text)
    ]
    is_data = any(re.fullmatch(r"\d*[.,]\d+", text) for text in own)
    return not is_data and any(meaning_of(text) or unit_of(text[:20]) for text in own)


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A heading in the upper row spans the empty cells to its right."""
    header, parent = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        parent = above or (parent if below else "")
        if is_missing(below) or below == above:
            header.append(above)
        elif len(below) > 1 and unit_of(below[:20]):
            header.append(with_unit(parent, below))
        else:
            header.append(f"{parent} {below}".strip())
    return header


def next_header(block: Block, index: int, current: Layout, hints: Hints) -> TableHeader | None:
    """The header at a row inside a table, or None if the row is not one.

    A sheet may hold several tables. Raises LayoutError if the row heads one that holds no readings.
    """
    row, has_value = _texts(block, index), has_reading(block, index, current)
    if has_value and current.is_standard:
        return None
    # A vessel may be called `Vessel`, and its readings in mils look like numbered points.
    repeats_a_name = any(row[c.at : c.at + 1] == [c.header] for c in current.names.values())
    names_cml = any(c.meaning.role in _CML_ROLES and ":" not in c.header for c in known_columns(row, hints))
    if has_value and not repeats_a_name and not (names_cml and current.is_wide):
        return None
    try:
        return header_at(block, index, hints)
    except LayoutError:
        starts_table = (
            names_cml and (repeats_a_name or not has_value) and sum(not is_missing(t) for t in row) > 1
        )
        if starts_table and (repeats_a_name or not any(char.isdigit() for text in row for char in text)):
            raise
        return None


def has_reading(block: Block, index: int, layout: Layout) -> bool:
    """Whether a row has a number in any thickness column."""
    return any(_is_number(block.columns[c.at][index]) for c in layout.values if c.at < len(block.columns))


def _is_number(cell: Cell) -> bool:
    return _NUMBER_AND_UNIT.fullmatch(text_of(cell)) is not None


class BoundaryFinder:
    """A filter for the few rows of a table that may be a new header or a caption.

    It tests each distinct name once, which is far quicker than testing each row.
    """

    def __init__(self) -> None:
        self._plain_names: set[Cell] = set()

    def rows(self, block: Block, start: int, layout: Layout, *, with_notes: bool) -> list[int]:
        """The indexes of the candidate rows from `start`. `with_notes` adds those without a reading."""
        rows = set[int]()
        for column in list(layout.names.values())[:2] or layout.times[:1]:
            cells = block.column(column.at)
            unseen = set(distinct(cells)) - self._plain_names
            words = {cell for cell in unseen if text_of(cell) == column.header or _is_label(cell)}
            rows.update(rows_with(cells, words))
            if len(self._plain_names) < _MAX_CACHED:
                self._plain_names |= unseen - words
        if with_notes:
            numbers = [map_cells(_is_number, block.column(c.at)[start:], bool) for c in layout.values]
            rows.update((start + np.flatnonzero(~np.any(numbers, axis=0))).tolist())
        return sorted(row for row in rows if row >= start)


def _is_label(cell: Cell) -> bool:
    """Whether a cell reads as a header. A digit rules that out, which settles most names quickly."""
    meaning = None if _DIGIT.search(text_of(cell)) else meaning_of(cell)
    return meaning is not None and not meaning.position
