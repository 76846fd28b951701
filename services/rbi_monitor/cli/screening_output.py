"""The results of `rbi screen`. Each form carries the method's limits with it."""

from collections.abc import Iterable, Sequence

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rbi_monitor.assessment.screening import LIMITS, Screening
from rbi_monitor.plant.opinions import Expert
from rbi_monitor.sheets.write import to_csv

_NESTED = ("notes", "mechanisms")
_CSV_LIMITS = "Opinion, not measurement. The PoF is a product that can hide a High: rank by worst_value."
_WIDTH_OFF_TERMINAL = 100


def as_json(results: Sequence[Screening], experts: Sequence[Expert]) -> str:
    total = sum(expert.score for expert in experts)
    panel = [{"expert": name, "score": score, "weight": score / total} for name, score in experts]
    document = {"limits": LIMITS, "experts": panel, "components": results}
    return msgspec.json.format(msgspec.json.encode(document)).decode()


def as_csv(results: Sequence[Screening]) -> str:
    """A row for each mechanism, with its component's results repeated."""
    columns = [name for name in Screening.__struct_fields__ if name not in _NESTED]
    rows = (
        [
            *(getattr(result, name) for name in columns),
            one.mechanism,
            one.value,
            " ".join(result.notes),
            _CSV_LIMITS,
        ]
        for result in results
        for one in result.mechanisms
    )
    return to_csv([*columns, "mechanism", "value", "notes", "limits"], rows)


def print_tables(results: Sequence[Screening], experts: Sequence[Expert], currency: str) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_OFF_TERMINAL
    console.print(_ranking(results, currency), "", _opinions(results, experts), "", sep="\n")
    total = sum(expert.score for expert in experts)
    console.print("Weights: " + ", ".join(f"{name} {score / total:.2f}" for name, score in experts))
    for result in results:
        for note in result.notes:
            console.print(f"{result.component}: {note}")
    console.print("\nLimits of this method", style="bold")
    for limit in LIMITS:
        console.print(f"- {limit}")


def _ranking(results: Sequence[Screening], currency: str) -> Table:
    figures = ["Largest\nvalue", "Published\nPoF /y", "Risk\nm²/y", f"Risk\n{currency}/y"]
    figures += ["Published\ninterval y", "Capped\ninterval y"]
    rows = (
        (
            result.component,
            result.worst_mechanism,
            f"{result.worst_value:.3f}",
            f"{result.published_pof_per_y:.2e}",
            _figure(result.area_risk_m2_y),
            _figure(result.financial_risk_per_y),
            _figure(result.published_interval_years),
            _figure(result.interval_years),
        )
        for result in results
    )
    return _table(["Component", "Worst mechanism"], figures, rows)


def _opinions(results: Sequence[Screening], experts: Sequence[Expert]) -> Table:
    rows = (
        (
            result.component,
            one.mechanism,
            " ".join(f"{one.opinions.get(expert.name, '-'):<2}" for expert in experts),
            f"{one.value:.3f}",
        )
        for result in results
        for one in result.mechanisms
    )
    return _table(["Component", "Mechanism", "Opinions"], ["Value"], rows)


def _table(texts: Sequence[str], figures: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in texts:
        table.add_column(Text(header), overflow="fold")
    for header in figures:
        table.add_column(Text(header), justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    return table


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"
