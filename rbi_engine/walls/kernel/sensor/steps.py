"""Steps: lasting jumps in a sensor's readings, and their effect on the wall.

A drop counts as lost metal. A rise cannot be metal, so it is left out of the thickness until an event
confirms it. Neither is a rate, but repeated drops are, and so is a fall between hand rounds.

A rise after a drop is a rebound, which later drops cancel before they count. Otherwise a level that moves up
and down would lose every drop, regain no rise, and so wear any wall away.
"""

import math

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.parameters import (
    HAND_DISAGREES_MM,
    HAND_PACE_DAYS,
    LEAST_DROP_DAYS,
    LEAST_STEP_MM,
    RETURN_DAYS,
    RETURN_SHARE,
    SIX_MONTHS_DAYS,
)
from rbi_engine.walls.kernel.wall import WallState


def is_announced(wall: WallState, day: float) -> bool:
    """Whether a remount event explains a step on this day."""
    return day >= wall.remount_day


def undoes_last_step(wall: WallState, step_mm: float, day: float) -> bool:
    """Whether a step soon reverses the last one, which was then a passing fault."""
    is_back = abs(step_mm + wall.step_mm) < RETURN_SHARE * abs(wall.step_mm)
    return is_back and day - wall.step_day < RETURN_DAYS


def note_step(wall: WallState, step_mm: float, day: float) -> None:
    """Take note of a step that no event announced."""
    if undoes_last_step(wall, step_mm, day):
        _add_unconfirmed_rise(wall, max(step_mm + wall.step_mm, 0.0) - wall.last_unconfirmed_rise_mm)
        wall.step_mm = wall.step_day = math.nan
    elif abs(step_mm) >= LEAST_STEP_MM:
        is_third_drop = step_mm < 0 and wall.step_mm < 0 and wall.earlier_step_mm < 0 and wall.rebound_mm == 0
        wall.drops_since_day = wall.earlier_step_day if is_third_drop else math.nan
        wall.last_unconfirmed_rise_mm = max(step_mm, -wall.rebound_mm)
        _add_unconfirmed_rise(wall, wall.last_unconfirmed_rise_mm)
        wall.has_dropped = wall.has_dropped or step_mm < 0
        wall.earlier_step_mm, wall.earlier_step_day = wall.step_mm, wall.step_day
        wall.step_mm, wall.step_day = step_mm, day


def _add_unconfirmed_rise(wall: WallState, more_mm: float) -> None:
    wall.unconfirmed_rise_mm += more_mm
    if wall.has_dropped:
        wall.rebound_mm = max(wall.rebound_mm + more_mm, 0.0)


def drop_rate_mm_y(wall: WallState) -> float:
    """The rate of three drops in a row: the last two over the time since the first. Otherwise NaN.

    It fades once the drops stop, and ends when an event confirms them.
    """
    if math.isnan(wall.step_day) or math.isnan(wall.drops_since_day):
        return math.nan
    days = max(wall.counted_day - wall.drops_since_day, LEAST_DROP_DAYS)
    return -(wall.step_mm + wall.earlier_step_mm) / days * DAYS_PER_YEAR


def fall_rate_mm_y(wall: WallState, held_mm: float) -> float:
    """The short-term rate that a large fall between hand rounds would give a survey point. Otherwise NaN.

    Days apart, corrosion and a step look alike, and reading more often must not make a loss count for less.
    `held_mm` is the drop that the readings which are still held back show: negative, or 0.
    """
    is_recent = wall.step_mm < 0 and wall.thickness_day - wall.step_day < SIX_MONTHS_DAYS
    fall_mm = -held_mm - (wall.step_mm if is_recent else 0.0)
    if wall.interval_days < HAND_PACE_DAYS or fall_mm <= HAND_DISAGREES_MM:
        return math.nan
    return max(wall.recent_rate_mm_y, 0.0) + fall_mm / SIX_MONTHS_DAYS * DAYS_PER_YEAR
