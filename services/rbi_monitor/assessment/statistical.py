"""What the statistical model adds to an assessment: cautious walls, and the probability of the minimum.

Each function takes rows of walls as the codes' rules give them, with a POSTERIOR from the fit for each.
"""

from dataclasses import dataclass

import numpy as np

from rbi_engine.statistical.forecast import WallForecast
from rbi_engine.statistical.lines import line_posteriors, line_rates
from rbi_engine.units import DAYS_PER_YEAR, Bools, Floats, Ints, Rows
from rbi_engine.walls.kernel.parameters import SIX_MONTHS_DAYS
from rbi_engine.walls.records import RateRule

EXPECTED_RATES = ("expected_rate_mm_y", "expected_rate_low_mm_y", "expected_rate_high_mm_y")
PROBABILITIES = ("probability_below_minimum_1y", "probability_below_minimum_by_horizon")
_UNLIKELY = 0.1
"""Well under the probability at which a cautious life ends, so that the model never disagrees with itself."""


@dataclass(frozen=True)
class Probabilities:
    """The PROBABILITIES, a row for each. NaN where no reading stands behind one."""

    of_walls: Floats
    of_points: Floats

    def write_to(self, risk: Rows) -> None:
        """Put the points' probabilities into their RISK rows."""
        for name, values in zip(PROBABILITIES, self.of_points, strict=True):
            risk[name] = values


def is_fitted(walls: Rows, fits: Rows) -> Bools:
    """Whether each wall is a survey point with a fit of its present part."""
    fitted: Bools = np.isnan(walls["interval_days"]) & (fits["day"] >= walls["life_day"])
    return fitted


def exemptions(walls: Rows, fits: Rows) -> dict[str, Bools]:
    """Where the codes' rules govern a fitted wall under either method, by the reason for it.

    A thin reading is believed until someone voids it, and a thick one must earn belief.
    """
    return {
        "a reading at the minimum is believed": walls["thickness_mm"] <= walls["minimum_mm"],
        "a fast loss is believed": _is_fast_loss(walls, fits["cautious_rate_mm_y"]),
        "the readings span under six months": fits["span_years"] * DAYS_PER_YEAR < SIX_MONTHS_DAYS,
        "only a suspect reading says that the wall is thicker": _is_unproven(walls, fits),
        "a recheck may have missed the thin spot": _is_missed_by_recheck(walls, fits),
    }


def cautious_walls(walls: Rows, fits: Rows, is_statistical: Bools) -> Rows:
    """The walls, with the model's cautious thickness and rate wherever they govern."""
    if not is_statistical.any():
        return walls
    is_exempt = np.logical_or.reduce(list(exemptions(walls, fits).values()))
    rows = np.flatnonzero(is_statistical & is_fitted(walls, fits) & ~is_exempt)
    cautious = walls.copy()
    cautious["thickness_mm"][rows] = fits["cautious_thickness_mm"][rows]
    cautious["thickness_day"][rows] = fits["day"][rows]
    cautious["rate_mm_y"][rows] = fits["cautious_rate_mm_y"][rows]
    cautious["rate_rule"][rows] = RateRule.STATISTICAL
    # The model knows nothing of the process, so a prediction that stands in for a measured rate stays.
    kept = np.flatnonzero(
        (walls["rate_rule"] == RateRule.PROCESS) & (walls["rate_mm_y"] > cautious["rate_mm_y"])
    )
    cautious["rate_mm_y"][kept], cautious["rate_rule"][kept] = walls["rate_mm_y"][kept], RateRule.PROCESS
    return cautious


def posteriors_of(walls: Rows, fits: Rows) -> Rows:
    """A POSTERIOR for every wall: the fit where it holds, else one about the wall's own line."""
    has_fit = _fit_holds(walls, fits)
    if has_fit.all():
        return fits
    posteriors = line_posteriors(walls)
    # numpy moves whole records in `put` and `compress`, but goes field by field for an index.
    posteriors.put(np.flatnonzero(has_fit), fits.compress(has_fit))
    return posteriors


def expected_rates(walls: Rows, fits: Rows) -> dict[str, Floats]:
    """The EXPECTED_RATES of `posteriors_of`. A long series wants these alone, at a fraction of the cost."""
    has_fit, of_lines = _fit_holds(walls, fits), line_rates(walls)
    return {name: np.where(has_fit, fits[name], of_lines[name]) for name in EXPECTED_RATES}


def is_read_at_minimum(walls: Rows) -> Bools:
    """Whether each wall's last reading that counts is at or below its minimum: a probability of 1."""
    is_thin: Bools = ~np.isnan(walls["counted_day"]) & (walls["thickness_mm"] <= walls["minimum_mm"])
    return is_thin


def disagrees_with_life(risk: Rows, horizon_years: Floats) -> Bools:
    """Whether each RISK row's life ends within a year or by the horizon, although that is called unlikely.

    The life follows the governing rate, and the probability the expected one. Either may be the wrong one.
    """
    life_years = risk["remaining_life_years"]
    within_year, by_horizon = (risk[name] < _UNLIKELY for name in PROBABILITIES)
    disagrees: Bools = (within_year & (life_years < 1)) | (by_horizon & (life_years < horizon_years))
    return disagrees


def probabilities_of(
    walls: Rows, posteriors: Rows, starts: Ints, day: Floats, horizon_years: Floats
) -> Probabilities:
    """The probabilities a year after each point's `day`, and at its horizon.

    Point p has the walls from `starts[p]` up to the next. A wall that has no reading counts by its estimated
    rate, but only beside others that have one.
    """
    forecast, sizes = WallForecast(posteriors), np.diff(starts)
    is_read = ~np.isnan(walls["counted_day"])
    is_certain = is_read_at_minimum(walls)
    of_walls, of_points = [], []
    for years in (1.0, horizon_years):
        chances = forecast.chances(forecast.years_to(np.repeat(day + years * DAYS_PER_YEAR, sizes)))
        chances[:, is_certain] = 1.0
        of_walls.append(forecast.of_each(chances))
        of_points.append(forecast.of_any(chances, starts))
    return Probabilities(
        of_walls=np.where(is_read, of_walls, np.nan),
        of_points=np.where(np.logical_or.reduceat(is_read, starts[:-1]), of_points, np.nan),
    )


def _fit_holds(walls: Rows, fits: Rows) -> Bools:
    """Whether each wall has a fit, and no thin reading overrules it."""
    holds = is_fitted(walls, fits)
    if holds.any():
        holds &= ~_is_fast_loss(walls, fits["expected_rate_high_mm_y"])
        holds &= ~_is_unproven(walls, fits) & ~_is_missed_by_recheck(walls, fits)
    return holds


def _is_unproven(walls: Rows, fits: Rows) -> Bools:
    """Whether the fit sides with a suspect reading, where no third survey can say which one is wrong."""
    is_thicker = fits["cautious_thickness_mm"] > walls["thickness_mm"]
    is_unproven: Bools = is_thicker & (fits["surveys"] == 2) & ~np.isnan(walls["suspect_mm"])
    return is_unproven


def _is_fast_loss(walls: Rows, over_mm_y: Floats) -> Bools:
    is_fast: Bools = (walls["rate_rule"] == RateRule.FAST_LOSS) & (walls["rate_mm_y"] > over_mm_y)
    return is_fast


def _is_missed_by_recheck(walls: Rows, fits: Rows) -> Bools:
    """Whether the model takes a thin reading for a slip because of a suspect one soon after it.

    It is a thin reading that gets a recheck, and a probe that is put down again easily misses a pit.
    """
    is_recheck = walls["suspect_day"] - walls["counted_day"] < SIX_MONTHS_DAYS
    is_missed: Bools = is_recheck & (fits["cautious_thickness_mm"] > walls["thickness_mm"])
    return is_missed
