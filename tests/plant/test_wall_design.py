"""Walls and minimums from sizes, grades and design conditions, through the register's loader."""

import math
import random

import pytest

from rbi_engine.design.grades import grades
from rbi_engine.design.pipe_sizes import outside_diameters_mm, walls_mm
from rbi_monitor.errors import InputError
from tests.plant.plants import BOTTOM, DRUM, component, errors, plant, warnings

INCH, KSI = 25.4, 6.894757
BARE = dict.fromkeys(DRUM.keys() - {"component", "in_service", "consequence_area_m2"})
LINE = BARE | {"nps": 6, "schedule": 40, "grade": "A106-B", "design_pressure_psig": 285}
LINE |= {"design_temperature_f": 400}
VESSEL = BARE | {"component_type": "DRUM", "grade": "A516-70", "design_temperature_f": 100}
VESSEL |= {"nominal_thickness_mm": 100, "outside_diameter_mm": 2000, "design_pressure_kpag": 1000}
COURSE = BARE | {
    "component_type": "COURSE",
    "grade": "A36",
    "nominal_thickness_mm": 12,
    "joint_efficiency": 1,
}
COURSE |= {"tank_diameter_ft": 60, "fill_height_ft": 32, "course": 2, "course_height_ft": 8}


def pipe(**columns):
    return (
        LINE | {"nps": None, "schedule": None, "component_type": "PIPE", "nominal_thickness_mm": 20} | columns
    )


def shell(psig, ksi, outside_in, **columns):
    given = {"design_pressure_psig": psig, "allowable_stress_ksi": ksi, "outside_diameter_in": outside_in}
    return VESSEL | {"design_pressure_kpag": None, "outside_diameter_mm": None} | given | columns


METRIC = {"design_pressure_psig": None, "design_pressure_barg": 45.1, "allowable_stress_mpa": 142.7215}
CONE_DEG = 21.0375
# The row, the published wall for pressure as it is printed, and the length of its unit in mm.
PUBLISHED = {
    "calculation sheet, 10 in": (pipe(allowable_stress_ksi=20, outside_diameter_in=10.75), "0.0762", INCH),
    "calculation sheet, 24 in": (pipe(allowable_stress_ksi=20, outside_diameter_in=24), "0.1700", INCH),
    "calculation sheet, 12 in": (
        pipe(design_pressure_psig=170, allowable_stress_ksi=18.9, outside_diameter_in=12.75),
        "0.0571",
        INCH,
    ),
    "metric sheet, 762 mm": (pipe(**METRIC, outside_diameter_mm=762), "11.889", 1),
    "metric sheet, 914 mm": (pipe(**METRIC, outside_diameter_mm=914), "14.261", 1),
    "API 574 from memory, NPS 2": (
        LINE | {"nps": 2, "design_pressure_psig": 100, "design_temperature_f": 100},
        "0.006",
        INCH,
    ),
    "API 574 from memory, NPS 14": (
        LINE | {"nps": 14, "design_pressure_psig": 600, "design_temperature_f": 100},
        "0.208",
        INCH,
    ),
    "PTB-4 from memory, cylinder": (shell(356, 20, 2 * (45.125 + 0.8119)), "0.8119", INCH),
    "PTB-4 from memory, cone": (
        shell(
            356,
            20,
            150.25 + 2 * 1.4482 * math.cos(math.radians(CONE_DEG)),
            geometry="cone",
            half_angle_deg=CONE_DEG,
        ),
        "1.4482",
        INCH,
    ),
    "PTB-4 from memory, sphere": (shell(2080, 21, 149 + 2 * 3.7264, geometry="sphere"), "3.7264", INCH),
    "API 653 study thread, course 2": (COURSE | {"specific_gravity": 1.5}, "0.216", INCH),
}


@pytest.mark.parametrize(("row", "printed", "unit_mm"), PUBLISHED.values(), ids=PUBLISHED)
def test_a_published_example_to_its_last_digit(row, printed, unit_mm):
    places = len(printed.partition(".")[2])
    assert f"{component(row).design.load_mm / unit_mm:.{places}f}" == printed


@pytest.mark.parametrize(
    ("changes", "inches"),
    [
        ({"nps": 2, "design_pressure_psig": 100}, 0.07),
        ({"nps": 5}, 0.11),
        ({"nps": 30, "schedule": "STD", "design_pressure_psig": 10}, 0.12),
        ({"nps": 3, "flange_class": "600#"}, 0.135),
        ({"nps": 3, "flange_class": 400}, 0.135),
        ({"nps": 3, "flange_class": 150}, 0.08),
        ({"structural_minimum_in": 0.06}, 0.06),
        ({"design_pressure_psig": 0}, 0.11),
    ],
)
def test_weight_governs_at_a_low_pressure(changes, inches):
    assert component(LINE | changes).minimum_thickness_mm == pytest.approx(inches * INCH)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"nps": 30, "schedule": "XS"}, "up to NPS 24"),
        ({"design_temperature_f": 401}, "up to 204.4 °C"),
        ({"grade": "304"}, "carbon and low-alloy"),
    ],
)
def test_beyond_the_structural_table_there_is_a_note(changes, words):
    [note] = component(LINE | changes).design.notes
    assert words in note
    assert component(LINE).design.notes == ()


def test_liquid_head_and_mechanical_allowance_by_hand():
    row = VESSEL | {"liquid_head_m": 20, "specific_gravity": 0.8, "mechanical_allowance_mm": 1.5}
    mpa = 1 + 9.80665e-3 * 0.8 * 20
    assert component(row).minimum_thickness_mm == pytest.approx(mpa * 1000 / (20 * KSI + 0.4 * mpa) + 1.5)


def test_a_torispherical_head_against_the_inside_radius_formula():
    """UG-32: t = 0.885 P L/(SE − 0.1 P), for a wall whose crown has corroded to L = crown + nominal − t."""
    row = VESSEL | {"geometry": "F&D head", "nominal_thickness_mm": 20}
    wall_mm = component(row).minimum_thickness_mm
    assert wall_mm == pytest.approx(0.885 * (2020 - wall_mm) / (20 * KSI - 0.1), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "ksi"),
    [
        ({"in_service": 1999}, 17.5),
        ({"in_service": 2000}, 20),
        ({"in_service": 1985, "design_code": "ASME Sec. VIII Div. 1"}, 17.5),
        ({"in_service": 1985, "design_code": "viii"}, 20),
        ({"design_temperature_f": 550}, 19.7),
        ({"design_temperature_f": -50}, 20),
        ({"design_temperature_f": 1000, "design_pressure_kpag": 100}, 2.5),
        ({"allowable_stress_ksi": 12}, 12),
    ],
)
def test_a_vessels_stress(changes, ksi):
    assert component(VESSEL | changes).allowable_stress_mpa == pytest.approx(ksi * KSI)


def test_a_tank_of_unknown_steel_above_its_second_course():
    found = component(COURSE | {"grade": None, "design_code": "API 650", "course": 3})
    assert found.allowable_stress_mpa == pytest.approx(0.472 * 55 * KSI)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (LINE | {"nps": 2, "schedule": 120}, "schedule", "NPS 2 has no schedule 120"),
        (LINE | {"nps": 14, "schedule": "40/STD"}, "schedule", "different walls"),
        (
            LINE | {"design_temperature_f": 1001},
            "design_temperature_f",
            "no stress for A106-B above 537.8 °C",
        ),
        (LINE | {"design_temperature_f": None}, "design_temperature_c", "needed for the stress"),
        (
            LINE | {"design_pressure_psig": 2000},
            "minimum_thickness_mm",
            "8.13 mm is above the nominal thickness of 7.11",
        ),
        (LINE | {"design_pressure_psig": 8000}, "design_pressure_psig", "too high for the formula"),
        (LINE | {"design_pressure_psig": -14}, "design_pressure_psig", "vacuum"),
        (LINE | {"schedule": "5S"}, "minimum_thickness_mm", "structural_minimum_mm replaces"),
        (LINE | {"geometry": "sphere"}, "geometry", "no formula for sphere under ASME B31.3"),
        (LINE | {"geometry": "elbow", "bend_radius_diameters": 0.5}, "bend_radius_diameters", "radius"),
        (LINE | {"design_code": "B31.8"}, "design_code", "not covered"),
        (LINE | {"flange_class": "PN 16"}, "flange_class", "not a flange class"),
        (LINE | {"Joint Eff": "partial"}, "Joint Eff", "not a number"),
        (LINE | {"material": "316_ss"}, "material", "different steels"),
        (LINE | {"inside_diameter_mm": 2000}, "nps", "less than the inside diameter"),
        (VESSEL | {"geometry": "cone", "half_angle_deg": 31}, "half_angle_deg", "holds to 30°"),
        (VESSEL | {"geometry": "cone"}, "minimum_thickness_mm", "half_angle_deg"),
        (COURSE | {"joint_efficiency": None}, "joint_efficiency", "needed for a tank"),
        (COURSE | {"tank_diameter_ft": 201}, "tank_diameter_ft", "holds to 61.00 m"),
    ],
)
def test_what_a_code_does_not_cover_is_an_error(row, column, words):
    [error] = errors(row)
    assert f"column {column}: " in error
    assert words in error


def test_a_rows_own_steel_takes_nothing_from_another_in_the_defaults():
    assert component(LINE | {"grade": "316L"}, toml="[defaults]\nmaterial = 'cs'").material == "316_ss"
    stainless = LINE | {"grade": None, "material": "316_ss"}
    assert "grade or allowable_stress_mpa" in errors(stainless, toml="[defaults]\ngrade = 'A106 B'")[0]
    [warning] = warnings(LINE | {"grade": "304L"}, toml="[defaults]\nallowable_stress_ksi = 20")
    assert "above the table's" in warning


@pytest.mark.parametrize(
    "described",
    [
        {"Grade": "B"},
        {"Grade": "X52", "Size": "large", "Sch": "?"},
        {"Grade": "316L", "material": "carbon_steel"},
        {"Size": 6},
        {"NPS": 6, "Sch": 20},
        {"NPS": 2, "inside_diameter_mm": 1500},
        {"Design Temp": 300},
        {"Design temperature (Rankine)": 700},
        {"Design code": "PD 5500", "Rating": "PN 16", "SG": "light"},
        {"Class": "critical", "Line No": "7", "Wall": "thick", "Year": "old", "Code": "X"},
        {"Class": 4},
        {"lining": "epoxy", "Fittings": "BW", "Hydrogen": "yes", "Lining date": "unknown"},
        {"Hydrogen (bar)": 20},
        {"Liquid head (m)": "full", "OD": "big", "Shape": "horizontal"},
    ],
    ids=" ".join,
)
def test_a_register_of_the_first_release_loads_whatever_its_other_columns_hold(described):
    found = plant(described)
    [only] = found.components.values()
    assert (only.component, only.nominal_thickness_mm, only.minimum_thickness_mm) == ("V-1", 12, 8)
    assert (only.allowable_stress_mpa, only.piping_class, only.material) == (138, 1, "carbon_steel")
    assert found.warnings


def test_so_do_its_defaults_and_its_cmls():
    cmls = "component,cml,Size,Geometry\nV-1,1,big,tee\nV-1,2,6,\n"
    found = plant({}, toml="[defaults]\ngrade = 'X52'\ndesign_temperature = 90", cmls=cmls)
    assert [cml.minimum_thickness_mm for cml in found.cmls["v-1"].values()] == [None, None]
    assert len(found.warnings) == 5


def test_a_description_does_not_set_a_default_aside():
    found = component({"Matl": "alloy", "Class": 4}, toml="[defaults]\nmaterial = '316_ss'\npiping_class = 2")
    assert (found.material, found.piping_class) == ("316_ss", 2)


def test_thin_pipe_of_the_first_release_is_not_refused_for_the_structural_minimum():
    row = {"component_type": "PIPE-6", "nominal_thickness_mm": 2.77, "minimum_thickness_mm": None}
    row |= {"inside_diameter_mm": 162.8, "design_pressure_kpag": 500}
    for described in ({}, {"Size": 6, "Sch": "5S"}):
        assert component(row | described).minimum_thickness_mm == pytest.approx(0.875 * 2.77)
        assert any("give structural_minimum_mm" in warning for warning in warnings(row | described))


def cml(cells, row=LINE):
    found = plant(row, cmls=f"component,cml,Size,Sch,geometry\nV-1,1,{cells}\n").cmls["v-1"]["1"]
    return found.nominal_thickness_mm, found.minimum_thickness_mm


def test_a_cml_of_its_own_size_and_shape():
    high = LINE | {"design_pressure_psig": 1000, "design_temperature_f": 100}
    ratio = 9 * INCH / 168.3
    elbow_mm = 168.3 / (2 * 20 * (4 * ratio - 2) / (4 * ratio - 1) + 0.8)
    assert cml(",,elbow", high) == pytest.approx((7.11, elbow_mm))
    assert cml("3/4,160,") == pytest.approx((5.56, 0.07 * INCH))
    assert cml("DN 100,,") == pytest.approx((6.02, 0.09 * INCH))
    assert cml("6,40,straight") == (None, None)
    given = high | {"minimum_thickness_mm": 4.5}
    assert (cml(",80,", given)[1], cml(",,elbow", given)[1]) == pytest.approx((4.5, elbow_mm))
    assert cml("2,80,", given)[1] == pytest.approx(0.07 * INCH)
    with pytest.raises(InputError, match="NPS 2 has no schedule 120"):
        cml("2,120,")


@pytest.mark.parametrize(
    "shape",
    [
        {"geometry": "sphere"},
        {"geometry": "head"},
        {"geometry": "torispherical", "crown_radius_mm": 2000},
        {"geometry": "cone", "half_angle_deg": 30},
    ],
)
def test_a_nozzle_is_a_cylinder_whatever_the_shape_of_its_vessel(shape):
    vessel = VESSEL | shape | {"design_pressure_kpag": 6000, "allowable_stress_mpa": 138}
    assert cml("8,80,", vessel) == pytest.approx((12.7, 6 * 219.1 / 2 / (138 + 0.4 * 6)))


def test_the_minimum_never_falls_as_pressure_or_temperature_rises():
    draw, compared = random.Random(1), 0
    for _ in range(150):
        nps = draw.choice(list(outside_diameters_mm()))
        row = LINE | {
            "nps": nps,
            "schedule": draw.choice(list(walls_mm(nps))),
            "grade": draw.choice(list(grades())),
        }
        row |= {"design_pressure_psig": draw.uniform(0, 900), "design_temperature_f": draw.uniform(0, 700)}
        harsher = {
            name: row[name] + draw.uniform(0, 99) for name in ("design_pressure_psig", "design_temperature_f")
        }
        try:
            before, after = component(row), component(row | harsher)
        except InputError:
            continue
        compared += 1
        assert 0.07 * INCH - 1e-9 <= before.minimum_thickness_mm <= after.minimum_thickness_mm
    assert compared > 75


def test_a_code_that_a_tank_bottom_does_not_use_leaves_its_minimum_derived():
    bottom = component(BOTTOM | {"design_code": "API 650"})
    assert (bottom.minimum_thickness_mm, bottom.origins["minimum_thickness_mm"]) == (2.54, "derived")
