"""Long replays run beside the monitor's steps, and the results are those of one thread."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbi_engine.walls.estimation import warm_up
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.plant.events import Event
from rbi_monitor.runtime import long_replays
from rbi_monitor.runtime.long_replays import LongReplays
from rbi_monitor.times import MS_PER_DAY
from tests.support.small_plant import NOW_MS, InMemory, apply, make_plant, readings_of, sensor_rows

THIN = [("C", "1", 1000, 11), ("C", "1", 1, 3.5)]


@pytest.fixture(scope="module", autouse=True)
def small_budget():
    warm_up()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(long_replays, "STEP_REPLAY_READINGS", 60)
        yield


class Runtime(InMemory):
    """A log and its cursor, with both threads' work done by hand."""

    def __init__(self):
        super().__init__()
        self.log, self.cursor, self.alerted = [], 0, set()
        self.restart()

    def restart(self):
        self.replays, self.taken = LongReplays(), self.cursor

    def run(self, batch, due, budget=None):
        return self.monitor.step(self.records, batch, NOW_MS, due, budget)

    def take(self, count=1, due=(), fails=False):
        batches = self.log[self.taken : self.taken + count]
        end = self.taken + len(batches)
        with self.replays.step(self.run, Batch.join(batches), due, end if batches else None) as commit:
            if fails:
                raise OSError
            apply(self.records, commit.result.writes.items())
            self.cursor = max(commit.positions, default=self.cursor)
            self.alerted |= {change.alert.component for change in commit.result.alert_updates}
        self.taken = end

    def send(self, rows):
        self.log.append(Batch(readings_of(rows)))
        self.take()

    def finish(self):
        while self.replays.run_next(self.run) or self.replays or self.taken < len(self.log):
            self.take()


@pytest.fixture
def waiting():
    """A runtime in which A waits for the replay of a late reading."""
    runtime, rows = Runtime(), sensor_rows("A", "S1", 100)
    for start in range(1, len(rows), 50):
        runtime.send(rows[start : start + 50])
    assert (runtime.cursor, len(runtime.replays)) == (4, 0)
    runtime.send(rows[:1])
    return runtime


def test_another_components_alert_is_stored_while_the_cursor_waits_for_the_replay(waiting):
    waiting.send([*THIN, ("A", "S1", 0, 10)])
    assert "C" in waiting.alerted
    assert (waiting.cursor, waiting.replays.readings, len(waiting.view().readings("a"))) == (4, 2, 199)
    waiting.finish()
    assert (waiting.cursor, waiting.replays.readings, len(waiting.view().readings("a"))) == (6, 0, 201)


def test_a_replay_by_the_register_before_is_followed_by_one_by_the_new(waiting):
    waiting.replays.run_next(waiting.run)
    waiting.monitor = InMemory(make_plant("component,minimum_thickness_mm\nA,9.9\n")).monitor
    waiting.replays.repeat_all()
    waiting.finish()
    assert waiting.view().record("a").assessment.remaining_life_years < 1


def test_a_tick_that_replays_holds_back_no_input(waiting):
    waiting.finish()
    waiting.monitor = InMemory(make_plant("component,nominal_thickness_mm\nA,13\nC,12\n")).monitor
    waiting.take(due=["a"])
    waiting.send(THIN)
    assert (len(waiting.replays), waiting.cursor) == (1, len(waiting.log))


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_any_interleaving_with_failures_and_restarts_gives_the_results_of_one_thread(seed):
    rng, runtime, alone = random.Random(seed), Runtime(), InMemory()
    rows = [row for name in "AB" for row in sensor_rows(name, "S1", 90, seed=seed)] + THIN
    rows.sort(key=lambda row: row[2] + rng.uniform(0, 60), reverse=rng.random() < 0.5)
    for start in range(0, len(rows), 30):
        # Corrections and withdrawals are the input whose order counts.
        corrected = [(*row[:3], row[3] - rng.random() / 50) for row in rng.sample(rows, 3)]
        void = {"time_ms": NOW_MS - 20 * MS_PER_DAY, "until_ms": NOW_MS - 10 * MS_PER_DAY, "kind": "void"}
        events = [Event(component=name, withdrawn=rng.random() < 0.5, **void) for name in rng.sample("AB", 1)]
        runtime.log.append(Batch(readings_of(rows[start : start + 30] + corrected), events))
        alone.step(rows[start : start + 30] + corrected, events=events)
    for luck in (rng.random() for _ in range(30)):
        if luck < 0.05:
            runtime.restart()
        elif luck < 0.15:
            with pytest.raises(OSError):  # noqa: PT011
                runtime.take(fails=True)
        elif luck < 0.45:
            runtime.replays.run_next(runtime.run)
        else:
            runtime.take(rng.randrange(3), due=rng.sample("abc", rng.randrange(2)))
    runtime.finish()
    assert runtime.cursor == len(runtime.log)
    assert runtime.results() == alone.results()
