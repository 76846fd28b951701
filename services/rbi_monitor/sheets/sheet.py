"""A table in any format, held by column in blocks so that a large one is quick and never whole in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple, Self

from rbi_monitor.errors import Problem, TooLargeError
from rbi_monitor.limits import MAX_COLUMNS
from rbi_monitor.sheets.cells import Cell, is_blank
from rbi_monitor.sheets.distinct import distinct

_MAX_CELLS_HELD = 20_000_000
BLOCK_ROWS = 4096
SPARE_ROWS = 1000
"""Titles, headers and notes, which do not count toward a limit on rows."""

NumberedRow = tuple[int, Sequence[Cell]]
"""The line on which a row starts, and its cells."""
HeaderTest = Callable[[Sequence[str]], bool]


class Block(NamedTuple):
    """A run of consecutive rows, stored by column so that a whole column can be parsed at once."""

    lines: Sequence[int]
    columns: Sequence[Sequence[Cell]]
    """A row that ends early has None in the rest."""

    @classmethod
    def of_rows(cls, lines: Sequence[int], rows: Sequence[Sequence[Cell]]) -> Self:
        """A block from rows, with the short ones padded."""
        return cls(lines, list(zip_longest(*rows)))

    @property
    def is_blank(self) -> bool:
        """Whether no cell holds anything."""
        if self.lines and not all(map(is_blank, self.row(0))):
            return False
        return all(is_blank(cell) for column in self.columns for cell in distinct(column))

    def row(self, index: int) -> list[Cell]:
        """The cells of one row, without its padding."""
        cells = [column[index] for column in self.columns]
        while cells and cells[-1] is None:
            cells.pop()
        return cells

    def column(self, index: int) -> Sequence[Cell]:
        """The cells of one column, all None if the block is narrower than that."""
        return self.columns[index] if index < len(self.columns) else [None] * len(self.lines)

    def cut(self, start: int, stop: int) -> Self:
        """The rows from `start` up to `stop`, as a block."""
        if (start, stop) == (0, len(self.lines)):
            return self
        return type(self)(self.lines[start:stop], [column[start:stop] for column in self.columns])


@dataclass(frozen=True)
class Sheet:
    """One grid of cells: a text file, or one sheet of a workbook.

    It hides the file's format from the code that reads tables.
    """

    source: str
    """The file, and the sheet's name in a workbook."""
    blocks: Callable[[], Iterator[Block]]
    """Each call starts from the top."""
    form: str
    """The format, in words for the user."""
    name: str = ""
    separator: str = ""
    """Empty unless the file is delimited text."""
    hidden: bool = False

    @property
    def rows(self) -> Iterator[NumberedRow]:
        """Each row with its line number."""
        for block in self.blocks():
            listed = Block(block.lines, [list(column) for column in block.columns])
            for index, line in enumerate(block.lines):
                yield line, listed.row(index)


def check_cells(rows: int, columns: int, source: str) -> None:
    """Raises TooLargeError if a table is too large to hold whole, with its short rows padded."""
    if rows * columns > _MAX_CELLS_HELD:
        raise TooLargeError(Problem(f"more than {_MAX_CELLS_HELD:,} cells", source))


def too_many_rows(source: str, max_rows: int) -> TooLargeError:
    """The error for input past the limit on rows."""
    return TooLargeError(Problem(f"more than {max_rows:,} rows: split it into parts", source))


def too_many_columns(source: str) -> TooLargeError:
    """The error for input past the limit on columns."""
    return TooLargeError(Problem(f"more than {MAX_COLUMNS:,} columns", source))
