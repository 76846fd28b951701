"""The risk of components on given days, past or future: the numbers behind every series and forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rbi_engine.life import remaining_life_years, thinned_mm
from rbi_engine.probability import pof_per_y
from rbi_engine.risk import risk_per_y
from rbi_engine.units import Floats, Ints, Rows
from rbi_monitor.assessment.batch import Points
from rbi_monitor.assessment.damage.total import FACTORS, Damage, DamageFactors
from rbi_monitor.assessment.prepared import PreparedComponent, tables_of
from rbi_monitor.assessment.results import RISK
from rbi_monitor.assessment.statistical import PROBABILITIES, cautious_walls, posteriors_of, probabilities_of

# Enough to hide the cost of numpy's calls, and few enough for the temporaries to stay in the cache.
_WALLS_AT_A_TIME = 8192

_REPORTED_FACTORS = {name: f"df_{name}" for name in FACTORS if f"df_{name}" in (RISK.names or ())}


@dataclass(frozen=True)
class Evaluation:
    """The risk of each point, and the state of each of its walls."""

    risk: Rows
    """RISK, for each point."""
    cml_thickness_mm: Floats
    """This and the next two are for each row of walls, and NaN for one that is neither read nor estimated."""
    cml_life_years: Floats
    cml_df_thinning: Floats


def evaluate(
    components: Sequence[PreparedComponent],
    component_of: Ints,
    day: Floats,
    starts: Ints,
    walls: Rows,
    as_of_day: Floats | float = np.inf,
    fits: Rows | None = None,
) -> Evaluation:
    """The risk of components on given days.

    Point p is `components[component_of[p]]` on `day[p]`, with `walls[starts[p]:starts[p + 1]]`.

    Each point has at least one wall, and takes the events up to its day. For a forecast, pass the day on
    which it is made as `as_of_day`: a sensor that was reporting then is taken to go on reporting.

    `fits` has the statistical model's POSTERIOR for each wall, and `walls` then follow the codes' rules.
    Without it the walls govern as they are, and there is no probability of the minimum.
    """
    tables, heard_day = tables_of(components), np.minimum(day, as_of_day)
    is_statistical = np.array([prepared.is_statistical for prepared in components], bool)
    result = Evaluation(np.empty(len(day), RISK), *np.full((3, len(walls)), np.nan))
    cuts = np.unique(starts.searchsorted(np.arange(0, starts[-1], _WALLS_AT_A_TIME))).tolist()
    for first, end in pairwise(sorted({*cuts, len(day)})):
        these, rows = slice(first, end), slice(starts[first], starts[end])
        own_starts = starts[first : end + 1] - starts[first]
        own = governing = walls[rows]
        if fits is not None:
            governing = cautious_walls(
                own, fits[rows], is_statistical[component_of[these]].repeat(np.diff(own_starts))
            )
        points = Points(tables, component_of[these], day[these], heard_day[these], own_starts, governing)
        part = evaluation_of(points, Damage(points).on(points.day))
        if fits is not None:
            posteriors, years = posteriors_of(own, fits[rows]), points.terms["horizon_years"]
            probabilities_of(own, posteriors, own_starts, points.day, years).write_to(part.risk)
        result.risk[these] = part.risk
        result.cml_thickness_mm[rows] = part.cml_thickness_mm
        result.cml_life_years[rows] = part.cml_life_years
        result.cml_df_thinning[rows] = part.cml_df_thinning
    return result


def evaluation_of(points: Points, factors: DamageFactors) -> Evaluation:
    """The risk that goes with the damage `factors` of each point's day."""
    walls, terms = points.walls, points.terms
    day = points.day[points.point_of]
    thickness_mm = np.maximum(
        thinned_mm(walls["thickness_mm"], walls["thickness_day"], walls["rate_mm_y"], day), 0.0
    )
    life_years = remaining_life_years(thickness_mm, walls["minimum_mm"], walls["rate_mm_y"])
    unassessed = np.isnan(factors.total)
    pof = pof_per_y(terms["pof_per_df"], factors.total)

    risk = np.empty(len(terms), RISK)
    risk["thickness_mm"] = points.lowest(thickness_mm)
    risk["minimum_thickness_mm"] = terms["minimum_mm"]
    risk["rate_mm_y"] = points.highest(walls["rate_mm_y"])
    risk["remaining_life_years"] = points.lowest(life_years)
    for name, field in _REPORTED_FACTORS.items():
        risk[field] = np.where(unassessed, np.nan, factors.by_factor[name])
    risk["df_total"] = factors.total
    risk["pof_per_y"] = pof
    risk["area_risk_m2_y"] = risk_per_y(pof, terms["area_m2"])
    risk["financial_risk_per_y"] = risk_per_y(pof, terms["money"])
    risk["target_ratio"] = factors.total / terms["target_df"]
    for name in PROBABILITIES:
        risk[name] = np.nan
    return Evaluation(risk, thickness_mm, life_years, factors.cml_thinning)
