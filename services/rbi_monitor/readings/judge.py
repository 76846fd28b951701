"""The rules by which a reading is accepted, applied to a block of rows of any format."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple

import numpy as np

from rbi_engine.units import MM_PER_INCH, Bools, Floats, Ints, Rows
from rbi_monitor.readings.columns import MM_PER_UNIT, Role
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.layout import Column, Layout
from rbi_monitor.readings.measures import Measures, Notation, read_temperature, read_thickness
from rbi_monitor.readings.moments import NO_TIME, Moments, TimeReader
from rbi_monitor.readings.places import Places, as_names
from rbi_monitor.sheets.cells import Cell, is_blank, quoted, text_of
from rbi_monitor.sheets.headers import unit_of
from rbi_monitor.sheets.sheet import Block
from rbi_monitor.times import MS_PER_DAY, to_iso

ACCEPTED = np.dtype(
    [("place", "<i4"), ("row", "<i4"), ("time_ms", "<i8"), ("thickness_mm", "<f8"), ("temperature_c", "<f8")]
)
MAX_TIMES_NOMINAL = 3
_AGREEMENT_MM = 0.06
"""How far one thickness, rounded in two units, may differ from itself."""


class Given(NamedTuple):
    """What holds for the rows that do not say it: from a flag, or from a caption above the table."""

    component: str = ""
    cml: str = ""
    unit: str | None = None
    time_ms: int = NO_TIME


@dataclass
class Verdict:
    accepted: Rows = field(default_factory=lambda: np.empty(0, ACCEPTED))
    """ACCEPTED, in the order of the rows."""
    faults: dict[int, list[str]] = field(default_factory=dict)
    empty_rows: list[int] = field(default_factory=list)
    lost_temperatures: dict[int, str] = field(default_factory=dict)
    second_pass_ms: dict[int, int] = field(default_factory=dict)

    def refuse(self, row: int, reason: str) -> None:
        reasons = self.faults.setdefault(row, [])
        if reason not in reasons:
            reasons.append(reason)


@dataclass(frozen=True)
class Judge:
    layout: Layout
    given: Given
    hints: Hints
    places: Places
    times: TimeReader
    now_ms: int
    forced_unit: str | None = None
    """Replaces millimetres in the header, where the user says that they are wrong."""

    def __call__(
        self, block: Block, stamps_ms: Ints | None = None, broken: dict[int, str] | None = None
    ) -> Verdict:
        """`stamps_ms` are the times of rows that have none, and `broken` the rows already found at fault."""
        verdict = Verdict()
        names = [self._names(block, role) for role in ("component", "equipment", "cml", "position", "sensor")]
        row_times = self._row_times(block, stamps_ms)
        temperature_c, verdict.lost_temperatures = self._temperatures(block)
        is_filled = np.zeros(len(block.lines), bool)
        parts = []
        for column, measures in self._thicknesses(block):
            numbers = list(map(self.places.__getitem__, zip(*names, repeat(column.meaning.position))))
            moments = self._column_times(column, len(numbers)) if column.meaning.day else row_times
            has_value = ~np.isnan(measures.values)
            has_value[list(measures.faults)] = True
            is_filled |= has_value
            rows = self._sift(verdict, block, column, has_value, numbers, moments, measures, broken or {})
            part = np.empty(len(rows), ACCEPTED)
            part["row"], part["place"], part["time_ms"] = rows, np.array(numbers)[rows], moments.time_ms[rows]
            part["thickness_mm"], part["temperature_c"] = measures.values[rows], temperature_c[rows]
            parts.append(part)
        accepted = parts[0] if len(parts) == 1 else np.concatenate(parts)
        verdict.accepted = (
            accepted if len(parts) == 1 else accepted[np.argsort(accepted["row"], kind="stable")]
        )
        verdict.second_pass_ms = row_times.second_pass_ms
        self._sort_out_empty(verdict, block, np.flatnonzero(~is_filled).tolist(), broken or {})
        return verdict

    def _sift(
        self,
        verdict: Verdict,
        block: Block,
        column: Column,
        has_value: Bools,
        numbers: list[int],
        moments: Moments,
        measures: Measures,
        broken: dict[int, str],
    ) -> Ints:
        """Refuses what breaks a rule, and returns the rows that are left."""
        nominal_mm = np.fromiter(map(self.places.nominal_mm.__getitem__, numbers), np.float64, len(numbers))
        time_ms, thickness_mm = moments.time_ms, measures.values
        good = (thickness_mm > 0) & (thickness_mm <= np.round(MAX_TIMES_NOMINAL * nominal_mm, 6))
        good &= (time_ms != NO_TIME) & (time_ms <= self.now_ms + MS_PER_DAY)
        good[list(broken)] = False
        prefix = f"column {quoted(column.header)}: " if self.layout.is_spread else ""
        for row in np.flatnonzero(has_value & ~good).tolist():
            reason = broken.get(row) or self.places.faults.get(numbers[row]) or self._time_fault(moments, row)
            if not reason:
                cell, unit = block.column(column.at)[row], self._notation(column)
                fault = measures.faults.get(row) or _out_of_range(
                    cell, unit, thickness_mm[row], nominal_mm[row]
                )
                reason = prefix + fault
            verdict.refuse(row, reason)
        return np.flatnonzero(good)

    def _time_fault(self, moments: Moments, row: int) -> str | None:
        time_ms = int(moments.time_ms[row])
        if time_ms == NO_TIME:
            return moments.faults.get(row, "the reading has no date: pass --date, or fill it in")
        if time_ms > self.now_ms + MS_PER_DAY:
            return f"the time {to_iso(time_ms, self.times.zone)} is more than a day ahead"
        return None

    def _sort_out_empty(
        self, verdict: Verdict, block: Block, rows: list[int], broken: dict[int, str]
    ) -> None:
        summary = self.layout.summary
        for row in rows:
            if row in broken and not all(map(is_blank, block.row(row)[self.layout.values[0].at :])):
                verdict.refuse(row, broken[row])
            elif summary and any(map(str.isdigit, text_of(block.column(summary.at)[row]).strip("0.,"))):
                verdict.refuse(row, f"only {quoted(summary.header)} has a value, and it is read as derived")
            else:
                verdict.empty_rows.append(row)

    def _names(self, block: Block, role: Role) -> Iterable[str]:
        default = {"component": self.given.component, "cml": self.given.cml}.get(role, "")
        if (column := self.layout.names.get(role)) is None:
            return [default] * len(block.lines)
        names = as_names(block.column(column.at))
        return [name if name.strip() else default for name in names] if default else names

    def _row_times(self, block: Block, stamps_ms: Ints | None) -> Moments:
        if self.layout.times:
            moments = self.times.read(*(block.column(column.at) for column in self.layout.times))
        else:
            moments = Moments(np.full(len(block.lines), NO_TIME), {}, {})
        is_empty = moments.time_ms == NO_TIME
        is_empty[list(moments.faults)] = False
        use_stamps = stamps_ms is not None and self.given.time_ms == NO_TIME
        moments.time_ms[is_empty] = (
            stamps_ms[is_empty] if stamps_ms is not None and use_stamps else self.given.time_ms
        )
        return moments

    def _column_times(self, column: Column, count: int) -> Moments:
        moments = self.times.read([column.meaning.day])
        faults = dict.fromkeys(range(count), moments.faults[0]) if moments.faults else {}
        return Moments(np.repeat(moments.time_ms, count), faults, {})

    def _notation(self, column: Column) -> Notation:
        unit = column.meaning.unit
        return Notation((unit == "mm" and self.forced_unit) or unit, self.given.unit, self.hints.decimal)

    def _thicknesses(self, block: Block) -> list[tuple[Column, Measures]]:
        row_units = block.column(self.layout.unit.at) if self.layout.unit else None
        if row_units and not any(unit_of(text_of(unit)[:20]) in MM_PER_UNIT for unit in set(row_units)):
            row_units = None
        read = [
            (c, read_thickness(block.column(c.at), row_units, self._notation(c))) for c in self.layout.values
        ]
        if not self.layout.is_spread:
            for _, other in read[1:]:
                _fill_from(read[0][1], other)
            del read[1:]
        return read

    def _temperatures(self, block: Block) -> tuple[Floats, dict[int, str]]:
        values, faults = np.full(len(block.lines), math.nan), dict[int, str]()
        for column in self.layout.temperatures:
            notation = Notation(column.meaning.unit, self.hints.temperature_unit, self.hints.decimal)
            measures = read_temperature(block.column(column.at), notation)
            values = np.where(np.isnan(values), measures.values, values)
            faults |= measures.faults
        return values, {row: fault for row, fault in faults.items() if math.isnan(values[row])}


def _fill_from(first: Measures, other: Measures) -> None:
    """Joins the columns that give one thickness in two units."""
    for row in np.flatnonzero(
        np.abs(first.values - other.values) > _AGREEMENT_MM + 0.01 * first.values
    ).tolist():
        first.faults[row] = f"its thicknesses disagree: {first.values[row]:g} mm and {other.values[row]:g} mm"
    is_empty = np.isnan(first.values)
    first.faults.update({row: fault for row, fault in other.faults.items() if is_empty[row]})
    first.values[is_empty] = other.values[is_empty]
    first.values[list(first.faults)] = math.nan


def _out_of_range(cell: Cell, notation: Notation, thickness_mm: float, nominal_mm: float) -> str:
    if thickness_mm <= 0:
        return f"the thickness {thickness_mm:g} mm is not above 0"
    unit, written = notation.stated_unit or notation.default_unit or "mm", text_of(cell)
    shown = f"{thickness_mm:g} mm" if unit == "mm" or not _is_bare(written) else f"{written} {unit}"
    reason = f"the thickness {shown} is over three times the nominal {nominal_mm:g} mm"
    if unit == "in" and not written.isdigit() and _is_near(thickness_mm / MM_PER_INCH, nominal_mm):
        return f"{reason}; is it in millimetres?"
    for power in range(1, 7):
        if _is_near(thickness_mm / 10**power, nominal_mm):
            meant = thickness_mm / 10**power / MM_PER_UNIT[unit]
            return f"{reason}; is a decimal point missing, as in {meant:g} {unit}?"
    return f"{reason}; check the value and its unit"


def _is_bare(text: str) -> bool:
    return len(text) < 20 and text[-1:].isdigit()


def _is_near(thickness_mm: float, nominal_mm: float) -> bool:
    return 0.3 * nominal_mm <= thickness_mm <= 1.5 * nominal_mm
