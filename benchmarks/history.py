"""How the processor time grows with one CML's history: in order, newest first, or with a late reading."""

import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from benchmarks.fleet import Fleet
from benchmarks.harness import Figure
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.readings.table import READING, Location, Readings
from rbi_monitor.runtime.local import LocalSite
from rbi_monitor.settings import Settings
from rbi_monitor.times import MS_PER_DAY, now_ms
from tests.support.processes import wait_for

YEAR_MINUTES = 525_600
_MINUTE_MS, _BATCH = 60_000, 1000
_TURNS = 5


class _SteppedSite(LocalSite):
    """A site whose threads never start, so that the monitor's own work can be timed."""

    def seconds_for(self, parts: Iterable[np.ndarray]) -> float:
        """Log these arrays of one CML's READING records, and time the monitor until it has stored them."""
        for values in parts:
            self.submit(_batch_of("L-00000", values), "benchmark")
        started_s = time.process_time()
        while self._assess() or self._replay():
            pass
        assert not self._schedule.failed
        return time.process_time() - started_s


def measure() -> list[Figure]:
    """Measure a year of readings a minute apart against a tenth of it, and a reading ten years late."""
    counts = YEAR_MINUTES // 10, YEAR_MINUTES
    short, long = np.min([list(map(_minute_rate_seconds, counts)) for _ in range(_TURNS)], axis=0)
    works = ("oldest first", "newest first", "and then one late reading before them all")
    return [
        *(
            _figure(f"Ten times one CML's readings, a year at one a minute, {work}", *seconds)
            for work, *seconds in zip(works, long, short, strict=True)
        ),
        _figure("A reading ten years late at two a day, against one on time", *_late_and_timely_seconds()),
        _wait_behind_replay(),
    ]


def _figure(work: str, seconds: float, baseline_s: float) -> Figure:
    detail = f"{seconds * 1e3:,.0f} ms against {baseline_s * 1e3:,.0f} ms"
    return Figure(work, float(seconds / baseline_s), "× the processor time", detail, at_most=12)


def _minute_rate_seconds(count: int) -> tuple[float, float, float]:
    values = _sensor(count + 1, _MINUTE_MS)
    batches = np.array_split(values[1:], count // _BATCH)
    (newest_first_s,) = _seconds_for_each(batches[::-1])
    oldest_first_s, late_s = _seconds_for_each(batches, [values[:1]])
    return oldest_first_s, newest_first_s, late_s


def _late_and_timely_seconds() -> tuple[float, float]:
    values = _sensor(7300, MS_PER_DAY // 2)
    singles = [[values[[index]]] for index in (*range(5), *range(-5, 0))]
    seconds = _seconds_for_each([values[5:-5]], *singles)
    return min(seconds[1:6]), min(seconds[6:])


def _wait_behind_replay() -> Figure:
    """On a running site: how long another component's reading waits, if it is sent just after a late one."""
    values, other = _sensor(4 * YEAR_MINUTES, _MINUTE_MS), _sensor(1, _MINUTE_MS)
    with tempfile.TemporaryDirectory() as scratch:
        plant = Fleet(2, 7300, per_component=1).write_plant(Path(scratch, "plant"))
        with LocalSite(plant, Path(scratch, "data"), Settings()) as site:

            def seconds_until(is_reached: Callable[[], object]) -> float:
                while not is_reached():
                    time.sleep(0.005)
                return time.perf_counter() - started_s

            def has_reading() -> bool:
                with site.view() as view:
                    return len(view.readings("l-00001")) > 0

            for part in np.array_split(values[1:], 50):
                site.submit(_batch_of("L-00000", part), "benchmark")
                wait_for(lambda: site.health().ready and not site.health().lag, "the history")
            started_s = time.perf_counter()
            site.submit(_batch_of("L-00000", values[:1]), "benchmark")
            time.sleep(0.01)
            site.submit(_batch_of("L-00001", other), "benchmark")
            waited_s, replayed_s = seconds_until(has_reading), seconds_until(lambda: not site.health().lag)
    work = "Another component's reading, sent behind a late one that replays four years at one a minute"
    detail = f"{waited_s * 1e3:,.0f} ms against {replayed_s * 1e3:,.0f} ms"
    return Figure(work, waited_s / replayed_s, "× the replay's time", detail, at_most=0.2)


def _batch_of(component: str, values: np.ndarray) -> Batch:
    return Batch(Readings([Location(component, "S0")], np.zeros(len(values), np.int64), values))


def _seconds_for_each(*sendings: Iterable[np.ndarray]) -> list[float]:
    """The monitor's time for each sending in turn, on one new site."""
    with tempfile.TemporaryDirectory() as scratch:
        plant = Fleet(1, 7300).write_plant(Path(scratch, "plant"))
        site = _SteppedSite(plant, Path(scratch, "data"), Settings())
        try:
            return [site.seconds_for(parts) for parts in sendings]
        finally:
            site.database.close()


def _sensor(count: int, interval_ms: int) -> np.ndarray:
    """Simulated readings up to now, of a wall that loses 0.1 mm a year."""
    age_ms = np.arange(count) * interval_ms
    noise_mm = np.random.default_rng(0).normal(0, 0.01, count)
    values = np.empty(count, READING)
    values["time_ms"], values["temperature_c"] = now_ms() - count * interval_ms + age_ms, np.nan
    values["thickness_mm"] = np.round(11 - 0.1 * age_ms / (365.25 * MS_PER_DAY) + noise_mm, 3)
    return values
