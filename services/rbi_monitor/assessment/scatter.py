"""Dates of a plan that the scatter of hand readings sets, under the codes' rule for rates."""

from dataclasses import replace

import numpy as np

from rbi_engine.units import DAYS_PER_YEAR, Bools, Floats
from rbi_engine.walls.records import RateRule
from rbi_monitor.assessment.calculation import Calculation, calculate
from rbi_monitor.assessment.statistical import cautious_walls
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.plant.plant import Plant

_LATER_DAYS, _LONGER_RATIO = 182, 1.25
"""How much later the statistical rate must put a date, and how much longer the life, to blame scatter."""


def statistical_lives(
    plant: Plant, wall_batch: WallBatch, calculation: Calculation, as_of_ms: int
) -> tuple[Floats, Bools]:
    """Each component's remaining life under `rate_method = statistical`, and whether scatter sets a date.

    The life is NaN where the model governs no wall. A rate that was seen to rise is never scatter.
    """
    points, life_years = calculation.damage.points, calculation.now.risk["remaining_life_years"]
    walls = cautious_walls(wall_batch.code_walls, wall_batch.fits, np.ones(len(wall_batch.fits), bool))
    is_statistical = walls["rate_rule"] == RateRule.STATISTICAL
    other = calculation
    if (walls["rate_rule"] != wall_batch.walls["rate_rule"]).any():
        other = calculate(plant, replace(wall_batch, walls=walls), as_of_ms)
    other_years = other.now.risk["remaining_life_years"]
    is_later = _dates(other) >= _dates(calculation) + _LATER_DAYS
    is_later &= _dates(calculation) <= calculation.dates.horizon
    is_scatter = is_later.any(axis=0) & (
        other_years > _LONGER_RATIO * life_years + _LATER_DAYS / DAYS_PER_YEAR
    )
    # It must be the governing CML's rate that the other readings do not bear out, and a reading that is too
    # thick to believe is no scatter.
    is_doubted = (wall_batch.walls["rate_mm_y"] > walls["rate_mm_y"]) & np.isnan(walls["suspect_mm"])
    is_scatter &= points.lowest(np.where(is_doubted, calculation.now.cml_life_years, np.nan)) == life_years
    return (
        np.where(points.highest(is_statistical.astype(float)) == 1, other_years, np.nan),
        is_scatter & (points.highest(walls["rate_increase"]) == 0),
    )


def _dates(calculation: Calculation) -> Floats:
    """The due date, the target date and the date of minimum thickness, with infinity for never."""
    dates = calculation.dates
    ordinals: Floats = np.nan_to_num(np.array([dates.due, dates.target, dates.minimum]), nan=np.inf)
    return ordinals
