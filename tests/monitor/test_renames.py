"""A CML or a component that gets a new name keeps its readings, events and alerts."""

import pytest
from msgspec.structs import replace

from rbi_monitor.alerts.model import Acknowledgement
from rbi_monitor.errors import InputError
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.handover import LONGEST_WAIT_MS
from rbi_monitor.monitor.monitor import Monitor
from rbi_monitor.plant.former_names import CmlRenames
from rbi_monitor.plant.loading.events import read_events
from rbi_monitor.readings.table import Readings
from tests.support.small_plant import NOW_MS, InMemory, apply, make_plant, readings_of, sensor_rows
from tests.support.surveys import assessed, events_of, parsed

JOINED = "component,cml,former_names\nA,1,001; TML 1\n"
RENAMED = "component,former_names\nZ,A\nB,\n"


def run(service, batch=None, plant=None, due=None):
    """Step until nothing is forwarded, as a runtime does. Returns the changes to alerts."""
    service.monitor = Monitor(plant) if plant else service.monitor
    plant, batches, changes = service.monitor.plant, [batch or Batch()], []
    due = [*plant.components, *plant.renamed] if due is None else due
    while batches:
        outcome = service.monitor.step(service.records, Batch.decode([batches.pop(0).encode()]), NOW_MS, due)
        assert not outcome.failed
        apply(service.records, outcome.writes.items())
        batches += outcome.forwarded
        changes += outcome.alert_updates
    return changes


def event(plant, row):
    return read_events(events_of([row]).encode(), "test", plant)


def open_alerts(service, key):
    return {alert.rule: alert for alert in service.view().record(key).alerts if alert.is_open}


def test_former_names_join_readings_positions_and_events():
    plant = make_plant(cmls=JOINED, events=events_of(["A,001,2022-01-01,void"]))
    rows = ["A,001,2017-01-01,12", "A,001,2022-01-01,5", "A,tml 1,2021-01-01,11.6", "A,1,2025-01-01,10"]
    result = assessed(plant, parsed(plant, [*rows, "A,001@90,2025-01-01,11"]))["A"]
    assert [cml.cml for cml in result.cmls] == ["1", "1@90"]
    assert (result.cmls[0].rate_mm_y, result.cmls[0].void_count) == (pytest.approx(0.4), 1)


@pytest.mark.parametrize("days", [5, 400])
def test_stored_cmls_are_joined_and_parted_again(days):
    apart, joined = make_plant(), make_plant(cmls=JOINED)
    old, new = sensor_rows("A", "001", 60 + days, until_days=60), sensor_rows("A", "1", 60, seed=1)
    service, readings = InMemory(apart), readings_of(old + new)
    run(service, Batch(readings_of(old[::2] + new[:70])))
    run(service, Batch(readings_of(old[1::2])), joined)
    run(service, Batch(readings_of(new[70:] + old[:3])))
    assert service.results() == assessed(joined, readings)
    assert [cml.cml for cml in service.results()["A"].cmls] == ["1"]
    run(service, plant=apart)
    assert service.results() == assessed(apart, readings)
    assert len(service.view().readings("a")) == len(readings)


def test_a_rename_event_joins_names_and_keeps_the_alert_quiet():
    service = InMemory()
    plant = service.monitor.plant
    run(service, Batch(parsed(plant, ["A,001,2020-01-01,5", "A,001,2024-12-01,3.9"])))
    before = open_alerts(service, "a")["wall_at_minimum"]
    changes = run(service, Batch(events=event(plant, "A,1,2025-01-01,rename,,,001")))
    after = open_alerts(service, "a")["wall_at_minimum"]
    assert (after.id, after.cmls, after.announcement) == (before.id, ("1",), 1)
    assert {change.kind for change in changes} <= {"updated"}


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [(["b,a", "c,b"], "ccc"), (["c,b", "b,a"], "ccc"), (["b,a", "a,b"], "aac"), (["a,a"], "abc")],
)
def test_renames_follow_one_another(pairs, expected):
    plant = make_plant()
    events = [
        each for pair in pairs for each in event(plant, "A,{},2020-01-01,rename,,,{}".format(*pair[::2]))
    ]
    assert "".join(map(CmlRenames.of((), events).present_name, "abc")) == expected


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"components": "component,former_names\nA,B\nB,\n"}, "'B' still has a row"),
        ({"cmls": "component,cml,former_names\nA,1,x\nA,2,X\n"}, "'X' is a former name in an earlier row"),
        ({"events": events_of(["A,1,2020-01-01,rename"])}, "former_name"),
    ],
)
def test_an_ambiguous_former_name_is_refused(tables, message):
    with pytest.raises(InputError, match=message):
        make_plant(**tables)


def test_files_may_use_a_components_former_name():
    plant = make_plant(RENAMED, events=events_of(["A,1,2024-01-01,void"]))
    result = assessed(plant, parsed(plant, ["a,1,2017-01-01,12", "A,1,2024-01-01,5", "Z,1,2025-01-01,10"]))[
        "Z"
    ]
    assert result.rate_mm_y == pytest.approx(0.25)


def test_a_renamed_component_keeps_its_history_and_its_acknowledged_alert():
    service, renamed = InMemory(), make_plant(RENAMED)
    plant = service.monitor.plant
    by_hand = parsed(plant, ["A,1,2020-01-01,5,hand,4.5", "A,1,2022-01-01,9", "A,1,2024-12-01,3.9"])
    readings = Readings.join([by_hand, readings_of(sensor_rows("A", "S", 40))])
    run(service, Batch(readings, event(plant, "A,1,2022-01-01,void")))
    before, result = open_alerts(service, "a"), service.results()["A"]
    acknowledgement = Acknowledgement("A", before["wall_at_minimum"].id, "Kim", NOW_MS)

    # The new name is assessed first, as by another worker, and the acknowledgement is still on its way.
    assert run(service, plant=renamed, due=["z"]) == []
    changes = run(service, Batch(acknowledgements=[acknowledgement]))
    after = open_alerts(service, "z")
    assert service.results()["Z"].cmls == result.cmls
    assert {rule: alert.id for rule, alert in after.items()} == {rule: a.id for rule, a in before.items()}
    assert (after["wall_at_minimum"].component, after["wall_at_minimum"].state) == ("Z", "acknowledged")
    assert {change.kind for change in changes if change.alert.component != "B"} == {"updated", "acknowledged"}
    assert open_alerts(service, "a") == {}

    run(service, Batch(parsed(plant, ["A,2,2024-12-01,3"])))
    assert service.results()["Z"].thickness_mm < 3
    run(service, plant=make_plant("component,former_names\nA,Z\n"))
    assert open_alerts(service, "a")["wall_at_minimum"].id == before["wall_at_minimum"].id
    assert len(service.view().readings("a")) == len(readings) + 1


def test_a_history_that_never_comes_holds_no_alert_back_for_long():
    service = InMemory(make_plant(RENAMED))
    outcome = service.step([("Z", "1", 1, 3.0)])
    assert (outcome.alert_updates, outcome.wake) == ([], {"z": NOW_MS + LONGEST_WAIT_MS})
    assert service.step(now_ms=outcome.wake["z"], due=["z"]).alert_updates


THIN = ["A,001,2020-01-01,5", "A,001,2024-12-01,3.9"]


@pytest.fixture
def thin():
    service = InMemory()
    run(service, Batch(parsed(service.monitor.plant, THIN)))
    return service


def test_a_name_that_is_used_again_repeats_no_id_of_the_alerts_that_it_handed_on(thin):
    first = open_alerts(thin, "a")["wall_at_minimum"]
    run(thin, plant=make_plant(RENAMED))
    run(thin, plant=make_plant("component\nA\nZ\n"))
    assert open_alerts(thin, "z")["wall_at_minimum"].id == first.id
    assert open_alerts(thin, "a")["wall_at_minimum"].fingerprint != first.fingerprint


def test_a_name_that_returns_waits_for_its_alerts_each_time(thin):
    before = {rule: alert.id for rule, alert in open_alerts(thin, "a").items()}
    back = "component,former_names\nA,Z\nB,\n"
    for turn, (register, key) in enumerate([(RENAMED, "z"), (back, "a")] * 3, 1):
        # The new name is assessed first, as by another worker, and long after its last wait has run out.
        thin.monitor, now_ms = Monitor(make_plant(register)), NOW_MS + 2 * turn * LONGEST_WAIT_MS
        changes = thin.step(now_ms=now_ms, due=[key]).alert_updates + run(thin)
        assert {change.kind for change in changes if change.alert.component != "B"} == {"updated"}
        assert {rule: alert.id for rule, alert in open_alerts(thin, key).items()} == before


def handed_over(service):
    service.monitor = Monitor(make_plant(RENAMED))
    [batch] = service.step(due=["a"]).forwarded
    return batch


def test_alerts_that_are_handed_to_a_component_that_cannot_be_assessed_are_kept(thin, monkeypatch):
    before, batch = open_alerts(thin, "a"), handed_over(thin)
    with monkeypatch.context() as patch:
        patch.setattr("rbi_monitor.monitor.monitor.assess", lambda *_: 1 / 0)
        outcome = thin.monitor.step(thin.records, batch, NOW_MS)
    assert outcome.failed.keys() == {"z"}
    apply(thin.records, outcome.writes.items())
    run(thin)
    assert [each.id for each in open_alerts(thin, "z").values()] == [each.id for each in before.values()]


def test_an_acknowledgement_holds_although_its_component_cannot_be_assessed(thin, monkeypatch):
    batch = Batch(
        acknowledgements=[Acknowledgement("A", open_alerts(thin, "a")["wall_at_minimum"].id, "Kim", NOW_MS)]
    )
    with monkeypatch.context() as patch:
        patch.setattr("rbi_monitor.monitor.monitor.assess", lambda *_: 1 / 0)
        outcome = thin.monitor.step(thin.records, batch, NOW_MS)
    assert outcome.failed.keys() == {"a"}
    [change] = outcome.alert_updates
    assert (change.kind, change.standing.remaining_life_years) == ("acknowledged", 0)
    apply(thin.records, outcome.writes.items())
    assert [change for change in run(thin, batch) if change.alert.component == "A"] == []
    assert open_alerts(thin, "a")["wall_at_minimum"].acknowledged_by == "Kim"


def test_an_acknowledgement_holds_while_its_component_waits_for_another_former_name(thin):
    alert = open_alerts(thin, "a")["wall_at_minimum"]
    run(thin, plant=make_plant("component,former_names\nZ,A; Y\n"), due=["a"])
    [change] = run(thin, Batch(acknowledgements=[Acknowledgement("Z", alert.id, "Kim", NOW_MS)]), due=[])
    assert change.kind == open_alerts(thin, "z")["wall_at_minimum"].state == "acknowledged"


def test_alerts_that_are_handed_to_a_component_that_has_left_are_closed(thin):
    before, batch = open_alerts(thin, "a"), handed_over(thin)
    changes = run(thin, batch, make_plant("component\nC\n"), due=[])
    closed = {change.alert.id for change in changes if change.alert.closed_by_register}
    assert closed == {alert.id for alert in before.values()} != set()


@pytest.mark.parametrize("due", [["a", "z", "y"], ["z", "a", "y"]])
def test_a_withdrawn_event_stays_withdrawn_through_a_second_rename(thin, due):
    [void] = event(thin.monitor.plant, "A,001,2024-12-01,void")
    run(thin, Batch(events=[void]))
    run(thin, plant=make_plant(RENAMED))
    run(thin, Batch(events=[replace(void, component="Z", withdrawn=True)]))
    run(thin, plant=make_plant("component,former_names\nY,A; Z\n"), due=due)
    assert thin.view().events("y") == []
    assert thin.results()["Y"].at_minimum
    assert "wall_at_minimum" in open_alerts(thin, "y")


def test_renaming_a_component_and_its_cml_in_one_edit_keeps_the_alert_quiet(thin):
    changes = run(thin, plant=make_plant(RENAMED, cmls="component,cml,former_names\nZ,1,001\n"))
    after = open_alerts(thin, "z")["wall_at_minimum"]
    assert (after.cmls, after.announcement) == (("1",), 1)
    assert {change.kind for change in changes if change.alert.component == "Z"} == {"updated"}
