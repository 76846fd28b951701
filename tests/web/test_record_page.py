"""Dated changes and the audit trail: on the page, over HTTP, in the terminal and after a restore."""

import json
import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from rbi_monitor import Study
from rbi_monitor.store.backup import back_up, restore
from tests.cli.test_site_data import rbi  # noqa: F401
from tests.web.served import HOSTILE, SOUND, THIN, ago, part, reading
from tests.web.test_page import browser, button, page, panel  # noqa: F401


def record(page, kind, fields):  # noqa: F811
    button(page, "Record an event").click()
    form = page.locator("dialog")
    form.locator("[name=event]").select_option(kind)
    for name, text in {"day": ago(1), "by": "Inspector <b>", **fields}.items():
        form.locator(f"[name={name}]").fill(text)
    form.get_by_role("button", name="Record", exact=True).click()
    return form


def test_a_new_wall_and_a_retirement_are_recorded_on_the_page_and_show_in_its_trail(served, page):  # noqa: F811
    page.goto(f"{served.url}/#/")
    page.get_by_role("link", name=THIN).first.click()
    trail = page.get_by_role("region", name="Audit trail")
    expect(trail).to_contain_text("First assessment")
    form = record(page, "replacement", {"nominal_thickness_mm": "3"})
    expect(form.get_by_role("alert")).to_contain_text("above the nominal thickness")
    form.locator("[name=nominal_thickness_mm]").fill("0.5 in")
    form.get_by_role("button", name="Record", exact=True).click()
    expect(trail).to_contain_text(f"replacement of {ago(1)}; nominal_thickness_mm 12.7 by Inspector <b>")
    expect(trail).to_contain_text("→ 12.6")
    trail.get_by_label("What did it say on").fill(ago(0))
    expect(trail.locator("dl")).to_contain_text("12.6")
    trail.get_by_label("What did it say on").fill(ago(2))
    expect(trail).to_contain_text(f"Nothing had been recorded by {ago(2)}")
    trail.get_by_label("What did it say on").fill("")
    record(page, "retirement", {"day": ago(0)})
    expect(trail).to_contain_text("No longer assessed")
    expect(page.locator(".notice").first).to_contain_text(f"Retired on {ago(0)}")
    status = served.get("/api/v1/status", cached=False)
    assert (status["components"], status["pending"]) == (3, 0)
    assert served.get("/api/v1/overview", unit="Gas")["retired"] == []
    page.get_by_role("navigation").get_by_role("link", name="Overview").click()
    page.get_by_text("1 retired component").click()
    page.locator("details").get_by_role("link", name=THIN).click()
    expect(page.locator(".notice").first).to_contain_text(f"Retired on {ago(0)}")


def test_every_way_of_asking_gives_one_trail(served, rbi, tmp_path, monkeypatch):  # noqa: F811
    plant, data = served.site.register.folder, served.site.data
    device, viewer = served.bearer("device", "gauge 7"), served.bearer("viewer")
    served.http.post("/api/v1/readings", json=[reading(HOSTILE, 1, 7.0, "<i>")], headers=device)
    assert served.http.get(part(HOSTILE, "history"), headers=device).status_code == 403
    assert served.http.get("/api/v1/snapshot", headers=device).status_code == 403
    assert served.http.get(part("nothing", "history"), headers=viewer).status_code == 404
    assert served.http.get(part(SOUND, "history"), params={"on": "soon"}, headers=viewer).status_code == 422
    expected = served.http.get(part(HOSTILE, "history"), headers=viewer).json()
    assert expected["changes"][-1]["causes"][0]["by"] == "request from gauge 7"

    code, _, err = rbi("history", ".", HOSTILE, "--url", served.url)
    assert (code, "RBI_TOKEN" in err) == (2, True)
    monkeypatch.setenv("RBI_TOKEN", viewer["Authorization"].removeprefix("Bearer "))
    back_up(plant, data, tmp_path / "site.zip")
    restore(tmp_path / "site.zip", tmp_path / "again", tmp_path / "again" / ".rbi")
    for folder, *flags in ([plant, "--data", data], [".", "--url", served.url], [tmp_path / "again"]):
        assert json.loads(rbi("history", folder, HOSTILE, *flags, "--format", "json")[1]) == expected
    assert len(Study.open(tmp_path / "again").history(HOSTILE).changes) == len(expected["changes"])
    text = rbi("history", plant, HOSTILE, "--data", data, "--on", ago(0))[1]
    assert f"Readings of {ago(1)} (by request from gauge 7)" in text
    assert f"On {ago(0)} it said" in text
    assert "only a service keeps an audit trail" in rbi("history", plant, SOUND)[2]


def test_the_charts_minimum_steps_on_the_day_of_a_rerating(served, page):  # noqa: F811
    rerating = {"component": SOUND, "date": ago(200), "event": "rerating", "minimum_thickness_mm": 8}
    served.http.post("/api/v1/events", json=rerating).raise_for_status()
    page.goto(f"{served.url}/#/component/{SOUND}")
    chart = panel(page, "Thickness at CML 1")
    expect(panel(page, "Events")).to_contain_text("Rerating")
    plot = chart.locator(".u-over")
    width = plot.bounding_box()["width"]
    series = served.get(part(SOUND, "series"))
    first, last = (
        datetime.fromisoformat(each["time"]) for each in (series["history"][0], series["forecast"][-1])
    )
    for days, minimum in ((600, "5.000"), (260, "5.000"), (140, "8.000")):
        share = (datetime.now(UTC) - timedelta(days) - first) / (last - first)
        plot.hover(position={"x": share * width, "y": 50})
        expect(chart.locator(".readout")).to_contain_text(re.compile(rf"Minimum\s*{minimum}"))
