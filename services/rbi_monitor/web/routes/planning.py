"""Routes for planning the work: the inspection plan, the CMLs to read, and what-if. None stores anything."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from msgspec.structs import replace
from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from rbi_monitor.assessment.plan import Action, PlanItem
from rbi_monitor.assessment.route import Route, RouteStop, route
from rbi_monitor.assessment.turnaround import Rank
from rbi_monitor.errors import UnavailableError
from rbi_monitor.monitor.batch import Batch
from rbi_monitor.monitor.config import with_events
from rbi_monitor.monitor.queries.ranking import Plan, plan_of
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.monitor.queries.what_if import Scenario, WhatIf, what_if
from rbi_monitor.names import mentions
from rbi_monitor.report import spreadsheets
from rbi_monitor.report.render import route_page
from rbi_monitor.store.snapshot import stored_inputs
from rbi_monitor.text import listed
from rbi_monitor.times import to_ms
from rbi_monitor.web.context import component_key, context_of
from rbi_monitor.web.http.openapi import FILE, TEXT, json_of, operation
from rbi_monitor.web.http.replies import json_response

router = APIRouter(prefix="/api/v1", tags=["components"])

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_SHEETS = {"text/csv": TEXT, _XLSX: FILE}
_PRINTABLE = {
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"
}


class Selection(BaseModel, frozen=True):
    """The query parameters that narrow a list, and that pick a page of its JSON."""

    search: str = Field("", max_length=400, description="Words, all in the name, equipment or unit.")
    unit: str = ""
    offset: int = Field(0, ge=0)
    limit: int | None = Field(None, ge=1)

    def has(self, row: PlanItem | RouteStop) -> bool:
        """Whether a row is in the unit, and has all the words."""
        return self.unit in ("", row.unit) and mentions(self.search, row.component, row.equipment, row.unit)


class PlanQuery(Selection, frozen=True):
    """The plan's query parameters."""

    until: date | None = Field(None, description="Only what cannot wait for the turnaround on this date.")
    rank: Rank | None = Field(None, description="By default `risk` with `until`, and else by due date.")
    action: Action | None = None
    only: Literal["overdue", "deferred"] | None = None
    cached: bool = Field(False, description="For paging and polling: the answer may be seconds old.")
    format: Literal["json", "csv", "xlsx"] = "json"


class RouteQuery(Selection, frozen=True):
    """The route's query parameters."""

    due_by: date | None = Field(None, description="By default, today.")
    format: Literal["json", "csv", "xlsx", "html"] = "json"


@router.get("/plan", openapi_extra=operation(json_of(Plan) | _SHEETS))
async def get_plan(request: Request, wanted: Annotated[PlanQuery, Query()]) -> Response:
    """The inspection plan, most urgent first: that of `rbi plan`."""
    context = context_of(request)

    def answer(whole: Plan) -> Response:
        items = [item for item in whole.plan if wanted.has(item) and wanted.action in (None, item.action)]
        if wanted.only:
            items = [item for item in items if (item.overdue if wanted.only == "overdue" else item.deferral)]
        if wanted.format == "json":
            return json_response(
                replace(whole, total=len(items), plan=items[wanted.offset :][: wanted.limit])
            )
        _refuse_if_incomplete(whole.left_out)
        write = spreadsheets.plan_csv if wanted.format == "csv" else spreadsheets.plan_xlsx
        return _download("plan", write(context.site.plant, items, to_ms(whole.as_of)))

    if wanted.until or wanted.rank:
        return await context.read(lambda view: answer(plan_of(view, wanted.until, wanted.rank)))
    return await context.queries.run(lambda: answer(context.plan.get(wanted.cached)))


@router.get("/route", openapi_extra=operation(json_of(Route) | _SHEETS | {"text/html": TEXT}))
async def get_route(request: Request, wanted: Annotated[RouteQuery, Query()]) -> Response:
    """The CMLs to read by a date: that of `rbi route`. A filled CSV or workbook can be sent as readings."""

    def query(view: View) -> Response:
        whole, left_out = view.of_readable(
            lambda keys: route(view.plant, view.wall_batch(keys), view.now_ms, wanted.due_by)
        )
        stops = list(filter(wanted.has, whole.cmls))
        found = replace(whole, cmls=stops, total=len(stops), left_out=left_out)
        if wanted.format == "json":
            return json_response(replace(found, cmls=stops[wanted.offset :][: wanted.limit]))
        _refuse_if_incomplete(left_out)
        if wanted.format == "html":
            return HTMLResponse(route_page(view.plant, found), headers=_PRINTABLE)
        write = spreadsheets.route_csv if wanted.format == "csv" else spreadsheets.route_xlsx
        return _download(f"route-{found.due_by}", write(found))

    return await context_of(request).read(query)


@router.get("/components/{name:path}/what-if", openapi_extra=operation(WhatIf))
async def get_what_if(
    request: Request,
    name: str,
    settings: Annotated[list[str], Query(alias="set", default_factory=list, description="COLUMN=VALUE")],
    inspect: Annotated[list[str], Query(default_factory=list, description="MECHANISM:GRADE:DATE")],
    replacement: Annotated[str | None, Query(alias="replace", description="A date")] = None,
) -> Response:
    """One component without and with some changes, as `rbi what-if` gives it."""

    def query(view: View) -> Response:
        key, scenario = component_key(view, name), Scenario.parse(settings, inspect, replacement)
        inputs = stored_inputs(view.records, view.plant, view.plant.components[key].component)
        stored = Batch.join([each.batch for each in inputs])
        plant = with_events(view.plant, stored.events).with_samples(stored.samples)
        return json_response(what_if(plant, stored.readings, view.now_ms, name, scenario))

    return await context_of(request).read(query)


def _refuse_if_incomplete(left_out: list[str]) -> None:
    """A sheet has no place to say what it lacks, and would pass for the whole of the work."""
    if left_out:
        raise UnavailableError(f"the sheet would lack {listed(left_out)}, whose stored record is damaged")


def _download(name: str, content: str | bytes) -> Response:
    suffix, media_type = ("csv", "text/csv") if isinstance(content, str) else ("xlsx", _XLSX)
    headers = {"Content-Disposition": f'attachment; filename="{name}.{suffix}"'}
    return Response(content, media_type=media_type, headers=headers)
