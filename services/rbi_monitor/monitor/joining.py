"""Joining the readings of a CML's former names to its present one, in a way that can be undone.

The present CML gets a copy of the readings, and is replayed like any other. The originals stay in the
component's record under their own name, so that a join that is withdrawn takes its copies out again.
"""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from rbi_monitor.monitor.arrivals import Arrival, Arrivals
from rbi_monitor.monitor.chunks import (
    CHUNK_READINGS,
    ChunkChanges,
    ChunkEnd,
    Sealing,
    seal_chunks,
    stored_since,
)
from rbi_monitor.monitor.merging import merge
from rbi_monitor.monitor.state import NO_CHUNK, CmlRecord, ComponentRecord, FormerCml, chunk_key
from rbi_monitor.monitor.stored_readings import STORED
from rbi_monitor.names import name_key
from rbi_monitor.plant.former_names import CmlRenames
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS


@dataclass(frozen=True)
class Joiner:
    """The operations on one component's record that join and part its CMLs."""

    records: Records
    key: str
    record: ComponentRecord
    chunk_changes: ChunkChanges

    def regroup(self, renames: CmlRenames) -> None:
        """Make the stored CMLs follow these renames. The component must then be replayed from its start."""
        for former in list(self.record.former_cmls):
            if name_key(renames.present_name(former.cml.name)) != former.joined_to:
                self._part(former)
        for cml in [cml for cml in self.record.cmls if cml.has_readings]:
            if name_key(name := renames.present_name(cml.name)) != cml.key:
                present = self._cml_named(name)
                present.tail = self._readings(cml) + self._unchunked(present)
                self.record.cmls.remove(cml)
                originals = CmlRecord(cml.key, cml.name, cml.chunk, cml.tail)
                self.record.former_cmls.append(FormerCml(originals, present.key))

    def redirect(self, renames: CmlRenames, arrivals: Arrivals) -> Arrivals:
        """New readings under their CMLs' present names. Those sent under a former name come first."""
        redirected = dict(arrivals)
        for key, arrival in arrivals.items():
            if (present_key := name_key(name := renames.present_name(arrival.name))) == key:
                continue
            self._keep_originals(key, present_key, redirected.pop(key))
            own = redirected.get(present_key, replace(arrival, name=name, readings=b""))
            redirected[present_key] = Arrival(
                name=own.name,
                readings=arrival.readings + own.readings,
                first_ms=min(arrival.first_ms, own.first_ms),
                last_ms=max(arrival.last_ms, own.last_ms),
            )
        return redirected

    def _part(self, former: FormerCml) -> None:
        """Take a former name's readings out of the CML that it was joined to, and make it a CML again."""
        present, whole = self._cml_named(former.joined_to), f"V{STORED.itemsize}"
        readings = np.frombuffer(self._unchunked(present), whole)
        copies = set(np.frombuffer(self._readings(former.cml), whole).tolist())
        present.tail = b"".join([reading for reading in readings.tolist() if reading not in copies])
        self.record.former_cmls.remove(former)
        self.record.cmls.append(former.cml)

    def _keep_originals(self, key: str, present_key: str, arrival: Arrival) -> None:
        cml = next((former.cml for former in self.record.former_cmls if former.cml.key == key), None)
        if cml is None:
            cml = CmlRecord(key, arrival.name)
            self.record.former_cmls.append(FormerCml(cml, present_key))
        stored = stored_since(self.records, self.key, cml, arrival.first_ms)
        readings = merge([stored.readings + arrival.readings], [stored.after_ms]).values.tobytes()
        if len(readings) > len(stored.readings):
            self.chunk_changes.dropped.extend(chunk_key(self.key, number) for number in stored.chunks)
            cml.chunk, cml.tail = stored.follows, readings
            # They are never estimated from here, so they need no checkpoint.
            ends = [ChunkEnd(CHUNK_READINGS)] * (len(readings) // STORED.itemsize // CHUNK_READINGS)
            self.chunk_changes.added.update(seal_chunks([Sealing(self.key, self.record, cml, ends)]))

    def _cml_named(self, name: str) -> CmlRecord:
        cml = next((cml for cml in self.record.cmls if cml.key == name_key(name)), None)
        if cml is None:
            self.record.cmls.append(cml := CmlRecord(name_key(name), name))
        return cml

    def _readings(self, cml: CmlRecord) -> bytes:
        return stored_since(self.records, self.key, cml, BEGINNING_MS).readings

    def _unchunked(self, cml: CmlRecord) -> bytes:
        """Drop a CML's chunks, and return all its readings, from which the caller makes its tail."""
        stored = stored_since(self.records, self.key, cml, BEGINNING_MS)
        self.chunk_changes.dropped.extend(chunk_key(self.key, number) for number in stored.chunks)
        cml.chunk = NO_CHUNK
        return stored.readings


def present_names(record: ComponentRecord) -> dict[str, str]:
    """For each former name of a replayed record's CMLs, the name of the CML that it is joined to."""
    names = {cml.key: cml.name for cml in record.cmls}
    return {each.cml.name: names[each.joined_to] for each in record.former_cmls if each.joined_to in names}
