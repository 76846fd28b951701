"""The columns and tables that several dashboards share."""

from grafana_foundation_sdk.builders import table

from rbi_monitor.alerts.model import SEVERITIES
from rbi_monitor.grafana.panels import BLUE, ORANGE, RED, Column, ranking
from rbi_monitor.grafana.queries import OPEN
from rbi_monitor.store.influx.schema import ALERT_STATUS, LEVEL_COLOURS

COMPONENT = Column("component", "Component", opens_component=True)
UNIT = Column("unit", "Unit")
GOVERNING_CML = Column("governing_cml", "CML", width=80)
RATIO = Column("target_ratio", "Risk / target", "suffix: ×", width=120)
LEVEL = Column(
    "risk_level", "Level", width=110, words=[(name, name, hue) for name, hue in LEVEL_COLOURS.items()]
)
CELL = Column("cell", "Cell", width=80)
POF = Column("pof_per_y", "PoF per year", "sci", decimals=1, width=120)
LIFE = Column("remaining_life_years", "Life", "suffix: y", decimals=1, width=90, unknown="–")
MECHANISM = Column("driving_mechanism", "Mechanism")
TARGET_DATE = Column("target_date", "Target date", width=110)
DUE = Column("inspection_due", "Due", width=110)
DUE_REASON = Column("due_reason", "Set by")

ALERT_CML = Column("cml", "CML", width=80)
SINCE = Column("fired_ms", "Since", "dateTimeAsIso", width=170)
STATE = Column("state", "State", width=120)
SUMMARY = Column("summary", "What")
_SEVERITY = Column(
    "severity_rank",
    "Severity",
    width=100,
    words=list(zip(range(len(SEVERITIES)), SEVERITIES, (RED, ORANGE, BLUE), strict=True)),
)


def open_alerts(condition: str) -> table.Panel:
    return ranking(
        "Open alerts",
        "The most severe first. Acknowledge them on the control-room page.",
        f'"{ALERT_STATUS}" WHERE {OPEN} AND {condition}',
        _SEVERITY,
        [COMPONENT, ALERT_CML, Column("title", "Alert", width=210), STATE, SINCE, SUMMARY],
        highest=False,
    )
