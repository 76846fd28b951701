"""`rbi backup` and `rbi restore`."""

from pathlib import Path
from typing import Annotated

import typer

from rbi_monitor.cli.sites import data_folder

Folder = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant folder.")]
Data = Annotated[Path | None, typer.Option(metavar="FOLDER", help="The data folder.  [default: PLANT/.rbi]")]


def backup(
    folder: Folder, file: Annotated[Path, typer.Argument(help="The zip file to write.")], data: Data = None
) -> None:
    """Copy a site into one file, also while it runs."""
    from rbi_monitor.store.backup import back_up

    back_up(folder, data_folder(folder, data), file)
    typer.echo(f"Wrote {file} ({file.stat().st_size / 1e6:.1f} MB).")


def restore(
    folder: Folder, file: Annotated[Path, typer.Argument(help="A file from `rbi backup`.")], data: Data = None
) -> None:
    """Bring a site back from a backup."""
    from rbi_monitor.store import backup

    manifest = backup.restore(file, folder, data_folder(folder, data))
    typer.echo(f"Restored the site as it was at {manifest.made} into {data_folder(folder, data)}.")


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)
