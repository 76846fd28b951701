"""Numbering the distinct rows of integer columns, by hashing.

`numpy.unique` sorts, which takes several times as long and loses the order in which the rows came.
"""

import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbi_engine.units import Ints

_WORTH_HASHING = 200
_FEWEST_BITS = 14
"""A hash table of this size is quick to fill, and spares a short column nearly all collisions."""
_multipliers = random.Random()
"""Random, so that no input can be made to collide. The result does not depend on them."""


class Factors(NamedTuple):
    """The distinct rows of a table, numbered in the order of their appearance."""

    firsts: Ints
    """For each number, the first row that has it."""
    codes: Ints
    """For each row, its number."""


def factorize(*columns: NDArray[np.integer[Any]]) -> Factors:
    """Numbers the distinct rows of columns of one length.

    >>> factorize(np.array([7, 3, 7, 7]), np.array([0, 0, 0, 1]))
    Factors(firsts=array([0, 1, 3]), codes=array([0, 1, 0, 2]))
    """
    first = _first_equal(columns)
    firsts = (first == np.arange(len(first))).nonzero()[0]
    numbers = np.empty(len(first), np.int64)
    numbers[firsts] = np.arange(len(firsts))
    return Factors(firsts=firsts, codes=numbers[first])


def _first_equal(columns: Sequence[NDArray[np.integer[Any]]]) -> Ints:
    """For each row, the first that is equal to it."""
    if len(columns[0]) < _WORTH_HASHING:
        seen: dict[tuple[int, ...], int] = {}
        rows = zip(*[column.tolist() for column in columns], strict=True)
        return np.array([seen.setdefault(row, at) for at, row in enumerate(rows)], np.int64)
    if len(columns) == 1 and columns[0].min() >= 0 and (top := int(columns[0].max())) < len(columns[0]):
        return _first_in_slot(columns[0], top + 1)
    first = _first_with_same_hash(columns)
    collided = np.flatnonzero(np.logical_or.reduce([column != column[first] for column in columns]))
    first[collided] = collided[_first_equal([column[collided] for column in columns])]
    return first


def _first_with_same_hash(columns: Sequence[NDArray[np.integer[Any]]]) -> Ints:
    count = len(columns[0])
    bits, hashes = max(count.bit_length(), _FEWEST_BITS), np.zeros(count, np.uint64)
    for column in columns:
        hashes ^= hashes >> np.uint64(32)
        np.add(hashes, column, out=hashes, dtype=np.uint64, casting="unsafe")
        hashes *= np.uint64(_multipliers.getrandbits(64) | 1)
    hashes >>= np.uint64(64 - bits)
    return _first_in_slot(hashes.view(np.int64), 2**bits)


def _first_in_slot(slots: NDArray[np.integer[Any]], slot_count: int) -> Ints:
    first: Ints = np.full(slot_count, len(slots))
    np.minimum.at(first, slots, np.arange(len(slots)))
    return first.take(slots)
