"""The check for a survey that repeats the one before it, as when last time's sheet was sent with a new date.

It would pass for a wall that has stopped corroding.
"""

from collections.abc import Iterator
from datetime import tzinfo
from statistics import median

import numpy as np

from rbi_engine.walls.visits import LONGEST_SURVEY_DAYS, THICK_SURVEY_SHARE
from rbi_monitor.assessment.calculation import Calculation
from rbi_monitor.assessment.findings.model import DataFinding, cited, finding
from rbi_monitor.assessment.findings.visit_logs import counted_visits, is_confirmed, newest_visits
from rbi_monitor.assessment.selection import rows_by_component
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.quantities import thickness
from rbi_monitor.text import counted
from rbi_monitor.times import date_of

REPEATED_CMLS = 3
"""The fewest CMLs whose unchanged readings are no chance."""
EXPECTED_LOSS_MM = 0.2
"""The loss that their past must lead one to expect: two steps of a coarse gauge."""


def repeated_surveys(
    wall_batch: WallBatch, calculation: Calculation, zone: tzinfo
) -> Iterator[tuple[int, DataFinding]]:
    """A finding for each component whose last survey shows the very same readings on a corroding wall."""
    if not wall_batch.is_surveyed.any():
        return
    newest, points = newest_visits(wall_batch), calculation.damage.points
    walls, growth_mm = wall_batch.walls, newest["growth_mm"]
    age_days = points.highest(newest["visit_day"])[points.point_of] - newest["visit_day"]
    is_read_again = (age_days <= LONGEST_SURVEY_DAYS) & ~np.isnan(growth_mm)
    is_same = is_read_again & (np.abs(growth_mm) < 1e-9)
    same, read = (np.add.reduceat(each, wall_batch.starts[:-1]) for each in (is_same, is_read_again))
    repeats = (same >= REPEATED_CMLS) & (same >= THICK_SURVEY_SHARE * read - 1e-9)
    lost_mm = walls["start_mm"] - walls["thickness_mm"]
    repeats &= points.highest(lost_mm) > EXPECTED_LOSS_MM
    for index, rows in rows_by_component(wall_batch, is_same & repeats[points.point_of]).items():
        loss_mm = median(lost_mm[row] * _unchanged_share(wall_batch, row) for row in rows)
        doubted = [row for row in rows if not is_confirmed(wall_batch, index, row, newest["day"][row])]
        if loss_mm > EXPECTED_LOSS_MM and doubted:
            text = (
                f"The survey of {date_of(newest['day'][rows].max(), zone)} repeats the one before it at "
                f"{counted(len(rows), 'CML')}, though about {thickness(loss_mm)} should have gone. It may be "
                "a copy, and it lowers the rates. Void it and read again, or confirm it."
            )
            doubted.sort(key=lambda row: newest["day"][row])
            readings = [cited(wall_batch.cmls[row], newest["day"][row]) for row in doubted]
            yield index, finding("survey_repeats", None, text, may_be_worse=True, readings=readings)


def _unchanged_share(wall_batch: WallBatch, row: int) -> float:
    """The share of a wall's time since its start for which it has had the reading that it has now."""
    visits = counted_visits(wall_batch, row)[::-1]
    is_unchanged = np.logical_and.accumulate(np.abs(visits["visit_mm"] - visits["visit_mm"][0]) < 1e-9)
    days = float(np.ptp(visits["visit_day"][is_unchanged]))
    return days / max(float(visits["visit_day"][0] - wall_batch.walls["start_day"][row]), days, 1.0)
