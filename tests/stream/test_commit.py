"""The order of a step's writes, with a crash after each of them, and a worker that has lost its partition."""

import asyncio
from collections import defaultdict
from itertools import count

import faust
import pytest

from rbi_monitor.errors import UnavailableError
from rbi_monitor.monitor.batch import ALERT_UPDATES, Batch
from rbi_monitor.monitor.monitor import Monitor
from rbi_monitor.stream.kafka.client import Record
from rbi_monitor.stream.kafka.messages import ALERTS, EXPORT_KEY, STALE
from rbi_monitor.stream.kafka.topics import Partition
from rbi_monitor.stream.worker.assignment import Assignment, LostAssignmentError
from rbi_monitor.stream.worker.changelog import Changelog
from rbi_monitor.stream.worker.faust.table import Table
from rbi_monitor.stream.worker.partition_state import PartitionState
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY
from tests.support.small_plant import NOW_MS, InMemory, make_plant, readings_of, sensor_rows

READINGS, STATE = Partition("readings"), Partition("state")
HISTORY = sensor_rows("A", "S1", days=60) + sensor_rows("B", "S1", days=60)
NEW_ROWS = [("A", "S1", 50.2, 10.03), ("C", "N4", 0, 3.0)]
"""A late reading, which replaces chunks, and a wall below its minimum."""


class CrashError(Exception):
    pass


class Log:
    """Kafka's part: partitions that are appended to, and a group that knows who holds them."""

    def __init__(self, folder):
        self.partitions, self.committed, self.generation = defaultdict(list), 0, 0
        self.writes_left = None
        self._folders = (folder / str(number) for number in count())

    def ends(self, partitions):
        return {partition: len(self.partitions[partition]) for partition in partitions}

    def read(self, partition, start, end):
        return iter(self.partitions[partition][start:end])

    def publish(self, messages):
        return self.commit({None: messages})[None] if messages else []

    def commit(self, transactions):
        offsets = {}
        for owner, messages in transactions.items():
            self._spend()
            offsets[owner] = [self._append(*message) for message in messages]
        return offsets

    def _append(self, partition, key, value):
        records = self.partitions[partition]
        records.append(Record(len(records), 0, key, value))
        return records[-1].offset

    def new_owner(self):
        """A worker with an empty disk takes the partition over."""
        generation = self.generation = self.generation + 1

        def commit(offsets):
            if generation != self.generation:
                raise LostAssignmentError
            if offsets[READINGS] != self.committed:
                self._spend()
                self.committed = offsets[READINGS]

        assignment = Assignment({READINGS: self.committed}, commit, self.publish)
        changelog = Changelog(self, self, asyncio.run(_new_store(next(self._folders))), [STATE], assignment)
        changelog.catch_up()
        return PartitionState(changelog, partitions=1)

    def _spend(self):
        if self.writes_left == 0:
            raise CrashError
        self.writes_left = self.writes_left and self.writes_left - 1


async def _new_store(folder):
    folder.mkdir(parents=True)
    app = faust.App("test", datadir=folder, Table=Table)
    app.finalize()
    return app.Table("state").data


def step(partition_state, rows, offset):
    result = Monitor(make_plant()).step(partition_state.records, Batch(readings_of(rows)), NOW_MS)
    partition_state.commit(result, [], {READINGS: offset + 1})


def results(partition_state):
    view = Monitor(make_plant()).view(partition_state.snapshot(), NOW_MS)
    return {each.component: each for each in view.assess("abc")}, [len(view.readings(key)) for key in "abc"]


def expected(*batches):
    monitor = InMemory()
    monitor.step([row for rows in batches for row in rows])
    return monitor.results(), [len(monitor.view().readings(key)) for key in "abc"]


def with_history(folder):
    log = Log(folder)
    partition_state = log.new_owner()
    step(partition_state, HISTORY, offset=0)
    partition_state.backlog.release(partition_state.backlog.claim(10))
    partition_state.trim_backlog()
    return log, partition_state


def test_a_crash_after_any_write_loses_no_reading_alert_or_export(tmp_path):
    for writes in count():
        log, partition_state = with_history(tmp_path / str(writes))
        log.writes_left = writes
        try:
            step(partition_state, NEW_ROWS, offset=1)
        except CrashError:
            log.writes_left = None
        partition_state = log.new_owner()
        if log.committed == 1:
            step(partition_state, NEW_ROWS, offset=1)
        assert results(partition_state) == expected(HISTORY, NEW_ROWS)
        alerts = [
            update.alert for record in log.partitions[ALERTS] for update in ALERT_UPDATES.decode(record.value)
        ]
        assert ("C", "wall_at_minimum") in {(alert.component, alert.rule) for alert in alerts}
        due = partition_state.backlog.claim(10)
        assert due.keys() == {"a", "c"}
        assert due["a"] <= NOW_MS - 50.2 * MS_PER_DAY
        if log.writes_left is not None:
            break
    assert writes == 2, "the transaction and the offset"


def test_a_failed_write_ends_the_assignment_and_leaves_the_local_copy_alone(tmp_path):
    def fenced(_):
        raise UnavailableError("fenced")

    log, partition_state = with_history(tmp_path)
    log.commit, changelog = fenced, partition_state.changelog
    before = changelog.store.position(0)
    with pytest.raises(LostAssignmentError):
        step(partition_state, NEW_ROWS, offset=1)
    assert (changelog.assignment.failure, changelog.store.position(0), log.committed) == ("fenced", before, 1)


def test_a_worker_whose_assignment_is_revoked_writes_nothing(tmp_path):
    log, partition_state = with_history(tmp_path)
    partition_state.changelog.assignment.is_revoked = True
    before = log.ends([STATE, ALERTS])
    with pytest.raises(LostAssignmentError):
        step(partition_state, NEW_ROWS, offset=1)
    assert (log.ends([STATE, ALERTS]), log.committed) == (before, 1)


def test_a_changelog_that_has_lost_its_end_is_not_built_on(tmp_path):
    log, partition_state = with_history(tmp_path)
    del log.partitions[STATE][-2:]
    with pytest.raises(UnavailableError, match="Kafka has lost state"):
        partition_state.changelog.catch_up()


def test_a_snapshot_does_not_see_later_steps(tmp_path):
    _, partition_state = with_history(tmp_path)
    view = Monitor(make_plant()).view(partition_state.snapshot(), NOW_MS)
    step(partition_state, NEW_ROWS, offset=1)
    assert [len(view.readings(key)) for key in "abc"] == [120, 120, 0]


def test_what_changes_during_an_export_stays_due(tmp_path):
    _, partition_state = with_history(tmp_path)
    backlog = partition_state.backlog
    backlog.add({"a": 500, "b": 500})
    assert backlog.claim(10) == {"a": 500, "b": 500}
    backlog.add({"a": 900, "b": 900})
    backlog.release(["a"])
    assert backlog.claim(10) == {"a": 900, "b": 500}


def test_an_export_that_outlasts_its_assignment_is_asked_of_the_next_owner(tmp_path):
    log = Log(tmp_path)
    partition_state = log.new_owner()
    step(partition_state, HISTORY, offset=0)
    claimed = partition_state.backlog.claim(10)
    partition_state.changelog.assignment.is_revoked = True
    with pytest.raises(LostAssignmentError):
        partition_state.backlog.release(claimed)
    (request,) = log.partitions[READINGS]
    assert (request.key, STALE.decode(request.value)) == (EXPORT_KEY, {"a": BEGINNING_MS, "b": BEGINNING_MS})
