"""Several readings in a row that miss the line on one side.

They are believed: as a step if they jumped and then stayed level, and otherwise as the start of a fast
change, which the fit takes in at once. Only a wall that reads far too thick is not.
"""

import math

from rbi_engine.units import DAYS_PER_YEAR
from rbi_engine.walls.kernel.estimator import BIN_DAYS, close_bin
from rbi_engine.walls.kernel.history import (
    OK,
    OUTLIER,
    RING,
    STEP,
    SUSPECT,
    History,
    judge,
    reading_at,
    take_out_step,
)
from rbi_engine.walls.kernel.steps import (
    LEAST_STEP_MM,
    is_announced,
    note_step,
    undoes_last_step,
    vouch_for_steps,
)
from rbi_engine.walls.kernel.tracking import (
    GATE_Z,
    SLOW_DAYS,
    Sensor,
    feed,
    free_level,
    median,
    miss_mm,
    scatter_mm,
)
from rbi_engine.walls.kernel.wall import MOST_GROWTH, Wall

LASTING_READINGS = 4
CLEAR_STEP_Z = 5.0
LONG_GAP_DAYS = 45.0


def gather_held(history: History, sensor: Sensor, age: int, side: float) -> tuple[int, int]:
    """Put the misses of the held readings on one side in `values`: their count, and the oldest one's age."""
    count, oldest = 0, age
    for older in range(age, min(age + sensor.held, RING)):
        miss = miss_mm(sensor, reading_at(history, older))
        if miss * side > 0:
            sensor.values[count] = miss
            count, oldest = count + 1, older
    return count, oldest


def has_lasted(history: History, sensor: Sensor, age: int, side: float) -> bool:
    count, oldest = gather_held(history, sensor, age, side)
    days = reading_at(history, age).day - reading_at(history, oldest).day
    return count >= LASTING_READINGS or days >= SLOW_DAYS


def release(wall: Wall, history: History, sensor: Sensor, age: int) -> None:
    """Believe the held readings on the side of the newest, unless they make the wall far too thick."""
    reading = reading_at(history, age)
    side = miss_mm(sensor, reading)
    count, oldest = gather_held(history, sensor, age, side)
    if count == 0:
        return
    jump_mm = median(sensor, count)
    is_vouched = is_announced(wall, reading.day) or undoes_last_step(wall, jump_mm, reading.day)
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
    # Corrosion that stops cannot lift the readings by more than it would have taken.
    days = reading_at(history, age).day - reading_at(history, min(oldest + 1, RING - 1)).day
    spared_mm = abs(sensor.estimator.changes.blend.rate_mm_y) * days / DAYS_PER_YEAR
    if jump_mm > max(4 * spared_mm + 2 * CLEAR_STEP_Z * scatter, LEAST_STEP_MM):
        return True
    was_sliding = sensor.last_miss_mm * side > max(2 * scatter, 0.2 * abs(jump_mm))
    if was_sliding or abs(jump_mm) < LEAST_STEP_MM:
        return False
    if (jump_mm - sensor.last_miss_mm) * side < CLEAR_STEP_Z * scatter:
        return False
    for later in range(age, oldest):
        earlier_mm = miss_mm(sensor, reading_at(history, later + 1))
        sensor.values[later - age] = (miss_mm(sensor, reading_at(history, later)) - earlier_mm) * side
    return median(sensor, oldest - age) < max(scatter, 0.12 * abs(jump_mm))


def _take_step(wall: Wall, history: History, sensor: Sensor, age: int, oldest: int, jump_mm: float) -> None:
    free_level(wall, sensor)
    count, _ = gather_held(history, sensor, age, jump_mm)
    step_mm = (median(sensor, count) if count else jump_mm) + sensor.drift_mm
    take_out_step(history, oldest, step_mm)
    step_day = reading_at(history, oldest).day
    if is_announced(wall, reading_at(history, age).day):
        vouch_for_steps(wall)
    else:
        note_step(wall, step_mm, step_day)
        if step_mm < 0 and step_day - wall.counted_day > max(LONG_GAP_DAYS, 3 * wall.interval_days):
            _blame_gap(wall, sensor, step_mm, step_day - wall.counted_day)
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


def _blame_gap(wall: Wall, sensor: Sensor, step_mm: float, days: float) -> None:
    """A drop while nobody looked may well be corrosion. It counts as that until readings disprove it."""
    fit, unseen_mm_y = sensor.estimator.fit, -step_mm / days * DAYS_PER_YEAR
    wall.first_mm -= step_mm
    sensor.known_rate_mm_y = fit.line.rate_mm_y + unseen_mm_y
    fit.rr += unseen_mm_y * unseen_mm_y
    fit.ll += 100 * step_mm * step_mm


def _take_fast_change(
    wall: Wall, history: History, sensor: Sensor, age: int, oldest: int, jump_mm: float
) -> None:
    # Minutes of readings say nothing of a rate: they go into their bin like any others.
    is_urgent = reading_at(history, age).day - wall.counted_day >= BIN_DAYS / 2
    if is_urgent:
        close_bin(sensor.estimator, sensor.repeats, wall.counted_day, False)
    else:
        sensor.drift_mm += jump_mm
    for older in range(age, oldest + 1):
        miss = miss_mm(sensor, reading_at(history, older)) + (0.0 if is_urgent else jump_mm)
        is_spike = not -0.5 < miss / jump_mm < 2.5
        judge(history, older, OUTLIER if is_spike else OK)
    for older in range(oldest, age - 1, -1):
        if reading_at(history, older).flag == OK:
            feed(wall, history, sensor, older, is_urgent)
    sensor.held = 0
    if is_urgent:
        sensor.drift_mm = 0.0
    sensor.last_miss_mm = miss_mm(sensor, reading_at(history, age))
