"""The `rbi` command. Each command imports what it needs when it runs, so that the others start fast."""

import atexit
import gc
import importlib
import io
import os
import sys

import typer

from rbi_monitor.errors import InputError, UnavailableError

_COMMAND_MODULES = (
    *("demo", "init", "check", "assess", "explain", "history", "plan", "route", "what_if", "report"),
    *("screen", "serve", "send", "worker", "register", "backup", "token", "alerts", "grafana", "cluster"),
)
_SERVICES = ("demo", "serve", "worker")


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib.metadata import version

        typer.echo(f"rbi-monitor {version('rbi-monitor')}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version and exit."
    ),
) -> None:
    """Risk-based inspection from every wall-thickness reading."""


def make_app(command: str = "") -> typer.Typer:
    """The application. For a command that has a module of its name, the other modules are left out.

    Typer inspects every command before it runs one, which would take a twentieth of a short run.
    """
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 100, "help_option_names": ["-h", "--help"]},
    )
    own = [name for name in _COMMAND_MODULES if name.replace("_", "-") == command]
    for name in own or _COMMAND_MODULES:
        importlib.import_module(f"rbi_monitor.cli.commands.{name}").register(app)
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app`, with every command, is made when it is asked for."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return make_app()


def main() -> None:
    """Runs `rbi`.

    Bad input exits with 2 and an unavailable service with 3, each with a message and no traceback.
    """
    command = "".join(sys.argv[1:2])
    # Imports and batches make many objects and few cycles. Looking for those is a fifth of a short run.
    # A service looks sooner, to keep each pause short.
    gc.set_threshold(100_000 if command in _SERVICES else 1_000_000)
    # No matrix here is large enough to share out, and idle BLAS threads spin on every core at the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # JSON and CSV are UTF-8 on every platform, and no name can make printing fail.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        make_app(command)()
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
