"""The dominance order beside SPM, and SPM beside release 1.0.0."""

from functools import partial
from pathlib import Path

from benchmarks.growing import grow, rows
from benchmarks.measuring import at_most, medians, note, ours, released, shell
from spmdb import estimate


def dominance(folder: Path) -> None:
    expected = estimate(folder / "none.db", 60, model="dominance")
    partitions, sand = grow(folder, 60, "dominance"), grow(folder, 80)
    size = (folder / "60.db").stat().st_size
    note("`grow --to 60 --model dominance`", f"{partitions}, a file of {size / 1e6:,.0f} MB")
    note("`grow --to 80`", sand)
    ratio = partitions.seconds / expected.rows / (sand.seconds / rows(folder, 80))
    at_most("time for each row, dominance ÷ SPM", ratio, 1.5)
    at_most("memory for dominance", partitions.megabytes, 1500, " MB")
    at_most("error of the disk estimate", 100 * abs(expected.disk_bytes / size - 1), 25, "%")
    memory_error = expected.memory_bytes / 1e6 / partitions.megabytes - 1
    at_most("error of the memory estimate", 100 * abs(memory_error), 25, "%")


def against_the_release(folder: Path) -> None:
    jobs = {"`grow --to 65`": (5, "rm -f {1}; {0} grow --to 65 --db {1}")}
    jobs["a lookup"] = 31, "{0} successors 30,20,12,2,1 --db {1}"
    commands = (ours(), "new.db"), (released(folder), "old.db")
    for what, (rounds, line) in jobs.items():
        new, old = medians(rounds, *(partial(shell, folder, line.format(*c)) for c in commands))
        at_most(f"{what} ÷ the same in release 1.0.0", new.seconds / old.seconds, 1.05)
