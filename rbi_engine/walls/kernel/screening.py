"""Which of a sensor's readings count.

A reading far from the line is held back as an outlier. If the next is on the line again, it stays one. If
several in a row miss on the same side, they are believed: as a step if they jumped and then stayed level,
and otherwise as the start of a fast change, which the fit takes in at once.
"""

import math
from typing import Annotated

from rbi_engine.walls.kernel.estimator import (
    BIN_DAYS,
    Estimator,
    add_reading,
    close_bin,
    expected_mm,
    expected_variance_mm2,
)
from rbi_engine.walls.kernel.history import (
    OK,
    OUTLIER,
    RING,
    STEP,
    SUSPECT,
    History,
    Reading,
    judge,
    reading_at,
    take_out_step,
)
from rbi_engine.walls.kernel.noise import learn_reading, reading_variance_mm2
from rbi_engine.walls.kernel.repeats import Repeats, may_be_stuck, quantum_mm
from rbi_engine.walls.kernel.steps import (
    LEAST_STEP_MM,
    is_announced,
    note_step,
    undoes_last_step,
    vouch_for_steps,
)
from rbi_engine.walls.kernel.wall import MOST_GROWTH, Wall

GATE_Z, NEAR_GATE_Z, CLEAR_STEP_Z = 4.0, 2.5, 5.0
DRIFT_GAIN = 0.2
MOST_HELD = 6
SLOW_DAYS = 13.0
"""Readings this far apart are too few to wait for: one thin reading counts, and two make a step."""


class Sensor:
    repeats: Repeats
    known_rate_mm_y: float
    """The last rate that was more than noise, from this sensor or from before it; NaN if none."""
    since_day: float
    held: int
    """How many readings in a row have been off the line."""
    drift_mm: float
    """The mean miss of the last few readings. It lets a slow departure pass as what it is, not as spikes."""
    last_miss_mm: float
    values: Annotated[list[float], RING]
    """Room to take a median in."""
    estimator: Estimator


def median(sensor: Sensor, count: int) -> float:
    """The lower median of the first values."""
    for index in range(count):
        value, below, equal = sensor.values[index], 0, 0
        for other in range(count):
            below += sensor.values[other] < value
            equal += sensor.values[other] == value
        if below <= (count - 1) // 2 < below + equal:
            return value
    return 0.0


def miss_mm(sensor: Sensor, reading: Reading) -> float:
    return reading.trend_mm - expected_mm(sensor.estimator, reading.day, reading.warmth_c) - sensor.drift_mm


def scatter_mm(sensor: Sensor) -> float:
    return math.sqrt(reading_variance_mm2(sensor.estimator.noise, quantum_mm(sensor.repeats)))


def screen(wall: Wall, history: History, sensor: Sensor, age: int) -> None:
    """Judge the reading of this age, all older ones having been screened."""
    reading, estimator = reading_at(history, age), sensor.estimator
    miss, scatter = miss_mm(sensor, reading), scatter_mm(sensor)
    z2 = miss * miss / (scatter * scatter + expected_variance_mm2(estimator, reading.day, reading.warmth_c))
    held_mm = miss_mm(sensor, reading_at(history, age + 1)) if sensor.held else 0.0
    is_near_gate = z2 > NEAR_GATE_Z * NEAR_GATE_Z
    is_off = z2 > GATE_Z * GATE_Z or (is_near_gate and abs(miss - held_mm) < abs(miss))
    # A run on one side is a step in the making, and a repeat may be a fault. Neither tells of noise.
    is_doubtful = may_be_stuck(sensor.repeats)
    if not (is_doubtful or (is_off and miss * held_mm > 0)):
        learn_reading(estimator.noise, z2)
    if is_off:
        sensor.held = min(sensor.held + 1, MOST_HELD)
        judge(history, age, OUTLIER)
        if _lasts(history, sensor, age, miss):
            release(wall, history, sensor, age)
        return
    sensor.held, sensor.last_miss_mm = 0, miss
    is_remounted = is_announced(wall) and wall.counted_day < wall.remount_day
    judge(history, age, STEP if is_remounted or reading.flag == STEP else OK)
    if is_announced(wall):
        _free_level(wall, sensor)
        vouch_for_steps(wall)
    if is_doubtful:
        _count(wall, reading)
    else:
        if is_near_gate and estimator.count < 4:
            # Should this be a small step, it must not be averaged with the readings before it.
            close_bin(estimator, sensor.repeats, wall.counted_day, False)
        sensor.drift_mm += DRIFT_GAIN * miss
        feed(wall, history, sensor, age, False)


def feed(wall: Wall, history: History, sensor: Sensor, age: int, is_urgent: bool) -> None:
    """Give a reading that counts to the fit."""
    reading, estimator = reading_at(history, age), sensor.estimator
    add_reading(estimator, reading)
    if is_urgent or reading.day - estimator.closed_day >= BIN_DAYS:
        before_mm = expected_mm(estimator, reading.day, reading.warmth_c)
        close_bin(estimator, sensor.repeats, reading.day, is_urgent)
        moved_mm = expected_mm(estimator, reading.day, reading.warmth_c) - before_mm
        # What the line has now followed is drift no longer.
        low_mm, high_mm = min(sensor.drift_mm, 0.0), max(sensor.drift_mm, 0.0)
        sensor.drift_mm = min(max(sensor.drift_mm - moved_mm, low_mm), high_mm)
    if abs(estimator.shift_mm) >= LEAST_STEP_MM and age < history.open:
        # Too small for the gate, this step was found late. It is flagged where it was found.
        judge(history, age, STEP)
        note_step(wall, estimator.shift_mm, reading.day)
        wall.first_mm += estimator.shift_mm
    estimator.shift_mm = 0.0
    _count(wall, reading)


def _count(wall: Wall, reading: Reading) -> None:
    wall.counted_day = reading.day
    wall.suspect_mm = wall.suspect_day = math.nan
    # A remount with a bare date may have happened at any hour of it.
    if reading.day >= wall.remount_day + 1:
        wall.remount_day = math.nan


def _free_level(wall: Wall, sensor: Sensor) -> None:
    """Let the level of the next readings say nothing about the rate."""
    close_bin(sensor.estimator, sensor.repeats, wall.counted_day, False)
    gate_mm = GATE_Z * scatter_mm(sensor)
    sensor.estimator.fit.ll += gate_mm * gate_mm
    sensor.estimator.changes.rate_variance = max(
        sensor.estimator.changes.rate_variance, sensor.estimator.fit.rr
    )


def gather_held(history: History, sensor: Sensor, age: int, side: float) -> tuple[int, int]:
    """Put the misses of the held readings on one side in `values`: their count, and the oldest one's age."""
    count, oldest = 0, age
    for older in range(age, min(age + sensor.held, RING)):
        miss = miss_mm(sensor, reading_at(history, older))
        if miss * side > 0:
            sensor.values[count] = miss
            count, oldest = count + 1, older
    return count, oldest


def _lasts(history: History, sensor: Sensor, age: int, side: float) -> bool:
    count, oldest = gather_held(history, sensor, age, side)
    return count >= 4 or (
        count >= 2 and reading_at(history, age).day - reading_at(history, oldest).day >= SLOW_DAYS
    )


def release(wall: Wall, history: History, sensor: Sensor, age: int) -> None:
    """Believe the held readings on the side of the newest, unless they make the wall far too thick."""
    reading = reading_at(history, age)
    side = miss_mm(sensor, reading)
    count, oldest = gather_held(history, sensor, age, side)
    jump_mm = median(sensor, count)
    is_vouched = is_announced(wall) or undoes_last_step(wall, jump_mm, reading.day)
    if jump_mm > (MOST_GROWTH - 1) * wall.thickness_mm and not is_vouched:
        for older in range(age, oldest + 1):
            judge(history, older, SUSPECT)
        wall.suspect_mm, wall.suspect_day = reading.trend_mm + history.steps_mm, reading.day
        return
    if is_vouched or _is_step(history, sensor, age, oldest, jump_mm):
        _take_step(wall, history, sensor, age, oldest, jump_mm)
    else:
        _take_fast_change(wall, history, sensor, age, oldest, jump_mm)


def _is_step(history: History, sensor: Sensor, age: int, oldest: int, jump_mm: float) -> bool:
    """The readings jumped clearly, and then went no further at anything like that pace."""
    side, scatter = math.copysign(1.0, jump_mm), scatter_mm(sensor)
    if (jump_mm - sensor.last_miss_mm) * side < CLEAR_STEP_Z * scatter:
        return False
    for later in range(age, oldest):
        pace_mm = miss_mm(sensor, reading_at(history, later)) - miss_mm(
            sensor, reading_at(history, later + 1)
        )
        sensor.values[later - age] = pace_mm * side
    return median(sensor, oldest - age) < max(scatter, 0.12 * abs(jump_mm))


def _take_step(wall: Wall, history: History, sensor: Sensor, age: int, oldest: int, jump_mm: float) -> None:
    _free_level(wall, sensor)
    count, _ = gather_held(history, sensor, age, jump_mm)
    step_mm = (median(sensor, count) if count else jump_mm) + sensor.drift_mm
    take_out_step(history, oldest, step_mm)
    note_step(wall, step_mm, reading_at(history, oldest).day)
    sensor.held, sensor.drift_mm, sensor.last_miss_mm = 0, 0.0, 0.0
    flag, gate_mm = STEP, GATE_Z * scatter_mm(sensor)
    for older in range(oldest, age - 1, -1):
        if abs(miss_mm(sensor, reading_at(history, older))) <= gate_mm:
            judge(history, older, flag)
            feed(wall, history, sensor, older, False)
            flag, sensor.held = OK, 0
        else:
            judge(history, older, OUTLIER)
            sensor.held += 1


def _take_fast_change(
    wall: Wall, history: History, sensor: Sensor, age: int, oldest: int, jump_mm: float
) -> None:
    close_bin(sensor.estimator, sensor.repeats, wall.counted_day, False)
    for older in range(age, oldest + 1):
        miss = miss_mm(sensor, reading_at(history, older))
        judge(history, older, OK if -0.5 < miss / jump_mm < 5 else OUTLIER)
    for older in range(oldest, age - 1, -1):
        if reading_at(history, older).flag == OK:
            feed(wall, history, sensor, older, True)
    sensor.held, sensor.drift_mm = 0, 0.0
    sensor.last_miss_mm = miss_mm(sensor, reading_at(history, age))
