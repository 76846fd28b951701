"""Every component's last stored assessment and its alerts, ranked once for all the pages that poll."""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass

from rbi_monitor.alerts.model import SEVERITIES, Alert
from rbi_monitor.assessment.assess import worst_first
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.monitor.view import View
from rbi_monitor.plant.plant import Plant
from rbi_monitor.runtime.site import Site

_KEEP_FOR_COSTS = 10
"""A roster is kept for this many times what it took, which bounds the share of a core that pages can use."""


@dataclass(frozen=True)
class Roster:
    plant: Plant
    as_of_ms: int
    ranked: list[Assessment]
    alerts: list[Alert]


def roster_of(view: View) -> Roster:
    summaries = list(view.summaries())
    ranked = worst_first(summary.assessment for summary in summaries if summary.assessment)
    rank = {result.component: index for index, result in enumerate(ranked)}
    alerts = [alert for summary in summaries for alert in summary.alerts]
    alerts = by_urgency(sorted(alerts, key=lambda alert: rank.get(alert.component, 0)))
    return Roster(view.plant, view.now_ms, ranked, alerts)


def by_urgency(alerts: Iterable[Alert]) -> list[Alert]:
    """Firing, then acknowledged, each by severity; then resolved. Newest first within those."""
    return sorted(alerts, key=_urgency)


def _urgency(alert: Alert) -> tuple[int, int, int]:
    if not alert.is_open:
        return 2, 0, -(alert.resolved_ms or 0)
    return int(alert.state == "acknowledged"), SEVERITIES.index(alert.severity), -alert.fired_ms


class Rosters:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._lock = threading.Lock()
        self._kept: Roster | None = None
        self._expires_s = 0.0

    def get(self, cached: bool) -> Roster:
        """Unless `cached`, it takes in all that was acknowledged before."""
        if not cached:
            self._site.settle()
        with self._lock:
            if not (cached and self._kept and time.monotonic() < self._expires_s):
                began_s = time.thread_time()
                with self._site.view() as view:
                    self._kept = roster_of(view)
                self._expires_s = time.monotonic() + _KEEP_FOR_COSTS * (time.thread_time() - began_s)
            return self._kept
