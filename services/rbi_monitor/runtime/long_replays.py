"""Long replays, taken out of the monitor's steps and run in a thread of their own.

A late reading, or an edit of the register, may replay years of a sensor's readings. The component's input
is then held in memory, while the steps go on for all the others. Nothing new is stored for this: the log's
cursor, or Kafka's offset, stays before the held input, and to take a batch again changes nothing.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.monitor import StepResult

Position = TypeVar("Position")

STEP_REPLAY_READINGS = 100_000
"""The most stored readings that an ordinary step replays, which take about a tenth of a second."""
_COMPONENTS_AT_A_TIME = 16


class _Held(NamedTuple):
    """The input that one step has left for the components that it postponed."""

    step: int
    batch: Batch


_TICK = _Held(-1, Batch())
"""In the queue of a component that is due without input. It holds back no position."""


class _Finished(NamedTuple):
    """The result of a step in the background, and how many items of each component's queue it took."""

    result: StepResult
    taken: dict[str, int]


@dataclass(frozen=True)
class Commit(Generic[Position]):
    """What a step must store together: its result, and the positions up to which all input is then stored."""

    result: StepResult
    positions: list[Position]
    """Oldest first."""


class LongReplays(Generic[Position]):
    """The components that wait for a long replay, each with a queue of its input.

    The monitor's thread calls `step`, and stores every result. Another thread calls `run_next`, which only
    reads. A component stays here until its queue is empty, so the two never work on the same one.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._queues: dict[str, list[_Held]] = {}
        self._finished: list[_Finished] = []
        self._positions: deque[tuple[int, Position]] = deque()
        self._steps = 0

    def __len__(self) -> int:
        return len(self._queues)

    @property
    def has_results(self) -> bool:
        """Whether a replay has finished, and waits for a step to store it."""
        return bool(self._finished)

    @property
    def readings(self) -> int:
        """The readings that are held. Those of one step count until the last of them is stored."""
        with self._lock:
            held = {each.step: each.batch for queue in self._queues.values() for each in queue if each.batch}
        return sum(len(batch.readings) for batch in held.values())

    def repeat_all(self) -> None:
        """Make every component here due again, since a replay under way may be by the register before."""
        with self._lock:
            self._queues = {key: [*queue, _TICK] for key, queue in self._queues.items()}

    @contextmanager
    def step(
        self,
        run: Callable[[Batch, list[str], int], StepResult],
        batch: Batch,
        due: Sequence[str],
        position: Position | None,
    ) -> Iterator[Commit[Position]]:
        """Run an ordinary step, and add the finished replays to its result, which the block must store.

        `run` takes a batch, the keys that are due and a replay budget. `position` is the end of the batch in
        the input. If the block raises, nothing has changed here.
        """
        with self._lock:
            queues, finished = dict(self._queues), list(self._finished)
        own = batch.without(queues) if queues else batch
        result = run(own, [key for key in due if key not in queues], STEP_REPLAY_READINGS)
        if postponed := {*result.postponed, *queues}:
            held = _Held(self._steps, batch.only(postponed))
            with_input = held.batch.keys
            for key in with_input | postponed.intersection(due):
                queues[key] = [*queues.get(key, ()), held if key in with_input else _TICK]
        for each in finished:
            result.add(each.result)
            queues |= {key: queues[key][count:] for key, count in each.taken.items()}
        positions = self._positions.copy()
        if position is not None:
            positions.append((self._steps, position))
        open_steps = [each.step for queue in queues.values() for each in queue if each.batch]
        first_open, reached = min(open_steps, default=self._steps + 1), []
        while positions and positions[0][0] < first_open:
            reached.append(positions.popleft()[1])

        yield Commit(result, reached)

        with self._lock:
            self._queues = {key: queue for key, queue in queues.items() if queue}
            del self._finished[: len(finished)]
        self._positions, self._steps = positions, self._steps + 1

    def run_next(self, run: Callable[[Batch, list[str]], StepResult]) -> bool:
        """Run a step without a budget for a few waiting components, and return whether there were any.

        Each takes its whole queue. So history that comes newest first is replayed a few times, and not once
        for each batch. Components with input go before those that are merely due.
        """
        with self._lock:
            unstored = {key for each in self._finished for key in each.taken}
            waiting = [(key, queue) for key, queue in self._queues.items() if key not in unstored]
        waiting.sort(key=lambda item: not any(each.batch for each in item[1]))
        if not (queues := dict(waiting[:_COMPONENTS_AT_A_TIME])):
            return False
        result = run(_joined(queues), list(queues))
        with self._lock:
            self._finished.append(_Finished(result, {key: len(queue) for key, queue in queues.items()}))
        return True


def _joined(queues: dict[str, list[_Held]]) -> Batch:
    """The input in these queues as one batch, in the order of its arrival."""
    steps: dict[int, tuple[Batch, set[str]]] = {}
    for key, queue in queues.items():
        for step, batch in queue:
            if batch:
                steps.setdefault(step, (batch, set()))[1].add(key)
    return Batch.join([batch.only(keys) for batch, keys in map(steps.__getitem__, sorted(steps))])
