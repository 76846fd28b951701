"""A sensor's trend: its readings are averaged into daily bins, which update the filter and the change tests.

Bins keep the work for a reading small however often a sensor reports, and even out the daily cycle.
"""

import math

from rbi_engine.walls.kernel.parameters import (
    BIN_DAYS,
    FALL_PROBABILITY,
    RISE_PROBABILITY,
    SEED_VARIANCE_FACTOR,
    STAIR_JUMP_FACTOR,
)
from rbi_engine.walls.kernel.sensor.blend import Blend, blend_explanations
from rbi_engine.walls.kernel.sensor.change_detection import (
    ChangeDetector,
    add_onset,
    adopt_change,
    move_changes,
    reset_changes,
    update_changes,
)
from rbi_engine.walls.kernel.sensor.kalman import (
    KalmanFilter,
    allow_for_growth,
    begin_filter,
    look_ahead,
    predict,
    predicted_variance_mm2,
    update,
    years_to,
)
from rbi_engine.walls.kernel.sensor.noise import NoiseModel, bin_variance_mm2, doubt, learn_bin
from rbi_engine.walls.kernel.sensor.rate_change import RateChangeDetector, begin_detector, update_detector
from rbi_engine.walls.kernel.sensor.repeats import RepeatStatistics, rounding_variance_mm2
from rbi_engine.walls.kernel.sensor.vector import dot
from rbi_engine.walls.kernel.window import WindowReading


class TrendEstimator:
    """The open bin, and the models that each closed bin updates."""

    closed_day: float
    """The day of the newest reading that the filter has taken in."""
    count: float
    day_sum: float
    trend_sum_mm: float
    delta_temperature_sum_c: float
    """The count and sums of the readings in the open bin."""
    level_shift_mm: float
    """A level shift that the filter has just adopted, until it is recorded as a step."""
    noise: NoiseModel
    kalman: KalmanFilter
    blend: Blend
    increase: RateChangeDetector
    decrease: RateChangeDetector
    changes: ChangeDetector


def begin_estimator(estimator: TrendEstimator, seed: WindowReading, day: float) -> None:
    """Start the trend on this day from a sound reading. `begin_noise` must have been called."""
    kalman = estimator.kalman
    _set_lasting_errors(estimator, 0.0)
    variance_mm2 = SEED_VARIANCE_FACTOR * estimator.noise.reading_variance_mm2
    begin_filter(kalman, seed.day, seed.trend_mm, seed.delta_temperature_c, variance_mm2)
    look_ahead(kalman, day, 0.0)
    predict(kalman, day)
    reset_changes(estimator.changes)
    _blend(estimator)
    begin_detector(estimator.increase, 1.0, day)
    begin_detector(estimator.decrease, -1.0, day)
    estimator.closed_day, estimator.level_shift_mm = day - BIN_DAYS, 0.0
    _empty_bin(estimator)


def expected_mm(estimator: TrendEstimator, day: float, delta_temperature_c: float) -> float:
    """The `trend_mm` that the blend predicts for a reading, with the sensor's slow errors."""
    look_ahead(estimator.kalman, day, delta_temperature_c)
    return dot(estimator.blend.state, estimator.kalman.observation)


def expected_variance_mm2(estimator: TrendEstimator, day: float, delta_temperature_c: float) -> float:
    """The variance of that prediction, without the reading's white noise."""
    look_ahead(estimator.kalman, day, delta_temperature_c)
    return predicted_variance_mm2(estimator.kalman)


def level_mm(estimator: TrendEstimator, day: float, delta_temperature_c: float) -> float:
    """The `trend_mm` of the wall itself, without the sensor's slow errors."""
    state = estimator.blend.state
    loss_mm = state.rate_mm_y * years_to(estimator.kalman, day)
    return state.level_mm - loss_mm + state.temperature_coefficient_mm_c * delta_temperature_c


def add_reading(estimator: TrendEstimator, reading: WindowReading) -> None:
    estimator.count += 1
    estimator.day_sum += reading.day
    estimator.trend_sum_mm += reading.trend_mm
    estimator.delta_temperature_sum_c += reading.delta_temperature_c


def close_bin(estimator: TrendEstimator, repeats: RepeatStatistics, last_day: float, is_urgent: bool) -> None:
    """Update the models with the open bin. An urgent bin is known to be a change, so it teaches no noise."""
    count, kalman, changes, noise = estimator.count, estimator.kalman, estimator.changes, estimator.noise
    if count == 0:
        return
    day, days = estimator.day_sum / count, last_day - estimator.closed_day
    mean_mm = estimator.trend_sum_mm / count
    delta_temperature_c = estimator.delta_temperature_sum_c / count
    estimator.closed_day = last_day
    _empty_bin(estimator)

    rounding_mm2 = rounding_variance_mm2(repeats)
    _set_lasting_errors(estimator, rounding_mm2)
    allow_for_growth(kalman)
    unexplained_mm = mean_mm - expected_mm(estimator, day, delta_temperature_c)
    add_onset(changes, kalman.day)
    look_ahead(kalman, day, delta_temperature_c)
    move_changes(changes, kalman)
    predict(kalman, day)
    variance_mm2 = max(bin_variance_mm2(noise, count, days), STAIR_JUMP_FACTOR * rounding_mm2)
    if is_urgent:
        variance_mm2 = max(variance_mm2, noise.reading_variance_mm2)
    precision = 1 / (variance_mm2 + predicted_variance_mm2(kalman))
    residual_mm = mean_mm - dot(kalman.state, kalman.observation)
    if not is_urgent:
        # The residual is the blend's, so that a change that is under way is not learned as a lasting error.
        learn_bin(noise, unexplained_mm * math.sqrt(precision), count, days)
    update(kalman, residual_mm, precision)
    update_changes(changes, kalman, residual_mm, precision)
    _blend(estimator)
    _update_flags(estimator)
    estimator.level_shift_mm += adopt_change(changes, kalman)


def _empty_bin(estimator: TrendEstimator) -> None:
    estimator.count = estimator.day_sum = estimator.trend_sum_mm = estimator.delta_temperature_sum_c = 0.0


def _set_lasting_errors(estimator: TrendEstimator, rounding_mm2: float) -> None:
    """Give the filter the learned sizes. The stairs of a coarse sensor are a lasting error of known size."""
    kalman, noise = estimator.kalman, estimator.noise
    kalman.short_variance_mm2 = noise.short.share * noise.bin_variance_mm2
    kalman.long_variance_mm2 = max(noise.long.share * noise.bin_variance_mm2, rounding_mm2)


def _blend(estimator: TrendEstimator) -> None:
    kalman, noise = estimator.kalman, estimator.noise
    noise_mm = math.sqrt(noise.bin_variance_mm2 + kalman.short_variance_mm2 + kalman.long_variance_mm2)
    blend_explanations(estimator.blend, estimator.changes, kalman, noise_mm, doubt(noise))


def _update_flags(estimator: TrendEstimator) -> None:
    blend, day = estimator.blend, estimator.kalman.day
    fall_probability = estimator.changes.slope_change_probability - blend.rise_probability
    update_detector(estimator.increase, blend, day, blend.rise_probability > RISE_PROBABILITY)
    update_detector(estimator.decrease, blend, day, fall_probability > FALL_PROBABILITY)
    if estimator.increase.raised and estimator.increase.evidence_day == day:
        estimator.decrease.raised = False
