"""The options by which a command takes a game in place of piles.

A *game* is all the states that a rule for moves, built in or the user's, reaches from a start.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated

from typer import Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.choice import Choice, ChoiceOrTree
from spmdb.cli.option_groups import OptionGroup
from spmdb.cli.users_output import printing_to_stderr
from spmdb.errors import UsageError

COMMANDS = "count, list, fixed-point, draw, export, invariants, antichain and irreducibles"
"""The commands that take --rule, as messages list them."""


def no_such_thing(asked: str) -> UsageError:
    """The error for a feature that games lack. `asked` is its last sentence, with no full stop."""
    from spmdb.api.games import NOT_FOR_A_GAME

    return UsageError(f"{NOT_FOR_A_GAME}. {asked}.")


@dataclass(frozen=True, kw_only=True)
class Rules(OptionGroup):
    """The options --rule and --start. An instance is true if either is given."""

    rule: Annotated[
        str | None,
        Option(
            "--rule",
            metavar="RULE",
            help="Play a game instead: kadanoff:D, symmetric, or your own FILE:FUNCTION.",
        ),
    ] = None
    start: Annotated[
        str | None,
        Option("--start", metavar="STATE", help="With --rule, start here, and not from N grains."),
    ] = None

    def __bool__(self) -> bool:
        return (self.rule, self.start) != (None, None)

    def games(
        self,
        choice: Choice,
        db_options: opt.DatabaseOptions,
        needs_edges: bool,
        **pile_options: object,
    ) -> Iterator["spmdb.Game"]:
        """The game from --start, or from the one-column pile of each level of `choice`.

        With `needs_edges`, the search stops as soon as a game has too many states for its edges to
        be found. `pile_options` are the command's options that apply only to piles. Raises
        UsageError if any of them is neither None nor False. Nothing is checked until the first game
        is requested.
        """
        from spmdb.api.games import game_from, rule_named

        if self.rule is None:
            raise UsageError("--start goes with --rule.")
        pile_options |= {"where": choice.where, "interval": choice.interval}
        # A file or a model that comes from an environment variable does not count as given.
        pile_options["db"] = db_options.db != os.environ.get("SPMDB_PATH") and db_options.db
        if db_options.named_model not in (None, os.environ.get("SPMDB_MODEL")):
            raise UsageError("A rule takes the place of a model. Give --rule or --model, not both.")
        for name, value in pile_options.items():
            if value is not None and value is not False:
                raise no_such_thing(f"So --rule does not go with --{name.replace('_', '-')}")
        starts: range | list[str]
        if self.start is not None and choice.is_open and choice.first is None:
            starts = [self.start]
        elif self.start is None and not choice.is_open:
            starts = choice.levels()
            limits.SPLIT_LEVELS.check(len(starts))
        else:
            raise UsageError("With --rule, give either a level or --start STATE.")
        with ExitStack() as stack:
            with printing_to_stderr():
                rule = stack.enter_context(rule_named(self.rule))
            for start in starts:
                with printing_to_stderr():
                    game = game_from(rule, start, needs_edges)
                yield game

    def game(
        self,
        choice: Choice,
        db_options: opt.DatabaseOptions,
        needs_edges: bool = True,
        **pile_options: object,
    ) -> "spmdb.Game":
        """The single game of a command that cannot take a range of levels. See `games`."""
        if choice.to is not None and self.rule is not None:
            raise UsageError("This command takes one game. Give --level N or --start STATE.")
        (game,) = self.games(choice, db_options, needs_edges, **pile_options)
        return game


@contextmanager
def chosen(
    choice: ChoiceOrTree,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    root: str | None,
    needs_edges: bool = True,
    stairs: int = 0,
    **pile_options: object,
) -> Iterator["spmdb.Diagram | spmdb.Game"]:
    """The game, the tree or the set of piles that the options choose, for `draw` and `export`.

    `root` is the pile at the root of the tree. The parameters after it are passed on to
    `Rules.game`, or in the case of `stairs`, to `ChoiceOrTree.diagram_or_tree`.
    """
    if not rules:
        with db_options.open() as database:
            yield choice.diagram_or_tree(database, root, stairs)
    elif root is None:
        pile_options |= {"tree": choice.tree, "depth": choice.depth, "stairs": stairs or None}
        yield rules.game(choice, db_options, needs_edges, **pile_options)
    else:
        raise UsageError(
            f"With --rule, write --level N or --start STATE, and not {root!r:.30} alone."
        )
