"""A workbook's sheet held whole as rows of cells, whatever its format."""

import re
from collections.abc import Iterable, Iterator
from datetime import time, timedelta
from functools import lru_cache, partial
from typing import Any

from rbi_monitor.sheets.cells import Cell
from rbi_monitor.sheets.sheet import BLOCK_ROWS, Block, Sheet

BYTES_PER_CELL = 40
Grid = list[list[Any]]
CellRange = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of the top left cell and of the bottom right one, from 0."""

_PADDED = re.compile(r'((?:"[^"]{0,20}"|\\.){0,10})(0{1,12})(?:;.*)?')
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')


def grid_sheet(source: str, name: str, rows: Grid, merged: Iterable[CellRange], *, hidden: bool) -> Sheet:
    """A sheet from its rows, which are padded to one width in place."""
    width = max(map(len, rows), default=0)
    for row in rows:
        row += [""] * (width - len(row))
    _fill_merged(rows, width, merged)
    blocks = partial(_blocks, rows)
    return Sheet(f"{source}, sheet {name!r}", blocks=blocks, form="workbook", name=name, hidden=hidden)


def changes_meaning(number_format: str) -> bool:
    """Whether a number format makes a percentage of a number, or a name, as `00` and `"TML-"0` do."""
    found = _PADDED.fullmatch(number_format)
    is_name = found is not None and (len(found[2]) > 1 or any(map(str.isalpha, found[1])))
    return is_name or _is_percent_format(number_format)


def percentage(share: float) -> str:
    """A share as a spreadsheet shows it. Under a header in per cent, a bare 0.07 would pass for 0.07 %."""
    return f"{100 * share:.12g}%"


def as_shown(cell: Any, number_format: str) -> Any:
    """A number as the name or the percentage that such a format shows, which is what a CSV file would hold.

    >>> as_shown(7.0, "00"), as_shown(7.0, '"TML-"000'), as_shown(7.5, "00"), as_shown(0.075, "0%")
    ('07', 'TML-007', 7.5, '7.5%')
    """
    if type(cell) not in (int, float):
        return cell
    if _is_percent_format(number_format):
        return percentage(cell)
    found = _PADDED.fullmatch(number_format)
    if not found or not 0 <= cell < 1e15 or cell % 1:
        return cell
    prefix = re.sub(r'\\(.)|"', r"\1", found[1])
    return f"{prefix}{int(cell):0{len(found[2])}}"


@lru_cache(maxsize=256)
def _is_percent_format(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format[:255])


def _fill_merged(rows: Grid, width: int, ranges: Iterable[CellRange]) -> None:
    """A merged cell's value stands in each of its rows, but only in its first column."""
    filled_to: dict[int, int] = {}
    for (top, left), (bottom, _) in sorted(ranges):
        if filled_to.get(left, -1) < top < len(rows) and left < width:
            filled_to[left] = bottom
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]


def _blocks(rows: Grid) -> Iterator[Block]:
    for start in range(0, len(rows), BLOCK_ROWS):
        part = rows[start : start + BLOCK_ROWS]
        lines = range(start + 1, start + len(part) + 1)
        yield Block(lines, [_cells(column) for column in zip(*part, strict=True)])


def _cells(column: tuple[Any, ...]) -> tuple[Cell, ...]:
    if {time, timedelta}.isdisjoint(map(type, column)):
        return column
    return tuple(str(cell) if isinstance(cell, time | timedelta) else cell for cell in column)
