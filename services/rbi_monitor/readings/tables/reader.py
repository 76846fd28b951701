"""The reader of readings in a sheet, which finds each table in it and has its rows validated."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from rbi_monitor.errors import InputError, Problem, TooLargeError
from rbi_monitor.readings.hints import Hints, stated_order
from rbi_monitor.readings.tables import messages
from rbi_monitor.readings.tables.captions import Captions
from rbi_monitor.readings.tables.cleanup import (
    FillDown,
    WholeNumbers,
    refine_layout,
    without_placeholders,
    without_summaries,
)
from rbi_monitor.readings.tables.columns import WEAK, Meaning
from rbi_monitor.readings.tables.groups import GroupNames
from rbi_monitor.readings.tables.header_rows import (
    BoundaryFinder,
    TableHeader,
    has_reading,
    header_at,
    next_header,
)
from rbi_monitor.readings.tables.layout import Layout, LayoutError, known_columns
from rbi_monitor.readings.tables.tags import with_sensor_columns
from rbi_monitor.readings.validation.collector import ResultCollector
from rbi_monitor.readings.validation.quantities import NO_UNIT
from rbi_monitor.readings.validation.timestamps import days_of
from rbi_monitor.readings.validation.validator import RowValidator
from rbi_monitor.sheets.cells import Cell, is_blank, quoted, text_of
from rbi_monitor.sheets.distinct import distinct, rows_with
from rbi_monitor.sheets.sheet import Block, Sheet

_MAX_CELLS_SEARCHED = 50_000
_MAX_GROUPED_TABLES = 50


class NoTableError(InputError):
    """An error for a sheet with no table of readings. It is only a warning if another sheet has one."""


class SheetReader:
    """A reader of one sheet into a collector.

    It alternates between searching for a header and reading the rows under it, since a sheet may hold several
    tables.
    """

    def __init__(self, sheet: Sheet, collector: ResultCollector) -> None:
        self._sheet, self._collector = sheet, collector
        plant = collector.index.plant
        order = stated_order(collector.hints, plant.date_order)
        self._captions = Captions(
            plant=plant, flags=collector.flag_defaults(), order=order, source=sheet.source
        )
        self._captions.read_sheet_name(sheet.name)
        self._boundaries = BoundaryFinder()
        self._fill_down = FillDown()
        self._whole_numbers = WholeNumbers(plant)
        self._groups: dict[tuple[str, ...], GroupNames] = {}
        """By header, since each takes a pass over the sheet."""
        self._layout: Layout | None = None
        self._validator: RowValidator | None = None
        self._header_line = 0
        self._nearest: tuple[int, Problem] | None = None
        """The row most like a header so far: how many of its columns are known, and what it lacks."""
        self._cells_searched = 0
        self._skipped: list[int] = []

    def read(self) -> None:
        """Reads every table of the sheet.

        Raises NoTableError, or another InputError if a table lacks something that a flag can give.
        """
        for block in self._sheet.blocks():
            start = 0
            while start < len(block.lines) and self._cells_searched < _MAX_CELLS_SEARCHED:
                start = (
                    self._read_table(block, start, self._layout)
                    if self._layout
                    else self._search(block, start)
                )
        if not self._header_line and self._nearest:
            raise NoTableError(self._nearest[1])
        for header in sorted(self._fill_down.filled):
            self._collector.warn(
                f"{self._sheet.source}: empty cells of {quoted(header)} are read as the cell above"
            )
        for header in sorted(self._whole_numbers.repaired):
            self._collector.note(f"{self._sheet.source}: names such as 2.0 in {quoted(header)} are read as 2")
        if self._skipped:
            self._collector.note(f"{self._sheet.source}: {messages.describe_skipped(self._skipped)}")

    def _search(self, block: Block, index: int) -> int:
        row, hints = block.row(index), self._hints_at(block, index)
        if not (filled := [cell for cell in row if not is_blank(cell)]):
            return index + 1
        self._cells_searched += len(filled)
        try:
            return index + self._enter(header_at(block, index, hints), block.lines[index])
        except LayoutError as error:
            known = len({column.meaning.role for column in known_columns(list(map(text_of, row)), hints)})
            if self._nearest is None or known > self._nearest[0]:
                reason = f"{error}. This row has {', '.join(map(quoted, filled[:12]))}"
                self._nearest = known, Problem(reason, self._sheet.source, block.lines[index])
        self._captions.update(self._captions.found_in(row))
        return index + 1

    def _hints_at(self, block: Block, index: int) -> Hints:
        header = list(map(text_of, block.row(index)))
        return with_sensor_columns(self._collector.hints, header, self._collector.index.plant)

    def _enter(self, table_header: TableHeader, line: int) -> int:
        if self._layout is None or table_header.layout.header != self._layout.header:
            self._layout, self._header_line = table_header.layout, line
            self._fill_down, self._validator = FillDown(self._fill_down.filled), None
        return table_header.height

    def _read_table(self, block: Block, start: int, layout: Layout) -> int:
        """Reads up to the end of the block or of the table, and returns where to go on."""
        has_captions = self._captions.are_needed_for(layout)
        for index in self._boundaries.rows(block, start, layout, with_notes=has_captions):
            if index >= start:
                start = self._handle_boundary(block, start, index, layout)
            if self._layout is not layout:
                return start
        self._read_rows(block.cut(start, len(block.lines)), layout)
        return len(block.lines)

    def _handle_boundary(self, block: Block, start: int, index: int, layout: Layout) -> int:
        """If the row is a header or a caption, reads the rows before it. Returns the first that is left."""
        try:
            table_header = next_header(block, index, layout, self._hints_at(block, index))
        except LayoutError as error:
            self._read_rows(block.cut(start, index), layout)
            reason = f"the table that starts here is not read, since {error}"
            self._collector.warn(str(Problem(reason, self._sheet.source, block.lines[index])))
            self._layout = None
            return index + 1
        if table_header:
            self._read_rows(block.cut(start, index), layout)
            return index + self._enter(table_header, block.lines[index])
        is_note = self._captions.are_needed_for(layout) and not has_reading(block, index, layout)
        if is_note and (found := self._captions.found_in(block.row(index))):
            self._read_rows(block.cut(start, index), layout)
            self._captions.update(found)
            self._validator = None
            return index + 1
        return start

    def _read_rows(self, block: Block, layout: Layout) -> None:
        if block.is_blank:
            return
        source = self._sheet.source
        block, as_written = self._whole_numbers.apply(block, layout), block
        if self._validator is None:
            self._validator = self._new_validator(
                refine_layout(layout, block, self._collector.index.plant), block
            )
            for warning in messages.possible_reading_columns(layout, block, self._collector.hints):
                self._collector.warn(f"{source}: {warning}")
        validator = self._validator
        cleaned = self._fill_down.apply(
            without_summaries(block, validator.layout), validator.layout, validator.defaults
        )
        cleaned = self._with_groups(cleaned, validator)
        result = validator(
            without_placeholders(cleaned, layout), None, self._overlong(block, len(layout.header))
        )
        if not len(result.accepted) and any(NO_UNIT in reasons[0] for reasons in result.faults.values()):
            raise InputError(Problem(NO_UNIT, source, self._header_line))
        if layout.times and not self._sheet.separator:
            for warning in messages.swapped_dates(block.column(layout.times[0].at)):
                self._collector.warn(f"{source}: {warning}")
        self._skipped += [block.lines[i] for i in result.empty_rows if not all(map(is_blank, block.row(i)))]
        self._collector.add(result, source, block.lines, partial(self._text, as_written))
        self._collector.check_cmls(source)

    def _with_groups(self, block: Block, validator: RowValidator) -> Block:
        layout, collector = validator.layout, self._collector
        group = layout.sides.get("group")
        if group is None and "position" in layout.names and (location := layout.names.get("location")):
            group = location._replace(meaning=Meaning("group", rank=WEAK))
        if group is None or "cml" not in layout.names:
            return block
        if (groups := self._groups.get(layout.header)) is None:
            if len(self._groups) == _MAX_GROUPED_TABLES:
                reason = f"more than {_MAX_GROUPED_TABLES} different tables with groups: split the sheet"
                raise TooLargeError(Problem(reason, self._sheet.source))
            groups = GroupNames(layout, group, collector.index.plant, validator.defaults.component)
            groups.survey(self._sheet, self._header_line)
            self._groups[layout.header] = groups
        block = groups.apply(block)
        for note in groups.notes():
            collector.note(f"{self._sheet.source}: {note}")
        return block

    def _overlong(self, block: Block, width: int) -> dict[int, str]:
        """In text, a cell beyond the header means that an unquoted separator has shifted the others."""
        reason = f"more cells than the header has: quote any cell that holds {self._sheet.separator!r}"
        beyond = block.columns[width:] if self._sheet.separator else ()
        filled = ((cells, set(filter(text_of, distinct(cells)))) for cells in beyond)
        return {row: reason for cells, wanted in filled for row in rows_with(cells, wanted)}

    def _new_validator(self, layout: Layout, block: Block) -> RowValidator:
        source, collector, defaults = self._sheet.source, self._collector, self._captions.defaults_for(layout)
        cml = None if layout.has_component or defaults.component else layout.names.get("cml")
        is_listed = cml is not None and any(
            map(collector.index.listed_once, map(text_of, block.column(cml.at)))
        )
        if lacks := messages.missing_information(layout, defaults, has_listed_cmls=is_listed):
            raise InputError(*(Problem(reason, source, self._header_line) for reason in lacks))
        described = messages.describe_layout(
            layout, defaults, collector.hints, collector.index.plant.timezone
        )
        collector.note(f"{source}: {self._sheet.form}, header on line {self._header_line}; {described}")
        unused = messages.unused_flags(layout, collector.hints, collector.forced_unit)
        for warning in (*unused, *messages.unread_temperatures(layout)):
            collector.warn(f"{source}: {warning}")
        return collector.validator_for(layout, defaults, source, partial(self._dates, layout), serial=True)

    def _dates(self, layout: Layout) -> Iterator[Cell]:
        yield from (column.meaning.day for column in layout.values)
        columns = [c.at for c in layout.times[:1]] + [
            c.date_at for c in (*layout.values, *layout.earlier) if c.date_at is not None
        ]
        for block in self._sheet.blocks() if columns else ():
            yield from set().union(*(days_of(block.column(at)) for at in columns))

    def _text(self, block: Block, row: int) -> str:
        out = io.StringIO()
        cells = [cell if isinstance(cell, str) else text_of(cell) for cell in block.row(row)]
        csv.writer(out, delimiter=self._sheet.separator or ",", lineterminator="\n").writerow(cells)
        return out.getvalue()[:-1]
