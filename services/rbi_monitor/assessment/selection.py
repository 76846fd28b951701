"""Picking out the few CMLs of a batch that a finding or a note is about."""

from rbi_engine.units import Bools
from rbi_monitor.assessment.wall_batch import WallBatch


def rows_by_component(wall_batch: WallBatch, which: Bools) -> dict[int, list[int]]:
    """The rows of the chosen walls, by the index of their component. Components with none are left out."""
    found: dict[int, list[int]] = {}
    if not len(rows := which.nonzero()[0]):
        return found
    components = wall_batch.starts.searchsorted(rows, side="right") - 1
    for index, row in zip(components.tolist(), rows.tolist(), strict=True):
        found.setdefault(index, []).append(row)
    return found
