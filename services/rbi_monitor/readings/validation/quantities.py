"""Columns of thickness and temperature as numbers in millimetres and degrees Celsius."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from rbi_engine.units import Floats
from rbi_monitor.readings.tables.columns import MM_PER_UNIT, TEMPERATURE_UNITS
from rbi_monitor.readings.validation.remarks import without_remark
from rbi_monitor.sheets.cells import Cell, CellError, is_missing, quantity, quoted, text_of
from rbi_monitor.sheets.distinct import distinct_rows
from rbi_monitor.sheets.headers import unit_of

NO_UNIT = "the thickness has no unit: pass --unit mm, in or mils, or put the unit in the header"
NO_TEMPERATURE_UNIT = "the temperature has no unit: pass --temperature-unit c or f, or put it in the header"
ROUNDING_MM = 0.13
"""How far one thickness may differ from itself when it is rounded to 0.01 in."""
_SHOT = r"(?:[0-9]{1,5}(?:[.,][0-9]+)?|\.[0-9]+)(?:\s?(?:mm|in|mils?|\"))?"
_BETWEEN_SHOTS = re.compile(r"\s*[/;|&]\s*|,\s+|\s+-\s+|(?<=[0-9])[-\N{EN DASH}]|\s+(?=[0-9.])")
_MAX_SHOTS_CHARS = 1000
_TEMPERATURE_RANGE_C = (-270, 1500)
_WORTH_HALVING = 64
_NUMBER_TYPES = {float, int, type(None)}


class Quantities(NamedTuple):
    """A parsed column of numbers, with the reason for each row that could not be read."""

    values: Floats
    """NaN where the cell is empty or has a fault."""
    faults: dict[int, str]
    remarked: Sequence[int] = ()
    """The rows that were read without a remark that their cell has."""


class Notation(NamedTuple):
    """How a column writes its numbers."""

    stated_unit: str | None
    """By the header. A cell that states another is refused."""
    default_unit: str | None
    decimal: str | None


def read_thickness(cells: Sequence[Cell], row_units: Sequence[Cell] | None, notation: Notation) -> Quantities:
    """Parses a column of thicknesses into millimetres.

    Rounded to 1e-6 mm, so that a value is the same in whichever unit it was written.
    """
    rows = distinct_rows(cells, row_units) if row_units else distinct_rows(cells)
    cells, row_units = rows.columns[0], rows.columns[1] if row_units else None
    unit = None if row_units else notation.stated_unit or notation.default_unit
    plain, others = _plain_numbers(cells, unit, notation.decimal)
    read = Quantities(plain * MM_PER_UNIT[unit] if unit else plain, {})
    if others:
        _one_by_one(
            read, others, cells, row_units, lambda cell, beside: _thickness_mm(cell, beside, notation)
        )
    remarked = _read_remarked(read, cells, row_units, notation)
    # Rounding multiplies, and would overflow on an absurd value.
    thickness_mm: Floats = np.clip(read.values, -1e12, 1e12)
    return Quantities(
        values=rows.spread(thickness_mm.round(6)),
        faults=rows.spread_some(read.faults),
        remarked=list(rows.spread_some(dict.fromkeys(remarked))),
    )


def read_temperature(cells: Sequence[Cell], notation: Notation) -> Quantities:
    """Parses a column of temperatures into degrees Celsius. An impossible one is a fault."""
    rows = distinct_rows(cells)
    (cells,), unit = rows.columns, notation.stated_unit or notation.default_unit
    plain, others = _plain_numbers(cells, unit, notation.decimal)
    values, faults, _ = read = Quantities(_celsius(plain, unit) if unit else plain, {})
    if others:
        _one_by_one(read, others, cells, None, lambda cell, _: _temperature_c(cell, notation))
    for row in np.flatnonzero(
        (values < _TEMPERATURE_RANGE_C[0]) | (values > _TEMPERATURE_RANGE_C[1])
    ).tolist():
        values[row], faults[row] = math.nan, f"{quoted(cells[row])} is not a possible temperature"
    return Quantities(rows.spread(np.round(values, 6)), rows.spread_some(faults))


def _plain_numbers(
    cells: Sequence[Cell], unit: str | None, decimal: str | None
) -> tuple[Floats, Sequence[int]]:
    """The cells that are bare numbers in a known unit, and the rows that need a closer look.

    A column is halved around such a row, so that a few of them do not slow the rest.
    """
    if unit and (numbers := _all_plain(cells, unit, decimal)) is not None:
        return numbers, ()
    if not unit or len(cells) <= _WORTH_HALVING:
        return np.full(len(cells), math.nan), range(len(cells))
    half = len(cells) // 2
    (upper, above), (lower, below) = (
        _plain_numbers(part, unit, decimal) for part in (cells[:half], cells[half:])
    )
    return np.concatenate([upper, lower]), [*above, *(half + row for row in below)]


def _all_plain(cells: Sequence[Cell], unit: str, decimal: str | None) -> Floats | None:
    """The whole column at once, or None if any cell needs a closer look."""
    try:
        text = "\n".join(cast("Sequence[str]", cells))
    except TypeError:
        if not set(map(type, cells)) <= _NUMBER_TYPES:
            return None
        try:
            numbers = np.array(cells, np.float64)
        except OverflowError:
            return None
        return numbers if (np.abs(numbers[~np.isnan(numbers)]) < 1e99).all() else None
    marks = {"comma": b",", "point": b"."}.get(decimal or "", b"." if _has_thousands(unit) else b".,")
    if not text.isascii() or text.encode().translate(None, b"0123456789-\n" + marks):
        return None
    texts = text.replace(",", ".").split("\n") if "," in text else cast("Sequence[str]", cells)
    if "" in texts:
        texts = [text or "nan" for text in texts]
    try:
        numbers = np.fromiter(map(float, texts), np.float64)
    except ValueError:
        return None
    return numbers if len(numbers) == len(cells) and not (np.abs(numbers) >= 1e90).any() else None


def _one_by_one(
    into: Quantities,
    rows: Sequence[int],
    cells: Sequence[Cell],
    beside: Sequence[Cell] | None,
    read: Callable[[Cell, Cell], float],
) -> None:
    """Fills in the values and the faults of some rows."""

    @lru_cache(None, typed=True)  # As keys, 1 and true would be one cell.
    def outcome(cell: Cell, other: Cell) -> float | str:
        try:
            return math.nan if is_missing(cell) else read(cell, other)
        except CellError as error:
            return str(error)

    for row in rows:
        found = outcome(cells[row], beside[row] if beside else None)
        if isinstance(found, str):
            into.faults[row] = found
        else:
            into.values[row] = found


def _read_remarked(
    read: Quantities, cells: Sequence[Cell], row_units: Sequence[Cell] | None, notation: Notation
) -> list[int]:
    """Fills in the cells that only a remark kept from being read, and returns their rows."""
    remarked = []
    for row in list(read.faults):
        if plain := without_remark(cells[row]):
            with suppress(CellError):
                read.values[row] = _thickness_mm(plain, row_units[row] if row_units else None, notation)
                del read.faults[row]
                remarked.append(row)
    return remarked


def _has_thousands(unit: str | None) -> bool:
    """Whether a thickness in this unit may have a thousands separator.

    No wall is a metre thick, so in millimetres and inches a lone mark is the decimal mark.
    """
    return unit in ("mils", "um")


def _number(cell: Cell, unit: str | None, decimal: str | None) -> float:
    text = text_of(cell)
    if decimal or _has_thousands(unit):
        has_comma = decimal == "comma" or (not decimal and unit == "mils" and text.find(",") > 1)
    else:
        has_comma = "," in text
    return quantity(cell, has_comma)[0]


def _shots_in(cell: Cell, unit: str | None) -> list[str]:
    """The shots in a cell such as `7.31 / 6.80 / 7.36`, or none if it is not a list of numbers.

    Whole numbers count only in mils, since `3/8` is a fraction and `12 500` one number.
    """
    if not isinstance(cell, str) or len(text := text_of(cell)) > _MAX_SHOTS_CHARS:
        return []
    shots = _BETWEEN_SHOTS.split(text)
    if len(shots) == 1 and text.count(".") > 1:
        shots = text.split(",")
    if len(shots) < 2 or not all(re.fullmatch(_SHOT, shot) for shot in shots):
        return []
    in_mils = (unit == "mils" or "mil" in text) and all(shot[:2].isdigit() for shot in shots)
    if not in_mils and 2 * sum("." in shot or "," in shot for shot in shots) < len(shots):
        return []
    last_unit = shots[-1].lstrip("0123456789.,")
    return [shot + last_unit if shot[-1].isdigit() else shot for shot in shots]


def _thickness_mm(cell: Cell, beside: Cell, notation: Notation) -> float:
    unit = notation.stated_unit or unit_of(text_of(beside)[:20]) or notation.default_unit
    if not (shots := _shots_in(cell, unit)):
        return _one_thickness_mm(cell, beside, notation)
    shots_mm = [_one_thickness_mm(shot, beside, notation) for shot in shots]
    # A gauge writes 0 for a shot that found no echo.
    return min(filter(None, shots_mm), default=0.0)


def _one_thickness_mm(cell: Cell, beside: Cell, notation: Notation) -> float:
    written = quantity(cell)[1]
    if written and unit_of(written) not in MM_PER_UNIT:
        raise CellError(f"{quoted(cell)} is not a thickness")
    units = (unit_of(written), unit_of(text_of(beside)[:20]), notation.stated_unit)
    stated = sorted({unit for unit in units if unit and unit in MM_PER_UNIT})
    if len(stated) > 1:
        raise CellError(f"{quoted(cell)} is said to be both in {stated[0]} and in {stated[1]}")
    if not stated and not is_missing(beside):
        raise CellError(f"{quoted(beside)} is not a unit of thickness")
    if not (unit := stated[0] if stated else notation.default_unit):
        raise CellError(NO_UNIT)
    return _number(cell, unit, notation.decimal) * MM_PER_UNIT[unit]


def _temperature_c(cell: Cell, notation: Notation) -> float:
    written = quantity(cell)[1].lstrip("°º ")
    unit = unit_of(written) if written else notation.stated_unit or notation.default_unit
    if not written and not unit:
        raise CellError(NO_TEMPERATURE_UNIT)
    if unit is None or unit not in TEMPERATURE_UNITS or notation.stated_unit not in (None, unit):
        raise CellError(f"{quoted(cell)} is not a temperature in the column's unit")
    return float(_celsius(np.array(_number(cell, unit, notation.decimal)), unit))


def _celsius(values: Floats, unit: str) -> Floats:
    if unit == "f":
        return (values - 32) / 1.8
    return values - 273.15 if unit == "k" else values
