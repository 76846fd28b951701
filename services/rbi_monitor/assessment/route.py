"""An inspection route: the CMLs to read by a date, and what each should read.

It tells a technician in the field which reading is a surprise, while the probe is still on the spot.
"""

import math
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np
from msgspec import Struct

from rbi_engine.statistical.forecast import WallForecast
from rbi_engine.units import MM_PER_INCH
from rbi_engine.walls.kernel.parameters import HAND_DISAGREES_MM
from rbi_monitor.assessment.assess import assessments_of, optional
from rbi_monitor.assessment.calculation import calculate
from rbi_monitor.assessment.deferral import deadline
from rbi_monitor.assessment.findings.model import FINDING_KINDS
from rbi_monitor.assessment.prepared import PreparedComponent
from rbi_monitor.assessment.results import Assessment, CmlAssessment
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.names import name_key, natural_order
from rbi_monitor.plant.plant import Plant
from rbi_monitor.text import listed
from rbi_monitor.times import MS_PER_DAY, to_datetime, to_ms
from rbi_monitor.unit_system import by_system, in_plant_units

DUE, UNASSESSED = "Due", "Not assessed"
_FIRST_CML, _NO_CML_YET = "1", "No CML yet: choose a spot and mark it"
_CHANCE_DIGITS = 3
"""Probabilities that agree to this many places say nothing of the order, so the remaining life decides."""


class RouteStop(Struct, frozen=True, kw_only=True, gc=False):
    """One CML to read."""

    unit: str | None
    equipment: str | None
    component: str
    cml: str
    location: str | None
    due: date | None
    """The component's due date, before any deferral. None if it is not assessed."""
    reason: str
    """Why the component is on the route: it is due, is not assessed, or has findings that need a reading."""
    last_counted_on: date | None = None
    last_counted_mm: float | None = None
    expected_mm: float | None = None
    """The median of the true wall on the day by which it is to be read."""
    stop_at_mm: float
    """A reading at or under this is at the minimum, or thinner than its history explains."""
    minimum_thickness_mm: float
    probability_below_minimum_by_horizon: float | None = None


class Route(Struct, frozen=True, kw_only=True):
    """The CMLs to read, by equipment and component. Within one, the likeliest to govern comes first."""

    as_of: datetime
    due_by: date
    total: int
    """The number of CMLs, of which `cmls` may be one page."""
    cmls: list[RouteStop]
    units: list[str]
    left_out: list[str] = []
    """The components whose stored record is damaged, if any."""


@in_plant_units
def route(plant: Plant, wall_batch: WallBatch, as_of_ms: int, due_by: date | None = None) -> Route:
    """The route over every component that is due by a date: by default, today.

    It also takes in those that are not assessed, or have a finding that asks for a new reading.
    """
    as_of = to_datetime(as_of_ms, plant.timezone)
    due_by = due_by or as_of.date()
    stops = _stops(plant, wall_batch, as_of_ms, due_by) if wall_batch.components else []
    units = sorted({stop.unit for stop in stops if stop.unit}, key=natural_order)
    return Route(as_of=as_of, due_by=due_by, total=len(stops), cmls=stops, units=units)


def _stops(plant: Plant, wall_batch: WallBatch, as_of_ms: int, due_by: date) -> list[RouteStop]:
    calculation, zone = calculate(plant, wall_batch, as_of_ms), plant.timezone
    results = assessments_of(plant, wall_batch, calculation, as_of_ms)
    deadlines = [deadline(result.inspection_due, result.deferral) or date.min for result in results]
    today = to_datetime(as_of_ms, zone).date()
    read_day = [to_ms(max(min(day, due_by), today), zone) / MS_PER_DAY for day in deadlines]
    forecast, minimum_mm = WallForecast(calculation.posteriors), wall_batch.walls["minimum_mm"]
    years = forecast.years_to(np.repeat(read_day, np.diff(wall_batch.starts)))
    expected_mm, low_mm = (minimum_mm + forecast.margin_quantile_mm(years, p) for p in (0.5, 0.025))
    expected = optional(np.maximum(expected_mm, 0.0))
    stop_mm = np.fmax(low_mm - HAND_DISAGREES_MM, minimum_mm).tolist()

    reasons = [_reason(result, day <= due_by) for result, day in zip(results, deadlines, strict=True)]

    def stops_of(index: int) -> Iterator[RouteStop]:
        result, prepared = results[index], wall_batch.components[index]
        unread_stop = partial(_unread_stop, result, prepared, reasons[index])
        rows = enumerate(result.cmls, int(wall_batch.starts[index]))
        for row, cml in sorted(rows, key=lambda pair: _likeliest_first(pair[1])):
            if cml.counted_ms is None:
                yield unread_stop(cml.cml, cml.minimum_thickness_mm)
                continue
            yield RouteStop(
                unit=result.unit,
                equipment=result.equipment,
                component=result.component,
                cml=cml.cml,
                location=prepared.location_of(cml.cml),
                due=result.inspection_due,
                reason=reasons[index],
                last_counted_on=to_datetime(cml.counted_ms, zone).date(),
                last_counted_mm=cml.counted_mm,
                expected_mm=expected[row],
                stop_at_mm=_rounded_up(stop_mm[row]),
                minimum_thickness_mm=cml.minimum_thickness_mm,
                probability_below_minimum_by_horizon=cml.probability_below_minimum_by_horizon,
            )
        known = {
            key for cml in result.cmls for key in (name_key(cml.cml), name_key(cml.cml).partition("@")[0])
        }
        for key, unread in prepared.listed_cmls.items():
            if key not in known:
                yield unread_stop(unread.cml, unread.minimum_thickness_mm or result.minimum_thickness_mm)
        if not known and not prepared.listed_cmls:
            yield unread_stop(None, result.minimum_thickness_mm)

    wanted = [index for index, reason in enumerate(reasons) if reason]
    return [stop for index in sorted(wanted, key=lambda i: _in_plant(results[i])) for stop in stops_of(index)]


def _reason(result: Assessment, is_due: bool) -> str:
    """Why a component is to be read, or nothing. A doubt of its readings is one of its due date too."""
    reasons = [DUE if result.assessed else UNASSESSED] if is_due else []
    doubts = [finding for finding in result.findings if FINDING_KINDS[finding.code].needs_reading]
    for title in dict.fromkeys(finding.title for finding in doubts):
        cmls = [finding.cml for finding in doubts if finding.title == title and finding.cml]
        reasons.append(f"{title} (CML {listed(cmls)})" if cmls else title)
    return "; ".join(reasons)


def _unread_stop(
    result: Assessment, prepared: PreparedComponent, reason: str, cml: str | None, mm: float
) -> RouteStop:
    return RouteStop(
        unit=result.unit,
        equipment=result.equipment,
        component=result.component,
        cml=cml or _FIRST_CML,
        location=prepared.location_of(cml) if cml else _NO_CML_YET,
        due=result.inspection_due,
        reason=reason,
        stop_at_mm=_rounded_up(mm),
        minimum_thickness_mm=mm,
    )


def _rounded_up(thickness_mm: float) -> float:
    """To the 0.01 mm or 0.001 in that a gauge shows, so that a printed limit is never under the minimum."""
    steps_per_mm = by_system(si=100, us=1000 / MM_PER_INCH)
    return round(math.ceil(round(steps_per_mm * thickness_mm, 6)) / steps_per_mm, 6)


def _likeliest_first(cml: CmlAssessment) -> tuple[float, float]:
    life_years = math.inf if cml.remaining_life_years is None else cml.remaining_life_years
    return -round(cml.probability_below_minimum_by_horizon or 0.0, _CHANCE_DIGITS), life_years


def _in_plant(result: Assessment) -> tuple[Any, ...]:
    return natural_order(result.equipment or result.component), natural_order(result.component)
