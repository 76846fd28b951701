"""From the survey rules to the estimator: a CML's first ten readings are judged again, together."""

import math

from rbi_engine.walls.kernel.estimator import begin_estimator, expected_mm
from rbi_engine.walls.kernel.history import RING, History, counted_from, counts, reading_at
from rbi_engine.walls.kernel.noise import begin_noise
from rbi_engine.walls.kernel.repeats import quantum_mm
from rbi_engine.walls.kernel.screening import screen
from rbi_engine.walls.kernel.survey import short_term_rate
from rbi_engine.walls.kernel.tracking import GATE_Z, SLOW_DAYS, Sensor, feed, median, scatter_mm
from rbi_engine.walls.kernel.wall import MOST_GROWTH, Wall

SHORTEST_RUN = 6
FIRST_DAYS = 15.0
"""The readings of so many days are averaged into a sensor's first thickness."""
SENSOR_NOISE_MM, HAND_NOISE_MM = 0.01, 0.07


def hand_over(wall: Wall, history: History, sensor: Sensor) -> bool:
    """Begin the estimator, unless the sensor reads suspiciously thicker than the survey before it."""
    interval_days = _usual_interval_days(history, sensor)
    oldest = _oldest_of_run(history, interval_days)
    seed = reading_at(history, _seed_age(wall, history, sensor, oldest))
    survey_age = counted_from(history, oldest + 1)
    if survey_age >= 0 and not counts(seed):
        survey_mm = reading_at(history, survey_age).trend_mm + history.steps_mm
        if seed.trend_mm + history.steps_mm > survey_mm * MOST_GROWTH:
            return False

    known_mm_y = short_term_rate(history, oldest + 1, seed.trend_mm, seed.day)
    sensor.known_rate_mm_y = wall.estimated_rate_mm_y if math.isnan(known_mm_y) else known_mm_y
    sensor.repeats.rate_mm_y = sensor.known_rate_mm_y
    sensor.held, sensor.drift_mm, sensor.last_miss_mm = 0, 0.0, 0.0
    first_day, steps_mm = reading_at(history, oldest).day, history.steps_mm
    sensor.since_day = first_day
    begin_noise(sensor.estimator.noise, _variance_mm2(history, sensor, oldest, interval_days), interval_days)
    begin_estimator(sensor.estimator, seed, first_day)
    wall.interval_days, wall.counted_day, wall.thickness_mm = (
        interval_days,
        seed.day,
        seed.trend_mm + steps_mm,
    )
    for age in range(oldest, -1, -1):
        if age < history.open:
            screen(wall, history, sensor, age)
        elif counts(reading_at(history, age)):
            feed(wall, history, sensor, age, False)
    if wall.first_day >= first_day:
        _mend_first(wall, history, oldest, steps_mm)
    if wall.start_day >= first_day and wall.start_day > wall.in_service_day:
        _mend_baseline(wall, sensor, steps_mm)
    return True


def _usual_interval_days(history: History, sensor: Sensor) -> float:
    for age in range(RING - 1):
        sensor.values[age] = reading_at(history, age).day - reading_at(history, age + 1).day
    return median(sensor, RING - 1)


def _oldest_of_run(history: History, interval_days: float) -> int:
    """Readings before a long pause are surveys, taken with another instrument. They stay out of the fit."""
    for age in range(SHORTEST_RUN - 1, RING - 1):
        if reading_at(history, age).day - reading_at(history, age + 1).day > max(10 * interval_days, 7.0):
            return age
    return RING - 1


def _seed_age(wall: Wall, history: History, sensor: Sensor, oldest: int) -> int:
    """The median of the first five readings, passing over doubled echoes."""
    count = 0
    for age in range(oldest, -1, -1):
        trend_mm = reading_at(history, age).trend_mm
        if count < 5 and (trend_mm + history.steps_mm < 1.5 * wall.nominal_mm or count + age < 3):
            sensor.values[count] = trend_mm
            count += 1
    seed_mm = median(sensor, count)
    for age in range(oldest, 0, -1):
        if reading_at(history, age).trend_mm == seed_mm:
            return age
    return 0


def _variance_mm2(history: History, sensor: Sensor, oldest: int, interval_days: float) -> float:
    """Half the mean square of the differences between neighbours, without their trend and their spikes."""
    for age in range(oldest):
        sensor.values[age] = reading_at(history, age).trend_mm - reading_at(history, age + 1).trend_mm
    usual_mm = median(sensor, oldest)
    for age in range(oldest):
        sensor.values[age] = abs(sensor.values[age] - usual_mm)
    noise_mm = HAND_NOISE_MM if interval_days >= SLOW_DAYS else SENSOR_NOISE_MM
    limit_mm = max(6 * median(sensor, oldest), 5 * noise_mm, 3 * quantum_mm(sensor.repeats))
    # One made-up sample keeps a few lucky readings from passing for a perfect sensor.
    count, squares_mm2 = 1, noise_mm * noise_mm
    for age in range(oldest):
        if sensor.values[age] <= limit_mm:
            count, squares_mm2 = count + 1, squares_mm2 + sensor.values[age] * sensor.values[age] / 2
    return squares_mm2 / count


def _mend_first(wall: Wall, history: History, oldest: int, steps_mm: float) -> None:
    """The very first reading may have been a spike. The mean of the first that count takes its place."""
    count, days, trends_mm, warmths_c, until_day = 0, 0.0, 0.0, 0.0, math.inf
    for age in range(oldest, -1, -1):
        reading = reading_at(history, age)
        if counts(reading) and reading.day <= until_day:
            until_day = min(until_day, reading.day + FIRST_DAYS)
            count, days = count + 1, days + reading.day
            trends_mm, warmths_c = trends_mm + reading.trend_mm, warmths_c + reading.warmth_c
    if count == 0:
        return
    if wall.start_day < wall.first_day or wall.start_day == wall.in_service_day:
        wall.start_mm = max(wall.unread_start_mm, trends_mm / count + steps_mm)
    wall.first_day, wall.first_mm, wall.first_warmth_c = days / count, trends_mm / count, warmths_c / count


def _mend_baseline(wall: Wall, sensor: Sensor, steps_mm: float) -> None:
    """So may the reading that a baseline took."""
    fitted_mm = expected_mm(sensor.estimator, wall.start_day, 0.0) + steps_mm
    if abs(wall.start_mm - fitted_mm) > GATE_Z * scatter_mm(sensor):
        wall.start_mm = max(fitted_mm, 0.0)
