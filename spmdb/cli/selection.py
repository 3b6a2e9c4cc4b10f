"""The options by which `draw` and `export` choose a diagram."""

from typing import Annotated

from typer import Option

import spmdb
from spmdb.cli import options as opt
from spmdb.errors import UsageError

Tree = Annotated[bool, Option("--tree", help="The tree, down to --depth.")]
Depth = Annotated[int | None, Option("--depth", metavar="D", help="The depth of --tree.")]
Interval = Annotated[
    tuple[str, str] | None, Option("--interval", metavar="A B", help="The piles between two.")
]


def chosen_diagram(
    database: "spmdb.Database",
    levels: tuple[int | None, int | None, int | None],
    interval: tuple[str, str] | None,
    tree: bool,
    depth: int | None,
    root: str | None = None,
    stairs: int = 0,
) -> "spmdb.Diagram":
    """What the options of `draw` or `export` select. `levels` is --level, --from and --to."""
    level, first, to = levels
    if stairs and level is None:
        raise UsageError("--stairs goes with --level N.")
    if tree and not interval and level is None and first is None:
        depth = opt.one_of({"--depth D": depth, "--to N": to})
        return database.tree(depth) if root is None else database.subtree(root, depth)
    has_levels = levels != (None, None, None)
    if tree or depth is not None or root is not None or has_levels == bool(interval):
        raise UsageError("Choose one of --level N, --to N, --interval A B and --tree --depth D.")
    return (
        database.interval(*interval)
        if interval
        else database.lattice(*opt.level_range(*levels), stairs=stairs)
    )
