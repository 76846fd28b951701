"""What-if: one component assessed as it is, and with changes that are never stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from typing import Self

import numpy as np
from msgspec import Struct, json

from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.errors import InputError
from rbi_monitor.monitor.queries.forecast import forecast_on
from rbi_monitor.monitor.queries.history import month_starts
from rbi_monitor.monitor.queries.offline import wall_batch_at
from rbi_monitor.monitor.queries.points import RiskPoint, risk_points
from rbi_monitor.names import name_key
from rbi_monitor.plant.component import DERIVED
from rbi_monitor.plant.events import Event
from rbi_monitor.plant.loading.edits import with_cells
from rbi_monitor.plant.loading.events import read_events
from rbi_monitor.plant.plant import Plant, registered_name
from rbi_monitor.readings.table import Readings
from rbi_monitor.sheets.cells import quoted
from rbi_monitor.times import MS_PER_YEAR, to_datetime

_MOST_EVENTS, _LONGEST_YEARS = 20, 100


@dataclass(frozen=True)
class Scenario:
    """The changes to try, as the user wrote them."""

    cells: Mapping[str, str] = field(default_factory=dict)
    """Register values by column."""
    inspections: Sequence[str] = ()
    """Each as MECHANISM:GRADE:DATE."""
    replacement: str | None = None
    """The date of one."""

    @classmethod
    def parse(cls, settings: Sequence[str], inspections: Sequence[str], replacement: str | None) -> Self:
        """A scenario whose register values are each given as COLUMN=VALUE. Raises InputError."""
        cells: dict[str, str] = {}
        for setting in settings:
            column, equals, value = (part.strip() for part in setting.partition("="))
            if not (column and equals) or column in cells:
                raise InputError(f"{quoted(setting)} is not COLUMN=VALUE, or sets a column twice")
            cells[column] = value
        return cls(cells, inspections, replacement)

    def events(self, plant: Plant, component: str) -> list[Event]:
        """Its events, read by the rules of an events file. Raises InputError."""
        rows = [{"event": "replacement", "date": self.replacement}] if self.replacement else []
        for text in self.inspections:
            if len(parts := text.split(":", 2)) != 3:
                raise InputError(f"{quoted(text)} is not MECHANISM:GRADE:DATE, as in thinning:B:2027-04-01")
            mechanism, grade, day = parts
            rows.append({"event": "inspection", "mechanism": mechanism, "effectiveness": grade, "date": day})
        if len(rows) > _MOST_EVENTS:
            raise InputError(f"a what-if takes at most {_MOST_EVENTS} events")
        data = json.encode([row | {"component": component} for row in rows])
        return read_events(data, "what-if", plant) if rows else []


class Comparison(Struct, frozen=True, kw_only=True):
    """A component's assessment at one time, without and with the changes."""

    as_of: datetime
    before: Assessment
    after: Assessment


class WhatIf(Comparison, frozen=True, kw_only=True):
    """The effect of a scenario on one component."""

    ahead: Comparison | None
    """The same on the day of the scenario's last event, if that lies ahead: until then it changes nothing."""
    forecast_before: list[RiskPoint]
    forecast_after: list[RiskPoint]
    warnings: list[str]


def what_if(plant: Plant, readings: Readings, as_of_ms: int, component: str, scenario: Scenario) -> WhatIf:
    """Try a scenario on a component. Raises InputError if it is empty, or if a folder could not hold it."""
    name = registered_name(plant, component)
    key, tried = name_key(name), scenario.events(plant, name)
    if not (tried or scenario.cells):
        raise InputError(
            "there is nothing to try: set a register value, or give an inspection or a replacement"
        )
    steps_ms = sorted({event.time_ms for event in tried if event.time_ms > as_of_ms})
    if steps_ms and steps_ms[-1] > as_of_ms + _LONGEST_YEARS * MS_PER_YEAR:
        raise InputError(f"a what-if looks at most {_LONGEST_YEARS} years ahead")
    # Only what is known at the time of the question may shape the days ahead of it.
    readings = readings.select(readings.values["time_ms"] <= as_of_ms)
    known = tuple(event for event in plant.events.get(key, ()) if event.time_ms <= as_of_ms)
    edited = with_cells(plant, key, scenario.cells) if scenario.cells else plant
    before, after = replace(plant, events={key: known}), replace(edited, events={key: (*known, *tried)})

    def compared(at_ms: int) -> Comparison:
        old, new = (
            assess(each, wall_batch_at(each, readings, at_ms, [name]), at_ms)[0] for each in (before, after)
        )
        return Comparison(as_of=to_datetime(at_ms, plant.timezone), before=old, after=new)

    def forecast(of: Plant, edges_ms: Sequence[int]) -> Iterator[RiskPoint]:
        """Month by month, in one piece between each two events."""
        for first_ms, end_ms in pairwise(edges_ms):
            months = month_starts(first_ms, end_ms)
            time_ms = np.unique([first_ms, *months[(months > first_ms) & (months < end_ms)], end_ms - 1])
            yield from risk_points(
                forecast_on(wall_batch_at(of, readings, first_ms, [name]), as_of_ms, time_ms)
            )

    horizon_ms = as_of_ms + int(after.components[key].plan_horizon_years * MS_PER_YEAR)
    end_ms, now = max([horizon_ms, *(step_ms + MS_PER_YEAR for step_ms in steps_ms)]), compared(as_of_ms)
    return WhatIf(
        as_of=now.as_of,
        before=now.before,
        after=now.after,
        ahead=compared(steps_ms[-1]) if steps_ms else None,
        forecast_before=list(forecast(before, [as_of_ms, end_ms])),
        forecast_after=list(forecast(after, [as_of_ms, *steps_ms, end_ms])),
        warnings=[*map(str, after.warnings), *_cautions(before, after, key)] if scenario.cells else [],
    )


def _cautions(before: Plant, after: Plant, key: str) -> Iterator[str]:
    """Where a register value that is set does more or less than the user may expect."""
    old, new = before.components[key], after.components[key]
    is_stated = new.origins["minimum_thickness_mm"] != DERIVED
    is_stale = is_stated and new.minimum_thickness_mm == old.minimum_thickness_mm
    if is_stale and new.design_pressure_kpag != old.design_pressure_kpag:
        yield "the register states the minimum thickness, so it does not follow the pressure: set it too"
    if new.nominal_thickness_mm != old.nominal_thickness_mm:
        yield (
            "the wall that you set is also taken for that of the present part when it was new, which changes "
            "its loss so far: go only by the figures after a replacement"
        )
    if any(event.changes for event in after.events[key]):
        yield "a recorded rerating or replacement gives values of its own, which hold over any that are set"
