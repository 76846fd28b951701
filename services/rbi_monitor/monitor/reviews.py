"""Keeping each CML's log of survey visits, and the verdicts of the rules across its component, up to date."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from rbi_engine.units import Ints, Rows
from rbi_engine.walls.records import REVIEW, VISIT
from rbi_engine.walls.visits import review_visits
from rbi_monitor.monitor.merging import offsets, owners
from rbi_monitor.monitor.state import CmlRecord, ComponentRecord
from rbi_monitor.times import MS_PER_DAY

_DAY_AT = (VISIT.names or ()).index("day")
_FIELDS_PER_VISIT = len(VISIT.names or ())


def visits_of(cmls: Sequence[CmlRecord]) -> tuple[Rows, Ints]:
    """The logs of these CMLs end to end, and each one's offset."""
    logs = [cml.visits for cml in cmls]
    return np.frombuffer(b"".join(logs), VISIT), offsets([len(log) for log in logs]) // VISIT.itemsize


def visits_until(cml: CmlRecord, until_ms: int) -> bytes:
    """The part of a CML's log that a replay from a checkpoint at this time leaves as it is."""
    days = memoryview(cml.visits).cast("d")[_DAY_AT::_FIELDS_PER_VISIT]
    return cml.visits[: bisect_right(days, until_ms / MS_PER_DAY) * VISIT.itemsize]


def review_marks(reviews: bytes) -> list[tuple[int, int]]:
    """The time and the marks of each of a CML's stored verdicts."""
    return [(round(day * MS_PER_DAY), int(marks)) for day, marks in np.frombuffer(reviews, REVIEW).tolist()]


def review(records: Sequence[ComponentRecord]) -> Iterator[tuple[int, CmlRecord, int]]:
    """Store new verdicts in these components' CMLs.

    Yields each CML whose verdicts have changed, after its component's index and before the time of the first
    change, from which it must be replayed.
    """
    cmls = [cml for record in records for cml in record.cmls]
    component_of = owners(offsets([len(record.cmls) for record in records]))
    found = {index: rows.tobytes() for index, rows in review_visits(*visits_of(cmls), component_of).items()}
    for index, cml in enumerate(cmls):
        if (reviews := found.get(index, b"")) != cml.reviews:
            since_ms, _ = min({*review_marks(reviews)} ^ {*review_marks(cml.reviews)})
            cml.reviews = reviews
            yield int(component_of[index]), cml, since_ms
