"""What the monitor relies on: a history gives the same rows however it is cut, compiled or not."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rbi_engine.walls import estimation
from rbi_engine.walls.estimation import estimate_walls
from rbi_engine.walls.records import ENTRY, WALL, Flag, Mark
from tests.engine.walls.histories import event, merged, readings, spec

REVISABLE = ("flag", "central_rate_mm_y")
SEEDS = range(30)


def eventful_history(seed, stretches=8):
    """Stretches of every pace and fault, with events among them."""
    rng = np.random.default_rng(seed)
    parts, day, level_mm = [], 0.0, 11.0
    for _ in range(stretches):
        count, interval_days = rng.integers(1, 45), rng.choice([0.001, 0.5, 0.5, 7, 40, 400])
        days = day + np.cumsum(interval_days * rng.uniform(0.8, 1.2, count))
        level_mm = np.clip(level_mm + rng.choice([0, 0, -0.05, -1, 0.3, 4]), 5, 14)
        line_mm = np.maximum(level_mm - rng.choice([0.1, 0.1, 30]) * (days - day) / 365, 3)
        measured_mm = line_mm + rng.normal(0, rng.choice([0, 0.01, 0.1]), count)
        measured_mm *= rng.choice([1, 2, 0.8], count, p=[0.92, 0.04, 0.04])
        marks = rng.choice([0, Mark.VOID, Mark.CONFIRM, Mark.BASELINE], count, p=[0.94, 0.02, 0.02, 0.02])
        marks |= rng.choice(
            [0, Mark.BY_HAND, Mark.BARE_DATE, Mark.BY_SENSOR], count, p=[0.85, 0.05, 0.05, 0.05]
        )
        parts.append(readings(days, measured_mm.round(2), rng.choice([np.nan, 20, 150]), marks))
        day, level_mm = days[-1] + rng.choice([0.001, 0.001, 90, 500]), line_mm[-1]
        parts.append(
            event(day, rng.choice([0, Mark.READS_THICK, Mark.REPLACEMENT, Mark.REMOUNT, Mark.CONFIRM]))
        )
    return merged(*parts)


def run(entries, resume=None, save_after=None):
    return estimate_walls(spec(), np.array([0, len(entries)]), entries, [resume], save_after)


def interpreted(entries, save_after=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimation, "_prefers_compiled", lambda _: False)
        return run(entries, save_after=save_after)


def assert_same(left, right, names=WALL.names):
    for name in names:
        np.testing.assert_array_equal(left[name], right[name], err_msg=name)


@pytest.mark.parametrize("seed", SEEDS)
def test_resuming_anywhere_gives_the_same_rows(seed):
    entries = eventful_history(seed)
    cuts = np.arange(1, len(entries))
    whole = run(entries, save_after=cuts - 1)
    starts = np.r_[0, np.cumsum(len(entries) - cuts)]
    rests = np.concatenate([np.arange(cut, len(entries)) for cut in cuts])
    resumed = estimate_walls(np.repeat(spec(), len(cuts)), starts, entries[rests], whole.checkpoints)
    assert_same(resumed.walls, whole.walls[rests])
    assert max(map(len, whole.checkpoints)) < 5500


@pytest.mark.parametrize("seed", SEEDS)
def test_later_entries_revise_only_flags_and_central_rates_from_the_open_day(seed):
    entries = eventful_history(seed)
    whole = run(entries).walls
    fixed = [name for name in WALL.names if name not in REVISABLE]
    for cut in range(1, len(entries), 3):
        part = run(entries[:cut]).walls
        assert_same(part[-1], whole[cut - 1], fixed)
        is_closed = entries["day"][:cut] < part["open_day"][-1]
        assert_same(part[is_closed], whole[:cut][is_closed], REVISABLE)


@pytest.mark.parametrize("seed", SEEDS)
def test_plain_python_and_machine_code_agree_to_the_bit(seed):
    entries = eventful_history(seed)
    save_after = np.arange(0, len(entries), 16)
    plain, compiled = interpreted(entries, save_after), run(entries, save_after=save_after)
    assert_same(plain.walls, compiled.walls)
    assert plain.checkpoints == compiled.checkpoints


def assert_sensible(entries, walls):
    for name in set(WALL.names) - {"open_day"}:
        assert not np.isinf(walls[name]).any(), name
    assert (walls["thickness_mm"] >= 0).all()
    assert (walls["start_mm"] >= 0).all()
    assert np.isfinite(walls["thickness_day"]).all()
    is_read = ~np.isnan(walls["counted_day"])
    assert (walls["rate_mm_y"][is_read] >= 0).all()
    assert (walls["counted_day"][is_read] <= entries["day"][is_read]).all()
    is_sensor = ~np.isnan(walls["interval_days"])
    assert (walls["recent_rate_low_mm_y"] <= walls["recent_rate_high_mm_y"])[is_sensor].all()
    assert np.isin(walls["flag"], list(Flag)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_long_eventful_histories_give_sensible_rows(seed):
    entries = eventful_history(seed, stretches=150)
    assert_sensible(entries, run(entries).walls)


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-8, 1e-3, 0.5, 30]) | st.floats(0, 1e4),
            st.sampled_from([10, 10.01, 20, np.nan]) | st.floats(allow_infinity=False, allow_nan=False),
            st.floats(),
            st.sampled_from([0] * 20 + list(Mark)),
        ),
        min_size=25,
        max_size=60,
    )
)
def test_any_finite_input_gives_sensible_rows(rows):
    days, *columns = np.transpose(rows)
    entries = readings(np.cumsum(days), *columns)
    walls = interpreted(entries).walls
    assert_sensible(entries, walls)
    assert_same(walls, run(entries).walls)


def test_an_empty_entry_changes_nothing():
    entries = eventful_history(1)
    padded = np.repeat(entries, 2)
    padded["measured_mm"][1::2], padded["marks"][1::2] = np.nan, 0
    assert_same(run(padded).walls[::2], run(entries).walls)


def test_a_long_fault_leaves_only_a_few_readings_open():
    day = np.arange(0, 500, 0.5)
    measured_mm = (11 + np.random.default_rng(0).normal(0, 0.01, day.size)) * np.where(day > 100, 2, 1)
    assert (day - run(readings(day, measured_mm)).walls["open_day"]).max() < 5


def test_cmls_do_not_touch_each_other():
    histories = [eventful_history(1), np.zeros(0, ENTRY), eventful_history(2)]
    starts = np.cumsum([0, *map(len, histories)])
    together = estimate_walls(np.repeat(spec(), 3), starts, np.concatenate(histories)).walls
    assert_same(together, np.concatenate([run(each).walls for each in histories]))


@pytest.mark.parametrize("threads", [2, 3, 16])
def test_threads_give_the_same_rows_and_checkpoints(monkeypatch, threads):
    histories = [eventful_history(seed)[: 400 * (seed % 3)] for seed in range(10)]
    starts = np.cumsum([0, *map(len, histories)])
    resume = [None, *run(histories[1], save_after=np.arange(9)).checkpoints]
    specs = np.repeat(spec(), 10)
    specs["nominal_mm"] += np.arange(10)
    job = (specs, starts, np.concatenate(histories), resume, np.arange(starts[-1]))
    alone = estimate_walls(*job)
    monkeypatch.setattr(estimation, "_ENTRIES_PER_THREAD", 1)
    monkeypatch.setattr(estimation, "_CORES", threads)
    shared = estimate_walls(*job)
    assert_same(shared.walls, alone.walls)
    assert shared.checkpoints == alone.checkpoints


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"starts": np.array([0, 3])}, "starts"),
        ({"starts": np.array([0, 1, 2])}, "starts"),
        ({"save_after": np.array([2])}, "save_after"),
        ({"save_after": np.array([-1])}, "save_after"),
        ({"save_after": np.array([1, 0])}, "save_after"),
        ({"resume": []}, "resume"),
        ({"resume": [b"\xff\x7f newer"]}, "version"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(arguments, message):
    sound = {"specs": spec(), "starts": np.array([0, 2]), "entries": readings([0, 1], 10)}
    with pytest.raises(ValueError, match=message):
        estimate_walls(**(sound | arguments))


def test_a_small_job_needs_no_machine_code():
    script = (
        "import sys; from rbi_engine.walls.estimation import *; "
        "estimate_walls(np.ones(1, SPEC), np.array([0, 50]), np.zeros(50, ENTRY)); "
        "sys.exit('llvmlite' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
