"""The system of units that people are shown: SI, or US customary.

Every value is held in SI. Sentences are worded deep in the loaders, the assessment and the alerts, so the
system goes with the context, as a locale does, and `quantities.py` reads it there.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
UnitSystem = Literal["si", "us"]

shown: ContextVar[UnitSystem] = ContextVar("shown", default="si")
"""The system in which quantities are written now."""
asked_for: ContextVar[UnitSystem | None] = ContextVar("asked_for", default=None)
"""A command's `--units`, which takes the place of the setting in any plant.toml that it loads."""


@contextmanager
def shown_in(system: UnitSystem) -> Iterator[None]:
    """Writes quantities in a system for the length of a `with` block."""
    token = shown.set(system)
    try:
        yield
    finally:
        shown.reset(token)


def in_plant_units(function: Callable[P, T]) -> Callable[P, T]:
    """Has a function write quantities in the units of its argument `plant`, whichever thread calls it."""
    place = list(inspect.signature(function).parameters).index("plant")

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        plant: Any = args[place] if place < len(args) else kwargs["plant"]
        if not plant or plant.units == shown.get():
            return function(*args, **kwargs)
        with shown_in(plant.units):
            return function(*args, **kwargs)

    return run


def by_system(*, si: T, us: T) -> T:
    """The one of two things that suits the system shown, such as a formula whose constant has a unit."""
    return us if shown.get() == "us" else si
