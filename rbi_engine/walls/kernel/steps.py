"""What a lasting jump in a sensor's readings means for the wall.

A drop counts as lost metal. A rise cannot be metal, so it is left out of the thickness until an engineer
vouches for it. Neither is a rate.
"""

import math

from rbi_engine.walls.kernel.wall import Wall

LEAST_STEP_MM = 0.03
"""A smaller jump is within the accuracy of any gauge, and not worth a notice."""
RETURN_DAYS = 30.0
"""A jump that is undone within this time was a passing fault of the sensor."""


def is_announced(wall: Wall, day: float) -> bool:
    return day >= wall.remount_day


def undoes_last_step(wall: Wall, step_mm: float, day: float) -> bool:
    return day - wall.step_day < RETURN_DAYS and abs(step_mm + wall.step_mm) < 0.25 * abs(wall.step_mm)


def note_step(wall: Wall, step_mm: float, day: float) -> None:
    """Take note of a step that no event announced."""
    if undoes_last_step(wall, step_mm, day):
        wall.doubted_mm += max(step_mm + wall.step_mm, 0.0) - max(wall.step_mm, 0.0)
        wall.step_mm = wall.step_day = math.nan
    elif abs(step_mm) >= LEAST_STEP_MM:
        wall.doubted_mm += max(step_mm, 0.0)
        wall.step_mm, wall.step_day = step_mm, day


def vouch_for_steps(wall: Wall) -> None:
    """The engineer knows of the steps so far: the readings are the thickness again."""
    wall.doubted_mm = 0.0
    wall.step_mm = wall.step_day = math.nan
