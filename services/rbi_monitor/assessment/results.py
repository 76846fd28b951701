"""The results of an assessment. None stands for a value that is unknown or does not apply."""

from datetime import date
from typing import Literal

from msgspec import Struct

from rbi_engine.walls.records import float_record
from rbi_monitor.assessment.deferral import Deferral
from rbi_monitor.assessment.findings.model import DataFinding
from rbi_monitor.plant.plant import RiskLevel

Measure = Literal["area_risk_m2_y", "financial_risk_per_y", "pof_per_y", "df_total"]

RISK = float_record(
    "thickness_mm",
    "minimum_thickness_mm",
    "rate_mm_y",
    "remaining_life_years",
    "df_thinning",
    "df_external",
    "df_cracking",
    "df_total",
    "pof_per_y",
    "area_risk_m2_y",
    "financial_risk_per_y",
    "target_ratio",
    "probability_below_minimum_1y",
    "probability_below_minimum_by_horizon",
)
"""One component on one date, with NaN for None."""


class CmlAssessment(Struct, frozen=True, gc=False):
    """The state of one condition monitoring location (CML): its thickness, rates and remaining life."""

    cml: str
    thickness_mm: float | None
    minimum_thickness_mm: float
    rate_mm_y: float | None
    long_term_rate_mm_y: float | None
    short_term_rate_mm_y: float | None
    remaining_life_years: float | None
    df_thinning: float | None
    recent_rate_low_mm_y: float | None
    recent_rate_high_mm_y: float | None
    rate_increase: bool
    counted_mm: float | None
    """The thickness at the newest reading that counts."""
    counted_ms: int | None
    interval_days: float | None
    """The usual time between a sensor's readings. None for a surveyed CML."""
    suspect_mm: float | None
    suspect_ms: int | None
    step_mm: float | None
    step_ms: int | None
    stuck: bool
    rate_rule: str | None = None
    """The rule that set the governing rate, such as `short_term` or `fast_loss`."""
    set_aside_count: int = 0
    """How many of this part's readings are suspect, outliers or stuck, and so do not count."""
    void_count: int = 0
    expected_rate_mm_y: float | None = None
    """Today's true rate as the readings show it, with the next two as its 95 % band. It is not cautious."""
    expected_rate_low_mm_y: float | None = None
    expected_rate_high_mm_y: float | None = None
    probability_below_minimum_1y: float | None = None
    """That the true wall is at its minimum within a year, if the rates hold. None without a reading."""
    probability_below_minimum_by_horizon: float | None = None
    mawp_kpag: float | None = None
    """The pressure that it allows at the next inspection."""
    under_design_pressure: bool = False
    """Whether that is under the design pressure by enough to alert."""
    alert_thickness_mm: float | None = None
    """API 574's thickness for a closer look at pipe, somewhat above its structural minimum."""
    rate_decrease: bool = False
    """Whether a sensor's rate has lately fallen."""


class TagStatus(Struct, frozen=True, gc=False):
    """A process tag's newest value, in its own unit."""

    tag: str
    unit: str
    value: float | None
    time_ms: int | None
    stale: bool


class LimitStatus(Struct, frozen=True, gc=False):
    """A limit of an operating window that its tag has passed in the last month.

    The count and the hours are those within the window's period.
    """

    tag: str
    unit: str
    level: str
    side: Literal["low", "high"]
    limit: float
    mean_hours: float
    period_days: float
    extreme: float
    excursions: int
    longest_hours: float
    total_hours: float
    last_ms: int
    """When the tag was last beyond the limit."""
    broken: bool
    """Whether that is more than the window allows."""
    nearly_broken: bool
    """Whether it is more than half of that."""
    action: str


class ProcessStatus(Struct, frozen=True, gc=False):
    """What a component's process conditions show. Without a rate model, the first six are None."""

    mechanism: str | None
    """The one whose rate is the highest now."""
    rate_mm_y: float | None
    pattern: str | None
    week_mean_mm_y: float | None
    year_mean_mm_y: float | None
    baseline_mm_y: float | None
    """The mean over the year up to the last reading, or up to a week ago if that is earlier."""
    tags: tuple[TagStatus, ...]
    limits: tuple[LimitStatus, ...]
    notes: tuple[str, ...]


class Assessment(Struct, frozen=True, gc=False):
    """The state of one component: its wall, damage factors, probability, consequence and risk."""

    component: str
    equipment: str | None
    unit: str | None
    component_type: str
    assessed: bool
    """False with neither a reading nor an estimated rate: the results are then None, never safe."""
    at_minimum: bool
    minimum_thickness_mm: float
    thickness_mm: float | None
    rate_mm_y: float | None
    remaining_life_years: float | None
    governing_cml: str | None
    """The CML with the shortest life, else the one with the highest damage factor."""
    df_thinning: float | None
    df_external: float | None
    df_cracking: float | None
    df_lining: float | None
    """It caps `df_thinning`, and is not added to the total. None without a lining."""
    df_htha: float | None
    df_brittle: float | None
    df_fatigue: float | None
    df_total: float | None
    driving_mechanism: str | None
    management_factor: float
    pof_per_y: float | None
    equipment_area_m2: float | None
    personnel_area_m2: float | None
    consequence_area_m2: float | None
    financial_consequence: float | None
    area_risk_m2_y: float | None
    financial_risk_per_y: float | None
    pof_category: int | None
    area_category: str | None
    financial_category: str | None
    risk_level: RiskLevel | None
    target_measure: Measure | None
    """The measure that is nearest to its target, or furthest past it."""
    target_value: float | None
    """The target itself."""
    target_ratio: float | None
    """That measure over its target: 1 or more once any target is reached."""
    target_date: date | None
    """Today, once the target has been reached."""
    target_reached_since: date | None
    """When it was reached: an estimate, from today's rates and inspection credit."""
    inspection_due: date | None
    due_reason: str | None
    external_visual_due: date | None
    next_inspection: date | None
    design_pressure_kpag: float | None
    mawp_kpag: float | None
    """The pressure that the thinnest wall allows on `mawp_date`. It is no permission to exceed the design."""
    mawp_date: date | None
    """The next inspection: the planned date, else the due date, and never before today."""
    mawp_holds_until: date | None
    """Where `mawp_kpag` is under the design pressure, the last inspection date that would keep it."""
    safe_fill_height_m: float | None
    """The level that a tank course allows today. The tank's is the lowest of its courses'."""
    in_service_ms: int
    """When the component entered service, or was last replaced."""
    last_reading_ms: int | None
    notes: tuple[str, ...]
    findings: tuple[DataFinding, ...]
    cmls: tuple[CmlAssessment, ...]
    rate_method: str = "code"
    probability_below_minimum_1y: float | None = None
    """That any CML's true wall is at its minimum within a year, if the rates hold. It is not `pof_per_y`."""
    probability_below_minimum_by_horizon: float | None = None
    plan_horizon_years: float | None = None
    process_rate_mm_y: float | None = None
    """The rate that today's process conditions predict: a screening figure."""
    process: ProcessStatus | None = None
    deferral: Deferral | None = None
    """It never moves `inspection_due`."""
    probability_disagrees: bool = False
    """The life ends within a year or by the horizon, yet the probability of that is low. A note says why."""
