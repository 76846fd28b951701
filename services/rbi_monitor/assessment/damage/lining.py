"""The damage factor of an internal lining. It caps that of thinning for as long as the lining holds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, get_args

import numpy as np

from rbi_engine import lining
from rbi_engine.units import DAYS_PER_YEAR, Bools, Floats, Rows
from rbi_engine.walls.kernel.parameters import SIX_MONTHS_DAYS
from rbi_monitor.assessment.batch import Points
from rbi_monitor.assessment.damage.factor import DamageFactor, FactorRole
from rbi_monitor.assessment.explain.steps import Section, Step, finite_or_none
from rbi_monitor.assessment.service_life import INSPECTION_READINGS_DAYS, ServiceLife
from rbi_monitor.plant.component import Component, Lining
from rbi_monitor.times import MS_PER_DAY

if TYPE_CHECKING:
    from rbi_monitor.assessment.explain.working import Working

LINING = "lining"
_KINDS = get_args(Lining)
_UNLINED = {"lined_day": math.nan, "lining_aged_day": math.nan}


class InternalLining(DamageFactor):
    """The lining of the components that have a `lining` or a `lining_df`. NaN for the others."""

    name = LINING
    role = FactorRole.CAPS_THINNING
    term_fields = (
        "lining_kind",  # its place in the list of kinds; NaN for none
        "lining_adjustment",
        "lining_df",  # the register's; NaN for none
    )
    epoch_fields = tuple(_UNLINED)

    @classmethod
    def terms(cls, component: Component) -> Mapping[str, float]:
        return {
            "lining_kind": _KINDS.index(component.lining) if component.lining else math.nan,
            "lining_adjustment": lining.adjustment(component.lining_condition, component.lining_monitoring),
            "lining_df": math.nan if component.lining_df is None else component.lining_df,
        }

    @staticmethod
    def epochs(component: Component, history: Sequence[ServiceLife]) -> Iterator[Mapping[str, float]]:
        if component.lining is None:
            yield from (_UNLINED for _ in history)
            return
        later_days = ((component.lining_date or component.in_service) - component.in_service).days
        first_day = history[0].start_ms / MS_PER_DAY + later_days
        # An inspection cannot show how much life an organic coat has left.
        grades = () if component.lining.startswith("organic") else lining.AGE_RESETTING_GRADES
        for life in history:
            renewed = life.start_ms > history[0].start_ms
            lined_day = max(first_day, life.start_ms / MS_PER_DAY) if renewed else first_day
            inspection = life.last(LINING, grades)
            aged_day = max(lined_day, inspection.time_ms / MS_PER_DAY) if inspection else lined_day
            yield {"lined_day": lined_day, "lining_aged_day": aged_day}

    def __init__(self, points: Points) -> None:
        self._points, kind = points, points.terms["lining_kind"]
        self._given = points.terms["lining_df"]
        self.in_force = ~np.isnan(self._given)
        self.failed_walls: Bools = np.zeros(len(points.walls), bool)
        self._kind_rows = []
        if np.isnan(kind).all():
            return
        lined = points.epochs["lined_day"] <= points.day
        computed = lined & ~self.in_force
        self._kind_rows = [
            (_KINDS[int(each)], computed & (kind == each)) for each in np.unique(kind[computed])
        ]
        self.failed_walls = _loss_behind_lining(points) > lining.FAILED_AT_LOSS
        failed = points.highest(self.failed_walls.astype(np.float64)) == 1
        self.in_force = (self.in_force | lined) & ~failed

    def age_years(self, day: Floats) -> Floats:
        """The age at which the table is read."""
        years: Floats = (day - self._points.epochs["lining_aged_day"]) / DAYS_PER_YEAR
        return years

    def df(self, day: Floats) -> Floats:
        df = np.full(day.shape, self._given)
        for kind, rows in self._kind_rows:
            base = lining.base_df(kind, self.age_years(day)[..., rows])
            df[..., rows] = base * self._points.terms["lining_adjustment"][rows]
        return df

    def explain(self, working: Working, every_cml: bool) -> list[Section]:
        component, steps = working.component, working.inputs("lining", "lining_df")
        if not steps:
            return []
        if self._kind_rows:
            [(kind, _)], age = self._kind_rows, self.age_years(working.day)
            since = working.time_of_day(self._points.epochs["lining_aged_day"][0])
            row = ", held at its last row" if age[0] > lining.OLDEST_YEARS else ", at that age"
            steps += [
                *working.inputs("lining_date", "lining_condition", "lining_monitoring"),
                Step("age of the lining", finite_or_none(age[0]), "y", f"since {since}"),
                Step(
                    "base factor",
                    finite_or_none(lining.base_df(kind, age)[0]),
                    "",
                    f"lining.csv, {kind}{row}",
                ),
                Step("lining damage factor", working.result.df_lining, "", "base × condition × monitoring"),
            ]
        why = ""
        if component.lining and not self.in_force[0]:
            why = "a wall has thinned behind the lining" if self.failed_walls.any() else "it is not yet lined"
        return [Section("Lining", [*steps, Step("caps thinning", "no" if why else "yes", "", why)])]


FACTOR = InternalLining


def has_later_baseline(points: Points) -> Bools:
    """Whether a baseline has moved each wall's starting thickness since it was lined."""
    walls, lined_day = points.walls, points.epochs["lined_day"][points.point_of]
    is_later: Bools = walls["start_day"] > np.maximum(walls["life_day"], lined_day + INSPECTION_READINGS_DAYS)
    return is_later


def _loss_behind_lining(points: Points) -> Floats:
    """The share of its starting thickness that each wall was seen to lose since it was lined. NaN if unread.

    For a wall that was lined after its start, that is its governing rate over the time since. A later
    baseline renews no lining, and hides how thick the wall was when lined, so then all its loss counts.
    """
    walls, lined_day = points.walls, points.epochs["lined_day"][points.point_of]
    start_mm = np.where(has_later_baseline(points), _thickness_when_new_mm(walls), walls["start_mm"])
    loss_mm = start_mm - walls["thickness_mm"]
    years = (walls["counted_day"] - lined_day) / DAYS_PER_YEAR
    since_mm = np.where(
        lined_day > walls["start_day"], np.minimum(loss_mm, walls["rate_mm_y"] * years), loss_mm
    )
    return np.where(years > 0, since_mm / np.maximum(start_mm, 1e-6), np.nan)


def _thickness_when_new_mm(walls: Rows) -> Floats:
    """The starting thickness before any baseline: nominal, or the first reading if that was thicker.

    A wall does not keep its first reading, so that is found by running its rate backwards.
    """
    days = walls["counted_day"] - np.maximum(walls["first_read_day"], walls["life_day"])
    rate_mm_y = np.where(days < SIX_MONTHS_DAYS, walls["rate_mm_y"], walls["long_term_rate_mm_y"])
    first_mm = walls["thickness_mm"] + rate_mm_y * days / DAYS_PER_YEAR
    new_mm: Floats = np.fmax(np.maximum(walls["nominal_mm"], walls["start_mm"]), first_mm)
    return new_mm
