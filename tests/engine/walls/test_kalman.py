"""The filter, whose sums are written out, against the matrices of docs/corrosion-rates.md."""

import numpy as np
import pytest

from rbi_engine.walls.kernel.sensor import kalman as filtering
from rbi_engine.walls.kernel.sensor.vector import dot
from rbi_engine.walls.layout import dtype_of, pack, unpack
from tests.engine.walls.histories import YEAR

SHORT_MM2, LONG_MM2, WHITE_MM2 = 4e-5, 2e-5, 1e-4


def textbook_step(state, covariance, days, day, delta_temperature_c, read_mm):
    years, short, long = days / YEAR, np.exp(-days / 3), np.exp(-days / 30)
    transition = np.diag([1, 1, 1, short, long, 1, 1])
    transition[0, 1] = -years
    noise = np.diag([0, 0, 0, SHORT_MM2 * (1 - short**2), LONG_MM2 * (1 - long**2), 0, 0])
    noise[:2, :2] = 1e-4 * np.array([[years**3 / 3, -(years**2) / 2], [-(years**2) / 2, years]])
    noise[0, 0] += 0.15 * noise[4, 4]
    state, covariance = transition @ state, transition @ covariance @ transition.T + noise
    angle = 2 * np.pi * day / YEAR
    row = np.array([1, 0, delta_temperature_c, 1, 1, np.cos(angle), np.sin(angle)])
    variance = row @ covariance @ row + WHITE_MM2
    gain = covariance @ row / variance
    return state + gain * (read_mm - row @ state), covariance - variance * np.outer(gain, gain)


@pytest.mark.parametrize("seed", range(3))
def test_the_filter_follows_its_equations_whatever_days_were_looked_at_between(seed):
    rng = np.random.default_rng(seed)
    kalman = unpack(filtering.KalmanFilter, np.zeros(1, dtype_of(filtering.KalmanFilter))[0])
    kalman.short_variance_mm2, kalman.long_variance_mm2, day = SHORT_MM2, LONG_MM2, 20_000.0
    filtering.begin_filter(kalman, day, 10.0, 100.0, WHITE_MM2)
    state, covariance = np.array(pack(kalman.state)), np.array(pack(kalman.covariance))
    # Equal intervals and simultaneous readings are where a look ahead that is kept could be out of date.
    for days in [0, *rng.choice([0, 1, 1, 7], 100).tolist()]:
        day, delta_temperature_c, read_mm = day + days, rng.normal(100, 10), rng.normal(10, 0.01)
        filtering.look_ahead(kalman, day + rng.choice([0, 0, 0.5]), 0.0)
        filtering.look_ahead(kalman, day, delta_temperature_c)
        filtering.predict(kalman, day)
        precision = 1 / (WHITE_MM2 + filtering.predicted_variance_mm2(kalman))
        filtering.update(kalman, read_mm - dot(kalman.state, kalman.observation), precision)
        state, covariance = textbook_step(state, covariance, days, day, delta_temperature_c, read_mm)
        np.testing.assert_allclose(pack(kalman.state), state, rtol=1e-6, atol=1e-9)
        np.testing.assert_allclose(pack(kalman.covariance), covariance, rtol=1e-6, atol=1e-12)
