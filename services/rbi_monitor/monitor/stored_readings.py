"""A reading as the monitor keeps it in tails and chunks, and its migration from version 1."""

import struct

import numpy as np

from rbi_engine.units import Floats, Ints, Rows
from rbi_monitor.readings.details import ReadingFlag, Tags
from rbi_monitor.readings.table import READING
from rbi_monitor.times import MS_PER_DAY, MS_PER_HOUR

STORED = np.dtype([("time_ms", "<i8"), ("thickness_mm", "<f8"), ("microdegrees_c", "<i4"), ("tag", "<u4")])
"""A READING and its tag, in the width of a READING. The tag refers to the details in the component's record.

Intake rounds a temperature to 1e-6 °C and refuses one over 1,500 °C, so an integer holds it exactly.
"""

_TIME = struct.Struct("<q")
"""A stored reading begins with its time."""
_NO_TEMPERATURE = np.iinfo(np.int32).min
_MICRO = 1e6
_ZONE_STEP_MS = MS_PER_HOUR // 4
"""Every time zone's midnight is a multiple of this."""


def to_stored(values: Rows, tags: Tags | None) -> Rows:
    """READING records and their tags as STORED records."""
    stored = np.empty(len(values), STORED)
    stored["time_ms"], stored["thickness_mm"] = values["time_ms"], values["thickness_mm"]
    # fmax also turns NaN into the bound.
    stored["microdegrees_c"] = np.fmax(np.rint(values["temperature_c"] * _MICRO), _NO_TEMPERATURE)
    stored["tag"] = 0 if tags is None else tags & ~np.uint32(ReadingFlag.CORRECTED)
    return stored


def from_stored(stored: Rows) -> Rows:
    """STORED records as READING records."""
    values = np.empty(len(stored), READING)
    values["time_ms"], values["thickness_mm"] = stored["time_ms"], stored["thickness_mm"]
    values["temperature_c"] = temperatures_c(stored)
    return values


def temperatures_c(stored: Rows) -> Floats:
    """The temperatures of STORED records, with NaN where there is none."""
    micro = stored["microdegrees_c"]
    return np.where(micro == _NO_TEMPERATURE, np.nan, micro / _MICRO)


def time_ms_at(readings: bytes, index: int) -> int:
    """The time of one of some STORED records. A negative index counts from the end."""
    time_ms: int = _TIME.unpack_from(readings, index * STORED.itemsize)[0]
    return time_ms


def history_from_1(readings: bytes) -> bytes:
    """One CML's readings of version 1, which were READING records, as STORED records."""
    values = np.frombuffer(readings, READING)
    return to_stored(values, tags_from_1(values["time_ms"], np.zeros(len(values), np.int64))).tobytes()


def tags_from_1(time_ms: Ints, location: Ints) -> Tags:
    """Tags for readings of version 1, which did not record whether a time was a bare date.

    A midnight is the best sign, unless it is just where a sensor's regular interval put a reading. The
    plant's zone is not known here, so each time that may be a midnight is marked for later.
    """
    keys, index = np.unique(np.column_stack([location, time_ms]), axis=0, return_inverse=True)
    gap_ms = np.where(np.diff(keys[:, 0]) == 0, np.diff(keys[:, 1]), MS_PER_DAY)
    starts_run = (gap_ms[:-1] == gap_ms[1:]) & (gap_ms[1:] < MS_PER_DAY)
    is_scheduled = np.zeros(len(keys), bool)
    is_scheduled[:-2] |= starts_run
    is_scheduled[2:] |= starts_run
    may_be_date = (time_ms % _ZONE_STEP_MS == 0) & ~is_scheduled[index.ravel()]
    return np.where(may_be_date, ReadingFlag.MAYBE_DATE, 0).astype(np.uint32)
