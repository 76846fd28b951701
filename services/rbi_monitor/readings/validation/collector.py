"""Collecting the validation results of one input, with the checks that need all of it."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np

from rbi_engine.units import Ints, Rows
from rbi_monitor.errors import Problem, TooLargeError
from rbi_monitor.factorize import factorize
from rbi_monitor.limits import MAX_CMLS_PER_COMPONENT, MAX_ROWS_PER_FILE
from rbi_monitor.readings.details import DetailTable, ReadingFlag, has_flag
from rbi_monitor.readings.hints import NO_HINTS, Hints, parse_date_flag, stated_order
from rbi_monitor.readings.result import Intake, Refusal
from rbi_monitor.readings.table import READING, Readings
from rbi_monitor.readings.tables.date_order import DateOrderResolver
from rbi_monitor.readings.tables.layout import Layout
from rbi_monitor.readings.validation import plausibility
from rbi_monitor.readings.validation.locations import LocationIndex
from rbi_monitor.readings.validation.row_details import TagReader
from rbi_monitor.readings.validation.shots import settle_midnights, thicker_shots
from rbi_monitor.readings.validation.thicknesses import ThicknessReader
from rbi_monitor.readings.validation.timestamps import NO_TIME, TimeReader
from rbi_monitor.readings.validation.validator import RowDefaults, RowValidator, ValidationResult, joined
from rbi_monitor.samples import Samples
from rbi_monitor.sheets.cells import Cell, quoted
from rbi_monitor.sheets.dates import as_order
from rbi_monitor.sheets.sheet import too_many_rows
from rbi_monitor.text import counted
from rbi_monitor.times import to_ms

_MAX_MESSAGES = 100


@dataclass
class ResultCollector:
    """An accumulator of the accepted readings, refusals and messages of one input.

    An input is read in blocks, but limits and plausibility apply to the whole.
    """

    index: LocationIndex
    now_ms: int
    hints: Hints = NO_HINTS
    max_rows: int = MAX_ROWS_PER_FILE
    progress: Callable[[int], None] | None = None
    forced_unit: str | None = None
    refused: list[Refusal] = field(default_factory=list)
    understood: dict[str, None] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    parts: list[Rows] = field(default_factory=list)
    """The accepted readings of each block, with the line in the source as `row`."""
    sources: list[str] = field(default_factory=list)
    """The file or sheet that each part came from."""
    samples: list[Samples] = field(default_factory=list)
    sample_count: int = 0
    _details: DetailTable = field(default_factory=DetailTable)
    _count: int = 0
    _second_pass_ms: dict[int, int] = field(default_factory=dict)
    _lost_temperatures: dict[str, tuple[int, Problem]] = field(default_factory=dict)
    _cmls: set[int] = field(default_factory=set)
    _cmls_per_component: Counter[str] = field(default_factory=Counter)
    _parts_counted: int = 0

    def note(self, text: str) -> None:
        """Records once a note on how the input was read."""
        if len(self.understood) < _MAX_MESSAGES:
            self.understood[text] = None

    def warn(self, text: str) -> None:
        """Records a warning once."""
        if len(self.warnings) < _MAX_MESSAGES:
            self.warnings[text] = None

    def flag_defaults(self) -> RowDefaults:
        """The row defaults that the import options give."""
        hints, plant = self.hints, self.index.plant
        order = stated_order(hints, plant.date_order)
        time_ms = (
            to_ms(parse_date_flag("--date", hints.date, order), plant.timezone) if hints.date else NO_TIME
        )
        return RowDefaults(
            component=hints.component or "", cml=hints.cml or "", unit=hints.unit, time_ms=time_ms
        )

    def validator_for(
        self,
        layout: Layout,
        defaults: RowDefaults,
        source: str,
        dates: Callable[[], Iterable[Cell]] | None,
        *,
        serial: bool,
    ) -> RowValidator:
        """A validator for one table, with its date order and time zone.

        `dates` gives all the table's dates, and `serial` allows a spreadsheet's count of days.
        """
        plant = self.index.plant
        in_header = next((column.meaning.order for column in layout.times if column.meaning.order), None)
        ordering = DateOrderResolver(
            source=source,
            stated=as_order(self.hints.date_order) or in_header,
            of_plant=plant.date_order,
            dates=dates,
            note=self.note,
        )
        zone = UTC if any(column.meaning.unit == "utc" for column in layout.times) else plant.timezone
        times = TimeReader(zone=zone, order_for=ordering.order_for, serial=serial)

        def warn(text: str) -> None:
            self.warn(f"{source}: {text}")

        return RowValidator(
            layout=layout,
            defaults=defaults,
            hints=self.hints,
            locations=self.index,
            times=times,
            thicknesses=ThicknessReader(
                layout=layout,
                hints=self.hints,
                default_unit=defaults.unit,
                forced_unit=self.forced_unit,
                warn=warn,
            ),
            tags=TagReader(layout=layout, captions=defaults.details, table=self._details, warn=warn),
            warn=warn,
            now_ms=self.now_ms,
        )

    def add(
        self, result: ValidationResult, source: str, lines: Sequence[int], text_of_row: Callable[[int], str]
    ) -> None:
        """Adds the result of one block. Raises TooLargeError past the limit on rows."""
        for row in sorted(result.faults):
            self.refused.append(
                Refusal(
                    source=source,
                    line=lines[row],
                    reason="; ".join(result.faults[row]),
                    text=text_of_row(row),
                )
            )
        accepted = result.accepted
        if result.lost_temperatures:
            self._count_lost_temperatures(result, source, lines)
        if result.second_pass_ms:
            for index in np.flatnonzero(np.isin(accepted["row"], list(result.second_pass_ms))).tolist():
                self._second_pass_ms[self._count + index] = result.second_pass_ms[accepted["row"][index]]
        rows = accepted["row"]
        accepted["row"] = rows + lines.start if isinstance(lines, range) else np.asarray(lines)[rows]
        self.parts.append(accepted)
        self.sources.append(source)
        self._count += len(accepted)
        if self._count + len(self.refused) > self.max_rows:
            raise too_many_rows(source, self.max_rows)
        if self.progress:
            self.progress(self._count + len(self.refused))

    def _count_lost_temperatures(self, result: ValidationResult, source: str, lines: Sequence[int]) -> None:
        if rows := [row for row in result.accepted["row"].tolist() if row in result.lost_temperatures]:
            problem = Problem(result.lost_temperatures[rows[0]], source, lines[rows[0]])
            count, first = self._lost_temperatures.get(source, (0, problem))
            self._lost_temperatures[source] = count + len(rows), first

    def check_cmls(self, source: str) -> None:
        """Raises TooLargeError as soon as the parts so far give one component too many CMLs."""
        if self._count <= MAX_CMLS_PER_COMPONENT:
            return
        index = self.index
        for part in self.parts[self._parts_counted :]:
            unseen = set(np.flatnonzero(np.bincount(part["location"])).tolist()) - self._cmls
            new = set(map(index.same_as.__getitem__, unseen)) - self._cmls
            self._cmls |= new
            for number in new:
                component = index.locations[number].component
                self._cmls_per_component[component] += 1
                if self._cmls_per_component[component] > MAX_CMLS_PER_COMPONENT:
                    reason = f"more than {MAX_CMLS_PER_COMPONENT:,} CMLs on {quoted(component)}"
                    raise TooLargeError(Problem(reason, source))
        self._parts_counted = len(self.parts)

    def finish(self, *, line_is_sending: bool = False) -> Intake:
        """Joins the blocks, settles shots, runs the plausibility checks and returns the result.

        The whole input is one sending, unless its lines are separate messages.
        """
        accepted = joined(self.parts)
        numbers, location = self._locations(accepted["location"])
        self._separate_repeated_hour(accepted, location)
        settle_midnights(accepted, location)
        thicker, thinnest = thicker_shots(accepted, location, accepted["row"] if line_is_sending else None)
        accepted["tag"][thicker] |= np.uint32(ReadingFlag.THICKER_SHOT)
        values = np.empty(len(accepted), READING)
        for name in READING.names or ():
            values[name] = accepted[name]
        readings = Readings(
            locations=list(map(self.index.locations.__getitem__, numbers)),
            location=location,
            values=values,
            tags=accepted["tag"].copy() if accepted["tag"].any() else None,
            details=self._details.rows,
        )
        ends = np.cumsum([len(part) for part in self.parts])

        def origin(index: int) -> tuple[str, int]:
            return self.sources[np.searchsorted(ends, index, "right")], int(accepted["row"][index])

        for count, first in self._lost_temperatures.values():
            self.warn(f"{first}; {counted(count, 'reading')} kept without a temperature")
        for warning in plausibility.warnings(
            readings, self.index.nominals_mm(numbers)[location], self.index, origin
        ):
            self.warn(warning)
        if len(thicker):
            self.warn(plausibility.shots_warning(readings, thicker, thinnest, origin))
        return Intake(
            readings=_corrected_first(readings),
            refused=self.refused,
            understood=list(self.understood),
            warnings=list(self.warnings),
            samples=self.samples,
            sample_count=self.sample_count,
        )

    def is_inches_as_mm(self, first_part: int) -> bool:
        """Whether the parts from that one on look like inches that were read as millimetres."""
        shares = []
        for part in self.parts[first_part:]:
            shares.append(part["thickness_mm"] / self.index.nominals_mm(part["location"]))
            if plausibility.has_sound_wall(shares[-1]):
                return False
        return bool(shares) and plausibility.is_inches_as_mm(np.concatenate(shares))

    def _locations(self, location_numbers: Ints) -> tuple[list[int], Ints]:
        """The location numbers in order of appearance, and each reading's index among them.

        A CML that is spelt in several ways appears once, in its first spelling.
        """
        firsts, spelling = factorize(location_numbers)
        numbers = location_numbers[firsts]
        cmls = np.fromiter(map(self.index.same_as.__getitem__, numbers.tolist()), np.int64, len(numbers))
        first_spellings, cml = factorize(cmls)
        return numbers[first_spellings].tolist(), cml[spelling]

    def _separate_repeated_hour(self, accepted: Rows, location: Ints) -> None:
        """Moves second readings in the hour that repeats when clocks go back to their later time.

        They would otherwise be taken for further shots of the first ones.
        """
        seen = set()
        for index, later_ms in self._second_pass_ms.items():
            if (location[index], later_ms) in seen:
                accepted["time_ms"][index] = later_ms
            seen.add((location[index], later_ms))


def _corrected_first(readings: Readings) -> Readings:
    """Puts an export's corrected values before those that replace them, in case it has been sorted."""
    if readings.tags is None or not (is_corrected := has_flag(readings.tags, ReadingFlag.CORRECTED)).any():
        return readings
    return readings.select(np.argsort(~is_corrected, kind="stable"))
