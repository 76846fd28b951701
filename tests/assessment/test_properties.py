"""What must hold of any valid register, on seeded random ones."""

import math
import random
from datetime import date, timedelta

import msgspec
import numpy as np
import pytest

from rbi_engine.cracking import SUSCEPTIBILITIES
from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.evaluate import evaluate
from rbi_monitor.assessment.explain.sections import explain
from rbi_monitor.assessment.plan import plan
from rbi_monitor.plant.mechanisms import CRACKING_MECHANISMS
from rbi_monitor.times import MS_PER_DAY
from tests.assessment.site import Site

COMPONENTS = 120
RATINGS = ["below_average", "average", "above_average"]
CHOICES = {
    "component_type": ["DRUM", "PIPE-1", "PIPE-8", "COMPC", "COURSE", "TANKBOTTOM"],
    "in_service": ["1950-03-01", "2005-01-01", "2024-11-30", "2030-01-01"],
    "allowable_stress_mpa": [138, 20, 250, ""],
    "design_pressure_kpag": [1, 1500, 9000],
    "inside_diameter_mm": [25, 3000],
    "geometry": ["cylinder", "head", "sphere"],
    "joint_efficiency": [0.1, 0.85, 1],
    "corrosion_allowance_mm": ["", 0, 0.1],
    "thinning_method": ["reliability", "reliability", "table"],
    "wall_loss_basis": ["measured", "rate"],
    "estimated_rate_mm_y": ["", 0, 1e-300, 0.02, 0.1, 20],
    "rate_confidence": ["low", "medium", "high"],
    "thinning_pattern": ["general", "local"],
    "monitoring_factor": [1, 2, 100],
    "injection_point": ["no", "yes"],
    "deadleg": ["no", "yes"],
    "welded": ["no", "yes"],
    "settlement": ["meets", "exceeds"],
    "external_environment": ["", "", "marine", "arid", "severe"],
    "operating_temperature_c": [-100, -10, 20, 110, 500],
    "water_trap": ["no", "yes"],
    "coating_quality": ["poor", "medium", "high"],
    "insulation": ["", "foamglass", "mineral_wool"],
    "insulation_condition": RATINGS,
    "complexity": RATINGS,
    "water_ph": ["", "", "", 0, 7, 8.5, 14],
    "h2s_in_water_ppm": [0, 500, 1e6],
    "cyanides": ["no", "yes"],
    "pwht": ["no", "yes"],
    "hardness_hb": [150, 300],
    "steel_sulfur_percent": [0, 0.03],
    "lining_df": ["", "", "", 0, 50],
    "htha_df": ["", "", "", 0, 100],
    "consequence_area_m2": [0, 400, 1e18],
    "financial_consequence": ["", 0, 1e7],
    "management_score": [0, 500, 1000],
    "area_risk_target_m2_y": ["", "", 5],
    "plan_horizon_years": [0.1, 10, 10, 100],
    "piping_class": [1, 2, 3],
}


def random_site(seed, thinner_mm=0):
    """`thinner_mm` comes off every reading but each wall's first, which sets its starting thickness."""
    rng, register, readings, events = random.Random(seed), [], [], []

    def some_dates(first_year, last_year, most):
        days = rng.sample(range(365 * (last_year - first_year)), rng.randint(0, most))
        return [date(first_year, 1, 1) + timedelta(day) for day in sorted(days)]

    for name in map("C{}".format, range(COMPONENTS)):
        row = {column: rng.choice(values) for column, values in CHOICES.items()}
        row |= {
            "component": name,
            "minimum_thickness_mm": rng.uniform(1, 11.5),
            "df_target": 10 ** rng.uniform(0, 4),
        }
        row[f"{rng.choice(CRACKING_MECHANISMS)}_susceptibility"] = rng.choice(["", "", "", *SUSCEPTIBILITIES])
        if row["water_ph"] == "":
            row["h2s_in_water_ppm"] = ""
        if rng.random() < 0.2:
            row |= {"cladding_thickness_mm": 3, "cladding_rate_mm_y": rng.choice([0.001, 0.12])}
        register.append(row)
        for cml in range(rng.choice([0, 1, 1, 4])):
            thickness_mm = rng.uniform(11, 12.3)
            for n, day in enumerate(some_dates(2015, 2025, 4)):
                readings.append(f"{name},{cml},{day},{thickness_mm - (thinner_mm if n else 0):.4f}")
                thickness_mm -= rng.choice([0, rng.uniform(-0.1, 0.5), rng.uniform(0, 2)])
        if row["in_service"] < "2006":
            events += [
                f"{name},{day},{rng.choice(['replacement', 'baseline'])}" for day in some_dates(2006, 2014, 1)
            ]
            for day in some_dates(2006, 2025, 6):
                mechanism = rng.choice(["thinning", "thinning", "external", "hic", "ssc"])
                events.append(f"{name},{day},inspection,{mechanism},{rng.choice('ABCDE')}")
    return Site(*register, readings=readings, events=events, settings='timezone = "Europe/Oslo"')


@pytest.fixture(scope="module", params=[1, 2, 3])
def seed(request):
    return request.param


@pytest.fixture(scope="module")
def site(seed):
    return random_site(seed)


def numbers(value):
    if isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from numbers(part)
    elif isinstance(value, float):
        yield value


def test_every_number_is_finite_and_every_assessed_component_has_its_results(site):
    results = assess(*site.at())
    explanations = [explain(*site.at(components=[result.component])) for result in results[:60]]
    assert all(map(math.isfinite, numbers(msgspec.to_builtins([results, plan(*site.at()), explanations]))))
    for result in results:
        estimated = site.plant.components[result.component.lower()].estimated_rate_mm_y is not None
        assert result.assessed or not (estimated or result.last_reading_ms)
        needed = (result.df_total, result.area_risk_m2_y, result.risk_level, result.inspection_due)
        assert {value is not None for value in needed} == {result.assessed}


def test_a_result_is_the_same_to_the_last_bit_alone_and_in_a_batch(site):
    for result in assess(*site.at()):
        assert assess(*site.at(components=[result.component])) == [result]


def on_days(wall_batch, index, days):
    walls = wall_batch.walls[wall_batch.starts[index] : wall_batch.starts[index + 1]]
    starts = np.arange(len(days) + 1) * len(walls)
    return evaluate(
        wall_batch.components, np.full(len(days), index), days, starts, np.tile(walls, len(days))
    ).risk


def test_risk_never_falls_as_time_passes(site):
    _, wall_batch, as_of_ms = site.at()
    days = as_of_ms / MS_PER_DAY + np.cumsum(np.geomspace(0.01, 500, 400))
    for index in range(COMPONENTS):
        risk = on_days(wall_batch, index, days)
        assert not (risk["pof_per_y"][1:] < risk["pof_per_y"][:-1] * (1 - 1e-12)).any()
        assert not (np.diff(risk["thickness_mm"]) > 0).any()


def test_a_long_series_is_the_same_as_its_parts(site):
    _, wall_batch, as_of_ms = site.at()
    index, days = np.diff(wall_batch.starts).argmax(), as_of_ms / MS_PER_DAY + np.arange(9000.0)
    parts = [on_days(wall_batch, index, part).tobytes() for part in np.array_split(days, 7)]
    assert on_days(wall_batch, index, days).tobytes() == b"".join(parts)


def test_the_target_date_is_the_first_day_at_the_target(site):
    ahead = [r for r in assess(*site.at()) if r.target_date and r.target_date > date(2025, 1, 1)]
    assert len(ahead) >= 3
    for result in ahead:
        eve, day = (
            assess(*site.at(result.target_date - timedelta(n), [result.component]))[0] for n in (1, 0)
        )
        assert eve.target_ratio < 1 <= day.target_ratio


def test_a_thinner_wall_is_never_safer(seed, site):
    pairs = zip(assess(*site.at()), assess(*random_site(seed, thinner_mm=0.3).at()), strict=True)
    worse = 0
    for thicker, thinner in pairs:
        if (
            thicker.assessed
            and site.plant.components[thicker.component.lower()].wall_loss_basis == "measured"
        ):
            assert thinner.df_total >= thicker.df_total * (1 - 1e-12)
            assert (thinner.target_date or date.max) <= (thicker.target_date or date.max)
            worse += thinner.df_total > thicker.df_total
    assert worse >= 5
