"""The inspection plan: what each component needs, and by when."""

from datetime import date
from typing import Any, Literal

import numpy as np
from msgspec import Struct

from rbi_engine.probability import pof_per_y
from rbi_engine.risk import risk_per_y
from rbi_monitor.assessment.assess import assessments_of, optional
from rbi_monitor.assessment.by_name import structs_from_columns
from rbi_monitor.assessment.calculation import Calculation, calculate
from rbi_monitor.assessment.damage.total import driving_mechanisms
from rbi_monitor.assessment.deferral import Deferral, deadline
from rbi_monitor.assessment.due import SECOND_READING, to_dates
from rbi_monitor.assessment.findings.model import DataFinding
from rbi_monitor.assessment.prepared import PreparedComponent
from rbi_monitor.assessment.recommendation import Recommendation, recommendations_of
from rbi_monitor.assessment.results import Assessment, Measure
from rbi_monitor.assessment.scatter import statistical_lives
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.plant.plant import Plant, RiskLevel
from rbi_monitor.quantities import life, thickness, with_column_names
from rbi_monitor.times import to_datetime
from rbi_monitor.unit_system import in_plant_units

Action = Literal["measure", "repair", "inspect", "routine"]

_WORN = "It will not last: repair or replace it, or show by new readings that it will."


class RepairCml(Struct, frozen=True, kw_only=True, gc=False):
    """A CML behind a repair: one that reaches its minimum, passes the target by itself or drives the risk."""

    cml: str
    location: str | None
    thickness_mm: float
    minimum_thickness_mm: float
    minimum_thickness_date: date | None
    """When it reaches its minimum, if that is within the horizon. Today if it has."""

    @property
    def text(self) -> str:
        """The same in words."""
        return (
            f"CML {self.cml}{f' ({self.location})' * bool(self.location)} is {thickness(self.thickness_mm)} "
            f"against a minimum of {thickness(self.minimum_thickness_mm)}"
            + f", reached by {self.minimum_thickness_date}"
            * bool(self.minimum_thickness_date)
        )


class PlanItem(Struct, frozen=True, kw_only=True, gc=False):
    """One component's line of the inspection plan."""

    component: str
    equipment: str | None
    unit: str | None
    risk_level: RiskLevel | None
    inspection_due: date | None
    due_reason: str | None
    overdue: bool
    action: Action
    """measure: unassessed. inspect, repair: to stay under its targets. routine: only the code asks."""
    driving_mechanism: str | None
    """The one to inspect for, else the one with the largest damage factor at the horizon."""
    effectiveness: str | None
    """The least effective grade that is enough."""
    target_date: date | None
    code_limit_date: date | None
    minimum_thickness_date: date | None
    """When the first wall reaches its minimum, if that is within the horizon."""
    external_visual_due: date
    next_inspection: date | None
    planned_late: bool
    """Whether `next_inspection` is after the due date."""
    horizon_date: date
    target_measure: Measure | None
    target_value: float | None
    # At the horizon, without and with the inspection.
    df_total_without: float | None
    df_total_with: float | None
    pof_without_per_y: float | None
    pof_with_per_y: float | None
    area_risk_without_m2_y: float | None
    area_risk_with_m2_y: float | None
    financial_risk_without_per_y: float | None
    financial_risk_with_per_y: float | None
    advice: str
    target_reached_since: date | None
    external_visual_overdue: bool
    findings: tuple[DataFinding, ...]
    probability_below_minimum_1y: float | None
    probability_below_minimum_by_horizon: float | None
    statistical_life_years: float | None
    """The remaining life under `rate_method = statistical`. None where the model would govern no CML."""
    set_by_scatter: bool
    """Whether its due, target or minimum date follows from the scatter of hand readings, not from loss."""
    at_minimum: bool
    deferral: Deferral | None
    remarks: str
    """The advice without the sentence that every routine line has."""
    # The rest is filled only in a ranked plan.
    repair_cmls: tuple[RepairCml, ...] = ()
    risk_measure: Measure | None = None
    """That of the risks removed. It is the same for the whole plan."""
    risk_removed: float | None = None
    """How much lower the risk is at the horizon if the work is done."""
    inspection_cost: float | None = None
    risk_removed_per_cost: float | None = None
    sensor_cml: str | None = None
    """Where a mounted sensor would remove the most risk."""
    risk_removed_by_sensor: float | None = None


class _AtHorizon(Struct, frozen=True):
    """What becomes of one component by the end of its plan horizon."""

    horizon: date
    code_limit: date | None
    visual_due: date
    minimum: date | None
    df_total: float | None
    driver: str
    recommendation: Recommendation | None
    statistical_life_years: float | None
    set_by_scatter: bool


@in_plant_units
def plan(plant: Plant, wall_batch: WallBatch, as_of_ms: int, *, must_last: bool = False) -> list[PlanItem]:
    """The inspection plan, a line for each component.

    Walls at their minimum first, then by due date. An unassessed component counts as due today. With
    `must_last`, a wall that reaches its minimum within the horizon is a repair, whatever its risk.
    """
    if not wall_batch.components:
        return []
    calculation = calculate(plant, wall_batch, as_of_ms)
    results = assessments_of(plant, wall_batch, calculation, as_of_ms)
    today = to_datetime(as_of_ms, plant.timezone).date()
    at_horizons = _at_horizons(plant, wall_batch, calculation, as_of_ms)
    items = [
        _item(today, must_last, *row) for row in zip(wall_batch.components, results, at_horizons, strict=True)
    ]
    keys = [
        (not r.at_minimum, r.inspection_due or today, -(r.target_ratio or 0), r.component) for r in results
    ]
    return [items[index] for index in sorted(range(len(items)), key=keys.__getitem__)]


def _at_horizons(
    plant: Plant, wall_batch: WallBatch, calculation: Calculation, as_of_ms: int
) -> list[_AtHorizon]:
    dates, damage = calculation.dates, calculation.damage
    factors = damage.on(dates.horizon_day)
    by_mechanism, totals = damage.by_mechanism(dates.horizon_day, factors), optional(factors.total)
    recommendations = recommendations_of(
        wall_batch.components, calculation, by_mechanism, factors.total, as_of_ms, plant.timezone
    )
    statistical_years, is_scatter = statistical_lives(plant, wall_batch, calculation, as_of_ms)
    columns: dict[str, list[Any]] = {
        "horizon": to_dates(dates.horizon),
        "code_limit": to_dates(dates.code.date),
        "visual_due": to_dates(dates.code.visual_date),
        "minimum": to_dates(np.where(dates.minimum <= dates.horizon, dates.minimum, np.nan)),
        "df_total": totals,
        "statistical_life_years": optional(statistical_years),
        "set_by_scatter": is_scatter.tolist(),
        "driver": driving_mechanisms(by_mechanism),
        "recommendation": [recommendations.get(index) for index in range(len(totals))],
    }
    return structs_from_columns(_AtHorizon, columns)


def _item(
    today: date, must_last: bool, prepared: PreparedComponent, result: Assessment, at_horizon: _AtHorizon
) -> PlanItem:
    is_worn = must_last and at_horizon.minimum is not None
    action = "repair" if is_worn else _action(result, at_horizon.recommendation)
    recommendation = at_horizon.recommendation if action == "inspect" else None
    without, with_it = at_horizon.df_total, recommendation.df_total if recommendation else None
    pof_without = None if without is None else pof_per_y(prepared.pof_per_df, without)
    pof_with = None if with_it is None else pof_per_y(prepared.pof_per_df, with_it)
    driver = at_horizon.driver if result.assessed else None
    due, planned = result.inspection_due, result.next_inspection
    advice = _WORN if is_worn and not result.at_minimum else _advice(action, result, at_horizon)
    remarks = _dates_note(result, at_horizon) + _scatter_note(result, at_horizon)
    remarks += f" {result.deferral.text}" if result.deferral else ""
    return PlanItem(
        component=result.component,
        equipment=result.equipment,
        unit=result.unit,
        risk_level=result.risk_level,
        inspection_due=due,
        due_reason=result.due_reason,
        overdue=(deadline(due, result.deferral) or today) < today,
        action=action,
        driving_mechanism=recommendation.mechanisms[0] if recommendation else driver,
        effectiveness=recommendation.grade if recommendation else None,
        target_date=result.target_date,
        code_limit_date=at_horizon.code_limit if result.assessed else None,
        minimum_thickness_date=at_horizon.minimum,
        external_visual_due=at_horizon.visual_due,
        next_inspection=planned,
        planned_late=planned is not None and planned > (deadline(due, result.deferral) or planned),
        horizon_date=at_horizon.horizon,
        target_measure=result.target_measure,
        target_value=result.target_value,
        df_total_without=without,
        df_total_with=with_it,
        pof_without_per_y=pof_without,
        pof_with_per_y=pof_with,
        area_risk_without_m2_y=risk_per_y(pof_without, result.consequence_area_m2),
        area_risk_with_m2_y=risk_per_y(pof_with, result.consequence_area_m2),
        financial_risk_without_per_y=risk_per_y(pof_without, result.financial_consequence),
        financial_risk_with_per_y=risk_per_y(pof_with, result.financial_consequence),
        advice=advice + remarks,
        remarks=remarks.lstrip() if action == "routine" else advice + remarks,
        at_minimum=result.at_minimum,
        deferral=result.deferral,
        target_reached_since=result.target_reached_since,
        external_visual_overdue=at_horizon.visual_due < today,
        findings=result.findings,
        probability_below_minimum_1y=result.probability_below_minimum_1y,
        probability_below_minimum_by_horizon=result.probability_below_minimum_by_horizon,
        statistical_life_years=at_horizon.statistical_life_years,
        set_by_scatter=at_horizon.set_by_scatter,
    )


def _action(result: Assessment, recommendation: Recommendation | None) -> Action:
    if not result.assessed:
        return "measure"
    if result.at_minimum:
        return "repair"
    if result.target_date is None:
        return "routine"
    return "inspect" if recommendation and len(recommendation.mechanisms) == 1 else "repair"


def _advice(action: Action, result: Assessment, at_horizon: _AtHorizon) -> str:
    if action == "measure":
        return with_column_names("Read its thickness, or give estimated_rate_mm_y.")
    if result.at_minimum:
        return "The wall is at or below its minimum: repair or replace it, or assess its fitness for service."
    needed, when = at_horizon.recommendation, result.target_date
    if action == "routine":
        why = "It reaches no target within the horizon" if result.target_measure else "It has no target"
        return f"{why}. A thinning inspection of grade D or better restarts the code interval."
    if needed is None:
        return "No inspection keeps it under its target to the horizon: it needs repair."
    if action == "inspect":
        or_better = "" if needed.grade == "A" else " or better"
        return f"Inspect for {needed.mechanisms[0]} on {when}, to grade {needed.grade}{or_better}."
    return (
        "No one inspection keeps it under its target to the horizon: it needs repair, or else "
        f"grade {needed.grade} inspections on {when} for each of {', '.join(needed.mechanisms)}."
    )


def _dates_note(result: Assessment, at_horizon: _AtHorizon) -> str:
    if result.at_minimum or not result.assessed:
        return ""
    text, when = "", result.target_date
    if when and at_horizon.code_limit and at_horizon.code_limit < when:
        text += f" The code limit for a thinning inspection comes first, on {at_horizon.code_limit}."
    if result.due_reason == SECOND_READING:
        text += f" Take a second thickness reading by {result.inspection_due}."
    if at_horizon.minimum:
        text += f" The wall reaches its minimum on {at_horizon.minimum}."
    return text


def _scatter_note(result: Assessment, at_horizon: _AtHorizon) -> str:
    if not at_horizon.set_by_scatter:
        return ""
    return (
        " Its date is set by scatter alone: weighed together, the readings give a statistical life of "
        f"{life(at_horizon.statistical_life_years)}, against {life(result.remaining_life_years)}."
    )
