"""Routes that accept and export thickness readings, and list the refused ones."""

from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from functools import partial
from typing import Annotated
from urllib.parse import quote

import msgspec
from fastapi import APIRouter, Query
from msgspec import Struct
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from rbi_monitor import limits
from rbi_monitor.errors import InputError, TooLargeError, UnavailableError
from rbi_monitor.monitor.queries.effects import ReadingsEffect, effects_on_state
from rbi_monitor.monitor.queries.event_review import void_on_arrival
from rbi_monitor.monitor.queries.view import View
from rbi_monitor.names import name_key
from rbi_monitor.readings.details import details_of
from rbi_monitor.readings.export import readings_csv
from rbi_monitor.readings.intake import NO_HINTS, Hints, Intake, Refusal, parse_readings
from rbi_monitor.readings.table import NO_READINGS, Readings
from rbi_monitor.runtime.site import Site
from rbi_monitor.times import now_ms, to_datetime
from rbi_monitor.unit_system import shown_in
from rbi_monitor.web.access.guard import Caller, caller_of
from rbi_monitor.web.context import AppContext, component_key, context_of
from rbi_monitor.web.http.group_commit import PendingWrite
from rbi_monitor.web.http.openapi import FILE, TEXT, json_of, operation, query_of
from rbi_monitor.web.http.read_barrier import wait_for_monitor
from rbi_monitor.web.http.replies import json_response, printable
from rbi_monitor.web.http.uploads import Upload, upload_of

router = APIRouter(prefix="/api/v1", tags=["readings"])

_SAMPLE_ROWS = 10
_MAX_LEFT_OUT = 20
_MOST_EFFECTS = 500


class Reading(Struct, frozen=True):
    """A thickness reading as a client sends it in JSON.

    `sensor` may stand for `component` and `cml`. Without a time, a reading is stamped on arrival.
    """

    component: str | None = None
    cml: str | None = None
    sensor: str | None = None
    time: str | int | None = None
    thickness_mm: float | None = None
    thickness_in: float | None = None
    temperature_c: float | None = None
    position: str | None = None


class Sample(Struct, frozen=True):
    """One parsed reading in the preview of a dry run."""

    component: str
    cml: str
    time: datetime
    thickness_mm: float
    temperature_c: float | None
    minimum_mm: float | None = None
    technician: str | None = None
    instrument: str | None = None


class Preview(Struct, frozen=True):
    """A summary of what a dry run would have stored."""

    components: int
    cmls: int
    first: datetime
    last: datetime
    thinnest_mm: float
    thickest_mm: float
    sample: list[Sample]
    effects: list[ReadingsEffect] | None
    """What they would do to each component, worst first. None for a device's token, which may not read."""
    components_affected: int
    """How many components have an effect: `effects` lists at most 500."""


class Receipt(Struct, frozen=True, omit_defaults=True):
    """The result of sending readings: how many were accepted, which were refused, how they were read."""

    accepted: int
    refused: list[Refusal]
    understood: list[str]
    warnings: list[str]
    detail: str | None = None
    """Why none was accepted."""
    preview: Preview | None = None


class Refused(Struct, frozen=True):
    """A refused reading, with its source, the reason and its original text."""

    received: datetime
    source: str
    line: int
    reason: str
    text: str


class RefusedList(Struct, frozen=True):
    """A list of refused readings, newest first."""

    refused: list[Refused]


class _Options(Struct, frozen=True):
    """The query parameters of an upload, other than the parser's hints."""

    filename: Annotated[str, msgspec.Meta(max_length=limits.MAX_NOTE_CHARS)] = ""
    dry_run: bool = False


_FORM = {"schema": {"type": "object", "properties": {"file": FILE["schema"]}}}
_BODY = json_of(Reading | list[Reading]) | {
    "text/csv": TEXT,
    "application/jsonl": TEXT,
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet": FILE,
    "multipart/form-data": _FORM,
}


@router.post(
    "/readings",
    openapi_extra=operation(
        Receipt, _BODY, {413: Receipt, 422: Receipt}, parameters=[*query_of(_Options), *query_of(Hints)]
    ),
)
async def send_readings(request: Request) -> Response:
    """Accepts readings and process values in any supported format, which is detected from the content.

    The response comes once the accepted readings are durable.
    """
    context = context_of(request)
    try:
        async with context.bodies.hold(request, limits.MAX_BODY_BYTES) as body:
            return await _receive(context, await upload_of(request, body), caller_of(request))
    except InputError as error:
        if "dry_run" not in request.query_params:
            context.site.note_unreadable(printable(str(error)))
        status = 413 if isinstance(error, TooLargeError) else 422
        return json_response(
            Receipt(accepted=0, refused=[], understood=[], warnings=[], detail=printable(str(error))), status
        )


async def _receive(context: AppContext, upload: Upload, caller: Caller) -> Response:
    options, hints = _options_of(upload.fields)
    site, name = context.site, options.filename or upload.filename or "request"
    source = f"{name} from {caller.name}" if caller.name else name
    read = partial(
        parse_readings,
        upload.data,
        name,
        site.plant,
        now_ms(),
        hints,
        live=True,
        max_rows=limits.MAX_ROWS_PER_REQUEST,
    )
    if options.dry_run:
        return await context.uploads.run(lambda: _dry_run(site, read(), caller))
    if upload.is_heavy:
        return await context.uploads.run(lambda: _receipt(site.accept(read(), source)))
    return _receipt(await context.group_commit.accept(PendingWrite(read, source)))


def _dry_run(site: Site, intake: Intake, caller: Caller) -> Response:
    """The receipt with a preview. A site that cannot be read still shows how the file was understood."""
    if not len(intake.readings):
        return _receipt(intake)
    effects = None
    try:
        if caller.may("read"):
            wait_for_monitor(site)
            with site.view() as view:
                effects = effects_on_state(view, intake.readings)
                intake.warnings += void_on_arrival(view.events, intake.readings)
    except UnavailableError as error:
        intake.warnings.append(f"what these readings would do cannot be shown: {error}")
    return _receipt(intake, _preview(intake.readings, effects, site.plant.timezone))


def _receipt(intake: Intake, preview: Preview | None = None) -> Response:
    receipt = partial(
        Receipt,
        accepted=intake.accepted,
        refused=intake.refused,
        understood=intake.understood,
        warnings=intake.warnings,
    )
    if not intake.accepted:
        detail = f"no reading was accepted: {intake.refused[0].reason}" if intake.refused else "no readings"
        return json_response(receipt(detail=detail), 422)
    return json_response(receipt(preview=preview))


def _options_of(fields: Sequence[tuple[str, str]]) -> tuple[_Options, Hints]:
    """Splits an upload's parameters into its own options and the parser's hints.

    An unknown name is refused, so a mistyped `dry_run` stores nothing.
    """
    if not fields:
        return _Options(), NO_HINTS
    own = {name: value for name, value in fields if name in _Options.__struct_fields__}
    try:
        options = msgspec.convert(own, _Options, strict=False)
    except msgspec.ValidationError as error:
        raise InputError(f"a parameter cannot be used: {str(error).replace('$.', '')}") from None
    return options, Hints.parse(pair for pair in fields if pair[0] not in own)


def _preview(readings: Readings, effects: list[ReadingsEffect] | None, zone: tzinfo) -> Preview:
    time_ms, thickness_mm = readings.values["time_ms"], readings.values["thickness_mm"]
    locations = [readings.locations[index] for index in readings.location[:_SAMPLE_ROWS]]
    details = [details_of(tag, readings.details) for tag in readings.all_tags[:_SAMPLE_ROWS].tolist()]
    first = zip(locations, readings.values[:_SAMPLE_ROWS], details, strict=True)
    return Preview(
        components=len({location.component for location in readings.locations}),
        cmls=len(readings.locations),
        first=to_datetime(int(time_ms.min()), zone),
        last=to_datetime(int(time_ms.max()), zone),
        thinnest_mm=float(thickness_mm.min()),
        thickest_mm=float(thickness_mm.max()),
        effects=effects and effects[:_MOST_EFFECTS],
        components_affected=len(effects or ()),
        sample=[
            Sample(
                component=location.component,
                cml=location.cml,
                time=to_datetime(int(row["time_ms"]), zone),
                thickness_mm=float(row["thickness_mm"]),
                temperature_c=float(row["temperature_c"]),
                minimum_mm=own.minimum_mm,
                technician=own.technician,
                instrument=own.instrument,
            )
            for location, row, own in first
        ],
    )


@router.get("/readings", openapi_extra=operation({"text/csv": TEXT}))
async def get_readings(request: Request, component: str = "", corrected: bool = False) -> Response:
    """Exports the stored readings as CSV, of one component or else of all, even if no longer in the register.

    `corrected` adds each value that does not count, before the one that does and marked as `superseded`.
    """
    context = context_of(request)

    def keys_of(view: View) -> tuple[list[str], list[str]]:
        if component:
            return [
                name_key(component) if view.record(name_key(component)) else component_key(view, component)
            ], []
        stored = (key for key in context.site.stored_components() if key not in view.plant.renamed)
        keys = list(dict.fromkeys([*view.plant.components, *stored]))
        damaged = (
            [key for key in keys if view.is_damaged(key)] if "monitor" in context.site.health().faults else []
        )
        return [key for key in keys if key not in damaged], damaged

    keys, damaged = await context.read(keys_of)
    headers = {"Content-Disposition": 'attachment; filename="readings.csv"'}
    if damaged:
        headers["X-Left-Out"] = ",".join(quote(key, safe="") for key in damaged[:_MAX_LEFT_OUT])
    return StreamingResponse(
        _stored_csv(context.site, keys, corrected), media_type="text/csv", headers=headers
    )


def _stored_csv(site: Site, keys: list[str], corrected: bool) -> Iterator[str]:
    def text_of(readings: Readings, *, header: bool) -> str:
        # A stream's pieces are made on different threads, so the units cannot be set once for them all.
        with shown_in(units):
            return "".join(readings_csv(readings, header=header))

    units = site.plant.units
    yield text_of(NO_READINGS, header=True)
    for key in keys:
        # A view for each component, so that a slow client holds no snapshot open.
        with site.view() as view:
            readings = view.readings(key, corrected=corrected)
        yield text_of(readings, header=False)


@router.get("/refused", openapi_extra=operation(RefusedList))
async def get_refused(request: Request, limit: Annotated[int, Query(ge=1, le=10_000)] = 100) -> Response:
    """The readings that were refused most recently, newest first, each as it came."""
    context = context_of(request)
    kept = await context.queries.run(partial(context.site.latest_refusals, limit))
    zone = context.site.plant.timezone
    rows = [
        Refused(
            received=to_datetime(r.received_ms, zone),
            source=r.source,
            line=r.line,
            reason=r.reason,
            text=r.text,
        )
        for r in kept
    ]
    return json_response(RefusedList(rows))
