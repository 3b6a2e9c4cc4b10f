"""The options by which `draw` and `export` choose a diagram."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.option_groups import OptionGroup
from spmdb.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Part(OptionGroup):
    """Some levels, an interval, or the tree."""

    leads = True

    level: opt.LevelOption = None
    first: opt.From = None
    to: opt.To = None
    interval: Annotated[
        tuple[str, str] | None, Option("--interval", metavar="A B", help="The piles between two.")
    ] = None
    tree: Annotated[bool, Option("--tree", help="The tree, down to --depth.")] = False
    depth: Annotated[int | None, Option("--depth", metavar="D", help="The depth of --tree.")] = None

    def diagram(
        self, database: "spmdb.Database", root: str | None, stairs: int = 0
    ) -> "spmdb.Diagram":
        levels = self.level, self.first, self.to
        if stairs and self.level is None:
            raise UsageError("--stairs goes with --level N.")
        if self.tree and not self.interval and self.level is None and self.first is None:
            depth = opt.one_of({"--depth D": self.depth, "--to N": self.to})
            return database.tree(depth) if root is None else database.subtree(root, depth)
        is_of_the_tree = self.tree or self.depth is not None or root is not None
        if is_of_the_tree or (levels != (None, None, None)) == bool(self.interval):
            raise UsageError(
                "Choose one of --level N, --to N, --interval A B and --tree --depth D."
            )
        if self.interval:
            return database.interval(*self.interval)
        return database.lattice(*opt.level_range(*levels), stairs=stairs)
