import json
import re
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rbi_monitor.cli import app
from rbi_monitor.errors import InputError


def rbi(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_starter_passes_its_check_and_has_a_risk_for_every_component(tmp_path):
    folder = tmp_path / "new" / "plant"
    assert rbi("init", folder).exit_code == 0
    assert rbi("check", folder, "--strict").exit_code == 0
    results = json.loads(rbi("assess", folder, "--format", "json").stdout)["components"]
    assert [bool(one["area_risk_m2_y"] and one["financial_risk_per_y"]) for one in results] == [True] * 3
    assert "E-301 shell" in rbi("screen", folder).stdout


@pytest.mark.parametrize("name", ["plant.toml", "Components.xlsx", "readings.csv"])
def test_nothing_is_written_beside_a_plants_own_file(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="nothing was written"):
        rbi("init", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_file_in_the_folders_place(tmp_path):
    (tmp_path / "plant").touch()
    with pytest.raises(InputError, match="cannot be written"):
        rbi("init", tmp_path / "plant")


@pytest.mark.parametrize(("flags", "reading"), [([], "4.191"), (["--units", "us"], "0.165")])
def test_the_getting_started_page_as_it_is_written(tmp_path, monkeypatch, flags, reading):
    page = (Path(__file__).parents[2] / "docs" / "getting-started.md").read_text(encoding="utf-8")
    line_list, survey = re.findall(r"(?s)```csv\n(.*?)```", page)
    [defaults] = re.findall(r"(?s)```toml\n(.*?)```", page)
    monkeypatch.chdir(tmp_path)
    Path("line-list.csv").write_text(line_list, encoding="utf-8")
    Path("survey.csv").write_text(survey, encoding="utf-8")

    said = rbi("init", "my-plant", "--from", "line-list.csv", *flags).stdout
    assert "Still needed for a risk:\n  A consequence" in said
    assert "To mend" not in said
    settings = Path("my-plant/plant.toml")
    for line in defaults.splitlines():
        assert f"\n# {line}\n" in settings.read_text()
        settings.write_text(settings.read_text().replace(f"# {line}", line))
    assert rbi("check", "my-plant", "--strict").exit_code == 0
    results = json.loads(rbi("assess", "my-plant", "survey.csv", "--format", "json").stdout)["components"]
    assert [bool(one["area_risk_m2_y"] and one["mawp_kpag"]) for one in results] == [True] * 3
    assert "structural_minimum.csv, NPS 6" in rbi("explain", "my-plant", "P-1001", "survey.csv").stdout
    assert rbi("report", "my-plant", "survey.csv", "--output", "report.html").exit_code == 0
    report = Path("report.html").read_text(encoding="utf-8")
    assert "Allowable pressure at the next inspection" in report
    assert ("psig" in report, "kPag" in report) == (bool(flags), not flags)
    assert reading in rbi("rates", "my-plant", "survey.csv").stdout


def test_a_list_with_gaps_is_written_and_its_gaps_are_listed_once(tmp_path):
    source = tmp_path / 'Unit "7".csv'
    rows = "".join(f"L{number},6,40,A106 B,20,100,x\n" for number in range(50))
    source.write_text(f"Line No,Size,Sch,Material,Design Press (barg),Design Temp (C),From\n{rows}")
    done = rbi("init", tmp_path / "plant", "--from", source, "--date-order", "mdy")
    assert done.exit_code == 0
    assert done.stdout.count("in_service: a value is needed") == 1
    assert "Not used:\n  From" in done.stdout
    assert (tmp_path / "plant" / "components.csv").read_bytes() == source.read_bytes()
    settings = tomllib.loads((tmp_path / "plant" / "plant.toml").read_text())
    assert (settings["name"], settings["date_order"]) == ('Unit "7"', "mdy")


@pytest.mark.parametrize("text", ["", "just,some,words\n1,2,3\n", "Size,Sch,Material\n6,40,A106 B\n"])
def test_a_file_that_is_no_list_writes_nothing(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError):
        rbi("init", tmp_path / "plant", "--from", tmp_path / "list.csv")
    assert not (tmp_path / "plant").exists()
