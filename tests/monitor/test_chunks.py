"""Chunks are packed without loss, and merged so that few checkpoints are kept."""

import numpy as np
import pytest

from rbi_monitor.errors import DamagedRecordError
from rbi_monitor.monitor.packing import pack_readings, pack_runs, unpack_readings
from rbi_monitor.monitor.state import CHUNK_PREFIX, load_chunk, load_component
from rbi_monitor.monitor.stored_readings import STORED
from tests.support.small_plant import InMemory, apply, sensor_rows


@pytest.mark.parametrize("count", [1, 2, 33, 512])
def test_any_bytes_come_back_from_packing(count):
    readings = np.random.default_rng(count).bytes(count * STORED.itemsize)
    assert unpack_readings(pack_readings(readings)) == readings


@pytest.mark.parametrize("odd_mm", [9.123456, 0.0, -0.0, 0.1 + 0.2, 1e-7, 1e300, np.nan, np.inf])
def test_a_thickness_comes_back_to_the_bit_among_rounded_ones(odd_mm):
    values = np.frombuffer(np.random.default_rng(0).bytes(50 * STORED.itemsize), STORED).copy()
    values["thickness_mm"] = np.random.default_rng(1).uniform(0, 500, 50).round(6)
    values["thickness_mm"][7] = odd_mm
    assert unpack_readings(pack_readings(values.tobytes())) == values.tobytes()


def test_runs_that_are_packed_together_come_back_apart_and_as_small():
    random, runs = np.random.default_rng(0), []
    for count in (40, 1, 33, 2, 40):
        values = np.zeros(count, STORED)
        values["time_ms"] = random.integers(0, 2**40) + 60_000 * np.arange(count)
        values["thickness_mm"] = random.normal(9, 0.01, count).round(15 if count == 33 else 3)
        runs.append(values.tobytes())
    packed = pack_runs(runs)
    assert list(map(unpack_readings, packed)) == runs
    assert packed == list(map(pack_readings, runs))


def test_a_changed_byte_is_damage_and_never_another_thickness():
    packed = bytearray(pack_readings(np.random.default_rng(0).bytes(20 * STORED.itemsize)))
    packed[100] ^= 1
    with pytest.raises(DamagedRecordError):
        unpack_readings(bytes(packed))


def chunk_sizes(records):
    sizes, number = [], load_component(records, "a").cmls[0].chunk
    while number:
        chunk = load_chunk(records, "a", number)
        assert chunk.count * STORED.itemsize == len(chunk.readings)
        assert len(chunk.packed_readings) < 8
        sizes, number = [chunk.count, *sizes], chunk.previous
    return sizes


def test_a_history_that_comes_bit_by_bit_is_merged_and_gives_the_results_of_one_load():
    rows, live, loaded = sensor_rows("A", "S1", 545), InMemory(), InMemory()
    loaded.step(rows)
    for start in range(0, len(rows), 16):
        live.step(rows[start : start + 16])
    assert live.results() == loaded.results()
    assert live.view().readings("a").values.tobytes() == loaded.view().readings("a").values.tobytes()
    assert chunk_sizes(live.records) == [1024, 32, 32]
    assert sum(key.startswith(CHUNK_PREFIX) for key in live.records) == 3
    assert sum(map(len, live.records.values())) < 30 * len(rows)


def test_the_state_is_whole_after_each_write_of_a_merge():
    rows, service = sensor_rows("A", "S1", 48), InMemory()
    service.step(rows[:32])
    service.step(rows[32:64])
    copy = InMemory(records=dict(service.records))
    writes = service.step(rows[64:]).writes
    assert chunk_sizes(service.records) == [64, 32]
    for write in writes.items():
        apply(copy.records, [write])
        assert len(copy.view().readings("a")) in (64, 96)
