"""One worker, from Kafka to InfluxDB, against a Faust agent that only decodes and against 0.1.0."""

import json
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from benchmarks.fleet import Fleet
from benchmarks.harness import Figure, peak_mib
from benchmarks.release import as_released, rate_against_release, released_rbi
from rbi_monitor.stream.kafka.cluster import Cluster
from rbi_monitor.stream.kafka.topics import Message, Partition
from tests.support.cluster import Worker, is_caught_up, open_cluster, settings_of
from tests.support.influx import Influx
from tests.support.kafka import Kafka
from tests.support.processes import wait_for

SENSORS = 2_000
PARTITIONS = 12
_BASELINE_MESSAGES = 50_000
_BUCKET = "benchmark"


def measure() -> list[Figure]:
    """Measure a worker's throughput against the bare agent's."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        Kafka(Path(scratch, "kafka")) as kafka,
    ):
        baseline = _baseline_rate(kafka, Path(scratch))
        figures = []
        for work, rounds, size, goal in (
            ("A worker, one reading a message", 100, 1, 1 / 3),
            ("A worker, 500 readings a message", 400, 500, 3),
        ):
            rate, peak = _worker_rate(kafka, Fleet(SENSORS, rounds), size)
            released, _ = _worker_rate(kafka, Fleet(SENSORS, rounds), size, released=True)
            detail = f"{rate:,.0f} against {baseline:,.0f} readings/s"
            figures += [
                Figure(work, rate / baseline, "× the baseline's rate", detail, goal, peak_mib=peak),
                rate_against_release(work, rate, released or None),
            ]
        return figures


def _publish(cluster: Cluster, readings, size: int) -> None:
    """Each message goes to the next partition, as a producer that gives no key would spread them."""
    payloads = (
        json.dumps(some if size > 1 else some[0]).encode()
        for some in iter(lambda: list(islice(readings, size)), [])
    )
    messages = [
        Message(Partition("raw", n % PARTITIONS), None, payload) for n, payload in enumerate(payloads)
    ]
    at_a_time = 5_000 // size
    for start in range(0, len(messages), at_a_time):
        cluster.publish(messages[start : start + at_a_time])


def _baseline_rate(kafka: Kafka, scratch: Path) -> float:
    site = kafka.site(PARTITIONS)
    with open_cluster(site) as cluster:
        _publish(cluster, Fleet(SENSORS, _BASELINE_MESSAGES // SENSORS).readings(), 1)
    arguments = [kafka.address, f"{site['RBI_KAFKA_PREFIX']}.raw", str(_BASELINE_MESSAGES), scratch / "bare"]
    command = [sys.executable, "-m", "benchmarks.bare_agent", *arguments]
    return float(subprocess.run(command, capture_output=True, check=True, timeout=300).stdout)


def _worker_rate(kafka: Kafka, fleet: Fleet, size: int, *, released: bool = False) -> tuple[float, float]:
    """As for the baseline, all messages are in Kafka when the clock starts, and start-up does not count."""
    if released and not released_rbi():
        return 0, 0
    with tempfile.TemporaryDirectory() as scratch, Influx(Path(scratch, "influx")) as influx:
        site = kafka.site(PARTITIONS) | {"RBI_INFLUX_URL": influx.url, "RBI_INFLUX_BUCKET": _BUCKET}
        worker = Worker(fleet.write_plant(Path(scratch, "plant")), Path(scratch), **site)
        if released:
            # It refuses a newer format, so it must create the topics itself.
            command = [*released_rbi(), "cluster", "publish", Path(scratch, "plant")]
            subprocess.run(command, env=worker.env, capture_output=True, check=True)
            worker = as_released(worker)
        with Cluster(settings_of(site), create=not released) as cluster:
            _publish(cluster, fleet.readings(), size)
            with worker:
                worker.ready()
                started_s = time.perf_counter()
                _wait_until_stored(cluster, worker, fleet.sensors * fleet.rounds)
                taken_s, peak = time.perf_counter() - started_s, peak_mib(worker.child.pid)
        (stored,) = influx.query("SELECT count(measured_mm) FROM cml", _BUCKET)
    assert stored["count"] == fleet.sensors * fleet.rounds, stored
    return stored["count"] / taken_s, peak


def _wait_until_stored(cluster, worker: Worker, readings: int) -> None:
    """Asking Kafka costs more than asking the worker, and takes its time from the same cores."""

    def is_written() -> bool:
        return worker.metric("rbi_readings_accepted_total") >= readings and not worker.metric(
            "rbi_sink_backlog"
        )

    wait_for(lambda: is_written() and is_caught_up(cluster) and is_written(), "InfluxDB", timeout_s=600)
