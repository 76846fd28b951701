"""State as the monitor and the notifier see it: bytes by key, wherever they are kept."""

from typing import Protocol

Writes = dict[str, bytes | None]
"""Records to store, in order. None deletes one. Any prefix of them leaves the state whole."""


class Records(Protocol):
    """A dict will do, and so will a SQLite table or a Faust table."""

    def get(self, key: str, /) -> bytes | None: ...
