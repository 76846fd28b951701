"""The errors that a user is meant to read.

Commands and routes show these as messages. Any other exception is a bug.
"""

from msgspec import DecodeError, Struct


class Problem(Struct, frozen=True):
    """One thing wrong with the input, with its file, line and column.

    Errors and warnings share it, so that every message names its location in the same way.
    """

    reason: str
    source: str = ""
    line: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = [self.source, self.line and f"line {self.line}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.reason}" if where else self.reason


class InputError(Exception):
    """An error for input that cannot be used.

    It carries every problem found, so that the user can mend them all at once.
    """

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__("\n".join(map(str, self.problems)))


class TooLargeError(InputError):
    """An error for input past a size limit.

    It stops the reading at once, where other problems are collected.
    """


class NotFoundError(InputError):
    """An error for a question about something that does not exist, such as a CML that its component lacks."""


class UnavailableError(Exception):
    """A disk or a server cannot do its part now. Nothing was acknowledged, and a retry may succeed."""


class BacklogError(UnavailableError):
    """An error for when more readings wait to be assessed than the limit allows.

    It is backpressure: the sender should retry later.
    """


class FormatError(InputError):
    """An error for stored data that a newer release wrote.

    Such data is refused, since reading it with an older layout could give wrong numbers.
    """

    def __init__(self, what: str, found: int, known: int) -> None:
        super().__init__(
            f"{what} has format {found}, and this release reads up to format {known}: upgrade rbi-monitor"
        )


RESTORE_ADVICE = "stop the service, move its data folder away, and restore the last backup with `rbi restore`"


class DamagedRecordError(InputError, DecodeError):
    """An error for a stored value that cannot be decoded.

    The value is never overwritten or guessed at, since a component without its history can look safe.
    """

    def __init__(self, what: str, cause: object) -> None:
        super().__init__(f"{what} is damaged ({cause}): {RESTORE_ADVICE}")
