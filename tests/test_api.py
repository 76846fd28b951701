"""The public Python API."""

import runpy
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from rbi_monitor import InputError, Study, to_records
from rbi_monitor.cli import app
from tests.support.small_plant import TWO_SURVEYS, write_plant


@pytest.fixture
def study(tmp_path):
    return Study.open(write_plant(tmp_path / "plant", readings=TWO_SURVEYS)).as_of(date(2025, 1, 1))


def test_a_study_answers_each_question(study):
    worst = study.assess()[0]
    assert (worst.component, worst.remaining_life_years) == ("A", pytest.approx((9.6 - 4) / 0.3))
    assert [row.central_rate_mm_y for row in study.rates("a")] == pytest.approx([0.1, 0.1, 0.3, 0.3])
    assert {item.component: item.action for item in study.plan()}["C"] == "measure"
    assert study.explain("A")[0].steps[0].value == "A"
    assert to_records(study.statistics("A").monthly)[0]["mean_percent_y"] == pytest.approx(100 * 0.2 / 12)
    in_2029 = [p for p in study.trajectory("A").forecast if p.time.date() == date(2029, 1, 1)]
    assert [point.thickness_mm for point in in_2029] == pytest.approx([9.6 - 4 * 0.3])


def test_readings_come_from_a_file_or_a_frame_and_leave_the_first_study_alone(study, tmp_path):
    (tmp_path / "sheet.csv").write_text("CML,Thickness\n7,0.25\n8,803\n")
    from_file = study.with_file(tmp_path / "sheet.csv", component="C", unit="in", date="2024-06-01")
    row = {
        "component": "C",
        "cml": np.int64(7),
        "time": pd.Timestamp("2024-06-01"),
        "thickness_mm": np.float32(6.35),
    }
    assert [refusal.line for refusal in from_file.refused] == [3]
    assert from_file.rates("C") == study.with_readings([row]).rates("C")
    assert (from_file.rates("C")[0].measured_mm, study.rates("C")) == (6.35, [])


def test_mistakes_raise_one_kind_of_error(study, tmp_path):
    with pytest.raises(InputError, match="no component 'Z'"):
        study.rates("Z")
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        study.as_of("03/04/2025")
    with pytest.raises(InputError):
        Study.open(tmp_path / "nowhere")


def test_the_notebook_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    CliRunner().invoke(app, ["init", "my-plant"])
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "notebook.py"))
    assert "The increase was noticed on 2026-03" in capsys.readouterr().out
    assert (tmp_path / "risk.png").exists()
