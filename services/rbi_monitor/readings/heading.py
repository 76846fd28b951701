"""What stands above a table's rows: a header of one or two rows, and captions such as `Equipment: V-101`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.columns import MM_PER_UNIT, Role, meaning_of
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.layout import Layout, LayoutError, known_columns, make_layout
from rbi_monitor.sheets.cells import Cell, is_missing, text_of
from rbi_monitor.sheets.headers import unit_of
from rbi_monitor.sheets.sheet import Block

_NAMES = ("component", "equipment", "cml", "location", "sensor")
_UNIT_NOTE = re.compile(
    r"(?:.*[,;.:-]\s*)?\(?(?:all )?(?:(?:wall )?thickness(?:es)? )?(?:(?:reading|measurement|value)s? )?"
    r"(?:are )?in (\w+)\.?\)?",
    re.IGNORECASE,
)
_LONGEST_CAPTION = 300


class Heading(NamedTuple):
    layout: Layout
    height: int


def heading_at(block: Block, index: int, hints: Hints) -> Heading:
    """Raises LayoutError if the row does not start a header."""
    row = _texts(block, index)
    below = _texts(block, index + 1)
    if _is_part_of_header(below, row, hints):
        with suppress(LayoutError):
            return Heading(make_layout(_stacked(row, below), hints), 2)
    try:
        return Heading(make_layout(row, hints), 1)
    except LayoutError:
        if _is_part_of_header(above := _texts(block, index - 1), row, hints):
            with suppress(LayoutError):
                return Heading(make_layout(_stacked(above, row), hints), 1)
        raise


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
            header.append(f"{parent} ({below.strip('()[]')})")
        else:
            header.append(f"{parent} {below}".strip())
    return header


def captions_in(row: Sequence[Cell], plant: Plant) -> Iterator[tuple[Role, Cell]]:
    """The component, date or unit that a row outside the table gives for the rows below it."""
    cells = [cell for cell in row if 0 < len(text_of(cell)) <= _LONGEST_CAPTION]
    if len(cells) == 1 and name_key(text_of(cells[0])) in plant.components:
        yield "component", cells[0]
    for cell, following in zip_longest(cells, cells[1:]):
        label, _, rest = text_of(cell).partition(":")
        meaning, value = meaning_of(label), rest.strip() or following
        note = _UNIT_NOTE.fullmatch(text_of(cell))
        if note and unit_of(note[1]) in MM_PER_UNIT:
            yield "unit", unit_of(note[1])
        elif meaning is None or value is None or text_of(value).endswith(":"):
            if meaning and meaning.role == "thickness" and meaning.unit and len(cells) == 1:
                yield "unit", meaning.unit
        elif meaning.role == "unit" and unit_of(text_of(value)) in MM_PER_UNIT:
            yield "unit", unit_of(text_of(value))
        elif meaning.role in ("component", "equipment", "date"):
            yield meaning.role, value
