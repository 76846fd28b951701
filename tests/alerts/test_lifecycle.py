import re
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import msgpack

from rbi_monitor.alerts.lifecycle import advance, retire
from rbi_monitor.alerts.model import Acknowledgement, Alert
from tests.alerts.watch import DAY, HOUR, START, Watch, assessment, plant, sensor, wall

FIRED, RESOLVED = [("wall_at_minimum", "fired")], [("wall_at_minimum", "resolved")]


def thin_wall(cml=wall, **policy):
    watch = Watch(**policy)
    assert watch.see(assessment(cml("1", 7.9))) == FIRED
    return watch


def acknowledgement(watch, time_ms=START):
    return Acknowledgement("V-1", watch.open["wall_at_minimum"].id, "operator", time_ms, "UT crew booked")


def test_nothing_changed_returns_the_same_alerts():
    watch = thin_wall()
    before = watch.alerts
    watch.see(assessment(wall("1", 7.9)), START + HOUR)
    assert watch.alerts is before
    assert watch.changes == []


def test_the_figures_are_refreshed_daily_and_when_the_wall_moves():
    watch = thin_wall()
    for now_ms, thickness_mm in [(START + HOUR, 7.5), (START + HOUR + DAY, 7.49)]:
        watch.see(assessment(wall("1", thickness_mm)), now_ms)
        assert [change.kind for change in watch.changes] == ["updated"]
        assert f"{thickness_mm:.2f} mm" in watch.open["wall_at_minimum"].summary


def test_a_sensor_resolves_after_a_week_of_readings_clear_of_the_band():
    watch = thin_wall(sensor)
    for day in range(1, 7):
        assert watch.see(assessment(sensor("1", 8.5, START + day * DAY)), START + day * DAY) == []
    assert watch.open["wall_at_minimum"].recovering
    assert watch.see(assessment(sensor("1", 8.5, START + 7 * DAY)), START + 7 * DAY) == RESOLVED
    assert watch.alerts[0].resolution == "recovered"


def test_a_value_just_on_the_good_side_resolves_only_after_three_months():
    watch = thin_wall(sensor)
    assert watch.see(assessment(sensor("1", 8.05, START + 89 * DAY)), START + 89 * DAY) == []
    assert watch.see(assessment(sensor("1", 8.05, START + 90 * DAY)), START + 90 * DAY) == RESOLVED


def test_a_sensor_that_reads_well_once_and_dies_resolves_nothing():
    watch = thin_wall(sensor)
    for day in (1, 10, 100, 1000):
        watch.see(assessment(sensor("1", 9.0, START + DAY)), START + day * DAY)
    assert set(watch.open) == {"wall_at_minimum", "silent_sensor"}


def test_a_second_hand_reading_resolves_after_the_wait():
    watch = thin_wall()
    remeasured = assessment(wall("1", 8.5, START + DAY))
    assert watch.see(remeasured, START + DAY) == []
    assert watch.see(remeasured, START + 7 * DAY) == RESOLVED


@pytest.mark.parametrize(
    ("cml", "after", "resolution"),
    [
        (wall, assessment(wall("1", 8.01)), "revised"),
        (wall, assessment(wall("1", 8.01, START - 900 * DAY)), "revised"),
        (wall, assessment(wall("1", None, None), assessed=False), "revised"),
        (wall, assessment(assessed=False), "revised"),
        (sensor, assessment(sensor("1", 9.0)), "revised"),
        (sensor, assessment(sensor("1", 8.01, START - HOUR)), "revised"),
        (sensor, assessment(sensor("1", 12.0, START + HOUR), in_service_ms=START + 1), "replaced"),
    ],
    ids=[
        "correction",
        "void",
        "only reading void",
        "CML gone",
        "sensor corrected",
        "sensor void",
        "replaced",
    ],
)
def test_a_changed_record_resolves_at_once(cml, after, resolution):
    watch = thin_wall(cml)
    assert watch.see(after, START + HOUR) == RESOLVED
    assert watch.alerts[0].resolution == resolution


def test_a_corrected_reading_resolves_a_reached_target_at_once():
    watch = Watch()
    watch.see(assessment(wall(), target_ratio=3.0))
    assert watch.see(assessment(wall(), target_ratio=0.95), START + 1) == [("target_reached", "resolved")]


def test_losing_the_estimate_resolves_nothing():
    watch = Watch()
    watch.see(assessment(thickness_mm=7.0, target_ratio=2.0))
    assert watch.see(assessment(assessed=False, target_ratio=None), START + 99 * DAY) == []
    assert len(watch.open) == 2


def test_sensors_that_report_one_by_one_with_the_same_time_do_not_flap():
    watch, kinds = Watch(), []
    for day in range(20):
        now_ms, ratio = START + day * DAY, 0.5 if day % 2 else 1.5
        before = watch.previous.target_ratio if watch.previous else ratio
        first = sensor("a", read_ms=now_ms, df_thinning=50.0)
        kinds += watch.see(assessment(first, sensor("b", read_ms=now_ms - DAY), target_ratio=before), now_ms)
        kinds += watch.see(assessment(first, sensor("b", read_ms=now_ms), target_ratio=ratio), now_ms + 1)
    assert kinds == [("target_reached", "fired")]


def test_an_acknowledgement_is_recorded_and_a_further_cml_undoes_it():
    watch = thin_wall()
    word = acknowledgement(watch)
    assert watch.see(assessment(wall("1", 7.9)), START, [word, word]) == [("wall_at_minimum", "acknowledged")]
    both = assessment(wall("1", 7.9), wall("2", 7.2))
    assert watch.see(both, START + DAY) == [("wall_at_minimum", "escalated")]
    assert watch.see(both, START + DAY, [word]) == []
    [alert] = watch.alerts
    assert (alert.state, alert.cmls) == ("firing", ("2", "1"))
    assert [(past.kind, past.by, past.note) for past in alert.history[1:]] == [
        ("acknowledged", "operator", "UT crew booked"),
        ("escalated", "", "Now also CML 2."),
    ]


def test_an_acknowledgement_of_an_earlier_episode_does_not_count():
    watch = thin_wall()
    word = acknowledgement(watch)
    watch.see(assessment(wall("1", 9.0)))
    watch.see(assessment(wall("1", 7.0)), START + 1, [word])
    assert watch.open["wall_at_minimum"].state == "firing"


def test_a_second_cml_that_hovers_escalates_once():
    watch, kinds = thin_wall(sensor), []
    for day in range(1, 30):
        now_ms = START + day * DAY
        kinds += watch.see(assessment(sensor("1", 7.9, now_ms), sensor("2", 7.9 + day % 2, now_ms)), now_ms)
    assert kinds == [("wall_at_minimum", "escalated")]


def test_a_further_rise_in_risk_escalates_and_a_return_to_it_does_not():
    watch, kinds = Watch(), []
    for level in ("low", "medium", "high", "medium", "high", "low"):
        kinds += [kind for _, kind in watch.see(assessment(wall(), risk_level=level))]
    assert kinds == ["fired", "escalated", "resolved"]


def test_a_forecast_that_comes_true_is_superseded():
    watch = Watch()
    watch.see(assessment(wall("1", 8.1, remaining_life_years=1.0), target_date=date(2026, 4, 1)))
    assert set(watch.open) == {"short_life", "target_date"}
    watch.see(
        assessment(wall("1", 8.0, remaining_life_years=0.0), target_date=date(2026, 3, 2), target_ratio=1.0)
    )
    assert set(watch.open) == {"wall_at_minimum", "target_reached"}
    assert {alert.resolution for alert in watch.alerts if not alert.is_open} == {"superseded"}


def test_a_wall_at_its_minimum_does_not_hide_the_short_life_of_another_cml():
    watch = Watch()
    watch.see(assessment(wall("1", 7.9, remaining_life_years=0.0), wall("2", 8.1, remaining_life_years=1.0)))
    assert watch.open["short_life"].cmls == ("2",)


def test_a_sensor_stays_silent_until_it_reports():
    watch = Watch()
    watch.see(assessment(sensor()), START + 3 * DAY)
    assert watch.see(assessment(sensor(interval_days=None)), START + 900 * DAY) == []
    back = assessment(sensor(read_ms=START + 901 * DAY))
    assert watch.see(back, START + 901 * DAY) == [("silent_sensor", "resolved")]


def test_readings_settle_a_step_and_time_alone_does_not():
    watch, step = Watch(silent_sensor={"enabled": False}), {"step_mm": 0.2, "step_ms": START}
    watch.see(assessment(sensor(**step)))
    assert watch.see(assessment(sensor(**step)), START + 60 * DAY) == []
    later = assessment(sensor(read_ms=START + 61 * DAY, **step))
    assert watch.see(later, START + 61 * DAY) == [("suspect_reading", "resolved")]


def test_a_changed_policy_reaches_open_alerts():
    watch = thin_wall(wall_at_minimum={"severity": "notice"})
    watch.plant = plant()
    assert watch.see(assessment(wall("1", 7.9))) == [("wall_at_minimum", "escalated")]
    watch.plant = plant(wall_at_minimum={"enabled": False})
    assert watch.see(assessment(wall("1", 7.9))) == RESOLVED


def test_a_retired_component_that_returns_gets_a_new_id():
    watch = thin_wall()
    watch.alerts, [change] = retire(watch.alerts, START)
    assert (change.kind, change.alert.resolution) == ("resolved", "retired")
    assert retire(watch.alerts, START) == (watch.alerts, [])
    assert watch.see(assessment(wall("1", 7.9))) == FIRED
    assert watch.open["wall_at_minimum"].id != change.alert.id


@pytest.mark.parametrize("name", ["V-1", '10" line #3 / 50%?', "Ø-塔"])
def test_ids_are_url_safe_and_the_same_on_a_later_replay(name):
    found = assessment(wall("1", 7.0), component=name, target_ratio=2.0)
    first, again = (
        advance(plant(), (), found, None, (), now, backfill=False)[1] for now in (START, START + DAY)
    )
    ids = [(change.id, change.alert.id) for change in first]
    assert ids == [(change.id, change.alert.id) for change in again]
    assert len({alert_id for _, alert_id in ids}) == 2
    assert all(re.fullmatch(r"[a-z0-9-]+", each) for pair in ids for each in pair)


def test_thousands_of_cmls_make_one_alert_and_a_small_change():
    watch = Watch()
    assert watch.see(assessment(*(wall(f"grid {i}", 7.9 - i / 5000) for i in range(5000)))) == FIRED
    [change] = watch.changes
    assert (change.alert.cml_count, change.alert.cmls[0]) == (5000, "grid 4999")
    assert len(msgpack.encode(change)) < 4000


def test_the_record_stays_bounded():
    watch = Watch()
    for step in range(100):
        watch.see(assessment(wall("1", 7.0 + 2 * (step % 2))))
    for step in range(100):
        watch.see(assessment(*(wall(str(i), 7.0) for i in range(step + 1))))
    assert len(watch.alerts) == 3
    history = watch.alerts[-1].history
    assert (len(history), history[0].kind) == (20, "fired")


@given(
    st.lists(
        st.tuples(st.floats(7.5, 8.5), st.floats(7.5, 8.5), st.integers(-5, 20), st.booleans()), max_size=25
    )
)
def test_whatever_came_before_a_wall_at_its_minimum_has_an_open_alert(steps):
    watch, now_ms, ids = Watch(), START, []
    for first_mm, second_mm, days, backfill in steps:
        now_ms += max(days, 0) * DAY
        cmls = sensor("a", first_mm, now_ms + min(days, 0) * DAY), wall("b", second_mm, now_ms)
        watch.see(assessment(*cmls), now_ms, backfill=backfill)
        watch.alerts = msgpack.decode(msgpack.encode(watch.alerts), type=tuple[Alert, ...])
        ids += [change.id for change in watch.changes]
        if thin := {cml.cml for cml in cmls if cml.thickness_mm <= 8}:
            assert thin <= set(watch.open["wall_at_minimum"].cmls)
            assert not watch.open["wall_at_minimum"].recovering
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize("cml", [wall, sensor])
def test_an_event_ends_the_wait_of_an_alert_that_is_recovering(cml):
    watch, remeasured = thin_wall(cml), assessment(cml("1", 8.05, START + DAY))
    assert watch.see(remeasured, START + DAY) == []
    assert watch.see(remeasured, START + DAY, amended=True) == RESOLVED


def test_an_event_resolves_nothing_that_still_holds():
    assert thin_wall().see(assessment(wall("1", 7.9)), START + DAY, amended=True) == []
