from datetime import date

import numpy as np
import pytest
from scipy import stats

from benchmarks.accuracy.sensors import follow
from rbi_engine.walls.statistics import counted_series, monthly_rates, pooled_rate
from tests.engine.walls.histories import YEAR, sensor


def test_monthly_rates_recover_accelerating_loss_from_uneven_surveys():
    day = np.array([0, 200, 330, 700, 1100.0])
    cmls = [(day, first_mm - 0.05 * (day / YEAR) ** 2) for first_mm in (10, 20)]
    months = {each.month: each for each in monthly_rates(cmls)}
    assert (min(months), max(months)) == (date(1970, 1, 1), date(1973, 1, 1))
    rate_mm_y = 0.1 * 730 / YEAR
    expected = [100 * rate_mm_y / 10, 100 * rate_mm_y / 20]
    assert months[date(1972, 1, 1)].mean_percent_y == pytest.approx(np.mean(expected))
    assert months[date(1972, 1, 1)].deviation_percent_y == pytest.approx(np.std(expected, ddof=1))


def test_a_cml_counts_only_in_the_months_between_its_readings():
    cmls = [
        (np.array([0, 100.0]), np.array([10, 9.9])),
        (np.array([40, 130.0]), np.array([10, 9.9])),
        (np.array([45, 70.0]), np.array([10, 9.0])),
        (np.array([5.0]), np.array([10.0])),
        (np.array([]), np.array([])),
    ]
    months = monthly_rates(cmls)
    assert [each.cml_count for each in months] == [1, 1, 2, 2, 1]
    assert months[0].deviation_percent_y is None
    assert monthly_rates([]) == []


def test_a_dirty_sensors_monthly_rates_show_neither_noise_nor_spikes_nor_its_step():
    each = sensor(is_dirty=True)
    months = monthly_rates([counted_series(each.day, follow(each))])
    assert [month.mean_percent_y for month in months] == pytest.approx(
        [100 * 0.12 / 11.9] * len(months), abs=1
    )


def test_the_pooled_rate_has_students_interval():
    loss_mm = np.random.default_rng(2).normal(0.4, 0.3, 30)
    pooled = pooled_rate([(np.array([0, 8 * YEAR]), np.array([10, 10 - each])) for each in loss_mm], 0.9)
    expected = stats.ttest_1samp(loss_mm / 8, 0).confidence_interval(0.9)
    assert (pooled.cml_count, pooled.rate_mm_y) == (30, pytest.approx(loss_mm.mean() / 8))
    assert (pooled.low_mm_y, pooled.high_mm_y) == pytest.approx(tuple(expected))


def test_there_is_no_pooled_rate_without_two_cmls_read_six_months_apart():
    long, short = (np.array([0, YEAR]), np.array([10, 9.9])), (np.array([0, 7.0]), np.array([10, 9.9]))
    assert pooled_rate([long, short, (np.array([]), np.array([]))]) is None
    with pytest.raises(ValueError, match="confidence"):
        pooled_rate([long, long], 95)
