"""The rules for a CML that is read ten times a year or more: thickness and rates come from the fit."""

import math

from rbi_engine.walls.kernel.estimator import expected_mm
from rbi_engine.walls.kernel.excursion import gather_held, release
from rbi_engine.walls.kernel.history import STUCK, History, counts, judge, reading_at
from rbi_engine.walls.kernel.screening import screen
from rbi_engine.walls.kernel.steps import drop_rate_mm_y
from rbi_engine.walls.kernel.tracking import GATE_Z, SLOW_DAYS, Sensor, miss_mm, scatter_mm
from rbi_engine.walls.kernel.wall import SIX_MONTHS_DAYS, Wall, govern, higher, rate_over

BAND_Z = 1.96
PRECISE_MM_Y = 0.025
"""A rate with a smaller standard error is no longer mostly noise, whatever its size."""
CLEAR_Z = 5.0
"""Nor is a rate of so many standard errors. It is high, because the question is asked at every reading."""


def take_sensor_reading(wall: Wall, history: History, sensor: Sensor) -> None:
    days = reading_at(history, 0).day - reading_at(history, 1).day
    wall.interval_days += (min(days, 5 * wall.interval_days + 1e-3) - wall.interval_days) / 8
    wall.stuck = sensor.repeats.stuck
    if wall.stuck:
        sensor.held = 0
        judge(history, 0, STUCK)
    else:
        screen(wall, history, sensor, 0)


def confirm_sensor(wall: Wall, history: History, sensor: Sensor) -> None:
    """Believe a suspect level. A lone outlier stays one."""
    if sensor.held and not math.isnan(wall.suspect_mm):
        wall.remount_day = wall.suspect_day - 1
        release(wall, history, sensor, 0)


def conclude(wall: Wall, history: History, sensor: Sensor) -> None:
    """Take the thickness and the rates from the fit, or from thin readings that it has yet to accept."""
    history.open = min(history.open, sensor.held)
    newest, estimator = reading_at(history, 0), sensor.estimator
    wall.rate_increase = estimator.increase.raised
    least_rate_mm_y = _set_recent_rate(wall, sensor)
    least_rate_mm_y = higher(least_rate_mm_y, drop_rate_mm_y(wall))
    if wall.stuck:
        least_rate_mm_y = higher(least_rate_mm_y, sensor.repeats.rate_mm_y)

    wall.thickness_day, drop_mm = wall.counted_day, _held_drop_mm(wall, history, sensor)
    if drop_mm < 0 and not counts(newest):
        wall.thickness_day = newest.day
        unseen_mm_y = rate_over(-drop_mm, newest.day - wall.counted_day)
        least_rate_mm_y = higher(least_rate_mm_y, wall.recent_rate_mm_y + unseen_mm_y)
    if sensor.drift_mm < 0 and sensor.drift_mm < -GATE_Z * scatter_mm(sensor):
        drop_mm = min(drop_mm, sensor.drift_mm)
    day = wall.thickness_day
    # A rise that may yet prove to be a step is not metal.
    rise_mm = max(estimator.changes.blend.level_mm - estimator.fit.line.level_mm, 0.0)
    fitted_mm = expected_mm(estimator, day, 0.0) - estimator.changes.shifted * rise_mm
    wall.thickness_mm = max(fitted_mm + drop_mm + history.steps_mm - wall.doubted_mm, 0.0)
    # At the first reading's temperature, so that what the correction leaves cancels in the long-term rate.
    govern(wall, expected_mm(estimator, day, wall.first_warmth_c), least_rate_mm_y)


def _set_recent_rate(wall: Wall, sensor: Sensor) -> float:
    """Set the recent and short-term rates. Returns the least that the governing rate may be."""
    estimator = sensor.estimator
    rate_mm_y, error_mm_y = estimator.changes.blend.rate_mm_y, math.sqrt(estimator.changes.rate_variance)
    wall.recent_rate_mm_y, wall.recent_margin_mm_y = rate_mm_y, BAND_Z * error_mm_y
    if estimator.fit.rr <= PRECISE_MM_Y * PRECISE_MM_Y or rate_mm_y >= CLEAR_Z * error_mm_y:
        wall.short_term_rate_mm_y = sensor.known_rate_mm_y = rate_mm_y
        return 0.0
    is_seasoned = wall.counted_day - sensor.since_day >= SIX_MONTHS_DAYS
    wall.short_term_rate_mm_y = rate_mm_y if is_seasoned or wall.rate_increase else math.nan
    # The rate that was known stands, as far as the readings allow it.
    return min(higher(0.0, sensor.known_rate_mm_y), max(rate_mm_y + CLEAR_Z * error_mm_y, 0.0))


def _held_drop_mm(wall: Wall, history: History, sensor: Sensor) -> float:
    """How far the readings that are held back prove the wall to be below the line: negative, or 0."""
    newest = reading_at(history, 0)
    if sensor.held == 0 or miss_mm(sensor, newest) > 0:
        return 0.0
    count, _ = gather_held(history, sensor, 0, -1.0)
    if count == 0 or (count < 3 and newest.day - wall.counted_day < SLOW_DAYS):
        return 0.0
    drop_mm = sensor.values[0]
    for index in range(1, count):
        drop_mm = max(drop_mm, sensor.values[index])
    return min(drop_mm + sensor.drift_mm + wall.swing_mm, 0.0)
