"""Columns of dates and times as milliseconds."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Bools, Floats, Ints
from rbi_monitor.readings.details import ReadingFlag, Tags
from rbi_monitor.sheets.cells import Cell, CellError, is_missing, quoted
from rbi_monitor.sheets.dates import (
    EPOCH_MS,
    EPOCH_SECONDS,
    YEARS,
    DateOrder,
    day_and_rest,
    depends_on_order,
    parse_clock,
    parse_timestamp,
)
from rbi_monitor.sheets.distinct import distinct, distinct_rows, map_cells, take
from rbi_monitor.sheets.text_column import TextColumn
from rbi_monitor.times import MS_PER_DAY, MS_PER_SECOND, to_datetime, to_ms

NO_TIME = np.iinfo(np.int64).min

_ISO = re.compile(
    r"(?P<year>0000)-(?P<month>00)-(?P<day>00)"
    r"(?:[T ](?P<hour>00):(?P<minute>00)(?::(?P<second>00)(?:\.(?P<ms>0{1,3})0{0,6})?)?"
    r"(?P<zone>Z|(?P<sign>[+-])(?P<zone_hour>00):(?P<zone_minute>00))?)?"
)
"""The shapes of ISO 8601, in which 0 stands for any digit."""
_MONTH_STARTS = (
    np.arange(f"{YEARS.start}-01", f"{YEARS.stop}-02", dtype="M8[M]").astype("M8[D]").view(np.int64)
)
"""In days since 1970."""
_WORTH_VECTORISING = 8
_SERIAL_DIGITS = 5
_MAX_CACHED = 100_000


class Timestamps(NamedTuple):
    """A parsed column of times in UTC, with the reason for each row that could not be read."""

    time_ms: Ints
    """NO_TIME where the cell is empty or has a fault."""
    faults: dict[int, str]
    second_pass_ms: dict[int, int]
    """For a local time in the hour that repeats when the clocks go back: its later meaning."""
    flags: Tags
    """BARE_DATE for a date alone, and MAYBE_DATE for any local midnight in a sheet."""


@dataclass
class TimeReader:
    """A parser of one table's time columns.

    ISO 8601 and epoch numbers are parsed as whole arrays, and other spellings once each, for speed.
    """

    zone: tzinfo
    order_for: Callable[[Cell], DateOrder | None]
    """Asked only about a date whose meaning depends on it, since the answer may take a pass over the file."""
    serial: bool
    """Whether a small number is a spreadsheet's count of days. From a device it is a clock never set."""
    _cache: dict[tuple[Cell, Cell], tuple[int, bool] | str] = field(default_factory=dict)

    def read(self, cells: Sequence[Cell], clocks: Sequence[Cell] | None = None) -> Timestamps:
        """Parses a column of dates or timestamps, with the times of day in `clocks` if they stand apart."""
        time_ms, local = np.full(len(cells), NO_TIME), np.zeros(len(cells), bool)
        columns = [cells, clocks] if clocks else [cells]
        if len(cells) >= _WORTH_VECTORISING:
            self._read_as_arrays(list(map(_as_text_column, columns)), time_ms, local)
        faults: dict[int, str] = {}
        if len(rows := (time_ms == NO_TIME).nonzero()[0]):
            left = distinct_rows(*[take(column, rows) for column in columns])
            outcomes = list(map(self._by_parts, *left.columns))
            known = np.array([(NO_TIME, False) if isinstance(found, str) else found for found in outcomes])
            time_ms[rows], local[rows] = left.spread(known).T
            reasons = {at: found for at, found in enumerate(outcomes) if isinstance(found, str)}
            faults = {int(rows[at]): reason for at, reason in left.spread_some(reasons).items()}
        flags = np.zeros(len(cells), np.uint32)
        if local.any():
            rows = np.flatnonzero(local & (time_ms % MS_PER_DAY == 0))
            midnights = distinct_rows(*[take(column, rows) for column in columns])
            flags[rows] = midnights.spread(
                np.fromiter(map(self._midnight_flag, *midnights.columns), np.uint32)
            )
        second_pass_ms = _to_utc(time_ms, local, self.zone)
        return Timestamps(time_ms=time_ms, faults=faults, second_pass_ms=second_pass_ms, flags=flags)

    def _read_as_arrays(self, columns: Sequence[Sequence[Cell]], time_ms: Ints, local: Bools) -> None:
        """Fills in ISO 8601, epoch numbers, and dates with a local time of day. It leaves the other rows."""
        match columns:
            case [TextColumn() as days, TextColumn() as clocks]:
                rows = np.arange(len(days))
            case [TextColumn() as texts]:
                _read_plain(texts, time_ms, local)
                if len(rows := (time_ms == NO_TIME).nonzero()[0]) < _WORTH_VECTORISING:
                    return
                days, clocks = _days_and_rests(texts[rows])
            case [numbers] if set(map(type, numbers)) <= {int, float}:
                with suppress(OverflowError):
                    time_ms[:] = _from_epoch(np.array(numbers, np.float64))
                return
            case _:
                return
        clock_ms = map_cells(_clock_ms, clocks, np.int64)
        timed = np.flatnonzero(clock_ms != NO_TIME)
        day_ms = map_cells(self._day_ms, days[timed], np.int64)
        is_day = day_ms != NO_TIME
        rows = rows[timed[is_day]]
        time_ms[rows], local[rows] = (day_ms + clock_ms[timed])[is_day], True

    def _midnight_flag(self, cell: Cell, clock: Cell = None) -> int:
        is_date = isinstance(cell, str) and ":" not in cell and (clock is None or is_missing(clock))
        if not self.serial:
            return ReadingFlag.BARE_DATE if is_date else 0
        is_serial = isinstance(cell, str) and len(cell) == _SERIAL_DIGITS
        return ReadingFlag.MAYBE_DATE | (ReadingFlag.BARE_DATE if is_date and not is_serial else 0)

    def _by_parts(self, cell: Cell, clock: Cell = None) -> tuple[int, bool] | str:
        """A bare date and a local time of day are each read once, and added."""
        day, time_of_day = day_and_rest(cell) if clock is None and isinstance(cell, str) else (cell, clock)
        if (clock_ms := _clock_ms(time_of_day)) != NO_TIME and (day_ms := self._day_ms(day)) != NO_TIME:
            return day_ms + clock_ms, True
        return self._one(cell, clock)

    def _day_ms(self, cell: Cell) -> int:
        """The local midnight that a cell names, or NO_TIME."""
        found = self._one(cell, None)
        return found[0] if not isinstance(found, str) and found[1] and found[0] % MS_PER_DAY == 0 else NO_TIME

    def _one(self, cell: Cell, clock: Cell) -> tuple[int, bool] | str:
        if (found := self._cache.get((cell, clock))) is None:
            try:
                timestamp = self._timestamp(cell, clock)
                found = (
                    (to_ms(timestamp), not getattr(timestamp, "tzinfo", None))
                    if timestamp
                    else (NO_TIME, False)
                )
            except CellError as error:
                found = str(error)
            if len(self._cache) < _MAX_CACHED:
                self._cache[cell, clock] = found
        return found

    def _timestamp(self, cell: Cell, clock: Cell) -> date | None:
        day = self._parsed(cell)
        if day is None or is_missing(clock):
            return day or self._parsed(clock)
        if time_of_day := parse_clock(clock):
            return datetime.combine(day, time_of_day)
        timestamp = self._parsed(clock)
        if timestamp is None or abs(to_ms(timestamp) - to_ms(day)) > 1.5 * MS_PER_DAY:
            raise CellError(f"the date {quoted(cell)} and the time {quoted(clock)} disagree")
        return timestamp if isinstance(timestamp, datetime) else day

    def _parsed(self, cell: Cell) -> date | None:
        if is_missing(cell):
            return None
        return parse_timestamp(
            cell, self.order_for(cell) if depends_on_order(cell) else None, serial=self.serial
        )


def days_of(cells: Sequence[Cell]) -> Collection[Cell]:
    """The distinct cells of a column of dates. A large one loses its times of day, to leave few."""
    return distinct(_days_and_rests(cells)[0] if isinstance(cells, TextColumn) else cells)


def _as_text_column(cells: Sequence[Cell]) -> Sequence[Cell]:
    if isinstance(cells, TextColumn) or set(map(type, cells)) != {str}:
        return cells
    return TextColumn.of(cast("Sequence[str]", cells))


def _days_and_rests(texts: TextColumn) -> tuple[TextColumn, TextColumn]:
    """`day_and_rest` for a column. A cell of a rare shape is left whole."""
    day_lengths = texts.lengths.copy()
    for pattern, rows, _ in texts.shapes(_WORTH_VECTORISING):
        day_lengths[rows] = len(day_and_rest(pattern)[0])
    return texts.partition(day_lengths)


def _clock_ms(cell: Cell) -> int:
    """The local time of day that a cell's text names, or NO_TIME."""
    return _short_clock_ms(cell) if isinstance(cell, str) and 0 < len(cell) < 20 else NO_TIME


@lru_cache(maxsize=2**17)
def _short_clock_ms(text: str) -> int:
    clock = parse_clock(text)
    return NO_TIME if clock is None or clock.tzinfo else to_ms(datetime.combine(date(1970, 1, 1), clock))


def _read_plain(texts: TextColumn, time_ms: Ints, local: Bools) -> None:
    """Fills in the cells that are ISO 8601 or epoch numbers, and leaves the others."""
    for pattern, rows, digits in texts.shapes(_WORTH_VECTORISING):
        if found := _ISO.fullmatch(pattern):
            time_ms[rows], local[rows] = _from_iso(found, digits), not found["zone"]
        elif len(pattern) in (10, 13) and pattern.isdigit():
            time_ms[rows] = _from_epoch(digits @ 10.0 ** np.arange(len(pattern))[::-1])


def _from_epoch(numbers: Floats) -> Ints:
    is_seconds = (numbers >= EPOCH_SECONDS[0]) & (numbers < EPOCH_SECONDS[1])
    is_known = is_seconds | ((numbers >= EPOCH_MS[0]) & (numbers < EPOCH_MS[1]))
    time_ms = np.rint(np.where(is_known, numbers, 0) * np.where(is_seconds, MS_PER_SECOND, 1))
    return np.where(is_known, time_ms.astype(np.int64), NO_TIME)


def _from_iso(found: re.Match[str], digits: NDArray[np.uint8]) -> Ints:
    """The times of cells with one pattern, and NO_TIME where the calendar or the clock has no such time."""

    def number(part: str) -> NDArray[np.int32]:
        value = np.zeros(len(digits), np.int32)
        for at in range(*found.span(part)):
            value *= 10
            value += digits[:, at]
        return value

    year, month, day, hour, minute, second = map(number, ("year", "month", "day", "hour", "minute", "second"))
    months = (year - YEARS.start) * 12 + month - 1
    days = _MONTH_STARTS.take(months, mode="clip") + day - 1
    is_valid = (year >= YEARS.start) & (year < YEARS.stop) & (month >= 1) & (month <= 12) & (day >= 1)
    is_valid &= (
        (days < _MONTH_STARTS.take(months + 1, mode="clip")) & (hour < 24) & (minute < 60) & (second < 60)
    )
    minutes = hour * 60 + minute
    if found["sign"]:
        offset = number("zone_hour") * 60 + number("zone_minute")
        is_valid &= offset < 24 * 60
        minutes -= offset if found["sign"] == "+" else -offset
    clock_ms = (minutes * 60 + second) * MS_PER_SECOND
    if found["ms"]:
        clock_ms += number("ms") * 10 ** (3 - len(found["ms"]))
    return np.where(is_valid, days * MS_PER_DAY + clock_ms, NO_TIME)


def _to_utc(time_ms: Ints, local: Bools, zone: tzinfo) -> dict[int, int]:
    """Shifts the local times in place, and returns the later meaning of those that have two."""
    if zone is UTC or str(zone) == "UTC" or not local.any():
        return {}
    rows = np.flatnonzero(local)
    days, day_of = np.unique(time_ms[rows] // MS_PER_DAY, return_inverse=True)
    offsets = np.array([_steady_offset_ms(zone, day) for day in days.tolist()])[day_of]
    steady = offsets != NO_TIME
    time_ms[rows[steady]] -= offsets[steady]
    second_pass = {}
    for row in rows[~steady].tolist():
        timestamp = to_datetime(int(time_ms[row])).replace(tzinfo=zone)
        time_ms[row], later = to_ms(timestamp), to_ms(timestamp.replace(fold=1))
        if later > time_ms[row]:
            second_pass[row] = later
    return second_pass


@lru_cache(maxsize=2**15)
def _steady_offset_ms(zone: tzinfo, day: int) -> int:
    """NO_TIME on a day when the clocks change."""
    start = to_datetime(day * MS_PER_DAY).replace(tzinfo=zone)
    offset = start.utcoffset()
    if offset is None or offset != (start + timedelta(days=1)).replace(fold=1).utcoffset():
        return NO_TIME
    return offset // timedelta(milliseconds=1)
