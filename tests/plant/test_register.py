import io
import json
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from rbi_monitor.plant.loading.folder import parse_plant
from rbi_monitor.plant.mechanisms import CRACKING_MECHANISMS
from tests.plant.plants import BOTTOM, DRUM, RELEASE, component, errors, plant, warnings

DESIGN = {"minimum_thickness_mm": None, "design_pressure_kpag": 1380, "inside_diameter_mm": 1000}
SOUR = {"water_ph": 6, "h2s_in_water_ppm": 400, "hardness_hb": 200, "steel_sulfur_percent": 0.01}


def test_a_cell_wins_over_defaults_which_win_over_the_built_in_value():
    toml = "[defaults]\nrate_confidence = 'medium'\nmonitoring_factor = 2"
    found = component({"rate_confidence": "high", "monitoring_factor": "N/A"}, toml=toml)
    names = ("rate_confidence", "monitoring_factor", "joint_efficiency", "corrosion_allowance_mm")
    assert [(getattr(found, name), found.origins[name]) for name in names] == [
        ("high", "register"),
        (2, "[defaults]"),
        (1, "built-in default"),
        (4, "derived"),
    ]
    assert found.coating_date == date(2005, 1, 1)
    assert "fluid" not in found.origins


def test_none_sets_a_default_aside():
    toml = "[defaults]\nexternal_environment = 'marine'\ninsulation = 'wool'\nlining_df = 1"
    found = component({"external_environment": "None", "insulation": "no", "lining_df": "none"}, toml=toml)
    assert (found.external_environment, found.insulation, found.lining_df) == (None, None, None)


def test_defaults_for_tanks_leave_other_equipment_alone():
    found = plant({}, BOTTOM | {"component": "T-1"}, toml="[defaults]\napi653_maintained = false")
    assert [one.api653_maintained for one in found.components.values()] == [True, False]


def test_the_minimum_is_derived():
    assert component(DESIGN).minimum_thickness_mm == pytest.approx(1.38 * 500 / (138 - 0.6 * 1.38))
    assert component(BOTTOM).minimum_thickness_mm == 2.54
    assert component(BOTTOM | {"release_barrier": "yes"}).minimum_thickness_mm == 1.27


@pytest.mark.parametrize(
    "row",
    [
        {"thinning_method": "table", "allowable_stress_mpa": None, "yield_strength_mpa": None},
        BOTTOM | {"allowable_stress_mpa": None, "tensile_strength_mpa": None},
        BOTTOM
        | {"component_type": "COURSE", "minimum_thickness_mm": 5, "course": 1, "fluid": None, "soil": None},
        {"allowable_stress_mpa": None, "design_pressure_kpag": 900, "inside_diameter_mm": 800},
        SOUR | {"hardness_hb": None, "ssc_susceptibility": "low"},
        SOUR | {"steel_sulfur_percent": None, "product_form": "seamless"},
        {"fluid": "Phosgene"},
    ],
)
def test_only_what_the_methods_need_is_required(row):
    assert warnings(row) == []


@pytest.mark.parametrize(
    ("row", "column", "reason"),
    [
        ({"in_service": None}, "in_service", "a value is needed"),
        ({"in_service": "2005-02-30"}, "in_service", "not a date"),
        ({"in_service": "03/04/2005"}, "in_service", "set date_order"),
        ({"component_type": "PIPE-7"}, "component_type", "did you mean 'PIPE-"),
        ({"component": "a\x1b[31m"}, "component", "control character"),
        ({"component": "x" * 201}, "component", "longer than 200"),
        ({"nominal_thickness_mm": "NaN"}, "nominal_thickness_mm", "not a number"),
        ({"htha_df": "inf"}, "htha_df", "not a number"),
        ({"htha_df": "1e999"}, "htha_df", "not a number"),
        ({"htha_df": "12?"}, "htha_df", "not a number"),
        ({"nominal_thickness_mm": 0}, "nominal_thickness_mm", "impossible"),
        ({"nominal_thickness_mm": "12 kg"}, "nominal_thickness_mm", "not a number in mm, in or mils"),
        ({"joint_efficiency": 85}, "joint_efficiency", "or be written with %"),
        ({"on_site_fraction": -0.1}, "on_site_fraction", "from 0 to 1"),
        ({"course": 1.5}, "course", "not a whole number"),
        ({"pwht": "maybe"}, "pwht", "not one of yes, no"),
        ({"piping_class": 4}, "piping_class", "not one of 1, 2, 3"),
        ({"minimum_thickness_mm": 13}, "minimum_thickness_mm", "above the nominal"),
        ({"minimum_thickness_mm": None}, "minimum_thickness_mm", "or else design_pressure_kpag and inside"),
        (DESIGN | {"design_pressure_kpag": 9000}, "minimum_thickness_mm", "derived minimum of 33.94 mm"),
        (DESIGN | {"design_pressure_kpag": 300_000}, "design_pressure_kpag", "too high for the formula"),
        (DESIGN | {"design_pressure_kpag": -50}, "design_pressure_kpag", "too low to size a wall"),
        ({"corrosion_allowance_mm": 12}, "corrosion_allowance_mm", "leaves nothing"),
        ({"yield_strength_mpa": 500}, "yield_strength_mpa", "above the tensile"),
        ({"yield_strength_mpa": None}, "yield_strength_mpa", "reliability method"),
        ({"allowable_stress_mpa": None}, "allowable_stress_mpa", "or else a design pressure"),
        ({"external_environment": "marine"}, "operating_temperature_c", "external corrosion"),
        (SOUR | {"hardness_hb": None}, "hardness_hb", "unless ssc_susceptibility"),
        (SOUR | {"water_ph": None}, "water_ph", "derive cracking"),
        (RELEASE | {"fluid": "Phosgene"}, "fluid", "no area model"),
        (RELEASE | {"fluid": None}, "fluid", "is missing"),
        (RELEASE | {"operating_pressure_kpag": 0}, "operating_pressure_kpag", "not above 0"),
        (RELEASE | {"inventory_mass_kg": 0}, "inventory_mass_kg", "not above 0"),
        (RELEASE | {"fluid": "Acid", "stored_phase": "gas"}, "heat_capacity_ratio", "the table has none"),
        (RELEASE | {"heat_capacity_ratio": 0.99}, "heat_capacity_ratio", "impossible"),
        (RELEASE | {"toxic": "H2S"}, "toxic_mass_fraction", "is missing"),
        (RELEASE | {"toxic_mass_fraction": 0.1}, "toxic", "since toxic_mass_fraction is set"),
        (RELEASE | {"fluid": "HF", "toxic_mass_fraction": 0}, "toxic_mass_fraction", "harmless"),
        (BOTTOM | {"fluid": "H2"}, "fluid", "a tank takes one of gasoline"),
        (BOTTOM | {"soil": None}, "soil", "is missing"),
        (BOTTOM | {"off_site_fraction": None}, "off_site_fraction", "is missing"),
    ],
)
def test_an_error_names_its_location_and_brings_no_other(row, column, reason):
    [error] = errors(row)
    assert error.startswith(f"components.csv, line 2, column {column}: ")
    assert reason in error


@pytest.mark.parametrize(
    ("row", "toml", "reason"),
    [
        ({"consequence_area_m2": None}, "", "the risk is unknown"),
        ({"consequence_area_m2": 0}, "", "makes the risk 0"),
        ({}, "financial_risk_target_per_y = 1", "this target is not checked"),
        (BOTTOM, "area_risk_target_m2_y = 1", "this target is not checked"),
        ({"financial_risk_target_per_y": 100}, "", "this target is not checked"),
        (BOTTOM | {"area_risk_target_m2_y": 1, "df_target": 10}, "", "this target is not checked"),
        ({"insulation": "perlite"}, "", "under the insulation is not assessed"),
        ({"cladding_thickness_mm": 3}, "", "protect nothing"),
        ({"minimum_thickness_mm": 0.3}, "", "as if it were in inches"),
        (DESIGN | {"design_pressure_kpag": 100}, "", "pressure alone asks for under 1 mm"),
        ({"corrosion_allowance_mm": 6}, "", "more than the nominal"),
        (RELEASE | {"component_mass_kg": 1e5}, "", "less than the component's own mass"),
        (RELEASE | {"design_pressure_kpag": 500}, "", "above the design pressure"),
        (RELEASE | {"fluid": "H2S"}, "toxic_mass_fraction = 0.02", "only this share of the H2S"),
        ({"injection_pont": "yes"}, "", "values are not used; did you mean 'injection_point'?"),
    ],
)
def test_what_may_look_safer_than_it_is_warns(row, toml, reason):
    [warning] = warnings(row, toml=f"[defaults]\n{toml}")
    assert reason in warning


def test_every_problem_comes_in_one_go():
    found = errors(
        {"in_service": "soon", "minimum_thickness_mm": 20, "external_environment": "arid"},
        {"component": " v-1 ", "geometry": "cube"},
        toml="timezone = 'Mars/Olympus'",
        cmls="component,cml\nV-9,1",
        events="component,date,event\nV-1,2020-01-01,painted",
    )
    assert [error.split(": ")[0] for error in found] == [
        "plant.toml, line 1",
        "components.csv, line 2, column in_service",
        "components.csv, line 2, column minimum_thickness_mm",
        "components.csv, line 2, column operating_temperature_c",
        "components.csv, line 3, column geometry",
        "components.csv, line 3, column component",
        "cmls.csv, line 2, column component",
        "events.csv, line 2, column event",
    ]


def test_a_misspelt_column_is_named_beside_the_error_that_it_causes():
    found = errors({"nominal_thickness_mm": None, "nominal_thicknes_mm": 12})
    assert "did you mean 'nominal_thickness_mm'" in found[0]
    assert found[1].endswith("nominal_thickness_mm: a value is needed")


def test_one_fault_on_many_lines_does_not_flood():
    rows = [{"component": f"V-{n}", "consequence_area_m2": None} for n in range(100)]
    [warning] = warnings(*rows)
    assert warning.endswith("(also on lines 3, 4, 5, 6, 7, 8, 9, 10 and 91 more)")


@pytest.mark.parametrize("twin", ["Nominal Thickness (mm)", "nominal_thickness_in", "tnom [in]"])
def test_a_column_twice_is_an_error(twin):
    [error] = errors({twin: 0.5})
    assert "'nominal_thickness_mm' gives nominal_thickness_mm already" in error


def test_an_alias_gives_way_to_the_column_itself():
    found = plant({"Tag": "31-C-3"})
    assert list(found.components) == ["v-1"]
    assert "column Tag: unknown column" in str(found.warnings[0])


def test_a_name_that_is_read_as_a_note_warns():
    toml = "[defaults]\n" + "\n".join(f"{name} = {cell!r}" for name, cell in list(DRUM.items())[1:])
    [warning] = warnings(
        toml=toml, components="component,unit\n# Cold box\nE-1,\nPrinted circuit exchanger,\n"
    )
    assert warning.startswith("components.csv, line 4: taken for a note")


def test_a_row_of_totals_is_no_component():
    found = plant({}, dict.fromkeys(DRUM) | {"component": "Total", "consequence_area_m2": 400})
    assert list(found.components) == ["v-1"]
    assert "row of totals" in str(found.warnings[0])


def test_a_register_with_no_rows_is_refused():
    assert errors(components="component,component_type\n") == [
        "components.csv: the register has no component"
    ]


def test_a_workbook_with_titles_and_several_sheets():
    book = Workbook()
    book.active.append(["Asset", "North refinery"])
    for name in (101, "V-2"):
        sheet = book.create_sheet()
        sheet.append(["Component register"])
        sheet.append([*DRUM, "PWHT (Y/N)"])
        sheet.append(
            [*(DRUM | {"component": name, "in_service": datetime.fromisoformat("2005-01-01")}).values(), True]
        )
    book.save(data := io.BytesIO())
    found = parse_plant({"plant.toml": b"", "components.xlsx": data.getvalue()})
    assert [(one.component, one.in_service, one.pwht) for one in found.components.values()] == [
        ("101", date(2005, 1, 1), True),
        ("V-2", date(2005, 1, 1), True),
    ]


def test_json_gives_what_csv_gives():
    found = parse_plant({"plant.toml": b"", "components.json": json.dumps([DRUM]).encode()})
    assert found.components == plant().components


def test_the_register_has_a_column_for_each_cracking_mechanism():
    for mechanism in CRACKING_MECHANISMS:
        assert component({f"{mechanism}_susceptibility": "High"}).susceptibility(mechanism) == "high"
