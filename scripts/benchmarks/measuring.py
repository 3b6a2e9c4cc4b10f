"""Timing a process, and printing a figure beside its target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

_RELEASES = {"1.0.0": "0101078", "1.1.0": "a787f08", "1.2.0": "b298ae4"}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process. It is never under the benchmark's own."""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def run(folder: Path, *command: object, status: int = 0) -> Run:
    os.sync()  # or this run would pay for writing out the last one's files
    quiet, started = subprocess.DEVNULL, time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=quiet, stderr=quiet)
    _, outcome, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(outcome)
    if process.returncode != status:
        sys.exit(f"{command!s:.200} exited with {process.returncode}.")
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def spmdb(folder: Path, arguments: str, status: int = 0) -> Run:
    return run(folder, Path(sys.executable).with_name("spmdb"), *arguments.split(), status=status)


def ours() -> str:
    """This checkout's command, for a shell."""
    return f"{sys.executable} -m spmdb"


def released(folder: Path, version: str = "1.0.0") -> str:
    """The command of a release, out of the git history, on the same libraries."""
    return f"{released_python(folder, version)} -m spmdb"


def released_python(folder: Path, version: str) -> str:
    """The command of a Python that imports a release."""
    if not (source := folder / f"release-{version}").exists():
        source.mkdir()
        repository, commit = Path(__file__).parents[2], _RELEASES[version]
        unpack = f"git -C {repository} archive {commit} | tar -x -C {source}"
        subprocess.run(unpack, shell=True, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return f"PYTHONPATH={source} {sys.executable}"


def shell(folder: Path, line: str) -> Run:
    return run(folder, "bash", "-o", "pipefail", "-c", line)


def medians(rounds: int, *jobs: Callable[[], Run]) -> list[Run]:
    """Run the jobs in turn, several times over, so that a slow spell falls on all of them."""
    results = [[job() for job in jobs] for _ in range(rounds)]
    return [
        Run(median(r.seconds for r in runs), max(r.megabytes for r in runs))
        for runs in zip(*results, strict=True)
    ]


def note(what: str, value: object) -> None:
    print(f"| {what} | {value} | | |", flush=True)


def at_most(what: str, value: float, target: float, unit: str = "") -> None:
    _report_target(what, f"{value:.3g}{unit}", f"≤ {target:g}{unit}", value <= target)


def at_least(what: str, value: float, target: float) -> None:
    _report_target(what, f"{value:.3g}", f"≥ {target:g}", value >= target)


def _report_target(what: str, value: str, target: str, is_met: bool) -> None:
    print(f"| {what} | {value} | {target} | {'met' if is_met else '**missed**'} |", flush=True)
