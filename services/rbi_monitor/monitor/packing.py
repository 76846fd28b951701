"""The lossless compression of a chunk: its readings, from 24 bytes each to a few, and its checkpoint.

A reading is much like the one before it. So each column is stored as its differences, whose high bytes are
zero, and the bytes are sorted by their place, so that zlib finds those zeros together.
"""

import zlib
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from cramjam import DecompressionError, snappy

from rbi_engine.units import Bools, Floats, Ints, Rows
from rbi_monitor.errors import DamagedRecordError
from rbi_monitor.monitor.stored_readings import STORED

_WHAT = "a chunk of readings"
_WORD = np.dtype("<i8")
_WORDS_A_READING = STORED.itemsize // _WORD.itemsize
_NM_PER_MM = 1e6
_AS_FLOATS, _AS_NANOMETRES = b"\0", b"\1"
"""The first byte says how the thicknesses are held. Intake rounds them to whole nanometres."""


def pack_readings(readings: bytes) -> bytes:
    """Compress STORED records.

    >>> readings = np.array([(60_000 * n, 9.5 - n / 1024, 0, 0) for n in range(100)], STORED).tobytes()
    >>> unpack_readings(pack_readings(readings)) == readings
    True
    """
    return pack_runs([readings])[0]


def pack_runs(runs: Sequence[bytes]) -> list[bytes]:
    """`pack_readings` for each of many runs of readings, none empty, at a fraction of the cost."""
    if not runs:
        return []
    values = np.frombuffer(bytearray().join(runs), STORED)
    counts = [len(run) // STORED.itemsize for run in runs]
    edges = [0, *accumulate(counts)]
    firsts = np.array(edges[:-1])
    nanometres, is_exact = _in_nanometres(values["thickness_mm"])
    is_whole = np.logical_and.reduceat(is_exact, firsts)
    np.copyto(values["thickness_mm"].view(_WORD), nanometres, where=is_whole.repeat(counts))
    words = values.view(_WORD).reshape(-1, _WORDS_A_READING)
    changes = np.empty_like(words)
    np.subtract(words[1:], words[:-1], out=changes[1:])
    changes[firsts] = words[firsts]
    # Zigzag coding: the sign goes to the lowest bit, so that a small fall has no high bytes either.
    zigzag = ((changes << 1) ^ (changes >> 63)).astype(_WORD, copy=False).view(np.uint8)
    return [
        zlib.compress((_AS_NANOMETRES if whole else _AS_FLOATS) + zigzag[first:end].T.tobytes(), level=1)
        for whole, (first, end) in zip(is_whole.tolist(), pairwise(edges), strict=True)
    ]


def unpack_readings(packed: bytes) -> bytes:
    """The STORED records that `pack_readings` was given, to the bit. zlib's checksum shows any damage."""
    try:
        data = zlib.decompress(packed)
    except zlib.error as error:
        raise DamagedRecordError(_WHAT, error) from error
    zigzag = np.frombuffer(data, np.uint8, offset=1).reshape(STORED.itemsize, -1).T.copy().view("<u8")
    words = ((zigzag >> 1) ^ -(zigzag & 1)).cumsum(axis=0).astype("<u8", copy=False)
    values: Rows = words.ravel().view(STORED)
    if data.startswith(_AS_NANOMETRES):
        values["thickness_mm"] = values["thickness_mm"].view(_WORD) / _NM_PER_MM
    return values.tobytes()


def pack_checkpoint(checkpoint: bytes) -> bytes:
    """Compress a checkpoint. Every new reading unpacks one, and Snappy does that far quicker than zlib."""
    return bytes(snappy.compress_raw(checkpoint))


def unpack_checkpoint(packed: bytes) -> bytes:
    """The checkpoint that `pack_checkpoint` was given."""
    try:
        return bytes(snappy.decompress_raw(packed))
    except DecompressionError as error:
        raise DamagedRecordError(_WHAT, error) from error


def _in_nanometres(thickness_mm: Floats) -> tuple[Ints, Bools]:
    """The thicknesses as integers, and whether each would come back to the bit."""
    with np.errstate(invalid="ignore", over="ignore"):
        nanometres: Ints = np.rint(thickness_mm * _NM_PER_MM).astype(np.int64)
    return nanometres, (nanometres / _NM_PER_MM).view(np.int64) == thickness_mm.view(_WORD)
