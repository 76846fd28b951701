"""The reader of process values: JSON records, and a historian's export in long or wide form."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC
from functools import cache, lru_cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from msgspec import json

from rbi_monitor.names import name_key
from rbi_monitor.plant.parsing.measures import conversion_between
from rbi_monitor.plant.parsing.values import normalised
from rbi_monitor.plant.plant import Plant
from rbi_monitor.plant.process import Tag
from rbi_monitor.readings.hints import stated_order
from rbi_monitor.readings.result import Refusal
from rbi_monitor.readings.tables.columns import Meaning, meaning_of
from rbi_monitor.readings.tables.date_order import DateOrderResolver
from rbi_monitor.readings.tables.layout_column import LayoutColumn
from rbi_monitor.readings.tables.tags import bare_names
from rbi_monitor.readings.validation.collector import ResultCollector
from rbi_monitor.readings.validation.quality import QualityReader
from rbi_monitor.readings.validation.timestamps import NO_TIME, TimeReader
from rbi_monitor.samples import SAMPLE, Samples, summarised
from rbi_monitor.sheets.cells import Cell, CellError, has_decimal_comma, is_blank, quantity, quoted, text_of
from rbi_monitor.sheets.headers import split_header, words_of
from rbi_monitor.sheets.json_records import JsonRecords
from rbi_monitor.sheets.records import is_unit_row
from rbi_monitor.sheets.sheet import Block, Sheet, too_many_rows
from rbi_monitor.times import MS_PER_HOUR, to_iso

_TITLE_ROWS = 50
_EARLIEST_MS = 365 * 24 * MS_PER_HOUR
"""A time in 1970 or before comes from a clock that was never set."""
_ROLES = {
    **dict.fromkeys(("tag", "tagname"), "tag"),
    **dict.fromkeys(("value", "val"), "value"),
    **dict.fromkeys(("unit", "units", "uom", "engunits", "unitsabbreviation"), "unit"),
    **dict.fromkeys(("quality", "status", "good", "questionable"), "quality"),
}


class _ValueColumn(NamedTuple):
    """A column of values. `tag` and `unit` are each the index of another column, or else the text itself."""

    at: int
    tag: int | str
    unit: int | str
    qualities: tuple[int, ...]


class _Header(NamedTuple):
    """What the columns of a table of process values hold."""

    texts: tuple[str, ...]
    times: tuple[int, ...]
    """The column of timestamps, or those of the date and the time of day."""
    values: tuple[_ValueColumn, ...]

    @property
    def unused(self) -> list[str]:
        used = {*self.times, *(at for each in self.values for at in (*each[:3], *each.qualities))}
        return [text for at, text in enumerate(self.texts) if text and at not in used]


@lru_cache(maxsize=64)
def header_of(texts: tuple[str, ...], plant: Plant) -> _Header | None:
    """The meaning of a header, or None if it cannot be one of process values."""
    tags = plant.process.tags if plant.process else {}
    roles = [_ROLES.get(normalised(text)) or (m.role if (m := meaning_of(text)) else "") for text in texts]
    times = tuple(roles.index(role) for role in ("date", "time") if role in roles)
    if {"tag", "value"} <= set(roles) and "cml" not in roles:
        unit = roles.index("unit") if "unit" in roles else ""
        qualities = tuple(at for at, role in enumerate(roles) if role == "quality")
        return _Header(
            texts, times, (_ValueColumn(roles.index("value"), roles.index("tag"), unit, qualities),)
        )
    columns = []
    for at, text in enumerate(texts):
        if name := next((name for name in bare_names(text) if name_key(name) in tags), None):
            stated = text.partition(name)[2].rstrip(")]").replace("[", "(").partition("(")[2]
            is_quality = normalised("".join(texts[at + 1 : at + 2])).endswith(("quality", "status"))
            columns.append(_ValueColumn(at, name, stated, (at + 1,) * is_quality))
    return _Header(texts, times, tuple(columns)) if columns else None


def read_sheet(
    sheet: Sheet, collector: ResultCollector, is_thickness: Callable[[Sequence[str]], bool]
) -> bool:
    """Reads a sheet's process values, if it has any. Returns whether that leaves nothing else to read."""
    plant = collector.index.plant
    rows = list(islice(sheet.rows, _TITLE_ROWS))
    headers = ((line, header_of(tuple(map(text_of, row)), plant)) for line, row in rows)
    start, header = next(((line, each) for line, each in headers if each and each.times), (0, None))
    if header is None or plant.process is None:
        return False
    below = next((row for line, row in rows if line == start + 1), None)
    if below and is_unit_row(below):
        units = dict(enumerate(map(text_of, below)))
        columns = (each._replace(unit=units.get(each.at) or each.unit) for each in header.values)
        start, header = start + 1, header._replace(values=tuple(columns))

    def blocks() -> Iterator[Block]:
        for block in sheet.blocks():
            yield block.cut(int(np.searchsorted(block.lines, start, "right")), len(block.lines))

    def cells(*columns: int) -> Iterator[Cell]:
        return (cell for block in blocks() for at in columns for cell in block.column(at))

    tag_at = header.values[0].tag
    if isinstance(tag_at, int) and not any(name_key(text_of(c)) in plant.process.tags for c in cells(tag_at)):
        return False
    is_mixed = isinstance(tag_at, str) and is_thickness(header.texts)
    collector.note(f"{sheet.source}: {sheet.form}; process values")
    if header.unused and not is_mixed:
        collector.warn(f"{sheet.source}: not read, being no listed tags: {', '.join(header.unused[:10])}")
    reader = _ValueReader(collector, header, sheet.source, partial(cells, *header.times), is_sheet=True)
    reader.decimal_comma = has_decimal_comma(cells(*(each.at for each in header.values)), sheet.separator)
    for block in blocks():
        reader.read(block, None)
    return not is_mixed


def take_records(
    collector: ResultCollector,
    decoded: JsonRecords,
    source: str,
    lines: Sequence[int],
    received_ms: Sequence[int] | None,
) -> JsonRecords:
    """Reads the records that are process values, and returns the others."""
    plant, rest = collector.index.plant, JsonRecords(faults=decoded.faults)
    tags = plant.process.tags if plant.process else {}
    groups: dict[_Header, list[tuple[int, Sequence[Cell]]]] = {}
    for record, origin in zip(decoded.records, decoded.origins, strict=True):
        header, row = header_of(tuple(record), plant), list(record.values())
        tag_at = header.values[0].tag if header else ""
        key = name_key(text_of(row[tag_at])) if isinstance(tag_at, int) else None
        if header and key is not None and (key in tags or key not in plant.sensors):
            groups.setdefault(header, []).append((origin, row))
        else:
            rest.records.append(record)
            rest.origins.append(origin)
    for header, group in groups.items():
        block = Block.of_rows([lines[origin] for origin, _ in group], [row for _, row in group])
        # A key that is not known may be a misspelt time, and an old value must not pass for today's.
        stamps = None if received_ms is None or header.unused else [received_ms[at] for at, _ in group]
        _ValueReader(collector, header, source, None, is_sheet=False).read(block, stamps)
    return rest


class _ValueReader:
    """A validator of the rows under one header, which adds what it accepts and refuses to the collector."""

    def __init__(
        self,
        collector: ResultCollector,
        header: _Header,
        source: str,
        dates: Callable[[], Iterator[Cell]] | None,
        *,
        is_sheet: bool,
    ) -> None:
        plant = collector.index.plant
        assert plant.process
        self.decimal_comma: bool | None = False
        self._collector, self._header, self._source, self._process = collector, header, source, plant.process
        order = DateOrderResolver(
            source, stated_order(collector.hints, None), plant.date_order, dates, collector.note
        )
        is_utc = any("utc" in split_header(header.texts[at]).words for at in header.times)
        self._times = TimeReader(UTC if is_utc else plant.timezone, order.order_for, serial=is_sheet)
        self._qualities = {
            at: QualityReader(
                LayoutColumn(at, header.texts[at], Meaning("quality")), is_historian=True, is_sheet=is_sheet
            )
            for column in header.values
            for at in column.qualities
        }
        self._seen_in_repeated_hour: set[tuple[str, int]] = set()
        self._conversion = cache(conversion_between)

    def read(self, block: Block, received_ms: Sequence[int] | None) -> None:
        """Reads a block of rows. One without a time takes its `received_ms`, if there are any."""
        collector, count = self._collector, len(block.lines)
        times = self._times.read(*([block.column(at) for at in self._header.times] or [[None] * count]))
        time_ms = times.time_ms
        if received_ms is not None:
            time_ms = np.where(time_ms == NO_TIME, received_ms, time_ms)
        accepted: dict[str, list[tuple[int, float]]] = {}
        for column in self._header.values:
            faults = dict(times.faults)
            for at in column.qualities:
                faults |= self._qualities[at].faults(block.column(at))
            names, units = (
                list(map(text_of, block.column(at))) if isinstance(at, int) else [at] * count
                for at in (column.tag, column.unit)
            )
            for row, (cell, at_ms) in enumerate(zip(block.column(column.at), time_ms.tolist(), strict=True)):
                if is_blank(cell) and self._times.serial:
                    continue
                key = name_key(names[row])
                if later_ms := times.second_pass_ms.get(row):
                    at_ms = later_ms if (key, later_ms) in self._seen_in_repeated_hour else at_ms
                    self._seen_in_repeated_hour.add((key, later_ms))
                try:
                    if (tag := self._process.tags.get(key)) is None:
                        raise CellError("it is not a tag in process_tags.csv")
                    if fault := faults.get(row) or self._time_fault(at_ms):
                        raise CellError(fault)
                    value = self._value(tag, cell, units[row])
                except CellError as error:
                    self._refuse(block, row, f"{quoted(names[row])}: {error}")
                else:
                    accepted.setdefault(key, []).append((at_ms, value))
        for key, rows in accepted.items():
            summary = summarised(np.array(rows, SAMPLE)).tobytes()
            collector.samples.append(Samples(key, self._process.served[key], summary))
            collector.sample_count += len(rows)
        if collector.sample_count + len(collector.refused) > collector.max_rows:
            raise too_many_rows(self._source, collector.max_rows)

    def _time_fault(self, time_ms: int) -> str | None:
        if time_ms == NO_TIME:
            return "the value has no time"
        if time_ms > self._collector.now_ms + MS_PER_HOUR:
            return f"{to_iso(time_ms)} is over an hour ahead: check the clock and the time zone"
        return f"{to_iso(time_ms)} is from a clock that was never set" if time_ms < _EARLIEST_MS else None

    def _value(self, tag: Tag, cell: Cell, unit: str) -> float:
        value, own_unit = quantity(cell, self.decimal_comma)
        if own_unit and not words_of(own_unit):
            raise CellError(f"{quoted(cell)} is not a number")
        if unit := own_unit or unit:
            if (convert := self._conversion(unit, tag.unit or "")) is None:
                raise CellError(f"{quoted(unit)} cannot be converted to its unit, {quoted(tag.unit or '')}")
            value = convert(value)
        if not (math.isfinite(value) and tag.valid_from <= value <= tag.valid_to):
            raise CellError(f"{value:g} is outside its valid range of {tag.valid_from:g} to {tag.valid_to:g}")
        return value + 0.0  # -0.0 would make a summary's bytes depend on the order of arrival

    def _refuse(self, block: Block, row: int, reason: str) -> None:
        text = json.encode(dict(zip(self._header.texts, block.row(row), strict=False))).decode()
        self._collector.refused.append(Refusal(self._source, block.lines[row], reason, text))
