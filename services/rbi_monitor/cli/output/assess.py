"""The results of `rbi assess` as a table and as CSV."""

import textwrap
from collections.abc import Callable, Iterator, Sequence

import typer
from msgspec.structs import asdict

from rbi_monitor import quantities
from rbi_monitor.alerts.silent_sensors import is_silent
from rbi_monitor.assessment.deferral import deadline
from rbi_monitor.assessment.findings.model import findings_text
from rbi_monitor.assessment.results import Assessment, CmlAssessment
from rbi_monitor.cli.output.findings import finding_lines
from rbi_monitor.cli.output.terminal import WIDTH, TerminalColumn, header_and_rows
from rbi_monitor.plant.plant import Plant
from rbi_monitor.sheets.cells import Cell
from rbi_monitor.sheets.units import converted
from rbi_monitor.sheets.write import csv_chunks
from rbi_monitor.text import listed
from rbi_monitor.times import to_datetime

_AT_THE_END = (
    "notes",
    "findings",
    "target_reached_since",
    "external_visual_due",
    "df_lining",
    "df_htha",
    "df_brittle",
    "df_fatigue",
    "design_pressure_kpag",
    "mawp_kpag",
    "mawp_date",
    "mawp_holds_until",
    "safe_fill_height_m",
    "rate_method",
    "probability_below_minimum_1y",
    "probability_below_minimum_by_horizon",
    "plan_horizon_years",
    "process_rate_mm_y",
    "probability_disagrees",
)
"""Columns that go last in the CSV, so that those of release 0.1.0 keep their places."""
_CHANCE_KEY = (
    "P min is the chance that a true wall is at its minimum by the plan horizon, if the rates hold. "
    "It is no part of API 581's probability of failure (PoF), or of the risk."
)


def as_csv(results: Sequence[Assessment]) -> Iterator[str]:
    """A row of unrounded results for each component, in chunks."""
    columns = [
        name
        for name in Assessment.__struct_fields__
        if name not in (*_AT_THE_END, "process", "cmls", "deferral") and name[-3:] != "_ms"
    ]
    columns += [*_AT_THE_END, "deferral"]

    def row_of(result: Assessment) -> list[Cell]:
        cells = asdict(result) | {
            "notes": " ".join(result.notes),
            "findings": findings_text(result.findings),
            "deferral": result.deferral.text if result.deferral else None,
        }
        return [cells[name] for name in columns]

    return csv_chunks(*converted(columns, map(row_of, results)))


def as_table(plant: Plant, results: Sequence[Assessment], as_of_ms: int) -> Iterator[str]:
    """The lines of the table, with urgent rows in red, and then the notes."""
    as_of = to_datetime(as_of_ms, plant.timezone)
    yield typer.style(f"{plant.name}, as of {as_of:%Y-%m-%d %H:%M %Z}, worst first", bold=True) + "\n"
    columns = _columns(plant, results)
    lines = header_and_rows(
        list(columns), ([cell(result) for cell in columns.values()] for result in results)
    )
    yield next(lines)
    for result, line in zip(results, lines, strict=True):
        is_urgent = result.at_minimum or (result.target_ratio or 0) >= 1
        yield (
            typer.style(line, fg="red")
            if is_urgent
            else line
            if result.assessed and not result.findings
            else typer.style(line, fg="yellow")
        )
    if notes := list(_notes(results, as_of_ms, plant)):
        yield "\n" + "\n".join(textwrap.fill(note, WIDTH, subsequent_indent="  ") for note in notes)
    yield from finding_lines(results)


def _columns(
    plant: Plant, results: Sequence[Assessment]
) -> dict[TerminalColumn, Callable[[Assessment], str]]:
    has_area = any(result.consequence_area_m2 is not None for result in results)
    has_money = any(result.financial_consequence is not None for result in results)
    columns: dict[TerminalColumn, Callable[[Assessment], str]] = {
        TerminalColumn("Component", is_text=True): lambda r: r.component + " *" * bool(r.findings),
        TerminalColumn("Level", is_text=True): lambda r: (
            r.risk_level or ("unknown" if r.assessed else "UNASSESSED")
        ),
        TerminalColumn("Wall", quantities.thickness.unit): lambda r: quantities.thickness.digits(
            r.thickness_mm
        ),
        TerminalColumn("Min", quantities.thickness.unit): lambda r: quantities.thickness.digits(
            r.minimum_thickness_mm
        ),
        TerminalColumn("Rate", quantities.rate.unit): lambda r: quantities.rate.digits(r.rate_mm_y),
        TerminalColumn("Life", quantities.life.unit): lambda r: quantities.life.digits(
            r.remaining_life_years
        ),
    }
    if horizons := _horizons(results):
        ahead = f"{horizons.pop():g} y" if len(horizons) == 1 else "plan"
        columns[TerminalColumn("P min", ahead)] = lambda r: quantities.chance(
            r.probability_below_minimum_by_horizon
        ).replace(" ", "")
    if not (has_area and has_money):
        columns[TerminalColumn("PoF", quantities.probability.unit)] = lambda r: quantities.probability.digits(
            r.pof_per_y
        )
    if has_area:
        columns[TerminalColumn("Risk", quantities.area_risk.unit)] = lambda r: quantities.area_risk.digits(
            r.area_risk_m2_y
        )
    if has_money:
        money = quantities.financial_risk(plant.currency)
        columns[TerminalColumn("Risk", money.unit)] = lambda r: money.digits(r.financial_risk_per_y)
    if any(result.target_value for result in results):
        columns[TerminalColumn("Share of", "target")] = lambda r: quantities.share(r.target_ratio)
    columns[TerminalColumn("Inspection", "due")] = lambda r: str(r.inspection_due or "-")
    return columns


def _horizons(results: Sequence[Assessment]) -> set[float | None]:
    """The plan horizons of the components that have a probability of reaching the minimum."""
    return {r.plan_horizon_years for r in results if r.probability_below_minimum_by_horizon is not None}


def _notes(results: Sequence[Assessment], as_of_ms: int, plant: Plant) -> Iterator[str]:
    """The notes under the table, on what the figures alone would let a reader miss."""
    today = to_datetime(as_of_ms, plant.timezone).date()

    def cmls_that(is_so: Callable[[CmlAssessment], object]) -> list[str]:
        found = ((r.component, [cml.cml for cml in r.cmls if is_so(cml)]) for r in results)
        return [
            f"{name} (CML {cmls[0]}{f' +{len(cmls) - 1}' * (len(cmls) > 1)})" for name, cmls in found if cmls
        ]

    named = {
        "At or below minimum thickness": [r.component for r in results if r.at_minimum],
        "May be at minimum within a year": [
            f"{r.component} ({quantities.chance(chance)})"
            for r in results
            if not r.at_minimum
            and (chance := r.probability_below_minimum_1y or 0) >= plant.alerts.minimum_likely.probability
        ],
        "Allowable pressure under design": [
            f"{r.component} ({quantities.allowable_pressure(r.mawp_kpag)})"
            for r in results
            if not r.at_minimum and any(cml.under_design_pressure for cml in r.cmls)
        ],
        "Target reached": [
            f"{r.component} (since {r.target_reached_since})" for r in results if r.target_reached_since
        ],
        "Corrosion has sped up": cmls_that(lambda cml: cml.rate_increase),
        "Corrosion has slowed": cmls_that(lambda cml: cml.rate_decrease),
        "Inspection overdue": [
            r.component for r in results if (deadline(r.inspection_due, r.deferral) or today) < today
        ],
        "Inspection deferred": [
            f"{r.component} (to {r.deferral.holds_until})"
            for r in results
            if r.deferral and r.deferral.state == "in_force"
        ],
        "External visual inspection overdue": [
            r.component for r in results if r.external_visual_due and r.external_visual_due < today
        ],
        "Suspect readings, not counted": cmls_that(lambda cml: cml.suspect_mm),
        "Silent sensors, whose walls are projected": cmls_that(
            lambda cml: cml.interval_days is not None and is_silent(plant, cml, as_of_ms)
        ),
        "Stuck sensors": cmls_that(lambda cml: cml.stuck),
    }
    for result in results:
        for note in result.notes:
            named.setdefault(note.removesuffix("."), []).append(result.component)
    yield from (f"{heading}: {listed(names)}." for heading, names in named.items() if names)
    if _horizons(results):
        yield _CHANCE_KEY
