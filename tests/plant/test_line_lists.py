"""Line lists and equipment lists as plants keep them."""

import io
from datetime import date

import pytest
from openpyxl import Workbook

from rbi_monitor.errors import InputError
from rbi_monitor.plant.loading.folder import parse_plant
from tests.plant.plants import component, errors, plant, warnings
from tests.plant.test_wall_design import LINE, VESSEL


def loaded(data, name="components.csv"):
    data = data.encode() if isinstance(data, str) else data
    return parse_plant({"plant.toml": b"[defaults]\nconsequence_area_m2 = 100", name: data})


def column(header, *cells, without):
    rows = [LINE | {without: None, "component": f"L{row}", header: cell} for row, cell in enumerate(cells)]
    return list(plant(*rows).components.values())


SIZES = {
    1.5: [
        '1-1/2"',
        "1 1/2",
        "1.1/2",
        "11/2",
        "1½”",
        "1 ½ in",
        "1,5",
        "1.50",
        "DN40",
        "40 mm",
        "48.3mm",
        "1/1/2002",
    ],
    6: ["6", "6.0", "6E+00", '6"', "6''", "NPS 6", '6" NB', "DN 150", "150A", '6" (DN150)', "Ø6"],
    0.75: ["3/4", "¾", ".75", "DN 20", "4-Mar", "03-Apr", "Mar-04", "2026-03-04"],
    0.5: ['1/2"', "2-Jan", "01-Feb", "2025-01-02"],
    2.5: ["2-1/2", "2002-02-01", "02. Mai"],
    1.25: ["1-1/4", "2004-01-01"],
}


@pytest.mark.parametrize(("nps", "cell"), [(nps, cell) for nps, cells in SIZES.items() for cell in cells])
def test_a_size(nps, cell):
    assert component(LINE | {"nps": None, "Size": cell, "schedule": 80}).nps == nps


@pytest.mark.parametrize("cell", ["7", "6x4", '6"/4"', "DN 151", "2026-07-09", "46024", "large"])
def test_what_is_no_size(cell):
    [error] = errors(LINE | {"nps": cell})
    assert "column nps" in error


def test_bare_numbers_are_dn_only_where_the_column_shows_it():
    assert [each.nps for each in column("Size", 20, 24, without="nps")] == [20, 24]
    assert [each.nps for each in column("Size", 20, 50, 150, without="nps")] == [0.75, 2, 6]
    for header in ("DN", "Size (mm)", "Nominal Diameter [DN]"):
        assert [each.nps for each in column(header, 20, 40, without="nps")] == [0.75, 1.5]


SCHEDULES = {
    7.11: [
        "40",
        "40.0",
        "Sch 40",
        "SCH.40",
        "S-40",
        "S40",
        "Schedule 40S",
        "STD",
        "Std. Wt.",
        "40/STD",
        "STD (40)",
        "7.11 mm",
    ],
    10.97: ["xs", "XH", "X.S.", "S/80", "Sch 80 S", "Extra Strong"],
    21.95: ["XXS", "XXH"],
    12.7: ['0.500"', ".5", "0.5 in WT"],
}


@pytest.mark.parametrize(
    ("wall_mm", "cell"), [(mm, cell) for mm, cells in SCHEDULES.items() for cell in cells]
)
def test_a_schedule(wall_mm, cell):
    assert component(LINE | {"schedule": cell}).nominal_thickness_mm == wall_mm


GRADES = {
    "A106-B": [
        "A106 Gr.B",
        "ASTM A106 Grade B",
        "SA-106B",
        "a106-b",
        "A106/A106M Gr B SMLS",
        "CS A106 Gr. B",
    ],
    "A516-70": ["SA-516-70N", "ASME SA516 Gr 70", "A516M-70"],
    "A333-6": ["A333 Gr.6", "LTCS A333-6"],
    "API5L-B": ["API 5L Gr.B", "API-5L B PSL2", "5L-B"],
    "A335-P11": ["A335 P11", "A335 Gr. P-11", "P11"],
    "A387-22-2": ["SA-387 Gr.22 Cl.2"],
    "316L": ["A312 TP316L", "A240 316L", "A182 F316L", "SS316L", "316L SS", "316/316L", "SA-240 Type 316L"],
    "304": ["304", "AISI 304", "SS 304", "A312-TP304", "304 stainless steel"],
}


@pytest.mark.parametrize(
    ("grade", "cell"), [(name, cell) for name, cells in GRADES.items() for cell in cells]
)
def test_a_grade_under_either_header(grade, cell):
    assert component(LINE | {"grade": cell}).grade == grade
    assert component(LINE | {"grade": None, "Material": cell}).grade == grade


@pytest.mark.parametrize(
    "cell", ["A106", "A106 Gr.C", "A335 P91", "API 5L X52", "304H", "316Ti", "A312 304/316"]
)
def test_a_near_miss_is_no_grade(cell):
    assert "not in the table of grades" in errors(LINE | {"grade": cell})[0]


def test_a_seam_in_the_grade_lowers_the_joint_efficiency():
    assert component(LINE | {"grade": "A53 Gr B ERW"}).joint_efficiency == 0.85
    assert component(LINE | {"grade": "A53 Gr B ERW", "joint_efficiency": 1}).joint_efficiency == 1


@pytest.mark.parametrize(
    ("cell", "day"),
    [("1998", (1998, 1, 1)), ("1998.0", (1998, 1, 1)), ("Jun-1998", (1998, 6, 1)), ("06/1998", (1998, 6, 1))],
)
def test_a_year_or_a_month(cell, day):
    assert component(LINE | {"in_service": cell}).in_service == date(*day)


@pytest.mark.parametrize("cell", ["-20/400", "400/-20", "-20 to 400", "20-400", "-20...400"])
def test_a_range_of_design_temperatures_gives_the_higher(cell):
    assert component(LINE | {"design_temperature_f": cell}).design_temperature_c == pytest.approx(
        204.444, abs=1e-3
    )


def test_two_design_temperatures_under_one_header_are_not_chosen_between():
    header = "Line,Size,Sch,Grade,Design Press (barg),Design Temp (C),Design Temp (C),Year\n"
    with pytest.raises(InputError, match="gives design_temperature_c already"):
        loaded(header + "L1,6,40,A106 B,20,-29,400,1998\n")


def test_a_class_is_judged_by_its_whole_column():
    def read(*cells):
        found = column("Piping Class (see note)", *cells, without="piping_class")
        return [(each.piping_class, each.flange_class, each.piping_spec) for each in found]

    assert read("Class 2", "3") == [(2, None, None), (3, None, None)]
    assert read("150#", "300") == [(1, 150, None), (1, 300, None)]
    assert read("A1A", "3") == [(1, None, "A1A"), (1, None, "3")]


def test_a_type_of_a_size_between_two_takes_the_larger():
    types = [component({"component_type": name}).component_type for name in ("PIPE-3", "PIPE-14", "Pipe 20")]
    assert types == ["PIPE-4", "PIPE-16", "PIPEGT16"]


def test_a_list_with_titles_a_header_of_three_rows_and_headings():
    found = loaded(
        "Piping line list,,,,,,,,,,\n"
        "Item,Line No.,Size,Sch.,Material,Fluid,Design,,Operating,,Year Built\n"
        ",,,,,,Press.,Temp.,Press.,Temp.,\n"
        ",,in,,,,psig,°F,psig,°F,\n"
        ",CRUDE UNIT,,,,,,,,,\n"
        "1,P-1,8,STD,A53 B,Sour water,150/FV,212,60,AMB,1987\n"
        "2,P-1,12,STD,A53 B,Crude,150,212,60,86,1987\n"
    )
    small, large = found.components.values()
    assert (small.component, small.nominal_thickness_mm, small.fluid) == ("P-1 NPS 8", 8.18, None)
    assert (large.component, large.nominal_thickness_mm, large.fluid) == ("P-1", 9.53, "crude_oil")
    assert (small.design_temperature_c, large.operating_temperature_c) == pytest.approx((100, 30))
    assert small.design_pressure_kpag == large.design_pressure_kpag == pytest.approx(1034.2, abs=0.1)


def test_a_row_of_dashes_under_the_header_and_an_open_drain():
    [drain] = loaded(
        "Line,Size,Sch,Grade,Design Press (barg),Design Temp (C),Year\n"
        ",-,-,,-,-,\nD-1,4,40,A53 B,ATM,60,1998\n"
    ).components.values()
    assert drain.minimum_thickness_mm == pytest.approx(0.09 * 25.4)


def test_an_equipment_list():
    [drum] = loaded(
        "Equipment No.;Type;Size;ID (mm);Shell Thk (mm);Material;Grade;Design Code;MAWP [barg];"
        "Design Temp [°C];Joint Eff;Year Built\n"
        "V-101;Vessel;8;2400;16;SA-516;70;ASME VIII Div. 1;10,5;120;spot;1985\n"
    ).components.values()
    assert (drum.component, drum.nps, drum.grade, drum.design_code) == (
        "V-101",
        None,
        "A516-70",
        "viii_pre1999",
    )
    assert drum.minimum_thickness_mm == pytest.approx(1.05 * 1216 / (17.5 * 6.894757 * 0.85 + 0.4 * 1.05))


def test_a_workbook_whose_sizes_became_dates():
    book, out = Workbook(), io.BytesIO()
    book.active.append(["Line No", "Size", "Sch", "Material", "DP (barg)", "DT (C)", "Year"])
    for name, size in (("A", date(2026, 3, 4)), ("B", date(2002, 1, 1)), ("C", 6)):
        book.active.append([name, size, 80, "A106 B", 20, 100, 1998])
    book.save(out)
    found = loaded(out.getvalue(), "components.xlsx")
    assert [each.nps for each in found.components.values()] == [0.75, 1.5, 6]
    assert ["made a date" in warning.reason for warning in found.warnings] == [True, True]


def test_a_list_that_names_its_fluid_still_loads_without_an_inventory():
    [warning] = warnings(LINE | {"consequence_area_m2": None, "fluid": "naphtha"})
    assert "the risk is unknown" in warning
    assert "inventory_mass_kg is missing" in warning


@pytest.mark.parametrize(
    ("cell", "barg"),
    [("10/16", 16), ("0/8", 8), ("25/32 barg", 32), ("2 1/2", 2.5), ("1.6 MPa/100 kPa", 16), ("2/1 MPa", 20)],
)
def test_a_range_of_design_pressures_is_no_fraction_and_has_one_unit(cell, barg):
    line = LINE | {"design_pressure_psig": None, "design_pressure_barg": cell}
    assert component(line).design_pressure_kpag == 100 * barg


@pytest.mark.parametrize(
    ("other", "below"),
    [("Insulation,", "Type,Thk (mm)"), ("Insulation,", "Thickness (mm),Type"), ("Head,", "Type,Thk (mm)")],
)
def test_the_thickness_of_another_part_is_not_the_wall(other, below):
    text = f"Line No,Size,Material,Year,Design,,{other}\n,,,,Press (barg),Temp (C),{below}\n"
    with pytest.raises(InputError, match="nominal_thickness_mm: a value is needed, or else schedule"):
        loaded(text + "L1,8,A106 B,1998,20,200,50,50\n")


def test_a_bare_thickness_above_the_schedules_wall_is_not_the_wall():
    line = LINE | {"Insulation": "no", "Thk (mm)": 50}
    assert component(line).nominal_thickness_mm == 7.11
    [warning] = warnings(line)
    assert "column Thk (mm): it is above the 7.11 mm of NPS 6 schedule 40; so it is not used" in warning
    assert component(line | {"Thk (mm)": 7.1}).nominal_thickness_mm == 7.1


def test_a_nominal_thickness_above_the_schedules_wall_stands_with_a_warning():
    line = LINE | {"nominal_thickness_mm": 10.97}
    assert component(line).nominal_thickness_mm == 10.97
    [warning] = warnings(line)
    assert "it is above the 7.11 mm of NPS 6 schedule 40, and is used instead" in warning


def test_a_rows_own_schedule_beats_a_default_wall():
    assert component(LINE, toml="[defaults]\nnominal_thickness_mm = 12").nominal_thickness_mm == 7.11


@pytest.mark.parametrize(
    ("cells", "toml", "words"),
    [
        ({"outside_diameter_in": 6.625}, "", "outside_diameter_in: it is under the 610.00 mm of NPS 24"),
        ({}, "outside_diameter_mm = 168.3", "of NPS 24, and is used instead (the value is from [defaults])"),
        ({"inside_diameter_mm": 22.6}, "", "inside_diameter_mm: it is under the 575.04 mm of NPS 24"),
    ],
)
def test_a_diameter_far_under_that_of_the_size_is_not_used_in_silence(cells, toml, words):
    [warning] = warnings(LINE | {"nps": 24} | cells, toml=f"[defaults]\n{toml}")
    assert words in warning
    assert warnings(LINE | {"nps": 24, "outside_diameter_in": 24, "inside_diameter_in": 22.6}) == []


def test_a_shape_that_cannot_be_read_is_not_sized_as_a_cylinder():
    [error] = errors(VESSEL | {"Shape": "Flat head"})
    assert "column Shape: 'Flat head' is not one of" in error


def test_a_lining_whose_condition_cannot_be_read_earns_no_credit():
    assert component({"lining": "glass", "lining_condition": "Cracked"}).lining is None
    assert component({"lining": "glass", "lining_condition": "Fair"}).lining_condition == "average"
