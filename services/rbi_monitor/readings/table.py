"""Accepted readings as arrays, one for each column, so that millions of them stay quick to handle."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from rbi_engine.units import Bools, Ints, Rows
from rbi_monitor.readings.details import Details, DetailTable, Tags

READING = np.dtype([("time_ms", "<i8"), ("thickness_mm", "<f8"), ("temperature_c", "<f8")])
"""One reading. Thickness is rounded to 1e-6 mm, to be the same in any unit. A missing temperature is NaN."""


class Location(NamedTuple):
    """The identity of a CML: its component and its own name."""

    component: str
    """As the register spells it."""
    cml: str


@dataclass(frozen=True)
class Readings:
    """Readings in the order of their arrival, which decides between corrections."""

    locations: Sequence[Location]
    location: Ints
    """For each reading, its index in `locations`."""
    values: Rows
    """The time, thickness and temperature of each reading, with the dtype READING."""
    tags: Tags | None = None
    """For each reading, its flags and the number of its details. None if no reading has any."""
    details: Sequence[Details] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def all_tags(self) -> Tags:
        """The tags as an array, also where no reading has one."""
        return np.zeros(len(self), np.uint32) if self.tags is None else self.tags

    def select(self, which: Bools | Ints | slice) -> Self:
        """A subset of the readings, with only the locations and details that it uses."""
        used, location = np.unique(self.location[which], return_inverse=True)
        table = DetailTable()
        tags = None if self.tags is None else table.adopt(self.tags[which], self.details)
        locations = [self.locations[i] for i in used.tolist()]
        return type(self)(locations, location, self.values[which], tags, table.rows)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Several sets of readings concatenated in order, with their locations merged."""
        if len(parts) == 1:
            return parts[0]
        index: dict[Location, int] = defaultdict(count().__next__)
        location = [np.empty(0, np.int64)]
        for part in parts:
            renumbered = np.fromiter(map(index.__getitem__, part.locations), np.int64, len(part.locations))
            location.append(renumbered[part.location])
        values = np.frombuffer(b"".join(part.values.tobytes() for part in parts), READING)
        table, tags = DetailTable(), None
        if any(part.tags is not None for part in parts):
            tags = np.concatenate([table.adopt(part.all_tags, part.details) for part in parts])
        return cls(list(index), np.concatenate(location), values, tags, table.rows)


NO_READINGS = Readings.join([])
