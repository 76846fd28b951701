"""Every reference plant through `rbi assess`. Each expected.json names the source of its values."""

import json
from datetime import date
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rbi_monitor.cli import app

CASES = sorted((Path(__file__).parent / "data" / "cases").iterdir())
DATE_TOLERANCE_DAYS = 2


def differences(expected, found, tolerance):
    for key, value in expected.items():
        if key == "cmls":
            by_name = {cml["cml"]: cml for cml in found["cmls"]}
            for cml in value:
                yield from (
                    f"{cml['cml']} {line}" for line in differences(cml, by_name[cml["cml"]], tolerance)
                )
        elif not agrees(key, value, found[key], tolerance):
            yield f"{key}: expected {value}, found {found[key]}"


def agrees(key, expected, found, tolerance):
    if key in ("target_date", "inspection_due") and expected and found:
        return abs((date.fromisoformat(found) - date.fromisoformat(expected)).days) <= DATE_TOLERANCE_DAYS
    return found == (
        pytest.approx(expected, rel=tolerance) if isinstance(expected, int | float) else expected
    )


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_the_plant_gives_its_reference_values(folder):
    case = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    done = CliRunner().invoke(
        app, ["assess", str(folder), "--as-of", case["as_of"], "--format", "json"], catch_exceptions=False
    )
    assert done.exit_code == 0
    results = {result["component"]: result for result in json.loads(done.stdout)["components"]}
    assert case["components"]
    assert [
        f"{expected['component']} {line}"
        for expected in case["components"]
        for line in differences(expected, results[expected["component"]], case["tolerance"])
    ] == []
