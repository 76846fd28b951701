"""The sensor model's state, and the operations on it that screening and initialisation share."""

import math
from typing import Annotated

from rbi_engine.walls.kernel.parameters import BIN_DAYS, GATE_Z, LEAST_STEP_MM, REMOUNT_DAYS, WINDOW_SIZE
from rbi_engine.walls.kernel.sensor.noise import reading_variance_mm2
from rbi_engine.walls.kernel.sensor.repeats import RepeatStatistics, resolution_mm
from rbi_engine.walls.kernel.sensor.steps import note_step
from rbi_engine.walls.kernel.sensor.trend import TrendEstimator, add_reading, close_bin, expected_mm
from rbi_engine.walls.kernel.wall import WallState
from rbi_engine.walls.kernel.window import STEP, ReadingWindow, WindowReading, reading_at, set_flag


class SensorState:
    """All that the sensor model remembers of one CML."""

    repeats: RepeatStatistics
    known_rate_mm_y: float
    """The last rate that was more than noise, from this sensor or from before it; NaN if none."""
    since_day: float
    """The day of the first reading that the model took."""
    held: int
    """How many readings in a row have been off the line."""
    drift_mm: float
    """The running mean of the residuals. It keeps a slow departure from being taken for spikes."""
    last_residual_mm: float
    """That of the newest reading that counts. A step must jump clear of it."""
    values: Annotated[list[float], WINDOW_SIZE]
    """Scratch space for medians, since the kernel may not allocate."""
    estimator: TrendEstimator


def median(sensor: SensorState, count: int) -> float:
    """The lower median of the first `count` of `sensor.values`."""
    for index in range(count):
        value, below, equal = sensor.values[index], 0, 0
        for other in range(count):
            below += sensor.values[other] < value
            equal += sensor.values[other] == value
        if below <= (count - 1) // 2 < below + equal:
            return value
    return 0.0


def residual_mm(sensor: SensorState, reading: WindowReading) -> float:
    """A reading less its expected value and the recent drift. It is negative for a thin reading."""
    return (
        reading.trend_mm
        - expected_mm(sensor.estimator, reading.day, reading.delta_temperature_c)
        - sensor.drift_mm
    )


def scatter_mm(sensor: SensorState) -> float:
    """The standard deviation of one reading."""
    return math.sqrt(reading_variance_mm2(sensor.estimator.noise, resolution_mm(sensor.repeats)))


def add_to_trend(
    wall: WallState, window: ReadingWindow, sensor: SensorState, age: int, is_urgent: bool
) -> None:
    """Add a reading that counts to the open bin, and close the bin if it is full or the reading is urgent."""
    reading, estimator = reading_at(window, age), sensor.estimator
    add_reading(estimator, reading)
    if is_urgent or reading.day - estimator.closed_day >= BIN_DAYS:
        before_mm = expected_mm(estimator, reading.day, reading.delta_temperature_c)
        close_bin(estimator, sensor.repeats, reading.day, is_urgent)
        moved_mm = expected_mm(estimator, reading.day, reading.delta_temperature_c) - before_mm
        # Remove from the drift whatever the update has absorbed.
        low_mm, high_mm = min(sensor.drift_mm, 0.0), max(sensor.drift_mm, 0.0)
        sensor.drift_mm = min(max(sensor.drift_mm - moved_mm, low_mm), high_mm)
    if abs(estimator.level_shift_mm) >= LEAST_STEP_MM and age < window.open:
        # Too small for the gate, this step was found late. It is flagged where it was found.
        set_flag(window, age, STEP)
        note_step(wall, estimator.level_shift_mm, reading.day)
        wall.first_mm += estimator.level_shift_mm
    estimator.level_shift_mm = 0.0
    count_reading(wall, reading)


def count_reading(wall: WallState, reading: WindowReading) -> None:
    """Record a reading as the newest that counts, which ends any suspicion and any remount before it."""
    wall.counted_day = reading.day
    wall.suspect_mm = wall.suspect_day = math.nan
    if reading.day >= wall.remount_day + REMOUNT_DAYS:
        wall.remount_day = math.nan


def widen_level_variance(wall: WallState, sensor: SensorState) -> None:
    """Widen the level's variance, so that a jump in the next readings is not taken for a rate."""
    close_bin(sensor.estimator, sensor.repeats, wall.counted_day, False)
    gate_mm = GATE_Z * scatter_mm(sensor)
    sensor.estimator.kalman.covariance.level.level_mm += gate_mm * gate_mm
