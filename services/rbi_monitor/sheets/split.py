"""Splitting many lines of CSV into cells at once, with numpy.

It gives the cells that the csv module would, as spans of the text. It gives up on what takes judgement, such
as a stray quote, and `delimited` then reads that stretch row by row.
"""

import csv
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Bools, Ints
from rbi_monitor.limits import MAX_COLUMNS
from rbi_monitor.sheets.text_column import ABSENT, PADDING, TextColumn
from rbi_monitor.sheets.write import unescape_formula

_LINE_FEED, _QUOTE, _SPACE = b'\n" '
_MOST_PADDING = 4
"""How many times its cells a table may have once its short rows are padded."""


class Split(NamedTuple):
    """Some lines as a table."""

    columns: list[TextColumn]
    tall_rows: dict[int, bytes]
    """The text of each row that has a line break in a cell."""


def split_lines(lines: bytes | memoryview, separator: str) -> Split | None:
    """Splits whole lines into columns, or returns None if they need a closer look."""
    data = b"".join([lines, PADDING])
    chars = np.frombuffer(data, np.uint8)
    text = chars[: len(lines) + (lines[-1] != _LINE_FEED)]
    has_quotes = _QUOTE in data
    quotes = np.flatnonzero(text == _QUOTE) if has_quotes else np.empty(0, np.int64)
    # Unless one may start a cell, the quotes are text, as in `6" line`.
    is_quoted = bool(_is_any_of(chars[quotes - 1], ord(separator), _LINE_FEED, _SPACE).any())
    if is_quoted and len(quotes) % 2:
        return None
    ends, breaks = _cell_ends(text, ord(separator), is_quoted=is_quoted)
    starts = np.concatenate(([0], ends[:-1] + 1))
    lasts = np.flatnonzero(chars[ends] == _LINE_FEED)
    counts = np.diff(lasts, prepend=-1)
    firsts, width = lasts - counts + 1, int(counts.max())
    row_starts, row_ends = starts[firsts], ends[lasts]
    is_even = len(counts) * width == len(ends)
    is_sparse = len(counts) * width > _MOST_PADDING * len(ends)
    if width > MAX_COLUMNS or is_sparse or (row_ends - row_starts).max() > csv.field_size_limit():
        return None
    if has_quotes or not is_even:
        counts[row_ends == row_starts] = 0
        _skip_spaces(chars, starts)
    if is_quoted and not _skip_quotes(chars, quotes, starts, ends):
        return None
    may_be_escaped = has_quotes or b"'" in data
    lengths, unescape = ends - starts, _unquoted if is_quoted else unescape_formula if may_be_escaped else str
    columns = []
    for at in range(width):
        cells = np.minimum(firsts + at, lasts)
        own = np.where(at < counts, lengths[cells], ABSENT)
        columns.append(TextColumn(data=data, starts=starts[cells], lengths=own, unescape=unescape))
    tall = row_ends.searchsorted(breaks).tolist()
    return Split(columns, {row: data[row_starts[row] : row_ends[row]] for row in dict.fromkeys(tall)})


def _is_any_of(chars: NDArray[np.uint8], first: int, *others: int) -> Bools:
    found: Bools = chars == first
    for other in others:
        found |= chars == other
    return found


def _cell_ends(text: NDArray[np.uint8], separator: int, *, is_quoted: bool) -> tuple[Ints, Ints]:
    """The offsets of the separators and line feeds outside quotes, and those of the line feeds inside."""
    if not is_quoted:
        return np.flatnonzero(_is_any_of(text, separator, _LINE_FEED)), np.empty(0, np.int64)
    marks = np.flatnonzero(_is_any_of(text, separator, _LINE_FEED, _QUOTE))
    chars = text[marks]
    is_inside = np.logical_xor.accumulate(chars == _QUOTE)
    return marks.compress((chars != _QUOTE) & ~is_inside), marks.compress((chars == _LINE_FEED) & is_inside)


def _skip_spaces(chars: NDArray[np.uint8], starts: Ints) -> None:
    """Moves each cell's start past its leading spaces."""
    spaced = np.flatnonzero(chars[starts] == _SPACE)
    if len(spaced):
        after_spaces = np.flatnonzero((chars[:-1] == _SPACE) & (chars[1:] != _SPACE)) + 1
        starts[spaced] = after_spaces[after_spaces.searchsorted(starts[spaced], side="right")]


def _skip_quotes(chars: NDArray[np.uint8], quotes: Ints, starts: Ints, ends: Ints) -> bool:
    """Narrows each quoted cell to its text. False unless every other quote is doubled, within such a cell."""
    opening, closing = quotes[::2], quotes[1::2]
    if len(doubled := np.flatnonzero(closing[:-1] + 1 == opening[1:])):
        opening, closing = np.delete(opening, doubled + 1), np.delete(closing, doubled)
    is_quoted = chars[starts] == _QUOTE
    if not (np.array_equal(opening, starts[is_quoted]) and np.array_equal(closing + 1, ends[is_quoted])):
        return False
    starts += is_quoted
    ends -= is_quoted
    return True


def _unquoted(text: str) -> str:
    return unescape_formula(text.replace('""', '"'))
