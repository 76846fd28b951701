"""What the checks read from the logs of survey visits."""

import numpy as np

from rbi_engine.units import Rows
from rbi_engine.walls.records import VISIT, Flag
from rbi_engine.walls.visits import known_visits
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.names import name_key
from rbi_monitor.times import MS_PER_DAY


def newest_visits(wall_batch: WallBatch) -> Rows:
    """The newest VISIT of each survey point's present part, as it stands. NaN for any other CML.

    Its `day` is the time of its thinnest shot, by which an event can name it.
    """
    walls, starts = wall_batch.walls, wall_batch.visit_starts
    newest = np.full(len(walls), np.nan, VISIT)
    rows = np.flatnonzero(wall_batch.is_surveyed)
    rows = rows[wall_batch.visits["life_day"][starts[rows + 1] - 1] == walls["life_day"][rows]]
    newest[rows] = wall_batch.visits[starts[rows + 1] - 1]
    newest["day"][rows] = np.fmax(walls["counted_day"], walls["suspect_day"])[rows]
    return newest


def counted_visits(wall_batch: WallBatch, row: int) -> Rows:
    """The visits of one CML's present part that count, oldest first."""
    log = wall_batch.visits[wall_batch.visit_starts[row] : wall_batch.visit_starts[row + 1]]
    log = log[log["life_day"] == wall_batch.walls["life_day"][row]]
    visits, _ = known_visits(log, np.array([0, len(log)]))
    counted: Rows = visits[visits["visit_flag"] != Flag.SUSPECT]
    return counted


def is_confirmed(wall_batch: WallBatch, index: int, row: int, day: float) -> bool:
    """Whether a `confirm` covers a CML's newest reading, of this day. `index` is its component's."""
    cml = name_key(wall_batch.cmls[row])
    return any(
        event.kind == "confirm"
        and event.until_ms > round(day * MS_PER_DAY)
        and name_key(event.cml or cml) == cml
        for event in wall_batch.components[index].events
    )
