"""The `rbi` command. Each command imports what it needs when it runs, so that the others start fast."""

import importlib
import io
import pkgutil
import sys

import typer

from rbi_monitor.cli import commands
from rbi_monitor.errors import InputError, UnavailableError

app = typer.Typer(
    help="Risk-based inspection from every wall-thickness reading.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for found in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{found.name}").register(app)


@app.callback()
def _root() -> None:
    """Risk-based inspection from every wall-thickness reading."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON and CSV are UTF-8 on every platform, and no name can make printing fail.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"error: {error.filename or 'input or output'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(2)
    except UnavailableError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(3)
