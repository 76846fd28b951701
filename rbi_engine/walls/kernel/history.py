"""The newest readings of a CML, which are the only ones that a later reading can cast in a new light."""

import math
from typing import Annotated

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.records import Flag

RING = 10
"""So many readings within a year make a CML a sensor."""
KEPT = RING + 1

# Plain integers, because numba cannot store a member of an enum in a record.
OK, GROWTH, SUSPECT = int(Flag.OK), int(Flag.GROWTH), int(Flag.SUSPECT)
OUTLIER, STEP, STUCK, VOID = int(Flag.OUTLIER), int(Flag.STEP), int(Flag.STUCK), int(Flag.VOID)


class Reading:
    day: float
    trend_mm: float
    """Compensated for temperature, and with the steps before it taken out."""
    warmth_c: float
    """Degrees above the reference temperature; 0 if unknown."""
    flag: int


class History:
    size: int
    newest: int
    open: int
    """How many of the newest readings may still change their flag."""
    revised: int
    """How many of the newest readings the present entry has judged."""
    steps_mm: float
    """The sum of the steps: a reading's `trend_mm` plus this is what the instrument would show now."""
    readings: Annotated[list[Reading], KEPT]
    """A ring, and after it the newest reading that counts among those that have left the ring."""


def reading_at(history: History, age: int) -> Reading:
    """The reading that has `age` newer ones. Age RING is the one kept beyond the ring."""
    if age == RING:
        return history.readings[RING]
    slot = history.newest - age
    return history.readings[slot + RING if slot < 0 else slot]


def counts(reading: Reading) -> bool:
    return reading.flag <= GROWTH or reading.flag == STEP


def append(history: History, day: float, corrected_mm: float, warmth_c: float) -> None:
    """Add a reading, which does not count until it is judged."""
    history.newest = (history.newest + 1) % RING
    slot = history.readings[history.newest]
    if history.size < RING:
        history.size += 1
    elif counts(slot):
        beyond = history.readings[RING]
        beyond.day, beyond.trend_mm, beyond.warmth_c = slot.day, slot.trend_mm, slot.warmth_c
        history.size = KEPT
    slot.day, slot.trend_mm, slot.warmth_c = day, corrected_mm - history.steps_mm, warmth_c
    slot.flag = OUTLIER
    history.open = min(history.open + 1, RING)
    history.revised = 1


def judge(history: History, age: int, flag: int) -> None:
    reading = reading_at(history, age)
    if reading.flag != flag:
        reading.flag = flag
        history.revised = max(history.revised, age + 1)


def take_out_step(history: History, age: int, step_mm: float) -> None:
    """Take a step out of the reading at which it appeared, and out of all later ones."""
    for later in range(age + 1):
        reading_at(history, later).trend_mm -= step_mm
    history.steps_mm += step_mm
    history.revised = max(history.revised, age + 1)


def counted_from(history: History, age: int) -> int:
    """The age of the newest reading that counts and is at least this old; -1 if there is none."""
    for older in range(age, history.size):
        if counts(reading_at(history, older)):
            return older
    return -1


def within_year(history: History) -> int:
    """How many readings, up to RING, lie in the year up to the newest."""
    since_day = reading_at(history, 0).day - DAYS_PER_YEAR
    count = min(history.size, RING)
    while reading_at(history, count - 1).day < since_day:
        count -= 1
    return count


def open_day(history: History) -> float:
    """The oldest reading whose flag or central difference may still change."""
    if history.size == 0:
        return math.inf
    age = counted_from(history, history.open)
    return reading_at(history, age if 0 <= age < RING else max(history.open - 1, 0)).day


def loss_rate_mm_y(earlier: Reading, later: Reading) -> float:
    days = later.day - earlier.day
    return (earlier.trend_mm - later.trend_mm) / days * DAYS_PER_YEAR if days > 1e-9 else math.nan


def central_rate_mm_y(history: History, age: int, later_age: int) -> float:
    """The three-point difference for uneven spacing; one-sided where a neighbour is missing (age -1).

    With spacings h₁, h₂ and one-sided rates r₁, r₂ before and after, it is (h₂ r₁ + h₁ r₂) / (h₁ + h₂).
    """
    reading, earlier_age = reading_at(history, age), counted_from(history, age + 1)
    if earlier_age < 0:
        return math.nan if later_age < 0 else loss_rate_mm_y(reading, reading_at(history, later_age))
    earlier = reading_at(history, earlier_age)
    before = loss_rate_mm_y(earlier, reading)
    if later_age < 0 or math.isnan(before):
        return before
    later = reading_at(history, later_age)
    after = loss_rate_mm_y(reading, later)
    return before + (after - before) * (reading.day - earlier.day) / (later.day - earlier.day)
