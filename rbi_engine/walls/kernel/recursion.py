"""One step of the recursion: an entry changes the state, and the state is written to the entry's row."""

import math

import numpy as np

from rbi_engine.units import Rows
from rbi_engine.walls.kernel.handover import hand_over
from rbi_engine.walls.kernel.history import (
    OK,
    RING,
    VOID,
    History,
    append,
    central_rate_mm_y,
    counts,
    open_day,
    reading_at,
    within_year,
)
from rbi_engine.walls.kernel.repeats import forget_repeats, note_value
from rbi_engine.walls.kernel.sensor import conclude, confirm_sensor, take_sensor_reading
from rbi_engine.walls.kernel.steps import vouch_for_steps
from rbi_engine.walls.kernel.survey import take_survey
from rbi_engine.walls.kernel.tracking import Sensor
from rbi_engine.walls.kernel.wall import Wall, begin_wall, report, thickness_on
from rbi_engine.walls.records import Mark

REPLACEMENT, REMOUNT, VOIDED = int(Mark.REPLACEMENT), int(Mark.REMOUNT), int(Mark.VOID)
CONFIRM, BASELINE = int(Mark.CONFIRM), int(Mark.BASELINE)
REMOUNT_IF_SENSOR = int(Mark.REMOUNT_IF_SENSOR)

REFERENCE_C = 20.0
READS_THICK_PER_C = 0.01 / 55
"""Sound slows in hot steel, so that it reads 1 % thicker for each 55 °C."""
COLDEST_C, HOTTEST_C = -273.0, 1000.0
"""Beyond these a temperature is a device's error code."""
THICKEST_MM = 1e4
"""Intake refuses far less. This only keeps the arithmetic finite."""


class State:
    """All that a CML's past has to say about its future. All zeros before the first entry."""

    begun: bool
    wall: Wall
    history: History
    sensor: Sensor


def advance(state: State, spec: np.void, entries: Rows, walls: Rows, first: int, row: int) -> None:
    """Take in `entries[row]` and write `walls[row]`. The rows from `first` on are this CML's to revise."""
    wall, history, entry, out = state.wall, state.history, entries[row], walls[row]
    day, measured_mm, marks = float(entry["day"]), float(entry["measured_mm"]), int(entry["marks"])
    if marks & REPLACEMENT or not state.begun:
        begin_wall(wall, spec, day if marks & REPLACEMENT else float(spec["in_service_day"]))
        history.size = history.open = 0
        history.steps_mm = 0.0
        forget_repeats(state.sensor.repeats)
        state.begun = True
    if marks & REMOUNT or (marks & REMOUNT_IF_SENSOR and not math.isnan(wall.interval_days)):
        wall.remount_day = day

    is_reading = not math.isnan(measured_mm)
    if is_reading:
        measured_mm = min(max(measured_mm, 0.0), THICKEST_MM)
    warmth_c = _warmth_c(float(entry["temperature_c"]))
    corrected_mm = measured_mm / (1 + warmth_c * READS_THICK_PER_C) if spec["compensate"] else measured_mm
    is_void = is_reading and marks & VOIDED != 0
    if is_reading and not is_void:
        append(history, day, corrected_mm, warmth_c)
        _take_reading(state, day, measured_mm)
    if marks & CONFIRM and not is_void:
        _confirm(state)
    if marks & BASELINE and not is_void:
        wall.start_mm, wall.start_day = thickness_on(wall, day), day

    out["flag"] = VOID if is_void else OK
    out["central_rate_mm_y"] = math.nan
    out["open_day"] = open_day(history)
    out["corrected_mm"] = corrected_mm
    out["nominal_mm"], out["minimum_mm"] = spec["nominal_mm"], spec["minimum_mm"]
    report(wall, out)
    _revise(history, entries, walls, first, row)


def _take_reading(state: State, day: float, measured_mm: float) -> None:
    wall, history, sensor = state.wall, state.history, state.sensor
    is_sensor = not math.isnan(wall.interval_days)
    note_value(sensor.repeats, day, measured_mm, sensor.known_rate_mm_y if is_sensor else 0.0)
    count = within_year(history)
    history.open = min(history.open, count)
    if count == RING and is_sensor:
        take_sensor_reading(wall, history, sensor)
    elif count < RING or not hand_over(wall, history, sensor):
        take_survey(wall, history, False)
        return
    conclude(wall, history, sensor)


def _confirm(state: State) -> None:
    wall, history = state.wall, state.history
    vouch_for_steps(wall)
    if not math.isnan(wall.interval_days):
        confirm_sensor(wall, history, state.sensor)
        conclude(wall, history, state.sensor)
    elif not math.isnan(wall.suspect_mm):
        take_survey(wall, history, True)


def _warmth_c(temperature_c: float) -> float:
    return temperature_c - REFERENCE_C if COLDEST_C < temperature_c < HOTTEST_C else 0.0


def _revise(history: History, entries: Rows, walls: Rows, first: int, row: int) -> None:
    """Write the flags just given, and the central differences that they change."""
    revised, history.revised = history.revised, 0
    later_age = -1
    for age in range(min(history.size, RING) if revised else 0):
        while row >= first and not _is_in_history(entries[row]):
            row -= 1
        if row < first:
            return
        reading, out = reading_at(history, age), walls[row]
        out["flag"] = reading.flag
        out["central_rate_mm_y"] = math.nan
        if counts(reading):
            out["central_rate_mm_y"] = central_rate_mm_y(history, age, later_age)
            if age >= revised:
                return
            later_age = age
        row -= 1


def _is_in_history(entry: np.void) -> bool:
    return not math.isnan(entry["measured_mm"]) and int(entry["marks"]) & VOIDED == 0
