"""The rules for a CML that is read less than ten times a year: the rates of API 510 and 570."""

import math

from rbi_engine.walls.kernel.history import (
    GROWTH,
    OK,
    STEP,
    SUSPECT,
    History,
    counted_from,
    counts,
    judge,
    reading_at,
    take_out_step,
)
from rbi_engine.walls.kernel.steps import vouch_for_steps
from rbi_engine.walls.kernel.wall import MOST_GROWTH, Wall, govern, rate_over, thickness_on


def take_survey(wall: Wall, history: History, confirmed: bool) -> None:
    """Judge the newest reading and, if it counts, take the thickness and the rates from it."""
    reading, last_age = reading_at(history, 0), counted_from(history, 1)
    read_mm = reading.trend_mm + history.steps_mm
    flag = OK
    wall.interval_days, wall.rate_increase, wall.stuck = math.nan, False, False
    if last_age < 0:
        wall.first_mm, wall.first_day, wall.first_warmth_c = reading.trend_mm, reading.day, reading.warmth_c
        wall.unread_start_mm = wall.start_mm
        wall.start_mm = max(wall.start_mm, read_mm)
    elif not math.isnan(wall.remount_day):
        flag = STEP
        take_out_step(history, 0, read_mm - wall.doubted_mm - thickness_on(wall, reading.day))
    else:
        last_mm = reading_at(history, last_age).trend_mm + history.steps_mm
        if read_mm > last_mm * MOST_GROWTH and not confirmed:
            judge(history, 0, SUSPECT)
            wall.suspect_mm, wall.suspect_day = read_mm, reading.day
            return
        if read_mm > last_mm + 1e-9:
            flag = GROWTH
    judge(history, 0, flag)
    if flag == STEP:
        vouch_for_steps(wall)
    wall.suspect_mm = wall.suspect_day = wall.remount_day = math.nan
    wall.thickness_mm = max(read_mm - wall.doubted_mm, 0.0)
    wall.thickness_day = wall.counted_day = reading.day
    wall.short_term_rate_mm_y = short_term_rate(history, 1, reading.trend_mm, reading.day)
    wall.recent_rate_mm_y, wall.recent_margin_mm_y = wall.short_term_rate_mm_y, math.nan
    govern(wall, reading.trend_mm, 0.0)


def short_term_rate(history: History, from_age: int, trend_mm: float, day: float) -> float:
    """The rate since the latest reading that counts and is six months older; NaN if there is none."""
    for age in range(from_age, history.size):
        earlier = reading_at(history, age)
        rate = rate_over(earlier.trend_mm - trend_mm, day - earlier.day)
        if counts(earlier) and not math.isnan(rate):
            return rate
    return math.nan
