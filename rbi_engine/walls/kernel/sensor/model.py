"""The sensor model's interface to the recursion, and the thickness and rates that it gives the wall."""

import math

from rbi_engine.walls.kernel.parameters import (
    BAND_Z,
    CLEAR_Z,
    GATE_Z,
    HAND_PACE_DAYS,
    INTERVAL_MEMORY,
    INTERVAL_SLACK_DAYS,
    LONGEST_INTERVAL_RATIO,
    PRECISE_MM_Y,
    ROUGH_MM_Y,
    SIX_MONTHS_DAYS,
    SLOW_DAYS,
    THIN_READINGS,
    TRUSTED_BAND_DAYS,
)
from rbi_engine.walls.kernel.rates import rate_over, set_governing_rate
from rbi_engine.walls.kernel.sensor.excursions import gather_held, resolve_excursion
from rbi_engine.walls.kernel.sensor.initialisation import initialise_sensor
from rbi_engine.walls.kernel.sensor.outliers import screen
from rbi_engine.walls.kernel.sensor.repeats import note_value, reset_repeats
from rbi_engine.walls.kernel.sensor.state import SensorState, residual_mm, scatter_mm
from rbi_engine.walls.kernel.sensor.steps import drop_rate_mm_y, fall_rate_mm_y
from rbi_engine.walls.kernel.sensor.trend import expected_mm, level_mm
from rbi_engine.walls.kernel.wall import WallState, higher, is_sensor
from rbi_engine.walls.kernel.window import HAND_LIKE, STUCK, ReadingWindow, counts, reading_at, set_flag


def reset_sensor(sensor: SensorState) -> None:
    """Forget the readings of a wall that has been replaced. The rest is reset when the model next starts."""
    reset_repeats(sensor.repeats)


def take_sensor_reading(
    wall: WallState, window: ReadingWindow, sensor: SensorState, measured_mm: float, is_frequent: bool
) -> bool:
    """Offer the window's newest reading to the model. Returns whether it flagged it and updated the wall.

    Every reading is offered, so that the resolution is known by the time the model starts. `measured_mm` is
    the value before temperature correction, and `is_frequent` says whether the CML is read often enough to be
    a sensor.
    """
    known_rate_mm_y = sensor.known_rate_mm_y if is_sensor(wall) else 0.0
    note_value(sensor.repeats, reading_at(window, 0).day, measured_mm, known_rate_mm_y)
    if not is_frequent:
        return False
    if is_sensor(wall):
        _screen_newest(wall, window, sensor)
    elif not initialise_sensor(wall, window, sensor):
        return False
    _update_wall(wall, window, sensor)
    return True


def confirm_sensor(wall: WallState, window: ReadingWindow, sensor: SensorState) -> None:
    """Apply a `confirm` event: accept a suspect level as a step. A lone outlier stays an outlier."""
    if sensor.held and not math.isnan(wall.suspect_mm):
        wall.remount_day = wall.suspect_day - 1
        resolve_excursion(wall, window, sensor, 0)
    _update_wall(wall, window, sensor)


def _screen_newest(wall: WallState, window: ReadingWindow, sensor: SensorState) -> None:
    """Update the usual interval, and flag the newest reading as stuck or screen it."""
    days = reading_at(window, 0).day - reading_at(window, 1).day
    wall.interval_days += (
        min(days, LONGEST_INTERVAL_RATIO * wall.interval_days + INTERVAL_SLACK_DAYS) - wall.interval_days
    ) / INTERVAL_MEMORY
    wall.stuck = sensor.repeats.stuck
    if wall.stuck:
        sensor.held = 0
        set_flag(window, 0, STUCK)
    else:
        screen(wall, window, sensor, 0)


def _update_wall(wall: WallState, window: ReadingWindow, sensor: SensorState) -> None:
    """Set the thickness and the rates from the trend, or from thinner readings that are still held back."""
    window.open = min(window.open, sensor.held)
    newest, estimator = reading_at(window, 0), sensor.estimator
    wall.rate_increase, wall.rate_decrease = estimator.increase.raised, estimator.decrease.raised
    least_rate_mm_y = _set_recent_rate(wall, sensor)
    least_rate_mm_y = higher(least_rate_mm_y, drop_rate_mm_y(wall))
    if wall.stuck:
        least_rate_mm_y = higher(least_rate_mm_y, sensor.repeats.rate_mm_y)

    wall.thickness_day, drop_mm = wall.counted_day, _held_drop_mm(wall, window, sensor)
    if drop_mm < 0 and not counts(newest):
        wall.thickness_day = newest.day
        unseen_mm_y = rate_over(-drop_mm, newest.day - wall.counted_day)
        least_rate_mm_y = higher(least_rate_mm_y, wall.recent_rate_mm_y + unseen_mm_y)
    least_rate_mm_y = higher(least_rate_mm_y, fall_rate_mm_y(wall, drop_mm))
    if sensor.drift_mm < -GATE_Z * scatter_mm(sensor):
        drop_mm = min(drop_mm, sensor.drift_mm)
    day = wall.thickness_day
    # What reads thin may be lost metal, and what reads thick cannot be. So only a thick error is taken out.
    fitted_mm = min(level_mm(estimator, day, 0.0), expected_mm(estimator, day, 0.0))
    fitted_mm -= estimator.blend.shifted_mm
    wall.thickness_error_mm = math.sqrt(estimator.blend.level_variance)
    wall.thickness_mm = max(fitted_mm + drop_mm + window.steps_mm - wall.unconfirmed_rise_mm, 0.0)
    # At the first reading's temperature, so that what the correction leaves cancels in the long-term rate.
    set_governing_rate(wall, level_mm(estimator, day, wall.first_delta_temperature_c), least_rate_mm_y)


def _set_recent_rate(wall: WallState, sensor: SensorState) -> float:
    """Set the recent and short-term rates. Returns the least that the governing rate may be."""
    estimator = sensor.estimator
    rate_mm_y, error_mm_y = estimator.blend.state.rate_mm_y, math.sqrt(estimator.blend.rate_variance)
    wall.recent_rate_mm_y, wall.recent_margin_mm_y = rate_mm_y, BAND_Z * error_mm_y
    steady_error_mm_y = math.sqrt(estimator.blend.steady_rate_variance)
    if steady_error_mm_y <= PRECISE_MM_Y or rate_mm_y >= CLEAR_Z * error_mm_y:
        wall.short_term_rate_mm_y = sensor.known_rate_mm_y = rate_mm_y
        return 0.0
    days = wall.counted_day - sensor.since_day
    may_govern = steady_error_mm_y <= ROUGH_MM_Y or days >= SIX_MONTHS_DAYS or wall.rate_increase
    wall.short_term_rate_mm_y = rate_mm_y if may_govern else math.nan
    # The rate that was known stands, as far as the readings allow it.
    known_mm_y = min(higher(0.0, sensor.known_rate_mm_y), rate_mm_y + CLEAR_Z * error_mm_y)
    return max(known_mm_y, rate_mm_y - wall.recent_margin_mm_y if days >= TRUSTED_BAND_DAYS else 0.0, 0.0)


def _held_drop_mm(wall: WallState, window: ReadingWindow, sensor: SensorState) -> float:
    """How far the readings that are held back prove the wall to be below the line: negative, or 0."""
    newest = reading_at(window, 0)
    if sensor.held == 0 or residual_mm(sensor, newest) > 0:
        return 0.0
    count, _ = gather_held(window, sensor, 0, -1.0)
    is_round = newest.source & HAND_LIKE != 0 and wall.interval_days >= HAND_PACE_DAYS
    may_wait = not is_round and newest.day - wall.counted_day < SLOW_DAYS
    if count == 0 or (count < THIN_READINGS and may_wait):
        return 0.0
    drop_mm = sensor.values[0]
    for index in range(1, count):
        drop_mm = max(drop_mm, sensor.values[index])
    return min(drop_mm + sensor.drift_mm + wall.rebound_mm, 0.0)
