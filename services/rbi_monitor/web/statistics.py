"""Corrosion rates across one component's CMLs, computed when they are asked for."""

import numpy as np
from msgspec import Struct

from rbi_engine.walls.statistics import MonthlyRate, PooledRate, counted_series, monthly_rates, pooled_rate
from rbi_monitor.monitor.view import View
from rbi_monitor.names import name_key
from rbi_monitor.times import BEGINNING_MS, MS_PER_DAY


class Statistics(Struct, frozen=True):
    monthly: list[MonthlyRate]
    pooled: PooledRate | None
    """With its 95 % interval. Null without two CMLs that have each been read over six months."""


def statistics_of(view: View, key: str) -> Statistics:
    """Each CML counts from its last replacement: a new wall is not a gain of metal."""
    read = next(view.histories({key: BEGINNING_MS})).cmls
    replaced_ms = {
        name_key(event.cml or ""): event.time_ms
        for event in view.events(key)
        if event.kind == "replacement" and event.time_ms <= view.now_ms
    }
    starts = np.searchsorted(read.location, np.arange(len(read.locations) + 1))
    cmls = []
    for place, first, end in zip(read.locations, starts[:-1], starts[1:], strict=True):
        since_ms = max(replaced_ms.get(name, BEGINNING_MS) for name in ("", name_key(place.cml)))
        this_life = slice(first + read.time_ms[first:end].searchsorted(since_ms), end)
        cmls.append(counted_series(read.time_ms[this_life] / MS_PER_DAY, read.walls[this_life]))
    return Statistics(monthly_rates(cmls), pooled_rate(cmls))
