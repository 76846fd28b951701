"""The log forgets an entry only when it is assessed and old."""

import pytest

from rbi_monitor.monitor.batch import Batch
from rbi_monitor.store import log
from rbi_monitor.store.database import Database, set_meta
from tests.support.small_plant import readings_of


@pytest.fixture
def sql(tmp_path):
    database = Database(tmp_path)
    with database.write() as sql:
        for received_ms in range(1, 6):
            log.append(sql, b"", 1, "sensor", received_ms)
        yield sql
    database.close()


def kept_after_trim(sql, now_ms):
    log.trim(sql, now_ms)
    return [entry for (entry,) in sql.execute("SELECT id FROM log")]


def test_entries_that_are_unassessed_or_recent_stay(sql):
    assert kept_after_trim(sql, 2 * log.KEPT_MS) == [1, 2, 3, 4, 5]
    log.advance(sql, 4)
    assert kept_after_trim(sql, log.KEPT_MS + 2) == [2, 3, 4, 5]
    assert kept_after_trim(sql, 2 * log.KEPT_MS) == [4, 5]


def test_a_new_entry_is_past_the_cursor_after_all_have_expired(sql):
    log.advance(sql, 5)
    log.trim(sql, 2 * log.KEPT_MS)
    log.append(sql, b"", 7, "sensor", 2 * log.KEPT_MS)
    assert log.extent(sql) == (6, 7)


def test_what_was_assessed_before_there_was_an_audit_trail_stays(sql):
    set_meta(sql, "log_cursor", 2)
    assert kept_after_trim(sql, 2 * log.KEPT_MS) == [1, 2, 3, 4, 5]
    log.advance(sql, 5)
    assert kept_after_trim(sql, 2 * log.KEPT_MS) == [1, 2, 5]


@pytest.mark.parametrize(
    ("most_readings", "most_cmls", "entries"), [(99, 99, 5), (3, 99, 2), (99, 2, 1), (99, 3, 4)]
)
def test_a_step_takes_entries_until_it_has_enough_readings_or_different_cmls(
    sql, most_readings, most_cmls, entries
):
    for ago, cmls in enumerate(["12", "12", "21", "13", "12"]):
        batch = Batch(readings_of([("A", cml, ago, 10.0) for cml in cmls]))
        log.append(sql, batch.encode(), 2, "sensor", 0)
    taken = log.unassessed(sql, 5, most_readings, most_cmls)
    assert (len(taken.batch.readings), taken.last_id, taken.is_all) == (
        2 * entries,
        5 + entries,
        entries == 5,
    )
