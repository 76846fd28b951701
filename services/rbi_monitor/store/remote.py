"""Reaching a running service over HTTP, as `--url` does."""

import httpx
from msgspec import DecodeError, json

from rbi_monitor.errors import InputError, Problem, UnavailableError
from rbi_monitor.settings import Settings, load_settings

BAD_TOKEN = Problem("this is not a token from `rbi token create`", "RBI_TOKEN")
FOREIGN_ANSWER = "this is not an answer of rbi-monitor"


def route_of(url: str, route: str) -> httpx.URL:
    """The address of an API route, given that of the service or of its readings."""
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL as error:
        raise InputError(f"--url: {error}") from None
    return address.copy_with(
        path=f"{address.path.rstrip('/').removesuffix('/api/v1/readings')}/api/v1/{route}"
    )


def service_of(route: httpx.URL) -> str:
    """The service's address for a message, without any password in it."""
    return f"{route.scheme}://{route.netloc.decode()}"


def client_for(settings: Settings) -> httpx.Client:
    """A client that sends the token in RBI_TOKEN, if there is one."""
    headers = (
        {"Authorization": f"Bearer {settings.token.get_secret_value().strip()}"} if settings.token else {}
    )
    return httpx.Client(headers=headers, timeout=httpx.Timeout(600, connect=10))


def fetch(route: httpx.URL, **query: str) -> bytes:
    """The body of a route's answer. Raises InputError if it refuses, and UnavailableError if it fails."""
    try:
        with client_for(load_settings()) as client:
            answer = client.get(route, params=query)
    except httpx.LocalProtocolError:
        raise InputError(BAD_TOKEN) from None
    except httpx.HTTPError as error:
        raise UnavailableError(f"no answer from {service_of(route)} ({error})") from None
    if answer.status_code == 200:
        return answer.content
    try:
        detail = json.decode(answer.content, type=dict).get("detail")
    except DecodeError:
        detail = FOREIGN_ANSWER
    reason = f"{service_of(route)} answered {answer.status_code}: {detail}"
    if answer.status_code in (401, 403):
        raise InputError(f"{reason} (the token is taken from RBI_TOKEN)")
    raise (InputError if answer.status_code in (404, 422) else UnavailableError)(reason)
