"""The limit on the number of CMLs that a component may have, enforced across batches."""

from collections.abc import Callable, Mapping

import numpy as np
from msgspec import json

from rbi_monitor import limits
from rbi_monitor.errors import DamagedRecordError
from rbi_monitor.monitor.state import ComponentRecord
from rbi_monitor.names import name_key
from rbi_monitor.plant.component import Cml
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.export import reading_records
from rbi_monitor.readings.intake import Refusal
from rbi_monitor.readings.table import Location, Readings

_SPARE_POSITIONS = 16
"""How many positions, such as 7@45, a listed CML may have on a component that is at its limit."""
_MOST_SPELLINGS = 200_000


class CmlLimit:
    """A filter that refuses readings which a component's record cannot take: mostly, those of too many CMLs.

    A sender that makes up a new CML for every reading would otherwise grow one record without end. A CML that
    the register lists is always admitted, so that such a sender cannot shut out the real ones.
    """

    def __init__(self, load: Callable[[str], ComponentRecord | None]) -> None:
        self._load = load
        self._cmls: dict[str, set[str]] = {}
        self._admitted: set[Location] = set()
        """Spellings that have passed, since sensors send the same names all day."""

    def admit(self, readings: Readings, source: str, plant: Plant) -> tuple[Readings, list[Refusal]]:
        """Split readings into those that are accepted and refusals of the rest."""
        if self._admitted.issuperset(readings.locations):
            return readings, []
        reasons = [self._reason_to_refuse(location, plant.cmls) for location in readings.locations]
        if not any(reasons):
            if len(self._admitted) > _MOST_SPELLINGS:
                self._admitted.clear()
            self._admitted.update(readings.locations)
            return readings, []
        admitted = np.array([reason is None for reason in reasons])[readings.location]
        rejected = zip(
            readings.location[~admitted].tolist(), reading_records(readings.select(~admitted)), strict=True
        )
        refused = [
            Refusal(source=source, line=0, reason=reasons[location] or "", text=json.encode(reading).decode())
            for location, reading in rejected
        ]
        return readings.select(admitted), refused

    def _reason_to_refuse(self, location: Location, listed: Mapping[str, Mapping[str, Cml]]) -> str | None:
        key, cml_key = name_key(location.component), name_key(location.cml)
        known = self._cmls.get(key)
        if known is None:
            try:
                record = self._load(key)
            except DamagedRecordError as error:
                return f"{location.component}: {error}"
            known = self._cmls[key] = (
                {cml.key for cml in record.cmls if cml.has_readings} if record else set()
            )
        if cml_key in known:
            return None
        if len(known) < limits.MAX_CMLS_PER_COMPONENT or _is_listed(cml_key, listed.get(key, {}), known):
            known.add(cml_key)
            return None
        return (
            f"{location.component} already has {limits.MAX_CMLS_PER_COMPONENT:,} CMLs, which is the limit, "
            f"and {location.cml} would be one more: list it in cmls.csv, or divide the component"
        )


def _is_listed(cml_key: str, listed: Mapping[str, Cml], known: set[str]) -> bool:
    stem = cml_key.partition("@")[0]
    return cml_key in listed or (
        stem in listed and sum(each.startswith(f"{stem}@") for each in known) < _SPARE_POSITIONS
    )
