"""Rendering the report: assess the plant, then fill the HTML template."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from itertools import groupby, islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from rbi_engine.matrix import AREA_BOUNDS_M2, DF_BOUNDS, MONEY_BOUNDS
from rbi_monitor import quantities
from rbi_monitor.assessment.assess import assess, worst_first
from rbi_monitor.assessment.plan import plan
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.assessment.route import DUE, Route
from rbi_monitor.monitor.queries.counts import Tally, count_plant
from rbi_monitor.monitor.queries.offline import states_at
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.monitor.replay import ComponentState, wall_batch_of
from rbi_monitor.names import name_key, natural_order
from rbi_monitor.plant.plant import Plant
from rbi_monitor.readings.result import Refusal
from rbi_monitor.readings.table import Readings
from rbi_monitor.records import Records
from rbi_monitor.report import trajectory as chart
from rbi_monitor.report.basis import basis_of
from rbi_monitor.report.design_limits import fill_limits, pressure_limits
from rbi_monitor.times import to_datetime
from rbi_monitor.unit_system import by_system, in_plant_units


def report_of_readings(
    plant: Plant,
    readings: Readings,
    as_of_ms: int,
    origin: str,
    *,
    rows: int | None,
    charts: int,
    refused: Sequence[Refusal] = (),
) -> str:
    """The report's HTML from readings in memory, for `rbi report`. `origin` says where they came from."""
    return _render(plant, {}, states_at(plant, readings, as_of_ms), as_of_ms, origin, rows, charts, refused)


def report_of_service(view: View, *, rows: int | None, charts: int) -> str:
    """The report's HTML from the state of a running service."""
    states = view.states(view.in_service())
    return _render(view.plant, view.records, states, view.now_ms, "the running service's store", rows, charts)


@in_plant_units
def route_page(plant: Plant, route: Route) -> str:
    """A route's HTML, to print and carry."""
    components = [list(own) for _, own in groupby(route.cmls, lambda stop: stop.component)]
    template = _environment().get_template("route.html")
    return template.render(
        plant=plant, as_of=route.as_of, due_by=route.due_by, stops=route.cmls, components=components, due=DUE
    )


@in_plant_units
def _render(
    plant: Plant,
    records: Records,
    states: Sequence[ComponentState],
    as_of_ms: int,
    origin: str,
    rows: int | None,
    charts: int,
    refused: Sequence[Refusal] = (),
) -> str:
    """The report's HTML.

    The counts cover every component; the tables stop after `rows`, and say what they leave out.
    """
    wall_batch, by_key = wall_batch_of(states), {state.key: state for state in states}
    ranked, items = worst_first(assess(plant, wall_batch, as_of_ms)), plan(plant, wall_batch, as_of_ms)
    as_of = to_datetime(as_of_ms, plant.timezone)
    plant = replace(plant, components={state.key: state.config.prepared.component for state in states})
    areas_m2: Sequence[Any] = AREA_BOUNDS_M2[plant.categories]
    today, shown = as_of.date(), ranked[:rows]
    charted = islice((result for result in ranked if result.assessed), charts)
    return (
        _environment()
        .get_template("report.html")
        .render(
            plant=plant,
            as_of=as_of,
            today=today,
            release=version("rbi-monitor"),
            whole=count_plant(ranked, plant.matrix, today),
            by_area=count_plant(ranked, plant.matrix, today, "area"),
            by_money=count_plant(ranked, plant.matrix, today, "financial"),
            bounds={
                "df": DF_BOUNDS[plant.categories],
                "area": by_system(si=areas_m2, us=tuple(map(quantities.area.digits, areas_m2))),
                "money": MONEY_BOUNDS,
            },
            units=_by_unit(plant, ranked, today),
            ranked=shown,
            findings=sorted(
                ((result, finding) for result in ranked for finding in result.findings),
                key=lambda pair: not pair[1].may_be_worse,
            ),
            refused=sorted(refused, key=lambda refusal: not refusal.may_be_thin),
            rows=rows,
            unlisted=count_plant(ranked[len(shown) :], plant.matrix, today),
            trajectories=[
                chart.trajectory(records, by_key[name_key(r.component)], r, as_of_ms) for r in charted
            ],
            chart=chart,
            financial_risk=quantities.financial_risk(plant.currency),
            plan=items[:rows],
            unplanned=items[len(shown) :],
            pressure_limits=pressure_limits(plant, ranked),
            fill_limits=fill_limits(plant, ranked),
            basis=basis_of(plant, ranked),
            origin=origin,
        )
    )


def _by_unit(
    plant: Plant, ranked: Sequence[Assessment], today: date
) -> list[tuple[str, Tally, Counter[str]]]:
    units: dict[str, list[Assessment]] = {}
    for result in ranked:
        units.setdefault(result.unit or "", []).append(result)
    return [
        (
            unit,
            count_plant(units[unit], plant.matrix, today),
            Counter(r.risk_level or "unknown" for r in units[unit]),
        )
        for unit in sorted(units, key=natural_order)
    ]


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rbi_monitor.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: quantities.MISSING if value is None else value,
    )
    environment.globals.update(quantities=quantities)
    environment.filters.update(
        number="{:,}".format,
        exact=lambda value: f"{value:,.12g}" if isinstance(value, float) else value,
    )
    return environment
