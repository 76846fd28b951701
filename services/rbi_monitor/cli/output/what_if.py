"""A what-if as a table."""

from collections.abc import Callable, Iterator

from msgspec.structs import replace

from rbi_monitor import quantities
from rbi_monitor.assessment.results import Assessment
from rbi_monitor.cli.output.findings import finding_lines
from rbi_monitor.cli.output.terminal import TerminalColumn, header_and_rows
from rbi_monitor.monitor.queries.what_if import WhatIf
from rbi_monitor.plant.plant import Plant


def as_table(plant: Plant, result: WhatIf) -> Iterator[str]:
    """The lines of a table of the main results before and after, then the new notes and every finding."""
    money = quantities.financial_risk(plant.currency)
    figures: dict[str, Callable[[Assessment], str]] = {
        "Thickness": lambda r: quantities.thickness(r.thickness_mm),
        "Minimum": lambda r: quantities.thickness(r.minimum_thickness_mm),
        "Corrosion rate": lambda r: quantities.rate(r.rate_mm_y),
        "Remaining life": lambda r: quantities.life(r.remaining_life_years),
        "Damage factor": lambda r: quantities.damage_factor(r.df_total),
        "Area risk": lambda r: quantities.area_risk(r.area_risk_m2_y),
        "Financial risk": lambda r: money(r.financial_risk_per_y),
        "Risk level": lambda r: r.risk_level or "-",
        "Share of target": lambda r: quantities.share(r.target_ratio),
        "Target date": lambda r: "reached" if (r.target_ratio or 0) >= 1 else str(r.target_date or "-"),
        "Inspection due": lambda r: str(r.inspection_due or "-"),
    }
    compared = [result, *filter(None, [result.ahead])]
    sides = [
        (f"{each.as_of:%Y-%m-%d}", side, getattr(each, side))
        for each in compared
        for side in ("before", "after")
    ]
    columns = [TerminalColumn("", is_text=True), *(TerminalColumn(day, side) for day, side, _ in sides)]
    yield f"{result.before.component}: what-if. Nothing is stored.\n"
    yield from header_and_rows(
        columns, ([name, *(show(r) for *_, r in sides)] for name, show in figures.items())
    )
    before, after = compared[-1].before, compared[-1].after
    news = [note for note in after.notes if note not in before.notes]
    news += ["An inspection is taken to confirm the forecast, and to find no cracks."] * bool(result.ahead)
    yield from (f"\n{text}" for text in news)
    # A doubt about the wall holds for what is tried too, even if the changes would put it out of sight.
    findings = {each.text: each for *_, side in sides for each in side.findings}
    yield from finding_lines([replace(after, findings=tuple(findings.values()))])
