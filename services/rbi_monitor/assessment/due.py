"""When each component reaches a target, and when its inspection is due.

Dates are ordinals in the plant's zone, as floats, with NaN for none. A date stands for its 00:00.
"""

from dataclasses import dataclass, replace
from datetime import date, tzinfo
from functools import lru_cache

import numpy as np

from rbi_engine.life import CODE_NAMES
from rbi_engine.units import DAYS_PER_YEAR, Floats, Ints
from rbi_monitor.assessment.batch import Points
from rbi_monitor.assessment.code_limits import LAST_ORDINAL, CodeLimit, code_limit, ordinals_of
from rbi_monitor.assessment.damage.total import Damage
from rbi_monitor.assessment.evaluate import Evaluation
from rbi_monitor.assessment.known_since import known_thin_since
from rbi_monitor.assessment.wall_batch import WallBatch
from rbi_monitor.times import MS_PER_DAY, to_datetime, to_ms

RISK_TARGET = "risk target"
MINIMUM_THICKNESS = "minimum thickness"
SECOND_READING = "second reading"
_CODE_REASONS = {
    (code, at_cap): f"{name} {'longest interval' if at_cap else 'remaining life'}"
    for code, name in CODE_NAMES.items()
    for at_cap in (False, True)
}

# A small batch tries many dates in each of a few rounds, since a round's cost is then numpy's overhead.
_TRIES_PER_ROUND = 512
_MOST_TRIES = 63


@dataclass(frozen=True)
class Dates:
    """The dates that limit each component's next inspection. The earliest is its due date."""

    horizon: Floats
    horizon_day: Floats
    target: Floats
    """Today, once the target has been reached."""
    target_since: Floats
    code: CodeLimit
    minimum: Floats
    """When the first wall reaches its minimum thickness."""
    second_reading: Floats
    due: Floats
    reason: list[str]
    """Which limit sets the due date."""


def dates_of(damage: Damage, now: Evaluation, wall_batch: WallBatch, as_of_ms: int, zone: tzinfo) -> Dates:
    """The target date, the code limit, the date of minimum thickness and the due date of each point."""
    points, today = damage.points, to_datetime(as_of_ms, zone).date()
    ahead = (points.terms["horizon_years"] * DAYS_PER_YEAR).astype(np.int64)
    ahead = np.minimum(ahead, max(LAST_ORDINAL - today.toordinal(), 0))
    days = _midnights(zone, today, int(ahead.max()))
    horizon_day = np.maximum(days[ahead], points.day)
    target = today.toordinal() + _days_to_target(damage, now.risk["target_ratio"], days, ahead)
    code = code_limit(points, now.cml_life_years, wall_batch.inspected, wall_batch.known_day, zone)
    second_reading = _second_reading(points, zone)
    minimum = today.toordinal() + _days_to_minimum(points, now, days[0])
    minimum[minimum > LAST_ORDINAL] = np.nan

    due = np.fmin.reduce([code.date, target, minimum, second_reading])
    due[np.isnan(now.risk["df_total"])] = np.nan
    limits = zip(points.terms["code"].tolist(), code.at_cap.tolist(), strict=True)
    reason = np.array([_CODE_REASONS[limit] for limit in limits], object)
    reason[second_reading == due] = SECOND_READING
    reason[target == due] = RISK_TARGET
    reason[minimum == due] = MINIMUM_THICKNESS
    return Dates(
        horizon=today.toordinal() + ahead.astype(np.float64),
        horizon_day=horizon_day,
        target=target,
        target_since=today.toordinal() - _days_since_target(damage, now, wall_batch, days[0]),
        code=code,
        minimum=minimum,
        second_reading=second_reading,
        due=due,
        reason=reason.tolist(),
    )


def to_dates(ordinals: Floats) -> list[date | None]:
    """Ordinals as dates, with None for NaN."""
    return [date.fromordinal(int(ordinal)) if ordinal == ordinal else None for ordinal in ordinals.tolist()]


def _days_to_target(damage: Damage, ratio_now: Floats, days: Floats, ahead: Ints) -> Floats:
    found = np.where(ratio_now >= 1, 0.0, np.nan)
    below = ratio_now < 1
    if below.any():
        at_horizon = damage.on(days[ahead]).total / damage.points.terms["target_df"]
        crossing = np.flatnonzero(below & (at_horizon >= 1))
        if len(crossing) == len(found):
            found[:] = _first_day(damage, days, np.zeros_like(ahead), ahead)
        elif len(crossing):
            only = Damage(damage.points.only(crossing))
            found[crossing] = _first_day(only, days, np.zeros_like(crossing), ahead[crossing])
    return found


def _first_day(damage: Damage, days: Floats, under: Ints, reached: Ints) -> Ints:
    """The index in `days` of the first day at the target.

    Narrows the gap between a day under the target and one at it. Damage never falls with time.
    """
    tries = min(max(_TRIES_PER_ROUND // len(damage.points.walls), 1), _MOST_TRIES)
    steps = np.arange(1, tries + 1)[:, np.newaxis]
    while (gap := reached - under).max() > 1:
        tried = np.maximum(under + gap * steps // (tries + 1), under + 1)
        hit = damage.on(days[tried]).total / damage.points.terms["target_df"] >= 1
        reached = np.where(hit, tried, reached).min(axis=0)
        under = np.where(hit, under, tried).max(axis=0)
    return reached


def _days_since_target(damage: Damage, now: Evaluation, wall_batch: WallBatch, midnight_day: float) -> Floats:
    """How long ago each reached target was reached, with today's rates and credit run backwards.

    Where a surveyed wall drives the risk, it is no longer than the surveys of the time would have shown.
    """
    ratio_now = now.risk["target_ratio"]
    found = np.full(len(ratio_now), np.nan)
    reached = np.flatnonzero(ratio_now >= 1)
    if not len(reached):
        return found
    points = damage.points.only(reached)
    walls, life_day = points.walls.copy(), points.epochs["life_day"]
    read = ~np.isnan(walls["counted_day"])
    years = (walls["thickness_day"] - walls["start_day"]) / DAYS_PER_YEAR
    walls["thickness_mm"] += np.where(read, walls["rate_mm_y"] * years, 0.0)
    walls["thickness_day"] = np.where(read, walls["start_day"], walls["thickness_day"])
    age_days = np.maximum(midnight_day - life_day, 0).round().astype(np.int64)
    today = int(age_days.max()) + 1
    days = midnight_day + np.arange(-today, 1, dtype=np.float64)
    backwards = Damage(replace(points, walls=walls))
    found[reached] = today - _first_day(backwards, days, today - age_days - 1, np.full(len(reached), today))

    by_thinning = now.risk["df_thinning"] >= now.risk["df_total"] / 2
    for point in reached[by_thinning[reached]].tolist():
        first, end = wall_batch.starts[point : point + 2]
        row = first + np.nan_to_num(now.cml_df_thinning[first:end]).argmax()
        if wall_batch.is_surveyed[row]:
            wall, log = (
                damage.points.walls[row],
                wall_batch.visits[slice(*wall_batch.visit_starts[row : row + 2])],
            )
            years = (wall["thickness_day"] - midnight_day + found[point]) / DAYS_PER_YEAR
            since_day = known_thin_since(log, wall["thickness_mm"] + wall["rate_mm_y"] * years)
            if years > 0 and since_day is not None:
                # An hour allows for a change of the clocks since then.
                found[point] = max(np.ceil(midnight_day - since_day - 1.01 / 24), 0)
    return found


def _second_reading(points: Points, zone: tzinfo) -> Floats:
    """The date by which a CML needs a second reading, because its only one gave no rate."""
    walls = points.walls
    due = points.lowest(np.where(walls["second_reading_due"] == 1, walls["counted_day"], np.nan))
    needed = ~np.isnan(due)
    due[needed] = ordinals_of(due[needed], zone) + int(DAYS_PER_YEAR)
    return due


def _days_to_minimum(points: Points, now: Evaluation, midnight_day: float) -> Floats:
    day = points.day[points.point_of]
    thins_from = np.where(now.cml_life_years > 0, np.maximum(points.walls["thickness_day"], day), day)
    days = np.floor(points.lowest(thins_from + now.cml_life_years * DAYS_PER_YEAR) - midnight_day)
    return np.where(now.risk["remaining_life_years"] == 0, 0.0, days)


@lru_cache(maxsize=16)
def _midnights(zone: tzinfo, first: date, ahead: int) -> Floats:
    """The `day` at which each date from `first` begins, for at least `ahead` more dates."""
    years = range(first.year, date.fromordinal(first.toordinal() + ahead).year + 1)
    days = np.concatenate([_midnights_of_year(zone, year) for year in years])
    return days[first.timetuple().tm_yday - 1 :]


@lru_cache(maxsize=512)
def _midnights_of_year(zone: tzinfo, year: int) -> Floats:
    ordinals = range(date(year, 1, 1).toordinal(), date(year, 12, 31).toordinal() + 1)
    return np.array([to_ms(date.fromordinal(ordinal), zone) / MS_PER_DAY for ordinal in ordinals])
