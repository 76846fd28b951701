"""A Kalman filter for a sensor's wall and for its slow errors.

    reading = level + temperature coefficient × degrees above 20 °C + lasting errors + season + white noise

The level falls at the corrosion rate. Since the slow errors are states, they widen the rate's variance and
are not taken for corrosion. docs/corrosion-rates.md has the equations.
"""

import math

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.parameters import (
    BIN_DAYS,
    CHANGE_PROCESS_NOISE_YEARS,
    GROWN_ERROR_FACTOR,
    LONG_ERROR_DAYS,
    RANDOM_WALK_SHARE,
    RATE_PROCESS_NOISE,
    READS_THICK_PER_C,
    SEASON_C,
    SHORT_ERROR_DAYS,
    UNKNOWN_RATE_MM_Y,
    UNKNOWN_TEMPERATURE_COEFFICIENT,
)
from rbi_engine.walls.kernel.sensor.vector import StateVector, Transition, add, clear, dot, move, scale


class Covariance:
    """The covariance matrix P, with a row for each field of the state."""

    level: StateVector
    rate: StateVector
    coefficient: StateVector
    short_error: StateVector
    long_error: StateVector
    season_cos: StateVector
    season_sin: StateVector


class KalmanFilter:
    """The state and its covariance on one day."""

    day: float
    state: StateVector
    covariance: Covariance
    short_variance_mm2: float
    long_variance_mm2: float
    """The sizes of the lasting errors, which `noise` learns."""
    largest_long_variance_mm2: float
    since_day: float
    """The day on which the filter began."""
    season_variance_mm2: float
    """The prior variance of each of the season's amplitudes."""
    extra_process_noise: float
    transition: Transition
    observation: StateVector
    """F and H F from the filter's day to the day that `look_ahead` was last given."""
    gain: StateVector
    """P Hᵀ, which is the Kalman gain times the residual's variance."""


def begin_filter(
    kalman: KalmanFilter, day: float, level_mm: float, delta_temperature_c: float, variance_mm2: float
) -> None:
    """Start the filter from one reading, with the rate unknown. The lasting errors' sizes must be set."""
    covariance, direction = kalman.covariance, kalman.gain
    season_mm = SEASON_C * READS_THICK_PER_C * max(level_mm, 1.0)
    coefficient_mm_c = UNKNOWN_TEMPERATURE_COEFFICIENT * level_mm
    kalman.day, kalman.extra_process_noise, kalman.season_variance_mm2 = day, 0.0, season_mm * season_mm
    kalman.since_day, kalman.largest_long_variance_mm2 = day, kalman.long_variance_mm2
    for row in _rows(covariance):
        clear(row)
    covariance.rate.rate_mm_y = UNKNOWN_RATE_MM_Y * UNKNOWN_RATE_MM_Y
    covariance.coefficient.temperature_coefficient_mm_c = coefficient_mm_c * coefficient_mm_c
    covariance.short_error.short_error_mm = kalman.short_variance_mm2
    covariance.long_error.long_error_mm = kalman.long_variance_mm2
    covariance.season_cos.season_cos_mm = covariance.season_sin.season_sin_mm = kalman.season_variance_mm2
    kalman.transition.years = math.nan
    look_ahead(kalman, day, delta_temperature_c)
    # The level is the reading less every other term, so its error is the opposite of their sum.
    others_mm2 = predicted_variance_mm2(kalman)
    add(covariance.level, direction, -1.0)
    covariance.level.level_mm = variance_mm2 + others_mm2
    covariance.coefficient.level_mm = -direction.temperature_coefficient_mm_c
    covariance.short_error.level_mm = -direction.short_error_mm
    covariance.long_error.level_mm = -direction.long_error_mm
    covariance.season_cos.level_mm = -direction.season_cos_mm
    covariance.season_sin.level_mm = -direction.season_sin_mm
    clear(kalman.state)
    kalman.state.level_mm = level_mm


def _rows(covariance: Covariance) -> tuple[StateVector, ...]:
    return (
        covariance.level,
        covariance.rate,
        covariance.coefficient,
        covariance.short_error,
        covariance.long_error,
        covariance.season_cos,
        covariance.season_sin,
    )


def allow_for_growth(kalman: KalmanFilter) -> None:
    """Widen the rate's variance if the long error has proved larger, since earlier readings had it too."""
    growth_mm2 = kalman.long_variance_mm2 - kalman.largest_long_variance_mm2
    if growth_mm2 <= 0:
        return
    kalman.largest_long_variance_mm2 = kalman.long_variance_mm2
    days = max(kalman.day - kalman.since_day, BIN_DAYS)
    years = days / DAYS_PER_YEAR
    # A slope through that error has the variance 2 σ² / T² over a short time T, and 24 σ² τ / T³ over a long.
    slope_variance = 2 * growth_mm2 / (years * years * (1 + days / (12 * LONG_ERROR_DAYS)))
    kalman.covariance.rate.rate_mm_y += GROWN_ERROR_FACTOR * slope_variance


def years_to(kalman: KalmanFilter, day: float) -> float:
    return (day - kalman.day) / DAYS_PER_YEAR


def look_ahead(kalman: KalmanFilter, day: float, delta_temperature_c: float) -> None:
    """Set F and H F for a reading on this day, so that `dot(state, kalman.observation)` predicts it.

    Most calls repeat the day of the last. They keep its exponentials and sines, which are the costly part.
    """
    observation, years, days = kalman.observation, years_to(kalman, day), abs(day - kalman.day)
    observation.temperature_coefficient_mm_c = delta_temperature_c
    if years == kalman.transition.years:
        return
    _set_transition(kalman, years, math.exp(-days / SHORT_ERROR_DAYS), math.exp(-days / LONG_ERROR_DAYS))
    angle = day * (math.tau / DAYS_PER_YEAR)
    observation.season_cos_mm, observation.season_sin_mm = math.cos(angle), math.sin(angle)


def _set_transition(kalman: KalmanFilter, years: float, short_kept: float, long_kept: float) -> None:
    """Set F, and the terms of H F that follow from it."""
    transition, observation = kalman.transition, kalman.observation
    transition.years, transition.short_kept, transition.long_kept = years, short_kept, long_kept
    observation.level_mm, observation.rate_mm_y = 1.0, -years
    observation.short_error_mm, observation.long_error_mm = short_kept, long_kept


def _new_errors_mm2(kalman: KalmanFilter) -> tuple[float, float]:
    """The variance that each lasting error gains over the transition."""
    short_kept, long_kept = kalman.transition.short_kept, kalman.transition.long_kept
    return (
        kalman.short_variance_mm2 * (1 - short_kept * short_kept),
        kalman.long_variance_mm2 * (1 - long_kept * long_kept),
    )


def predicted_variance_mm2(kalman: KalmanFilter) -> float:
    """The variance of the reading that was looked ahead to, without white noise. It also sets `gain`."""
    covariance, observation, gain = kalman.covariance, kalman.observation, kalman.gain
    gain.level_mm = dot(covariance.level, observation)
    gain.rate_mm_y = dot(covariance.rate, observation)
    gain.temperature_coefficient_mm_c = dot(covariance.coefficient, observation)
    gain.short_error_mm = dot(covariance.short_error, observation)
    gain.long_error_mm = dot(covariance.long_error, observation)
    gain.season_cos_mm = dot(covariance.season_cos, observation)
    gain.season_sin_mm = dot(covariance.season_sin, observation)
    short_mm2, long_mm2 = _new_errors_mm2(kalman)
    return max(dot(gain, observation), 0.0) + short_mm2 + long_mm2


def predict(kalman: KalmanFilter, day: float) -> None:
    """The predict step to the day that was looked ahead to: x = F x and P = F P Fᵀ + Q.

    The filter then stands on that day, so F becomes the identity and `observation` becomes H.
    """
    covariance, transition, years = kalman.covariance, kalman.transition, kalman.transition.years
    kalman.day = day
    move(kalman.state, transition)
    for row in _rows(covariance):
        move(row, transition)
    add(covariance.level, covariance.rate, -years)
    scale(covariance.short_error, transition.short_kept)
    scale(covariance.long_error, transition.long_kept)

    rate_variance = (RATE_PROCESS_NOISE + kalman.extra_process_noise) * abs(years)
    short_mm2, long_mm2 = _new_errors_mm2(kalman)
    covariance.level.level_mm += rate_variance * years * years / 3 + RANDOM_WALK_SHARE * long_mm2
    covariance.level.rate_mm_y -= rate_variance * years / 2
    covariance.rate.level_mm -= rate_variance * years / 2
    covariance.rate.rate_mm_y += rate_variance
    covariance.short_error.short_error_mm += short_mm2
    covariance.long_error.long_error_mm += long_mm2
    kalman.extra_process_noise /= 1 + abs(years) / CHANGE_PROCESS_NOISE_YEARS
    _set_transition(kalman, 0.0, 1.0, 1.0)


def update(kalman: KalmanFilter, residual_mm: float, precision: float) -> None:
    """The update step for a residual y of variance S = 1 / precision: x = x + K y and P = P − K S Kᵀ."""
    add(kalman.state, kalman.gain, residual_mm * precision)
    add_covariance(kalman, kalman.gain, -precision)


def add_covariance(kalman: KalmanFilter, direction: StateVector, variance: float) -> None:
    """Add variance × d dᵀ to P, for a direction d."""
    covariance = kalman.covariance
    add(covariance.level, direction, variance * direction.level_mm)
    add(covariance.rate, direction, variance * direction.rate_mm_y)
    add(covariance.coefficient, direction, variance * direction.temperature_coefficient_mm_c)
    add(covariance.short_error, direction, variance * direction.short_error_mm)
    add(covariance.long_error, direction, variance * direction.long_error_mm)
    add(covariance.season_cos, direction, variance * direction.season_cos_mm)
    add(covariance.season_sin, direction, variance * direction.season_sin_mm)
