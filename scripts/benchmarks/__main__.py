"""Measure spmdb against its baselines and targets, and print the results as Markdown."""

import argparse
import os
import platform
import sqlite3
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    avalanches,
    counting,
    family,
    games,
    growing,
    invariants,
    outputs,
    queries,
    shards,
    subsets,
)

SECTIONS = {
    "grow": growing.against_baselines,
    "sage": growing.against_sage,
    "scale": growing.scale,
    "dominance": family.dominance,
    "release": family.against_the_release,
    "outputs": outputs.against_the_shell,
    "outputs-release": outputs.against_the_release,
    "outputs-scale": outputs.scale,
    "invariants": invariants.whole_levels,
    "counting": counting.without_walking,
    "subsets": subsets.against_targets,
    "subsets-release": subsets.against_the_release,
    "games": games.against_a_plain_search,
    "game-questions": games.questions,
    "avalanches": avalanches.against_targets,
    "lookups": queries.lookups,
    "queries": queries.far_queries,
    "shards": shards.scaling,
    "workers": shards.costly_statistic,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--folder", help="where to write; `scale` needs 7 GB")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}, ", end="")
    print(f"Python {sys.version.split()[0]}, SQLite {sqlite3.sqlite_version}")
    for name in options.sections or SECTIONS:
        print(f"\n## {name}\n\n| what | measured | target | |\n| --- | --- | --- | --- |")
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            SECTIONS[name](Path(folder).absolute())


main()
