from rbi_monitor import limits
from rbi_monitor.monitor.batch import Batch, Sender
from rbi_monitor.readings.intake import parse_messages
from rbi_monitor.stream.kafka.topics import MAX_MESSAGE_BYTES
from rbi_monitor.stream.worker import oversize
from tests.support.small_plant import NOW_MS, InMemory, make_plant, readings_of


def test_a_record_at_the_limit_of_cmls_fits_a_message():
    monitor = InMemory()
    monitor.step([("A", str(cml), 40 - day, 11 - day / 100) for cml in range(50) for day in range(31)])
    assert len(monitor.records["component/a"]) / 50 * limits.MAX_CMLS_PER_COMPONENT < MAX_MESSAGE_BYTES / 2


def test_only_the_component_that_is_too_large_is_set_aside_and_it_can_be_replayed(monkeypatch):
    monkeypatch.setattr(oversize, "MAX_MESSAGE_BYTES", 20_000)
    ahead = [("B", "1", -number / 2_000, 9.5) for number in range(1, 1_501)]
    rows = [("A", "1", 1, 9), *ahead]
    keys = oversize.oversized(InMemory().step(rows).writes)
    rest, refused = oversize.set_aside(
        Batch(readings_of(rows), senders=[Sender("ut.csv", ["A"])]), keys, "test"
    )
    assert rest.senders == [("ut.csv", ["A"])]
    assert (keys, list(rest.readings.locations)) == ({"b"}, [("A", "1")])
    replayed = parse_messages([(each.text.encode(), 0) for each in refused], make_plant(), NOW_MS).readings
    assert replayed.values[["time_ms", "thickness_mm"]].tolist() == [
        (NOW_MS + n * 43_200, 9.5) for n in range(1, 1_501)
    ]
