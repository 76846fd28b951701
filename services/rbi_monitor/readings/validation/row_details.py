"""From the side columns of a block of rows to each row's tag: its source, its limits and its author."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from rbi_engine.units import Floats, Ints
from rbi_monitor.factorize import factorize
from rbi_monitor.limits import MAX_NAME_CHARS
from rbi_monitor.readings.details import FLAG_BITS, Details, DetailTable, ReadingFlag, Tags
from rbi_monitor.readings.tables.columns import WEAK, Role
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.validation.quality import TRUE
from rbi_monitor.readings.validation.quantities import ROUNDING_MM, Quantities
from rbi_monitor.sheets.cells import Cell, is_missing, quoted, text_of
from rbi_monitor.sheets.distinct import map_cells
from rbi_monitor.sheets.sheet import Block

_FLAGS: Mapping[Role, Mapping[str, int]] = {
    "source": dict.fromkeys(
        ("hand", "manual", "by hand", "handheld", "manual ut", "survey", "inspection"), ReadingFlag.HAND
    )
    | dict.fromkeys(("sensor", "online", "automatic", "permanent"), ReadingFlag.SENSOR),
    "date_only": dict.fromkeys(TRUE, ReadingFlag.BARE_DATE),
    "superseded": {
        "shot": ReadingFlag.THICKER_SHOT,
        "corrected": ReadingFlag.CORRECTED,
        "quoted": ReadingFlag.QUOTED,
    },
}
_DETAIL_ROLES = frozenset({"minimum", "nominal", "technician", "instrument"})
_MAX_TIMES_WALL = 3
"""A limit over this many times both the reading and the register's nominal is in another unit, or no wall."""


@dataclass(frozen=True)
class TagReader:
    """A reader of one table's side columns. A cell that cannot be read never costs the reading."""

    layout: Layout
    captions: Details
    """The technician and the instrument that are named above the table."""
    table: DetailTable
    warn: Callable[[str], None]

    def flags(self, block: Block) -> Tags:
        """The flags that each row states."""
        flags = np.zeros(len(block.lines), np.uint32)
        for role, meanings in _FLAGS.items():
            if column := self.layout.sides.get(role):
                flags |= map_cells(partial(_flag_of, meanings), block.column(column.at), np.uint32)
        return flags

    def details(
        self,
        block: Block,
        read: Callable[[LayoutColumn], Quantities],
        thinnest_mm: Floats,
        nominal_mm: Floats,
    ) -> Tags | None:
        """The part of each row's tag that refers to its details, or None if the table gives none.

        `read` parses a column of lengths, and `nominal_mm` is the register's.
        """
        if _DETAIL_ROLES.isdisjoint(self.layout.sides) and self.captions == Details():
            return None
        largest_mm = _MAX_TIMES_WALL * np.fmax(thinnest_mm, nominal_mm)
        minimum_mm, own_mm = (
            self._lengths(role, read, thinnest_mm, largest_mm) for role in ("minimum", "nominal")
        )
        technicians, technician = self._names("technician", block, self.captions.technician)
        instruments, instrument = self._names("instrument", block, self.captions.instrument)
        firsts, codes = factorize(minimum_mm.view(np.int64), own_mm.view(np.int64), technician, instrument)
        columns = [column[firsts].tolist() for column in (minimum_mm, own_mm, technician, instrument)]
        numbers = [
            self.table.number(
                Details(
                    minimum_mm=least or None,
                    nominal_mm=nominal or None,
                    technician=technicians[who],
                    instrument=instruments[gauge],
                )
            )
            for least, nominal, who, gauge in zip(*columns, strict=True)
        ]
        return (np.array(numbers, np.uint32) << np.uint32(FLAG_BITS))[codes]

    def _lengths(
        self, role: Role, read: Callable[[LayoutColumn], Quantities], thinnest_mm: Floats, largest_mm: Floats
    ) -> Floats:
        """The limit that each row gives, or 0."""
        column = self.layout.sides.get(role)
        if column is None:
            return np.zeros(len(thinnest_mm))
        length_mm, faults, _ = read(column)
        header, has_reading = quoted(column.header), thinnest_mm > 0
        if column.meaning.rank == WEAK and self._repeats(length_mm, thinnest_mm):
            self.warn(f"{header} repeats each row's thinnest reading, so it is not read as a limit")
            return np.zeros(len(thinnest_mm))
        is_unusable = length_mm > largest_mm
        is_unusable[list(faults)] = True
        if (is_unusable & has_reading).any():
            self.warn(f"some cells of {header} are no possible {role} thickness; their readings are kept")
        return np.where((length_mm > 0) & ~is_unusable, length_mm, 0.0)

    def _repeats(self, minimum_mm: Floats, thinnest_mm: Floats) -> bool:
        """Whether a plain `Min` is mostly the row's thinnest reading, and so no limit.

        Beside a single reading, one or two rows cannot show that: the wall may be at its limit.
        """
        gap_mm = np.abs(minimum_mm - thinnest_mm)[(minimum_mm > 0) & (thinnest_mm > 0)]
        return bool(
            (self.layout.is_wide or len(gap_mm) > 2) and 2 * (gap_mm <= ROUNDING_MM).sum() > len(gap_mm)
        )

    def _names(self, role: Role, block: Block, default: str | None) -> tuple[list[str | None], Ints]:
        """The distinct names in a column, and each row's index among them."""
        # One name in a row that holds several surveys cannot be tied to any of them.
        column = None if self.layout.values[0].is_dated else self.layout.sides.get(role)
        if column is None:
            return [default], np.zeros(len(block.lines), np.int64)
        names: dict[str | None, int] = {}
        index = map_cells(
            lambda cell: names.setdefault(as_label(cell) or default, len(names)),
            block.column(column.at),
            np.int64,
        )
        return list(names), index


def _flag_of(meanings: Mapping[str, int], cell: Cell) -> int:
    return meanings.get(text_of(cell).lower(), 0)


def as_label(cell: Cell) -> str | None:
    """A technician's or an instrument's name as one short printable line, or None if there is none."""
    if is_missing(cell):
        return None
    printable = "".join(char if char.isprintable() else " " for char in text_of(cell)[:MAX_NAME_CHARS])
    return " ".join(printable.split()) or None
