"""The write-ahead log of accepted batches, and the monitor's cursor in it."""

from contextlib import closing
from dataclasses import dataclass
from math import inf
from sqlite3 import Connection

from rbi_monitor.monitor.batch import Batch, BatchDecoder
from rbi_monitor.store.database import get_meta, set_meta
from rbi_monitor.times import MS_PER_DAY

KEPT_MS = 7 * MS_PER_DAY
"""How long an assessed entry stays. Nothing reads it again, but it shows what a sender has sent lately."""

_CURSOR = "log_cursor"
_BEFORE_TRAIL = "log_before_audit_trail"
_TRIMMED_AT_A_TIME = 1000


@dataclass(frozen=True)
class Unassessed:
    """Log entries that the monitor has yet to process. `is_all` is False if more may follow them."""

    batch: Batch
    last_id: int | None
    """None if the monitor has caught up."""
    is_all: bool


def append(sql: Connection, encoded: bytes, readings: int, source: str, now_ms: int) -> int:
    """Add an encoded batch to the log, and return its id."""
    added = sql.execute(
        "INSERT INTO log (received_ms, source, readings, batch) VALUES (?, ?, ?, ?)",
        [now_ms, source, readings, encoded],
    )
    assert added.lastrowid is not None
    return added.lastrowid


def cursor(sql: Connection) -> int:
    """The id of the last entry whose results are in the records."""
    found = get_meta(sql, _CURSOR)
    return found if isinstance(found, int) else 0


def advance(sql: Connection, last_id: int) -> None:
    """Move the cursor, in the transaction that stores those entries' results."""
    if get_meta(sql, _BEFORE_TRAIL) is None:
        set_meta(sql, _BEFORE_TRAIL, cursor(sql))
    set_meta(sql, _CURSOR, last_id)


def trim(sql: Connection, now_ms: int) -> None:
    """Delete some of the entries that are assessed and older than KEPT_MS. Their content is in the records.

    Those that release 0.1.0 assessed stay, since it kept no audit trail and they alone name its senders. So
    does the entry at the cursor, or SQLite would give its id to the next.
    """
    sql.execute(
        "DELETE FROM log WHERE received_ms < ? AND id IN"
        " (SELECT id FROM log WHERE id > ? AND id < ? ORDER BY id LIMIT ?)",
        [now_ms - KEPT_MS, get_meta(sql, _BEFORE_TRAIL), cursor(sql), _TRIMMED_AT_A_TIME],
    )


def extent(sql: Connection) -> tuple[int, int]:
    """The id of the last entry, and the number of readings past the cursor."""
    query = "SELECT coalesce(max(id), :at), coalesce(sum(readings), 0) FROM log WHERE id > :at"
    last_id, readings = sql.execute(query, {"at": cursor(sql)}).fetchone()
    return last_id, readings


def unassessed(
    sql: Connection, after_id: int, most_readings: float = inf, most_cmls: float = inf
) -> Unassessed:
    """The entries after `after_id` as one batch, stopping once it has `most_readings` or `most_cmls`.

    An entry without readings counts as one of each.
    """
    parts, last_id, readings, others, decoder = [], None, 0, 0, BatchDecoder()
    with closing(sql.execute("SELECT id, batch FROM log WHERE id > ? ORDER BY id", [after_id])) as rows:
        for last_id, encoded in rows:
            parts.append(part := decoder.decode(encoded))
            readings, others = readings + len(part.readings), others + (not part.readings)
            if readings + others >= most_readings or len(decoder.locations) + others >= most_cmls:
                return Unassessed(Batch.join(parts), last_id, is_all=False)
    return Unassessed(Batch.join(parts), last_id, is_all=True)
