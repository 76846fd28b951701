"""What is known of a wall: the part of the state that surveys and sensors share, and that is reported."""

import math

import numpy as np

from rbi_engine.units import DAYS_PER_YEAR

SIX_MONTHS_DAYS = 180.95
"""The shortest six calendar months, less an hour for summer time: half-yearly surveys always qualify."""
MOST_GROWTH = 1.1 + 1e-9
"""A reading thicker than this, relative to the wall as known, is suspect."""


class Wall:
    nominal_mm: float
    in_service_day: float
    estimated_rate_mm_y: float
    thickness_mm: float
    thickness_day: float
    rate_mm_y: float
    long_term_rate_mm_y: float
    short_term_rate_mm_y: float
    recent_rate_mm_y: float
    recent_margin_mm_y: float
    """Half the width of the 95 % band."""
    start_mm: float
    start_day: float
    unread_start_mm: float
    """What `start_mm` was before the first reading had a say."""
    first_mm: float
    """Where the long-term rate starts, as a `trend_mm`."""
    first_day: float
    first_warmth_c: float
    counted_day: float
    interval_days: float
    """NaN under the survey rules."""
    suspect_mm: float
    suspect_day: float
    step_mm: float
    step_day: float
    earlier_step_mm: float
    earlier_step_day: float
    drops_since_day: float
    """The step before the last, and the day of the one before that if all three were drops."""
    doubted_mm: float
    """The upward steps that nobody has vouched for. They are left out of the thickness."""
    swing_mm: float
    """The part of them that came after a drop."""
    step_doubt_mm: float
    """What the last step added to them."""
    has_dropped: bool
    remount_day: float
    """The last remount whose step has not been seen yet."""
    rate_increase: bool
    stuck: bool


def begin_wall(wall: Wall, spec: np.void, day: float) -> None:
    """A wall that enters service on this day."""
    wall.nominal_mm = wall.thickness_mm = wall.start_mm = wall.unread_start_mm = float(spec["nominal_mm"])
    wall.in_service_day = wall.start_day = day
    wall.thickness_day = day + float(spec["cladding_life_years"]) * DAYS_PER_YEAR
    wall.estimated_rate_mm_y = wall.rate_mm_y = float(spec["estimated_rate_mm_y"])
    wall.long_term_rate_mm_y = wall.short_term_rate_mm_y = math.nan
    wall.recent_rate_mm_y = wall.recent_margin_mm_y = math.nan
    wall.first_mm = wall.first_day = wall.counted_day = wall.interval_days = math.nan
    wall.suspect_mm = wall.suspect_day = wall.step_mm = wall.step_day = wall.remount_day = math.nan
    wall.earlier_step_mm = wall.earlier_step_day = wall.drops_since_day = math.nan
    wall.first_warmth_c = wall.doubted_mm = wall.swing_mm = wall.step_doubt_mm = 0.0
    wall.rate_increase = wall.stuck = wall.has_dropped = False


def higher(known: float, other: float) -> float:
    """The higher of two values, of which the second may be NaN."""
    return other if other > known else known


def thickness_on(wall: Wall, day: float) -> float:
    years = max(day - wall.thickness_day, 0.0) / DAYS_PER_YEAR
    return max(wall.thickness_mm - higher(0.0, wall.rate_mm_y) * years, 0.0)


def rate_over(loss_mm: float, days: float) -> float:
    """A loss as a rate in mm/y; NaN over less than six months."""
    return loss_mm / days * DAYS_PER_YEAR if days >= SIX_MONTHS_DAYS else math.nan


def govern(wall: Wall, trend_mm: float, least_rate_mm_y: float) -> None:
    """Set the long-term and the governing rate, once the thickness and the short-term rate are set."""
    day = wall.thickness_day
    wall.long_term_rate_mm_y = rate_over(wall.first_mm - trend_mm, day - wall.first_day)
    if math.isnan(wall.long_term_rate_mm_y):
        wall.long_term_rate_mm_y = rate_over(wall.nominal_mm - trend_mm, day - wall.in_service_day)
    rate = higher(higher(0.0, wall.long_term_rate_mm_y), wall.short_term_rate_mm_y)
    if math.isnan(wall.short_term_rate_mm_y):
        rate = higher(rate, wall.estimated_rate_mm_y)
    wall.rate_mm_y = higher(rate, least_rate_mm_y)


def report(wall: Wall, row: np.void) -> None:
    row["thickness_mm"] = wall.thickness_mm
    row["thickness_day"] = wall.thickness_day
    row["rate_mm_y"] = wall.rate_mm_y
    row["long_term_rate_mm_y"] = wall.long_term_rate_mm_y
    row["short_term_rate_mm_y"] = wall.short_term_rate_mm_y
    row["recent_rate_mm_y"] = wall.recent_rate_mm_y
    row["recent_rate_low_mm_y"] = wall.recent_rate_mm_y - wall.recent_margin_mm_y
    row["recent_rate_high_mm_y"] = wall.recent_rate_mm_y + wall.recent_margin_mm_y
    row["rate_increase"] = 1.0 if wall.rate_increase else 0.0
    row["start_mm"] = wall.start_mm
    row["start_day"] = wall.start_day
    row["counted_day"] = wall.counted_day
    row["interval_days"] = wall.interval_days
    row["suspect_mm"] = wall.suspect_mm
    row["suspect_day"] = wall.suspect_day
    row["step_mm"] = wall.step_mm
    row["step_day"] = wall.step_day
    row["stuck"] = 1.0 if wall.stuck else 0.0
