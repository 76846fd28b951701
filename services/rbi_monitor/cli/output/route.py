"""A route as a table and as JSON."""

import textwrap

import msgspec

from rbi_monitor.assessment.route import DUE, Route
from rbi_monitor.cli.output.terminal import WIDTH, TerminalColumn, header_and_rows
from rbi_monitor.plant.plant import Plant
from rbi_monitor.quantities import thickness

_LONGEST_LOCATION = 36
_KEY = "At or under Stop at, stop and call. For a sheet to fill in, add --output route.xlsx or route.html."


def as_json(route: Route) -> str:
    """The route as an indented JSON document."""
    return msgspec.json.format(msgspec.json.encode(route)).decode() + "\n"


def as_table(plant: Plant, route: Route) -> str:
    """The route as a table for the terminal."""
    title = f"{plant.name}: CMLs to read by {route.due_by}, as of {route.as_of:%Y-%m-%d}"
    if not route.cmls:
        return f"{title}\n\nNothing is due. --due-by looks further ahead.\n"
    columns = [
        *(TerminalColumn(name, is_text=True) for name in ("Component", "CML", "Last read")),
        *(TerminalColumn(name, thickness.unit) for name in ("Last", "Expected", "Stop at")),
        TerminalColumn("Location", is_text=True),
    ]
    rows = (
        (
            stop.component,
            stop.cml,
            str(stop.last_counted_on or "-"),
            *map(thickness.digits, (stop.last_counted_mm, stop.expected_mm, stop.stop_at_mm)),
            textwrap.shorten(stop.location or "", _LONGEST_LOCATION),
        )
        for stop in route.cmls
    )
    reasons = {stop.component: stop.reason for stop in route.cmls if stop.reason != DUE}
    notes = [
        textwrap.fill(f"{name}: {reason}.", WIDTH, subsequent_indent="  ") for name, reason in reasons.items()
    ]
    return "\n".join([title, "", *header_and_rows(columns, rows), "", *notes, _KEY, ""])
