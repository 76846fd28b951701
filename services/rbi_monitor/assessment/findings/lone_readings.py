"""The check for a long life that one reading gives to a wall which was near its end.

A thick reading must earn belief. A slip, new paint or a missed pit can pass every screen, so where one
reading decides between a short life and a long one, a second is asked for.
"""

import math
from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from rbi_engine.life import remaining_life_years, thinned_mm
from rbi_engine.units import DAYS_PER_YEAR, Floats, Rows
from rbi_engine.walls.kernel.parameters import SIX_MONTHS_DAYS
from rbi_engine.walls.records import Flag, RateRule
from rbi_monitor.assessment.calculation import Calculation
from rbi_monitor.assessment.findings.model import DataFinding, cited, finding
from rbi_monitor.assessment.findings.visit_logs import counted_visits, is_confirmed, newest_visits
from rbi_monitor.assessment.selection import rows_by_component
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.quantities import life, thickness
from rbi_monitor.times import date_of

SURPRISE_MM, SURPRISE_SCATTERS = 0.6, 5.0
"""How much thicker than foretold a reading must be: in mm, and in standard deviations of its circuit's."""
FORECAST_ERRORS = 3.0
"""The same, in standard errors of a forecast from two readings, which carries the scatter of both."""
LONG_LIFE_YEARS = 10.0
"""The life that the component has with that reading, and lacks without it."""
LIFE_RATIO = 2.5
"""How many times longer the reading must have made the life."""


class _Overturned(NamedTuple):
    """A CML's life by its earlier readings, the last of those, and the reading that has overturned it."""

    life_years: float
    row: int
    earlier_day: float
    earlier_mm: float
    newest: np.void


def lone_thick_readings(
    wall_batch: WallBatch, calculation: Calculation, zone: tzinfo
) -> Iterator[tuple[int, DataFinding]]:
    """For each long-lived component, the CML that would have the shortest life but for its newest reading."""
    if not wall_batch.is_surveyed.any():
        return
    walls, newest, points = wall_batch.walls, newest_visits(wall_batch), calculation.damage.points
    life_years = np.nan_to_num(calculation.now.risk["remaining_life_years"], nan=np.inf)
    is_long = life_years[points.point_of] >= LONG_LIFE_YEARS
    surprise_mm = np.fmax(SURPRISE_MM, SURPRISE_SCATTERS * wall_batch.fits["scatter_mm"])
    # The codes' rules leave a suspect reading out, but the statistical model weighs it.
    is_weighed = (newest["visit_flag"] == Flag.SUSPECT) & (points.walls["rate_rule"] == RateRule.STATISTICAL)
    has_finding = (
        (walls["reads_thick"] == 1)
        | ~np.isnan(walls["unexplained_day"])
        | (walls["thinnest_mm"] <= walls["minimum_mm"])
    )
    excess_mm = np.where(is_weighed, newest["growth_mm"], -newest["excess_loss_mm"])
    is_doubted = is_long & ~has_finding & (excess_mm > surprise_mm)
    for index, rows in rows_by_component(wall_batch, is_doubted).items():
        today = points.day[index : index + 1]
        overturned = [
            each
            for row in rows
            if (each := _overturned(wall_batch, row, newest[row], today))
            and each.life_years < min(LONG_LIFE_YEARS, life_years[index] / LIFE_RATIO)
            and not is_confirmed(wall_batch, index, row, newest[row]["day"])
        ]
        if overturned:
            yield index, _finding(wall_batch, min(overturned, key=lambda each: each.life_years), zone)


def _overturned(wall_batch: WallBatch, row: int, newest: np.void, today: Floats) -> _Overturned | None:
    """What a CML's earlier readings say of it today. None if another reading bears out the newest."""
    wall, counted = wall_batch.walls[row : row + 1], counted_visits(wall_batch, row)
    if not len(earlier := counted[counted["visit_day"] < newest["visit_day"]][-1:]):
        return None
    rate_mm_y = wall["rate_mm_y"]
    if newest["visit_flag"] != Flag.SUSPECT:
        if newest["visit_day"] - earlier["visit_day"][0] < SIX_MONTHS_DAYS:
            return None
        # An estimate or a nominal thickness is too often wrong to doubt a reading that agrees with the last.
        is_measured = earlier["visit_day"][0] - counted["visit_day"][0] >= SIX_MONTHS_DAYS
        if not is_measured and newest["growth_mm"] <= SURPRISE_MM:
            return None
        if is_measured and _is_scatter(counted, newest, wall_batch.fits["scatter_mm"][row]):
            return None
        rate_mm_y = _known_rate_mm_y(earlier, newest)
    now_mm = thinned_mm(earlier["visit_mm"], earlier["visit_day"], rate_mm_y, today)
    return _Overturned(
        life_years=remaining_life_years(now_mm, wall["minimum_mm"], rate_mm_y)[0],
        row=row,
        earlier_day=earlier["visit_day"][0],
        earlier_mm=earlier["visit_mm"][0],
        newest=newest,
    )


def _is_scatter(counted: Rows, newest: np.void, scatter_mm: float) -> bool:
    """Whether scatter explains the newest visit, from the one before it and every earlier one alike.

    A reading that is thin by chance raises the short-term rate, and then an ordinary one looks thick.
    """
    visits = counted[counted["visit_day"] < newest["visit_day"]]
    last = visits[-1]
    for first in visits[last["visit_day"] - visits["visit_day"] >= SIX_MONTHS_DAYS]:
        reach = (newest["visit_day"] - last["visit_day"]) / (last["visit_day"] - first["visit_day"])
        foretold_mm = last["visit_mm"] - reach * (first["visit_mm"] - last["visit_mm"])
        error_mm = scatter_mm * math.hypot(1, 1 + reach, reach)
        if not newest["visit_mm"] - foretold_mm <= FORECAST_ERRORS * error_mm:
            return False
    return True


def _known_rate_mm_y(earlier: Rows, newest: np.void) -> Floats:
    """The rate that governed at the earlier visit, from the loss that it led one to expect at the newest."""
    expected_mm = -newest["growth_mm"] - newest["excess_loss_mm"]
    rate_mm_y: Floats = expected_mm / (newest["visit_day"] - earlier["visit_day"]) * DAYS_PER_YEAR
    return rate_mm_y


def _finding(wall_batch: WallBatch, found: _Overturned, zone: tzinfo) -> DataFinding:
    cml, newest = wall_batch.cmls[found.row], found.newest
    text = (
        f"CML {cml} read {thickness(found.earlier_mm)} on {date_of(found.earlier_day, zone)}, which would "
        f"leave it {life(found.life_years)} today. Its longer life rests on the one reading of "
        f"{thickness(newest['visit_mm'])} on {date_of(newest['day'], zone)}, which may have missed the thin "
        "spot. Read it again, void the reading that is wrong, or confirm the newer."
    )
    readings = [cited(cml, newest["day"])]
    return finding("lone_thick_reading", cml, text, may_be_worse=True, readings=readings)
