"""An audit trail for a terminal."""

from collections.abc import Iterator

from rbi_monitor import quantities
from rbi_monitor.cli.inputs import escaped
from rbi_monitor.monitor.audit.model import Figures
from rbi_monitor.monitor.queries.audit import AuditTrail


def as_text(trail: AuditTrail) -> Iterator[str]:
    """Each change with its causes and the figures that moved, then all the figures that the last one left."""
    yield escaped(trail.component)
    for change in trail.changes:
        name = f"  as {change.component}" * (change.component != trail.component)
        register = f"  register {change.register_version}" * bool(change.register_version)
        yield "\n" + escaped(f"{change.time:%Y-%m-%d %H:%M}{name}{register}")
        for cause in change.causes:
            yield escaped(f"  {cause.text}" + f" (by {cause.by})" * bool(cause.by))
        yield from _figure_lines(change.before, change.after)
    if not trail.changes:
        yield f"\nThe service had recorded nothing {f'by {trail.on}' if trail.on else 'yet'}."
    elif trail.on:
        yield f"\nOn {trail.on} it said, as recorded on {trail.changes[-1].time:%Y-%m-%d}:"
        yield from _figure_lines(None, trail.result)


def _figure_lines(before: Figures | None, after: Figures | None) -> Iterator[str]:
    if after is None:
        yield "    No longer assessed"
        return
    old = _shown(before) if before else {}
    for label, text in _shown(after).items():
        if old.get(label, quantities.MISSING) != text:
            yield escaped(f"    {label:<16}{f'{old[label]} -> ' if old else ''}{text}")


def _shown(figures: Figures) -> dict[str, str]:
    shown = {
        "Thickness": quantities.thickness(figures.thickness_mm),
        "Minimum": quantities.thickness(figures.minimum_thickness_mm),
        "Corrosion rate": quantities.rate(figures.rate_mm_y),
        "Remaining life": quantities.life(figures.remaining_life_years),
        "Governing CML": figures.governing_cml,
        "Damage factor": quantities.damage_factor(figures.df_total),
        "Risk level": figures.risk_level if figures.assessed else "not assessed",
        "Share of target": quantities.share(figures.target_ratio),
        "Inspection due": figures.inspection_due,
        "Findings": ", ".join(figures.findings),
    }
    return {label: str(value or quantities.MISSING) for label, value in shown.items()}
