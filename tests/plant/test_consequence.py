import json
from pathlib import Path

import pytest

from rbi_monitor.assessment.consequence import consequence_of, consequence_steps
from rbi_monitor.plant.loading.folder import load_plant
from tests.plant.plants import BOTTOM, COSTS, RELEASE, component, warnings

CASES = sorted((Path(__file__).parents[1] / "data" / "cases").iterdir())
MEASURES = ("equipment_area_m2", "personnel_area_m2", "consequence_area_m2", "financial_consequence")


def consequence(row, **others):
    return consequence_of(component(row, **others))


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_reference_cases_load_without_a_warning_and_agree(folder):
    plant, case = load_plant(folder), json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    # The process cases also give inputs that their steel does not use.
    assert [warning for warning in plant.warnings if warning.source != "process.csv"] == []
    for expected in case["components"]:
        found = consequence_of(plant.components[expected["component"].lower()])
        wanted = {name: expected[name] for name in MEASURES if name in expected}
        assert {name: getattr(found, name) for name in wanted} == pytest.approx(wanted, rel=1e-4)


def test_a_given_value_replaces_only_its_own_measure():
    computed = consequence(RELEASE | COSTS)
    area = consequence(RELEASE | COSTS | {"consequence_area_m2": 5})
    money = consequence(RELEASE | COSTS | {"financial_consequence": 7})
    assert (area.consequence_area_m2, area.financial_consequence) == (5, computed.financial_consequence)
    assert (money.consequence_area_m2, money.financial_consequence) == (computed.consequence_area_m2, 7)


def test_a_fluid_with_no_area_model_has_no_area_and_never_0():
    found = consequence(RELEASE | {"fluid": "TDI", "financial_consequence": 1e6})
    assert [getattr(found, name) for name in MEASURES] == [None, None, None, 1e6]


def test_a_missing_cost_is_not_taken_for_0():
    row = RELEASE | COSTS | {"injury_cost": None}
    assert consequence(row).financial_consequence is None
    assert "injury_cost is missing" in consequence(row).notes[0]
    assert "column injury_cost" in warnings(row)[0]


def test_a_cost_that_cannot_arise_is_not_needed():
    gas = RELEASE | COSTS | {"fluid": "C1-C2", "stored_phase": "gas"}
    assert consequence(gas | {"cleanup_cost_per_m3": None}) == consequence(gas)


@pytest.mark.parametrize(
    ("row", "toml", "note"),
    [
        ({"consequence_area_m2": None}, "", "the risk is unknown"),
        ({}, "financial_risk_target_per_y = 1", "The financial risk target is not checked"),
        (BOTTOM, "area_risk_target_m2_y = 1", "The area risk target is not checked"),
        (RELEASE | {"fluid": "Water"}, "", "Water harms no area"),
        (RELEASE | {"mitigation": "blowdown"}, "", "Blowdown earns no credit"),
        (RELEASE | {"fluid": "C5", "operating_temperature_c": 300}, "", "without autoignition is used"),
    ],
)
def test_the_result_says_what_it_lacks(row, toml, note):
    assert note in consequence(row, toml=f"[defaults]\n{toml}").notes[0]


@pytest.mark.parametrize("fluid", ["HF", "H2S"])
def test_a_toxic_fluid_is_its_own_toxic(fluid):
    row = RELEASE | {"fluid": fluid}
    pure = consequence(row)
    assert pure == consequence(row | {"toxic": fluid, "toxic_mass_fraction": 1})
    assert (pure.equipment_area_m2 == 0) == (fluid == "HF")
    with_ammonia = consequence(row | {"toxic": "ammonia", "toxic_mass_fraction": 0.001})
    assert with_ammonia.personnel_area_m2 == pytest.approx(pure.personnel_area_m2, rel=0.01)


def test_tanks_and_piping_may_share_a_name_for_their_fluid():
    assert consequence(RELEASE | {"fluid": "gasoline"}) == consequence(RELEASE)
    assert consequence(BOTTOM | {"fluid": "C6-C8"}) == consequence(BOTTOM)


def test_it_is_computed_once_for_each_version_of_a_component():
    first, changed = component(RELEASE), component(RELEASE | {"inventory_mass_kg": 20_000})
    assert consequence_of(first) is consequence_of(first)
    assert consequence_of(changed).consequence_area_m2 > consequence_of(first).consequence_area_m2


def test_an_auditor_can_rebuild_the_result_from_the_steps():
    drum = component(RELEASE | COSTS)
    values = {step.name: step.value for step in consequence_steps(drum)}
    holes = ("small", "medium", "large", "rupture")
    area = sum(values[f"{h} hole: weight"] * values[f"{h} hole: fire, personnel"] for h in holes)
    parts = ("repair", "damage to the surroundings", "lost production", "injuries", "clean-up")
    found = consequence_of(drum)
    assert (area, sum(values[part] for part in parts)) == pytest.approx(
        (found.consequence_area_m2, found.financial_consequence)
    )
    assert values["financial consequence"] == found.financial_consequence


@pytest.mark.parametrize(
    ("given", "empty"),
    [
        ({"leaves_dike_fraction": 0}, {"on_site_fraction": None, "off_site_fraction": None}),
        ({"on_site_fraction": 1}, {"off_site_fraction": None}),
    ],
)
def test_a_tank_needs_no_fraction_of_a_spill_that_never_gets_that_far(given, empty):
    found = consequence(BOTTOM | given | empty)
    assert found.financial_consequence == consequence(BOTTOM | given).financial_consequence
    assert consequence_steps(component(BOTTOM | given | empty))


def test_water_that_is_stored_as_a_gas_is_steam():
    hot = RELEASE | {"stored_phase": "vapour", "operating_temperature_c": 250, "heat_capacity_ratio": 1.3}
    steam = consequence(hot | {"fluid": "Steam"})
    assert (consequence(hot | {"fluid": "Water"}), steam.consequence_area_m2 > 100) == (steam, True)
