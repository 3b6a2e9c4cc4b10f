"""Playing a game, and ordering it."""

import sys
from functools import partial
from pathlib import Path

from benchmarks import plain_game
from benchmarks.measuring import at_most, medians, ours, shell, spmdb


def against_a_plain_search(folder: Path) -> None:
    lines = (
        f"{ours()} count 40 --rule symmetric > ours",
        f"{sys.executable} {plain_game.__file__} 40 > plain",
    )
    new, plain = medians(3, *(partial(shell, folder, line) for line in lines))
    if len({(folder / name).read_text().split()[-1] for name in ("ours", "plain")}) > 1:
        sys.exit("The plain search and `count --rule` disagree.")
    what = f"`count 40 --rule symmetric` ({new}) ÷ a plain search ({plain})"
    at_most(what, new.seconds / plain.seconds, 1)
    (found,) = medians(3, partial(spmdb, folder, "invariants 120 --rule kadanoff:3"))
    at_most(f"`invariants 120 --rule kadanoff:3` ({found})", found.seconds, 60, " s")
