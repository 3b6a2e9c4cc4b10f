"""Single runs of chip firing and of Kadanoff's model."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.growing import SAGE_IMPORT
from benchmarks.measuring import at_least, at_most, medians, note, spmdb

# Each script prints the seconds that its work took, after its imports, and then a result.
_IDENTITY = """
import time, numpy
from spmdb import stabilize
started = time.perf_counter()
settled = stabilize("grid:50x50", [6] * 2500).state
identity = stabilize("grid:50x50", [6 - chips for chips in settled]).state
print(time.perf_counter() - started, sum(identity))
"""
_SAGE_IDENTITY = f"""{SAGE_IMPORT}
import time
from sage.sandpiles.examples import sandpiles
from sage.sandpiles.sandpile import SandpileConfig
six = SandpileConfig(sandpiles.Grid(50, 50), [6] * 2500)
started = time.perf_counter()
identity = (six - six.stabilize()).stabilize()
print(time.perf_counter() - started, sum(identity.values()))
"""
_DROPS = """
import random, time
from spmdb import stabilize
state, generator, total, started = (3,) * 2500, random.Random(1), 0, time.perf_counter()
for _ in range(10_000):
    chips = list(state)
    chips[generator.randrange(2500)] += 1
    state, firings = stabilize("grid:50x50", chips)
    total += sum(firings.values())
print(time.perf_counter() - started, total)
"""


def _timed(python: str, script: str, rounds: int) -> tuple[float, str]:
    """The median of the seconds that a script prints, and its result."""
    command = [python, "-c", script]
    printed = [subprocess.check_output(command, text=True).split() for _ in range(rounds)]
    return median(float(seconds) for seconds, _ in printed), printed[0][1]


def against_targets(folder: Path) -> None:
    (found,) = medians(3, partial(spmdb, folder, "fixed-point 100000 --rule kadanoff:3"))
    at_most("`fixed-point 100000 --rule kadanoff:3`", found.seconds, 2, " s")
    at_most("its memory", found.megabytes, 100, " MB")
    seconds, firings = _timed(sys.executable, _DROPS, 3)
    at_most(f"each of 10,000 avalanches, with {firings} firings in all", seconds / 10, 1, " ms")
    ours, chips = _timed(sys.executable, _IDENTITY, 3)
    note("the identity of the 50 by 50 grid", f"{ours:.3g} s")
    python = os.environ.get("SAGE_PYTHON", sys.executable)
    if subprocess.run([python, "-c", SAGE_IMPORT], capture_output=True).returncode:
        note("SageMath", "skipped: set SAGE_PYTHON to a Python that has it")
        return
    sage, its_chips = _timed(python, _SAGE_IDENTITY, 1)
    if its_chips != chips:
        sys.exit("SageMath has another identity.")
    at_least(f"SageMath's `stabilize` ({sage:.3g} s) ÷ ours", sage / ours, 100)
