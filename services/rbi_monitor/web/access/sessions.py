"""Browsers that have logged in. A session lasts only as long as its token, and as this process."""

import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass

from rbi_monitor import limits


@dataclass(slots=True)
class _Session:
    digest: str
    used_s: float


class Sessions:
    """For use on the event loop alone."""

    def __init__(self, site_id: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.cookie = f"rbi_session_{site_id[:8]}"
        """Cookies ignore the port, so two sites on one machine need two names."""
        self._clock = clock
        self._open: dict[str, _Session] = {}

    def start(self, digest: str) -> str:
        """A token with too many sessions loses its own least used one, never another token's."""
        self._open = {key: each for key, each in self._open.items() if not self._has_lapsed(each)}
        own = [key for key, each in self._open.items() if each.digest == digest]
        if len(own) >= limits.MAX_SESSIONS_PER_TOKEN:
            self.end(min(own, key=lambda key: self._open[key].used_s))
        key = secrets.token_urlsafe(32)
        self._open[key] = _Session(digest, self._clock())
        return key

    def digest(self, key: str) -> str | None:
        session = self._open.get(key)
        if session is None or self._has_lapsed(session):
            return None
        session.used_s = self._clock()
        return session.digest

    def end(self, key: str) -> None:
        self._open.pop(key, None)

    def _has_lapsed(self, session: _Session) -> bool:
        return self._clock() - session.used_s > limits.MAX_SESSION_IDLE_S
