"""Working on the distinct cells of a column in place of all its rows.

A large table repeats a few names and values many times. The rules stay written for single cells, and these
functions apply them once to each distinct cell of a `TextColumn`, and to each cell of any other column.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rbi_engine.units import Ints
from rbi_monitor.factorize import factorize
from rbi_monitor.sheets.cells import Cell, is_blank
from rbi_monitor.sheets.text_column import Categories, TextColumn

T = TypeVar("T")
Scalar = TypeVar("Scalar", bound=np.generic)


class DistinctRows(NamedTuple):
    """Some columns without the rows that repeat an earlier one, and the way back to all rows."""

    columns: Sequence[Sequence[Cell]]
    codes: Ints | None = None
    """For each row, its index in `columns`. None if all rows are there."""

    def spread(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """A value for each row, from one for each distinct row."""
        return values if self.codes is None else values[self.codes]

    def spread_some(self, values: dict[int, T]) -> dict[int, T]:
        """Values by row, from values by distinct row."""
        if self.codes is None or not values:
            return values
        rows = np.flatnonzero(np.isin(self.codes, list(values)))
        return dict(zip(rows.tolist(), map(values.__getitem__, self.codes[rows].tolist()), strict=True))


def distinct_rows(*columns: Sequence[Cell]) -> DistinctRows:
    """The distinct rows of some columns, in the order of their appearance."""
    if TextColumn not in map(type, columns):
        return DistinctRows(columns)
    coded = [c.categories if isinstance(c, TextColumn) else Categories.of(c) for c in columns]
    if len(coded) == 1:
        return DistinctRows([coded[0].cells], coded[0].codes)
    firsts, codes = factorize(*[each.codes for each in coded])
    return DistinctRows([take(each.cells, each.codes[firsts]) for each in coded], codes)


def distinct(cells: Sequence[Cell]) -> Collection[Cell]:
    """The distinct cells of a column."""
    return cells.categories.cells if isinstance(cells, TextColumn) else dict.fromkeys(cells)


def repeated(cells: Sequence[Cell]) -> Iterator[Cell]:
    """The cells of a column that are equal to the one below them."""
    rows = cells.maybe_repeated() if isinstance(cells, TextColumn) else range(len(cells) - 1)
    return (cells[row] for row in rows if cells[row] == cells[row + 1])


def blank_rows(cells: Sequence[Cell]) -> list[int]:
    """The rows of a column whose cell is blank."""
    if not isinstance(cells, TextColumn):
        return rows_with(cells, set(filter(is_blank, distinct(cells))))
    rows = cells.maybe_blank()
    blank: list[int] = rows[map_cells(is_blank, cells[rows], bool)].tolist()
    return blank


def map_cells(function: Callable[[Cell], Any], cells: Sequence[Cell], dtype: DTypeLike) -> NDArray[Any]:
    """What a function gives for each cell of a column, as an array. Equal cells share one call."""
    if not isinstance(cells, TextColumn):
        return np.fromiter(map(lru_cache(None, typed=True)(function), cells), dtype, len(cells))
    kinds, codes = cells.categories
    return np.fromiter(map(function, kinds), dtype, len(kinds))[codes]


def rows_with(cells: Sequence[Cell], wanted: Collection[Cell]) -> list[int]:
    """The rows of a column that hold any of these cells."""
    return np.flatnonzero(map_cells(wanted.__contains__, cells, bool)).tolist() if wanted else []


def take(cells: Sequence[Cell], rows: Ints) -> Sequence[Cell]:
    """The cells in some rows of a column."""
    return cells[rows] if isinstance(cells, TextColumn) else list(map(cells.__getitem__, rows.tolist()))
