"""Playing a game, and ordering it."""

import random
import sys
from functools import partial
from pathlib import Path

from benchmarks import plain_game
from benchmarks.measuring import at_most, medians, note, ours, shell, spmdb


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


def questions(folder: Path) -> None:
    """Single questions, a batch and an export, each against the time that it should not exceed."""
    rule = "--rule kadanoff:3"
    shell(folder, f"{ours()} list 120 {rule} > states")
    _, top, *others, bottom = (folder / "states").read_text().split()
    generator = random.Random(1)
    pairs = [" ".join(s.strip("[]") for s in generator.sample(others, 2)) for _ in range(10_000)]
    (folder / "pairs").write_text("\n".join(pairs))
    commands = {
        "invariants": f"invariants 120 {rule}",
        "inf": f"inf {pairs[0]} {rule}",
        "mobius": f"mobius {top} {bottom} {rule}",
        "batch": f"inf --input pairs {rule}",
        "export": f"export 120 {rule} -o game.db --force",
        "from the export": f"inf {pairs[0]} --db game.db",
    }
    runs = medians(3, *(partial(spmdb, folder, each) for each in commands.values()))
    found = dict(zip(commands, runs, strict=True))
    for name, base, most in (
        ("inf", "invariants", 1),
        ("mobius", "invariants", 1),
        ("batch", "inf", 2),
    ):
        what = f"{name} ({found[name]}) ÷ {base} ({found[base]})"
        at_most(what, found[name].seconds / found[base].seconds, most)
    at_most(f"export ({found['export']})", found["export"].seconds, 5, " s")
    note("inf from the export", found["from the export"])
