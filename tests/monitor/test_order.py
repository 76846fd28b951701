"""Results depend on the set of readings: not on their order, their batching or their repetition."""

import random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbi_engine.walls.estimation import warm_up
from rbi_monitor.assessment.assess import assess
from rbi_monitor.monitor import replay
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.queries.offline import states_at, wall_batch_at, whole_histories
from rbi_monitor.monitor.state import load_chunk, load_component
from rbi_monitor.times import MS_PER_DAY
from tests.support.small_plant import NOW_MS, InMemory, apply, make_plant, readings_of, sensor_rows

EVENTS = [
    "A,,2024-10-01,inspection,thinning,B",
    "A,S1,2024-11-05,remount,,",
    "A,S1,2024-12-01,void,,",
    "A,S2,2024-11-20,replacement,,",
    "A,,2024-09-15,baseline,,",
    "B,1,2023-01-01,confirm,,",
    "B,,2021-01-01,inspection,thinning,A",
    "B,,2022-06-01,replacement,,",
    "A,,2025-03-01,inspection,thinning,A",
]


@pytest.fixture(scope="module", autouse=True)
def compiled():
    warm_up()


def scenario(seed):
    """Two dirty sensors and some surveys, simulated, with a random choice of events."""
    rng = random.Random(seed)
    rows = []
    for cml in ("S1", "S2"):
        step_days, step_mm = rng.uniform(0, 120), rng.choice([0, -0.3, 0.3])
        for _, _, days, mm in sensor_rows(
            "A", cml, rng.choice([6, 40, 130]), seed=rng.randrange(1000), until_days=-1
        ):
            spike_mm = rng.choice([-1, 1, mm]) if rng.random() < 0.03 else 0
            rows.append(("A", cml, days, mm + spike_mm + step_mm * (days < step_days)))
    for cml in ("1", "2", "10"):
        dates = rng.sample([3000, 2200, 1461, 731, 300, 20], rng.randrange(5))
        rows += [("B", cml, days, rng.choice([9, 10, 10.4, 11, 12.5])) for days in dates]
    events = "\n".join(
        ["component,cml,date,event,mechanism,effectiveness", *rng.sample(EVENTS, rng.randrange(9))]
    )
    return make_plant(events=events), rows


def delivery(rows, rng):
    """Batches in which readings come late, twice, or in no order at all."""
    disorder_days = rng.choice([0, 3, 10_000])
    sent = sorted(
        rows + rng.sample(rows, len(rows) // 5), key=lambda row: rng.uniform(0, disorder_days) - row[2]
    )
    cuts = sorted(rng.sample(range(len(sent)), min(rng.choice([1, 6, 25]), len(sent))))
    return [sent[start:stop] for start, stop in zip([0, *cuts], [*cuts, len(sent)], strict=True)]


def offline(plant, rows):
    results = assess(plant, wall_batch_at(plant, readings_of(rows), NOW_MS), NOW_MS)
    return {result.component: result for result in results}


def points_of(histories):
    """As a sink keeps them: a later point replaces an earlier one of the same name and time."""
    points = {}
    for history in histories:
        risk, cmls = history.risk, history.cmls
        for owner, time_ms, values in zip(risk.component, risk.time_ms, risk.risk.tolist(), strict=True):
            points[risk.components[owner], time_ms] = repr(values)
        for owner, time_ms, values in zip(cmls.location, cmls.time_ms, cmls.walls.tolist(), strict=True):
            points[cmls.locations[owner], time_ms] = repr(values)
    return points


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([7, 45, replay._SLICE_READINGS]))
def test_any_delivery_gives_the_results_and_series_of_assess(seed, slice_readings):
    plant, rows = scenario(seed)
    service, sink = InMemory(plant), {}
    batches = delivery(rows, random.Random(seed))
    for number, batch in enumerate(batches):
        # The clock runs too, so some readings and events are at first dated ahead.
        now_ms = NOW_MS - (len(batches) - 1 - number) * 3 * MS_PER_DAY
        with patch.object(replay, "_SLICE_READINGS", slice_readings):
            outcome = service.step(batch, now_ms, due=plant.components)
        assert not outcome.failed
        sink |= points_of(service.view(now_ms).stale_histories(outcome.stale))
    assert service.results() == offline(plant, rows)
    assert sink == points_of(whole_histories(states_at(plant, readings_of(rows), NOW_MS), NOW_MS))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_a_crash_between_any_two_writes_loses_nothing(seed):
    plant, rows = scenario(seed)
    service, rng = InMemory(plant), random.Random(seed)
    for batch in delivery(rows, rng):
        writes = list(service.monitor.step(service.records, Batch(readings_of(batch)), NOW_MS).writes.items())
        apply(service.records, writes[: rng.randrange(len(writes) + 1)])
        service.step(batch[: len(batch) // 2])
        service.step(batch[len(batch) // 2 :])
    assert service.results() == offline(plant, rows)
    assert len(service.view().readings("a")) + len(service.view().readings("b")) == len(rows)


@pytest.mark.parametrize("slice_readings", [45, replay._SLICE_READINGS])
def test_late_readings_leave_no_chunk_behind(monkeypatch, slice_readings):
    monkeypatch.setattr(replay, "_SLICE_READINGS", slice_readings)
    service, rows = InMemory(), sensor_rows("A", "S1", 200)
    for batch in delivery(rows, random.Random(5)) + delivery(rows[::3], random.Random(6)):
        service.step(batch)
    reachable, number = 0, load_component(service.records, "a").cmls[0].chunk
    while number:
        reachable, number = reachable + 1, load_chunk(service.records, "a", number).previous
    assert 0 < reachable == sum(key.startswith("chunk/") for key in service.records)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(1, 100))
def test_the_risk_stored_for_a_date_is_what_assess_gave_on_that_date(seed, back):
    plant, rows = scenario(seed)
    readings = readings_of(rows)
    series = next(whole_histories(states_at(plant, readings, NOW_MS, ["A"]), NOW_MS)).risk
    point = -min(back, len(series.time_ms))
    then_ms = int(series.time_ms[point])
    (then,) = assess(plant, wall_batch_at(plant, readings, then_ms, ["A"]), then_ms)
    found = [series.risk[point][name] for name in ("thickness_mm", "rate_mm_y", "area_risk_m2_y")]
    np.testing.assert_array_equal(
        found, np.array([then.thickness_mm, then.rate_mm_y, then.area_risk_m2_y], float)
    )
