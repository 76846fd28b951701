"""One worked example, with every intermediate value calculated here from the formulas."""

import math
from statistics import NormalDist

import pytest

from tests.assessment.site import Site

COLUMNS = {
    "minimum_thickness_mm": "",
    "inside_diameter_mm": 1000,
    "design_pressure_kpag": 1500,
    "joint_efficiency": 0.85,
    "deadleg": "yes",
    "monitoring_factor": 2,
    "external_environment": "marine",
    "operating_temperature_c": 89,
    "insulation": "foamglass",
    "coating_quality": "medium",
    "water_ph": 8,
    "h2s_in_water_ppm": 400,
    "hardness_hb": 190,
    "steel_sulfur_percent": 0.02,
    "hic_monitoring": "hydrogen_probes",
    "fatigue_df": 7,
    "financial_consequence": 2e6,
    "df_target": 5000,
    "course_height_m": 2,
}
READINGS = ["A,2005-01-01,12.2", "A,2017-01-01,11.2", "A,2021-01-01,10.6", "B,2021-01-01,11.9"]
EVENTS = [
    "2017-01-01,inspection,thinning,C",
    "2021-01-01,inspection,thinning,B",
    "2021-01-01,inspection,hic,C",
]

MINIMUM_MM = 1.5 * 500 / (138 * 0.85 - 0.6 * 1.5)
FLOW_MPA = 1.1 * 0.85 * (260 + 485) / 2


def reliability(art, t0_mm, weights):
    """The expected steps, and the damage factor that they come to."""
    ratio = 138 * 0.85 / FLOW_MPA * MINIMUM_MM / t0_mm
    steps, df = {"wall loss fraction Art": art, "strength ratio SR": ratio}, 0
    for state, (loss, weight) in enumerate(zip((art, 2 * art, 4 * art), weights, strict=True), 1):
        beta = (1 - loss - ratio) / math.hypot(0.2 * loss, 0.2 * (1 - loss), 0.05 * ratio)
        steps |= {f"state {state}: probability": weight / sum(weights), f"state {state}: β": beta}
        df += weight / sum(weights) * NormalDist().cdf(-beta) / 1.56e-4
    return steps, df


@pytest.fixture(scope="module")
def site():
    defaults = '[defaults]\nrate_confidence = "medium"\nmanagement_score = 700'
    return Site(COLUMNS, readings=READINGS, events=EVENTS, settings=defaults)


def test_every_intermediate_value(site):
    inside, base = reliability(2.2 / 12.2, 12.2, (0.7 * 0.5 * 0.7, 0.2 * 0.3 * 0.2, 0.1 * 0.2 * 0.1))
    outside, external = reliability(0.1905 * 0.75 * 15 / 12, 12, (0.7, 0.2, 0.1))
    hic = 33 * 4**1.1 / 2
    total = base * 3 / 2 + external + hic + 7
    pof = 3.06e-5 * total * 10**-0.4
    expected = {
        "Wall": {"minimum_thickness_mm": MINIMUM_MM, "corrosion_allowance_mm": 12 - MINIMUM_MM},
        "Thinning": {"flow stress FS": FLOW_MPA, "adjustment": 3},
        "CML A": inside
        | {
            "last known thickness": 10.6,
            "long-term rate": 0.1,
            "short-term rate": 0.15,
            "governing rate": 0.15,
            "thickness": 10,
            "remaining life": (10 - MINIMUM_MM) / 0.15,
            "starting thickness t0": 12.2,
            "loss": 2.2,
            "inspections": "1 B, 1 C",
            "base damage factor": base,
            "monitoring factor": 2,
            "damage factor": base * 3 / 2,
        },
        "External corrosion": outside
        | {
            "base rate": 0.1905,
            "insulation factor": 0.75,
            "external rate": 0.1905 * 0.75,
            "coating life": 5,
            "exposure": 15,
            "external damage factor": external,
        },
        "Cracking": {
            "severity of the environment": "moderate",
            "ssc_susceptibility": "low",
            "ssc: damage factor": 20**1.1,
            "hic_susceptibility": "high",
            "hic: severity index": 100,
            "hic: base damage factor": 33,
            "hic: age": 4,
            "hic: damage factor": hic,
            "cracking damage factor": hic,
        },
        "Probability of failure": {
            "total damage factor": total,
            "driving mechanism": "external",
            "generic failure frequency": 3.06e-5,
            "management factor": 10**-0.4,
            "probability of failure": pof,
        },
        "Risk": {
            "area risk": pof * 400,
            "financial risk": pof * 2e6,
            "probability category": 4,
            "area category": "C",
            "financial category": "D",
            "risk level": "medium-high",
        },
        "Targets": {"share of the target now": total / 5000, "target date": None},
        "Inspection due": {
            "counted from": "2021-01-01",
            "thickness then": 10.6,
            "life L at that date": (10.6 - MINIMUM_MM) / 0.15,
            "code interval": 10,
            "inspection due": "2031-01-01",
        },
    }
    found = site.steps()
    assert [title for title in found if title in expected] == list(expected)
    for title, values in expected.items():
        assert {name: found[title][name].value for name in values} == pytest.approx(values), title


def test_each_input_shows_its_unit_and_where_it_came_from(site):
    found = {name: step for steps in site.steps().values() for name, step in steps.items()}
    assert (found["design_pressure_kpag"].origin, found["yield_strength_mpa"].unit) == ("register", "MPa")
    assert found["management_score"].origin == "[defaults]"
    assert found["thinning_pattern"].origin == "built-in default"
    assert found["minimum_thickness_mm"].origin == "derived: PR/(SE − 0.6P)"
    assert found["register version"].value == site.plant.version
    assert set(COLUMNS) - set(found) <= {"financial_consequence"}
    assert found["financial consequence"].value == 2e6


def test_a_cml_that_decides_nothing_gets_one_line_unless_all_are_asked_for(site):
    assert list(site.steps()["Other CMLs"]) == ["CML B: damage factor"]
    assert site.steps(every_cml=True)["CML B"]["long-term rate"].value == pytest.approx(0.1 / 16)


def test_an_unassessed_component_is_explained_as_such():
    found = Site().steps()
    assert "Not assessed" in found["Component"]["note"].value
    assert found["Risk"]["risk level"].value is None
