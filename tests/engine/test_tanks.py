"""Worked by hand from the tables."""

import math

import pytest

from rbi_engine.consequence.money import Prices
from rbi_engine.consequence.seepage import seepage_bbl_day
from rbi_engine.consequence.tanks import Ground, Tank, bottom_spill, course_spill, surface_usd_bbl

approx = pytest.approx
TANK = Tank(30.5, 10, "medium", 0.2, 0.5, 0.25)
CONTENTS_BBL = math.pi * 15.25**2 * 10 * 6.29
SURFACE_USD_BBL = 0.8 * 10 + 0.1 * 50 + 0.025 * 250 + 0.075 * 1500


@pytest.mark.parametrize(
    ("conductivity", "regime", "rate"),
    [
        (1e4, "free flow", 0.0815 * math.pi * 100 * math.sqrt(19.62)),
        (1e-6, "limited by the soil", 29.6195 * 0.21 * 10**0.2 * 1e-6**0.74),
        (1, "transition", 1.1341 * 10 ** (2 - 0.74 * (5.9365 / 5.5028) ** 5.5028)),
    ],
)
def test_each_regime_of_seepage(conductivity, regime, rate):
    assert seepage_bbl_day(10, 1, conductivity) == (approx(rate), regime)


def test_seepage_meets_free_flow():
    edge = 86.4 * 12.7**2
    assert seepage_bbl_day(12.7, 10, edge)[0] == approx(seepage_bbl_day(12.7, 10, edge * 1.001)[0], rel=0.01)


def test_a_surface_spill_divides_in_turn():
    assert surface_usd_bbl(TANK) == approx(SURFACE_USD_BBL)


def test_a_course():
    spill = course_spill(TANK, 6, Prices(production_cost_per_day=1000))
    per_mm2 = 0.543 * 0.61 * math.sqrt(19.62 * 4) * math.pi / 4
    barrels = [per_mm2 * 3.175**2 * 7, per_mm2 * 6.35**2, per_mm2 * 50.8**2, 0.4 * CONTENTS_BBL]
    assert spill.spilled_bbl == approx(barrels)
    by_hole = zip((700, 250, 50, 1), barrels, (5000, 12_000, 20_000, 40_000), (2, 3, 3, 14), strict=True)
    total = sum(gff * (bbl * SURFACE_USD_BBL + repair + 1000 * days) for gff, bbl, repair, days in by_hole)
    assert spill.costs.total == approx(total / 1001)


def test_a_course_above_the_liquid_spills_nothing_and_still_needs_repair():
    costs = course_spill(TANK, 12, Prices()).costs
    assert (costs.spill, costs.total) == (
        0,
        approx((700 * 5000 + 250 * 12_000 + 50 * 20_000 + 40_000) / 1001),
    )


def test_a_bottom_on_gravel_empties_into_the_groundwater():
    spill = bottom_spill(TANK, Ground("gravel", False, 0), "light_diesel", Prices())
    assert (spill.leaked_bbl, spill.groundwater_share) == approx((CONTENTS_BBL, 1))
    leak, rupture = CONTENTS_BBL * 5000 + 5000, CONTENTS_BBL * SURFACE_USD_BBL + 120_000
    assert spill.costs.total == approx((720 * leak + 2 * rupture) / 722)


@pytest.mark.parametrize(
    ("ground", "days", "regime"),
    [
        (Ground("concrete_asphalt", True, 5), 7, "limited by the soil"),
        (Ground("gravel", True, 5), 30, "free flow"),
        (Ground("silt", False, 5), 360, "transition"),
    ],
)
def test_the_ground_sets_the_time_and_the_regime(ground, days, regime):
    spill = bottom_spill(TANK, ground, "light_diesel", Prices())
    assert (spill.leak_days, spill.regime) == (days, regime)


@pytest.mark.parametrize(("size", "holes"), [(0.2, 1), (1.49, 1), (2.500001, 3), (4, 4)])
def test_the_number_of_holes(size, holes):
    tank = TANK._replace(diameter_m=30.5 * math.sqrt(size))
    assert bottom_spill(tank, Ground("clay", False, 5), "gasoline", Prices()).holes == holes
