"""How one cell of a plant's table becomes a value. Each reader raises CellError with the reason."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from rbi_monitor.limits import MAX_NAME_CHARS, MAX_NOTE_CHARS
from rbi_monitor.plant.parsing.measures import FRACTION, TEMPERATURE_SHIFT, Conversion, Measure
from rbi_monitor.plant.parsing.problems import did_you_mean, nearest
from rbi_monitor.plant.parsing.spellings import BOOLEANS, Spellings
from rbi_monitor.quantities import us_unit
from rbi_monitor.sheets.cells import Cell, CellError, is_missing, quantity, quoted, text_of
from rbi_monitor.sheets.dates import AmbiguousDateError, DateOrder, parse_timestamp
from rbi_monitor.sheets.headers import words_of

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COMMON_FRACTION = re.compile(r"(?:([0-9]{1,3})[ -])?([0-9]{1,2})/(2|4|8|16|32|64)(?![0-9])\s*(.*)")
_YEAR_OR_MONTH = re.compile(
    r"(?:(?P<before>[0-9]{1,2}|[^\W\d]{3,9})[-/. ])?(?P<year>(?:19|20)[0-9]{2})"
    r"(?:\.0|[-/](?P<after>[0-9]{1,2}))?"
)
_CURRENCY_SIGNS = "$€£¥ "
_CHOICES_LISTED = 14


class CellContext(NamedTuple):
    """What is needed to read a cell besides its text: unit, decimal mark, date order and currency.

    These come from its header, its table and plant.toml.
    """

    conversion: Conversion | None = None
    decimal_comma: bool | None = None
    date_order: DateOrder | None = None
    currency: str = "USD"


Reader = Callable[[Cell, CellContext], object]
"""A parser of a cell that is not blank. It returns None for no value, so that the default applies."""


class NoUnitError(CellError):
    """An error for a number with no unit in its cell or its header.

    It is reported once for the column, however many rows it has.
    """


class Absent:
    """The type of ABSENT."""


ABSENT = Absent()
"""A cell that says `none`. Unlike an empty one, it overrides the default."""


def normalised(text: str) -> str:
    """The form in which spellings are compared: no case, spaces or punctuation."""
    return "".join(words_of(text))


def read_name(cell: Cell, _: CellContext) -> str:
    """Reads a name, refusing one that is too long or holds a control character."""
    name = text_of(cell)
    if len(name) > MAX_NAME_CHARS:
        raise CellError(f"{quoted(cell)} is longer than {MAX_NAME_CHARS} characters")
    if _CONTROL.search(name):
        raise CellError(f"{quoted(cell)} holds a line break or another control character")
    return name


def read_optional_name(cell: Cell, context: CellContext) -> str | None:
    """Reads a name, or None from a placeholder such as `N/A`."""
    return None if is_missing(cell) else read_name(cell, context)


def read_note(cell: Cell, _: CellContext) -> str:
    """Reads free text, keeping its line breaks and replacing other control characters by spaces."""
    note = text_of(cell)
    if len(note) > MAX_NOTE_CHARS:
        raise CellError(f"the note is longer than {MAX_NOTE_CHARS:,} characters")
    return "\n".join(_CONTROL.sub(" ", line) for line in note.splitlines())


def read_timestamp(cell: Cell, context: CellContext) -> date | None:
    """A date, or a datetime where the cell has a time of day."""
    if is_missing(cell):
        return None
    try:
        return parse_timestamp(cell, context.date_order)
    except AmbiguousDateError as error:
        raise CellError(
            f'{error}: write YYYY-MM-DD, or set date_order = "dmy" or "mdy" in plant.toml'
        ) from None


def read_date(cell: Cell, context: CellContext) -> date | None:
    """Reads a date, dropping any time of day. A bare year, or a month of a year, stands for its first day."""
    if found := _YEAR_OR_MONTH.fullmatch(text_of(cell)):
        month = found["before"] or found["after"] or "1"
        cell = f"{found['year']}-{month}-01" if month.isdigit() else f"1 {month} {found['year']}"
    timestamp = read_timestamp(cell, context)
    return timestamp and date(timestamp.year, timestamp.month, timestamp.day)


def read_boolean(cell: Cell, context: CellContext) -> bool | None:
    """Reads yes or no, in any usual spelling."""
    word = _YES_OR_NO(cell, context)
    return None if word is None else word == "yes"


class Choice:
    """Reads one of a fixed set of values, in any usual spelling."""

    def __init__(self, choices: Iterable[str], spellings: Spellings, *, may_be_absent: bool = False) -> None:
        self.choices = tuple(choices)
        self._spellings = spellings
        self._may_be_absent = may_be_absent
        self._by_spelling: dict[str, str | Absent] = {}

    def __call__(self, cell: Cell, _: CellContext) -> str | Absent | None:
        text = text_of(cell)
        if text in self.choices:
            return text
        if is_missing(cell):
            return None
        if (choice := self.find(text)) is not None:
            return choice
        if len(self.choices) > _CHOICES_LISTED and (close := nearest(text, self.choices)):
            raise CellError(f"{quoted(cell)} is not known{did_you_mean(close)}")
        raise CellError(f"{quoted(cell)} is not one of {', '.join(self.choices)}")

    def find(self, text: str) -> str | Absent | None:
        """The value that a text spells, or None if it spells none."""
        if not self._by_spelling:
            known: dict[str, str | Absent] = {"none": ABSENT, "no": ABSENT} if self._may_be_absent else {}
            self._by_spelling = {**known, **_by_spelling(self.choices, self._spellings)}
        return self._by_spelling.get(normalised(text[:MAX_NAME_CHARS]))


def _by_spelling(names: Iterable[str], spellings: Spellings) -> Mapping[str, str]:
    """Each name under its own folded form and those of its other spellings."""
    return {
        normalised(spelling): name
        for name in names
        for spelling in (*spellings.get(name, name).split(", "), name)
    }


_YES_OR_NO = Choice(BOOLEANS, BOOLEANS)


@dataclass(frozen=True)
class Number:
    """Reads a number within bounds. A unit in the cell wins over one in the header."""

    measure: Measure
    lowest: float
    highest: float
    whole: bool = False
    may_be_absent: bool = False

    def __call__(self, cell: Cell, context: CellContext) -> float | Absent | None:
        if (value := _plain(cell, context)) is not None and context.conversion:
            return self._checked(context.conversion(value), cell)
        text = text_of(cell)
        if is_missing(cell) and text.lower() != "nan":
            return None
        if self.may_be_absent and text.lower() == "none":
            return ABSENT
        return self._checked(self._converted(cell, context), cell)

    def _converted(self, cell: Cell, context: CellContext) -> float:
        """A cell's number in the column's own unit."""
        fraction = _COMMON_FRACTION.fullmatch(text_of(cell))
        value, unit = _of_fraction(fraction) if fraction else _quantity(cell, context)
        conversion = context.conversion
        if words := [word for word in words_of(unit) if word != context.currency.casefold()]:
            conversion = self.measure.conversion(words, context.currency)
            if conversion is None:
                wanted = f"a number in {self.measure.examples}" if self.measure.label else "a number"
                raise CellError(f"{quoted(cell)} is not {wanted}")
        elif unit.casefold().strip(_CURRENCY_SIGNS) not in ("", context.currency.casefold()):
            raise CellError(f"{quoted(cell)} is not a number")
        if conversion is None:
            raise NoUnitError(f"no unit is given: add {self.measure.examples} to the name or to each value")
        # Only inches come in sixteenths: a pressure of 10/16 is two pressures.
        if (
            fraction
            and not fraction[1]
            and self.measure.label
            and conversion != self.measure.conversions.get("in")
        ):
            raise CellError(f"{quoted(cell)} is not one number: only inches are read as a fraction")
        return conversion(value)

    def _checked(self, value: float, cell: Cell) -> float:
        if not self.lowest <= value <= self.highest:
            raise CellError(f"{quoted(cell)} is impossible: it must be {self._range()}")
        if self.whole and not value.is_integer():
            raise CellError(f"{quoted(cell)} is not a whole number")
        return int(value) if self.whole else value

    def _range(self) -> str:
        if self.highest >= 1e18:
            return f"{'above 0' if self.lowest else '0 or more'}, and under 1e18"
        if unit := us_unit("Δ°C" if self.measure is TEMPERATURE_SHIFT else self.measure.label):
            return f"from {unit(self.lowest):g} to {unit(self.highest):,g} {unit.label}"
        hint = ", or be written with %" if self.measure is FRACTION else ""
        return f"from {self.lowest:g} to {self.highest:,.15g} {self.measure.label}".rstrip() + hint


def _plain(cell: Cell, context: CellContext) -> float | None:
    """The usual cell, which is a bare number, without the cost of a general parser."""
    if type(cell) is float:
        return cell if math.isfinite(cell) else None
    if isinstance(cell, str) and context.decimal_comma is False and cell.isascii():
        return float(cell) if cell.replace(".", "", 1).isdigit() else None
    return None


def _of_fraction(found: re.Match[str]) -> tuple[float, str]:
    whole, numerator, denominator, unit = found.groups("0")
    return int(whole) + int(numerator) / int(denominator), unit


def _quantity(cell: Cell, context: CellContext) -> tuple[float, str]:
    if isinstance(cell, str):
        cell = text_of(cell).removeprefix(context.currency).lstrip(_CURRENCY_SIGNS) or cell
    return quantity(cell, context.decimal_comma)
