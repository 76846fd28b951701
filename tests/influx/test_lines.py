"""What is written comes back from a real InfluxDB as it was."""

import itertools
import random

import numpy as np
import pytest

from rbi_monitor.errors import UnavailableError
from rbi_monitor.settings import Settings
from rbi_monitor.store.influx import client as client_module
from rbi_monitor.store.influx.client import Client
from rbi_monitor.store.influx.lines import any_of, as_tag, line, lines, series_key
from rbi_monitor.store.influx.schema import UNKNOWN, AnnotationRow, StatusRow


@pytest.fixture
def client(influx, bucket):
    client = Client(Settings(influx_url=influx.url, influx_bucket=bucket))
    client.connect()
    return client


@pytest.mark.parametrize(
    "name", ["V-101 shell", '6" line A/B', "a,b=c", "O'Neil $unit", r"U1\D2", r"a\\b", "#1", "Öl 水 😀"]
)
def test_an_ordinary_name_is_stored_as_it_is(name):
    assert as_tag(name) == name


def test_every_short_run_of_special_characters_stays_text(client, query):
    names = ["".join(run) for size in (1, 2, 3) for run in itertools.product("a\\\"', =\n$/", repeat=size)]
    rng = random.Random(1)
    names += ["".join(rng.choices('a\\\\", =', k=9)) + "!" for _ in range(500)]
    client.write(
        [
            line(series_key("m", component=name, cml=name), AnnotationRow(name, name), i)
            for i, name in enumerate(names)
        ]
    )

    rows = query("SELECT * FROM m")
    assert client.refused_lines == 0
    assert [(row["component"], row["cml"]) for row in rows] == [(as_tag(name),) * 2 for name in names]
    assert [row["text"] for row in rows] == [name.replace("\n", " ") for name in names]
    assert len(set(map(as_tag, names))) == len(set(names))
    (found,) = client.select("title", "m", any_of("component", names[:1000:3]))
    assert [time for time, _ in found.values] == list(range(0, 1000, 3))


def test_floats_are_exact_and_what_is_not_finite_is_unknown(client, query):
    rng = np.random.default_rng(1)
    values = np.append(rng.normal(size=300) * 10.0 ** rng.integers(-300, 300, 300), [0, 1e16, 5e-324, 12])
    column = np.append(values, [np.nan, np.inf, -np.inf])
    time_ms = np.arange(len(column)) - 100
    keys = [series_key("m", k="even"), series_key("m", k="odd")]
    client.write(lines(keys, time_ms % 2, {"null": column, "b": column[::-1]}, time_ms))

    rows = query("SELECT * FROM m")
    assert [float(row["null"]) for row in rows] == [*values, UNKNOWN, UNKNOWN, UNKNOWN]
    assert [float(row["b"]) for row in rows[3:]] == values[::-1].tolist()
    assert [(row["time"], row["k"]) for row in rows[:2]] == [(-100, "even"), (-99, "odd")]
    assert {row["fieldType"] for row in query("SHOW FIELD KEYS")} == {"float"}


def test_a_row_keeps_each_value_under_its_name(client, query):
    row = StatusRow(
        component="null, true", listed=True, rate_mm_y=np.nan, df_total=1e-7, sensors=4, cell="%b"
    )
    client.write([line(series_key("m", k="5%"), row, 3)])

    (found,) = query("SELECT * FROM m")
    given = {name: getattr(row, name) for name in row.__struct_fields__} | {"rate_mm_y": None}
    assert found == {"time": 3, "k": "5%"} | {k: UNKNOWN if v is None else v for k, v in given.items()}


def test_many_blocks_and_requests_keep_every_line(client, query, monkeypatch):
    monkeypatch.setattr(client_module, "_REQUEST_BYTES", 1)
    time_ms = np.arange(25_001)
    # Each block has other columns that are the same in all of its rows, and the last has only such.
    columns = {
        name: np.where(time_ms // 2_000 >> bit & 1, 0.5, time_ms / 7) for bit, name in enumerate("abc")
    }
    client.write(lines([series_key("m", k="%b"), series_key("m", k="100%")], time_ms % 2, columns, time_ms))

    rows = query("SELECT * FROM m")
    assert [(row["time"], row["k"]) for row in rows] == [
        (t, "100%" if t % 2 else "%b") for t in range(25_001)
    ]
    for name, column in columns.items():
        assert [row[name] for row in rows] == column.tolist()


def test_a_request_that_fails_in_the_background_fails_the_write(client, query, bucket, monkeypatch):
    monkeypatch.setattr(client_module, "_REQUEST_BYTES", 1)
    query(f'DROP DATABASE "{bucket}"')
    for count in (1, 1_000):
        unmade = iter(range(count))
        with pytest.raises(UnavailableError, match="has no database"):
            client.write(b"m a=1 %d" % time for time in unmade)
    assert next(unmade) < 100
