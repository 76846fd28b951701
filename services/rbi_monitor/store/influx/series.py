"""Line protocol for the time series of walls and risk, encoded by column for speed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rbi_engine.units import Floats
from rbi_monitor.monitor.queries.history import CmlSeries, RiskSeries
from rbi_monitor.monitor.queries.process import ProcessHistory
from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import Plant
from rbi_monitor.store.influx import schema
from rbi_monitor.store.influx.lines import lines, series_key

_FIELDS = {
    schema.RISK: schema.RISK_FIELDS,
    schema.FORECAST: schema.FORECAST_FIELDS,
    schema.STATIC: schema.OUTLOOK_FIELDS,
}


def cml_lines(series: CmlSeries) -> Iterator[bytes]:
    """A line for each reading, with the wall estimated at it."""
    locations, location_of = np.unique(series.location, return_inverse=True)
    keys = [series_key(schema.CML, **series.locations[location]._asdict()) for location in locations.tolist()]
    columns = {"measured_mm": series.measured_mm, "minimum_thickness_mm": series.walls["minimum_mm"]}
    columns |= {field: series.walls[field] for field in schema.WALL_FIELDS}
    columns |= series.expected
    columns["thickness_mm"] = series.thickness_mm
    return lines(keys, location_of, columns, series.time_ms)


def risk_lines(measurement: str, series: RiskSeries, plant: Plant) -> Iterator[bytes]:
    """A line for each point of a risk history or forecast, with the component's targets."""
    keys = [series_key(measurement, component=name) for name in series.components]
    components = [plant.components[name_key(name)] for name in series.components]
    columns: dict[str, Floats] = {field: series.risk[field] for field in _FIELDS[measurement]}
    for field in schema.TARGET_FIELDS:
        columns[field] = np.array([getattr(each, field) for each in components], float)[series.component]
    return lines(keys, series.component, columns, series.time_ms)


def process_lines(component: str, history: ProcessHistory) -> Iterator[bytes]:
    """A line for each hour of a component's process."""
    columns = {"predicted_rate_mm_y": history.hourly_rates_mm_y(), "excursion": history.hourly_excursions()}
    key_of = np.zeros(len(history.hours_ms), np.int64)
    return lines([series_key(schema.PROCESS, component=component)], key_of, columns, history.hours_ms)


def blank_lines(measurement: str, times_ms: Mapping[str, Sequence[int]]) -> Iterator[bytes]:
    """Lines that overwrite every field with UNKNOWN at these times of each component."""
    keys = [series_key(measurement, component=name) for name in times_ms]
    key_of = np.repeat(np.arange(len(keys)), [len(own) for own in times_ms.values()])
    time_ms = np.array([time for own in times_ms.values() for time in own], np.int64)
    fields = (*_FIELDS[measurement], *schema.TARGET_FIELDS)
    return lines(keys, key_of, dict.fromkeys(fields, np.full(len(time_ms), np.nan)), time_ms)


def times_of(series: RiskSeries) -> dict[str, set[int]]:
    """The times at which each component has a point, by its name."""
    ends = series.component.searchsorted(np.arange(1, len(series.components)))
    parts = np.split(series.time_ms, ends)
    return {name: set(part.tolist()) for name, part in zip(series.components, parts, strict=False)}
