"""Excursions: several readings in a row that lie off the trend on one side.

They are too many to be spikes. So they count as a step if they jumped and stayed level, and otherwise as a
fast change of rate. Only those that make the wall far too thick stay suspect.
"""

import math

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.parameters import (
    BIN_DAYS,
    CLEAR_STEP_Z,
    GAP_LEVEL_VARIANCE_FACTOR,
    GATE_Z,
    LASTING_READINGS,
    LEAST_JUMP_SHARE,
    LEAST_STEP_MM,
    LEVEL_SHARE,
    LONG_GAP_DAYS,
    LONG_GAP_INTERVALS,
    LONGEST_INTERVAL_RATIO,
    MAX_GROWTH_RATIO,
    MOST_JUMP_SHARE,
    SLOW_DAYS,
    SPARED_LOSS_FACTOR,
    WINDOW_SIZE,
)
from rbi_engine.walls.kernel.sensor.state import (
    SensorState,
    add_to_trend,
    median,
    residual_mm,
    scatter_mm,
    widen_level_variance,
)
from rbi_engine.walls.kernel.sensor.steps import is_announced, note_step, undoes_last_step
from rbi_engine.walls.kernel.sensor.trend import close_bin
from rbi_engine.walls.kernel.wall import WallState, confirm_steps
from rbi_engine.walls.kernel.window import (
    OK,
    OUTLIER,
    STEP,
    SUSPECT,
    ReadingWindow,
    reading_at,
    set_flag,
    take_out_step,
)


def gather_held(window: ReadingWindow, sensor: SensorState, age: int, side: float) -> tuple[int, int]:
    """Put the held readings' residuals on one side in `values`. Returns their count and the oldest's age."""
    count, oldest = 0, age
    for older in range(age, min(age + sensor.held, WINDOW_SIZE)):
        residual = residual_mm(sensor, reading_at(window, older))
        if residual * side > 0:
            sensor.values[count] = residual
            count, oldest = count + 1, older
    return count, oldest


def has_lasted(wall: WallState, window: ReadingWindow, sensor: SensorState, age: int, side: float) -> bool:
    """Whether the held readings on one side are too many, or span too long, to be spikes.

    An outage adds little to the span, or a spike on each side of it would pass for a lasting loss.
    """
    count, oldest = gather_held(window, sensor, age, side)
    days = reading_at(window, age).day - reading_at(window, oldest).day
    days = min(days, (count - 1) * LONGEST_INTERVAL_RATIO * wall.interval_days)
    return count >= LASTING_READINGS or days >= SLOW_DAYS


def resolve_excursion(wall: WallState, window: ReadingWindow, sensor: SensorState, age: int) -> None:
    """Settle the held readings on the side of the newest as suspect, a step or a fast change."""
    reading = reading_at(window, age)
    side = residual_mm(sensor, reading)
    count, oldest = gather_held(window, sensor, age, side)
    if count == 0:
        return
    jump_mm = median(sensor, count)
    is_confirmed = is_announced(wall, reading.day) or undoes_last_step(wall, jump_mm, reading.day)
    if jump_mm > (MAX_GROWTH_RATIO - 1) * wall.thickness_mm and not is_confirmed:
        for older in range(age, oldest + 1):
            set_flag(window, older, SUSPECT)
        wall.suspect_mm, wall.suspect_day = reading.trend_mm + window.steps_mm, reading.day
        return
    if is_confirmed or _is_step(window, sensor, age, oldest, jump_mm):
        _take_step(wall, window, sensor, age, oldest, jump_mm)
    else:
        _take_fast_change(wall, window, sensor, age, oldest, jump_mm)


def _is_step(window: ReadingWindow, sensor: SensorState, age: int, oldest: int, jump_mm: float) -> bool:
    """Whether the readings jumped clearly and then stayed level."""
    side, scatter = math.copysign(1.0, jump_mm), scatter_mm(sensor)
    # Corrosion that stops cannot lift the readings by more than it would have taken.
    days = reading_at(window, age).day - reading_at(window, min(oldest + 1, WINDOW_SIZE - 1)).day
    spared_mm = abs(sensor.estimator.blend.state.rate_mm_y) * days / DAYS_PER_YEAR
    if jump_mm > max(SPARED_LOSS_FACTOR * spared_mm + 2 * CLEAR_STEP_Z * scatter, LEAST_STEP_MM):
        return True
    if abs(jump_mm) < LEAST_STEP_MM or (jump_mm - sensor.last_residual_mm) * side < CLEAR_STEP_Z * scatter:
        return False
    for later in range(age, oldest):
        earlier_mm = residual_mm(sensor, reading_at(window, later + 1))
        sensor.values[later - age] = (residual_mm(sensor, reading_at(window, later)) - earlier_mm) * side
    return median(sensor, oldest - age) < max(scatter, LEVEL_SHARE * abs(jump_mm))


def _take_step(
    wall: WallState, window: ReadingWindow, sensor: SensorState, age: int, oldest: int, jump_mm: float
) -> None:
    """Take the jump out of the trend, record it as a step, and screen the held readings again."""
    widen_level_variance(wall, sensor)
    count, _ = gather_held(window, sensor, age, jump_mm)
    step_mm = (median(sensor, count) if count else jump_mm) + sensor.drift_mm
    take_out_step(window, oldest, step_mm)
    step_day = reading_at(window, oldest).day
    if is_announced(wall, reading_at(window, age).day):
        confirm_steps(wall)
    else:
        note_step(wall, step_mm, step_day)
        gap_days = step_day - wall.counted_day
        if step_mm < 0 and gap_days > max(LONG_GAP_DAYS, LONG_GAP_INTERVALS * wall.interval_days):
            _count_drop_as_corrosion(wall, sensor, step_mm, gap_days)
    sensor.held, sensor.drift_mm, sensor.last_residual_mm = 0, 0.0, 0.0
    flag, gate_mm = STEP, GATE_Z * scatter_mm(sensor)
    for older in range(oldest, age - 1, -1):
        if abs(residual_mm(sensor, reading_at(window, older))) <= gate_mm:
            set_flag(window, older, flag)
            add_to_trend(wall, window, sensor, older, False)
            flag, sensor.held = OK, 0
        else:
            set_flag(window, older, OUTLIER)
            sensor.held += 1


def _count_drop_as_corrosion(wall: WallState, sensor: SensorState, step_mm: float, days: float) -> None:
    """Count a drop across a long gap as corrosion, until new readings disprove it."""
    kalman, unseen_mm_y = sensor.estimator.kalman, -step_mm / days * DAYS_PER_YEAR
    wall.first_mm -= step_mm
    sensor.known_rate_mm_y = sensor.estimator.blend.state.rate_mm_y + unseen_mm_y
    kalman.covariance.rate.rate_mm_y += unseen_mm_y * unseen_mm_y
    kalman.covariance.level.level_mm += GAP_LEVEL_VARIANCE_FACTOR * step_mm * step_mm


def _take_fast_change(
    wall: WallState, window: ReadingWindow, sensor: SensorState, age: int, oldest: int, jump_mm: float
) -> None:
    """Give the held readings, less any spikes, to the filter as a change of rate."""
    # Minutes of readings say nothing of a rate: they go into their bin like any others.
    is_urgent = reading_at(window, age).day - wall.counted_day >= BIN_DAYS / 2
    if is_urgent:
        close_bin(sensor.estimator, sensor.repeats, wall.counted_day, False)
    else:
        sensor.drift_mm += jump_mm
    for older in range(age, oldest + 1):
        residual = residual_mm(sensor, reading_at(window, older)) + (0.0 if is_urgent else jump_mm)
        is_spike = not LEAST_JUMP_SHARE < residual / jump_mm < MOST_JUMP_SHARE
        set_flag(window, older, OUTLIER if is_spike else OK)
    for older in range(oldest, age - 1, -1):
        if reading_at(window, older).flag == OK:
            add_to_trend(wall, window, sensor, older, is_urgent)
    sensor.held = 0
    if is_urgent:
        sensor.drift_mm = 0.0
    sensor.last_residual_mm = residual_mm(sensor, reading_at(window, age))
