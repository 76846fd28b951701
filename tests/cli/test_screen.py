import csv
import json

import pytest
from typer.testing import CliRunner

from rbi_monitor.cli import app
from rbi_monitor.errors import InputError
from tests.plant.plants import write
from tests.web.served import SOUND, THIN, ago, serve

EXPERTS = (
    "Name,Title,Experience (years),Education,Age\nSenior,Lead,30,MSc,55\nDeputy,Inspector,2,High school,25\n"
)
LONG = "component,mechanism,expert,opinion\n"
TARGET = {"area_risk_target_m2_y": 0.5, "consequence_area_m2": 900.09}


def screen(folder, opinions, *rows, form="json", experts=EXPERTS):
    write(folder, *rows or [TARGET], experts=experts, opinions=opinions)
    done = CliRunner().invoke(app, ["screen", str(folder), "--format", form], catch_exceptions=False)
    return json.loads(done.stdout) if form == "json" else done.stdout


def unanimous(component, *terms):
    return "".join(
        f"{component},m{n},{who},{term}\n" for n, term in enumerate(terms) for who in ("Senior", "Deputy")
    )


@pytest.mark.parametrize(
    "opinions",
    [
        LONG + "V-1,CUI,Senior,H\nv-1,cui,deputy,low\n",
        "Tag;Damage mechanism;Senior;Deputy;Comment\nV-1;CUI;High;L;wet\n",
        "component,expert,CUI\nV-1,Senior,H\nV-1,Deputy,L\n",
        "mechanism,Senior,Deputy\nCUI,H,L\n",
    ],
)
def test_every_layout_gives_the_weighted_peak(tmp_path, opinions):
    found = screen(tmp_path, opinions)
    assert [expert["score"] for expert in found["experts"]] == [3 + 5 + 5 + 4, 4]
    [result] = found["components"]
    assert result["mechanisms"][0]["triangle"][1] == pytest.approx(17 / 21)
    assert result["notes"] == ["The experts disagree widely on CUI: H, L."]


def test_the_published_figure_and_its_interval(tmp_path):
    [result] = screen(tmp_path, LONG + unanimous("V-1", "L", "L", "M"))["components"]
    pof = 0.108 * 0.108 / 3
    assert (result["published_pof_per_y"], result["interval_years"]) == pytest.approx(
        (pof, 0.5 / (900.09 * pof)), rel=0.01
    )


def test_one_high_among_lows_ranks_first_and_its_interval_is_capped(tmp_path):
    opinions = LONG + unanimous("V-2", "M") + unanimous("V-1", "H", *"LLLLLL")
    first, second = screen(tmp_path, opinions, TARGET | {"component_type": "PIPE-8"}, {"component": "V-2"})[
        "components"
    ]
    assert first["component"] == "V-1"
    assert first["published_pof_per_y"] < second["published_pof_per_y"]
    assert first["published_interval_years"] > 100
    assert (first["interval_years"], second["interval_years"]) == (5, None)


def test_an_estimated_rate_shortens_the_code_limit(tmp_path):
    [result] = screen(tmp_path, LONG + unanimous("V-1", *"LLLLLL"), TARGET | {"estimated_rate_mm_y": 0.5})[
        "components"
    ]
    assert result["interval_years"] == 4 / 0.5 / 2


def test_each_format_states_the_limits_and_keeps_names_as_text(tmp_path):
    opinions = LONG + "=[red]X,erosion,Senior,M\n"
    assert "hides one High" in screen(tmp_path, opinions)["limits"][1]
    table = screen(tmp_path, opinions, form="table")
    assert "=[red]X" in table
    assert "Limits of this method" in table
    assert "Only one expert rated erosion" in table
    [row] = csv.DictReader(screen(tmp_path, opinions, form="csv").splitlines())
    assert (row["component"], row["interval_years"]) == ("'=[red]X", "")
    assert "not measurement" in row["limits"]


@pytest.mark.parametrize(
    ("opinions", "experts", "reason"),
    [
        (LONG + "V-1,CUI,Senoir,H", EXPERTS, "'Senoir' is not an expert; did you mean 'Senior'"),
        (LONG + "V-1,CUI,Senior,awful", EXPERTS, "line 2, column opinion: 'awful' is not one of L, M, MH, H"),
        (
            LONG + "V-1,CUI,Senior,H\nV-1,CUI,Senior,L",
            EXPERTS,
            "line 3: 'Senior' has rated 'CUI' of 'V-1' already",
        ),
        (LONG, EXPERTS, "there is no opinion"),
        (LONG + "V-1,CUI,Senior,H", EXPERTS + "Cy,engineer,40,master,30", "not less than the age"),
        (LONG + "V-1,CUI,Senior,H", EXPERTS + "Cy,engineer,,master,30", "a value is needed"),
        (LONG + "V-1,CUI,Senior,H", "", "there is no expert"),
    ],
    ids=range(7),
)
def test_what_is_refused(tmp_path, opinions, experts, reason):
    with pytest.raises(InputError, match=reason):
        screen(tmp_path, opinions, experts=experts)


@pytest.mark.parametrize("form", ["json", "csv", "table"])
def test_a_retired_component_is_not_ranked(tmp_path, form):
    (tmp_path / "events.csv").write_text("component,date,event\nV-1,2024-01-01,retirement\n")
    assert "V-1" not in str(screen(tmp_path, LONG + unanimous("V-1", "H"), form=form))


def test_a_retirement_that_only_the_service_knows_counts_too(tmp_path):
    with serve(tmp_path) as served:
        event = {"component": THIN, "date": ago(1), "event": "retirement"}
        served.http.post("/api/v1/events", json=event).raise_for_status()
        folder, data = served.site.register.folder, served.site.data
    (folder / "experts.csv").write_text(EXPERTS)
    (folder / "opinions.csv").write_text(LONG + unanimous(THIN, "H") + unanimous(SOUND, "L"))
    for flags, expected in ((["--data", str(data)], [SOUND]), (["--files-only"], [THIN, SOUND])):
        done = CliRunner().invoke(app, ["screen", str(folder), "--format", "json", *flags])
        assert [each["component"] for each in json.loads(done.stdout)["components"]] == expected


def test_an_opinion_follows_a_renamed_component(tmp_path):
    [result] = screen(tmp_path, LONG + unanimous("Old", "M"), TARGET | {"former_names": "Old"})["components"]
    assert (result["component"], result["area_risk_m2_y"]) == ("V-1", pytest.approx(900.09 / 3, rel=0.01))
