"""A straight line through a sensor's readings, with a term for temperature, kept by a Kalman filter.

    reading = level − rate × years + slant × degrees above 20 °C + noise

With no wander in the rate this would be the least-squares fit to every reading since the last change of rate.
"""

from rbi_engine.units import DAYS_PER_YEAR

RATE_WANDER = 3e-5
"""The variance, in (mm/y)², that a steady rate gains in a year. It makes the fit forget the distant past."""
UNREST, UNREST_YEARS = 1e-2, 0.5
"""A rate that has just changed may go on changing. It wanders by so much more, for about so long."""
STEADY_MM_Y = 1.0
"""Faster corrosion is seldom steady: the excess over this may wander by a third in a year."""
UNKNOWN_RATE_MM_Y = 10.0
UNKNOWN_SLANT = 0.2 * 0.01 / 55
"""How far a sensor may be from the standard temperature correction, in mm per mm and °C."""


class Line:
    """The three terms of the model, or a change in them."""

    level_mm: float
    rate_mm_y: float
    slant_mm_c: float


class Fit:
    day: float
    line: Line
    # The covariance of the line's terms, by their initials.
    ll: float
    lr: float
    ls: float
    rr: float
    rs: float
    ss: float
    unrest: float
    gain: Line
    """How far the last observation moved the line, for each mm by which it missed."""


def set_line(line: Line, level_mm: float, rate_mm_y: float, slant_mm_c: float) -> None:
    line.level_mm, line.rate_mm_y, line.slant_mm_c = level_mm, rate_mm_y, slant_mm_c


def add_line(line: Line, change: Line, times: float) -> None:
    line.level_mm += change.level_mm * times
    line.rate_mm_y += change.rate_mm_y * times
    line.slant_mm_c += change.slant_mm_c * times


def line_at(line: Line, years: float, warmth_c: float) -> float:
    return line.level_mm - line.rate_mm_y * years + line.slant_mm_c * warmth_c


def begin_fit(fit: Fit, day: float, level_mm: float, warmth_c: float, variance_mm2: float) -> None:
    """A line of unknown slope through one reading."""
    slant_mm_c = UNKNOWN_SLANT * level_mm
    fit.day = day
    set_line(fit.line, level_mm, 0.0, 0.0)
    fit.rr, fit.ss = UNKNOWN_RATE_MM_Y * UNKNOWN_RATE_MM_Y, slant_mm_c * slant_mm_c
    fit.ll, fit.ls = variance_mm2 + fit.ss * warmth_c * warmth_c, -fit.ss * warmth_c
    fit.lr = fit.rs = fit.unrest = 0.0


def years_to(fit: Fit, day: float) -> float:
    return (day - fit.day) / DAYS_PER_YEAR


def fit_variance_mm2(fit: Fit, years: float, warmth_c: float) -> float:
    """The variance of the line's value, so many years on and at this temperature."""
    level = fit.ll + years * (years * fit.rr - 2 * fit.lr)
    return max(level + warmth_c * (2 * (fit.ls - years * fit.rs) + warmth_c * fit.ss), 0.0)


def move_fit(fit: Fit, day: float) -> None:
    years = years_to(fit, day)
    excess_mm_y = max(abs(fit.line.rate_mm_y) - STEADY_MM_Y, 0.0)
    wander = (RATE_WANDER + fit.unrest + 0.1 * excess_mm_y * excess_mm_y) * abs(years)
    fit.day = day
    fit.line.level_mm -= fit.line.rate_mm_y * years
    fit.ll += years * (years * (fit.rr + wander / 3) - 2 * fit.lr)
    fit.lr -= years * (fit.rr + wander / 2)
    fit.ls -= years * fit.rs
    fit.rr += wander
    fit.unrest /= 1 + abs(years) / UNREST_YEARS


def observe(fit: Fit, warmth_c: float, miss_mm: float, miss_variance_mm2: float) -> None:
    """Correct the line by an observation on the fit's day that missed it by so much."""
    set_line(
        fit.gain,
        (fit.ll + warmth_c * fit.ls) / miss_variance_mm2,
        (fit.lr + warmth_c * fit.rs) / miss_variance_mm2,
        (fit.ls + warmth_c * fit.ss) / miss_variance_mm2,
    )
    add_line(fit.line, fit.gain, miss_mm)
    widen(fit, fit.gain, -miss_variance_mm2)


def widen(fit: Fit, direction: Line, variance: float) -> None:
    """Add uncertainty along one direction. Rounding is not allowed to make a variance negative."""
    level, rate, slant = direction.level_mm, direction.rate_mm_y, direction.slant_mm_c
    fit.ll = max(fit.ll + variance * level * level, 0.0)
    fit.rr = max(fit.rr + variance * rate * rate, 0.0)
    fit.ss = max(fit.ss + variance * slant * slant, 0.0)
    fit.lr += variance * level * rate
    fit.ls += variance * level * slant
    fit.rs += variance * rate * slant
