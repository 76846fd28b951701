"""From a table's columns of thickness to millimetres, each in the unit that applies to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rbi_monitor.quantities import stated
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.tables.columns import MM_PER_UNIT
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.tables.thinner_columns import Kind, thinner_columns
from rbi_monitor.readings.validation.quantities import ROUNDING_MM, Notation, Quantities, read_thickness
from rbi_monitor.sheets.cells import Cell, quoted, text_of
from rbi_monitor.sheets.distinct import distinct
from rbi_monitor.sheets.headers import unit_of
from rbi_monitor.sheets.sheet import Block


@dataclass(frozen=True)
class ThicknessReader:
    """A parser of one table's thicknesses: its readings, and the limits and rechecks beside them."""

    layout: Layout
    hints: Hints
    default_unit: str | None
    forced_unit: str | None
    """Replaces millimetres in the header, where the user says that they are wrong."""
    warn: Callable[[str], None]
    _warned_of: set[int] = field(default_factory=set)

    @cached_property
    def thinner_columns(self) -> list[tuple[Kind, LayoutColumn]]:
        """The columns beside the readings that may tell of a thinner wall."""
        return thinner_columns(self.layout, self.hints)

    def readings(self, block: Block) -> list[tuple[LayoutColumn, Quantities]]:
        """Each column of readings with its values. Those that give one thickness in two units are joined."""
        units = self.row_units(block)
        read = [(c, read_thickness(block.column(c.at), units, self.notation(c))) for c in self.layout.values]
        if not self.layout.is_wide:
            for _, other in read[1:]:
                _fill_from(read[0][1], other)
            del read[1:]
        for kind, column in self.thinner_columns:
            if kind == "least":
                least = self.beside(block, column)
                _take_thinner(read[0][1], least)
                if fault := next(iter(least.faults.values()), None):
                    self.warn_once(
                        column, f"under {quoted(column.header)}, {fault}; the row is read without it"
                    )
        for column, (_, _, remarked) in read:
            if remarked:
                cell = quoted(block.column(column.at)[remarked[0]])
                self.warn_once(
                    column, f"in cells such as {cell}, the number is read as the wall that is left"
                )
        return read

    def beside(self, block: Block, column: LayoutColumn) -> Quantities:
        """A column of thicknesses beside the readings, which is in their unit unless it states one."""
        if column.meaning.unit:
            return read_thickness(block.column(column.at), None, self.notation(column))
        return read_thickness(
            block.column(column.at), self.row_units(block), self.notation(self.layout.values[0])
        )

    def notation(self, column: LayoutColumn) -> Notation:
        """How a column writes its numbers."""
        unit = column.meaning.unit
        return Notation(
            stated_unit=(unit == "mm" and self.forced_unit) or unit,
            default_unit=self.default_unit,
            decimal=self.hints.decimal,
        )

    def row_units(self, block: Block) -> Sequence[Cell] | None:
        """The column that gives each row its unit, or None if no column holds one of thickness."""
        units = block.column(self.layout.unit.at) if self.layout.unit else ()
        return units if any(unit_of(text_of(unit)[:20]) in MM_PER_UNIT for unit in distinct(units)) else None

    def warn_once(self, column: LayoutColumn, text: str) -> None:
        """Warns of a column unless it has had a warning, so that a long file does not repeat it."""
        if column.at not in self._warned_of:
            self._warned_of.add(column.at)
            self.warn(text)


def _fill_from(first: Quantities, other: Quantities) -> None:
    """Joins the columns that give one thickness in two units."""
    for row in np.flatnonzero(np.abs(first.values - other.values) > ROUNDING_MM).tolist():
        both = " and ".join(stated(each.values[row], "mm") for each in (first, other))
        first.faults[row] = f"its thicknesses disagree: {both}"
    is_empty = np.isnan(first.values)
    first.faults.update({row: fault for row, fault in other.faults.items() if is_empty[row]})
    first.values[is_empty] = other.values[is_empty]
    first.values[list(first.faults)] = math.nan


def _take_thinner(read: Quantities, least: Quantities) -> None:
    """Lets the least of a row's readings stand for it, as the thinnest of several shots does."""
    is_thinner = (least.values > 0) & ~(least.values >= read.values)
    read.values[is_thinner] = least.values[is_thinner]
    for row in np.flatnonzero(is_thinner).tolist():
        read.faults.pop(row, None)
