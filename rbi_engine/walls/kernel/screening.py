"""Which of a sensor's readings count.

A reading far from the line is held back as an outlier. If the next is on the line again, it stays one.
"""

from rbi_engine.walls.kernel.estimator import close_bin, expected_variance_mm2
from rbi_engine.walls.kernel.excursion import has_lasted, release
from rbi_engine.walls.kernel.history import OK, OUTLIER, STEP, History, judge, reading_at
from rbi_engine.walls.kernel.noise import INDEPENDENT_PER_BIN, learn_reading
from rbi_engine.walls.kernel.repeats import may_be_stuck
from rbi_engine.walls.kernel.steps import is_announced, vouch_for_steps
from rbi_engine.walls.kernel.tracking import (
    GATE_Z,
    Sensor,
    count_reading,
    feed,
    free_level,
    miss_mm,
    scatter_mm,
)
from rbi_engine.walls.kernel.wall import MOST_GROWTH, Wall

NEAR_GATE_Z = 2.5
"""From here on, a reading joins the held ones if it is nearer to them than to the line."""
DRIFT_GAIN = 0.2
MOST_HELD = 6
MOST_NOISE_MM = 0.5


def screen(wall: Wall, history: History, sensor: Sensor, age: int) -> None:
    """Judge the reading of this age, all older ones having been screened."""
    reading, estimator = reading_at(history, age), sensor.estimator
    miss, scatter = miss_mm(sensor, reading), scatter_mm(sensor)
    z2 = miss * miss / (scatter * scatter + expected_variance_mm2(estimator, reading.day, reading.warmth_c))
    held_mm = miss_mm(sensor, reading_at(history, age + 1)) if sensor.held else 0.0
    is_near_gate = z2 > NEAR_GATE_Z * NEAR_GATE_Z
    # Were doubled echoes learned as noise, enough of them would open the gate and thicken the wall.
    read_mm = reading.trend_mm + history.steps_mm - wall.doubted_mm
    is_too_thick = miss > MOST_NOISE_MM and read_mm > MOST_GROWTH * wall.thickness_mm
    is_off = is_too_thick or z2 > GATE_Z * GATE_Z or (is_near_gate and abs(miss - held_mm) < abs(miss))
    # A run on one side is a step in the making, and a repeat may be a fault. Neither tells of noise.
    if not (is_too_thick or may_be_stuck(sensor.repeats) or (is_off and miss * held_mm > 0)):
        learn_reading(estimator.noise, z2)
    if is_off:
        sensor.held = min(sensor.held + 1, MOST_HELD)
        judge(history, age, OUTLIER)
        if has_lasted(history, sensor, age, miss):
            release(wall, history, sensor, age)
        return
    _accept(wall, history, sensor, age, miss, is_near_gate)


def _accept(wall: Wall, history: History, sensor: Sensor, age: int, miss: float, is_near_gate: bool) -> None:
    reading, estimator = reading_at(history, age), sensor.estimator
    sensor.held, sensor.last_miss_mm = 0, miss
    is_remounted = is_announced(wall, reading.day) and wall.counted_day < wall.remount_day
    judge(history, age, STEP if is_remounted or reading.flag == STEP else OK)
    if is_announced(wall, reading.day):
        free_level(wall, sensor)
        vouch_for_steps(wall)
    if may_be_stuck(sensor.repeats):
        count_reading(wall, reading)
        return
    if is_near_gate and estimator.count < INDEPENDENT_PER_BIN:
        # Should this be a small step, it must not be averaged with the readings before it.
        close_bin(estimator, sensor.repeats, wall.counted_day, False)
    sensor.drift_mm += DRIFT_GAIN * miss
    feed(wall, history, sensor, age, False)
