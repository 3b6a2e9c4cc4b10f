"""Counting and listing under a condition, and ordering a subset."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks import plain_count
from benchmarks.growing import SAGE_IMPORT
from benchmarks.measuring import (
    Run,
    at_least,
    at_most,
    medians,
    note,
    ours,
    released,
    run,
    shell,
    spmdb,
)

_RELEASE = "1.2.0"
_COUNT = 'count 90 --model dominance --where "crank > 5"'
_SECONDS_ALONG_THE_RIM = {
    'count --to 400 --where "durfee = 5 AND odd_parts > 8"': 3,
    'count 400 --where "height <= 40 AND width <= 20"': 3,
    'list 1000 --where "width <= 3"': 5,
    "sample 1000 --where strict --count 1000": 5,
}
_SAGE_STRICT = f"""{SAGE_IMPORT}
from sage.combinat.partition import Partitions
from sage.combinat.posets.posets import Poset
Poset((list(Partitions(50, max_slope=-1)), lambda a, b: b.dominates(a)))
"""


def against_targets(folder: Path) -> None:
    _against_a_generator(folder)
    _along_the_rim(folder)
    _against_sage(folder)
    large = spmdb(folder, "invariants 80 --model dominance --where strict")
    at_most("`invariants 80 --where strict`, with its antichain", large.seconds, 60, " s")
    at_most("its memory", large.megabytes, 2000, " MB")


def _against_a_generator(folder: Path) -> None:
    plain = shell(folder, f"{sys.executable} {plain_count.__file__} 90 > plain.txt")
    (scan,) = medians(3, lambda: shell(folder, f"{ours()} {_COUNT} > ours.txt"))
    if len({(folder / name).read_text().split()[-1] for name in ("plain.txt", "ours.txt")}) > 1:
        sys.exit("The generator and `count --where` disagree.")
    note(f"`{_COUNT}`", scan)
    note("a plain Python generator with the same test", plain)
    at_least("the generator ÷ `count --where`", plain.seconds / scan.seconds, 20)
    at_most("memory of `count --where`", scan.megabytes, 500, " MB")


def _along_the_rim(folder: Path) -> None:
    def timed(command: str, words: str, rounds: int = 3) -> Run:
        return medians(rounds, partial(shell, folder, f"{command} {words} --model dominance"))[0]

    words = "count --to 100 --where symplectic"
    new, old = timed(ours(), words), timed(released(folder, _RELEASE), words, 1)
    at_least(f"release {_RELEASE} ({old}) ÷ `{words}` ({new})", old.seconds / new.seconds, 50)
    for words, target in _SECONDS_ALONG_THE_RIM.items():
        found = timed(ours(), words)
        at_most(f"`{words}`", found.seconds, target, " s")
        at_most("its memory", found.megabytes, 300, " MB")


def _against_sage(folder: Path) -> None:
    python = os.environ.get("SAGE_PYTHON", sys.executable)
    if subprocess.run([python, "-c", SAGE_IMPORT], capture_output=True).returncode:
        note("SageMath", "skipped: set SAGE_PYTHON to a Python that has it")
        return
    sage, imported = (run(folder, python, "-c", script) for script in (_SAGE_STRICT, SAGE_IMPORT))
    (strict,) = medians(5, lambda: spmdb(folder, "invariants 50 --model dominance --where strict"))
    note("`invariants 50 --where strict`", strict)
    note("SageMath's `Poset` of the same piles", sage)
    ratio = (sage.seconds - imported.seconds) / strict.seconds
    at_least("SageMath, less its start-up, ÷ `invariants`", ratio, 20)


def against_the_release(folder: Path) -> None:
    """Work on whole stored levels, which must lose no speed."""
    commands = (ours(), "new.db"), (released(folder, _RELEASE), "old.db")
    for command, file in commands:
        shell(folder, f"{command} grow --to 60 --db {file}")
    jobs = {
        "list 60": 5,
        "list 90": 3,
        "list 60 --width 7": 5,
        "export --to 60 -o edges.csv --force": 3,
        "export --to 60 --rows nodes -o nodes.csv --force": 3,
        "verify": 3,
        "stat add box --sql 'height * width' --force": 3,
        "count 60 --by box": 5,
        "successors 30,20,7,2,1": 21,
    }
    for words, rounds in jobs.items():
        lines = (f"{command} {words} --db {file}" for command, file in commands)
        new, old = medians(rounds, *(partial(shell, folder, line) for line in lines))
        at_most(f"`{words}` ({new}) ÷ release {_RELEASE}", new.seconds / old.seconds, 1.05)
