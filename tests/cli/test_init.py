import json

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
