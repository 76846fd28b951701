"""MQTT payloads that hold a list of metrics, and a device's word on whether its value is good."""

import json

import pytest

from rbi_monitor.readings.mqtt import parse_mqtt
from tests.support.tables import NOW_MS, plant, rows

WALL, BATTERY = {"name": "UT1.Wall", "value": 7.5}, {"name": "Battery", "value": 3.58}


def mapped(thickness, more=""):
    return plant(f'[[mqtt]]\ntopic = "ut/{{sensor}}"\nunit = "mm"\nthickness = "{thickness}"\n{more}')


def take(site, payload):
    intake = parse_mqtt([("ut/ut-01", json.dumps(payload).encode(), NOW_MS)], site, NOW_MS)
    return [row[3] for row in rows(intake)] or intake.refused[0].reason


@pytest.mark.parametrize("path", ["metrics[name=ut1.wall].value", "metrics.[name='UT1.Wall'].value"])
def test_a_metric_is_picked_by_its_name(path):
    site = mapped(path)
    assert take(site, {"metrics": [WALL, BATTERY]}) == take(site, {"metrics": [BATTERY, WALL]}) == [7.5]
    assert "no thickness" in take(site, {"metrics": [BATTERY]})
    assert "2 metrics" in take(site, {"metrics": [WALL, WALL]})
    assert not site.warnings


def test_a_bare_name_an_alias_and_a_payload_that_is_a_list():
    assert take(mapped("e.wall.v"), {"e": [{"n": "battery", "v": 3}, {"n": "wall", "v": 7}]}) == [7]
    assert take(mapped("$[alias=4].value"), [{"alias": 3, "value": 3}, {"alias": 4, "value": 7}]) == [7]


@pytest.mark.parametrize(
    "metrics",
    [
        [BATTERY],
        [{"unit": "V", "value": 3.58}],
        [{"name": "Wall temperature", "value": 12}],
        [{"name": "Ch9", "value": 3.58}, WALL],
    ],
)
def test_an_index_that_lands_on_another_metric_is_refused(metrics):
    assert "pick the metric by its name" in take(mapped("metrics.0.value"), {"metrics": metrics})


@pytest.mark.parametrize("first", [WALL, {"name": "V-101 ch1", "value": 7.5}, {"value": 7.5}])
def test_an_index_still_works_and_the_plant_warns_of_it(first):
    site = mapped("metrics.0.value", 'temperature = "metrics.1.value"')
    assert take(site, {"metrics": [first, BATTERY]}) == [7.5]
    assert "by its place in a list" in site.warnings[0].reason


@pytest.mark.parametrize(
    ("key", "good", "bad"),
    [
        ("good", [True, 1, "true"], [False, 0, None]),
        ("quality", [192, 216, "Good", None], [0, 64, 500, "Bad", "Uncertain", False]),
        ("status_code", [0, "Good", "0x00960000", None], [0x8032_0000, "0x40000000", "BadTimeout"]),
    ],
)
def test_a_value_must_be_marked_good(key, good, bad):
    site = mapped("v", f'{key} = "q"')
    assert [take(site, {"v": 7, "q": flag}) for flag in good] == [[7]] * len(good)
    assert all("not marked good" in take(site, {"v": 7, "q": flag}) for flag in bad)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252", "cp932"])
def test_a_payload_in_another_encoding_is_refused_for_that(encoding):
    payload = '{"unit": "°C", "wall": 7.5}'.encode(encoding)
    [refusal] = parse_mqtt([("ut/ut-01", payload, NOW_MS)], mapped("wall"), NOW_MS).refused
    assert "must be in UTF-8" in refusal.reason
