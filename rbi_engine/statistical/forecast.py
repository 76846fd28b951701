"""The probability that a true wall has reached its minimum by a given day, if the rates hold."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from rbi_engine.statistical.records import CIRCUIT_CASES, CML_CASES, MOMENTS, POSTERIOR
from rbi_engine.units import DAYS_PER_YEAR, Floats, Ints, Rows

BAND_DEVIATIONS = 1.959964
"""Half the width of a normal distribution's central 95 %."""
_NAMES = POSTERIOR.names or ()
_FIRST_MOMENT = _NAMES.index(f"{CIRCUIT_CASES[0]}_{CML_CASES[0]}_{MOMENTS[0]}")


def by_case(posteriors: Rows, moment: str) -> Floats:
    """A writeable view of one of the MOMENTS, with the circuit's case and the CML's as its first axes."""
    values: Floats = _moments_of(posteriors)[MOMENTS.index(moment)]
    return values


def _moments_of(posteriors: Rows) -> Floats:
    """A view of all the MOMENTS, by moment, the circuit's case, the CML's case and then the CML."""
    table = posteriors.view(np.float64).reshape(len(posteriors), len(_NAMES))
    return table.T[_FIRST_MOMENT:].reshape(len(MOMENTS), len(CIRCUIT_CASES), len(CML_CASES), len(posteriors))


def independence(correlation: Floats) -> Floats:
    """The share of a CML's hazard that adds to that of the likeliest CML, given their correlation.

    It is exact at 0 and 1. The power fits the normal integral in between, and errs on the high side.
    """
    return np.power(np.clip(1 - correlation, 0.0, 1.0), 0.75)


class WallForecast:
    """The distribution of each CML's true wall at any time. The result is NaN for one with no posterior."""

    def __init__(self, posteriors: Rows) -> None:
        moments = dict(zip(MOMENTS, _moments_of(posteriors), strict=True))
        self._chance = np.ascontiguousarray(moments.pop("chance"))
        # A sensor's four cases are alike. Where that holds of every wall, one is computed and broadcast.
        if all((values == values[0, 0]).all() for values in moments.values()):
            moments = {name: values[:1, :1] for name, values in moments.items()}

        def moment(name: str) -> Floats:
            return np.ascontiguousarray(moments[name])

        self.day = posteriors["day"]
        self._risen = np.ascontiguousarray(posteriors["risen_chance"])
        self._independence = np.array([posteriors[f"{case}_independence"] for case in CIRCUIT_CASES])
        self._margin_mm, self._rate_mm_y = moment("margin_mm"), moment("rate_mm_y")
        self._margin_variance, self._covariance = moment("margin_variance"), moment("covariance")
        self._rate_variance = moment("rate_variance")
        # A normal rate can be negative, but a wall cannot grow, so the probability is held at its peak.
        rising = self._rate_mm_y * self._margin_variance - self._margin_mm * self._covariance
        falling = self._rate_mm_y * self._covariance - self._margin_mm * self._rate_variance
        self._peak_years = np.divide(rising, falling, out=np.full_like(rising, np.inf), where=falling > 0)
        self._first_deviations = -self._margin_mm / np.sqrt(self._margin_variance)

    def years_to(self, day: Floats | float) -> Floats:
        """The time from each posterior's day."""
        years: Floats = (day - self.day) / DAYS_PER_YEAR
        return years

    def chances(self, years: Floats) -> Floats:
        """Each CML's probability of being at its minimum, for each case of its circuit."""
        years = np.maximum(np.minimum(years, self._peak_years), 0.0)
        margin_mm, deviation_mm = self._margin_after(years)
        return _pair_sum(self._chance * ndtr(np.maximum(-margin_mm / deviation_mm, self._first_deviations)))

    def of_each(self, chances: Floats) -> Floats:
        """Each CML's probability, from its `chances`."""
        probability: Floats = np.minimum(chances[0] + self._risen * (chances[1] - chances[0]), 1.0)
        return probability

    def of_any(self, chances: Floats, starts: Ints) -> Floats:
        """The probability that any CML of each group is at its minimum. Those with no posterior are left out.

        The likeliest CML counts in full, and each other by its `independence`.
        """
        first = starts[:-1]
        hazard = -np.log1p(-np.minimum(chances, 1 - 1e-15))
        own = hazard * self._independence
        total = np.add.reduceat(np.fmax(own, 0.0), first, axis=1) + np.fmax.reduceat(
            hazard - own, first, axis=1
        )
        steady, risen = -np.expm1(-total)
        joint = steady + np.fmax.reduceat(self._risen, first) * (risen - steady)
        probability: Floats = np.maximum(joint, np.fmax.reduceat(self.of_each(chances), first))
        return probability

    def average(self, values: Floats) -> Floats:
        """The mean of values that are given for each case."""
        steady, risen = _pair_sum(self._chance * values)
        mean: Floats = steady + self._risen * (risen - steady)
        return mean

    def rate_quantile_mm_y(self, probability: float) -> Floats:
        """The rate that each CML's true rate is under with this probability."""
        return self._quantile(self._rate_mm_y, np.sqrt(self._rate_variance), probability)

    def margin_quantile_mm(self, years: Floats, probability: float) -> Floats:
        """The margin that each CML's true margin is under with this probability, some years on."""
        return self._quantile(*self._margin_after(np.maximum(years, 0.0)), probability)

    def margin_after(self, years: Floats) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the margin some years on, in each case."""
        mean, deviation = (np.broadcast_to(each, self._chance.shape) for each in self._margin_after(years))
        return mean, deviation

    def _margin_after(self, years: Floats) -> tuple[Floats, Floats]:
        variance = self._margin_variance + years * (years * self._rate_variance - 2 * self._covariance)
        return self._margin_mm - self._rate_mm_y * years, np.sqrt(variance)

    def _quantile(self, mean: Floats, deviation: Floats, probability: float) -> Floats:
        own = mean + ndtri(probability) * deviation
        low, high = own.min(axis=(0, 1)), own.max(axis=(0, 1))
        return solve(lambda value: self.average(ndtr((value - mean) / deviation)) - probability, low, high, 9)


def solve(rising: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int) -> Floats:
    """Where a rising function crosses zero, or the nearer end: by bisection, and then by interpolation.

    >>> solve(lambda x: x * x - 2, np.zeros(1), np.full(1, 2.0), 10).round(5)
    array([1.41421])
    """
    under, over = np.full_like(low, -1e-30), np.full_like(low, 1e-30)
    for _ in range(halvings):
        middle = (low + high) / 2
        value = rising(middle)
        is_over = value > 0
        low, under = np.where(is_over, low, middle), np.where(is_over, under, value)
        high, over = np.where(is_over, middle, high), np.where(is_over, value, over)
    root: Floats = low + (high - low) * under / (under - over)
    return root


def _pair_sum(by_both_cases: Floats) -> Floats:
    total: Floats = by_both_cases[:, 0] + by_both_cases[:, 1]
    return total
