"""The input of the alert rules: one component at one moment."""

from dataclasses import dataclass
from datetime import date, tzinfo
from functools import lru_cache

from rbi_monitor.alerts.model import Alert
from rbi_monitor.assessment.results import Assessment, CmlAssessment
from rbi_monitor.plant.alert_policy import RuleName
from rbi_monitor.plant.plant import Plant
from rbi_monitor.times import to_datetime


@dataclass(slots=True)
class RuleContext:
    """Everything that a rule may read when it is evaluated for one component."""

    plant: Plant
    assessment: Assessment
    previous: Assessment | None
    now_ms: int
    today: date
    """In the plant's time zone."""
    backfill: bool
    """This step brought old readings."""
    amended: bool
    """This step brought an event, such as a void or a repair."""
    generation: int
    """How often this name has handed its alerts to another."""
    cmls: tuple[CmlAssessment, ...]
    """Never empty: see `cmls_of`."""
    open_alerts: dict[RuleName, Alert]
    """Up to date for the rules that have been evaluated in this step."""


@lru_cache(maxsize=16)
def local_date(time_ms: int, zone: tzinfo) -> date:
    """The date of a moment in a time zone, cached because every component of a batch asks for it."""
    return to_datetime(time_ms, zone).date()


def cmls_of(assessment: Assessment) -> tuple[CmlAssessment, ...]:
    """The CMLs that the rules evaluate.

    A component without any gets one unnamed CML that stands for its whole wall.
    """
    return assessment.cmls or (
        CmlAssessment(
            cml="",
            thickness_mm=assessment.thickness_mm,
            minimum_thickness_mm=assessment.minimum_thickness_mm,
            rate_mm_y=assessment.rate_mm_y,
            long_term_rate_mm_y=None,
            short_term_rate_mm_y=None,
            remaining_life_years=assessment.remaining_life_years,
            df_thinning=assessment.df_thinning,
            recent_rate_low_mm_y=None,
            recent_rate_high_mm_y=None,
            rate_increase=False,
            counted_mm=None,
            counted_ms=None,
            interval_days=None,
            suspect_mm=None,
            suspect_ms=None,
            step_mm=None,
            step_ms=None,
            stuck=False,
        ),
    )
