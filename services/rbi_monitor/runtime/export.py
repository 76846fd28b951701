"""The export of series to InfluxDB, for the components of one machine or of one worker."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from itertools import islice

from rbi_monitor.errors import UnavailableError
from rbi_monitor.health import Health
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.runtime.heartbeat import HEARTBEAT_S, heartbeat_of, writer_name
from rbi_monitor.settings import Settings
from rbi_monitor.store.backlog import Backlog
from rbi_monitor.store.influx import sink, strays
from rbi_monitor.store.influx.client import Client, NoDatabaseError
from rbi_monitor.store.influx.lines import line, series_key
from rbi_monitor.store.influx.schema import HEARTBEAT
from rbi_monitor.times import now_ms

log = logging.getLogger(__name__)

_FEWEST_COMPONENTS, _MOST_COMPONENTS = 64, 500
_STEP_BYTES = 32 * 2**20
"""A step takes as many components as have about this much history, going by the step before.

It sees the state as it was at its start. While a history is loading, a long step would be busy with
the first few readings of every component, and leave the server without work.
"""
_OUTLOOKS_AT_A_TIME = 100
_OUTLOOK_MAX_WAIT_S = 60.0
_OUTLOOK_SHARE = 0.15
_OUTLOOK_BURST_S = 10.0


class Export:
    """The InfluxDB exporter: it works off the backlog, and writes a heartbeat.

    Use it from one thread. `scope` identifies this writer in InfluxDB, and `role` names it for people. `owns`
    says whether a component's key is this writer's. `clock` gives seconds from any origin.
    """

    def __init__(
        self,
        settings: Settings,
        scope: str,
        backlog: Backlog,
        view: Callable[[], AbstractContextManager[View]],
        health: Callable[[], Health] | None = None,
        clock: Callable[[], float] = time.monotonic,
        *,
        role: str = "Service",
        owns: Callable[[str], bool] = lambda _: True,
    ) -> None:
        self._client = Client(settings)
        self._scope, self._backlog, self._view, self._health = scope, backlog, view, health
        self._clock, self._owns = clock, owns
        self._heartbeat_key = series_key(HEARTBEAT, scope=scope, writer=writer_name(role))
        self._outlooks = _OutlookQueue(clock)
        self._components_a_step = _FEWEST_COMPONENTS
        self._failed: dict[str, str] = {}
        self._is_connected = False
        self._next_beat_s = 0.0
        self._marked_ms = 0
        self._can_read = True
        self._plant_version: str | None = None

    @property
    def fault(self) -> str | None:
        """Why some series are not being written, or None if all are."""
        for key, reason in dict(self._failed).items():
            return f"the series of {key!r} cannot be written: {reason}"
        return self._client.refusal

    def step(self) -> bool:
        """Write some of what is due, and say whether there was any. Raises UnavailableError."""
        try:
            return self._step()
        except UnavailableError as error:
            self._is_connected = False
            self._can_read |= isinstance(error, NoDatabaseError)
            raise

    def _step(self) -> bool:
        if not self._is_connected:
            self._client.connect()
            self._is_connected, self._next_beat_s = True, self._clock()
        has_beaten = self._beat_if_due()
        claimed = self._backlog.claim(self._components_a_step)
        if has_beaten or claimed:
            self._follow_register()
        written = self._write_bisecting(
            list(claimed), lambda keys: self._write({key: claimed[key] for key in keys})
        )
        if written:
            self._backlog.release(written)
            self._outlooks.add(written)
        due = self._outlooks.due(is_idle=not written)
        if due:
            started_s = self._clock()
            self._write_bisecting(due, self._write_outlooks)
            self._outlooks.done(due, self._clock() - started_s)
        return bool(written or due)

    def _follow_register(self) -> None:
        """For a new register, write its matrix and retire the rows that it lacks."""
        with self._view() as view:
            plant = view.plant
        if plant.version != self._plant_version:
            sink.write_matrix(self._client, plant)
            strays.retire_unlisted(self._client, plant, self._owns)
            self._plant_version = plant.version

    def _write(self, since_ms: dict[str, int]) -> None:
        with self._view() as view:
            sink.write_present(self._client, view, since_ms)
            size = sink.write_histories(self._client, view, since_ms, on_progress=self._beat_if_due)
        fitting = min(len(since_ms) * _STEP_BYTES // max(size, 1), 2 * self._components_a_step)
        self._components_a_step = min(max(fitting, _FEWEST_COMPONENTS), _MOST_COMPONENTS)

    def _write_outlooks(self, keys: Sequence[str]) -> None:
        with self._view() as view:
            sink.write_outlooks(self._client, view, keys)

    def _write_bisecting(self, keys: list[str], write: Callable[[list[str]], None]) -> list[str]:
        """Write these components, and return the keys of those that were written.

        A batch that fails is halved and retried, so that one component's bad data does not hold up the
        others.
        """
        if not keys:
            return []
        try:
            write(keys)
        except (UnavailableError, MemoryError):
            raise
        except Exception as error:
            if len(keys) > 1:
                return self._write_bisecting(keys[: len(keys) // 2], write) + self._write_bisecting(
                    keys[len(keys) // 2 :], write
                )
            if keys[0] not in self._failed:
                log.exception("cannot write the series of %r; the others go on", keys[0])
            self._failed[keys[0]] = repr(error)
            return []
        for key in self._failed.keys() & keys:
            del self._failed[key]
        return keys

    def _beat_if_due(self) -> bool:
        if self._clock() < self._next_beat_s:
            return False
        health = self._health() if self._health else None
        heartbeat = heartbeat_of(health, self.fault, self._client.refused_lines)
        # This comes first: with a wrong password, the marker would only seem to be missing.
        self._client.write([line(self._heartbeat_key, heartbeat, now_ms())])
        self._check_marker()
        self._next_beat_s = self._clock() + HEARTBEAT_S
        return True

    def _check_marker(self) -> None:
        """Queue the whole history if InfluxDB has lost data.

        Each heartbeat leaves a timestamp there, the marker. A missing marker means a new or wiped server, and
        an older one a restored backup.
        """
        if not self._can_read:
            return
        found_ms, now = sink.read_marker(self._client, self._scope), now_ms()
        if found_ms is None or found_ms < self._marked_ms:
            log.info("InfluxDB lacks the history of %s, and gets all of it", self._scope)
            self._backlog.add_everything()
            self._plant_version = self._client.refusal = None
        sink.write_marker(self._client, self._scope, max(now, self._marked_ms))
        self._marked_ms = max(now, self._marked_ms)
        if found_ms is None and sink.read_marker(self._client, self._scope) is None:
            log.warning("InfluxDB cannot be read back, so it gets the whole history at each start")
            self._can_read = False


class _OutlookQueue:
    """A rate-limited queue of the components whose forecast and static trajectory are stale.

    A hundred points for each new reading would swamp a large site, so they get only a share of the time.
    Nothing here is stored: every component is assessed at the start and at each tick, and so is queued again.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._since_s: dict[str, float] = {}
        self._paid_until_s = clock()

    def add(self, keys: Sequence[str]) -> None:
        now_s = self._clock()
        for key in keys:
            self._since_s.setdefault(key, now_s)

    def due(self, *, is_idle: bool) -> list[str]:
        now_s = self._clock()
        waited_s = now_s - next(iter(self._since_s.values()), now_s)
        may_spend = self._paid_until_s - now_s < _OUTLOOK_BURST_S / _OUTLOOK_SHARE
        if may_spend and (is_idle or waited_s >= _OUTLOOK_MAX_WAIT_S):
            return list(islice(self._since_s, _OUTLOOKS_AT_A_TIME))
        return []

    def done(self, keys: Sequence[str], took_s: float) -> None:
        self._paid_until_s = max(self._paid_until_s, self._clock() - took_s) + took_s / _OUTLOOK_SHARE
        for key in keys:
            del self._since_s[key]
