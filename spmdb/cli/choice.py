"""The options that choose a set of piles, shared by every command that works on a set.

A *level* is all piles with one number of grains. A `Diagram` is the library's set of piles.
"""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

import spmdb
from spmdb.api.diagrams import restricted
from spmdb.cli import options as opt
from spmdb.cli.cases import notice_about_levels
from spmdb.cli.option_groups import OptionGroup
from spmdb.cli.output import say
from spmdb.errors import UsageError
from spmdb.model.listing import Selection
from spmdb.sets.levels import level_range

_EVERY_PILE = Selection()


@dataclass(frozen=True, kw_only=True)
class Choice(OptionGroup):
    """The options that choose a level, a range of levels or an interval, and SQL conditions."""

    leads = True

    level: opt.LevelOption = None
    first: opt.From = None
    to: opt.To = None
    interval: Annotated[
        tuple[str, str] | None,
        Option("--interval", metavar="A B", help="The piles between A and B, ends included."),
    ] = None
    where: opt.Where = None

    @property
    def _level(self) -> int | None:
        return self.level

    @property
    def is_one_level(self) -> bool:
        return self._level is not None

    @property
    def is_open(self) -> bool:
        """Whether no level and no interval is given."""
        return not (self.is_one_level or self.interval) and self.to is None

    @property
    def is_whole(self) -> bool:
        """Whether the choice keeps every pile of its levels."""
        return not (self.interval or self.where)

    def levels(self) -> range:
        """The levels that --level, --from and --to name. It ignores --interval."""
        return level_range(*opt.level_range(self._level, self.first, self.to))

    def diagram(
        self, database: "spmdb.Database", selection: Selection = _EVERY_PILE, stairs: int = 0
    ) -> "spmdb.Diagram":
        """The chosen piles that pass `selection`, the filters of `list`.

        A nonzero `stairs` keeps the piles of a level that begin with at least that many steps
        (drops of 1), the set P_i. Raises UsageError if options are missing or in conflict.
        """
        given = [self.is_one_level, self.to is not None, bool(self.interval)]
        if given.count(True) != 1:
            choices = "--level N, --to N or --interval A B"
            raise UsageError(
                f"Give one of {choices}, not both." if any(given) else f"Give {choices}."
            )
        if self.first is not None and self.to is None:
            raise UsageError("--from goes with --to.")
        if stairs and not self.is_one_level:
            raise UsageError("--stairs goes with --level N.")
        if self.interval:
            diagram = database.interval(*self.interval)
            a, b = (spmdb.Pile(text, database.model) for text in self.interval)
            if notice := notice_about_levels([a, b]):
                say(notice)
            if spmdb.compare(a, b) == "incomparable":
                say(f"{a} and {b} are incomparable, so the interval is empty.")
        elif self._level is not None:
            diagram = database.lattice(self._level, stairs=stairs)
        else:
            diagram = database.lattice(self.first or 0, self.to)
        return restricted(diagram, selection, self.where or ())


@dataclass(frozen=True, kw_only=True)
class ChoiceWithN(Choice):
    """A `Choice` for a command whose argument is a level."""

    number: opt.LevelArgument = None

    @property
    def _level(self) -> int | None:
        return self.level if self.number is None else opt.one_level(self.number, self.level)


@dataclass(frozen=True, kw_only=True)
class ChoiceOrTree(Choice):
    """A `Choice` that may also be the tree of piles, for a command that shows edges."""

    tree: Annotated[
        bool, Option("--tree", help="The tree of piles (a child has one more grain), to --depth.")
    ] = False
    depth: Annotated[int | None, Option("--depth", metavar="D", help="The depth of --tree.")] = None

    def diagram_or_tree(
        self, database: "spmdb.Database", root: str | None, stairs: int = 0
    ) -> "spmdb.Diagram":
        """The chosen `diagram`, or with --tree the subtree of `root`, by default the empty pile."""
        if not self.tree and self.depth is None and root is None and not self.is_open:
            return self.diagram(database, stairs=stairs)
        if not self.tree or self.interval or stairs or (self.level, self.first) != (None, None):
            raise UsageError(
                "Choose one of --level N, --to N, --interval A B and --tree --depth D."
            )
        depth = opt.one_of({"--depth D": self.depth, "--to N": self.to})
        tree = database.tree(depth) if root is None else database.subtree(root, depth)
        return restricted(tree, _EVERY_PILE, self.where or ())
