"""The export through outages, wiped servers, refusals and logins."""

import subprocess
import sys

import pytest

from rbi_monitor.errors import InputError, UnavailableError
from rbi_monitor.health import Health
from rbi_monitor.runtime import export
from rbi_monitor.runtime.local import LocalSite
from rbi_monitor.settings import Settings
from rbi_monitor.store.influx import sink
from rbi_monitor.store.record_table import RecordTable
from rbi_monitor.times import MS_PER_DAY
from tests.support.exporter import Exporter
from tests.support.influx import Influx, Victoria
from tests.support.processes import DATA, environment, wait_for

REGISTER = {"D-1": {"in_service": "2023-01-01", "plan_horizon_years": 1}}
OLD, NEW = ("D-1", "N4", "2024-01-01", 11.8), ("D-1", "N4", "2025-01-01", 11.5)


def measured(query):
    return [row["measured_mm"] for row in query("SELECT measured_mm FROM cml")]


def fill(site):
    site.register(REGISTER)
    site.read([OLD])
    site.drain()


def test_a_server_that_was_down_catches_up_and_gets_nothing_twice(tmp_path, monkeypatch):
    with Influx(tmp_path / "influx") as influx, Exporter(tmp_path, influx.url) as site:
        fill(site)
        influx.kill()
        site.read([NEW])
        with pytest.raises(UnavailableError, match="cannot be reached"):
            site.drain()
        assert len(site.backlog) == 1
        influx.start()
        monkeypatch.setattr(site.backlog, "add_everything", pytest.fail)
        site.drain()
        site.restart()
        site.drain()
        assert (measured(influx.query), len(site.backlog)) == ([11.8, 11.5], 0)


def test_a_wiped_server_gets_the_whole_history(site, query, bucket):
    fill(site)
    query(f'DROP DATABASE "{bucket}"')
    with pytest.raises(UnavailableError, match="has no database"):
        site.drain()
    site.drain()
    assert measured(query) == [11.8]

    # As when another worker has noticed first.
    query(f'DROP DATABASE "{bucket}"')
    query(f'CREATE DATABASE "{bucket}" WITH SHARD DURATION 52w')
    site.drain()
    assert measured(query) == [11.8]
    assert len(query("SELECT * FROM matrix")) == 25
    assert query("SELECT * FROM forecast")


def test_a_server_restored_from_a_backup_gets_the_whole_history(site, query, influx, bucket):
    fill(site)
    query("DROP MEASUREMENT cml")
    influx.http.post(f"/write?db={bucket}", content="marker,scope=test written_ms=1000,format=1 0")
    site.drain()
    assert measured(query) == [11.8]


def test_a_finite_retention_is_refused_until_it_is_lifted(site, query, bucket):
    query(f'CREATE DATABASE "{bucket}" WITH DURATION 520w SHARD DURATION 52w')
    with pytest.raises(UnavailableError, match=r"finite retention.*DURATION INF"):
        fill(site)
    assert query("SELECT * FROM heartbeat") == []
    query(f'ALTER RETENTION POLICY autogen ON "{bucket}" DURATION INF')
    site.drain()
    assert [row["component"] for row in query("SELECT * FROM status")] == ["D-1"]

    query(f'ALTER RETENTION POLICY autogen ON "{bucket}" DURATION 520w')
    with pytest.raises(UnavailableError, match="finite retention"):
        site.drain()


def test_the_rows_of_an_earlier_plant_go(site, query, influx, bucket, tmp_path):
    def names(statement):
        return sorted({row.get("component") or row["id"] for row in query(statement)})

    def left():
        return [
            names("SELECT * FROM status WHERE listed = 1"),
            names("SELECT * FROM alert_status WHERE open = 1 AND severity = 'critical'"),
            names("SELECT * FROM target WHERE target_ratio >= 1"),
        ]

    thin = ["D-1", "Demo\\", "Not ours"]
    with Exporter(tmp_path / "earlier", influx.url, bucket) as earlier:
        earlier.register(dict.fromkeys(thin, REGISTER["D-1"]))
        earlier.read(
            [(name, "N4", f"{year}-01-01", mm) for name in thin for year, mm in ((2024, 8), (2025, 5))]
        )
        earlier.drain()
    assert [len(each) for each in left()] == [3, 3, 3]

    site.export = export.Export(
        site.settings, "worker", site.backlog, site.view, owns=lambda key: key != "not ours"
    )
    fill(site)
    assert left() == [["D-1", "Not ours"], ["Not ours"], ["not ours"]]
    site.restart()
    site.drain()
    assert left() == [["D-1"], [], []]


def test_the_demo_keeps_out_of_the_plant_s_bucket(influx, bucket, query):
    command = [sys.executable, "-c", "from rbi_monitor.cli import main; main()", "demo", "--port", "0"]
    settings = environment(RBI_INFLUX_URL=influx.url, RBI_INFLUX_BUCKET=bucket)
    with subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL) as demo:
        try:
            wait_for(lambda: influx.query("SELECT * FROM heartbeat", f"{bucket}-demo"), "the demo", 120)
        finally:
            demo.terminate()
    assert bucket not in [row["name"] for row in query("SHOW DATABASES")]


def test_a_newer_format_is_refused(site, influx, bucket):
    fill(site)
    influx.http.post(f"/write?db={bucket}", content="marker,scope=test format=2 0")
    with pytest.raises(UnavailableError, match=r"format 2.*upgrade"):
        site.drain()


def test_a_refused_line_is_reported_and_blocks_nothing(site, query, influx, bucket, caplog):
    query(f'CREATE DATABASE "{bucket}" WITH DURATION INF SHARD DURATION 52w')
    influx.http.post(
        f"/write?db={bucket}&precision=s", content='cml,component=x measured_mm="text" 1704067200'
    )
    site.register(REGISTER)
    site.read([OLD, ("D-1", "N4", "2025-06-01", 11.5)])
    site.drain()
    site.drain()
    assert query("SELECT measured_mm::float FROM cml WHERE time > '2025-03-01'")[0]["measured_mm"] == 11.5
    assert len(site.backlog) == 0
    (beat,) = query("SELECT * FROM heartbeat ORDER BY time DESC LIMIT 1")
    assert beat["refused_lines"] == 1
    for told in (beat["faults"], site.export.fault, caplog.text):
        assert "field type conflict" in told


def test_a_component_that_cannot_be_computed_waits_alone(site, query):
    site.register({"D-1": {}, "D-2": {}, "D-3": {}})
    site.read([(name, *OLD[1:]) for name in ("D-1", "D-2", "D-3")])
    with site.database.write() as sql:
        whole = RecordTable(sql).get("component/d-2")
        RecordTable(sql).apply({"component/d-2": whole[:-5]})
    site.drain()
    assert [row["component"] for row in query("SELECT * FROM cml")] == ["D-1", "D-3"]
    assert "'d-2'" in site.export.fault

    with site.database.write() as sql:
        RecordTable(sql).apply({"component/d-2": whole})
    site.drain()
    assert (len(measured(query)), site.export.fault) == (3, None)


@pytest.mark.parametrize(("step_bytes", "left"), [(2**30, [10, 6, 1, 0]), (1, [10, 8, 6, 4])])
def test_steps_grow_unless_the_histories_are_long(site, monkeypatch, step_bytes, left):
    for name, value in {"_FEWEST_COMPONENTS": 2, "_MOST_COMPONENTS": 5, "_STEP_BYTES": step_bytes}.items():
        monkeypatch.setattr(export, name, value)
    site.restart()
    site.register({f"D-{number}": {"estimated_rate_mm_y": 0.1} for number in range(12)})
    assert [site.export.step() and len(site.backlog) for _ in left] == left


def test_outlooks_wait_for_readings_but_not_for_ever(site, query):
    site.register(REGISTER)
    for day in range(4):
        assert query("SELECT * FROM forecast") == []
        site.read([("D-1", "N4", site.now_ms - (9 - day) * MS_PER_DAY, 11.5)])
        assert site.export.step()
        site.clock_s += 25
    assert query("SELECT * FROM forecast")


def test_outlooks_take_only_a_share_of_the_time(site, monkeypatch):
    def slowly(*_):
        site.clock_s += 2
        spent_s.append(2)

    spent_s = []
    monkeypatch.setattr(sink, "write_outlooks", slowly)
    monkeypatch.setattr(export, "HEARTBEAT_S", 1e9)
    site.register(REGISTER)
    while site.clock_s < 600:
        site.tick()
        site.export.step()
        site.export.step()
        site.clock_s += 6
    assert 0.1 < sum(spent_s) / site.clock_s < 0.2


def test_the_heartbeat_carries_the_health(tmp_path, influx, bucket, query):
    figures = {"accepted_readings": 7, "refused_readings": 2, "lag": 3, "sink_backlog": 4, "unsent_mail": 5}
    health = Health(
        ready=False, faults={"mail": "no route", "influx": "was down"}, assessed_ms=None, **figures
    )
    with Exporter(tmp_path, influx.url, bucket, lambda: health) as site:
        site.register(REGISTER)
        site.drain()
    (beat,) = query("SELECT * FROM heartbeat")
    assert beat.items() >= (figures | {"ready": 0, "faults": "mail: no route", "scope": "test"}).items()


def test_a_login_in_the_url(tmp_path, caplog):
    with Influx(tmp_path / "influx", admin=("admin", "p@ss/word")) as influx:

        def log_in(login):
            return Exporter(tmp_path / "data", influx.url.replace("//", f"//{login}@"))

        with log_in("admin:wrong-secret") as site, pytest.raises(UnavailableError, match="401") as raised:
            fill(site)
        assert "wrong-secret" not in str(raised.value) + caplog.text
        with log_in("admin:p%40ss%2Fword") as site:
            fill(site)
        assert measured(influx.query) == [11.8]

        influx.query("CREATE USER writer WITH PASSWORD 'only-writes'")
        influx.query("GRANT WRITE ON rbi TO writer")
        influx.query("DROP MEASUREMENT cml")
        with log_in("writer:only-writes") as site:
            site.register(REGISTER)
            site.read([NEW])
            site.drain()
            site.clock_s += 3600
            assert not site.export.step()
        assert measured(influx.query) == [11.8, 11.5]


@pytest.mark.parametrize(
    "settings",
    [
        {"influx_url": "127.0.0.1:8086"},
        {"influx_url": "http://rbi:hunter2@127.0.0.1:port"},
        {"influx_url": "http://rbi:12/hunter2@127.0.0.1"},
        {"influx_url": "http://127.0.0.1", "influx_token": "hunter2\nmore"},
    ],
)
def test_a_bad_setting_is_named_and_not_shown(settings):
    with pytest.raises(InputError, match="RBI_INFLUX_") as raised:
        export.Export(Settings(**settings), "test", None, None, None)
    assert "hunter2" not in str(raised.value)


def test_the_v2_write_route(tmp_path):
    with Victoria(tmp_path / "victoria") as server, Exporter(tmp_path, server.url, influx_token="t") as site:
        site.register(REGISTER)
        site.read([OLD, NEW])
        site.drain()
        (series,) = wait_for(lambda: server.series("cml", "measured_mm"), "the points")
        assert (series["metric"]["component"], series["metric"]["cml"]) == ("D-1", "N4")
        assert series["timestamps"] == [1_704_067_200_000, 1_735_689_600_000]
        assert series["values"] == [11.8, 11.5]
        site.clock_s += 3600
        assert not site.export.step()


def test_a_server_attached_later_gets_the_history_of_a_running_site(tmp_path, influx, bucket, query):
    plant = DATA / "cases" / "published_vessel"
    with LocalSite(plant, tmp_path, Settings(influx_url=None)) as site:
        wait_for(lambda: site.health().ready, "the first assessment")
    with LocalSite(plant, tmp_path, Settings(influx_url=influx.url, influx_bucket=bucket)):
        wait_for(lambda: query("SELECT * FROM static"), "the static trajectory")
    assert measured(query) == [8.70, 8.01, 7.86]
