"""The state of each CML after each of its readings and events.

It is one causal recursion with a state of fixed size, so a history can be cut anywhere and resumed from a
checkpoint with the same results, to the bit.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rbi_engine.units import Ints, Rows
from rbi_engine.walls import compiled
from rbi_engine.walls.kernel.recursion import CmlState, advance
from rbi_engine.walls.layout import dtype_of, pack, unpack
from rbi_engine.walls.records import ENTRY, SPEC, WALL

CHECKPOINT_VERSION = 6
"""Raised whenever the state's layout or the algorithm changes. Older checkpoints must then be rebuilt."""

_HEADER = CHECKPOINT_VERSION.to_bytes(2, "little")
_STATE = dtype_of(CmlState)
_WORTH_LOADING, _WORTH_COMPILING = 300, 4000
"""The most entries that run as plain Python: with machine code in the cache, and with none."""
_CORES = os.cpu_count() or 1
_ENTRIES_PER_THREAD = 10_000
"""The fewest that repay starting a thread."""


@dataclass(frozen=True)
class WallEstimates:
    """The result of `estimate_walls`."""

    walls: Rows
    """A WALL for each entry."""
    checkpoints: list[bytes]
    """The state after each entry of `save_after`."""


class _Job(NamedTuple):
    """The kernel's input and the arrays that it fills, in the order in which the machine code takes them."""

    specs: Rows
    starts: Ints
    entries: Rows
    origins: Rows
    origin_of: Ints
    save_after: Ints
    walls: Rows
    saved: Rows

    def part(self, first: int, end: int) -> "_Job":
        """The job of the CMLs from `first` up to `end`. It writes only their rows of the same arrays."""
        saves = slice(*self.save_after.searchsorted(self.starts[[first, end]]))
        return self._replace(
            specs=self.specs[first:end],
            starts=self.starts[first : end + 1],
            origin_of=self.origin_of[first:end],
            save_after=self.save_after[saves],
            saved=self.saved[saves],
        )


def estimate_walls(
    specs: Rows,
    starts: Ints,
    entries: Rows,
    resume: Sequence[bytes | None] | None = None,
    save_after: Ints | None = None,
) -> WallEstimates:
    """Follow many CMLs through their entries.

    CML i owns `entries[starts[i]:starts[i + 1]]`, in time order. It starts from the checkpoint `resume[i]`,
    or fresh from `specs[i]` where that is None. `save_after` holds ascending indexes into `entries`.

    An event is an entry of its own, placed before the readings of the same time. VOID, CONFIRM and BASELINE
    are also set on each reading within the event's span.

    >>> specs, entries = np.zeros(1, SPEC), np.zeros(2, ENTRY)
    >>> specs["nominal_mm"], entries["day"], entries["measured_mm"] = 12.0, [1461, 2922], [11.8, 11.0]
    >>> estimate_walls(specs, np.array([0, 2]), entries).walls["rate_mm_y"].round(6).tolist()
    [0.05, 0.2]
    """
    specs, entries = _plain(specs, SPEC), _plain(entries, ENTRY)
    starts = _plain(starts, np.int64)
    save_after = _plain([] if save_after is None else save_after, np.int64)
    _check(len(specs), starts, len(entries), save_after)
    origins, origin_of = _load(resume, len(specs))
    walls, saved = np.empty(len(entries), WALL), _blank_states(len(save_after))
    run = _run_compiled if _prefers_compiled(len(entries) + len(specs) + len(save_after)) else _interpret
    run(_Job(specs, starts, entries, origins, origin_of, save_after, walls, saved))
    return WallEstimates(walls, _dump(saved))


def warm_up() -> None:
    """Load or compile the kernel now, so that no later call has to wait for it."""
    compiled.load()


def _prefers_compiled(size: int) -> bool:
    """Whether machine code suits a job of this many entries better than plain Python does."""
    return compiled.is_loaded() or size > _WORTH_COMPILING or (size > _WORTH_LOADING and compiled.is_cached())


def _plain(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """The values as a contiguous, aligned and writeable array, for which the kernel is compiled."""
    return np.require(values, dtype, ("C_CONTIGUOUS", "ALIGNED", "WRITEABLE"))


def _check(cml_count: int, starts: Ints, entry_count: int, save_after: Ints) -> None:
    """Refuse indexes that are out of order or range, because compiled code checks none."""
    if len(starts) != cml_count + 1 or starts[0] or starts[-1] != entry_count or not _ascends(starts):
        raise ValueError("starts must ascend from 0 to the number of entries, with one more item than specs")
    if len(save_after) and not (save_after[0] >= 0 and save_after[-1] < entry_count and _ascends(save_after)):
        raise ValueError("save_after must hold ascending indexes of entries")


def _ascends(indexes: Ints) -> bool:
    return bool((indexes[:-1] <= indexes[1:]).all())


def _blank_states(count: int) -> Rows:
    """States of all zeros. `numpy.zeros` would first walk their hundreds of fields, on every call."""
    return np.frombuffer(bytearray(count * _STATE.itemsize), _STATE)


def _load(resume: Sequence[bytes | None] | None, cml_count: int) -> tuple[Rows, Ints]:
    """The states to start from, of which the first is fresh, and each CML's index among them."""
    if resume is not None and len(resume) != cml_count:
        raise ValueError("resume must have an item for each of specs")
    origin_of, states = np.zeros(cml_count, np.int64), [bytes(_STATE.itemsize)]
    for cml, checkpoint in enumerate(resume or ()):
        if checkpoint is None:
            continue
        if not checkpoint.startswith(_HEADER) or len(checkpoint) > len(_HEADER) + _STATE.itemsize:
            raise ValueError(f"this is not a checkpoint of version {CHECKPOINT_VERSION}")
        origin_of[cml] = len(states)
        states.append(checkpoint[len(_HEADER) :].ljust(_STATE.itemsize, b"\0"))
    return np.frombuffer(bytearray().join(states), _STATE), origin_of


def _dump(saved: Rows) -> list[bytes]:
    """The states as checkpoints. Trailing zeros are left off, being most of a survey point's state."""
    return [_HEADER + state for state in saved.view(f"S{_STATE.itemsize}").tolist()]


def _run_compiled(job: _Job) -> None:
    """Run the kernel as machine code. Threads share the CMLs of a large job."""

    def run(part: _Job) -> None:
        compiled.run(*part, _blank_states(1))

    if (threads := min(len(job.entries) // _ENTRIES_PER_THREAD, _CORES)) < 2:
        run(job)
        return
    from concurrent.futures import ThreadPoolExecutor

    compiled.load()  # In this thread, where Ctrl-C can end a compilation.
    firsts = job.starts.searchsorted(np.arange(threads) * len(job.entries) // threads).tolist()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run, [job.part(first, end) for first, end in pairwise([*firsts, len(job.specs)])]))


def _interpret(job: _Job) -> None:
    """Run the kernel as plain Python, which spares a small job the wait for machine code."""
    bounds, save_rows, saves = job.starts.tolist(), job.save_after.tolist(), 0
    for cml, spec in enumerate(job.specs):
        state = unpack(CmlState, job.origins[job.origin_of[cml]])
        for row in range(bounds[cml], bounds[cml + 1]):
            advance(state, spec, job.entries, job.walls, bounds[cml], row)
            while saves < len(save_rows) and save_rows[saves] == row:
                job.saved[saves] = pack(state)
                saves += 1
