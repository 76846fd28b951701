"""Streaming risk-based inspection. The names here are the whole of the public Python API."""

import importlib
from typing import TYPE_CHECKING, Any

from rbi_monitor.errors import InputError

if TYPE_CHECKING:
    from rbi_monitor.api import Study, to_records

__all__ = ["InputError", "Study", "to_records"]


def __getattr__(name: str) -> Any:
    """On first use, so that `rbi --help` need not import numpy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("rbi_monitor.api"), name)
