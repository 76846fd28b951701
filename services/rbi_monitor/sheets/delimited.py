"""CSV with any usual separator."""

import csv
import re
from collections.abc import Generator, Iterator
from functools import partial
from itertools import accumulate, islice

from rbi_monitor.limits import MAX_COLUMNS
from rbi_monitor.sheets.encoding import first_chars, text_from, utf8
from rbi_monitor.sheets.sheet import (
    BLOCK_ROWS,
    SPARE_ROWS,
    Block,
    HeaderTest,
    Sheet,
    too_many_columns,
    too_many_rows,
)
from rbi_monitor.sheets.split import split_lines
from rbi_monitor.sheets.write import unescape_formula

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED = re.compile(rb'"?sep=([,;\t|])"?[,;\t|]*\n', re.IGNORECASE)
_ONE_VALUE = re.compile(r"[^,;\t|]*|\s*-?[\d.]*,\d+\s*")
_CHUNK_BYTES = 2**16
_MOST_CHUNK_BYTES = 2**21
_SAMPLE_CHARS = 2**15
_SAMPLE_ROWS = 100
_WIDEST_SPREADSHEET = 2**14
_MAX_LINES_IN_A_ROW = 200


def read_delimited(
    text: bytes, source: str, encoding: str, max_rows: int, is_header: HeaderTest | None
) -> Sheet:
    """Delimited text in UTF-8 as a sheet, with its separator detected.

    Rows are split only when the blocks are read, so a large file is never held whole as cells.
    """
    if len(text) > max_rows and text.count(b"\n") > max_rows + SPARE_ROWS:
        raise too_many_rows(source, max_rows)
    if declared := _DECLARED.match(text):
        separator, text = declared[1].decode(), text[declared.end() - 1 :]
    else:
        separator = _separator(first_chars(text, _SAMPLE_CHARS), is_header)
    form = f"text in {encoding} with {_SEPARATORS[separator]}"
    return Sheet(source, blocks=partial(_blocks, text, separator, source), form=form, separator=separator)


def _separator(sample: str, is_header: HeaderTest | None) -> str:
    """Detects the separator: the one that yields a header, and then the most cells with a single value."""

    def score(separator: str) -> tuple[bool, int]:
        rows = [row for _, _, row in islice(_careful_rows(utf8(sample), 0, separator), _SAMPLE_ROWS)]
        rows = [row for row in rows if 1 < len(row) <= MAX_COLUMNS]
        has_header = is_header is not None and any(is_header([cell.strip() for cell in row]) for row in rows)
        return has_header, sum(bool(_ONE_VALUE.fullmatch(cell)) for row in rows for cell in row)

    present = [separator for separator in _SEPARATORS if separator in sample] or [","]
    return max(present, key=score) if len(present) > 1 else present[0]


def _blocks(text: bytes, separator: str, source: str) -> Iterator[Block]:
    """The first chunk is split into strings, which is quickest for a small file.

    Then the chunks double in size and are split with numpy, until one needs a closer look.
    """
    start, line, size = 0, 1, _CHUNK_BYTES
    while start < len(text):
        stop = _line_end(text, start + size)
        # One endless line must not become an array.
        if start and stop - start < 2 * size and (large := _large_chunk(text, start, stop, line, separator)):
            block, line = large
            yield block
            start, size = stop, min(2 * size, _MOST_CHUNK_BYTES)
        else:
            start, line = yield from _small_chunk(text, start, line, separator, source)
            size = 2 * _CHUNK_BYTES


def _large_chunk(text: bytes, start: int, stop: int, line: int, separator: str) -> tuple[Block, int] | None:
    """A chunk as one block, and the line at which to go on. None if it needs a closer look."""
    if (split := split_lines(memoryview(text)[start:stop], separator)) is None:
        return None
    count = len(split.columns[0])
    if not split.tall_rows:
        return Block(range(line, line + count), split.columns), line + count
    heights = [1] * count
    for row, own in split.tall_rows.items():
        physical = text_from(own).split("\n")
        if len(physical) > _MAX_LINES_IN_A_ROW or _are_whole_rows(physical, separator):
            return None
        heights[row] = len(physical)
    *lines, end = accumulate(heights, initial=line)
    return Block(lines, split.columns), end


def _small_chunk(
    text: bytes, start: int, line: int, separator: str, source: str
) -> Generator[Block, None, tuple[int, int]]:
    """The blocks of one chunk of any text, and then the offset and the line at which to go on."""
    stop = _line_end(text, start + _CHUNK_BYTES)
    if text.count(ord(separator), start, stop) > _CHUNK_BYTES + _WIDEST_SPREADSHEET:
        raise too_many_columns(source)
    chunk = text_from(text[start:stop]).removesuffix("\n")
    if even := _even_block(chunk, separator, line):
        blocks, line = iter([even]), line + len(even.lines)
    else:
        lines, rows, stop, line = _rows(text, chunk, start, line, separator)
        blocks = _ragged_blocks(lines, rows, source)
    yield from map(_unescaped, blocks) if "'" in chunk or '="' in chunk else blocks
    return stop, line


def _line_end(text: bytes, start: int) -> int:
    return text.find(b"\n", start) + 1 or len(text)


def _even_block(chunk: str, separator: str, line: int) -> Block | None:
    """Lines without quotes and all of one width are split in one go, with no list for each row."""
    width, height = chunk.partition("\n")[0].count(separator) + 1, chunk.count("\n") + 1
    if '"' in chunk or width > MAX_COLUMNS:
        return None
    cells = chunk.replace("\n", f"{separator}\n{separator}").split(separator)
    if len(cells) != height * (width + 1) - 1 or cells[width :: width + 1].count("\n") != height - 1:
        return None
    return Block(range(line, line + height), [cells[i :: width + 1] for i in range(width)])


def _rows(
    text: bytes, chunk: str, start: int, line: int, separator: str
) -> tuple[list[int], list[list[str]], int, int]:
    """The rows that start in a chunk with their lines, then the offset and the line at which to go on."""
    stop, physical = start + len(utf8(chunk)) + 1, chunk.split("\n")
    try:
        rows = list(csv.reader(physical, delimiter=separator, strict=True, skipinitialspace=True))
    except csv.Error:
        rows = []
    if len(rows) == len(physical):
        return list(range(line, line + len(rows))), rows, stop, line + len(rows)
    lines, rows = [], []
    for end, height, row in _careful_rows(text, start, separator):
        lines.append(line)
        rows.append(row)
        line += height
        if end >= stop:
            return lines, rows, end, line
    return lines, rows, len(text), line


def _careful_rows(text: bytes, start: int, separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's end, count of lines and cells. A stray quote never swallows the rows below it."""
    while start < len(text):
        consumed: list[str] = []
        try:
            row = next(
                csv.reader(
                    _lines(text, start, consumed), delimiter=separator, strict=True, skipinitialspace=True
                )
            )
        except csv.Error:
            row = None
        if row is None or _are_whole_rows(consumed, separator):
            del consumed[1:]
            row = _loose_row(consumed[0].removesuffix("\n"), separator)
        start += len(utf8("".join(consumed)))
        yield start, len(consumed), row


def _lines(text: bytes, start: int, consumed: list[str]) -> Iterator[str]:
    while start < len(text) and len(consumed) < _MAX_LINES_IN_A_ROW:
        start, before = _line_end(text, start), start
        consumed.append(text_from(text[before:start]))
        yield consumed[-1]


def _are_whole_rows(lines: list[str], separator: str) -> bool:
    widths = {line.count(separator) for line in lines if line.strip()}
    return len(lines) > 1 and len(widths) == 1 and min(widths) > 2


def _loose_row(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return [cell[1:-1] if re.fullmatch('".*"', cell) else cell for cell in line.split(separator)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _ragged_blocks(lines: list[int], rows: list[list[str]], source: str) -> Iterator[Block]:
    if max(map(len, rows)) > MAX_COLUMNS:
        # A spreadsheet pads every row with separators as far as any cell was ever formatted.
        if any(any(row[MAX_COLUMNS:]) for row in rows):
            raise too_many_columns(source)
        rows = [row[:MAX_COLUMNS] for row in rows]
    for start in range(0, len(rows), BLOCK_ROWS):
        yield from _padded(lines[start : start + BLOCK_ROWS], rows[start : start + BLOCK_ROWS])


def _padded(lines: list[int], rows: list[list[str]]) -> Iterator[Block]:
    """Rows as blocks of equal width. They are split in halves where one long row would widen thousands."""
    if len(rows) * max(map(len, rows)) <= 4 * sum(map(len, rows)) + _CHUNK_BYTES:
        yield Block.of_rows(lines, rows)
    else:
        half = len(rows) // 2
        yield from _padded(lines[:half], rows[:half])
        yield from _padded(lines[half:], rows[half:])


def _unescaped(block: Block) -> Block:
    columns = [[unescape_formula(c) if isinstance(c, str) else c for c in column] for column in block.columns]
    return Block(block.lines, columns)
