"""Every query of every panel, variable, annotation and rule, on a real InfluxDB that the product filled."""

import json
import math
import re
import socket
from functools import partial

import pytest

from rbi_monitor.grafana.panels import RED
from rbi_monitor.grafana.plant import PLOTTED
from rbi_monitor.grafana.provisioning import dashboards
from rbi_monitor.store.influx.schema import UNKNOWN
from rbi_monitor.times import MS_PER_DAY, MS_PER_HOUR, to_datetime
from rbi_monitor.unit_system import shown_in
from tests.grafana.simulated_site import (
    MINUTE_MS,
    NOW_MS,
    ODD,
    ODD_CML,
    ODD_UNIT,
    REGISTER,
    YEAR_MS,
    date,
    day,
    exported,
)
from tests.support.grafana import Board

WRITER = f"Service on {socket.gethostname()}"
DASHBOARDS = dashboards()


@pytest.fixture(scope="module")
def influx(influx_server, tmp_path_factory):
    with exported(tmp_path_factory.mktemp("grafana"), influx_server):
        yield influx_server


@pytest.fixture
def plant(influx):
    return partial(Board, DASHBOARDS["plant"], influx)


@pytest.fixture
def component(influx):
    return partial(Board, DASHBOARDS["component"], influx)


@pytest.fixture
def sensors(influx):
    return partial(Board, DASHBOARDS["sensors"], influx)


def column(rows, title):
    return [row[title] for row in rows]


def test_no_query_is_left_without_an_answer(plant, component, sensors):
    boards = [plant(), sensors(), *(component(component=name) for name in (ODD, "Thin", "Upset"))]
    boards.append(component(component="Sensed＼", cml="live"))  # noqa: RUF001
    boards.append(component(("now-90d", "now"), component="Sensed＼", cml="live"))  # noqa: RUF001
    answered = {}
    for board in boards:
        for panel in board.dashboard["panels"]:
            for target in panel.get("targets", ()):
                if 'count("cell")' not in target["query"] and target.get("alias") != "Hand check":
                    name = board.dashboard["uid"], panel["title"], target["refId"]
                    answered[name] = answered.get(name) or bool(board.rows(target, panel))
    assert [name for name, has_rows in answered.items() if not has_rows] == [("rbi-sensors", "Gateways", "A")]


def test_in_us_units_every_value_is_converted_with_its_label(influx, plant, component):
    with shown_in("us"):
        built = dashboards()
    assert not re.search(r"\bmm\b|m²|kPa|suffix: m\b(?!py)", json.dumps(built, ensure_ascii=False))
    si, us = component(component="Upset"), Board(built["component"], influx, component="Upset")
    sizes = {"Wall at": 25.4, "Last 30": 25.4, "Rates at": 0.0254, "Measured rate": 0.0254}
    for title, size in (sizes | {"Area risk": 0.09290304, "Risk over": 1}).items():
        lines = us.lines(title)
        for name, line in si.lines(title).items():
            scale = 1 if name == "Outside a window" else size
            assert max(lines[name].values()) * scale == pytest.approx(max(line.values()))
    [wall], [in_inches] = si.table("CMLs"), us.table("CMLs")
    assert in_inches["Wall"] == pytest.approx(wall["Wall"] / 25.4)
    for title, columns, size in (
        ("Allowable pressure under", ("Allowable", "Design"), 6.894757),
        ("Without an assessment", ("Minimum",), 25.4),
    ):
        [row], [converted] = plant().table(title), Board(built["plant"], influx).table(title)
        assert converted["Component"] == row["Component"]
        assert [converted[name] * size for name in columns] == pytest.approx([row[name] for name in columns])


@pytest.mark.parametrize("name", DASHBOARDS)
def test_without_data_no_figure_is_zero(influx, name):
    influx.query('CREATE DATABASE "empty"')
    board = Board(DASHBOARDS[name], influx, database="empty")
    figures = [panel for panel in board.dashboard["panels"] if panel["type"] == "stat"]
    assert figures
    for panel in figures:
        defaults = panel["fieldConfig"]["defaults"]
        assert not any(board.rows(target) for target in panel["targets"])
        assert defaults["noValue"] == "No data"
        assert {"text": "No data", "color": RED} in [
            each["options"].get("result") for each in defaults["mappings"]
        ]


def test_with_data_a_count_of_nothing_is_zero(plant, sensors):
    for board in (plant(unit="(no unit)"), sensors(unit="(no unit)")):
        titles = [panel["title"] for panel in board.dashboard["panels"] if panel["type"] == "stat"]
        assert [title for title in titles if title and board.figure(title) == "No data"] == []


def test_the_variables_narrow_each_other(plant, component):
    assert sorted(plant().options("unit")) == ["(no unit)", ODD_UNIT, "Crude", "Overhead"]
    assert len(component().options("component")) == len(REGISTER)
    assert component(unit=ODD_UNIT).options("component") == [ODD]
    assert sorted(component(unit=[ODD_UNIT, "(no unit)"]).options("component")) == [ODD, "Aimless"]
    assert component(component=ODD).options("cml") == ["(governing)", ODD_CML, "2"]


def test_the_figures_count_the_register(plant):
    titles = ["Components", "At minimum", "Past a target", "Not assessed", "Not in matrix"]
    assert [plant().figure(title) for title in titles] == [8, 1, 2, 1, 1]
    assert [plant(unit="(no unit)").figure(title) for title in titles] == [1, 0, 0, 0, 0]
    assert plant().figure("Alerts open") == len(plant().table("Open alerts"))
    assert plant().figure("Overdue") == sum(row["Due"] <= date(8) for row in plant().table("Due next")) > 0
    assert plant().figure("Oldest result") == pytest.approx(NOW_MS, abs=60 * MINUTE_MS)


def test_the_matrix_counts_each_component_once_and_takes_its_levels_from_the_plant(plant):
    cells = [f"{row}{letter}" for row in "54321" for letter in "ABCDE"]
    counts = {cell: plant().figure(cell) for cell in cells}
    assert sum(counts.values()) == 7
    # 500 m² is category C, 50 m² is B and 5 m² is A. A wall below its minimum has a damage factor over 1,000.
    assert (counts["5C"], counts["1A"], sum(counts[f"{row}B"] for row in "12345")) == (1, 3, 2)
    assert plant(unit="Crude").figure("1A") == 2
    assert column(plant(cell="5C").table("Risk over target"), "Component") == ["Thin"]
    assert set(column(plant(cell="5C").table("Open alerts"), "Component")) == {"Thin"}

    styles = {cell: plant().table(cell, target=1)[0] for cell in cells}
    assert [styles[cell]["label"].removeprefix(f"{cell} ") for cell in ("1A", "1C", "5C", "5E")] == [
        "low",
        "medium",
        "med-high",
        "high",
    ]
    assert len({style["colour"] for style in styles.values()}) == 4
    top, bottom = plant().panel("5A")["gridPos"], plant().panel("1E")["gridPos"]
    assert (top["y"] < bottom["y"], top["x"] < bottom["x"]) == (True, True)


def test_each_component_is_in_exactly_one_of_the_rankings(plant):
    ranked = plant().table("Risk over target")
    assert column(ranked, "Component")[0] == "Thin"
    assert set(column(ranked, "Component")[-2:]) == {"Sound", "Twin"}
    assert (len(ranked), ranked[0]["Life"], ranked[0]["Level"]) == (6, 0, "medium-high")
    assert column(plant().table("Without a target"), "Component") == ["Aimless"]
    assert column(plant().table("Without an assessment"), "Component") == ["Unread"]
    (odd,) = plant(unit=ODD_UNIT).table("Risk over target")
    assert (odd["Component"], odd["Unit"], odd["CML"]) == (ODD, ODD_UNIT, ODD_CML)


def test_what_is_due_and_what_is_open(plant, component):
    due = plant().table("Due next")
    assert column(due, "Due") == sorted(column(due, "Due"))
    assert [str(to_datetime(NOW_MS + int(row["Days left"]) * MS_PER_DAY).date()) for row in due] == column(
        due, "Due"
    )
    alerts = plant().table("Open alerts")
    assert "Gone" not in column(alerts + due, "Component")
    critical = [(row["Component"], row["Alert"]) for row in alerts if row["Severity"] == 0]
    assert ("Thin", "Wall at its minimum") in critical
    assert (alerts[0]["Alert"], column(alerts, "Severity")) == (
        "Wall at its minimum",
        sorted(column(alerts, "Severity")),
    )
    own = component(component="Thin").table("Open alerts")
    assert sorted(column(own, "What")) == sorted(row["What"] for row in alerts if row["Component"] == "Thin")


def test_risk_runs_from_history_into_the_forecast(component):
    board = component(component=ODD)
    titles = ("Area risk", "Financial risk", "Probability of failure", "Risk over target", "Damage factors")
    area, money, pof, ratio, damage = (board.lines(title) for title in titles)

    assert max(area["Assessed"]) <= NOW_MS < min(area["Forecast"])
    assert max(area["Forecast"]) > NOW_MS + 9.5 * YEAR_MS
    assert day(4) < min(area["Static trajectory"]) <= day(4.26)
    # The wall has thinned faster since the inspection than before it.
    assert max(area["Forecast"].values()) > max(area["Static trajectory"].values())
    for name in ("Assessed", "Forecast", "Static trajectory"):
        assert area[name] == pytest.approx({time: 500 * value for time, value in pof[name].items()})
        assert money[name] == pytest.approx({time: 2e5 * value for time, value in pof[name].items()})
        assert ratio[name] == pytest.approx({time: value / 0.5 for time, value in area[name].items()})
    for lines, target in ((area, 0.5), (money, 5000), (ratio, 1)):
        assert set(lines["Target"].values()) == {target}
        assert max(lines["Target"]) > NOW_MS + 9.5 * YEAR_MS

    assert pof["Assessed"] == pytest.approx({time: 3.06e-5 * df for time, df in damage["Total"].items()})
    assert pof["Forecast"] == pytest.approx({t: 3.06e-5 * df for t, df in damage["Total, forecast"].items()})
    thinning, external, cracking, total = (
        damage[name][max(damage["Total"])] for name in ("Thinning", "External", "Cracking", "Total")
    )
    assert total == pytest.approx(thinning + external + cracking)


def test_a_surveyed_wall_with_its_rates_and_annotations(component):
    board = component(component=ODD, cml=ODD_CML)
    wall = board.lines("Wall at CML")
    assert list(wall["Measured"].values()) == list(wall["Thickness"].values()) == [11.8, 11.2, 10.3]
    assert set(wall["Minimum"].values()) == {6}
    central = list(board.lines("Measured rate")["Central difference"].values())
    assert central[1] == pytest.approx(1.5 / 6, rel=0.01)
    assert list(board.lines("Rates at")["Governing"].values())[-1] == pytest.approx(0.3, rel=0.01)

    (now,), (governing, _) = board.table("Now"), board.table("CMLs")
    assert (now["Governing CML"], governing["CML"], governing["Minimum"]) == (ODD_CML, ODD_CML, 6)
    assert governing["Wall"] == pytest.approx(10.3 - 0.3, abs=0.01)
    (inspection,) = board.annotations("Inspections and other events")
    assert (inspection["time"], inspection["title"]) == (day(4), "Inspection")
    assert "Critical: Wall at its minimum" in column(
        component(component="Thin").annotations("Alerts"), "title"
    )


def test_a_sensor_has_a_band_around_its_rate_and_its_spike_apart(component):
    (name,) = (name for name in component().options("component") if name.startswith("Sensed"))
    board = component(("now-90d", "now"), component=name, cml="live")
    rates = board.lines("Rates at")
    low, recent, high = (
        rates[line][max(rates["Recent"])] for line in ("Recent, low", "Recent", "Recent, high")
    )
    assert low < recent < high
    assert recent == pytest.approx(0.3, abs=0.05)
    wall = board.lines("Wall at CML")
    assert list(wall["Flagged"].values()) == [pytest.approx(11.02, abs=0.03)]
    assert max(wall["Measured"].values()) < 10.1


@pytest.mark.parametrize("name", ["Thin", "Aimless", "Unread", ODD])
def test_no_chart_plots_the_sentinel_for_unknown(component, name):
    board = component(component=name)
    charts = [panel["title"] for panel in board.dashboard["panels"] if panel["type"] == "timeseries"]
    values = [value for title in charts for line in board.lines(title).values() for value in line.values()]
    assert min(values, default=math.inf) > -1
    assert bool(values) == (name != "Unread")


def test_a_table_shows_the_sentinel_as_unknown(component):
    board = component(component="Unread")
    (now,) = board.table("Now")
    overrides = board.panel("Now")["fieldConfig"]["overrides"]
    mapped = {
        each["matcher"]["options"] for each in overrides if str(int(UNKNOWN)) in str(each["properties"])
    }
    assert {"Risk / target", "Life"} <= {title for title, value in now.items() if value == UNKNOWN} <= mapped
    assert now["Level"] == "unknown"


def test_a_component_opens_on_its_governing_cml_and_draws_it_into_the_forecast(component):
    board = component(component="Thin")
    assert board.title("Wall at CML") == "Wall at CML 1"
    assert component(component="Thin", cml="0").title("Wall at CML") == "Wall at CML 0"
    wall = board.lines("Wall at CML")
    assert list(wall["Measured"].values()) == [11, 8, 5]
    # It has lost 3 mm in each three years, so nothing is left five years after the last survey.
    projected = wall["Projected"]
    assert (min(projected), max(projected)) == (day(7), pytest.approx(day(12), abs=2 * MS_PER_DAY))
    assert projected == pytest.approx({time: 5 - (time - day(7)) / YEAR_MS for time in projected}, abs=0.01)
    assert wall["Minimum ahead"] == dict.fromkeys(projected, 6)
    assert "Projected" not in component(component="Thin", cml="0").lines("Wall at CML")


def test_a_log_axis_has_the_one_unit_that_prints_small_numbers_and_keeps_its_target(plant, component):
    for panel in (*plant().dashboard["panels"], *component().dashboard["panels"]):
        defaults = panel.get("fieldConfig", {}).get("defaults", {})
        assert "scaleDistribution" not in defaults.get("custom", {}) or defaults["unit"] == "sci"
    lines = component(component="Sound").lines("Risk over target")
    assert max(lines["Forecast"].values()) < 0.01
    assert set(lines["Target"].values()) == {1}


@pytest.mark.parametrize("days", [1, 14, 90])
def test_a_short_range_still_has_the_lines_of_a_surveyed_component(component, days):
    board, first_ms = component((f"now-{days}d", "now"), component=ODD), NOW_MS - days * MS_PER_DAY
    wanted = dict.fromkeys(("Risk over target", "Area risk", "Financial risk", "Probability of"), "Assessed")
    wanted |= {"Damage factors": "Total", "Wall at": "Projected", "Rates at": "Governing ahead"}
    for title, name in wanted.items():
        line = board.lines(title)[name]
        assert min(line) <= first_ms + MS_PER_HOUR, title
        assert max(line) >= NOW_MS - 3 * MS_PER_HOUR, title


@pytest.mark.parametrize("span", [None, ("now-1y", "now"), ("now-14d", "now")])
def test_readings_seconds_apart_do_not_swamp_the_measured_rate(component, influx, span):
    stored = influx.query("SELECT central_rate_mm_y FROM cml WHERE component = 'Upset' AND flag = 0")
    assert max(abs(row["central_rate_mm_y"]) for row in stored) > 1000
    rates = [
        rate
        for line in component(span, component="Upset").lines("Measured rate").values()
        for rate in line.values()
    ]
    assert -10 < min(rates) < max(rates) < 35


def test_an_upset_shows_in_the_default_range(component, sensors):
    board = component(component="Upset")
    assert max(board.lines("Rates at")["Recent"].values()) > 10
    latest = board.lines("Last 30 days")["Measured"]
    assert len([mm for mm in latest.values() if mm < 10.95]) >= 6
    assert column(sensors().table("Changed rates"), "Component") == ["Upset"]
    assert (sensors().figure("Rates rising"), sensors().figure("Rates falling")) == (1, 0)


def test_the_plant_plots_its_worst_components_from_history_into_the_forecast(plant):
    lines, ranked = plant().lines("Risk over target:"), column(plant().table("Risk over target"), "Component")
    assert set(lines.pop("Target").values()) == {1}
    assert len(lines) == 2 * PLOTTED < 2 * len(ranked)
    assert [name for name in lines if not name.endswith("forecast")][: PLOTTED - 1] == ranked[: PLOTTED - 1]
    assert min(lines["Thin"]) < NOW_MS - 4.9 * YEAR_MS < NOW_MS + 4.9 * YEAR_MS < max(lines["Thin, forecast"])
    assert plant(unit=ODD_UNIT).lines("Risk over target:").keys() == {"Target", ODD, f"{ODD}, forecast"}


def test_the_probability_of_the_minimum_and_the_allowable_pressure(plant, component):
    likely = {row["Component"]: row["At minimum in 1 y"] for row in plant().table("Probability of reaching")}
    assert likely["Thin"] > 0.99
    assert "Sound" not in likely
    chance = component(component="Thin").lines("Probability of the minimum")["Assessed"]
    assert (chance[min(chance)] < 0.01, chance[max(chance)] > 0.99) == (True, True)
    (row,) = plant().table("Allowable pressure")
    assert (row["Component"], row["Design"], plant().figure("Under design pressure")) == ("Thin", 4400, 1)
    # Barlow's formula, 2 S t / D, for 4 mm of wall, which is API 570's for pipe.
    assert row["Allowable"] == pytest.approx(2 * 138_000 * 4 / 400, rel=0.01)


def test_findings_and_an_overdue_external_visual(plant, component):
    (own,) = component(component="Thin").table("Findings")
    assert "minimum_disagrees" in own["Findings"]
    assert own["Findings"] in column(plant().table("Findings"), "Findings")
    # None has had one in its eight years, and the codes allow five.
    assert plant().figure("Visual overdue") == len(plant().table("External visuals")) == len(REGISTER)


def test_silent_and_flagged_sensors(sensors):
    assert (sensors().figure("Silent"), sensors(unit=ODD_UNIT).figure("Silent")) == (2, 0)
    (silent,) = sensors().table("Silent sensors")
    assert set(silent["All its CMLs concerned"].split(", ")) == {"dead", "dead too"}
    flagged = sensors().table("Flagged sensors and survey points")
    assert "by hand" in column(flagged, "CML")
    assert sensors().figure("Flagged") == len(flagged)


def test_intake(sensors):
    intake, waiting = sensors().lines("Intake"), sensors().lines("Waiting")
    for name, per_minute in ((f"Accepted: {WRITER}", 120), (f"Refused: {WRITER}", 3)):
        assert sum(intake[name].values()) / len(intake[name]) == pytest.approx(per_minute, rel=0.1)
    assert [set(line.values()) for line in waiting.values()] == [{40}, {2}, {1}]
    (writer,) = sensors().table("Writers")
    assert writer["writer"] == WRITER
    assert (writer["time"], writer["Ready"], writer["Lines InfluxDB refused"]) == (NOW_MS, 1, 0)
