"""`rbi route`: the CMLs to read, as a sheet for the field."""

from collections.abc import Callable
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from rbi_monitor.cli.options import (
    FORMAT_OPTION,
    AsOf,
    Files,
    OutputFile,
    PlantFolder,
    ReaderFlags,
    reader_flags,
)


class RouteFormat(StrEnum):
    """The output formats of `rbi route`."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"
    HTML = "html"


@reader_flags
def route(
    folder: PlantFolder,
    files: Files = None,
    due_by: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Take the components that are due by then.  [default: today]"),
    ] = None,
    as_of: AsOf = None,
    form: Annotated[RouteFormat | None, FORMAT_OPTION] = None,
    output: OutputFile = None,
    *,
    flags: ReaderFlags,
) -> None:
    """List the CMLs to read, as a sheet to fill in and send back."""
    from rbi_monitor.assessment.route import route
    from rbi_monitor.cli.files import output_format, write_output
    from rbi_monitor.cli.inputs import loaded
    from rbi_monitor.cli.output import route as route_output
    from rbi_monitor.monitor.queries.offline import wall_batch_at
    from rbi_monitor.report import spreadsheets
    from rbi_monitor.report.render import route_page

    form = output_format(RouteFormat, form, output, folder, files)
    with loaded(folder, files, flags, as_of) as given:
        plant, as_of_ms, day = given.plant, given.as_of_ms, flags.date("--due-by", due_by, given.plant)
        found = route(plant, wall_batch_at(plant, given.readings, as_of_ms), as_of_ms, day)
        render: dict[RouteFormat, Callable[..., str | bytes]] = {
            RouteFormat.TABLE: partial(route_output.as_table, plant),
            RouteFormat.JSON: route_output.as_json,
            RouteFormat.CSV: spreadsheets.route_csv,
            RouteFormat.XLSX: spreadsheets.route_xlsx,
            RouteFormat.HTML: partial(route_page, plant),
        }
        write_output(render[form](found), output)


def register(app: typer.Typer) -> None:
    """Adds this module's command to `rbi`."""
    app.command()(route)
