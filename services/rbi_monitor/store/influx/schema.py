"""The measurements and their fields. Every number is a float, and every point carries all of its fields."""

from msgspec import Struct

FORMAT_VERSION = 1

UNKNOWN = -1e9
"""Stands for a value that is unknown or does not apply: a field left out would keep its old value."""
PRESENT_MS = 0
"""The time of a series' only point, which says how things are now."""
NO_UNIT = "(no unit)"
NO_CML = "(none)"
GOVERNING = "(governing)"
"""The choice of CML that follows whichever one governs."""

CML = "cml"
RISK = "risk"
FORECAST = "forecast"
STATIC = "static"
PROJECTION = "projection"
PROCESS = "process"
EVENT = "event"
ALERT = "alert"
STATUS = "status"
ALERT_STATUS = "alert_status"
CML_STATUS = "cml_status"
TARGET = "target"
MATRIX = "matrix"
HEARTBEAT = "heartbeat"
GATEWAY = "gateway"
MARKER = "marker"

WALL_FIELDS = (
    "thickness_mm",
    "flag",
    "rate_mm_y",
    "central_rate_mm_y",
    "recent_rate_mm_y",
    "recent_rate_low_mm_y",
    "recent_rate_high_mm_y",
)
OUTLOOK_FIELDS = (
    "thickness_mm",
    "df_total",
    "pof_per_y",
    "area_risk_m2_y",
    "financial_risk_per_y",
    "target_ratio",
)
FORECAST_FIELDS = (*OUTLOOK_FIELDS, "probability_below_minimum_1y")
RISK_FIELDS = (
    *FORECAST_FIELDS,
    "rate_mm_y",
    "remaining_life_years",
    "df_thinning",
    "df_external",
    "df_cracking",
)
TARGET_FIELDS = ("area_risk_target_m2_y", "financial_risk_target_per_y")

LEVEL_COLOURS = {"low": "#56a64b", "medium": "#f2cc0c", "medium-high": "#ff780a", "high": "#e02f44"}


class StatusRow(Struct, frozen=True, kw_only=True, gc=False):
    """A component's row in the status table. Renaming its unit or respelling it leaves no second row."""

    component: str
    listed: bool
    """False once it has left the register."""
    unit: str = ""
    assessed: bool = False
    at_minimum: bool = False
    risk_level: str = ""
    cell: str = ""
    """Its place in the matrix, such as 4C, by the worse of its two consequence categories."""
    governing_cml: str = ""
    driving_mechanism: str = ""
    thickness_mm: float | None = None
    minimum_thickness_mm: float | None = None
    rate_mm_y: float | None = None
    remaining_life_years: float | None = None
    df_total: float | None = None
    pof_per_y: float | None = None
    area_risk_m2_y: float | None = None
    financial_risk_per_y: float | None = None
    target_measure: str = ""
    target_value: float | None = None
    target_ratio: float | None = None
    target_date: str = ""
    inspection_due: str = ""
    inspection_due_ms: int | None = None
    due_reason: str = ""
    assessed_ms: int | None = None
    target_reached_since: str = ""
    external_visual_due: str = ""
    external_visual_due_ms: int | None = None
    finding_count: int = 0
    may_be_worse: bool = False
    """Whether the wall may be worse than reported, by one of its findings."""
    finding_codes: str = ""
    findings: str = ""
    """Their texts, each behind its code."""
    rate_method: str = ""
    probability_below_minimum_1y: float | None = None
    probability_below_minimum_by_horizon: float | None = None
    plan_horizon_years: float | None = None
    df_thinning: float | None = None
    df_lining: float | None = None
    df_external: float | None = None
    df_cracking: float | None = None
    df_htha: float | None = None
    df_brittle: float | None = None
    df_fatigue: float | None = None
    design_pressure_kpag: float | None = None
    mawp_kpag: float | None = None
    mawp_date: str = ""
    safe_fill_height_m: float | None = None
    target_when: str = ""
    """The target date, or "since" and the date on which the target was reached."""
    inspection_due_days: int | None = None
    """This and the next count from the assessment, and are 0 or less once it is due."""
    external_visual_due_days: int | None = None

    # A dashboard adds these up. A count with a condition would have no answer both for none and for no data.
    past_target: bool = False
    overdue: bool = False
    external_visual_overdue: bool = False
    in_matrix: bool = False
    under_design_pressure: bool = False
    minimum_likely: bool = False
    """Whether `probability_below_minimum_1y` has reached the limit of the alert rule of this name."""
    open_alerts: int = 0
    sensors: int = 0
    silent_cmls: int = 0
    """This and the next three count the CMLs of open alerts."""
    flagged_cmls: int = 0
    rising_cmls: int = 0
    falling_cmls: int = 0
    readings_late: bool = False
    """Whether it has sensors, and no reading for several of their intervals."""


class CmlRow(Struct, frozen=True, kw_only=True, gc=False):
    """A CML's row in its component's table, whose time in ms is its rank.

    Row 0 repeats the governing CML under the choice GOVERNING. A row that is left over has an empty choice.
    """

    choice: str = ""
    """What a dashboard's list of CMLs shows."""
    cml: str = ""
    thickness_mm: float | None = None
    minimum_thickness_mm: float | None = None
    rate_mm_y: float | None = None
    rate_rule: str = ""
    rate_change: str = ""
    """Empty, "rising" or "falling"."""
    expected_rate_mm_y: float | None = None
    remaining_life_years: float | None = None
    probability_below_minimum_1y: float | None = None
    mawp_kpag: float | None = None
    counted_ms: int | None = None


class ProjectionRow(Struct, frozen=True, kw_only=True, gc=False):
    """The governing CML's wall on one date after its last reading, at the governing rate."""

    cml: str = ""
    thickness_mm: float | None = None
    minimum_thickness_mm: float | None = None
    rate_mm_y: float | None = None


class AlertRow(Struct, frozen=True, kw_only=True, gc=False):
    """The newest alert of one rule on one component."""

    component: str
    unit: str
    rule: str
    open: bool
    state: str
    severity: str
    severity_rank: int
    """0 is the most severe."""
    title: str
    summary: str
    cml: str
    """The worst of `cmls`."""
    cmls: str
    cml_count: int
    fired_ms: int
    cell: str
    urgency: float
    """The lowest is the most urgent."""


class TargetRow(Struct, frozen=True, gc=False):
    """A component's target ratio, as a series of its own so that Grafana can alert on each component."""

    target_ratio: float | None
    minimum_likely: bool = False


class AnnotationRow(Struct, frozen=True, gc=False):
    """A chart annotation for an event or an alert. One that has been withdrawn has an empty title."""

    title: str = ""
    text: str = ""


class MatrixRow(Struct, frozen=True, gc=False):
    """The risk level and colour of one cell of the risk matrix."""

    risk_level: str
    colour: str
    label: str
    """The cell's name and level."""
    zero: int = 0
    """What a dashboard shows for an empty cell: InfluxQL can select no constant."""


class Heartbeat(Struct, frozen=True, kw_only=True, gc=False):
    """The health of one service, worker or gateway, written regularly so that Grafana sees it stop."""

    ready: bool = True
    faults: str
    fault_count: int = 0
    refused_lines: int
    accepted_readings: int | None = None
    refused_readings: int | None = None
    lag: int | None = None
    sink_backlog: int | None = None
    unsent_mail: int | None = None


class Marker(Struct, frozen=True, gc=False):
    """A point which shows that a scope has been exported.

    If it is missing or old, the database was wiped or restored, and the history is written again.
    """

    written_ms: int
    format: int = FORMAT_VERSION
