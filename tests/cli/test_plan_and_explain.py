import csv
import io
import json
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from rbi_monitor.cli import app
from rbi_monitor.errors import InputError
from tests.assessment.site import TODAY, Site

CASES = Path(__file__).parents[1] / "data" / "cases"
NAME = "=[red]V-1[/red]"


def rbi(*arguments, as_of=TODAY):
    return CliRunner().invoke(app, [*map(str, arguments), "--as-of", as_of], catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    """Its Art reaches 0.25 at the horizon, where the 2008 table gives 520, or 150 after one B."""
    columns = {"component": NAME, "estimated_rate_mm_y": 0.1, "thinning_method": "table", "df_target": 200}
    return Site(columns | {"next_inspection": "2030-01-01"}).write(tmp_path)


def test_the_plan_says_the_same_in_every_format_and_a_name_stays_text(folder, tmp_path):
    [item] = json.loads(rbi("plan", folder, "--format", "json").stdout)["components"]
    assert (item["component"], item["effectiveness"], item["inspection_due"]) == (NAME, "B", "2015-01-01")
    assert item["df_total_with"] == pytest.approx(150, rel=1e-3)

    [row] = csv.DictReader(io.StringIO(rbi("plan", folder, "--format", "csv").stdout))
    assert list(row) == list(item)
    assert (row["component"], float(row["df_total_with"])) == (f"'{NAME}", item["df_total_with"])

    assert rbi("plan", folder, "--output", tmp_path / "Plan.XLSX").stdout == ""
    header, cells = load_workbook(io.BytesIO((tmp_path / "Plan.XLSX").read_bytes()))["Plan"].rows
    cell = {title.value: cell for title, cell in zip(header, cells, strict=True)}
    assert (cell["component"].value, cell["component"].data_type) == (NAME, "s")
    assert cell["inspection_due"].value == datetime.fromisoformat("2015-01-01")

    table = rbi("plan", folder).stdout
    assert all(text in table for text in (NAME, "2015-01-01 !", "inspect B", "520", "150", "(2030-01-01)"))


def test_a_workbook_can_be_piped(folder):
    book = load_workbook(io.BytesIO(rbi("plan", folder, "--format", "xlsx").stdout_bytes))
    assert dict(book["About"].values)["as_of"] == "2025-01-01T00:00:00Z"


@pytest.mark.parametrize(
    ("name", "message"), [("components.csv", "place of an input"), ("no/plan.csv", "cannot be written")]
)
def test_a_bad_output_file_is_refused_and_nothing_is_lost(folder, tmp_path, name, message):
    register = (tmp_path / "components.csv").read_bytes()
    with pytest.raises(InputError, match=message):
        rbi("plan", folder, "--output", tmp_path / name)
    assert (tmp_path / "components.csv").read_bytes() == register


def test_both_commands_take_files_and_the_readers_flags(folder, tmp_path):
    survey = tmp_path / "survey.csv"
    survey.write_text("cml,thickness\n1,0.3\n2,-1\n", encoding="utf-8")
    given = [survey, "--unit", "in", "--date", TODAY, "--component", NAME, "--format", "json"]
    planned = rbi("plan", folder, *given, "--strict")
    assert (json.loads(planned.stdout)["components"][0]["action"], planned.exit_code) == ("repair", 1)
    sections = json.loads(rbi("explain", folder, NAME.upper(), *given).stdout)["sections"]
    [wall] = [section["steps"] for section in sections if section["title"] == "CML 1"]
    assert (wall[0]["value"], wall[0]["unit"]) == (pytest.approx(7.62), "mm")


@pytest.mark.parametrize(
    ("case", "component"), [("damage", "D-105"), ("tanks", "K-101"), ("edges", "never read")]
)
def test_the_text_fits_100_columns(case, component):
    for arguments in (["plan", CASES / case], ["explain", CASES / case, component]):
        lines = rbi(*arguments, as_of="2026-06-30").stdout.splitlines()
        assert any(component in line for line in lines)
        assert max(map(len, lines)) <= 100


def test_an_events_note_cannot_steer_the_terminal(folder, tmp_path):
    events = f"component,date,event,note\n{NAME},2020-01-01,baseline,one\u202etwo\x9b2J\n"
    (tmp_path / "events.csv").write_text(events, encoding="utf-8")
    [line] = [line for line in rbi("explain", folder, NAME).stdout.splitlines() if "two" in line]
    assert line.isprintable()


def test_an_unknown_component_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'D-105'"):
        rbi("explain", CASES / "damage", "d105")
