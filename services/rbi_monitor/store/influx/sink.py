"""The export of the stored state to InfluxDB.

Writing a point again replaces it. A point that no longer belongs to its series is found by reading back,
and blanked: that needs no right to delete, and no memory of what was written.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from rbi_monitor.assessment.assess import assess
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.errors import FormatError, UnavailableError
from rbi_monitor.monitor.queries.forecast import outlook
from rbi_monitor.monitor.queries.history import RiskSeries, month_starts
from rbi_monitor.monitor.queries.process import process_history
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.monitor.replay import wall_batch_of
from rbi_monitor.plant.plant import Plant
from rbi_monitor.samples import LATE_MS
from rbi_monitor.store.influx import schema, strays
from rbi_monitor.store.influx.client import Client
from rbi_monitor.store.influx.lines import any_of, as_tag, line, series_key
from rbi_monitor.store.influx.series import blank_lines, cml_lines, process_lines, risk_lines, times_of
from rbi_monitor.store.influx.status import alert_lines, event_notes, matrix_lines, table_rows
from rbi_monitor.store.influx.walls import cml_rows, projection_rows
from rbi_monitor.times import BEGINNING_MS

_IS_LIVE = '"df_total" >= 0'


def write_present(client: Client, view: View, since_ms: Mapping[str, int]) -> None:
    """Write the status, alerts and events of these components, even if they have left the register."""
    rows, lines = list[bytes](), list[bytes]()
    for key, since in since_ms.items():
        if record := view.record(key):
            rows += table_rows(view.plant, key, record, since)
            lines += alert_lines(view.plant, key, record, since)
    # Any change of a component's events makes all of its history stale.
    whole = _from_the_beginning(view.plant, since_ms)
    client.write(rows, precision="ns")
    strays.close_unknown_alerts(client, view, whole.values())
    written = _times(client, schema.EVENT, "title", "\"title\" != ''", list(whole))
    for name, key in whole.items():
        notes = dict.fromkeys(written.get(name, ()), schema.AnnotationRow())
        notes |= event_notes(event for event in view.events(key) if event.time_ms <= view.now_ms)
        lines += [line(series_key(schema.EVENT, component=name), note, time) for time, note in notes.items()]
    client.write(lines)


def write_histories(
    client: Client, view: View, since_ms: Mapping[str, int], on_progress: Callable[[], object]
) -> int:
    """Write the wall and risk history of components, each from its time on, and return its size in bytes.

    It calls `on_progress` after each group of bounded size, since decades of history may take minutes.
    """
    whole = list(_from_the_beginning(view.plant, since_ms))
    firsts = _times(client, schema.RISK, "df_total", _IS_LIVE, whole, limit=1)

    def groups() -> Iterator[Iterator[bytes]]:
        for lines in _history_lines(view, since_ms, firsts):
            yield lines
            on_progress()

    return client.write(chain.from_iterable(groups()))


def _history_lines(
    view: View, since_ms: Mapping[str, int], firsts: Mapping[str, Sequence[int]]
) -> Iterator[Iterator[bytes]]:
    for key in since_ms if view.plant.process else ():
        # Samples that were not late have been stored without marking any series as stale.
        if process := process_history(view, key, since_ms[key] - LATE_MS):
            yield process_lines(view.plant.components[key].component, process)
    for history in view.stale_histories(since_ms):
        yield cml_lines(history.assessed_cmls)
        # Only monthly points can drop out: with a later `in_service`, or without the estimated rate.
        months = {
            name: month_starts(firsts[name][0], view.now_ms).tolist()
            for name in history.risk.components
            if name in firsts
        }
        yield _replacing(schema.RISK, history.risk, months, view.plant)


def write_outlooks(client: Client, view: View, keys: Sequence[str]) -> None:
    """Write the forecasts of these components, and blank the points left over from older ones."""
    if not (states := view.states(keys)):
        return
    ahead = outlook(states, view.now_ms)
    for measurement, series in ((schema.FORECAST, ahead.forecast), (schema.STATIC, ahead.static)):
        known = ~np.isnan(series.risk["df_total"])
        series = RiskSeries(
            series.components, series.component[known], series.time_ms[known], series.risk[known]
        )
        written = _times(client, measurement, "df_total", _IS_LIVE, series.components)
        client.write(_replacing(measurement, series, written, view.plant))
    # A stored assessment is without its CMLs.
    _write_walls(client, assess(view.plant, wall_batch_of(states), view.now_ms), view.now_ms)


def _write_walls(client: Client, assessments: Sequence[Assessment], now_ms: int) -> None:
    """Write each component's table of CMLs and its governing wall's projection, and blank the rest."""
    names, lines = [found.component for found in assessments], list[bytes]()
    for measurement, rows_of, blank in (
        (schema.CML_STATUS, cml_rows, schema.CmlRow()),
        (schema.PROJECTION, partial(projection_rows, now_ms=now_ms), schema.ProjectionRow()),
    ):
        written = _times(client, measurement, "cml", "\"cml\" != ''", names)
        for found in assessments:
            rows = {**dict.fromkeys(written.get(found.component, ()), blank), **rows_of(found)}
            key = series_key(measurement, component=found.component)
            lines += [line(key, row, time) for time, row in rows.items()]
    client.write(lines)


def write_matrix(client: Client, plant: Plant) -> None:
    """Write the plant's risk matrix."""
    client.write(matrix_lines(plant))


def write_marker(client: Client, scope: str, now_ms: int) -> None:
    """Write the marker by which a wiped or restored database is later recognised."""
    client.write([line(series_key(schema.MARKER, scope=scope), schema.Marker(now_ms), schema.PRESENT_MS)])


def read_marker(client: Client, scope: str) -> int | None:
    """When this scope's marker was written. None if it is missing, or cannot be read."""
    for series in client.select('"written_ms", "format"', schema.MARKER, any_of("scope", [scope])):
        _, written_ms, version = series.values[0]
        if version > schema.FORMAT_VERSION:
            raise UnavailableError(str(FormatError("the InfluxDB database", version, schema.FORMAT_VERSION)))
        return int(written_ms)
    return None


def _from_the_beginning(plant: Plant, since_ms: Mapping[str, int]) -> dict[str, str]:
    """The keys, by name, of the components whose whole history is due."""
    whole = (key for key, since in since_ms.items() if since == BEGINNING_MS and key in plant.components)
    return {plant.components[key].component: key for key in whole}


def _times(
    client: Client, measurement: str, field: str, condition: str, names: Sequence[str], limit: int = 0
) -> dict[str, list[int]]:
    """The times at which each of these components has a point: the first `limit`, or with 0 all of them."""
    if not names:
        return {}
    rest = f'{any_of("component", names)} AND {condition} GROUP BY "component" LIMIT {limit}'
    found = {each.tags["component"]: each.values for each in client.select(f'"{field}"', measurement, rest)}
    return {name: [row[0] for row in found[as_tag(name)]] for name in names if as_tag(name) in found}


def _replacing(
    measurement: str, series: RiskSeries, old_ms: Mapping[str, Sequence[int]], plant: Plant
) -> Iterator[bytes]:
    """The lines of a series, and blanks for what it does not have of the old times."""
    lines = risk_lines(measurement, series, plant)
    if not old_ms:
        return lines
    new_ms = times_of(series)
    left_ms = {name: sorted(set(old) - new_ms[name]) for name, old in old_ms.items()}
    return chain(lines, blank_lines(measurement, left_ms))
