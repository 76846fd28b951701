"""One component's time series, downsampled for the page's charts."""

from datetime import datetime

import numpy as np
from msgspec import Struct

from rbi_monitor.errors import NotFoundError
from rbi_monitor.monitor.queries.band import BandPoint, band_of
from rbi_monitor.monitor.queries.columns import flag_names, structs_from_columns
from rbi_monitor.monitor.queries.forecast import daily_forecast
from rbi_monitor.monitor.queries.history import CmlSeries, extremes
from rbi_monitor.monitor.queries.points import RiskPoint, risk_points
from rbi_monitor.monitor.queries.process import ProcessSeries, process_series
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.names import name_key
from rbi_monitor.times import to_datetime

_DAILY_FORECAST_DAYS = 30
_WALL_COLUMNS = (
    "central_rate_mm_y",
    "corrected_mm",
    "minimum_mm",
    "rate_mm_y",
    "recent_rate_mm_y",
    "recent_rate_low_mm_y",
    "recent_rate_high_mm_y",
)


class WallPoint(Struct, frozen=True, gc=False):
    """A reading, and what was known when it was the newest. The flag and central rate may be revised."""

    time: datetime
    measured_mm: float
    flag: str
    central_rate_mm_y: float | None
    corrected_mm: float | None
    """After temperature compensation."""
    thickness_mm: float | None
    minimum_mm: float | None
    rate_mm_y: float | None
    recent_rate_mm_y: float | None
    recent_rate_low_mm_y: float | None
    recent_rate_high_mm_y: float | None
    technician: str | None
    instrument: str | None
    expected_rate_mm_y: float | None
    expected_rate_low_mm_y: float | None
    expected_rate_high_mm_y: float | None


class Series(Struct, frozen=True):
    """The time series of one component: its risk, its forecasts and the readings of one CML."""

    component: str
    as_of: datetime
    history: list[RiskPoint]
    forecast: list[RiskPoint]
    static: list[RiskPoint]
    """The forecast as it stood at the last thinning inspection."""
    cml: str | None
    readings: list[WallPoint]
    band: list[BandPoint]
    """That CML's forecast, and the band about it."""
    process: ProcessSeries | None
    """None for a component without process tags."""


def series_of(view: View, key: str, cml: str | None, since_ms: int, most: int) -> Series:
    """A component's charts, with about `most` points of history. `cml` defaults to the governing one."""
    [assessment], ahead = view.assess([key]), view.outlook([key], with_starts=True)
    wall_batch = view.wall_batch([key])
    daily = daily_forecast(wall_batch, view.now_ms, _DAILY_FORECAST_DAYS)
    past = next(view.histories({key: since_ms}))
    spelled = {name_key(each.cml): each.cml for each in assessment.cmls}
    if cml is not None and name_key(cml) not in spelled:
        raise NotFoundError(f"{assessment.component} has no CML {cml!r}")
    shown = assessment.governing_cml if cml is None else spelled[name_key(cml)]
    return Series(
        component=assessment.component,
        as_of=to_datetime(view.now_ms),
        history=risk_points(past.risk.thinned(most)),
        forecast=sorted(risk_points(ahead.forecast) + risk_points(daily), key=lambda p: p.time),
        static=risk_points(ahead.static),
        cml=shown,
        readings=_wall_points(past.assessed_cmls, shown, most),
        process=process_series(view, key, since_ms, most),
        band=band_of(wall_batch, shown, view.now_ms),
    )


def _wall_points(series: CmlSeries, cml: str | None, most: int) -> list[WallPoint]:
    locations = [index for index, location in enumerate(series.locations) if location.cml == cml]
    own = np.flatnonzero(np.isin(series.location, locations))
    kept = own[extremes(series.time_ms[own], series.measured_mm[own], most)]
    walls, details = series.walls[kept], series.details_of(kept)
    points = structs_from_columns(
        WallPoint,
        time=map(to_datetime, series.time_ms[kept].tolist()),
        measured_mm=series.measured_mm[kept].tolist(),
        flag=flag_names(walls),
        technician=[each.technician for each in details],
        instrument=[each.instrument for each in details],
        thickness_mm=series.thickness_mm[kept].tolist(),
        **{name: walls[name].tolist() for name in _WALL_COLUMNS},
        **{name: values[kept].tolist() for name, values in series.expected.items()},
    )
    return list(points)
