"""The wall state, which the survey rules and the sensor model both write and each output row reports."""

import math

import numpy as np

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.records import RateRule

ESTIMATE, REPLACED_PART = int(RateRule.ESTIMATE), int(RateRule.REPLACED_PART)


class WallState:
    """What is known of one CML's wall after its newest entry. NaN means unknown or not applicable."""

    nominal_mm: float
    in_service_day: float
    estimated_rate_mm_y: float
    """The rate to expect before the readings show one: the estimate, or that of the part before."""
    estimate_rule: int
    """The RateRule that says which of the two it is."""
    thickness_mm: float
    thickness_error_mm: float
    """The standard error of a sensor's thickness; NaN under the survey rules."""
    thickness_day: float
    """The day on which `thickness_mm` held. The wall thins from then on at `rate_mm_y`."""
    rate_mm_y: float
    """The governing rate."""
    rate_rule: int
    """The RateRule that set it."""
    long_term_rate_mm_y: float
    short_term_rate_mm_y: float
    recent_rate_mm_y: float
    recent_margin_mm_y: float
    """Half the width of the 95 % band."""
    start_mm: float
    """The starting thickness of API 581, which holds on `start_day`."""
    start_day: float
    unread_start_mm: float
    """`start_mm` before the first reading raised it, kept in case that reading proves to be a spike."""
    first_mm: float
    """The `trend_mm` from which the long-term rate runs."""
    first_day: float
    first_delta_temperature_c: float
    counted_day: float
    """The day of the newest reading that counts."""
    interval_days: float
    """The usual time between a sensor's readings; NaN under the survey rules."""
    suspect_mm: float
    """The newest reading, while it is suspect."""
    suspect_day: float
    step_mm: float
    """The last step that no event announced; negative for a drop."""
    step_day: float
    earlier_step_mm: float
    """The step before `step_mm`."""
    earlier_step_day: float
    drops_since_day: float
    """The day of the first of the last three steps, if all were drops."""
    unconfirmed_rise_mm: float
    """The sum of the upward steps that no event has confirmed. It is left out of the thickness."""
    rebound_mm: float
    """The part of `unconfirmed_rise_mm` that followed a drop. Later drops cancel it before they count."""
    last_unconfirmed_rise_mm: float
    """What the last step added to `unconfirmed_rise_mm`, kept in case the step is undone."""
    has_dropped: bool
    """Whether any step since the last confirmation was a drop."""
    remount_day: float
    """The day of the last remount whose step has not been seen yet."""
    rate_increase: bool
    rate_decrease: bool
    stuck: bool


def begin_wall(wall: WallState, spec: np.void, day: float) -> None:
    """Reset the state to a wall of nominal thickness that enters service on this day."""
    wall.nominal_mm = wall.thickness_mm = wall.start_mm = wall.unread_start_mm = float(spec["nominal_mm"])
    wall.in_service_day = wall.start_day = day
    wall.thickness_day = day + float(spec["cladding_life_years"]) * DAYS_PER_YEAR
    wall.estimated_rate_mm_y = wall.rate_mm_y = float(spec["estimated_rate_mm_y"])
    wall.estimate_rule = wall.rate_rule = ESTIMATE
    wall.long_term_rate_mm_y = wall.short_term_rate_mm_y = math.nan
    wall.recent_rate_mm_y = wall.recent_margin_mm_y = math.nan
    wall.first_mm = wall.first_day = wall.counted_day = wall.interval_days = math.nan
    wall.suspect_mm = wall.suspect_day = wall.step_mm = wall.step_day = wall.remount_day = math.nan
    wall.earlier_step_mm = wall.earlier_step_day = wall.drops_since_day = math.nan
    wall.first_delta_temperature_c = 0.0
    wall.unconfirmed_rise_mm = wall.rebound_mm = wall.last_unconfirmed_rise_mm = 0.0
    wall.thickness_error_mm = math.nan
    wall.rate_increase = wall.rate_decrease = wall.stuck = wall.has_dropped = False


def expect_rate(wall: WallState, estimate_mm_y: float, replaced_mm_y: float) -> None:
    """Give a new wall the higher of an estimate and the rate of the part that it replaced. Either may be NaN.

    New steel in the same service corrodes as the old did, until its own readings say otherwise.
    """
    is_inherited = replaced_mm_y > higher(0.0, estimate_mm_y)
    wall.estimated_rate_mm_y = wall.rate_mm_y = replaced_mm_y if is_inherited else estimate_mm_y
    wall.estimate_rule = wall.rate_rule = REPLACED_PART if is_inherited else ESTIMATE


def is_sensor(wall: WallState) -> bool:
    """Whether the sensor model, and not the survey rules, took the newest reading."""
    return not math.isnan(wall.interval_days)


def higher(known: float, other: float) -> float:
    """The higher of two values, of which the second may be NaN."""
    return other if other > known else known


def thickness_on(wall: WallState, day: float) -> float:
    """The thickness in mm on a day, projected forward at the governing rate."""
    years = max(day - wall.thickness_day, 0.0) / DAYS_PER_YEAR
    return max(wall.thickness_mm - higher(0.0, wall.rate_mm_y) * years, 0.0)


def write_wall(wall: WallState, row: np.void) -> None:
    """Copy the state to the fields of a WALL row that describe the wall."""
    row["thickness_mm"] = wall.thickness_mm
    row["thickness_day"] = wall.thickness_day
    row["rate_mm_y"] = wall.rate_mm_y
    row["rate_rule"] = wall.rate_rule
    row["prior_rate_mm_y"] = wall.estimated_rate_mm_y
    row["nominal_mm"] = wall.nominal_mm
    row["life_day"] = wall.in_service_day
    row["long_term_rate_mm_y"] = wall.long_term_rate_mm_y
    row["short_term_rate_mm_y"] = wall.short_term_rate_mm_y
    row["recent_rate_mm_y"] = wall.recent_rate_mm_y
    row["recent_rate_low_mm_y"] = wall.recent_rate_mm_y - wall.recent_margin_mm_y
    row["recent_rate_high_mm_y"] = wall.recent_rate_mm_y + wall.recent_margin_mm_y
    row["rate_increase"] = 1.0 if wall.rate_increase else 0.0
    row["rate_decrease"] = 1.0 if wall.rate_decrease else 0.0
    row["thickness_error_mm"] = wall.thickness_error_mm
    row["start_mm"] = wall.start_mm
    row["start_day"] = wall.start_day
    row["counted_day"] = wall.counted_day
    row["interval_days"] = wall.interval_days
    row["suspect_mm"] = wall.suspect_mm
    row["suspect_day"] = wall.suspect_day
    row["step_mm"] = wall.step_mm
    row["step_day"] = wall.step_day
    row["stuck"] = 1.0 if wall.stuck else 0.0


def confirm_steps(wall: WallState) -> None:
    """Accept all steps so far, as an event explains them. The readings are then the thickness again."""
    wall.unconfirmed_rise_mm = wall.rebound_mm = 0.0
    wall.has_dropped = False
    wall.step_mm = wall.step_day = math.nan
