"""A bound on how much history one step replays, so that no component's history delays the others."""

from rbi_monitor.monitor.chunks import sealed_since
from rbi_monitor.monitor.replay import ComponentState
from rbi_monitor.monitor.stored_readings import STORED
from rbi_monitor.records import Records
from rbi_monitor.times import BEGINNING_MS


class ReplayBudget:
    """The stored readings that a step may still replay. A reading that is on time costs none of them."""

    def __init__(self, records: Records, readings: int) -> None:
        self._records, self._whole, self._left = records, readings, readings

    def admits(self, state: ComponentState) -> bool:
        """Whether a component's replay fits in the step. If so, it is charged."""
        if state.record.trace_basis != state.config.trace_basis:
            since_ms = BEGINNING_MS
        elif state.arrivals:
            since_ms = min([arrival.first_ms for arrival in state.arrivals.values()])
        else:
            return True
        if (
            sum([len(arrival.readings) for arrival in state.arrivals.values()])
            > self._whole * STORED.itemsize
        ):
            return False
        left = self._left
        # Every CML counts, since one CML's survey can change the verdicts on the others.
        for cml in state.record.cmls:
            if (left := left - sealed_since(self._records, state.key, cml, since_ms, left)) < 0:
                return False
        self._left = left
        return True
