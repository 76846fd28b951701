"""Dates and times in the usual spellings. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Literal, get_args

from rbi_monitor.sheets.cells import Cell, CellError, quoted, text_of

DateOrder = Literal["dmy", "mdy"]

EPOCH_SECONDS = (1e8, 1e10)
EPOCH_MS = (3e11, 1e13)
_SERIAL_DAYS = (10_000, 80_000)
_SERIAL_ZERO = datetime.fromisoformat("1899-12-30")
YEARS = range(1900, 2300)
_CENTURY_PIVOT = 50

_MONTH_NAMES = (
    "january januar janvier enero ene",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = (
    r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?|(?=\s*[ap]\.?m))\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?"
)
_CLOCK_ALONE = re.compile(_CLOCK)
_CLOCK_AT_END = re.compile(rf"(?:,?\s(?:at\s)?|(?<=\d)[t_])({_CLOCK})$")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年]\s?(\d\d?)[-/. 月]\s?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ])\s?(\d\d?)\2\s?(\d{4}|\d\d)\.?")
_DAY_AND_REST = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:)")
_COMPACT = re.compile(r"((?:19|20)\d{6})(?:t?(\d{4}|\d{6})(z)?)?")
_NUMBER = re.compile(r"\d+([.,]\d+)?")


class AmbiguousDateError(CellError):
    """A date such as 06/08/2016, with nothing to say which number is the day."""


def parse_timestamp(cell: Cell, order: DateOrder | None = None, *, serial: bool = True) -> date:
    """A `date`, or a `datetime` where the cell has a time of day. It has a zone only if the cell has one.

    A number is epoch seconds or milliseconds, YYYYMMDD, or with `serial` a spreadsheet's count of days.
    """
    try:
        timestamp = cell if isinstance(cell, date) else _from_text(_normalised_text(cell), order, serial)
    except CellError:
        raise
    except (ValueError, OverflowError):
        raise CellError(
            f"{quoted(cell)} is not a date" + (f" in the order {order}" if order else "")
        ) from None
    if timestamp.year not in YEARS:
        raise CellError(f"{quoted(cell)} is not a date of our time")
    # A workbook has no bare dates: it keeps them as midnight.
    is_bare = isinstance(cell, datetime) and cell.tzinfo is None and cell.time() == time()
    return date(timestamp.year, timestamp.month, timestamp.day) if is_bare else timestamp


def parse_clock(cell: Cell) -> time | None:
    """Parses a time of day without a date, or returns None if the cell holds something else."""
    if isinstance(cell, float) and 0 <= cell < 1:
        return (_SERIAL_ZERO + timedelta(seconds=round(cell * 86_400))).time()
    try:
        return _clock(_normalised_text(cell))
    except ValueError:
        return None


def orders_shown(cells: Iterable[Cell]) -> set[DateOrder]:
    """The date orders that the cells prove, as 25/06/2016 proves day first.

    Two orders mean that the cells disagree.
    """
    shown = set[DateOrder]()
    texts = {day_and_rest(cell)[0] for cell in cells if isinstance(cell, str)}
    for day in {_split(_normalised_text(text))[0] for text in texts}:
        if found := _YEAR_LAST.fullmatch(day):
            first, second = int(found[1]), int(found[3])
            if second <= 12 < first <= 31 and not _may_start_with_year(found):
                shown.add("dmy")
            elif first <= 12 < second <= 31:
                shown.add("mdy")
    return shown


def day_and_rest(text: str) -> tuple[str, str]:
    """Splits a timestamp after its numeric date.

    A log has few distinct days and times of day but many pairs, so the parts are cached separately.
    """
    found = _DAY_AND_REST.match(text)
    return (found[1], text[found.end() :]) if found else (text, "")


def depends_on_order(cell: Cell) -> bool:
    """Whether a cell is a numeric date with the year last, whose meaning may depend on the date order."""
    return isinstance(cell, str) and bool(_YEAR_LAST.fullmatch(_split(_normalised_text(cell))[0]))


def as_order(text: str | None) -> DateOrder | None:
    """A text as a `DateOrder`, or None if it is not one."""
    return next((order for order in get_args(DateOrder) if order == text), None)


def _normalised_text(cell: Cell) -> str:
    text = repr(cell) if isinstance(cell, float) and not cell.is_integer() else text_of(cell)
    return " ".join(text[:100].lower().split())


def _split(text: str) -> tuple[str, str]:
    found = _CLOCK_AT_END.search(text)
    return (text[: found.start()], found[1]) if found else (text, "")


def _from_text(text: str, order: DateOrder | None, serial: bool) -> date:
    if found := _COMPACT.fullmatch(text):
        return (
            datetime.fromisoformat(f"{found[1]}T{found[2]}{'Z' * bool(found[3])}")
            if found[2]
            else date.fromisoformat(text)
        )
    if _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")), serial)
    day, clock = _split(text)
    return datetime.combine(_day(day, order), _clock(clock)) if clock else _day(day, order)


def _from_number(value: float, serial: bool) -> date:
    if serial and _SERIAL_DAYS[0] <= value < _SERIAL_DAYS[1]:
        timestamp = _SERIAL_ZERO + timedelta(seconds=round(value * 86_400))
        return timestamp.date() if value.is_integer() else timestamp
    for (low, high), ms in ((EPOCH_SECONDS, 1000), (EPOCH_MS, 1)):
        if low <= value < high:
            return datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=round(value * ms))
    raise ValueError(value)


@lru_cache(maxsize=4096)
def _clock(text: str) -> time:
    if not (found := _CLOCK_ALONE.fullmatch(text)):
        raise ValueError(text)
    hours, minutes, seconds, fraction, half, utc, sign, zone_hours, zone_minutes = found.groups("")
    hour = int(hours)
    if half:
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half == "p")
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    zone = timezone(-offset if sign == "-" else offset) if sign or utc else None
    return time(hour, int(minutes or 0), int(seconds or 0), int(fraction[:6].ljust(6, "0")), zone)


@lru_cache(maxsize=4096)
def _day(text: str, order: DateOrder | None) -> date:
    text = _WEEKDAY.sub("", text)
    if found := _YEAR_FIRST.fullmatch(text):
        return date(int(found[1]), int(found[2]), int(found[3]))
    if not (found := _YEAR_LAST.fullmatch(text)):
        return _with_month_name(text)
    first, second = int(found[1]), int(found[3])
    if order is None:
        if 0 < min(first, second) <= max(first, second) <= 12 and first != second:
            raise AmbiguousDateError(f"{text!r} may have the day or the month first")
        if second <= 12 and _may_start_with_year(found):
            raise AmbiguousDateError(f"{text!r} may have the day or the year first")
        order = "mdy" if second > 12 else "dmy"
    day, month = (first, second) if order == "dmy" else (second, first)
    return date(_year(found[4]), month, day)


def _may_start_with_year(found: re.Match[str]) -> bool:
    """25-11-24 is as often ISO 8601 without its century as it is a day, a month and a year."""
    return found[2] == "-" and len(found[1]) == len(found[4]) == 2 and int(found[4]) <= 31


def _with_month_name(text: str) -> date:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", text)
    (name,) = re.findall(r"[^\W\d_]+", text)
    (month,) = (i for i, names in enumerate(_MONTH_NAMES, 1) if len(name) > 2 and f" {name}" in f" {names}")
    first, last = re.findall(r"\d+", text)
    day, year = (last, first) if len(first) == 4 else (first, last)
    return date(_year(year), month, int(day))


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) < _CENTURY_PIVOT else 1900)
