"""A column of text that stays in the bytes of its file.

A Python string for each cell would cost more than all else that is done with a large table. A column makes
one only for each distinct cell, or hands out the digits of cells that are written alike as a matrix.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, overload

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Ints
from rbi_monitor.factorize import factorize
from rbi_monitor.sheets.cells import Cell
from rbi_monitor.sheets.encoding import text_from, utf8

ABSENT = -1
"""The length of a cell in a row that ends before it."""
_WORD_BYTES = 8
_COMPARED_BYTES = 64
"""A longer cell is free text, and is decoded without a look for its like."""
PADDING = b"\n" * _COMPARED_BYTES
"""What follows the last cell, so that any cell can be read at the width of the longest."""
_MASKS = np.tril(np.full((_COMPARED_BYTES + 1, _COMPARED_BYTES), 0xFF, np.uint8), -1).view(np.uint64)
"""For each length, the words that keep that many bytes."""
_IS_ALPHANUMERIC = np.array([bytes([byte]).isalnum() for byte in range(256)])


class Categories(NamedTuple):
    """A column as its distinct cells, in the order of their appearance, and each row's index among them."""

    cells: list[Cell]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Self:
        """The categories of cells that are Python objects already."""
        index: dict[Cell, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], np.int64)
        return cls(cells=list(index), codes=codes)


class Shape(NamedTuple):
    """The cells of a column that differ only in their digits."""

    pattern: str
    """Their text, with 0 for each digit."""
    rows: Ints
    digits: NDArray[np.uint8]
    """A row for each cell, with the value of each digit at its place in the text."""


@dataclass(frozen=True, eq=False)
class TextColumn(Sequence[str | None]):
    """A sequence of cells, each a span of UTF-8 in a buffer that the columns of a block share."""

    data: bytes
    """It ends with PADDING."""
    starts: Ints
    lengths: Ints
    unescape: Callable[[str], str] = str
    """From the text of a span to that of its cell."""

    @classmethod
    def of(cls, texts: Sequence[str]) -> Self:
        """A column of these texts."""
        joined = "".join(texts)
        spans = texts if joined.isascii() else map(utf8, texts)
        lengths = np.fromiter(map(len, spans), np.int64, len(texts))
        return cls(data=utf8(joined) + PADDING, starts=lengths.cumsum() - lengths, lengths=lengths)

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> str | None: ...
    @overload
    def __getitem__(self, index: slice | Ints) -> Self: ...
    def __getitem__(self, index: int | slice | Ints) -> str | Self | None:
        if isinstance(index, slice | np.ndarray):
            return replace(self, starts=self.starts[index], lengths=self.lengths[index])
        return self._cell(self.starts.item(index), self.lengths.item(index))

    def __iter__(self) -> Iterator[str | None]:
        cells, codes = self.categories
        rows: list[str | None] = np.array(cells, object)[codes].tolist()
        return iter(rows)

    @cached_property
    def categories(self) -> Categories:
        """The distinct cells."""
        sizes = np.where(self.lengths > _COMPARED_BYTES, self.starts + self.lengths, self.lengths)
        firsts, codes = factorize(sizes, *self._words().T)
        cells = self[firsts]._decoded()
        if len(set(cells)) == len(cells):
            return Categories(cells=cells, codes=codes)
        cells, numbers = Categories.of(cells)
        return Categories(cells=cells, codes=numbers[codes])

    def maybe_blank(self) -> Ints:
        """The rows whose cell does not start with a digit or an ASCII letter."""
        first_bytes = np.frombuffer(self.data, np.uint8)[self.starts]
        return np.flatnonzero((self.lengths <= 0) | ~_IS_ALPHANUMERIC[first_bytes])

    def maybe_repeated(self) -> Ints:
        """The rows whose cell starts as the one below it does."""
        return np.flatnonzero(np.logical_and.reduce([word[1:] == word[:-1] for word in self._words().T]))

    def shapes(self, fewest_rows: int) -> Iterator[Shape]:
        """The shapes that at least so many cells have, among those that are short and in ASCII."""
        chars = self._words().view(np.uint8)
        digits = chars - np.uint8(ord("0"))
        digits *= digits < 10
        patterns = chars - digits
        for rows in _equal_rows(self.lengths, *patterns.view(np.uint64).T, fewest=fewest_rows):
            length = self.lengths[rows[0]]
            pattern = patterns[rows[0], :length].tobytes()
            if 0 < length <= _COMPARED_BYTES and pattern.isascii():
                own = digits if len(rows) == len(self) else digits.take(rows, axis=0)
                yield Shape(pattern=pattern.decode(), rows=rows, digits=own[:, :length])

    def partition(self, at: Ints) -> tuple[Self, Self]:
        """What each cell has before its byte `at`, and after it."""
        skipped = np.minimum(at + 1, self.lengths.clip(0))
        after = replace(self, starts=self.starts + skipped, lengths=self.lengths - skipped)
        return replace(self, lengths=at), after

    def _cell(self, start: int, length: int) -> str | None:
        if length == ABSENT:
            return None
        return self.unescape(text_from(self.data[start : start + length]))

    def _decoded(self) -> list[Cell]:
        """Every cell. They are decoded as one text, unless one is absent or holds the mark between them."""
        data, starts, ends = self.data, self.starts.tolist(), (self.starts + self.lengths.clip(0)).tolist()
        texts = text_from(b"\0".join([data[a:b] for a, b in zip(starts, ends, strict=True)])).split("\0")
        if len(texts) == len(self) and ABSENT not in self.lengths:
            return list(map(self.unescape, texts))
        return list(map(self._cell, starts, self.lengths.tolist()))

    def _words(self) -> NDArray[np.uint64]:
        """A row for each cell with its first bytes, and zeros after its end."""
        count = -(-min(self.lengths.max(initial=1), _COMPARED_BYTES) // _WORD_BYTES)
        width = count * _WORD_BYTES
        windows: NDArray[np.void] = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, 0, (1,))
        words = windows[self.starts].view(np.uint64).reshape(-1, count)
        words &= _MASKS[:, :count].take(self.lengths, axis=0, mode="clip")
        return words


def _equal_rows(*columns: NDArray[np.int64 | np.uint64], fewest: int) -> Iterator[Ints]:
    """The indexes of each group of at least so many equal rows."""
    is_usual = np.logical_and.reduce([column == column[len(column) // 2] for column in columns])
    usual, others = is_usual.nonzero()[0], (~is_usual).nonzero()[0]
    if len(usual) >= fewest:
        yield usual
    if len(others) >= fewest:
        codes = factorize(*[column[others] for column in columns]).codes
        counts, by_group = np.bincount(codes), others[np.argsort(codes, kind="stable")]
        for count, end in zip(counts[counts >= fewest], counts.cumsum()[counts >= fewest], strict=True):
            yield by_group[end - count : end]
