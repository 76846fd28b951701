"""The errors that a user is meant to read."""

from msgspec import Struct


class Problem(Struct, frozen=True):
    """Something wrong with the input: where it is, and why."""

    reason: str
    source: str = ""
    line: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [self.source, self.line and f"line {self.line}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.reason}" if where else self.reason


class InputError(Exception):
    """Input that cannot be used, with every problem found in it."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__("\n".join(map(str, self.problems)))


class TooLargeError(InputError):
    """Input past one of the stated limits of size."""


class UnavailableError(Exception):
    """A disk or a server cannot do its part now. Nothing was acknowledged, and a retry may succeed."""


class BacklogError(UnavailableError):
    """More is waiting to be assessed than the limit allows."""


class FormatError(InputError):
    """Stored data that a newer release wrote."""

    def __init__(self, what: str, found: int, known: int) -> None:
        super().__init__(
            f"{what} has format {found}, and this release reads up to format {known}: upgrade rbi-monitor"
        )
