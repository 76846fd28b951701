"""Our estimator and the usual ones, each giving a rate and an alarm at every reading from the past alone."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.accuracy.sensors import Simulated, follow
from rbi_engine.units import DAYS_PER_YEAR, Bools, Floats

ALARM_ABOVE_MM_Y = 0.2
"""The usual methods alarm this far above the true starting rate, which they are told."""


@dataclass(frozen=True)
class Estimate:
    rate_mm_y: Floats
    alarm: Bools
    margin_mm_y: Floats | None = None


def ours(sensor: Simulated) -> Estimate:
    walls = follow(sensor)
    rate_mm_y = walls["recent_rate_mm_y"]
    return Estimate(rate_mm_y, walls["rate_increase"] > 0, walls["recent_rate_high_mm_y"] - rate_mm_y)


def central_difference(sensor: Simulated) -> Estimate:
    """Each is known one reading late."""
    rate_mm_y = -np.gradient(_compensated_mm(sensor), sensor.day) * DAYS_PER_YEAR
    return _with_alarm(sensor, np.concatenate([[np.nan], rate_mm_y[:-1]]))


def trailing_fit(sensor: Simulated, days: float) -> Estimate:
    oldest = np.searchsorted(sensor.day, sensor.day - days)
    count = np.arange(1, sensor.day.size + 1) - oldest

    def trailing_mean(values: Floats) -> Floats:
        totals = np.cumsum(values)
        return np.asarray((totals - totals[oldest] + values[oldest]) / count)

    years, loss_mm = sensor.day / DAYS_PER_YEAR, sensor.true_mm[0] - _compensated_mm(sensor)
    covariance = trailing_mean(years * loss_mm) - trailing_mean(years) * trailing_mean(loss_mm)
    variance = trailing_mean(years * years) - trailing_mean(years) ** 2
    return _with_alarm(sensor, covariance / np.where(count > 2, variance, np.nan))


def _compensated_mm(sensor: Simulated) -> Floats:
    return sensor.measured_mm / (1 + np.nan_to_num(sensor.temperature_c - 20) / 5500)


def _with_alarm(sensor: Simulated, rate_mm_y: Floats) -> Estimate:
    return Estimate(rate_mm_y, rate_mm_y > sensor.true_rate_mm_y[0] + ALARM_ABOVE_MM_Y)


METHODS: dict[str, Callable[[Simulated], Estimate]] = {
    "rbi-monitor": ours,
    "Central difference": central_difference,
    "30-day fit": partial(trailing_fit, days=30),
    "90-day fit": partial(trailing_fit, days=90),
}
