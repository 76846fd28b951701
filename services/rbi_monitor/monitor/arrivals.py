"""A batch's readings, grouped by component and CML."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from rbi_monitor import limits
from rbi_monitor.monitor.merging import merge, offsets, owners
from rbi_monitor.monitor.stored_readings import STORED, from_stored, time_ms_at, to_stored
from rbi_monitor.names import name_key
from rbi_monitor.readings.details import Details, DetailTable, ReadingFlag, has_flag, with_dates_settled
from rbi_monitor.readings.table import Location, Readings


class Arrival(Struct, frozen=True, gc=False):
    """One CML's new readings, in the order of their arrival."""

    name: str
    readings: bytes
    """STORED"""
    first_ms: int
    last_ms: int


Arrivals = dict[str, Arrival]
"""By the key of the CML."""


def group_by_cml(readings: Readings) -> dict[str, Arrivals]:
    """Group readings by the key of their component, and then by the key of their CML."""
    if not len(readings):
        return {}
    slots: dict[tuple[str, str], int] = {}
    slot_of = [
        slots.setdefault((name_key(component), name_key(cml)), len(slots))
        for component, cml in readings.locations
    ]
    slot = np.array(slot_of)[readings.location]
    order = np.argsort(slot.astype(np.min_scalar_type(len(slots))), kind="stable")  # Narrow keys sort faster.
    values = to_stored(readings.values, readings.tags).take(order)
    counts = np.bincount(slot, minlength=len(slots))
    used = np.flatnonzero(counts)
    starts = offsets(counts[used])
    keys, data, edges = list(slots), values.view(np.uint8).data, (starts * STORED.itemsize).tolist()
    found: dict[str, Arrivals] = {}
    for index, spelled, start, stop, first_ms, last_ms in zip(
        used.tolist(),
        readings.location[order[starts[:-1]]].tolist(),
        edges,
        edges[1:],
        np.minimum.reduceat(values["time_ms"], starts[:-1]).tolist(),
        np.maximum.reduceat(values["time_ms"], starts[:-1]).tolist(),
        strict=False,
    ):
        key, cml_key = keys[index]
        arrival = Arrival(readings.locations[spelled].cml, data[start:stop].tobytes(), first_ms, last_ms)
        found.setdefault(key, {})[cml_key] = arrival
    return found


def adopt_details(arrivals: Arrivals, of_batch: Sequence[Details], of_record: list[Details]) -> Arrivals:
    """The arrivals with tags that refer to a record's details, to which the new ones are added."""
    if not of_batch:
        return arrivals
    table, adopted = _BoundedTable(of_record), {}
    for key, arrival in arrivals.items():
        values = np.frombuffer(bytearray(arrival.readings), STORED)
        values["tag"] = table.adopt(values["tag"], of_batch)
        adopted[key] = replace(arrival, readings=values.tobytes())
    return adopted


class _BoundedTable(DetailTable):
    """A table that takes no new names once it is full, lest a sender with a new one each time swell it."""

    def number(self, details: Details) -> int:
        if len(self.rows) >= limits.MAX_DETAILS_PER_COMPONENT and details not in self:
            details = replace(details, technician=None, instrument=None)
        return super().number(details)


def defer_future(
    waiting: dict[str, bytes], arrivals: Arrivals, now_ms: int
) -> tuple[dict[str, bytes], Arrivals]:
    """Split deferred and new readings into those still dated after `now_ms` and those that are due."""
    if not waiting and all(arrival.last_ms <= now_ms for arrival in arrivals.values()):
        return waiting, arrivals
    pooled = {name_key(name): (name, readings) for name, readings in waiting.items()}
    for key, arrival in arrivals.items():
        name, earlier = pooled.get(key, (arrival.name, b""))
        pooled[key] = name, earlier + arrival.readings
    ahead: dict[str, bytes] = {}
    due: Arrivals = {}
    for key, (name, readings) in pooled.items():
        values = merge([readings]).values
        time_ms = values["time_ms"]
        cut = time_ms.searchsorted(now_ms, side="right")
        if cut:
            due[key] = Arrival(name, values[:cut].tobytes(), int(time_ms[0]), int(time_ms[cut - 1]))
        if cut < len(values):
            ahead[name] = values[cut:].tobytes()
    return ahead, due


def first_waiting_ms(waiting: dict[str, bytes]) -> list[int]:
    """The time of each CML's earliest deferred reading."""
    return [time_ms_at(readings, 0) for readings in waiting.values()]


def as_readings(
    component: str, histories: dict[str, bytes], details: Sequence[Details], zone: tzinfo, *, corrected: bool
) -> Readings:
    """One component's stored readings as a table, with or without the values that do not count."""
    merged = merge(list(histories.values()))
    tags = with_dates_settled(merged.values["tag"], merged.values["time_ms"], zone).copy()
    tags[~merged.current & ~has_flag(tags, ReadingFlag.THICKER_SHOT)] |= np.uint32(ReadingFlag.CORRECTED)
    readings = Readings(
        locations=[Location(component, name) for name in histories],
        location=owners(merged.starts),
        values=from_stored(merged.values),
        tags=tags,
        details=details,
    )
    return readings.select(~merged.is_earlier_copy if corrected else merged.current)
