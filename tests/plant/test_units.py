"""Headers, units and values as people write them. Conversions are checked against NIST SP 811."""

from datetime import date

import pytest

from rbi_monitor.plant.loading.register_columns import register_schema
from tests.plant.plants import component, errors, plant

CONVERSIONS = [
    ("nominal_thickness_mm", "nominal_thickness_in", "0.5", 12.7),
    ("nominal_thickness_mm", "Nominal Thickness [Inches]", "0.5", 12.7),
    ("nominal_thickness_mm", "Nominal thickness in mm", "12.7", 12.7),
    ("nominal_thickness_mm", "nominalThickness (mils)", "500", 12.7),
    ("nominal_thickness_mm", "T nom", '1/2"', 12.7),
    ("nominal_thickness_mm", "nominal_thickness_mm", "1 1/4 in", 31.75),
    ("minimum_thickness_mm", "t-min", "0.25 in", 6.35),
    ("inside_diameter_mm", "ID (ft)", "4", 1219.2),
    ("design_pressure_kpag", "design_pressure_psig", "100", 689.4757),
    ("design_pressure_kpag", "Design pressure, bar(g)", "10", 1000),
    ("design_pressure_kpag", "Design Pressure (MPa)", "1.5", 1500),
    ("operating_pressure_kpag", "operating_pressure_psia", "100", 689.4757 - 101.325),
    ("allowable_stress_mpa", "allowable_stress_ksi", "20", 137.8951),
    ("yield_strength_mpa", "SMYS (psi)", "35000", 241.3165),
    ("operating_temperature_c", "operating_temperature_f", "212", 100),
    ("operating_temperature_c", "Operating temp", "-40 °F", -40),
    ("operating_temperature_c", "Operating Temperature (K)", "300", 26.85),
    ("component_mass_kg", "component_mass_lb", "1000", 453.59237),
    ("tank_diameter_m", "tank_diameter_ft", "100", 30.48),
    ("estimated_rate_mm_y", "estimated_rate_mpy", "5", 0.127),
    ("estimated_rate_mm_y", "Corrosion rate (mm/yr)", "0.2", 0.2),
    ("consequence_area_m2", "Consequence area (ft²)", "1000", 92.90304),
    ("area_risk_target_m2_y", "Area risk target (ft2/yr)", "40", 3.716122),
    ("equipment_cost_per_m2", "Equipment cost (USD/ft²)", "100", 1076.391),
    ("cleanup_cost_per_m3", "cleanup_cost_per_bbl", "100", 628.9811),
    ("injury_cost", "Injury cost ($)", "$2,000,000", 2e6),
    ("joint_efficiency", "Joint efficiency (%)", "85", 0.85),
    ("joint_efficiency", "joint_efficiency", "85%", 0.85),
    ("steel_sulfur_percent", "Steel sulphur (ppm)", "20", 0.002),
    ("pof_target_per_y", "pof_target_per_y", "0.1%", 0.001),
    ("management_score", "Management score (0-1000)", "700", 700),
]


@pytest.mark.parametrize(("column", "header", "cell", "expected"), CONVERSIONS)
def test_a_unit_in_the_header_or_the_cell(column, header, cell, expected):
    assert getattr(component({column: None} | {header: cell}), column) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("column", "key", "cell", "expected"), CONVERSIONS)
def test_a_unit_in_the_defaults(column, key, cell, expected):
    found = component({column: None}, toml=f"[defaults]\n'{key}' = '{cell}'")
    assert getattr(found, column) == pytest.approx(expected, rel=1e-6)


def test_a_column_with_no_unit_is_one_error_even_with_a_default():
    rows = [{"component": name, "minimum_thickness_mm": None, "Minimum thickness": 0.4} for name in "AB"]
    [error] = errors(*rows, toml="[defaults]\nminimum_thickness_mm = 2")
    assert error.startswith("components.csv, line 1, column Minimum thickness: no unit is given")


@pytest.mark.parametrize(
    "header",
    [
        "Design pressure (atm)",
        "design_pressure_mm",
        "Injury cost (kUSD)",
        "Injury cost (EUR)",
        "Injury cost ($M)",
    ],
)
def test_a_unit_that_cannot_be_converted_is_an_error(header):
    [error] = errors({header: 5})
    assert f"line 1, column {header}: " in error
    assert "cannot be in" in error


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("component_type", "pipe 8", "PIPE-8"),
        ("component_type", "KO Drum", "KODRUM"),
        ("geometry", "Spherical", "sphere"),
        ("material", "SS 316L", "316_ss"),
        ("material", "1.25cr-0.5mo", "1.25Cr-0.5Mo"),
        ("complexity", "Above Average", "above_average"),
        ("fluid", "c25+", "C25+"),
        ("fluid", "LPG", "C3-C4"),
        ("detection", "b", "B"),
        ("deadleg", "Y", True),
        ("welded", "FALSE", False),
        ("piping_class", "Class 2", 2),
        ("insulation", "Foam Glass", "foamglass"),
        ("insulation", "Mineral Wool", "mineral_wool"),
        ("ssc_susceptibility", "None", "none"),
        ("next_inspection", "4 Mar 2031", date(2031, 3, 4)),
    ],
)
def test_values_in_other_spellings(column, cell, expected):
    assert getattr(component({column: cell}), column) == expected


def test_every_column_is_known_as_a_title_too():
    schema = register_schema()
    for column in schema.columns:
        for header in (column.upper(), column.replace("_", " ").title()):
            match = schema.match(header)
            assert match.column == column
            assert schema.columns[column].measure is None or match.conversion(7.0) == 7


@pytest.mark.parametrize(
    ("toml", "header", "other", "expected"),
    [
        ("date_order = 'dmy'", "in_service", "2001-01-01", date(2005, 4, 3)),
        ("date_order = 'MM/DD/YYYY'", "in_service", "2001-01-01", date(2005, 3, 4)),
        ("", "in_service", "25/12/2001", date(2005, 4, 3)),
        ("date_order = 'dmy'", "In service (mm/dd/yyyy)", "2001-01-01", date(2005, 3, 4)),
    ],
)
def test_the_order_of_a_date_is_stated_or_proved(toml, header, other, expected):
    rows = [
        {"component": name, "in_service": None} | {header: day}
        for name, day in (("A", "03/04/2005"), ("B", other))
    ]
    assert plant(*rows, toml=toml).components["a"].in_service == expected


def test_decimal_commas():
    text = "Tag;Type;In service;Nominal (mm);Tmin (mm);thinning method;Consequence area (m2)\n"
    text += "A;Drum;2005-01-01;12,7;8,125;Table;1.200\n"
    found = component(components=text)
    assert (found.nominal_thickness_mm, found.minimum_thickness_mm, found.consequence_area_m2) == (
        12.7,
        8.125,
        1200,
    )


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("operating_pressure_kpag", "10/16"),
        ("operating_temperature_c", "30/64"),
        ("minimum_thickness_mm", "6/8"),
    ],
)
def test_two_values_are_not_taken_for_a_fraction_unless_they_are_inches(column, cell):
    [error] = errors({column: cell})
    assert f"column {column}: '{cell}' is not one number" in error
