import gzip

import pytest

from rbi_monitor import Study
from rbi_monitor.errors import InputError
from rbi_monitor.plant.loading.folder import load_plant, parse_plant, read_folder, readings_files
from tests.plant.plants import errors, files, plant, write


def test_files_are_found_in_any_letter_case_and_readings_are_left_out(tmp_path):
    write(tmp_path, readings="", notes="")
    (tmp_path / "components.csv").rename(tmp_path / "Components.CSV")
    assert sorted(read_folder(tmp_path)) == ["Components.CSV", "plant.toml"]
    assert list(load_plant(tmp_path).components) == ["v-1"]
    assert readings_files(tmp_path) == [tmp_path / "readings.csv"]


def test_a_table_in_two_formats_is_refused():
    with pytest.raises(InputError, match=r"components\.xlsx: components\.csv is in the folder too"):
        parse_plant(files() | {"components.xlsx": b""})


@pytest.mark.parametrize(
    ("name", "reason"), [("absent", "no such folder"), ("file", "this is a file"), ("", "not a plant folder")]
)
def test_what_is_no_plant_folder(tmp_path, name, reason):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=reason):
        load_plant(tmp_path / name)


def test_a_name_somewhat_like_a_table_warns(tmp_path):
    [warning] = load_plant(write(tmp_path, evts="")).warnings
    assert str(warning) == "evts.csv: this file is not read; did you mean 'events.csv'?"


@pytest.mark.parametrize(
    "name",
    [
        *(
            "event.csv",
            "reading.csv",
            "readings_2024.csv",
            "Readings (1).xlsx",
            "readings.2024.csv",
            "readings",
        ),
        *("readings.csv.bz2", "readings.xlsb", "readings.tar.gz", "cmls.parquet", "2026 readings.csv"),
        *("UT readings.xls", "components new.csv", "readings_old.csv", "readings/2024.csv"),
    ],
)
def test_a_file_that_looks_like_a_table_and_is_not_read_is_an_error(tmp_path, name):
    (write(tmp_path) / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    with pytest.raises(InputError, match="is not read") as raised:
        Study.open(tmp_path)
    assert [problem.source.rstrip("/") for problem in raised.value.problems] == [name.partition("/")[0]]


@pytest.mark.parametrize(
    "name",
    [
        "readings.csv.bak",
        "readings.csv.tmp",
        "~$readings.xlsx",
        "readings - Copy.csv",
        "readings.pdf",
        "notes.txt",
    ],
)
def test_spare_copies_and_other_documents_are_left_alone(tmp_path, name):
    (write(tmp_path, readings="") / name).touch()
    assert load_plant(tmp_path).warnings == ()
    assert readings_files(tmp_path) == [tmp_path / "readings.csv"]


def test_a_file_that_a_command_is_given_is_not_passed_over(tmp_path):
    write(tmp_path, readings_2026="")
    assert readings_files(tmp_path, also_read=[tmp_path / "readings_2026.csv"]) == []


def test_a_register_may_be_packed(tmp_path):
    register = write(tmp_path) / "components.csv"
    (tmp_path / "components.csv.gz").write_bytes(gzip.compress(register.read_bytes()))
    register.unlink()
    assert list(load_plant(tmp_path).components) == ["v-1"]


def test_the_version_follows_the_bytes():
    assert plant().version == plant().version != plant({"nominal_thickness_mm": 13}).version


def test_optional_tables_may_be_empty():
    found = plant(events="", cmls="component,cml\n")
    assert (found.events, found.cmls) == ({}, {})
    assert [warning.source for warning in found.warnings] == ["events.csv"]


def test_listed_cmls():
    found = plant(
        cmls="Tag,TML,Angle,Sensor ID,Tmin (in),temperature compensation\nv-1,01,45°,UT-9,0.25,No\n"
    )
    cml = found.cmls["v-1"]["01@45"]
    assert (cml.component, cml.minimum_thickness_mm, cml.temperature_compensation) == ("V-1", 6.35, "none")
    assert found.sensors == {"ut-9": cml}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("V-1,a,,\nv-1,A,,", "line 3, column cml: 'A' of 'V-1' is also on line 2"),
        ("V-1,a,s1,\nV-1,b,S1,", "line 3, column sensor: 'S1' is also on line 2"),
        ("V1,a,,", "'V1' is not in the register; did you mean 'V-1'?"),
        ("V-1,,s1,", "column cml: a value is needed"),
        ("V-1,a,,5", "the component's minimum of 8 mm is above the nominal thickness of 5 mm"),
        ("\n".join(f"V-1,{n},," for n in range(5001)), "at most 5,000 CMLs"),
    ],
    ids=range(6),
)
def test_faults_in_the_list_of_cmls(rows, expected):
    [error] = errors(cmls=f"component,cml,sensor,nominal_thickness_mm\n{rows}")
    assert expected in error


@pytest.mark.parametrize(
    ("cml", "encoding", "is_doubted"),
    [
        ("Рипи Бумупи", "cp1251", True),
        ("弯头", "gbk", True),
        ("弯头", "utf-8", False),
        ("弯头", "utf-16", False),
        ("7", "cp1252", False),
    ],
)
def test_a_cml_name_that_rests_on_a_guessed_encoding_warns(cml, encoding, is_doubted):
    """Misread, it would match no reading, and the CML would lose its own minimum without a word."""
    text = f"component,cml,minimum_thickness_mm,description\nV-1,{cml},9,90°\n"
    warnings = parse_plant(files() | {"cmls.csv": text.encode(encoding)}).warnings
    assert ["save it as CSV UTF-8" in each.reason for each in warnings] == [True] * is_doubted
