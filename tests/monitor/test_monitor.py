"""The monitor's step and queries, over records in a dict."""

import numpy as np
import pytest
from msgspec.structs import replace

from rbi_monitor import limits
from rbi_monitor.errors import FormatError
from rbi_monitor.monitor import monitor
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.cml_limit import CmlLimit
from rbi_monitor.monitor.queries.history import extremes
from rbi_monitor.monitor.state import load_component
from rbi_monitor.plant.events import Event
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY
from tests.support.small_plant import NOW_MS, InMemory, make_plant, readings_of, sensor_rows

FOUR_YEARS = 1461
SURVEYS = [("A", "1", FOUR_YEARS, 11.0), ("A", "1", 0, 10.0)]
"""0.25 mm/y."""
INSPECTION = Event(
    component="A",
    kind="inspection",
    time_ms=NOW_MS,
    until_ms=NOW_MS + MS_PER_DAY,
    mechanism="thinning",
    effectiveness="B",
)


@pytest.fixture
def service():
    service = InMemory()
    service.step(SURVEYS)
    return service


@pytest.mark.parametrize("together", [True, False])
def test_a_correction_wins_even_if_the_old_value_is_sent_again(together):
    service, rows = InMemory(), [("A", "1", 0, 9.0), ("A", "1", 0, 9.5), ("A", "1", 0, 9.0)]
    for batch in [rows] if together else [[row] for row in rows]:
        service.step(batch)
    assert service.results()["A"].thickness_mm == 9.5
    assert service.view().readings("a", corrected=True).values["thickness_mm"].tolist() == [9.0, 9.5]


def test_a_correction_reaches_a_sealed_reading():
    service, rows = InMemory(), sensor_rows("A", "S1", 100)
    for start in range(0, len(rows), 20):
        service.step(rows[start : start + 20])
    service.step([(*rows[39][:3], 7.0)])
    service.step([rows[39]])
    stored = service.view().readings("a").values["thickness_mm"]
    assert (len(stored), stored[39]) == (len(rows), 7.0)


def test_names_match_whatever_their_case(service):
    service.step([("A", "Tee", 0, 9.0), ("A", "TEE", 0, 9.5)])
    assert [(cml.cml, cml.thickness_mm) for cml in service.results()["A"].cmls] == [("1", 10.0), ("Tee", 9.5)]


def test_the_tick_thins_a_wall_that_sent_nothing(service):
    service.tick(NOW_MS + FOUR_YEARS * MS_PER_DAY)
    assert load_component(service.records, "a").assessment.thickness_mm == pytest.approx(9.0)


def test_a_reading_dated_ahead_is_on_record_and_counts_when_its_time_comes(service):
    outcome = service.step([("A", "2", -0.5, 5.0)])
    assert outcome.wake == {"a": NOW_MS + MS_PER_DAY // 2}
    assert (service.results()["A"].thickness_mm, len(service.view().readings("a"))) == (10.0, 3)
    assert not service.step(now_ms=outcome.wake["a"], due=["a"]).wake
    assert service.results(outcome.wake["a"])["A"].thickness_mm == 5.0


def test_a_new_reading_costs_the_same_after_ten_years_as_after_ten_weeks():
    class Counting(dict):
        moved = 0

        def get(self, key):
            self.moved += len(super().get(key, b""))
            return super().get(key)

    def bytes_moved(days):
        service, rows = InMemory(records=Counting()), sensor_rows("A", "S1", days)
        service.step(rows[:-96])
        for row in rows[-96:-32]:
            service.step([row])
        service.records.moved = 0
        outcomes = [service.step([row]) for row in rows[-32:]]
        assert min(outcome.stale["a"] for outcome in outcomes) > NOW_MS - 30 * MS_PER_DAY
        written = [data for each in outcomes for data in each.writes.values() if data]
        return service.records.moved + sum(map(len, written))

    assert bytes_moved(3650) < 1.5 * bytes_moved(70)


@pytest.mark.parametrize("count", [3, 40], ids=["in the tail", "sealed"])
def test_a_sink_gets_a_history_only_if_it_has_a_point(count):
    service = InMemory()
    service.step([("A", "S1", -12 + step / 4, 10.0) for step in range(count)], NOW_MS + 20 * MS_PER_DAY)
    view, last_ms = service.view(NOW_MS + 20 * MS_PER_DAY), NOW_MS + 12 * MS_PER_DAY
    # NOW_MS is the start of a month.
    for key, since_ms, points in [("a", last_ms, 1), ("a", last_ms + 1, 0), ("b", NOW_MS + 1, 0)]:
        assert [len(each.risk.time_ms) for each in view.stale_histories({key: since_ms})] == [1] * points
    (month,) = service.view(NOW_MS + 31 * MS_PER_DAY).stale_histories({"a": NOW_MS + 31 * MS_PER_DAY})
    assert month.risk.time_ms.tolist() == [NOW_MS + 31 * MS_PER_DAY]


def test_a_new_register_reassesses_the_history(service):
    thinner = InMemory(make_plant("component,minimum_thickness_mm\nA,9\n"), service.records)
    assert thinner.results()["A"].remaining_life_years == pytest.approx(4.0)
    assert thinner.tick().stale == {"a": BEGINNING_MS}
    assert load_component(service.records, "a").assessment.remaining_life_years == pytest.approx(4.0)


def test_a_component_that_leaves_the_register_and_returns_has_all_its_readings(service):
    service.step([("A", "2", 0, 3.0)])
    without = InMemory(make_plant("component\nB\n"), service.records)
    outcome = without.step([("A", "3", 0, 11.0)])
    assert {update.alert.resolution for update in outcome.alert_updates} == {"retired"}
    service.tick()
    assert [cml.thickness_mm for cml in service.results()["A"].cmls] == [10.0, 3.0, 11.0]


def test_an_inspection_reported_twice_earns_credit_once(service):
    on_file = "component,date,event,mechanism,effectiveness\nA,2025-01-01,inspection,thinning,B\n"
    once, twice = InMemory(make_plant(events=on_file)), InMemory(make_plant(events=on_file))
    once.step(SURVEYS)
    twice.step(SURVEYS, events=[INSPECTION, replace(INSPECTION, note="again")])
    assert twice.results()["A"].df_total == once.results()["A"].df_total < service.results()["A"].df_total


def test_a_withdrawn_event_no_longer_counts(service):
    before = service.results()["A"]
    service.step(events=[replace(INSPECTION, kind="replacement", time_ms=NOW_MS - 5, until_ms=NOW_MS - 4)])
    assert service.results()["A"].rate_mm_y != before.rate_mm_y
    service.step(events=[replace(service.view().events("a")[0], withdrawn=True)])
    assert service.results()["A"] == before


def test_a_fault_in_one_component_spares_the_others_and_loses_nothing(monkeypatch):
    def broken_for_b(plant, wall_batch, now_ms):
        if any(prepared.component.component == "B" for prepared in wall_batch.components):
            raise ZeroDivisionError
        return working(plant, wall_batch, now_ms)

    service, working = InMemory(), monitor.assess
    with monkeypatch.context() as patch:
        patch.setattr(monitor, "assess", broken_for_b)
        outcome = service.step([(name, "1", 0, 9.0) for name in "ABC"])
    assert (list(outcome.failed), list(outcome.stale)) == (["b"], ["a", "c"])
    service.tick()
    assert service.results()["B"].thickness_mm == 9.0


def test_state_of_a_newer_release_is_refused(service):
    service.records["component/a"] = b"\x63" + service.records["component/a"][1:]
    with pytest.raises(FormatError, match=r"format 99.*upgrade"):
        service.tick()
    with pytest.raises(FormatError, match="logged batch"):
        Batch.decode([b"\x63" + Batch().encode()[1:]])


def test_the_forecast_holds_the_rate_and_the_static_trajectory_what_the_inspection_knew(service):
    service.step(events=[INSPECTION])
    later_ms = NOW_MS + FOUR_YEARS * MS_PER_DAY
    service.step([("A", "1", -FOUR_YEARS, 8.0)], later_ms)
    outlook = service.view(later_ms).outlook(["a"])
    in_2033 = later_ms + FOUR_YEARS * MS_PER_DAY
    assert outlook.forecast.risk["thickness_mm"][outlook.forecast.time_ms == in_2033] == pytest.approx([6.0])
    assert outlook.static.risk["thickness_mm"][outlook.static.time_ms == in_2033] == pytest.approx([8.0])


def test_a_downsampled_series_keeps_its_ends_and_its_peak():
    values = np.random.default_rng(1).random(10_000)
    values[1234] = 5
    kept = extremes(np.arange(10_000), values, 100)
    assert len(kept) <= 102
    assert {0, 1234, 9999} <= set(kept.tolist())


def test_the_limit_on_cmls_holds_across_batches_and_restarts(service, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CMLS_PER_COMPONENT", 2)
    cml_limit = CmlLimit(lambda key: load_component(service.records, key))
    admitted, refused = cml_limit.admit(
        readings_of([("A", cml, 1, 9.0) for cml in "231"]), "test", service.monitor.plant
    )
    assert [location.cml for location in admitted.locations] == ["2", "1"]
    assert ["limit" in refusal.reason and '"cml":"3"' in refusal.text for refusal in refused] == [True]


def test_a_position_takes_the_minimum_of_its_listed_cml():
    service = InMemory(make_plant(cmls="component,cml,minimum_thickness_mm\nA,7,9\nA,7@90,6\n"))
    service.step([("A", cml, 0, 8.0) for cml in ("7@45", "7@90", "8@45")])
    assert [cml.minimum_thickness_mm for cml in service.results()["A"].cmls] == [9, 6, 4]
