"""Release 0.1.0 as a baseline: its source from the repository's history, run with today's libraries."""

import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.harness import Figure
from tests.support.processes import RBI, Process

COMMIT = "0fdc5f9"

_ROOT = Path(__file__).parents[1]
_FOLDER = _ROOT / ".cache" / f"release-{COMMIT}"


def released_rbi() -> list[str] | None:
    """The command that runs the release's `rbi`, or None where the history lacks it."""
    if not _FOLDER.exists() and not _export():
        return None
    compileall.compile_dir(_FOLDER, quiet=1)
    paths = [str(_FOLDER), str(_FOLDER / "services")]
    script = f"import sys; sys.path[:0] = {paths!r}; from rbi_monitor.cli import main; main()"
    return [sys.executable, "-c", script]


def as_released(process: Process) -> Process | None:
    """An `rbi` process that has not started, changed to run the release. None where the history lacks it."""
    if not (released := released_rbi()):
        return None
    process.command = [*released, *process.command[len(RBI) :]]
    return process


def rate_against_release(work: str, rate: float, released_rate: float | None) -> Figure:
    """Readings a second as a share of the release's, which may fall by a fifth at most."""
    work = f"{work}, against 0.1.0"
    if released_rate is None:
        return not_measured(work)
    detail = f"{rate:,.0f} against {released_rate:,.0f} readings/s"
    return Figure(work, rate / released_rate, "× the rate", detail, at_least=0.8)


def not_measured(work: str) -> Figure:
    """The row of a comparison with the release, in a clone that lacks it."""
    return Figure(work, float("nan"), "not measured", f"the git history lacks commit {COMMIT}")


def _export() -> bool:
    """Write the release's source to the cache, whole or not at all."""
    try:
        command = ["git", "-C", str(_ROOT), "archive", COMMIT, "rbi_engine", "services"]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    _FOLDER.parent.mkdir(exist_ok=True)
    partial = tempfile.mkdtemp(dir=_FOLDER.parent)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(partial)
    Path(partial).rename(_FOLDER)
    return True
