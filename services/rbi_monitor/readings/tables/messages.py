"""The notes and warnings that tell the user how a table was read, so that a misreading can be seen."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, tzinfo
from statistics import median

from rbi_monitor.readings.hints import Hints
from rbi_monitor.readings.tables.columns import TEMPERATURE_UNITS, UNIT_NAMES, WEAK
from rbi_monitor.readings.tables.layout import Layout, known_columns, unmatched_choices
from rbi_monitor.readings.tables.layout_column import listed
from rbi_monitor.readings.tables.thinner_columns import NO_READING, thinner_columns
from rbi_monitor.readings.validation.quantities import NO_UNIT
from rbi_monitor.readings.validation.timestamps import NO_TIME
from rbi_monitor.readings.validation.validator import RowDefaults
from rbi_monitor.sheets.cells import Cell, quoted, text_of
from rbi_monitor.sheets.dates import orders_shown
from rbi_monitor.sheets.headers import split_header
from rbi_monitor.sheets.sheet import Block
from rbi_monitor.text import counted
from rbi_monitor.times import to_iso

_LINES_SHOWN = 5
_HEADERS_SHOWN = 30
_ROWS_COMPARED = 50
_NUMBER = re.compile(r"[0-9]{0,6}\.?[0-9]{1,17}")


def describe_layout(layout: Layout, defaults: RowDefaults, hints: Hints, zone: tzinfo) -> str:
    """A sentence that says which column was read as what, and which were not read."""
    names = {role: column for role, column in layout.names.items() if role != "location"}
    others = [*layout.times, *layout.temperatures]
    parts = [f"{role} from {quoted(column.header)}" for role, column in names.items()]
    parts += [f"{column.meaning.role} from {quoted(column.header)}" for column in others]
    units = {column.meaning.unit or defaults.unit for column in layout.values}
    in_units = " and ".join(sorted(UNIT_NAMES[unit] for unit in units if unit))
    first = layout.values[0]
    each = "sensor" if first.meaning.sensor else "date" if first.is_dated else "position"
    kind = f" for each {each}" * layout.is_wide
    parts.append(f"thickness{f' in {in_units}' * bool(in_units)}{kind} from {listed(layout.values)}")
    if least := [column for kind, column in thinner_columns(layout, hints) if kind == "least"]:
        parts.append(f"or from {listed(least)} where that is thinner")
        others += least
    if layout.earlier:
        parts.append(f"earlier readings from {listed(layout.earlier)}")
    sides = [column for role, column in layout.sides.items() if role != "group" or column.meaning.rank > WEAK]
    sides += [*layout.qualities, *(column.quality for column in layout.values if column.quality)]
    parts += [f"{column.meaning.role} from {quoted(column.header)}" for column in sides[:_HEADERS_SHOWN]]
    others += [*sides, *layout.earlier]
    if layout.unit and not all(column.meaning.unit for column in layout.values):
        parts.append(f"its unit from {quoted(layout.unit.header)} where that names one")
        others.append(layout.unit)
    if defaults.component and not layout.has_component:
        parts.append(f"all on {quoted(defaults.component)}")
    if defaults.time_ms != NO_TIME and not layout.has_time:
        parts.append(f"all at {to_iso(defaults.time_ms, zone)}")
    used = {column.at for column in (*names.values(), *others, *layout.values)}
    used |= {column.date_at for column in (*layout.values, *layout.earlier) if column.date_at is not None}
    unread = [quoted(text) for at, text in enumerate(layout.header) if text and at not in used]
    return ", ".join(parts) + (f"; not read: {', '.join(unread[:_HEADERS_SHOWN])}" if unread else "")


def missing_information(layout: Layout, defaults: RowDefaults, *, has_listed_cmls: bool) -> list[str]:
    """The errors for what neither the table nor the flags state. Empty if the rows can be read.

    The unit may still be in the cells, so its absence alone is no error.
    """
    lacks = []
    if not (defaults.component or layout.has_component or has_listed_cmls):
        lacks.append("no column names the component: pass --component, or --column component=HEADER")
    if defaults.time_ms == NO_TIME and not layout.has_time:
        lacks.append("no column holds the date: pass --date YYYY-MM-DD, or --column date=HEADER")
    if lacks and not (defaults.unit or layout.has_unit):
        lacks.append(NO_UNIT)
    return lacks


def unused_flags(layout: Layout, hints: Hints, forced_unit: str | None) -> Iterator[str]:
    """Warnings for flags that have less effect on this table than the user may expect."""
    for choice in unmatched_choices(layout.header, hints):
        yield f"--column {quoted(choice)} matches no header"
    if hints.component and "component" in layout.names:
        header = layout.names["component"].header
        yield (
            f"--component only fills the empty cells of {quoted(header)}; "
            "pass --column ignore=HEADER to use it for every row"
        )
    if hints.date and layout.has_time:
        yield "--date holds only for readings without a date of their own"
    if hints.unit and not forced_unit and {c.meaning.unit for c in layout.values} - {None, hints.unit}:
        yield (
            f"--unit {hints.unit} does not hold for a column whose header has another unit; "
            f"pass --column thickness_{hints.unit}=HEADER if the header is wrong"
        )


def possible_reading_columns(layout: Layout, block: Block, hints: Hints) -> Iterator[str]:
    """Warnings for unrecognised columns of a wide table whose numbers look like readings.

    Such a column may hold the thinnest reading of all.
    """
    if not layout.is_wide or not (read := [n for c in layout.values for n in _numbers(block, c.at)]):
        return
    known = {
        column.at for column in (*known_columns(layout.header, hints), *layout.values, *layout.names.values())
    }
    known |= {column.at for column in layout.sides.values()}
    advice = f"pass --column {'YYYY-MM-DD' if layout.values[0].is_dated else '@POSITION'}=HEADER"
    if layout.values[0].meaning.sensor:
        known = {column.at for column in (*layout.values, *layout.temperatures)}
        advice = "list it as a sensor in cmls.csv"
    for at, header in enumerate(layout.header):
        is_unknown = header and at not in known and not NO_READING.search(header)
        if is_unknown and (own := _numbers(block, at)) and 0.5 < median(own) / median(read) < 1.5:
            reason = f"{quoted(header)} is not read, but its numbers are like the readings"
            yield f"{reason}: if they are, {advice}"


def unread_temperatures(layout: Layout) -> Iterator[str]:
    """A warning if a logger's column in degrees is not read, since a hot wall reads thick."""
    for header in () if layout.temperatures or "cml" in layout.names else layout.header:
        if len(header) < 60 and split_header(header).unit in TEMPERATURE_UNITS:
            yield f"{quoted(header)} is not read: if it is the wall's, pass --column temperature=HEADER"


def _numbers(block: Block, at: int) -> list[float]:
    texts = (text_of(cell).replace(",", ".") for cell in block.column(at)[:_ROWS_COMPARED])
    return [float(text) for text in texts if _NUMBER.fullmatch(text) and float(text)]


def swapped_dates(cells: Sequence[Cell]) -> Iterator[str]:
    """A warning if a spreadsheet may have swapped the day and the month.

    A spreadsheet set to the other order misreads the dates it can, and leaves the rest as text.
    """
    distinct = set(cells)
    days = [cell.day for cell in distinct if isinstance(cell, date)]
    if days and max(days) <= 12 and orders_shown(distinct):
        yield "some dates are text and the others all on days 1 to 12: were day and month swapped?"


def describe_skipped(lines: Sequence[int]) -> str:
    """A note that lists the lines that held no reading."""
    shown = ", ".join(map(str, lines[:_LINES_SHOWN])) + ", ..." * (len(lines) > _LINES_SHOWN)
    return f"{counted(len(lines), 'row')} without a reading, on line {shown}"
