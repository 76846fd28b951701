"""Who is on record for an event, an acknowledgement or a silence."""

from typing import Annotated

from msgspec import Meta, Struct
from starlette.requests import Request

from rbi_monitor import limits
from rbi_monitor.web.access.guard import caller_of


class Signed(Struct, frozen=True, kw_only=True):
    note: Annotated[str, Meta(max_length=limits.MAX_NOTE_CHARS)] = ""
    by: Annotated[
        str, Meta(max_length=limits.MAX_NAME_CHARS, description="Counts only where no token is needed.")
    ] = ""


def author_of(request: Request, claimed: str) -> str:
    """A token's name cannot be overridden. Without tokens there is only the caller's word."""
    return caller_of(request).name or " ".join(claimed.split())[: limits.MAX_NAME_CHARS] or "local user"
