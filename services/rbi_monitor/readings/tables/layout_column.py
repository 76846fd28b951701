"""A recognised column of a table of readings, and the ways to pick among such columns."""

from collections.abc import Sequence
from typing import NamedTuple

from rbi_monitor.readings.tables.columns import Meaning, Role
from rbi_monitor.sheets.cells import quoted


class LayoutColumn(NamedTuple):
    """A recognised column: its index, its header and its meaning."""

    at: int
    header: str
    meaning: Meaning
    date_at: int | None = None
    """Where the dates of `Reading 2` stand, if there is a `Date 2`."""
    quality: "LayoutColumn | None" = None
    """The quality column that stands beside one sensor's values."""

    @property
    def is_dated(self) -> bool:
        return bool(self.meaning.day) or self.date_at is not None


def normalised_header(text: str) -> str:
    """A header without its case and spacing, for comparison."""
    return " ".join(text.casefold().split())


def listed(columns: Sequence[LayoutColumn]) -> str:
    """Column headers as a list for a message, shortened if there are many."""
    shown = [quoted(column.header) for column in columns]
    return ", ".join(shown if len(shown) <= 12 else [*shown[:10], "...", shown[-1]])


def with_role(columns: Sequence[LayoutColumn], role: Role) -> list[LayoutColumn]:
    """The columns that have a role."""
    return [column for column in columns if column.meaning.role == role]


def top_ranked(columns: Sequence[LayoutColumn], role: Role) -> list[LayoutColumn]:
    """The columns whose headers name a role most surely."""
    candidates = with_role(columns, role)
    best = max((column.meaning.rank for column in candidates), default=0)
    return [column for column in candidates if column.meaning.rank == best]
