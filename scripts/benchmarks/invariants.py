"""Invariants, sizes of intervals, and built-in statistics."""

from pathlib import Path

from benchmarks.measuring import at_most, note, spmdb
from spmdb import fixed_point


def whole_levels(folder: Path) -> None:
    def timed(what: str, arguments: str, seconds: float) -> float:
        result = spmdb(folder, arguments)
        at_most(f"{what} ({result.megabytes:.0f} MB)", result.seconds, seconds, " s")
        return result.megabytes

    for model in ("spm", "dominance"):
        ends = f"999,1 {fixed_point(1000, model=model)} --model {model}"
        timed(f"`interval --count` on level 1000 of {model}", f"interval --count {ends}", 10)
    timed("`intervals` of dominance at 50", "invariants 50 --only intervals --model dominance", 60)
    memory = timed("`antichain 60 --model dominance`", "antichain 60 --model dominance", 120)
    note("its two processes together, at most", f"{2 * memory:.0f} MB")
    spmdb(folder, "grow 60")
    timed("`stat add below` on levels 0 to 60", "stat add below", 30)
    timed("`stat add above` on levels 0 to 60", "stat add above", 30)
