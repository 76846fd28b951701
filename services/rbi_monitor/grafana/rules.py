"""Grafana's alert rules. They name no contact point, so the site's own notification policy routes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rbi_monitor.grafana.queries import DATA_SOURCE_UID, LISTED, Influxql
from rbi_monitor.store.influx.schema import HEARTBEAT, STATUS

GROUP = "rbi-monitor"
SILENT_MINUTES = 10
_EXPRESSION = "__expr__"
_DAY_S = 86_400


@dataclass(frozen=True)
class Rule:
    """Fires for each series of `query` whose last value is above or below the threshold.

    No text holds a `$`, which provisioning files would take for an environment variable.
    """

    uid: str
    title: str
    summary: str
    query: str
    comparison: Literal["gt", "lt"]
    threshold: float
    without_data: Literal["Alerting", "OK"]
    on_error: Literal["Alerting", "KeepLast"]
    is_paused: bool

    def to_json(self) -> dict[str, object]:
        """What provisioning files and the API have in common."""
        evaluator = {"type": self.comparison, "params": [self.threshold]}
        last = {"type": "reduce", "expression": "A", "reducer": "last", "settings": {"mode": "dropNN"}}
        threshold = {"type": "threshold", "expression": "B", "conditions": [{"evaluator": evaluator}]}
        return {
            "uid": self.uid,
            "title": self.title,
            "condition": "C",
            "data": [
                _stage("A", DATA_SOURCE_UID, Influxql(self.query).to_json()),
                _stage("B", _EXPRESSION, last),
                _stage("C", _EXPRESSION, threshold),
            ],
            "noDataState": self.without_data,
            "execErrState": self.on_error,
            "for": "2m",
            "annotations": {"summary": self.summary},
            "labels": {"service": "rbi-monitor", "severity": "critical"},
            "isPaused": self.is_paused,
        }


def rules(*, target_alert: bool) -> list[Rule]:
    """The service itself mails a crossed target, so that rule is paused unless it is asked for."""
    stopped = Rule(
        uid="rbi-stopped-writing",
        title="rbi-monitor has stopped writing",
        summary=f"No heartbeat of a ready service for {SILENT_MINUTES} minutes. The dashboards are stale, "
        "and its own alerts may not be going out.",
        query=f'SELECT moving_average(sum("ready"), {SILENT_MINUTES}) FROM "{HEARTBEAT}" '
        'WHERE time > now() - 1d GROUP BY time(1m), "scope" fill(0)',
        comparison="lt",
        threshold=0.01,
        without_data="Alerting",
        on_error="Alerting",
        is_paused=False,
    )
    crossed = Rule(
        uid="rbi-target-crossed",
        title="A component has reached its risk target",
        summary="The component in the label id has reached a target. See the RBI: Plant dashboard.",
        query=f'SELECT "target_ratio" FROM "{STATUS}" WHERE {LISTED} AND "target_ratio" >= 1 GROUP BY "id"',
        comparison="gt",
        threshold=0,
        without_data="OK",
        on_error="KeepLast",
        is_paused=not target_alert,
    )
    return [stopped, crossed]


def _stage(ref_id: str, source_uid: str, model: Mapping[str, object]) -> dict[str, object]:
    return {
        "refId": ref_id,
        "datasourceUid": source_uid,
        "relativeTimeRange": {"from": _DAY_S, "to": 0},
        "model": {**model, "refId": ref_id},
    }
