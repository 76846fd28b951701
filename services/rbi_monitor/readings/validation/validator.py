"""The rules by which a reading is accepted, applied to a block of rows of any format."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import time
from functools import cached_property
from itertools import repeat
from typing import NamedTuple, cast

import numpy as np

from rbi_engine.units import MM_PER_INCH, Bools, Floats, Ints, Rows
from rbi_monitor.names import name_key
from rbi_monitor.quantities import stated
from rbi_monitor.readings.details import NO_DETAILS, Details, ReadingFlag
from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.result import MAY_BE_THIN
from rbi_monitor.readings.tables.columns import MM_PER_UNIT, Role
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.validation.locations import LocationIndex, Names, as_names
from rbi_monitor.readings.validation.quality import QualityReader
from rbi_monitor.readings.validation.quantities import (
    Notation,
    Quantities,
    read_temperature,
)
from rbi_monitor.readings.validation.remarks import tells_of_damage
from rbi_monitor.readings.validation.row_details import TagReader
from rbi_monitor.readings.validation.thicknesses import ThicknessReader
from rbi_monitor.readings.validation.timestamps import NO_TIME, TimeReader, Timestamps
from rbi_monitor.readings.validation.unread_columns import summary_faults, warn_of_thinner_walls
from rbi_monitor.sheets.cells import Cell, is_blank, quoted, text_of
from rbi_monitor.sheets.distinct import DistinctRows, distinct_rows
from rbi_monitor.sheets.sheet import Block
from rbi_monitor.times import MS_PER_DAY, to_datetime, to_iso

ACCEPTED = np.dtype(
    [
        ("location", "<i4"),
        ("row", "<i4"),
        ("time_ms", "<i8"),
        ("thickness_mm", "<f8"),
        ("temperature_c", "<f8"),
        ("tag", "<u4"),
    ]
)
_MAX_TIMES_NOMINAL = 3
_NAME_ROLES: tuple[Role, ...] = cast(
    "tuple[Role, ...]", Names._fields[: Names._fields.index("column_position")]
)
"""Read from `Names`, so that the plain tuples which key the location index follow its fields."""


class RowDefaults(NamedTuple):
    """The values for rows that state none of their own, from a flag or a caption above the table."""

    component: str = ""
    cml: str = ""
    unit: str | None = None
    time_ms: int = NO_TIME
    details: Details = NO_DETAILS


@dataclass
class ValidationResult:
    """The accepted readings and the faults of one block, by row index."""

    accepted: Rows = field(default_factory=lambda: np.empty(0, ACCEPTED))
    """The accepted readings, with the dtype ACCEPTED, in the order of the rows."""
    faults: dict[int, list[str]] = field(default_factory=dict)
    empty_rows: list[int] = field(default_factory=list)
    lost_temperatures: dict[int, str] = field(default_factory=dict)
    second_pass_ms: dict[int, int] = field(default_factory=dict)

    def refuse(self, row: int, reason: str) -> None:
        """Records a reason to refuse a row, once."""
        reasons = self.faults.setdefault(row, [])
        if reason not in reasons:
            reasons.append(reason)


class _RowNames(NamedTuple):
    """The names in a block's distinct rows, in the order of `Names`."""

    rows: DistinctRows
    by_role: dict[Role, Sequence[str]]


class _Candidates(NamedTuple):
    """What one thickness column gives for each row."""

    column: LayoutColumn
    cells: Sequence[Cell]
    locations: Ints
    nominal_mm: Floats
    timestamps: Timestamps
    thickness: Quantities


def in_row_order(parts: Sequence[Rows]) -> Rows:
    """Merges arrays of accepted readings by row, so that they keep the order of the input."""
    if len(parts) == 1:
        return parts[0]
    accepted = joined(parts)
    return accepted[np.argsort(accepted["row"], kind="stable")]


def joined(parts: Sequence[Rows]) -> Rows:
    """Concatenates arrays of accepted readings. It goes through bytes, since numpy is slow with records."""
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([np.empty(0, np.uint8), *(part.view(np.uint8) for part in parts)]).view(ACCEPTED)


@dataclass(frozen=True)
class RowValidator:
    """A validator of the rows of one table.

    A reading needs a known CML, a time at most a day ahead, and a thickness above 0 and at most three times
    nominal.
    """

    layout: Layout
    defaults: RowDefaults
    hints: Hints
    locations: LocationIndex
    times: TimeReader
    thicknesses: ThicknessReader
    tags: TagReader
    warn: Callable[[str], None]
    now_ms: int

    def __call__(self, block: Block, received_ms: Ints | None, broken: Mapping[int, str]) -> ValidationResult:
        """Validates a block of rows.

        `received_ms` are the times for rows that have none, and `broken` the rows already found at fault.
        """
        names = self._names(block)
        row_times, thicknesses = self._row_times(block, received_ms), self.thicknesses.readings(block)
        temperature_c, lost_temperatures = self._temperatures(block)
        result = ValidationResult(
            lost_temperatures=lost_temperatures, second_pass_ms=row_times.second_pass_ms
        )
        for row, reason in broken.items():
            result.refuse(row, reason)
        marked_bad = self._marked_bad(block, self.layout.qualities)
        candidates = [self._candidates(block, c, thickness, names, row_times) for c, thickness in thicknesses]
        thinnest_mm = np.fmin.reduce([thickness.values for _, thickness in thicknesses])
        tags = self.tags.flags(block)
        details = self.tags.details(
            block, lambda c: self.thicknesses.beside(block, c), thinnest_mm, candidates[0].nominal_mm
        )
        parts = []
        for found in candidates:
            own = self._marked_bad(block, [found.column.quality] if found.column.quality else [])
            for row, reason in (marked_bad | own).items():
                if not math.isnan(found.thickness.values[row]):
                    found.thickness.faults[row], found.thickness.values[row] = reason, math.nan
            part = self._accepted(found, result, broken)
            part["temperature_c"] = temperature_c[part["row"]]
            part["tag"] |= (tags if details is None else tags | details)[part["row"]]
            parts.append(part)
        for column in self.layout.earlier:
            found = self._candidates(block, column, self.thicknesses.beside(block, column), names, row_times)
            parts.append(self._quoted(found, result, broken))
        result.accepted = in_row_order(parts)
        for row, reason in summary_faults(block, self.thicknesses, thinnest_mm).items():
            result.refuse(row, reason)
        warn_of_thinner_walls(block, self.thicknesses, thinnest_mm, candidates[0].nominal_mm)
        without_value = np.flatnonzero(np.isnan(thinnest_mm)).tolist()
        result.empty_rows = [row for row in without_value if row not in result.faults]
        return result

    def _accepted(self, found: _Candidates, result: ValidationResult, broken: Mapping[int, str]) -> Rows:
        rows = np.flatnonzero(self._apply_rules(found, result, broken))
        part = np.empty(len(rows), ACCEPTED)
        part["row"], part["location"] = rows, found.locations[rows]
        part["time_ms"], part["thickness_mm"] = found.timestamps.time_ms[rows], found.thickness.values[rows]
        part["temperature_c"], part["tag"] = math.nan, found.timestamps.flags[rows]
        return part

    def _quoted(self, found: _Candidates, result: ValidationResult, broken: Mapping[int, str]) -> Rows:
        """The earlier readings of one column. A new CML has none, and shows that by no date or a zero."""
        is_undated = found.timestamps.time_ms == NO_TIME
        is_undated[list(found.timestamps.faults)] = False
        if (is_undated & (found.thickness.values > 0)).any():
            self.warn(f"some values of {quoted(found.column.header)} have no date, and are not read")
        absent = np.flatnonzero(is_undated | (found.thickness.values == 0)).tolist()
        part = self._accepted(found, result, {**broken, **dict.fromkeys(absent, "")})
        part["tag"] |= np.uint32(ReadingFlag.QUOTED)
        return part

    @cached_property
    def _quality_readers(self) -> dict[int, QualityReader]:
        layout = self.layout
        is_historian = "sensor" in layout.names or not (layout.names or layout.values[0].meaning.position)
        return {
            column.at: QualityReader(column, is_historian=is_historian, is_sheet=self.times.serial)
            for column in (*layout.qualities, *(value.quality for value in layout.values if value.quality))
        }

    def _marked_bad(self, block: Block, columns: Sequence[LayoutColumn]) -> dict[int, str]:
        faults: dict[int, str] = {}
        for column in columns:
            reader = self._quality_readers[column.at]
            faults |= reader.faults(block.column(column.at))
            if reader.doubted:
                self.warn(
                    f"readings with {quoted(reader.doubted)} under {quoted(column.header)} are kept, "
                    "since that may describe the wall: if they are wrong, pass --column quality=HEADER"
                )
        return faults

    def _candidates(
        self,
        block: Block,
        column: LayoutColumn,
        thickness: Quantities,
        names: _RowNames,
        row_times: Timestamps,
    ) -> _Candidates:
        count = len(block.lines)
        locations = self._locations(block, column, names)
        timestamps = row_times
        if column.date_at is not None:
            timestamps = self.times.read(block.column(column.date_at))
        elif column.meaning.day:
            day = self.times.read([column.meaning.day])
            faults = dict.fromkeys(range(count), day.faults[0]) if day.faults else {}
            timestamps = Timestamps(
                time_ms=np.repeat(day.time_ms, count),
                faults=faults,
                second_pass_ms={},
                flags=np.repeat(day.flags, count),
            )
        return _Candidates(
            column=column,
            cells=block.column(column.at),
            locations=locations,
            nominal_mm=self.locations.nominals_mm(locations),
            timestamps=timestamps,
            thickness=thickness,
        )

    def _locations(self, block: Block, column: LayoutColumn, names: _RowNames) -> Ints:
        """The location number of each row's reading in a column."""
        meaning, (rows, by_role) = column.meaning, names
        if meaning.sensor:
            by_role = by_role | {"sensor": [meaning.sensor] * len(by_role["sensor"])}
        if not meaning.or_single:
            keys = zip(*by_role.values(), repeat(meaning.position))
            return rows.spread(np.fromiter(map(self.locations.__getitem__, keys), np.int64))
        others = [block.column(other.at) for other in self.layout.values if other is not column]
        positions = (
            "" if all(map(is_blank, cells)) else meaning.position
            for _, *cells in zip(block.lines, *others, strict=True)
        )
        of_rows = (rows.spread(np.array(own, object)) for own in by_role.values())
        return np.fromiter(map(self.locations.__getitem__, zip(*of_rows, positions, strict=True)), np.int64)

    def _apply_rules(self, found: _Candidates, result: ValidationResult, broken: Mapping[int, str]) -> Bools:
        """Refuses what breaks a rule, and returns which rows are left."""
        time_ms, thickness_mm = found.timestamps.time_ms, found.thickness.values
        good = (thickness_mm > 0) & (thickness_mm <= np.round(_MAX_TIMES_NOMINAL * found.nominal_mm, 6))
        good &= (time_ms != NO_TIME) & (time_ms <= self.now_ms + MS_PER_DAY)
        has_value = ~np.isnan(thickness_mm)
        has_value[list(found.thickness.faults)] = True
        good[list(broken)] = has_value[list(broken)] = False
        for row in np.flatnonzero(has_value & ~good).tolist():
            result.refuse(row, self._reason(found, row) + MAY_BE_THIN * self._may_be_thin(found, row))
        return good

    def _may_be_thin(self, found: _Candidates, row: int) -> bool:
        """Whether a refused cell tells of damage, or is at or under its component's minimum."""
        location = self.locations.locations[found.locations[row]]
        component = self.locations.plant.components.get(name_key(location.component))
        is_thin = component is not None and 0 < found.thickness.values[row] <= component.minimum_thickness_mm
        return bool(is_thin) or tells_of_damage(found.cells[row])

    def _reason(self, found: _Candidates, row: int) -> str:
        time_ms = int(found.timestamps.time_ms[row])
        if fault := self.locations.faults.get(found.locations[row]):
            return fault
        if time_ms == NO_TIME:
            return found.timestamps.faults.get(row, "the reading has no date: pass --date, or fill it in")
        if time_ms > self.now_ms + MS_PER_DAY:
            return f"the time {to_iso(time_ms, self.times.zone)} is more than a day ahead"
        reason = found.thickness.faults.get(row) or _out_of_range(
            found.cells[row],
            self.thicknesses.notation(found.column),
            found.thickness.values[row],
            found.nominal_mm[row],
        )
        return (
            f"column {quoted(found.column.header)}: {reason}"
            if self.layout.is_wide or found.column.is_dated
            else reason
        )

    def _names(self, block: Block) -> _RowNames:
        columns = {role: block.column(c.at) for role, c in self.layout.names.items() if role in _NAME_ROLES}
        rows = distinct_rows(*columns.values())
        count = len(rows.columns[0] if columns else block.lines)
        given = dict(zip(columns, map(as_names, rows.columns), strict=True))
        defaults = {"component": self.defaults.component, "cml": self.defaults.cml}
        by_role: dict[Role, Sequence[str]] = {}
        for role in _NAME_ROLES:
            default = defaults.get(role, "")
            names = given.get(role) or [""] * count
            by_role[role] = [name if name.strip() else default for name in names] if default else names
        return _RowNames(rows, by_role)

    def _row_times(self, block: Block, received_ms: Ints | None) -> Timestamps:
        if self.layout.times:
            timestamps = self.times.read(*(block.column(column.at) for column in self.layout.times))
        else:
            count = len(block.lines)
            timestamps = Timestamps(
                time_ms=np.full(count, NO_TIME),
                faults={},
                second_pass_ms={},
                flags=np.zeros(count, np.uint32),
            )
        is_empty = timestamps.time_ms == NO_TIME
        is_empty[list(timestamps.faults)] = False
        if received_ms is None or self.defaults.time_ms != NO_TIME:
            timestamps.time_ms[is_empty] = self.defaults.time_ms
            zone = self.locations.plant.timezone
            if self.defaults.time_ms != NO_TIME and to_datetime(self.defaults.time_ms, zone).time() == time():
                timestamps.flags[is_empty] = ReadingFlag.BARE_DATE
        else:
            timestamps.time_ms[is_empty] = received_ms[is_empty]
        return timestamps

    def _temperatures(self, block: Block) -> tuple[Floats, dict[int, str]]:
        values, faults = np.full(len(block.lines), math.nan), dict[int, str]()
        for column in self.layout.temperatures:
            notation = Notation(
                stated_unit=column.meaning.unit,
                default_unit=self.hints.temperature_unit,
                decimal=self.hints.decimal,
            )
            quantities = read_temperature(block.column(column.at), notation)
            values = np.where(np.isnan(values), quantities.values, values)
            faults |= quantities.faults
        return values, {row: fault for row, fault in faults.items() if math.isnan(values[row])}


def _out_of_range(cell: Cell, notation: Notation, thickness_mm: float, nominal_mm: float) -> str:
    def is_near_nominal(value_mm: float) -> bool:
        return 0.3 * nominal_mm <= value_mm <= 1.5 * nominal_mm

    if thickness_mm <= 0:
        return f"the thickness {stated(thickness_mm, 'mm')} is not above 0"
    unit = notation.stated_unit or notation.default_unit or "mm"
    value = thickness_mm / MM_PER_UNIT[unit]
    reason = f"the thickness {value:g} {unit} is over three times the nominal {stated(nominal_mm, 'mm')}"
    if unit == "in" and not text_of(cell).isdigit() and is_near_nominal(thickness_mm / MM_PER_INCH):
        return f"{reason}; is it in millimetres?"
    for power in range(1, 7):
        if is_near_nominal(thickness_mm / 10**power):
            return f"{reason}; is a decimal point missing, as in {value / 10**power:g} {unit}?"
    return f"{reason}; check the value and its unit"
