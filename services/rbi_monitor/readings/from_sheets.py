"""Readings from one sheet: finds each table in it and has its rows judged."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.names import name_key
from rbi_monitor.readings.audit import counted
from rbi_monitor.readings.columns import Role, meaning_of
from rbi_monitor.readings.heading import Heading, captions_in, heading_at
from rbi_monitor.readings.hints import stated_order
from rbi_monitor.readings.judge import Given, Judge
from rbi_monitor.readings.layout import Layout, LayoutError, known_columns, unmatched_choices
from rbi_monitor.readings.measures import NO_UNIT
from rbi_monitor.readings.moments import NO_TIME
from rbi_monitor.readings.tally import Tally
from rbi_monitor.readings.tidy import Continuation, with_location_if_needed, without_summaries
from rbi_monitor.sheets.cells import Cell, CellError, is_blank, quoted, text_of
from rbi_monitor.sheets.dates import AmbiguousDateError, parse_moment
from rbi_monitor.sheets.sheet import SPARE_ROWS, Block, Sheet
from rbi_monitor.times import to_iso, to_ms

_STARTS_AS_NUMBER = re.compile(r"[\d.,]+\s*\D{0,7}")
_LINES_SHOWN = 5


class NoTableError(InputError):
    """A sheet has no header of readings."""


@dataclass
class SheetReader:
    sheet: Sheet
    tally: Tally
    judge: Judge | None = None
    _layout: Layout | None = None
    _captions: dict[Role, Cell] = field(default_factory=dict)
    _continuation: Continuation = field(default_factory=Continuation)
    _nearest: tuple[int, Problem] | None = None
    """The row most like a header so far: how many of its columns are known, and what it lacks."""
    _skipped: list[int] = field(default_factory=list)
    _rows_searched: int = 0
    _header_line: int = 0
    _was_captioned: bool = False
    _plain_names: set[str] = field(default_factory=set)

    def read(self) -> None:
        """Raises NoTableError, or another InputError if a table lacks something that a flag can give."""
        if name_key(self.sheet.name) in self.tally.places.plant.components:
            self._captions["component"] = self.sheet.name
        for block in self.sheet.blocks():
            start = 0
            while start < len(block.lines) and self._rows_searched < SPARE_ROWS:
                start = self._read_table(block, start) if self._layout else self._search(block, start)
        if self._layout is None and self._nearest:
            raise NoTableError(self._nearest[1])
        self._report()

    def _search(self, block: Block, index: int) -> int:
        row = block.row(index)
        if all(map(is_blank, row)):
            return index + 1
        self._rows_searched += 1
        try:
            return index + self._enter(heading_at(block, index, self.tally.hints), block.lines[index])
        except LayoutError as error:
            known = len({c.meaning.role for c in known_columns(list(map(text_of, row)), self.tally.hints)})
            if self._nearest is None or known > self._nearest[0]:
                found = ", ".join([quoted(cell) for cell in row if not is_blank(cell)][:12])
                self._nearest = (
                    known,
                    Problem(f"{error}. This row has {found}", self.sheet.source, block.lines[index]),
                )
        self._captions.update(captions_in(row, self.tally.places.plant))
        return index + 1

    def _enter(self, heading: Heading, line: int) -> int:
        if self._layout is None or heading.layout.header != self._layout.header:
            self._layout, self._header_line = heading.layout, line
            self._continuation, self.judge = Continuation(self._continuation.filled), None
        return heading.height

    def _read_table(self, block: Block, start: int) -> int:
        """Reads up to the end of the block or another table's header, and returns where to go on."""
        layout = self._layout
        assert layout is not None
        for index in self._interruptions(block, start, layout):
            if index < start:
                continue
            row, heading = block.row(index), self._heading(block, index, layout)
            captions = {} if heading else dict(captions_in(row, self.tally.places.plant))
            if heading or (
                captions and _leans_on_captions(layout) and not _has_reading(block, index, layout)
            ):
                self._read_rows(block.cut(start, index), layout)
                start = index + (self._enter(heading, block.lines[index]) if heading else 1)
                if captions:
                    self._captions = {**self._captions, **captions}
                    if "equipment" in captions and "component" not in captions:
                        self._captions.pop("component", None)
                    self.judge = None
                if self._layout is not layout:
                    return start
        self._read_rows(block.cut(start, len(block.lines)), layout)
        return len(block.lines)

    def _interruptions(self, block: Block, start: int, layout: Layout) -> list[int]:
        """The rows that may be a header or a caption: those with a header's word under the names."""
        rows = set[int]()
        for column in list(layout.names.values())[:2] or layout.times[:1]:
            cells = block.column(column.at)
            distinct = {cell for cell in set(cells) if isinstance(cell, str)} - self._plain_names
            if words := {cell for cell in distinct if cell == column.header or _is_label(cell)}:
                rows |= {row for row in range(start, len(cells)) if cells[row] in words}
            if len(self._plain_names) < 200_000:
                self._plain_names |= distinct - words
        if _leans_on_captions(layout):
            rows |= {row for row in range(start, len(block.lines)) if not _has_reading(block, row, layout)}
        return sorted(rows)

    def _heading(self, block: Block, index: int, layout: Layout) -> Heading | None:
        try:
            heading = heading_at(block, index, self.tally.hints)
        except LayoutError as error:
            roles = {
                c.meaning.role for c in known_columns(list(map(text_of, block.row(index))), self.tally.hints)
            }
            if "cml" in roles and len(roles) > 1 and not _has_reading(block, index, layout):
                # The rows below belong to a table that is not understood, and must not pass for this one's.
                raise InputError(
                    Problem(f"a second header: {error}", self.sheet.source, block.lines[index])
                ) from None
            return None
        is_data = not layout.is_spread and heading.layout.is_spread and layout.is_standard
        return None if is_data and _has_reading(block, index, layout) else heading

    def _read_rows(self, block: Block, layout: Layout) -> None:
        if not block.lines or not any(any(column) for column in block.columns):
            return
        judge = self.judge = self.judge or self._judge(with_location_if_needed(layout, block))
        tidy = self._continuation.apply(without_summaries(block, judge.layout), judge.layout, judge.given)
        verdict = judge(tidy, broken=self._overlong(block, len(layout.header)))
        if not len(verdict.accepted) and any(NO_UNIT in reasons[0] for reasons in verdict.faults.values()):
            raise InputError(Problem(NO_UNIT, self.sheet.source, self._header_line))
        self._skipped += [
            block.lines[row] for row in verdict.empty_rows if not all(map(is_blank, block.row(row)))
        ]
        self.tally.add(verdict, self.sheet.source, block.lines, partial(self._text, block))
        self.tally.check_cmls(self.sheet.source)

    def _overlong(self, block: Block, width: int) -> dict[int, str]:
        """In text, a cell beyond the header means that an unquoted separator has shifted the others."""
        reason = f"more cells than the header has: quote any cell that holds {self.sheet.separator!r}"
        beyond = block.columns[width:] if self.sheet.separator else ()
        return {
            row: reason
            for cells in beyond
            if any(cells)
            for row, cell in enumerate(cells)
            if not is_blank(cell)
        }

    def _judge(self, layout: Layout) -> Judge:
        source, given = self.sheet.source, self._given(layout)
        lacks = []
        if not (given.component or layout.names.keys() & {"component", "sensor"}):
            lacks.append("no column names the component: pass --component, or --column component=HEADER")
        if given.time_ms == NO_TIME and not (layout.times or layout.values[0].meaning.day):
            lacks.append("no column holds the date: pass --date YYYY-MM-DD, or --column date=HEADER")
        if lacks:
            has_unit = given.unit or layout.unit or any(column.meaning.unit for column in layout.values)
            lacks += [] if has_unit else [NO_UNIT]
            raise InputError(*(Problem(reason, source, self._header_line) for reason in lacks))
        self.tally.note(
            f"{source}: {self.sheet.form}, header on line {self._header_line}; {layout.describe()}"
        )
        for remark in self._remarks(layout, given):
            self.tally.note(f"{source}: {remark}")
        for warning in self._unused_flags(layout):
            self.tally.warn(f"{source}: {warning}")
        return self.tally.judge_for(layout, given, source, partial(self._dates, layout), serial=True)

    def _given(self, layout: Layout) -> Given:
        """Flags go before captions, and captions stand in only for a column that is not there."""
        flags, captions, plant = self.tally.given_by_flags(), self._captions, self.tally.places.plant
        component, time_ms = "", flags.time_ms
        if not layout.names.keys() & {"component", "sensor"}:
            parts = [text_of(captions[role]) for role in ("equipment", "component") if role in captions]
            known = (name for name in (" ".join(parts), *parts[-1:]) if name_key(name) in plant.components)
            component = next(known, " ".join(parts) if self._was_captioned else "")
            self._was_captioned = self._was_captioned or bool(component)
        if time_ms == NO_TIME and "date" in captions and not layout.times:
            try:
                moment = parse_moment(
                    captions["date"], stated_order(self.tally.hints, plant.date_order), serial=False
                )
                time_ms = to_ms(moment, plant.timezone)
            except AmbiguousDateError as error:
                if not layout.values[0].meaning.day:
                    raise InputError(
                        Problem(f"{error}: pass --date-order or --date", self.sheet.source)
                    ) from None
            except CellError:
                pass
        unit = flags.unit or text_of(captions.get("unit")) or None
        return Given(flags.component or component, flags.cml, unit, time_ms)

    def _remarks(self, layout: Layout, given: Given) -> Iterator[str]:
        if given.component and "component" not in layout.names:
            yield f"the component is {quoted(given.component)}"
        if given.time_ms != NO_TIME and not (layout.times or layout.values[0].meaning.day):
            yield f"the time is {to_iso(given.time_ms, self.tally.places.plant.timezone)}"
        if given.unit and not all(column.meaning.unit for column in layout.values):
            yield f"a thickness without a unit is in {given.unit}"

    def _unused_flags(self, layout: Layout) -> Iterator[str]:
        hints = self.tally.hints
        for choice in unmatched_choices(layout.header, hints):
            yield f"--column {quoted(choice)} matches no header"
        if hints.component and "component" in layout.names:
            yield f"--component only fills the empty cells of {quoted(layout.names['component'].header)}"
        if hints.date and (layout.times or layout.values[0].meaning.day):
            yield "--date holds only for readings without a date of their own"
        stated = {column.meaning.unit for column in layout.values} - {None, hints.unit}
        if hints.unit and stated and not self.tally.forced_unit:
            yield f"--unit {hints.unit} does not hold for columns whose header has another unit"

    def _dates(self, layout: Layout) -> Iterator[Cell]:
        yield from (column.meaning.day for column in layout.values)
        for block in self.sheet.blocks() if layout.times else ():
            yield from set(block.column(layout.times[0].at))

    def _text(self, block: Block, row: int) -> str:
        out = io.StringIO()
        cells = [cell if isinstance(cell, str) else text_of(cell) for cell in block.row(row)]
        csv.writer(out, delimiter=self.sheet.separator or ",", lineterminator="\n").writerow(cells)
        return out.getvalue()[:-1]

    def _report(self) -> None:
        source, skipped = self.sheet.source, self._skipped
        for header in sorted(self._continuation.filled):
            self.tally.warn(f"{source}: empty cells of {quoted(header)} are read as the cell above them")
        if skipped:
            lines = ", ".join(map(str, skipped[:_LINES_SHOWN])) + ", ..." * (len(skipped) > _LINES_SHOWN)
            self.tally.note(f"{source}: {counted(len(skipped), 'row')} without a reading, on line {lines}")


def _is_label(text: str) -> bool:
    meaning = meaning_of(text)
    return meaning is not None and not (meaning.position or meaning.day) and meaning.role != "period"


def _leans_on_captions(layout: Layout) -> bool:
    has_time = layout.times or layout.values[0].meaning.day
    has_unit = layout.unit or layout.values[0].meaning.unit
    return not (layout.names.keys() & {"component", "sensor"} and has_time and has_unit)


def _has_reading(block: Block, row: int, layout: Layout) -> bool:
    cells = (block.columns[column.at][row] for column in layout.values if column.at < len(block.columns))
    return any(_STARTS_AS_NUMBER.fullmatch(text_of(cell)) for cell in cells)
