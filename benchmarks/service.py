"""`rbi serve` over HTTP: how many readings it takes, and what one costs as history grows."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from msgspec import json

from benchmarks.fleet import Fleet
from benchmarks.harness import Figure, peak_mib
from benchmarks.release import as_released, rate_against_release
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.monitor import Monitor
from rbi_monitor.monitor.replay import TAIL_READINGS
from rbi_monitor.plant.loading.folder import load_plant
from rbi_monitor.readings.intake import parse_readings
from rbi_monitor.times import now_ms
from tests.support.service import Service
from tests.support.small_plant import apply

BATCH = 1000
_TURNS = 2
SETTLED_ROUNDS = 100
"""Enough history for every sensor to be past the survey rules, with its change detection at work."""


def measure() -> list[Figure]:
    """Measure HTTP throughput, and the cost of a reading as history grows."""
    live, loaded = Fleet(4000, SETTLED_ROUNDS + TAIL_READINGS), Fleet(400, BATCH)
    by_sensor = sorted(loaded.readings(), key=lambda reading: (reading["component"], reading["cml"]))
    return [
        *_throughput("each one sensor's history", loaded, [], bodies_of(by_sensor)),
        *_throughput(
            "each from 1,000 components",
            live,
            bodies_of(live.readings(0, SETTLED_ROUNDS), 100_000),
            bodies_of(live.readings(SETTLED_ROUNDS)),
        ),
        _cost_of_history(),
    ]


def bodies_of(readings: Iterable[object], size: int = BATCH) -> list[bytes]:
    """The readings as request bodies of `size` readings each."""
    encoded = [json.encode(reading) for reading in readings]
    return [b"[" + b",".join(encoded[start : start + size]) + b"]" for start in range(0, len(encoded), size)]


def post_all(service: Service, bodies: Sequence[bytes]) -> float:
    """The seconds until the last reading is assessed and its results are stored."""
    start = time.perf_counter()
    for body in bodies:
        service.http.post("/api/v1/readings", content=body).raise_for_status()
    while service.http.get("/readyz").json()["lag"]:
        time.sleep(0.02)
    return time.perf_counter() - start


def store_only(plant: Path, folder: Path) -> Service:
    """The baseline: the same server, logging the readings and doing nothing else."""
    service = Service(plant, folder)
    service.command = [sys.executable, "-m", "benchmarks.store_only", plant, service.data, str(service.port)]
    return service


def _throughput(shape: str, fleet: Fleet, history: Sequence[bytes], bodies: Sequence[bytes]) -> list[Figure]:
    """Each server's best rate of a few turns, against the one that only stores and against the release."""
    servers = (Service, store_only, lambda plant, folder: as_released(Service(plant, folder)))
    turns = [[_rate_and_peak(server, fleet, history, bodies) for server in servers] for _ in range(_TURNS)]
    (rate, peak), (baseline, _), (released, _) = map(max, zip(*turns, strict=True))
    work, detail = (
        f"`rbi serve`, batches of 1,000, {shape}",
        f"{rate:,.0f} against {baseline:,.0f} readings/s",
    )
    return [
        Figure(work, rate / baseline, "× the rate", detail, at_least=0.2, peak_mib=peak),
        rate_against_release(work, rate, released or None),
    ]


def _rate_and_peak(
    server: Callable[[Path, Path], Service | None],
    fleet: Fleet,
    history: Sequence[bytes],
    bodies: Sequence[bytes],
) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        if not (service := server(fleet.write_plant(Path(scratch, "plant")), Path(scratch))):
            return 0, 0
        with service:
            post_all(service, history)
            return len(bodies) * BATCH / post_all(service, bodies), peak_mib(service.child.pid)


def _cost_of_history() -> Figure:
    """Compare a reading's cost after a short and a long history, in turns so that load affects both alike."""
    turns = zip(*(_seconds_per_reading(Fleet(100, rounds)) for rounds in (730, 7300)), strict=True)
    short_s, long_s = map(statistics.median, zip(*turns, strict=True))
    work = "A new reading after ten years, against one year"
    detail = f"{long_s * 1e6:.0f} µs against {short_s * 1e6:.0f} µs"
    return Figure(work, long_s / short_s, "× the time", detail, at_most=1.2)


def _seconds_per_reading(fleet: Fleet) -> Iterator[float]:
    """For each step of the monitor: one with nearly all the history, then one for each of the last rounds."""
    with tempfile.TemporaryDirectory() as scratch:
        monitor = Monitor(load_plant(fleet.write_plant(Path(scratch))))
    records, first = {}, fleet.rounds - 4 * TAIL_READINGS
    for rounds in [(0, first), *((number, number + 1) for number in range(first, fleet.rounds))]:
        readings = parse_readings(
            json.encode(list(fleet.readings(*rounds))), "fleet", monitor.plant, now_ms()
        ).readings
        start = time.perf_counter()
        apply(records, monitor.step(records, Batch(readings), now_ms()).writes.items())
        yield (time.perf_counter() - start) / len(readings)
