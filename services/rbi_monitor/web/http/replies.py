"""JSON responses, and the HTTP status of each kind of error."""

from fastapi.exceptions import RequestValidationError
from msgspec import Struct, json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from rbi_monitor.errors import (
    BacklogError,
    DamagedRecordError,
    FormatError,
    InputError,
    NotFoundError,
    TooLargeError,
    UnavailableError,
)

JSON = "application/json"
EXPECTED_ERRORS = (InputError, UnavailableError, HTTPException, RequestValidationError, ClientDisconnect)

_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "2"}, 503: {"Retry-After": "5"}}


class Failure(Struct, frozen=True):
    """The body of an error response."""

    detail: str


def json_response(value: object, status: int = 200) -> Response:
    """A JSON response, in which NaN becomes null."""
    return Response(json.encode(value), status, _HEADERS.get(status), JSON)


def printable(text: str) -> str:
    """The text with any lone surrogate replaced. One can arrive in JSON, but UTF-8 cannot encode it."""
    return text.encode(errors="replace").decode()


def error_response(status: int, detail: str) -> Response:
    """A JSON error response with this status and message."""
    return json_response(Failure(printable(detail)), status)


async def handle_error(_: Request, error: Exception) -> Response:
    """The exception handler: turns an expected error into a response with the right status."""
    match error:
        case HTTPException():
            response = error_response(error.status_code, error.detail)
            response.headers.update(error.headers or {})
            return response
        case RequestValidationError():
            return error_response(
                422, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
            )
        case ClientDisconnect():
            return error_response(400, "the request ended before its body did")
        case NotFoundError():
            return error_response(404, str(error))
        case TooLargeError():
            return error_response(413, str(error))
        case BacklogError():
            return error_response(429, str(error))
        case DamagedRecordError() | FormatError() | UnavailableError():
            return error_response(503, str(error))
    return error_response(422, str(error))
