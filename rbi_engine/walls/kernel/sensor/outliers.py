"""Outlier screening of a sensor's readings.

A reading far from the trend is held back. It stays an outlier if the next is on the trend again, and
otherwise may become part of an excursion.
"""

from rbi_engine.walls.kernel.parameters import (
    DRIFT_GAIN,
    GATE_Z,
    INDEPENDENT_PER_BIN,
    MAX_GROWTH_RATIO,
    MOST_HELD,
    MOST_NOISE_MM,
    NEAR_GATE_Z,
)
from rbi_engine.walls.kernel.sensor.excursions import has_lasted, resolve_excursion
from rbi_engine.walls.kernel.sensor.noise import learn_reading
from rbi_engine.walls.kernel.sensor.repeats import may_be_stuck
from rbi_engine.walls.kernel.sensor.state import (
    SensorState,
    add_to_trend,
    count_reading,
    residual_mm,
    scatter_mm,
    widen_level_variance,
)
from rbi_engine.walls.kernel.sensor.steps import is_announced
from rbi_engine.walls.kernel.sensor.trend import close_bin, expected_variance_mm2
from rbi_engine.walls.kernel.wall import WallState, confirm_steps
from rbi_engine.walls.kernel.window import OK, OUTLIER, STEP, ReadingWindow, reading_at, set_flag


def screen(wall: WallState, window: ReadingWindow, sensor: SensorState, age: int) -> None:
    """Flag the reading of this age, and add it to the trend if it counts. Screen older ones first."""
    reading, estimator = reading_at(window, age), sensor.estimator
    residual, scatter = residual_mm(sensor, reading), scatter_mm(sensor)
    trend_variance_mm2 = expected_variance_mm2(estimator, reading.day, reading.delta_temperature_c)
    z2 = residual * residual / (scatter * scatter + trend_variance_mm2)
    held_mm = residual_mm(sensor, reading_at(window, age + 1)) if sensor.held else 0.0
    # Were doubled echoes learned as noise, enough of them would open the gate and thicken the wall.
    read_mm = reading.trend_mm + window.steps_mm - wall.unconfirmed_rise_mm
    is_too_thick = residual > MOST_NOISE_MM and read_mm > MAX_GROWTH_RATIO * wall.thickness_mm
    is_near_gate = z2 > NEAR_GATE_Z * NEAR_GATE_Z
    joins_held = is_near_gate and abs(residual - held_mm) < abs(residual)
    is_off = is_too_thick or z2 > GATE_Z * GATE_Z or joins_held
    # Do not learn noise from a run on one side, which may be a step, or from a sensor that may be stuck.
    if not (is_too_thick or may_be_stuck(sensor.repeats) or (is_off and residual * held_mm > 0)):
        learn_reading(estimator.noise, z2)
    if is_off:
        sensor.held = min(sensor.held + 1, MOST_HELD)
        set_flag(window, age, OUTLIER)
        if has_lasted(wall, window, sensor, age, residual):
            resolve_excursion(wall, window, sensor, age)
        return
    _accept(wall, window, sensor, age, residual, is_near_gate)


def _accept(
    wall: WallState, window: ReadingWindow, sensor: SensorState, age: int, residual: float, is_near_gate: bool
) -> None:
    """Let a reading that is on the trend count. Those that were held back before it stay outliers."""
    reading, estimator = reading_at(window, age), sensor.estimator
    sensor.held, sensor.last_residual_mm = 0, residual
    is_remounted = is_announced(wall, reading.day) and wall.counted_day < wall.remount_day
    set_flag(window, age, STEP if is_remounted or reading.flag == STEP else OK)
    if is_announced(wall, reading.day):
        widen_level_variance(wall, sensor)
        confirm_steps(wall)
    if may_be_stuck(sensor.repeats):
        count_reading(wall, reading)
        return
    if is_near_gate and estimator.count < INDEPENDENT_PER_BIN:
        # Should this be a small step, it must not be averaged with the readings before it.
        close_bin(estimator, sensor.repeats, wall.counted_day, False)
    sensor.drift_mm += DRIFT_GAIN * residual
    add_to_trend(wall, window, sensor, age, False)
