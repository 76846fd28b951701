"""Queries on the stored state, shared by the one-machine and cluster runtimes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TypeVar

from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.errors import DamagedRecordError
from rbi_monitor.monitor.arrivals import as_readings
from rbi_monitor.monitor.chunks import stored_since
from rbi_monitor.monitor.config import ComponentConfigs, all_events
from rbi_monitor.monitor.queries.forecast import Outlook, outlook
from rbi_monitor.monitor.queries.history import History, histories, with_points
from rbi_monitor.monitor.queries.statistics import Statistics, statistics_of
from rbi_monitor.monitor.replay import ComponentState, predict, replay, wall_batch_of
from rbi_monitor.monitor.state import COMPONENT_PREFIX, SUMMARY, ComponentRecord, Summary, load_component
from rbi_monitor.names import name_key
from rbi_monitor.plant.events import Event
from rbi_monitor.readings.table import NO_READINGS, Readings
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS

T = TypeVar("T")


class View:
    """A read-only view of the stored state at one time.

    `records` must not change while it is in use. Components are named by their keys.
    """

    def __init__(self, configs: ComponentConfigs, records: Records, now_ms: int) -> None:
        self.plant = configs.plant
        self.records = records
        self.now_ms = now_ms
        self._configs = configs

    def record(self, key: str) -> ComponentRecord | None:
        """A component's stored record, or None if it has none yet."""
        return load_component(self.records, key)

    def summaries(self) -> Iterator[Summary]:
        """Each component's last stored assessment and its alerts: far quicker than assessing them all now.

        A damaged record is left out. The monitor reports it as a fault, and the status counts it as pending.
        """
        return filter(None, map(self._summary, self.plant.components))

    def in_service(self) -> list[str]:
        """The keys of the components that are not retired."""
        return [key for key in self.plant.components if not self.is_retired(key)]

    def is_retired(self, key: str) -> bool:
        """Whether a component was retired at its last assessment."""
        summary = self._summary(key)
        return summary is not None and summary.is_retired

    def _summary(self, key: str) -> Summary | None:
        with suppress(DamagedRecordError):
            return SUMMARY.decode(data) if (data := self.records.get(COMPONENT_PREFIX + key)) else None
        return None

    def of_readable(self, query: Callable[[Iterable[str]], T]) -> tuple[T, list[str]]:
        """A query's result for each component in service that can be read, and the names of the others."""
        components, keys = self.plant.components, self.in_service()
        with suppress(DamagedRecordError):
            return query(keys), []
        damaged = [key for key in keys if self.is_damaged(key)]
        readable = [key for key in keys if key not in damaged]
        return query(readable), [components[key].component for key in damaged]

    def is_damaged(self, key: str) -> bool:
        """Whether a component's record, or any of its readings, cannot be decoded."""
        try:
            self.readings(key)
            if self.plant.process:
                self.states([key])
        except DamagedRecordError:
            return True
        return False

    def states(self, keys: Iterable[str]) -> list[ComponentState]:
        """The up-to-date working state of each of these components that is in the register."""
        states = []
        for key in keys:
            if component := self.plant.components.get(key):
                record = self.record(key) or ComponentRecord(key)
                record.name = component.component
                states.append(
                    ComponentState(key, record, self._configs.of(key, record.events, self.now_ms), {})
                )
        # This does nothing unless the monitor has yet to catch up with a change of the register.
        replay(self.records, states, seal=False)
        predict(self.records, self.plant, states, self.now_ms)
        return states

    def wall_batch(self, keys: Iterable[str]) -> WallBatch:
        """The walls of these components, ready to be assessed."""
        return wall_batch_of(self.states(keys))

    def assess(self, keys: Iterable[str]) -> list[Assessment]:
        """Assess these components at the view's time."""
        wall_batch = self.wall_batch(keys)
        return assess(self.plant, wall_batch, self.now_ms) if wall_batch.components else []

    def histories(self, since_ms: Mapping[str, int]) -> Iterator[History]:
        """The time series of components, each from the time given for its key."""
        wanted = ((state, since_ms[state.key]) for state in self.states(since_ms))
        return histories(self.records, wanted, self.now_ms)

    def stale_histories(self, since_ms: Mapping[str, int]) -> Iterator[History]:
        """The same for a sink, which wants nothing of a component that has no point from its time on."""
        wanted = ((state, since_ms[state.key]) for state in self.states(since_ms))
        return histories(self.records, with_points(self.records, wanted, self.now_ms), self.now_ms)

    def outlook(self, keys: Iterable[str], *, with_starts: bool = False) -> Outlook:
        """The forecasts of these components, of which at least one must be in the register."""
        return outlook(self.states(keys), self.now_ms, with_starts=with_starts)

    def statistics(self, key: str) -> Statistics:
        """The rate statistics of a component that is in the register."""
        return statistics_of(self.records, self.states([key])[0], self.now_ms)

    def readings(self, key: str, *, corrected: bool = False) -> Readings:
        """A component's readings by CML and time.

        `corrected` includes the values that were later corrected, and the thicker shots.
        """
        record = self.record(key)
        if record is None:
            return NO_READINGS
        names = {cml.key: cml.name for cml in record.cmls}
        stored = {
            cml.name: stored_since(self.records, key, cml, BEGINNING_MS).readings for cml in record.cmls
        }
        for name, waiting in record.waiting.items():
            spelled = names.get(name_key(name), name)
            stored[spelled] = stored.get(spelled, b"") + waiting
        return as_readings(record.name, stored, record.details, self.plant.timezone, corrected=corrected)

    def material(self, key: str) -> str:
        """What a component of the register is made of now, after any replacement."""
        record = self.record(key)
        return self._configs.of(key, record.events if record else (), self.now_ms).prepared.component.material

    def events(self, key: str) -> list[Event]:
        """A component's events, from the plant folder and from intake, in time order."""
        record = self.record(key)
        return all_events(self.plant, key, record.events if record else ())
