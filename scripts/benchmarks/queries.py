"""Lookups in a file, answers far past it, and refusals."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.measuring import at_most, medians, note, run, spmdb
from spmdb import fixed_point


def lookups(folder: Path) -> None:
    for to in (20, 70):
        spmdb(folder, f"grow --to {to} --db {to}.db")
    imports, small, large = medians(
        31,
        lambda: run(folder, sys.executable, "-c", "import typer, sqlalchemy"),
        lambda: spmdb(folder, "successors 9,6,4,1 --db 20.db"),
        lambda: spmdb(folder, "successors 30,20,12,7,1 --db 70.db"),
    )
    note("`import typer, sqlalchemy`", imports)
    note("`successors` at level 70", large)
    at_most("lookup ÷ the imports", large.seconds / imports.seconds, 1.5)
    note("lookup at level 70 ÷ at level 20", f"{large.seconds / small.seconds:.2f}")


def far_queries(folder: Path) -> None:
    def timed(arguments: str, seconds: float, what: str = "", status: int = 0) -> None:
        (result,) = medians(3, partial(spmdb, folder, arguments, status))
        at_most(what or f"`{arguments}` ({result.megabytes:.0f} MB)", result.seconds, seconds, " s")

    for method in ("stairs", "tree", "series"):
        timed(f"count --to 2000 --method {method}", 1)
    timed("count 50000", 15)
    timed("sample 1000 --count 1000 --seed 1", 10)
    timed("chains --level 50", 5)
    shapes = {
        "tall": ("600000,399999,1", "700000,200000,100000"),
        "wide": (str(fixed_point(10**6)), ",".join(map(str, range(1999, 0, -2)))),
        "widest": (str(fixed_point(10**6)), str(fixed_point(10**6 + 700))),
    }
    slowest = 0.0
    for a, b in shapes.values():
        for arguments in (f"inf {a} {b}", f"sup {a} {b}", f"compare {a} {b}", f"successors {b}"):
            slowest = max(slowest, medians(3, partial(spmdb, folder, arguments))[0].seconds)
    at_most("slowest of inf, sup, compare, successors on a million grains", slowest, 1, " s")
    for refused in (
        "count 1000000000000",
        "show 1^999999999",
        "chains --level 1000",
        "grow --to 400",
    ):
        timed(refused, 1, f"refusing `{refused}`", status=1)
