"""The input of an assessment: prepared components and the state of their walls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from msgspec import Struct

from rbi_engine.units import Bools, Floats, Ints, Rows
from rbi_monitor.assessment.prepared import PreparedComponent

if TYPE_CHECKING:
    from rbi_monitor.assessment.process.prediction import Prediction

UNREAD = ""
"""The name of the one CML that stands for a component with none. It is never reported."""


class Correction(Struct, frozen=True, array_like=True, gc=False):
    """A hand reading that another sending replaced. It is kept in case it was at the minimum."""

    time_ms: int
    life_day: float
    """That of the part which was read."""
    old_mm: float
    new_mm: float
    """Both after temperature compensation."""
    row_minimum_mm: float
    """The minimum in the old reading's own row, where that overruled the register's; else 0."""


@dataclass(frozen=True)
class WallBatch:
    """The walls of many components, side by side."""

    components: Sequence[PreparedComponent]
    starts: Ints
    """Component i owns the CMLs from `starts[i]` up to `starts[i + 1]`: at least one."""
    cmls: Sequence[str]
    walls: Rows
    """The WALL of each CML now, by its component's rate method."""
    code_walls: Rows
    """The same by the codes' rules, in which a survey point's thickness is always a reading."""
    fits: Rows
    """The statistical model's POSTERIOR for each survey point. NaN for any other CML."""
    inspected: Rows
    """The WALL of each CML as it was known at the last thinning inspection, else when its life began."""
    visits: Rows
    """VISIT: the logs of survey visits. CML i has `visits[visit_starts[i]:visit_starts[i + 1]]`."""
    visit_starts: Ints
    known_day: Floats
    """For each CML, when its two `limit_days` became known to have passed, else the day of its newest entry.

    A rate that rises moves a limit into the past, and nothing is overdue before it could be known.
    """
    corrections: Mapping[int, Sequence[Correction]]
    """By the row of each CML that has any which no `void` or `confirm` covers."""
    predictions: Mapping[int, "Prediction"] = field(default_factory=dict)
    """By the index of each component that has process data."""

    @cached_property
    def is_surveyed(self) -> Bools:
        """Whether each CML is a survey point that has been read."""
        is_surveyed: Bools = np.isnan(self.walls["interval_days"]) & (np.diff(self.visit_starts) > 0)
        return is_surveyed

    def is_predicted(self, index: int) -> bool:
        """Whether a component has a rate model."""
        return index in self.predictions and bool(self.predictions[index].process.mechanisms)
