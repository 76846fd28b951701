"""The start of the sensor model, at a CML's tenth reading in a year.

The survey rules took those readings singly and could not tell spikes, so they are screened again together.
"""

import math

from rbi_engine.walls.kernel.parameters import (
    DOUBLED_ECHO_RATIO,
    FIRST_DAYS,
    GATE_Z,
    HAND_NOISE_MM,
    LEAST_PAUSE_DAYS,
    LEAST_SEED_READINGS,
    MAX_GROWTH_RATIO,
    PAUSE_INTERVALS,
    SEED_READINGS,
    SENSOR_NOISE_MM,
    SHORTEST_RUN,
    SLOW_DAYS,
    SPIKE_MEDIANS,
    SPIKE_PRIOR_SIGMAS,
    WINDOW_SIZE,
)
from rbi_engine.walls.kernel.rates import short_term_rate
from rbi_engine.walls.kernel.sensor.noise import begin_noise
from rbi_engine.walls.kernel.sensor.outliers import screen
from rbi_engine.walls.kernel.sensor.state import SensorState, add_to_trend, median, scatter_mm
from rbi_engine.walls.kernel.sensor.trend import begin_estimator, expected_mm
from rbi_engine.walls.kernel.wall import WallState
from rbi_engine.walls.kernel.window import ReadingWindow, counted_from, counts, reading_at


def initialise_sensor(wall: WallState, window: ReadingWindow, sensor: SensorState) -> bool:
    """Start the model from the window. Returns False if it reads far thicker than the last survey."""
    interval_days = _usual_interval_days(window, sensor)
    oldest = _oldest_of_run(window, interval_days)
    seed = reading_at(window, _seed_age(wall, window, sensor, oldest))
    survey_age = counted_from(window, oldest + 1)
    if survey_age >= 0 and not counts(seed):
        survey_mm = reading_at(window, survey_age).trend_mm + window.steps_mm
        if seed.trend_mm + window.steps_mm > survey_mm * MAX_GROWTH_RATIO:
            return False

    known_mm_y = short_term_rate(window, oldest + 1, seed.trend_mm, seed.day)
    sensor.known_rate_mm_y = wall.estimated_rate_mm_y if math.isnan(known_mm_y) else known_mm_y
    sensor.repeats.rate_mm_y = sensor.known_rate_mm_y
    sensor.held, sensor.drift_mm, sensor.last_residual_mm = 0, 0.0, 0.0
    first_day, steps_mm = reading_at(window, oldest).day, window.steps_mm
    sensor.since_day = first_day
    begin_noise(sensor.estimator.noise, _variance_mm2(window, sensor, oldest, interval_days))
    begin_estimator(sensor.estimator, seed, first_day)
    wall.interval_days = interval_days
    wall.counted_day = seed.day
    wall.thickness_mm = seed.trend_mm + steps_mm
    for age in range(oldest, -1, -1):
        if age < window.open:
            screen(wall, window, sensor, age)
        elif counts(reading_at(window, age)):
            add_to_trend(wall, window, sensor, age, False)
    if wall.first_day >= first_day:
        _correct_first_reading(wall, window, oldest, steps_mm)
    if wall.start_day >= first_day and wall.start_day > wall.in_service_day:
        _correct_baseline(wall, sensor, steps_mm)
    return True


def _usual_interval_days(window: ReadingWindow, sensor: SensorState) -> float:
    for age in range(WINDOW_SIZE - 1):
        sensor.values[age] = reading_at(window, age).day - reading_at(window, age + 1).day
    return median(sensor, WINDOW_SIZE - 1)


def _oldest_of_run(window: ReadingWindow, interval_days: float) -> int:
    """The age of the first reading after the last long pause. Earlier ones came from another instrument."""
    pause_days = max(PAUSE_INTERVALS * interval_days, LEAST_PAUSE_DAYS)
    for age in range(SHORTEST_RUN - 1, WINDOW_SIZE - 1):
        if reading_at(window, age).day - reading_at(window, age + 1).day > pause_days:
            return age
    return WINDOW_SIZE - 1


def _seed_age(wall: WallState, window: ReadingWindow, sensor: SensorState, oldest: int) -> int:
    """The age of the median of the first five readings, passing over doubled echoes."""
    count = 0
    for age in range(oldest, -1, -1):
        trend_mm = reading_at(window, age).trend_mm
        if count < SEED_READINGS and (
            trend_mm + window.steps_mm < DOUBLED_ECHO_RATIO * wall.nominal_mm
            or count + age < LEAST_SEED_READINGS
        ):
            sensor.values[count] = trend_mm
            count += 1
    seed_mm = median(sensor, count)
    for age in range(oldest, 0, -1):
        if reading_at(window, age).trend_mm == seed_mm:
            return age
    return 0


def _variance_mm2(window: ReadingWindow, sensor: SensorState, oldest: int, interval_days: float) -> float:
    """Half the mean square of the differences between neighbours, without their trend and their spikes."""
    for age in range(oldest):
        sensor.values[age] = reading_at(window, age).trend_mm - reading_at(window, age + 1).trend_mm
    usual_mm = median(sensor, oldest)
    for age in range(oldest):
        sensor.values[age] = abs(sensor.values[age] - usual_mm)
    noise_mm = HAND_NOISE_MM if interval_days >= SLOW_DAYS else SENSOR_NOISE_MM
    limit_mm = max(SPIKE_MEDIANS * median(sensor, oldest), SPIKE_PRIOR_SIGMAS * noise_mm)
    # One prior sample keeps a few lucky readings from passing for a perfect sensor.
    count, squares_mm2 = 1, noise_mm * noise_mm
    for age in range(oldest):
        if sensor.values[age] <= limit_mm:
            count, squares_mm2 = count + 1, squares_mm2 + sensor.values[age] * sensor.values[age] / 2
    return squares_mm2 / count


def _correct_first_reading(wall: WallState, window: ReadingWindow, oldest: int, steps_mm: float) -> None:
    """Replace the first reading by the mean of the first that count, since it may have been a spike."""
    count, days, trend_sum_mm, delta_temperature_sum_c, until_day = 0, 0.0, 0.0, 0.0, math.inf
    for age in range(oldest, -1, -1):
        reading = reading_at(window, age)
        if counts(reading) and reading.day <= until_day:
            until_day = min(until_day, reading.day + FIRST_DAYS)
            count, days = count + 1, days + reading.day
            trend_sum_mm = trend_sum_mm + reading.trend_mm
            delta_temperature_sum_c = delta_temperature_sum_c + reading.delta_temperature_c
    if count == 0:
        return
    if wall.start_day < wall.first_day or wall.start_day == wall.in_service_day:
        wall.start_mm = max(wall.unread_start_mm, trend_sum_mm / count + steps_mm)
    wall.first_day = days / count
    wall.first_mm = trend_sum_mm / count
    wall.first_delta_temperature_c = delta_temperature_sum_c / count


def _correct_baseline(wall: WallState, sensor: SensorState, steps_mm: float) -> None:
    """Replace a baseline's thickness by the fitted one if its reading proves to have been a spike."""
    fitted_mm = expected_mm(sensor.estimator, wall.start_day, 0.0) + steps_mm
    if abs(wall.start_mm - fitted_mm) > GATE_Z * scatter_mm(sensor):
        wall.start_mm = max(fitted_mm, 0.0)
