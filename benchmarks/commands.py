"""Whole processes of the `rbi` command: large loads of sensors and of surveys, growth, and the start."""

import compileall
import sys
import tempfile
from operator import attrgetter
from pathlib import Path

import rbi_engine
import rbi_monitor
from benchmarks.fleet import Fleet, write_surveyed_plant
from benchmarks.harness import Figure, Run, run_process
from benchmarks.release import not_measured, released_rbi
from tests.support.processes import DATA, RBI

_PANDAS = """
import sys, numpy, pandas
table = pandas.read_csv(sys.argv[1], parse_dates=["time"])
table["years"] = (table["time"] - table["time"].min()) / pandas.Timedelta(days=365.25)
for _, cml in table.groupby(["component", "cml"]):
    numpy.gradient(cml["thickness_mm"].to_numpy(), cml["years"].to_numpy())
"""


def measure() -> list[Figure]:
    """Time two large loads, the growth with size, and the start of the command."""
    # As pip does for the baselines' libraries. Under PYTHONDONTWRITEBYTECODE, every start would compile ours.
    for package in (rbi_engine, rbi_monitor):
        compileall.compile_dir(package.__path__[0], quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        return [figure for part in (_large, _surveyed, _growth, _start) for figure in part(Path(scratch))]


def _plant(scratch: Path, fleet: Fleet) -> Path:
    folder = fleet.write_plant(scratch / f"{fleet.sensors}x{fleet.rounds}")
    fleet.write_csv(folder / "readings.csv")
    return folder


def _assess(folder: Path, repeats: int = 3, rbi: list[str] = RBI) -> Run:
    return run_process([*rbi, "assess", folder, "--format", "json"], repeats)


def _ratio(work: str, ours: Run, baseline: Run, at_most: float) -> Figure:
    detail = f"{ours.seconds:.2f} s against {baseline.seconds:.2f} s"
    return Figure(work, ours.seconds / baseline.seconds, "× the time", detail, None, at_most, ours.peak_mib)


def _large(scratch: Path) -> list[Figure]:
    folder = _plant(scratch, Fleet(1000, 1000))
    pandas = [sys.executable, "-c", _PANDAS, folder / "readings.csv"]
    # In turns, since a shared machine's speed drifts within seconds.
    turns = [(_assess(folder, 1), run_process(pandas, 1)) for _ in range(5)]
    ours, baseline = (min(runs, key=attrgetter("seconds")) for runs in zip(*turns, strict=True))
    return [
        _ratio("`rbi assess`, 1,000,000 readings, against pandas", ours, baseline, 1.5),
        Figure("Its memory", ours.peak_mib, "MiB", at_most=1024),
    ]


def _surveyed(scratch: Path) -> list[Figure]:
    work = "`rbi assess`, 10,000 components of 10 CMLs and 5 surveys, against 0.1.0"
    folder, released, baseline = write_surveyed_plant(scratch / "surveyed", 10_000), released_rbi(), None
    if released:
        _assess(write_surveyed_plant(scratch / "enough to compile for", 100), 1, released)
        baseline = _assess(folder, 1, released)
    # The release has no such setting. The last table of the file is its defaults.
    with (folder / "plant.toml").open("a") as settings:
        settings.write('rate_method = "statistical"\n')
    ours = _assess(folder, 1)
    return [
        _ratio(work, ours, baseline, 3) if baseline else not_measured(work),
        Figure("Its memory", ours.peak_mib, "MiB", at_most=1024),
    ]


def _growth(scratch: Path) -> list[Figure]:
    usual = _assess(_plant(scratch, Fleet(2000, 200)))
    return [
        _ratio("Ten times the readings", _assess(_plant(scratch, Fleet(2000, 2000)), 1), usual, 12),
        _ratio("Ten times the components", _assess(_plant(scratch, Fleet(20_000, 200)), 1), usual, 12),
    ]


def _start(scratch: Path) -> list[Figure]:
    baseline = run_process([sys.executable, "-c", "import numpy, scipy.special"], 5)
    surveyed, monitored = DATA / "cases" / "thinning", _plant(scratch, Fleet(10, 730))
    return [
        _ratio("`rbi --help`", run_process([*RBI, "--help"], 5), baseline, 1),
        _ratio("`rbi assess`, 30 surveyed components", _assess(surveyed, 5), baseline, 3),
        _ratio("`rbi assess`, 10 sensors for a year", _assess(monitored, 5), baseline, 3),
    ]
