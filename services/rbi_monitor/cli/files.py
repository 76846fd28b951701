"""The files that a command writes, none of which may take the place of one that it reads."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

import typer

from rbi_monitor.errors import InputError, Problem
from rbi_monitor.plant.loading.folder import CONFIGURATION, TABLES, role_of

Format = TypeVar("Format", bound=StrEnum)


def is_input(path: Path, files: Iterable[Path], folder: Path | None = None) -> bool:
    """Whether a path is one of these files, or would be read as a part of this plant folder."""
    if path.resolve() in map(Path.resolve, files):
        return True
    # A table of the folder may be a link to elsewhere, and the path a link into the folder.
    return folder is not None and any(
        each.parent.resolve() == folder.resolve() and role_of(each.name) in (CONFIGURATION, *TABLES)
        for each in (path, path.resolve())
    )


def write_file(path: Path, content: str | bytes) -> None:
    """Writes bytes, or text as UTF-8. Raises InputError if that fails."""
    try:
        path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="backslashreplace"))
    except OSError as error:
        raise InputError(Problem(f"cannot be written: {error.strerror}", str(path))) from None


def output_format(
    kind: type[Format], form: Format | None, output: Path | None, folder: Path, files: list[Path] | None
) -> Format:
    """The format asked for, else that of the output's name. Raises InputError if it cannot go there."""
    suffix = output.suffix.lower() if output else ""
    form = form or next((each for each in kind if suffix == f".{each}"), kind("table"))
    if output and is_input(output, files or [], folder):
        raise InputError(f"--output {output} would take the place of an input")
    if not output and form == "xlsx" and typer.get_text_stream("stdout").isatty():
        raise InputError("a workbook cannot be shown in a terminal: add --output NAME.xlsx")
    return form


def write_output(content: str | bytes, output: Path | None) -> None:
    """Writes a result to the file of `--output`, or else to standard output."""
    if output:
        write_file(output, content)
    else:
        typer.echo(content, nl=False)
