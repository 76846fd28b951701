"""Splitting many lines of CSV into cells at once, with numpy.

It gives the cells that the csv module would, as spans of the text. It gives up on what takes judgement, such
as a stray quote or a cell of several lines, and `delimited` then reads that stretch row by row.
"""

import csv

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Bools, Ints
from rbi_monitor.limits import MAX_COLUMNS
from rbi_monitor.sheets.text_column import ABSENT, PADDING, TextColumn, utf8
from rbi_monitor.sheets.write import unescape_formula

_LINE_FEED, _QUOTE, _SPACE = b'\n" '
_MOST_PADDING = 4
"""How many times its cells a table may have once its short rows are padded."""


def split_columns(lines: str, separator: str) -> list[TextColumn] | None:
    """The columns of whole lines, each of which is a row, or None if they need a closer look."""
    data = utf8(lines) + PADDING
    chars = np.frombuffer(data, np.uint8)
    text = chars[: len(data) - len(PADDING) + (not lines.endswith("\n"))]
    has_quotes = '"' in lines
    quotes = np.flatnonzero(text == _QUOTE) if has_quotes else np.empty(0, np.int64)
    # Unless one may start a cell, the quotes are text, as in `6" line`.
    is_quoted = _is_any_of(chars[quotes - 1], ord(separator), _LINE_FEED, _SPACE).any()
    ends = _cell_ends(text, ord(separator), is_quoted=bool(is_quoted))
    starts = np.concatenate(([0], ends[:-1] + 1))
    lasts = np.flatnonzero(chars[ends] == _LINE_FEED)
    counts = np.diff(lasts, prepend=-1)
    firsts, width = lasts - counts + 1, int(counts.max())
    line_lengths = ends[lasts] - starts[firsts]
    is_even = len(counts) * width == len(ends)
    is_sparse = len(counts) * width > _MOST_PADDING * len(ends)
    if width > MAX_COLUMNS or is_sparse or line_lengths.max() > csv.field_size_limit():
        return None
    if has_quotes or not is_even:
        counts[line_lengths == 0] = 0
        _skip_spaces(chars, starts)
    if is_quoted and not _skip_quotes(chars, quotes, starts, ends):
        return None
    lengths, unescape = ends - starts, _unquoted if is_quoted else unescape_formula
    columns = []
    for at in range(width):
        cells = np.minimum(firsts + at, lasts)
        own = np.where(at < counts, lengths[cells], ABSENT)
        columns.append(TextColumn(data=data, starts=starts[cells], lengths=own, unescape=unescape))
    return columns


def _is_any_of(chars: NDArray[np.uint8], first: int, *others: int) -> Bools:
    found: Bools = chars == first
    for other in others:
        found |= chars == other
    return found


def _cell_ends(text: NDArray[np.uint8], separator: int, *, is_quoted: bool) -> Ints:
    """The offset of each line feed, and of each separator that is not between quotes."""
    if not is_quoted:
        return np.flatnonzero(_is_any_of(text, separator, _LINE_FEED))
    marks = np.flatnonzero(_is_any_of(text, separator, _LINE_FEED, _QUOTE))
    chars = text[marks]
    is_inside = np.logical_xor.accumulate(chars == _QUOTE)
    return marks.compress((chars == _LINE_FEED) | ((chars == separator) & ~is_inside))


def _skip_spaces(chars: NDArray[np.uint8], starts: Ints) -> None:
    """Moves each cell's start past its leading spaces."""
    spaced = np.flatnonzero(chars[starts] == _SPACE)
    if len(spaced):
        after_spaces = np.flatnonzero((chars[:-1] == _SPACE) & (chars[1:] != _SPACE)) + 1
        starts[spaced] = after_spaces[after_spaces.searchsorted(starts[spaced], side="right")]


def _skip_quotes(chars: NDArray[np.uint8], quotes: Ints, starts: Ints, ends: Ints) -> bool:
    """Narrows each quoted cell to its text. False unless every other quote is doubled, within such a cell."""
    if len(quotes) % 2:
        return False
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
