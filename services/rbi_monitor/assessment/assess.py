"""The assessment of each component at one time: its damage, risk and due date."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from math import isfinite
from operator import attrgetter
from typing import Any

import numpy as np

from rbi_engine.matrix import DF_BOUNDS, LEVELS, category_index
from rbi_engine.units import Floats
from rbi_engine.walls.records import RateRule
from rbi_monitor.assessment.by_name import structs_from_columns
from rbi_monitor.assessment.calculation import Calculation, calculate
from rbi_monitor.assessment.code_limits import LEFT_BEHIND_DAYS
from rbi_monitor.assessment.damage.total import FACTORS, driving_mechanisms
from rbi_monitor.assessment.due import to_dates
from rbi_monitor.assessment.findings.collect import findings_of
from rbi_monitor.assessment.rate_rules import RATE_RULE_NAMES
from rbi_monitor.assessment.results import RISK, Assessment, CmlAssessment, ProcessStatus
from rbi_monitor.assessment.selection import rows_by_component
from rbi_monitor.assessment.statistical import EXPECTED_RATES, PROBABILITIES, disagrees_with_life
from rbi_monitor.assessment.wall_batch import UNREAD, WallBatch
from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.quantities import with_column_names
from rbi_monitor.text import counted, listed
from rbi_monitor.times import MS_PER_DAY
from rbi_monitor.unit_system import in_plant_units

UNASSESSED_NOTE = "Not assessed: it needs a thickness reading or estimated_rate_mm_y."
NO_RATE_NOTE = "No rate is known, so no life: it needs a reading six months later, or estimated_rate_mm_y."
UNREAD_INSPECTION_NOTE = (
    "The last thinning inspection has no readings, so the wall is projected from older ones."
)
DISAGREEMENT_NOTE = (
    "The life is short, yet the chance of the minimum is low: the governing rate that sets the life is not "
    "borne out by the statistical model. Go by the life until a new reading, a void or a confirm settles it."
)
_UNKNOWN_RANK = LEVELS.index("medium") + 0.5
_FACTORS_OF_TODAY = [
    name
    for name in FACTORS
    if f"df_{name}" in Assessment.__struct_fields__ and f"df_{name}" not in (RISK.names or ())
]
"""The factors that an assessment reports, and that have no series."""
_COPIED_FROM_WALL = (
    "rate_mm_y",
    "long_term_rate_mm_y",
    "short_term_rate_mm_y",
    "recent_rate_low_mm_y",
    "recent_rate_high_mm_y",
    "interval_days",
    "suspect_mm",
    "step_mm",
)


def assess(plant: Plant, wall_batch: WallBatch, as_of_ms: int) -> list[Assessment]:
    """The assessment of each component, in the batch's order. No result depends on the rest of the batch."""
    if not wall_batch.components:
        return []
    return assessments_of(plant, wall_batch, calculate(plant, wall_batch, as_of_ms), as_of_ms)


def worst_first(assessments: Iterable[Assessment]) -> list[Assessment]:
    """The assessments ranked by urgency. Walls at their minimum come first, then components past a target,
    then the rest: each group by risk level, then by risk.

    A component whose level is unknown comes before the medium and low ones, never among them.
    """
    return sorted(assessments, key=_rank)


@in_plant_units
def assessments_of(
    plant: Plant, wall_batch: WallBatch, calculation: Calculation, as_of_ms: int
) -> list[Assessment]:
    """The Assessment of each component of a batch, from the arrays of its calculation."""
    walls, dates, bounds = wall_batch.walls, calculation.dates, DF_BOUNDS[plant.categories]
    prepared = wall_batch.components
    components = [each.component for each in prepared]
    consequences = [each.consequence for each in prepared]
    targets = [each.target for each in prepared]
    risk = {name: optional(calculation.now.risk[name]) for name in RISK.names or ()}
    assessed = [df is not None for df in risk["df_total"]]
    unless_assessed = np.where(assessed, 0.0, np.nan)
    categories = [None if df is None else category_index(df, bounds) for df in risk["df_total"]]
    last_read_day = calculation.damage.points.highest(np.fmax(walls["counted_day"], walls["suspect_day"]))
    cmls = _cml_assessments(wall_batch, calculation)
    statuses = _process_statuses(wall_batch, calculation)
    disagrees = disagrees_with_life(calculation.now.risk, calculation.damage.points.terms["horizon_years"])
    notes = _notes(wall_batch, calculation, as_of_ms)
    for index in np.flatnonzero(disagrees).tolist():
        notes[index] += (DISAGREEMENT_NOTE,)

    def if_assessed(values: Iterable[str]) -> list[str | None]:
        return [value if known else None for value, known in zip(values, assessed, strict=True)]

    columns: dict[str, Iterable[Any]] = {
        **risk,
        **{
            f"df_{name}": optional(calculation.by_factor[name] + unless_assessed)
            for name in _FACTORS_OF_TODAY
        },
        **_attributes(components, "design_pressure_kpag"),
        "mawp_kpag": optional(calculation.allowable.mawp_kpag),
        "mawp_date": to_dates(calculation.allowable.inspection),
        "mawp_holds_until": to_dates(calculation.allowable.holds_until),
        "safe_fill_height_m": optional(calculation.allowable.safe_fill_m),
        **_attributes(components, "component", "equipment", "unit", "component_type", "next_inspection"),
        **_attributes(components, "rate_method", "plan_horizon_years"),
        **_attributes(prepared, "management_factor", "area_category", "financial_category"),
        **_attributes(consequences, "equipment_area_m2", "personnel_area_m2"),
        **_attributes(consequences, "consequence_area_m2", "financial_consequence"),
        "assessed": assessed,
        "at_minimum": [life == 0 for life in risk["remaining_life_years"]],
        "governing_cml": _governing_cmls(wall_batch, calculation),
        "driving_mechanism": if_assessed(driving_mechanisms(calculation.by_mechanism)),
        "pof_category": [None if index is None else index + 1 for index in categories],
        "risk_level": [
            None if index is None else each.levels[index]
            for each, index in zip(prepared, categories, strict=True)
        ],
        "target_measure": [target.measure if target else None for target in targets],
        "target_value": [target.value if target else None for target in targets],
        "target_date": to_dates(dates.target),
        "target_reached_since": to_dates(dates.target_since),
        "external_visual_due": to_dates(dates.code.visual_date),
        "inspection_due": to_dates(dates.due),
        "deferral": map(calculation.deferrals.get, range(len(prepared))),
        "due_reason": if_assessed(dates.reason),
        "in_service_ms": [each.life.start_ms for each in prepared],
        "last_reading_ms": _optional_ms(last_read_day),
        "process": statuses,
        "process_rate_mm_y": [status and status.rate_mm_y for status in statuses],
        "probability_disagrees": disagrees.tolist(),
        "notes": [own + status.notes if status else own for own, status in zip(notes, statuses, strict=True)],
        "findings": findings_of(
            replace(wall_batch, walls=wall_batch.code_walls), calculation, plant.timezone
        ),
        "cmls": [
            () if cmls[first].cml == UNREAD else tuple(cmls[first:end])
            for first, end in pairwise(wall_batch.starts.tolist())
        ],
    }
    return structs_from_columns(Assessment, columns)


def _process_statuses(wall_batch: WallBatch, calculation: Calculation) -> list[ProcessStatus | None]:
    statuses: list[ProcessStatus | None] = [None] * len(wall_batch.components)
    if wall_batch.predictions:
        last_read_day = calculation.damage.points.highest(wall_batch.walls["counted_day"])
        for index, prediction in wall_batch.predictions.items():
            statuses[index] = prediction.status(last_read_day[index])
    return statuses


def _attributes(objects: Sequence[object], *names: str) -> dict[str, Iterable[Any]]:
    """A column for each attribute that a result copies under the same name."""
    return {name: map(attrgetter(name), objects) for name in names}


def optional(values: Floats) -> list[Any]:
    """An array as a list, with None for NaN.

    >>> optional(np.array([1.0, np.nan]))
    [1.0, None]
    """
    return [value if value == value else None for value in values.tolist()]


def _optional_ms(days: Floats) -> list[int | None]:
    return [round(time_ms) if isfinite(time_ms) else None for time_ms in (days * MS_PER_DAY).tolist()]


def _cml_assessments(wall_batch: WallBatch, calculation: Calculation) -> list[CmlAssessment]:
    walls, now = wall_batch.walls, calculation.now
    rate_rules = np.where(np.isnan(walls["rate_mm_y"]), np.nan, walls["rate_rule"])
    columns = {
        "cml": wall_batch.cmls,
        **{name: optional(walls[name]) for name in _COPIED_FROM_WALL},
        "thickness_mm": optional(now.cml_thickness_mm),
        "minimum_thickness_mm": optional(walls["minimum_mm"]),
        "remaining_life_years": optional(now.cml_life_years),
        "df_thinning": optional(now.cml_df_thinning),
        "counted_mm": optional(
            np.where(np.isnan(walls["counted_day"]), np.nan, wall_batch.code_walls["thickness_mm"])
        ),
        **{name: optional(calculation.posteriors[name]) for name in EXPECTED_RATES},
        **dict(zip(PROBABILITIES, map(optional, calculation.probabilities.of_walls), strict=True)),
        "counted_ms": _optional_ms(walls["counted_day"]),
        "suspect_ms": _optional_ms(walls["suspect_day"]),
        "step_ms": _optional_ms(walls["step_day"]),
        "rate_increase": (walls["rate_increase"] == 1).tolist(),
        "rate_decrease": (walls["rate_decrease"] == 1).tolist(),
        "mawp_kpag": optional(calculation.allowable.cml_mawp_kpag),
        "under_design_pressure": calculation.allowable.cml_under_design.tolist(),
        "alert_thickness_mm": optional(calculation.allowable.ratings["alert_mm"]),
        "stuck": (walls["stuck"] == 1).tolist(),
        "rate_rule": map(RATE_RULE_NAMES.get, rate_rules.tolist()),
        **{name: walls[name].astype(int).tolist() for name in ("set_aside_count", "void_count")},
    }
    return structs_from_columns(CmlAssessment, columns)


def _governing_cmls(wall_batch: WallBatch, calculation: Calculation) -> list[str | None]:
    """Each component's CML with the shortest life; among equals, the one with the highest damage factor."""
    points, now = calculation.damage.points, calculation.now
    shortest = now.risk["remaining_life_years"][points.point_of]
    df = np.where((now.cml_life_years == shortest) | np.isnan(shortest), now.cml_df_thinning, np.nan)
    rows = np.where(df == points.highest(df)[points.point_of], np.arange(len(df)), np.nan)
    return [
        None if row is None else wall_batch.cmls[int(row)] or None for row in optional(points.lowest(rows))
    ]


def _notes(wall_batch: WallBatch, calculation: Calculation, as_of_ms: int) -> list[tuple[str, ...]]:
    points, components = calculation.damage.points, wall_batch.components
    unassessed = np.isnan(calculation.now.risk["df_total"])
    unread = np.isnan(wall_batch.walls["rate_mm_y"]) & ~unassessed[points.point_of]
    silent = calculation.damage.thinning.silent & (points.terms["monitoring_factor"][points.point_of] > 1)

    notes = [prepared.notes for prepared in components]
    for index, (first, end) in enumerate(pairwise(wall_batch.starts.tolist())):
        if listed_cmls := components[index].listed_cmls:
            notes[index] += _unread_note(listed_cmls, wall_batch.cmls[first:end])
    shows_no_loss = points.highest(wall_batch.walls["rate_mm_y"]) == 0
    unmeasured = shows_no_loss & np.isnan(points.highest(wall_batch.walls["short_term_rate_mm_y"]))
    for index in np.flatnonzero(unmeasured).tolist():
        if components[index].component.estimated_rate_mm_y is None and not wall_batch.is_predicted(index):
            notes[index] += (with_column_names(NO_RATE_NOTE),)
    for index in np.flatnonzero(unassessed).tolist():
        notes[index] += (with_column_names(UNASSESSED_NOTE),)
    for index in np.flatnonzero(points.epochs["life_day"] > as_of_ms / MS_PER_DAY).tolist():
        notes[index] += (f"Not in service until {components[index].component.in_service}: shown as new.",)
    unmeasured_days = points.terms["inspected_day"] - points.highest(wall_batch.walls["read_day"])
    for index in np.flatnonzero(unmeasured_days > LEFT_BEHIND_DAYS).tolist():
        if components[index].inspected:
            notes[index] += (UNREAD_INSPECTION_NOTE,)
    for affected, text in (
        (unread, "Left out, with neither a reading nor an estimated rate: {} of {} CMLs."),
        (silent, "No credit for monitoring where the sensor is silent: {} of {} CMLs."),
    ):
        if affected.any():
            counts, sizes = np.add.reduceat(affected, wall_batch.starts[:-1]), np.diff(wall_batch.starts)
            for index in np.flatnonzero(counts).tolist():
                notes[index] += (text.format(counts[index], sizes[index]),)
    is_weighed = wall_batch.walls["rate_rule"] == RateRule.STATISTICAL
    for field, these, what in (
        ("set_aside_count", ~is_weighed, "Not counted, being suspect, an outlier or stuck"),
        ("set_aside_count", is_weighed, "Suspect, and weighed by the statistical rate"),
        ("void_count", True, "Not counted, being void"),
    ):
        counts = wall_batch.walls[field]
        for index, rows in rows_by_component(wall_batch, (counts > 0) & these).items():
            readings = counted(int(sum(map(counts.item, rows))), "reading")
            cmls = listed([wall_batch.cmls[row] for row in rows])
            notes[index] += (f"{what}: {readings} at CML {cmls}.",)
    return notes


def _unread_note(keys: Collection[str], assessed: Sequence[str]) -> tuple[str, ...]:
    """A note that counts the listed CMLs with no reading, if there are any.

    A listed CML such as 7 has been read if one of its positions, such as 7@45, has.
    """
    unread = set(keys).difference(map(name_key, assessed))
    if unread:
        unread -= {name_key(name).partition("@")[0] for name in assessed}
    note = f"Left out until it has a reading: {len(unread)} of the {len(keys)} listed CMLs."
    return (note,) if unread else ()


def _rank(result: Assessment) -> tuple[bool, bool, float, float, float, float, str]:
    return (
        not result.at_minimum,
        (result.target_ratio or 0) < 1,
        -(_UNKNOWN_RANK if result.risk_level is None else LEVELS.index(result.risk_level)),
        -(result.area_risk_m2_y or 0),
        -(result.financial_risk_per_y or 0),
        -(result.pof_per_y or 0),
        result.component,
    )
