"""A column of times that is read as one array gives what its cells give one by one."""

import random
from zoneinfo import ZoneInfo

import pytest

from rbi_monitor.readings.validation.timestamps import TimeReader

PLAIN = "2024-03-01T10:20:30Z"


@pytest.mark.parametrize(
    "cells",
    [
        [PLAIN] * 8,
        ["2024-03-01T10:20:30+05:30", "2024-03-01T10:20:30+11:45"] * 4,
        ["2024-03-01T10:20:30+05:30", "2024-03-01T10:20:30-05:30"] * 4,
        [PLAIN, "2024-03-01T10:20:30", "2024-03-01"] * 3,
        # Run together, these have the length and the pattern of as many whole times.
        [PLAIN, PLAIN[:-1], "Z" + PLAIN] * 3,
        [PLAIN, "", f"{PLAIN}\n{PLAIN[:-1]}"] * 3,
    ],
)
def test_a_column_is_read_as_its_cells_are(cells):
    reader = TimeReader(ZoneInfo("Europe/Oslo"), lambda _: None, serial=True)
    assert reader.read(cells).time_ms.tolist() == [reader.read([cell]).time_ms[0] for cell in cells]


@pytest.mark.parametrize(
    "pattern", ["{}-{}-{}", "{}-{}-{} {}:{}", "{}-{}-{}T{}:{}:{}.5Z", "{}-{}-{}T{}:{}:{}.{}9999-{}:{}"]
)
def test_the_calendar_and_the_clock_have_the_same_limits_in_a_column(pattern):
    rng = random.Random(pattern)
    years = ["0000", "1899", "1900", "1969", "2000", "2023", "2024", "2100", "2299", "2300", "9999"]
    parts = ["00", "01", "02", "02", "04", "12", "13", "23", "24", "28", "29", "30", "31", "32", "59", "60"]
    cells = [pattern.format(rng.choice(years), *rng.choices(parts, k=8)) for _ in range(2000)]
    reader = TimeReader(ZoneInfo("Europe/Oslo"), lambda _: None, serial=True)
    assert reader.read(cells).time_ms.tolist() == [reader.read([cell]).time_ms[0] for cell in cells]
