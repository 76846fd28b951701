import math
import re
from html import unescape

import pytest
from typer.testing import CliRunner

from rbi_monitor.cli import app
from rbi_monitor.errors import InputError
from tests.support.processes import DATA
from tests.web.served import HOSTILE, SOUND, THIN, UNREAD, ago, reading, write_plant


@pytest.fixture
def plant(tmp_path):
    return write_plant(tmp_path / "plant")


def report(plant, *flags):
    return (
        CliRunner()
        .invoke(app, ["report", str(plant), "--output", "-", *flags], catch_exceptions=False)
        .stdout
    )


def section(page, name):
    return re.search(f'<section id="{name}">(.*?)</section>', page, re.DOTALL)[1]


def text_of(markup):
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_it_is_one_file_in_which_names_stay_text(plant, tmp_path):
    CliRunner().invoke(app, ["report", str(plant), "-o", str(tmp_path / "out.html")], catch_exceptions=False)
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert not re.search(r"<(script|img|link|iframe)|url\(|@import|<b>works", page)
    assert HOSTILE in text_of(section(page, "ranking"))
    assert "Test <b>works</b>" in text_of(page)


def test_the_worst_come_first_and_the_unassessed_do_not_look_safe(plant):
    page = report(plant)
    ranking = text_of(section(page, "ranking"))
    assert f"1 {THIN} at minimum Medium-high" in ranking
    assert f"2 {UNREAD} Not assessed – – – –" in ranking
    assert "1 at minimum thickness 1 past a risk target" in text_of(section(page, "summary"))
    assert re.search(r'title="5C"><small>MH</small>1<', page)
    assert "Read its thickness" in section(page, "plan")
    assert "management_score 500 (4) 0 4" in text_of(section(page, "assumptions"))


def test_a_short_report_says_what_it_leaves_out(plant):
    page = report(plant, "--rows", "1", "--charts", "1")
    ranking = text_of(section(page, "ranking"))
    assert "the worst 1 of 4" in ranking
    assert "1 not assessed" in ranking
    assert SOUND not in ranking
    assert page.count('class="trajectory"') == 1


def test_an_earlier_date_leaves_later_readings_out(plant):
    page = text_of(report(plant, "--as-of", ago(500)))
    assert f"with a reading that counts: 4. The newest reading is of {ago(765)}" in page
    assert "0 at minimum thickness" in page


def test_a_chart_draws_the_risk_and_its_target_where_its_log_axis_says(plant):
    chart = section(report(plant, "--charts", "1"), "trajectories")
    ticks = {
        float(v.replace(",", "")): float(y)
        for y, v in re.findall(r'class="value".* y="(\S+)".*>(\S+)</text>', chart)
    }
    risk = float(re.search(r"Area risk (\S+) m²/y", chart)[1])
    [now_y] = re.findall(r'class="forecast" points="[\d.]+,([\d.]+)', chart)
    assert f'class="target" d="M40.0 {ticks[1]}H' in chart
    assert float(now_y) == pytest.approx(ticks[1] + (ticks[10] - ticks[1]) * math.log10(risk), abs=0.3)


@pytest.mark.parametrize("case", ["consequence", "damage", "edges", "tanks", "published_sour"])
@pytest.mark.parametrize("as_of", ["1950-01-01", "2026-01-01"])
def test_every_kind_of_component_is_reported(case, as_of):
    page = report(DATA / "cases" / case, "--as-of", as_of, "--charts", "40")
    assert not re.search(r"\b(nan|inf|None)\b", page)
    assert page.count("<section") >= 4


def test_the_service_reports_what_it_has_taken_in(served):
    served.http.post("/api/v1/events", json={"component": THIN, "date": ago(1), "event": "replacement"})
    served.http.post("/api/v1/readings", json=[reading(UNREAD, days) for days in range(1, 400)])
    page = served.http.get("/api/v1/report").raise_for_status().text
    assert "0 at minimum thickness" in text_of(page)
    assert f"The newest reading is of {ago(1)}" in page
    assert UNREAD in section(page, "trajectories")


def test_it_never_overwrites_an_input(plant):
    with pytest.raises(InputError, match=r"\.html"):
        report(plant, "--output", str(plant / "components.csv"))
