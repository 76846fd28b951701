"""The one-machine site in this process, on a real SQLite file."""

import time

import pytest

from rbi_monitor import limits
from rbi_monitor.errors import BacklogError, InputError, UnavailableError
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.readings.intake import parse_readings
from rbi_monitor.runtime import local, long_replays, schedule
from rbi_monitor.runtime.local import LocalSite
from rbi_monitor.settings import Settings
from rbi_monitor.store import backlog, log, outbox
from rbi_monitor.store.backup import back_up, restore
from rbi_monitor.store.database import CLUSTER_KEY, set_meta
from rbi_monitor.times import now_ms, to_iso
from tests.support.processes import wait_for
from tests.support.small_plant import COMPONENTS, readings_of, sensor_rows, write_plant

HISTORY = "component,cml,time,thickness_mm\nA,1,2020-01-01,11\nA,1,2024-01-01,11\n"
NO_SERVERS = Settings.model_construct()


@pytest.fixture
def folder(tmp_path):
    return write_plant(tmp_path / "plant", readings=HISTORY)


def site_of(folder):
    return LocalSite(folder, folder / ".rbi", NO_SERVERS)


def stored(site, name="a"):
    """The component's record, once the site is ready and has caught up."""
    wait_for(lambda: site.health().ready and not site.health().lag, "the monitor", timeout_s=120)
    with site.view() as view:
        return view.record(name)


def send(site, text):
    return site.accept(parse_readings(text.encode(), "test", site.plant, now_ms(), live=True), "test")


def test_the_folders_history_is_sent_once(folder):
    with site_of(folder) as site:
        assert stored(site).assessment.thickness_mm == 11
    with site_of(folder) as site:
        assert stored(site).assessment.thickness_mm == 11
        assert site.health().accepted_readings == 0


def test_a_changed_register_takes_effect_and_a_broken_one_does_not(folder):
    with site_of(folder) as site:
        stored(site)
        (folder / "components.csv").write_text("component,minimum_thickness_mm\nA,9\nB,\nC,\n")
        wait_for(lambda: stored(site).assessment.minimum_thickness_mm == 9, "the new register")
        assert stored(site).assessment.thickness_mm == 11
        (folder / "components.csv").write_text("component,minimum_thickness_mm\nA,thin\n")
        fault = wait_for(lambda: site.health().faults.get("register"), "the fault")
        assert "components.csv, line 2, column minimum_thickness_mm" in fault
    with site_of(folder) as site:
        assert stored(site).assessment.minimum_thickness_mm == 9
        assert "stays in force" in site.health().faults["register"]
        (folder / "components.csv").write_text(COMPONENTS)
        wait_for(lambda: stored(site).assessment.minimum_thickness_mm == 4, "the mended register")
        assert site.health().faults == {}


def test_a_new_site_does_not_start_on_a_broken_register(folder):
    (folder / "components.csv").write_text("component,minimum_thickness_mm\nA,thin\n")
    with pytest.raises(InputError, match="line 2"):
        site_of(folder)


def test_the_clock_reassesses_what_sent_nothing(folder, monkeypatch):
    monkeypatch.setattr(schedule, "TICK_MS", 500)
    with site_of(folder) as site:
        before = stored(site, "b").assessment.thickness_mm
        assert wait_for(lambda: stored(site, "b").assessment.thickness_mm < before, "the tick")


def test_a_reading_from_a_clock_that_runs_ahead_counts_when_its_time_comes(folder):
    with site_of(folder) as site:
        send(
            site, f'{{"component": "C", "cml": "1", "time": "{to_iso(now_ms() + 1500)}", "thickness_mm": 3}}'
        )
        assert wait_for(lambda: stored(site, "c").assessment.at_minimum, "the reading to fall due")


def test_refused_readings_are_kept_as_they_came(folder):
    with site_of(folder) as site:
        send(site, "component,cml,time,thickness_mm\nA,1,2024-06-01,803\n")
        (kept,) = site.latest_refusals(5)
    assert (kept.line, kept.text) == (2, "A,1,2024-06-01,803")


@pytest.mark.parametrize(
    ("owner", "name"), [(local.RecordTable, "apply"), (backlog, "add"), (outbox, "put"), (log, "advance")]
)
def test_a_failure_at_any_point_of_the_commit_loses_and_repeats_nothing(folder, monkeypatch, owner, name):
    def fail_after(*arguments):
        working(*arguments)
        raise UnavailableError("injected")

    working = getattr(owner, name)
    with site_of(folder) as site:
        stored(site)
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, fail_after)
            send(site, '{"component": "C", "cml": "1", "thickness_mm": 3}')
            wait_for(lambda: site.health().faults.get("monitor") == "injected", "the fault")
            assert (site.health().ready, site.health().lag) == (False, 1)
        alerts = [alert for alert in stored(site, "c").alerts if alert.rule == "wall_at_minimum"]
    assert [[happening.kind for happening in alert.history] for alert in alerts] == [["fired"]]


def test_a_full_disk_refuses_readings_until_there_is_room(folder):
    batch = Batch(readings_of(sensor_rows("C", "S1", 3000)))
    with site_of(folder) as site:
        stored(site)
        with site.database.write() as sql:
            sql.execute("PRAGMA max_page_count = 1")
        with pytest.raises(UnavailableError, match="disk is full"):
            site.submit(batch, "test")
        assert "disk" in site.health().faults
        with site.database.write() as sql:
            sql.execute("PRAGMA max_page_count = 1000000")
        site.submit(batch, "test")
        assert stored(site, "c").assessment.assessed
        assert "disk" not in site.health().faults


def test_a_long_backlog_refuses_more_and_is_worked_off_after_a_restart(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BACKLOG_READINGS", 10)
    batch, stalled = Batch(readings_of(sensor_rows("C", "S1", 10))), site_of(folder)
    stalled.submit(batch, "test")
    with pytest.raises(BacklogError, match="20 readings are waiting"):
        stalled.submit(batch, "test")
    stalled.database.close()
    with site_of(folder) as site:
        assert stored(site, "c").assessment.assessed


def test_a_gateways_data_runs_on_one_machine_only_as_a_restored_copy(folder, tmp_path):
    with site_of(folder) as site:
        stored(site)
        with site.database.write() as sql:
            set_meta(sql, CLUSTER_KEY, "a cluster")
    with pytest.raises(InputError, match="RBI_KAFKA"):
        site_of(folder)
    back_up(folder, folder / ".rbi", tmp_path / "site.zip")
    restore(tmp_path / "site.zip", tmp_path / "copy", tmp_path / "copy" / ".rbi")
    with site_of(tmp_path / "copy") as site:
        assert stored(site).assessment.thickness_mm == 11


def test_a_long_replay_delays_no_other_components_alert_and_survives_a_restart(folder, monkeypatch):
    monkeypatch.setattr(long_replays, "STEP_REPLAY_READINGS", 100)
    rows = sensor_rows("B", "S1", 250)
    with site_of(folder) as site:
        site.submit(Batch(readings_of(rows[1:])), "test")
        stored(site)
        with monkeypatch.context() as patch:
            patch.setattr(site._long_replays, "run_next", lambda _: False)
            site.submit(Batch(readings_of([rows[0], ("C", "1", 1, 3.5)])), "test")

            def alerts_of_c():
                with site.view() as view:
                    return [alert.rule for alert in view.record("c").alerts]

            wait_for(lambda: "wall_at_minimum" in alerts_of_c(), "the alert")
            wait_for(lambda: site.health().lag == 1, "the late reading alone to wait")
            site._replay_loop.stop()
    with site_of(folder) as site:
        stored(site)
        with site.view() as view:
            assert len(view.readings("b")) == len(rows)


def test_an_alert_fires_while_a_sender_never_pauses(folder):
    with site_of(folder) as site:
        stored(site)
        flood, deadline_s = Batch(readings_of(sensor_rows("B", "S1", 250))), time.monotonic() + 60
        site.submit(flood, "test")
        site.submit(Batch(readings_of([("C", "1", 1, 3.5)])), "test")
        rules = []
        while "wall_at_minimum" not in rules and time.monotonic() < deadline_s:
            site.submit(flood, "test")
            with site.view() as view:
                rules = [alert.rule for alert in view.record("c").alerts]
        assert "wall_at_minimum" in rules


def test_the_log_forgets_old_entries_and_the_readings_stay(folder, monkeypatch):
    monkeypatch.setattr(log, "KEPT_MS", -1000)
    with site_of(folder) as site:
        stored(site)
        send(site, "component,cml,time,thickness_mm\nA,1,2024-06-01,10.9\n")
        stored(site)
        with site.database.read() as sql, site.view() as view:
            assert sql.execute("SELECT source FROM log").fetchall() == [("test",)]
            assert len(view.readings("a")) == 3
