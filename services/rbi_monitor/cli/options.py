"""The arguments and options that several commands share. Imports nothing heavy."""

import datetime
import functools
import inspect
from collections.abc import Callable
from contextvars import copy_context
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.unit_system import asked_for, shown

if TYPE_CHECKING:
    from rbi_monitor.plant.plant import Plant
    from rbi_monitor.readings.hints import Hints
    from rbi_monitor.store.site_data import SiteChoice

PlantFolder = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant folder.", show_default=False)]
Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE...]",
        help="Readings files (CSV, workbook, JSON, zip; - is standard input), read after the folder's own.",
        show_default=False,
    ),
]
AsOf = Annotated[
    str | None,
    typer.Option(
        "--as-of",
        metavar="DATE",
        help="Leave out later readings and events. A bare date is 00:00 in the plant's zone.  [default: now]",
    ),
]
OutputFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
]
FORMAT_OPTION = typer.Option(
    "--format", case_sensitive=False, help="[default: by the name of --output, else table]"
)
DataFolder = Annotated[
    Path | None, typer.Option("--data", metavar="FOLDER", help="The service's data.  [default: PLANT/.rbi]")
]

FilesOnly = Annotated[bool, typer.Option("--files-only", help="Leave out what the service has taken in.")]
ServiceUrl = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="URL",
        help="Ask this service, with a token in RBI_TOKEN. PLANT is then not read.",
    ),
]


class Format(StrEnum):
    """The output formats that most commands offer."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"


Output = Annotated[Format, typer.Option("--format", case_sensitive=False)]


class System(StrEnum):
    """The systems of units."""

    SI = "si"
    US = "us"


def _units(
    *,
    units: Annotated[
        System | None,
        typer.Option(case_sensitive=False, help="The units to show, never those to read. JSON stays SI."),
    ] = None,
) -> None:
    """The flag that `units_flag` gives a command."""


def units_flag(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command `--units`, and a context of its own in which to show those or its plant's."""

    def run_in_units(*, units: System | None, **arguments: Any) -> None:
        if units:
            asked_for.set("us" if units is System.US else "si")
            shown.set(asked_for.get() or "si")
        command(**arguments)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        copy_context().run(run_in_units, **arguments)

    own = inspect.signature(command, eval_str=True).parameters
    return _taking(run, [*own.values(), *inspect.signature(_units).parameters.values()])


def _taking(command: Callable[..., None], parameters: list[inspect.Parameter]) -> Callable[..., None]:
    """The command, declaring these parameters to Typer."""
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


class ReaderFlags(NamedTuple):
    """The flags that `reader_flags` gives a command."""

    given: tuple[tuple[str, str | None], ...] = ()
    strict: bool = False
    refused: Path | None = None
    data: Path | None = None
    files_only: bool = False
    url: str | None = None

    def site(self) -> "SiteChoice":
        """Which site's data the flags ask for. Raises InputError if they contradict each other."""
        from rbi_monitor.store.site_data import SiteChoice

        return SiteChoice(data=self.data, files_only=self.files_only, url=self.url)

    def hints(self) -> "Hints":
        """The flags as hints for the file reader. Raises InputError for a bad value."""
        from rbi_monitor.readings.hints import Hints

        return Hints.parse(self.given)

    def date(self, flag: str, text: str | None, plant: "Plant") -> datetime.date | None:
        """The day that another flag gives, with day and month in the order of these flags or the plant."""
        from rbi_monitor.readings.hints import parse_date_flag, stated_order

        if text is None:
            return None
        given = parse_date_flag(flag, text, stated_order(self.hints(), plant.date_order))
        return datetime.date.fromordinal(given.toordinal())


def _text(metavar: str, purpose: str) -> Any:
    return typer.Option(metavar=metavar, help=purpose, show_default=False)


def _collect(
    *,
    unit: Annotated[str | None, _text("mm|in|mils", "The unit of thicknesses that state none.")] = None,
    date: Annotated[str | None, _text("YYYY-MM-DD", "The date of readings that have none.")] = None,
    component: Annotated[str | None, _text("NAME", "The component of readings that name none.")] = None,
    cml: Annotated[str | None, _text("NAME", "The CML of readings that name none.")] = None,
    date_order: Annotated[str | None, _text("dmy|mdy", "How to read a date such as 06/08/2016.")] = None,
    temperature_unit: Annotated[
        str | None, _text("c|f|k", "The unit of temperatures that state none.")
    ] = None,
    column: Annotated[
        list[str] | None,
        _text("ROLE=HEADER", "What a column holds, as in cml=Spot or ignore=Line. Repeatable."),
    ] = None,
    sheet: Annotated[
        list[str] | None, _text("NAME", "Read only this sheet of a workbook. Repeatable.")
    ] = None,
    decimal: Annotated[str | None, _text("point|comma", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _text("NAME", "The encoding of a text file, such as cp1251.")] = None,
    trust_unit: Annotated[
        bool, typer.Option("--trust-unit", help="Accept millimetres that are so thin as to look like inches.")
    ] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 if any row was refused.")] = False,
    refused: Annotated[Path | None, _text("FILE", "Write every refused row to this CSV file.")] = None,
) -> ReaderFlags:
    given = (
        ("unit", unit),
        ("date", date),
        ("component", component),
        ("cml", cml),
        ("date_order", date_order),
        ("temperature_unit", temperature_unit),
        ("decimal", decimal),
        ("encoding", encoding),
        ("trust_unit", "yes" if trust_unit else None),
        *(("column", choice) for choice in column or ()),
        *(("sheet", name) for name in sheet or ()),
    )
    return ReaderFlags(given, strict, refused)


def _site(*, data: DataFolder = None, files_only: FilesOnly = False, url: ServiceUrl = None) -> None:
    """The flags that choose a site's data."""


def _plant_folder(given: Path | None, url: str | None) -> Path:
    """PLANT, which --url makes needless. A file in its place would be passed over, and so is refused."""
    if given is None and url is None:
        raise typer.BadParameter("Missing argument 'PLANT'.")
    if given and url is not None and not given.is_dir():
        raise InputError(Problem("this is no folder: with --url, write . in place of PLANT", str(given)))
    return given or Path()


def reader_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command all of the reader's flags, and passes them as its parameter `flags: ReaderFlags`.

    A command with a `folder` also gets `--units` and those that choose a site's data. Put it below
    `@app.command()`, and give `flags` no option of its own.
    """
    own = dict(inspect.signature(command, eval_str=True).parameters)
    del own["flags"]
    shared = inspect.signature(_collect).parameters
    of_site = dict(inspect.signature(_site).parameters) if "folder" in own else {}
    if [name for name, each in own.items() if each.default is each.empty] == ["folder"]:
        own["folder"] = own["folder"].replace(default=None)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        flags = _collect(**{name: arguments.pop(name) for name in shared})
        if of_site:
            flags = flags._replace(**{name: arguments.pop(name) for name in of_site})
            arguments["folder"] = _plant_folder(arguments["folder"], flags.url)
        command(**arguments, flags=flags)

    flagged = _taking(run, [*own.values(), *of_site.values(), *shared.values()])
    return units_flag(flagged) if of_site else flagged
