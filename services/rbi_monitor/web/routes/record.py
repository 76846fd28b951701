"""Routes for the site's record: a component's audit trail, and all that `--url` reads."""

from typing import Annotated

from fastapi import APIRouter, Query
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from rbi_monitor.monitor.queries.audit import AuditTrail, audit_trail
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.names import name_key
from rbi_monitor.plant.plant import registered_name
from rbi_monitor.readings.hints import parse_date_flag
from rbi_monitor.store.snapshot import PART, snapshot_part
from rbi_monitor.web.context import context_of
from rbi_monitor.web.http.openapi import FILE, operation
from rbi_monitor.web.http.replies import json_response

router = APIRouter(prefix="/api/v1", tags=["components"])

_BINARY = "application/octet-stream"


@router.get("/components/{name:path}/history", openapi_extra=operation(AuditTrail))
async def get_history(request: Request, name: str, on: str = "") -> Response:
    """Each material change of a component's result with its causes, up to the end of the day `on`."""

    def query(view: View) -> Response:
        if not (view.plant.component_named(name) or view.record(name_key(name))):
            raise HTTPException(404, f"there is no component {name.strip()!r} on record")
        day = parse_date_flag("on", on, view.plant.date_order) if on else None
        return json_response(audit_trail(view.records, view.plant, name, day))

    return await context_of(request).read(query)


@router.get("/snapshot", openapi_extra=operation({_BINARY: FILE}))
async def get_snapshot(
    request: Request, component: str = "", start: Annotated[int, Query(ge=0)] = 0
) -> Response:
    """One part of the register and stored input of every component or of one, as `rbi` reads it."""
    context = context_of(request)

    def query(view: View) -> Response:
        name = registered_name(view.plant, component) if component else None
        return Response(PART.encode(snapshot_part(view.records, view.plant, name, start)), media_type=_BINARY)

    return await context.read(query, context.snapshots)
