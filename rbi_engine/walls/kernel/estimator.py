"""A sensor's readings, averaged into bins of a day, and each bin put through the fit and its tests.

Bins keep the work for a reading small however often a sensor reports, and even out the daily cycle.
"""

import math

from rbi_engine.walls.kernel.changes import (
    Changes,
    add_onset,
    adopt_change,
    blend_changes,
    follow_changes,
    forget_changes,
)
from rbi_engine.walls.kernel.fit import Fit, begin_fit, fit_variance_mm2, line_at, move_fit, observe, years_to
from rbi_engine.walls.kernel.history import Reading
from rbi_engine.walls.kernel.increase import Increase, forget_increase, watch_increase
from rbi_engine.walls.kernel.noise import Noise, bin_variance_mm2, learn_bin, own_variance_mm2
from rbi_engine.walls.kernel.repeats import Repeats, is_past_rounding, staircase_variance_mm2

BIN_DAYS = 0.9
"""A little under a day, so that a daily reading that comes early still has a bin of its own."""


class Estimator:
    closed_day: float
    """The newest reading that is in the fit."""
    count: float
    days: float
    trends_mm: float
    warmths_c: float
    """The count and sums of the readings in the open bin."""
    shift_mm: float
    """A shift that the fit has just adopted, for screening to take note of."""
    noise: Noise
    fit: Fit
    increase: Increase
    changes: Changes


def begin_estimator(estimator: Estimator, seed: Reading, day: float) -> None:
    """Begin on this day, around a reading that is taken to be sound. The noise has been begun."""
    begin_fit(estimator.fit, seed.day, seed.trend_mm, seed.warmth_c, 9 * estimator.noise.reading_variance_mm2)
    move_fit(estimator.fit, day)
    forget_changes(estimator.changes, estimator.fit)
    forget_increase(estimator.increase, day)
    estimator.closed_day = day - BIN_DAYS
    estimator.count = estimator.days = estimator.trends_mm = estimator.warmths_c = estimator.shift_mm = 0.0


def expected_mm(estimator: Estimator, day: float, warmth_c: float) -> float:
    return line_at(estimator.changes.blend, years_to(estimator.fit, day), warmth_c)


def expected_variance_mm2(estimator: Estimator, day: float, warmth_c: float) -> float:
    fit, years = estimator.fit, years_to(estimator.fit, day)
    doubt = max(estimator.changes.rate_variance - fit.rr, 0.0)
    return fit_variance_mm2(fit, years, warmth_c) + doubt * years * years


def add_reading(estimator: Estimator, reading: Reading) -> None:
    estimator.count += 1
    estimator.days += reading.day
    estimator.trends_mm += reading.trend_mm
    estimator.warmths_c += reading.warmth_c


def close_bin(estimator: Estimator, repeats: Repeats, last_day: float, is_urgent: bool) -> None:
    """Put the open bin through the fit. An urgent one is known to be off the line: it is not noise."""
    count, fit, changes, noise = estimator.count, estimator.fit, estimator.changes, estimator.noise
    if count == 0:
        return
    day, mean_mm, warmth_c = estimator.days / count, estimator.trends_mm / count, estimator.warmths_c / count
    days = last_day - estimator.closed_day
    variance_mm2 = bin_variance_mm2(noise, count, days)
    if is_urgent:
        variance_mm2 = max(variance_mm2, noise.reading_variance_mm2)
    else:
        # Against the line alone: a blend that has begun to follow would hide the evidence that it needs.
        off_line_mm = mean_mm - line_at(fit.line, years_to(fit, day), warmth_c)
        if not is_past_rounding(repeats, off_line_mm, noise.slow_miss_mm):
            least_rate_mm_y = changes.blend.rate_mm_y - 2 * math.sqrt(changes.rate_variance)
            variance_mm2 += staircase_variance_mm2(repeats, least_rate_mm_y, max(days, BIN_DAYS))
        spread_mm2 = own_variance_mm2(noise, count, days) + expected_variance_mm2(estimator, day, warmth_c)
        learn_bin(noise, mean_mm - expected_mm(estimator, day, warmth_c), spread_mm2)
    estimator.closed_day = last_day
    estimator.count = estimator.days = estimator.trends_mm = estimator.warmths_c = 0.0

    years = years_to(fit, day)
    add_onset(changes, fit.day)
    move_fit(fit, day)
    miss_mm = mean_mm - line_at(fit.line, 0.0, warmth_c)
    variance_mm2 += fit_variance_mm2(fit, 0.0, warmth_c)
    observe(fit, warmth_c, miss_mm, variance_mm2)
    follow_changes(changes, fit, years, warmth_c, miss_mm, 1 / variance_mm2)
    blend_changes(changes, fit, math.sqrt(noise.bin_variance_mm2))
    watch_increase(estimator.increase, fit, changes)
    estimator.shift_mm += adopt_change(changes, fit)
