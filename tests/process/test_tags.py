"""Process values, from intake to alerts. Steel at 100 °F loses 3 mpy at pH 6.25, and 30 at 3.75."""

import io
import json
import random
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

from rbi_monitor.api import Study
from rbi_monitor.cli import app
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.monitor import Monitor
from rbi_monitor.monitor.queries.process import process_history
from rbi_monitor.readings.intake import parse_messages, parse_readings
from rbi_monitor.readings.mqtt import parse_mqtt
from rbi_monitor.samples import SLOT_MS
from rbi_monitor.stream.kafka.messages import batch_messages
from rbi_monitor.times import MS_PER_DAY as DAY
from rbi_monitor.times import MS_PER_HOUR as HOUR
from rbi_monitor.times import MS_PER_YEAR as YEAR
from rbi_monitor.times import to_iso
from tests.support.process import FILES, UPSET_RULES, payload, upset, values
from tests.support.small_plant import NOW_MS, InMemory, make_plant, sensor_rows, write_plant

CALM, ACID, MINUTE = 3 * 0.0254, 30 * 0.0254, 60_000


class Site(InMemory):
    def __init__(self, *components, **files):
        super().__init__(make_plant(*components, **FILES | files))

    def send(self, records, now_ms=NOW_MS):
        intake = parse_readings(payload(records), "test", self.monitor.plant, now_ms)
        assert not intake.refused
        return self.step(now_ms=now_ms, samples=intake.samples)

    def alerts(self, key="a"):
        stored = self.view().record(key).alerts
        return {each.rule: each for each in stored if each.is_open and each.rule != "inspection_overdue"}


def read(text, **files):
    return parse_readings(text.encode(), "export.csv", make_plant(**FILES | files), NOW_MS)


def taken(intake):
    return {each.tag: each.rows["value"].tolist() for each in intake.samples}


@pytest.mark.parametrize(
    "text",
    [
        "Tag,Timestamp,Value,Units\nPH-1,2024-12-31 10:00,6.5,\nTI-1,2024-12-31 10:00,50,°C\n",
        "Export\nDate;Time;\\\\PI\\pH-1 Value;TI-1 (°C)\n31.12.2024;10:00;6,5;50,0\n",
        "Time,pH-1,TI-1\n2024-12-31T10:00Z,6.5,50 °C\n",
        "Time,pH-1,TI-1\n,,degC\n2024-12-31T10:00Z,6.5,\n2024-12-31T10:00Z,,50\n",
        '[{"tag":"pH-1","time":1735639200,"value":6.5},{"tag":"TI-1","time":1735639200,"value":122}]',
    ],
)
def test_an_export_is_read_in_each_layout_and_unit(text):
    intake = read(text)
    assert (taken(intake), intake.refused, intake.accepted) == ({"ph-1": [6.5], "ti-1": [122]}, [], 2)
    assert {int(each.rows["time_ms"][0]) for each in intake.samples} == {NOW_MS - 14 * HOUR}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("pH-9,2024-12-31,6,,", "not a tag"),
        ("pH-1,2024-12-31,15,,", "valid range of 0 to 14"),
        ("pH-1,2024-12-31,I/O Timeout,,", "number"),
        ("pH-1,2024-12-31,6,,Bad", "not marked good"),
        ("pH-1,2025-01-02,6,,", "ahead"),
        ("pH-1,,6,,", "no time"),
        ("TI-1,2024-12-31,6,bar,", "cannot be converted"),
        *((f"pH-1,2024-12-31,6{rest},,", "cannot be converted") for rest in ("%", " (old)")),
        *((f"pH-1,2024-12-31,6{rest},,", "not a number") for rest in ("?", " *", "-7", " 7")),
    ],
)
def test_a_bad_value_is_refused_alone(row, words):
    intake = read(f"tag,time,value,unit,quality\npH-1,2024-12-30,6,,Good\n{row}\n")
    [refusal] = intake.refused
    assert (refusal.line, taken(intake)) == (3, {"ph-1": [6]})
    assert words in refusal.reason


def test_a_workbooks_percentage_is_read_as_it_shows():
    book = openpyxl.Workbook()
    for row in (["tag", "time", "value"], ["AI-1", "2024-12-31", 0.025]):
        book.active.append(row)
    book.active["C2"].number_format = "0.0%"
    book.save(file := io.BytesIO())
    plant = make_plant(**FILES | {"process_tags": FILES["process_tags"] + "AI-1,%\n"})
    assert taken(parse_readings(file.getvalue(), "export.xlsx", plant, NOW_MS)) == {"ai-1": [2.5]}


def test_readings_and_values_share_a_message_or_a_table():
    plant = make_plant(**FILES)
    mixed = payload([{"tag": "pH-1", "value": 6}, {"component": "A", "cml": "1", "thickness_mm": 9}])
    misspelt = payload({"tag": "pH-1", "value": 3, "tiem": "2020-01-01"})
    for intake in (
        parse_messages([(mixed, NOW_MS), (misspelt, NOW_MS)], plant, NOW_MS),
        parse_mqtt([("rbi/readings/x", each, NOW_MS) for each in (mixed, misspelt)], plant, NOW_MS),
    ):
        assert (len(intake.readings), taken(intake), [r.line for r in intake.refused]) == (
            1,
            {"ph-1": [6]},
            [1],
        )
    table = read("time,UT-1 (mm),pH-1\n2024-12-31,9.5,6\n", cmls="component,cml,sensor\nA,1,UT-1\n")
    assert (len(table.readings), taken(table)) == (1, {"ph-1": [6]})


def test_loss_follows_the_rate_at_each_sample_and_replaces_the_estimate():
    site = Site()
    site.send(upset(NOW_MS))
    result = site.results()["A"]
    extra_mm = (ACID - CALM) * 2 * DAY / YEAR
    assert result.process_rate_mm_y == pytest.approx(ACID)
    assert result.process.week_mean_mm_y == pytest.approx((5 * CALM + 2 * ACID) / 7)
    assert result.process.baseline_mm_y == pytest.approx(CALM)
    assert result.thickness_mm == pytest.approx(12 - CALM * 3653 * DAY / YEAR - extra_mm)
    assert result.rate_mm_y == pytest.approx(CALM + extra_mm)
    assert site.results()["B"].rate_mm_y == 0.1
    assert site.alerts().keys() == UPSET_RULES
    assert "pH-1 was below pH 4 for 48 h" in site.alerts()["critical_window"].summary
    history = next(site.view().histories({"a": NOW_MS - 40 * DAY})).risk
    assert history.risk["thickness_mm"][-1] == pytest.approx(result.thickness_mm)


def test_the_prediction_is_for_the_material_of_each_part():
    def site(material, **files):
        found = Site(f"component,material\nA,{material}\nB,\nC,\n", **files)
        found.send(upset(NOW_MS))
        return found

    def history(of):
        series = next(of.view().histories({"a": NOW_MS - 2 * YEAR})).risk
        return series.risk["thickness_mm"][series.time_ms < NOW_MS - 366 * DAY]

    renewed = site("316_ss", events="component,date,event,material\nA,2024-01-01,replacement,carbon_steel\n")
    result = renewed.results()["A"]
    assert result.process_rate_mm_y == pytest.approx(ACID)
    assert result.thickness_mm == pytest.approx(12 - (364 * CALM + 2 * ACID) * DAY / YEAR)
    assert process_history(renewed.view(), "a", NOW_MS - DAY).hourly_rates_mm_y() == pytest.approx(ACID)
    stainless = site("316_ss")
    assert stainless.results()["A"].process_rate_mm_y < ACID
    assert len(history(stainless)) > 0
    np.testing.assert_allclose(history(renewed), history(stainless))


@pytest.mark.parametrize("material", ["9Cr-1Mo", "alloy_625"])
def test_a_new_material_without_a_model_or_its_inputs_keeps_the_old_rate_and_says_so(material):
    site = Site(events=f"component,date,event,material\nA,2024-01-01,replacement,{material}\n")
    site.send(upset(NOW_MS))
    result = site.results()["A"]
    assert result.process_rate_mm_y == pytest.approx(ACID)
    assert any(f"none for {material}, so it is that of carbon_steel" in note for note in result.notes)


def test_a_prediction_that_outranks_the_statistical_rate_is_explained(tmp_path):
    readings = (
        "component,cml,date,thickness_mm\nA,1,2017-01-01,12\nA,1,2024-01-01,11.9\nA,2,2024-01-01,11.9\n"
    )
    process = "component,mechanism,ph,temperature_c\nA,hcl,3.75,38\n"
    write_plant(tmp_path, "component,rate_method\nA,statistical\n", readings=readings, process=process)
    sections = {each.title: each.steps for each in Study.open(tmp_path).as_of("2025-01-01").explain("A")}
    last = sections["Statistical rate at CML 2"][-1]
    assert (last.value, last.origin) == ("no", "the predicted rate is higher")


@pytest.mark.parametrize("seed", range(3))
def test_neither_order_batching_repeats_nor_partitions_change_the_state(seed):
    rng = random.Random(seed)
    noise = [(NOW_MS - rng.randrange(3 * HOUR) // MINUTE * MINUTE, rng.uniform(3, 3.9)) for _ in range(300)]
    records = upset(NOW_MS) + values("pH-1", noise)
    whole, piecemeal = Site(), Site()
    whole.send(records)
    records += rng.sample(records, 200)
    rng.shuffle(records)
    for start in range(0, len(records), 170):
        intake = parse_readings(payload(records[start : start + 170]), "test", whole.monitor.plant, NOW_MS)
        for message, _ in batch_messages(Batch(samples=intake.samples), 4):
            piecemeal.step(samples=Batch.decode([message.value]).samples)
    stored = [
        {k: v for k, v in s.records.items() if k.startswith(("samples/", "process/"))}
        for s in (whole, piecemeal)
    ]
    assert stored[0] == stored[1]
    assert whole.results() == piecemeal.results()
    assert whole.alerts().keys() == piecemeal.alerts().keys() == UPSET_RULES


def test_a_tag_each_minute_is_assessed_each_quarter_hour_unless_it_is_critical():
    site = Site()
    site.send(values("pH-1", [(NOW_MS, 6.2)]))
    quiet = site.send(values("pH-1", [(NOW_MS + MINUTE, 6.1)]), NOW_MS + MINUTE)
    assert (quiet.stale, quiet.wake["a"], len(quiet.writes)) == ({}, NOW_MS + SLOT_MS, 3)
    site.send(values("pH-1", [(NOW_MS + 2 * MINUTE, 3.9)]), NOW_MS + 2 * MINUTE)
    assert "critical_window" in site.alerts()


def test_a_summary_keeps_the_loss_of_a_noisy_minute_tag_in_a_sixth_of_the_bytes_of_readings():
    time_ms = NOW_MS - MINUTE * np.arange(7 * 1440, 0, -1)
    ph = 5.2 + 0.8 * np.sin(time_ms / DAY * 9) + np.random.default_rng(2).normal(0, 0.05, len(time_ms))
    site = Site()
    site.send(values("pH-1", zip(time_ms, ph, strict=True)))
    mpy = np.interp(ph, [3.75, 4.25, 4.75, 5.25, 5.75, 6.25], [30, 20, 10, 7, 4, 3])
    assert site.results()["A"].process.week_mean_mm_y == pytest.approx(0.0254 * mpy.mean(), rel=0.01)
    assert sum(len(v) for k, v in site.records.items() if k.endswith("ph-1/a")) < 24 * len(ph) / 6


@pytest.mark.parametrize(("last", "expected"), [(3.75, ACID), (6.8, CALM)])
def test_a_stale_tag_takes_the_worse_of_its_last_and_normal_values(last, expected):
    site = Site()
    site.send(values("pH-1", [(NOW_MS, last)]) + values("TI-1", [(NOW_MS, 100)]))
    site.tick(NOW_MS + 5 * HOUR)
    assert "stale_tag" not in site.alerts()
    site.tick(NOW_MS + 6 * HOUR)
    assert "pH-1 since 2025-01-01 00:00" in site.alerts()["stale_tag"].summary
    assert site.results(NOW_MS + 6 * HOUR)["A"].process_rate_mm_y == pytest.approx(expected)


@pytest.mark.parametrize(("column", "allowed"), [("longest_hours", 2), ("total_hours", 6), ("excursions", 3)])
def test_each_allowance_breaks_a_limit_just_past_it(column, allowed):
    dips = [(NOW_MS - day * DAY + at * HOUR, ph) for day in (9, 3, 2, 1) for at, ph in ((0, 5), (2, 6))]
    for allowance, is_broken in ((allowed, False), (allowed - 1, True)):
        site = Site(process_windows=f"tag,class,low,{column}\npH-1,standard,5.5,{allowance}\n")
        site.send(values("pH-1", dips))
        assert ("standard_window" in site.alerts()) == is_broken


def test_a_value_that_hovers_at_its_limits_is_announced_once_and_then_recovers():
    site = Site(
        "component\nA\nB\nC\n",
        process_windows="tag,class,low\npH-1,critical,5.5\npH-1,standard,5.5\npH-1,informational,5.5\n",
    )
    rng, changes = np.random.default_rng(3), []
    for day in range(28):
        time_ms = NOW_MS + day * DAY - np.arange(0, DAY, 20 * MINUTE)
        ph = rng.normal(5.5 if day < 18 else 6.3, 0.05, len(time_ms))
        changes += site.send(values("pH-1", zip(time_ms, ph, strict=True)), NOW_MS + day * DAY).alert_updates
    for level in ("critical", "standard", "informational"):
        own = [c.kind for c in changes if (c.alert.rule, c.alert.component) == (f"{level}_window", "A")]
        assert [kind for kind in own if kind != "updated"] == ["fired", "resolved"]


def test_a_rate_increase_names_the_tags_that_left_their_windows():
    site = Site()
    site.send(upset(NOW_MS))
    site.step([("A", "1", 8 * 365, 11.9), ("A", "1", 4 * 365, 11.7), ("A", "1", 0, 9.0)])
    assert (
        "Outside their windows in the last month: pH-1 (below pH 4)."
        in site.alerts()["rate_increase"].summary
    )


def test_a_measured_rate_governs():
    site = Site()
    site.send(upset(NOW_MS))
    site.step(sensor_rows("A", "1", 400, rate_mm_y=0.03))
    assert site.results()["A"].rate_mm_y < CALM


def test_hydrogen_attack_goes_by_the_highest_valid_temperature_on_record():
    register = "component,estimated_rate_mm_y,hydrogen_kpa,htha_temperature_c\nA,0.1,2000,150\n"
    files = {"process": "component,mechanism,temperature_c\nA,htha,TI-1\n", "process_windows": ""}
    site = Site(register, **files)
    site.send(values("TI-1", [(NOW_MS - 100 * DAY, 300), (NOW_MS, 300)]))
    assert site.results()["A"].df_htha == 0
    site.send(values("TI-1", [(NOW_MS - 90 * DAY, 500), (NOW_MS - 90 * DAY + MINUTE, 300)]))
    assert site.results()["A"].df_htha == 5000
    tags = "tag,unit,normal,valid_to\nTI-1,F,300,450\n"
    site.monitor = Monitor(make_plant(register, process_tags=tags, **files))
    assert site.results()["A"].df_htha == 0


def test_a_renamed_component_keeps_its_samples():
    site = Site()
    site.send(upset(NOW_MS))
    before = site.results()["A"].process
    site.monitor = Monitor(make_plant("component,former_names\nZ,A\nB,\nC,\n", **FILES))
    [history] = site.step(due=["a"]).forwarded
    site.step(samples=history.samples, handovers=history.handovers)
    assert site.results()["Z"].process == before


def test_the_commands_use_the_folders_values(tmp_path):
    rows = "".join(f"{r['tag']},{to_iso(r['time'])},{r['value']}\n" for r in upset(NOW_MS))
    readings = "component,cml,time,thickness_mm\nC,1,2017-01-01,12\nC,1,2025-01-01,10.4\n"
    write_plant(tmp_path, process_values="tag,time,value\n" + rows, readings=readings, **FILES)

    def rbi(command, *args):
        return CliRunner().invoke(app, [command, str(tmp_path), *args], catch_exceptions=False).stdout

    found = json.loads(rbi("assess", "--as-of", "2025-01-01", "--format", "json"))["components"]
    assert [each["process_rate_mm_y"] for each in found] == pytest.approx([ACID] * 3)
    assert json.loads(rbi("assess", "--as-of", "2024-12-29", "--format", "json"))["components"][0][
        "process_rate_mm_y"
    ] == pytest.approx(CALM)
    assert "tag pH-1" in rbi("explain", "A", "--as-of", "2025-01-01")
    assert ["C", "hcl", "0.76", "0.76", "0.200", "3.81"] in [
        line.split() for line in rbi("check").splitlines()
    ]


def test_a_plant_without_process_files_imports_none_of_the_models(tmp_path):
    code = (
        "import sys; from rbi_monitor import Study; import rbi_monitor.monitor.monitor;"
        f"Study.open({str(write_plant(tmp_path))!r}).explain('B');"
        "assert 'rbi_engine.process' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("own", "sent", "expected"),
    [("kPa", "bar", [150]), ("kPag", "bara", [48.675]), ("kPa", "bara", None), ("psia", "bar", None)],
)
def test_a_pressure_is_not_guessed_to_be_gauge_or_absolute(own, sent, expected):
    files = {
        "process_tags": FILES["process_tags"] + f"PI-1,{own},100,6\n",
        "process_windows": "tag,component,class,high\nPI-1,A,standard,500\n",
    }
    intake = read(f"tag,time,value,unit\npH-1,2024-12-30,6,\nPI-1,2024-12-30,1.5,{sent}\n", **files)
    assert (taken(intake).get("pi-1"), len(intake.refused)) == (expected, expected is None)
