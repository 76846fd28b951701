"""`rbi plan`: the inspection plan."""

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


class PlanFormat(StrEnum):
    """The output formats of `rbi plan`."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    XLSX = "xlsx"


class PlanRank(StrEnum):
    """What `rbi plan` can rank the work by."""

    DATE = "date"
    RISK = "risk"
    COST = "cost"
    SENSOR = "sensor"


@reader_flags
def plan(
    folder: PlantFolder,
    files: Files = None,
    as_of: AsOf = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Only what cannot wait for the turnaround on this date."),
    ] = None,
    rank: Annotated[
        PlanRank | None,
        typer.Option(
            case_sensitive=False,
            help="By the risk that the work removes, that per cost, or what a sensor would remove.  "
            "[default: risk with --until]",
        ),
    ] = None,
    form: Annotated[PlanFormat | None, FORMAT_OPTION] = None,
    output: OutputFile = None,
    *,
    flags: ReaderFlags,
) -> None:
    """Show what is due when, and which inspection is enough."""
    from rbi_monitor.assessment.turnaround import ranked_plan
    from rbi_monitor.cli.files import output_format, write_output
    from rbi_monitor.cli.inputs import loaded
    from rbi_monitor.cli.output import plan as plan_output
    from rbi_monitor.monitor.queries.offline import wall_batch_at
    from rbi_monitor.report import spreadsheets

    form = output_format(PlanFormat, form, output, folder, files)
    with loaded(folder, files, flags, as_of) as given:
        plant, as_of_ms, day = given.plant, given.as_of_ms, flags.date("--until", until, given.plant)
        wall_batch = wall_batch_at(plant, given.readings, as_of_ms)
        items = ranked_plan(plant, wall_batch, as_of_ms, day, rank.value if rank else None)
        render: dict[PlanFormat, Callable[..., str | bytes]] = {
            PlanFormat.TABLE: partial(plan_output.as_table, until=day),
            PlanFormat.JSON: plan_output.as_json,
            PlanFormat.CSV: spreadsheets.plan_csv,
            PlanFormat.XLSX: spreadsheets.plan_xlsx,
        }
        write_output(render[form](plant, items, as_of_ms), output)


def register(app: typer.Typer) -> None:
    """Adds this module's command to `rbi`."""
    app.command()(plan)
