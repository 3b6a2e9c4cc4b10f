"""The options by which a command takes a game in place of piles.

A *game* is all the states that a rule for moves, built in or the user's, reaches from a start. An
*export* is a file that holds a game or a set of piles, and --db may name one in place of a rule.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, NamedTuple

from typer import Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.choice import Choice, ChoiceOrTree
from spmdb.cli.option_groups import OptionGroup
from spmdb.cli.output import say
from spmdb.cli.users_output import printing_to_stderr
from spmdb.errors import UsageError
from spmdb.files import command_on, quoted
from spmdb.model.family import model_named

if TYPE_CHECKING:
    from spmdb.model.games.rules import Rule

_ASKED_IN_SQL = {
    "where": "SELECT * FROM nodes WHERE ...",
    "by": "SELECT ..., count(*) FROM nodes GROUP BY 1",
}
"""For each option that takes SQL about piles, the query that does the same on an export."""


def takes_no_game(command: str) -> UsageError:
    """The error for --rule on a command that is only for piles."""
    return UsageError(
        f"`{command}` is for piles, and takes no --rule. To store a game, run "
        "`spmdb export N --rule RULE -o game.db`."
    )


class GameMaker(NamedTuple):
    """The games of one command line."""

    game: "Callable[[int | None], spmdb.Game]"
    """Given N, returns the game from one column of N grains. Given None, returns the game from
    --start, or the one in the export."""
    rule: "Rule | None"
    """None for an export."""
    model: str = ""
    """The model, if the states are the piles of an export."""

    def state(self, text: str) -> tuple[int, ...]:
        """The state that a user has written. A pile may be in any of its notations."""
        from spmdb.api.rules import given_state

        return given_state(text, self.model)


@dataclass(frozen=True, kw_only=True)
class Rules(OptionGroup):
    """The options --rule, --start and --as-graph."""

    rule: Annotated[
        str | None,
        Option(
            "--rule",
            metavar="RULE",
            help="Use the states of a game instead of a model's piles. Its rule is kadanoff:D, "
            "symmetric, grid:RxC, or your own FILE:FUNCTION.",
        ),
    ] = None
    start: Annotated[
        str | None,
        Option("--start", metavar="STATE", help="With --rule, start here, and not from N grains."),
    ] = None
    as_graph: Annotated[
        bool,
        Option("--as-graph", help="With --rule, allow cycles, and take all moves as the edges."),
    ] = False

    def choose_a_game(self, db_options: opt.DatabaseOptions) -> bool:
        """Whether the command is about a game: one from these options, or one in an export."""
        return (self.rule, self.start) != (None, None) or self.as_graph or db_options.is_export

    @contextmanager
    def maker(
        self, db_options: opt.DatabaseOptions, needs_edges: bool, **pile_options: object
    ) -> Iterator[GameMaker]:
        """The maker of the games. A rule's file stays open inside the block.

        With `needs_edges`, a search stops as soon as a game has too many states for its edges to be
        found. `pile_options` are the command's options that apply only to piles. Raises UsageError
        if any of them is neither None nor False.
        """
        from spmdb.api.games import game_from
        from spmdb.api.rules import rule_named

        self._refuse(db_options, pile_options)
        if self.rule is None:
            yield self._of_export(db_options)
            return
        with ExitStack() as stack:
            with printing_to_stderr():
                rule = stack.enter_context(rule_named(self.rule))

            def game(level: int | None) -> "spmdb.Game":
                with printing_to_stderr():
                    return game_from(rule, self.start_at(level), needs_edges, self.as_graph)

            yield GameMaker(game, rule)

    def _of_export(self, db_options: opt.DatabaseOptions) -> GameMaker:
        from spmdb.api.games import order_of

        path, named = db_options.path, db_options.given_model
        origin = order_of(stored := spmdb.read_game(path)).origin
        if named is not None and model_named(named).name != origin.model:
            raise UsageError(f"{path} holds {stored.title}. Leave out --model.")
        if self.as_graph and not origin.is_graph:
            raise UsageError(f"{path} holds only the covers. Leave out --as-graph.")

        def game(level: int | None) -> "spmdb.Game":
            if level not in (None, origin.level):
                raise UsageError(f"{path} holds just {stored.title}. Give no level.")
            return stored

        return GameMaker(game, None, origin.model)

    def start_at(self, level: int | None) -> int | str:
        """The start of a game, for one of the results of `levels`."""
        return str(self.start) if level is None else level

    def _refuse(self, db_options: opt.DatabaseOptions, pile_options: dict[str, object]) -> None:
        """Raise UsageError for an option that does not go with a game."""
        if self.rule is None and self.start is not None:
            raise UsageError("--start goes with --rule.")
        if self.rule is None and not db_options.is_export:
            raise UsageError("--as-graph goes with --rule.")
        if self.rule is not None and db_options.given_model is not None:
            raise UsageError("A rule takes the place of a model. Give --rule or --model, not both.")
        # A file that comes from the environment does not count as given.
        if self.rule is not None and db_options.db not in (None, os.environ.get("SPMDB_PATH")):
            raise UsageError("A rule takes the place of a file. Give --rule or --db, not both.")
        for name, value in pile_options.items():
            if value is not None and value is not False:
                what = "an export" if self.rule is None else "a game"
                refusal = (
                    f"--{name.replace('_', '-')} is for the piles of a model, and not for {what}."
                )
                raise UsageError(refusal + self._way_through_sql(name, db_options))

    def _way_through_sql(self, option: str, db_options: opt.DatabaseOptions) -> str:
        """The sentence that says how SQL does the work of an option, or "" if it does not."""
        if option not in _ASKED_IN_SQL:
            return ""
        asking = f'sql "{_ASKED_IN_SQL[option]}"'
        if self.rule is None:
            return f" Run {command_on(db_options.path, asking)}."
        start = "N" if self.start is None else f"--start {quoted(self.start)}"
        exporting = f"`spmdb export {start} --rule {quoted(self.rule)} -o game.db`"
        return f" Run {exporting}, and then {command_on('game.db', asking)}."

    def games(
        self,
        choice: Choice,
        db_options: opt.DatabaseOptions,
        needs_edges: bool,
        **pile_options: object,
    ) -> Iterator["spmdb.Game"]:
        """The game from --start or in the export, or else that from each level of `choice`.

        With --interval, it is just that part. The other parameters are those of `maker`. Nothing is
        checked until the first game is requested.
        """
        needs_edges = needs_edges or bool(choice.interval)
        with self.maker(db_options, needs_edges, where=choice.where, **pile_options) as make:
            ends = [make.state(text) for text in choice.interval or ()]
            for level in self.levels(choice, ends):
                game = make.game(level)
                if ends and game.compare(*ends) == "incomparable":
                    say("The two states are incomparable, so the interval is empty.")
                yield game.interval(*ends) if ends else game

    def levels(
        self, choice: Choice, ends: Sequence[tuple[int, ...]] = ()
    ) -> range | list[int | None]:
        """The number of grains that each game starts from, or None for --start or an export."""
        if ends and choice.to is not None:
            raise UsageError("Give --to N or --interval A B, not both.")
        has_levels = not replace(choice, interval=None).is_open
        if has_levels and self.start is None:
            limits.SPLIT_LEVELS.check(len(levels := choice.levels()))
            return levels
        if not has_levels and choice.first is None:
            if self.start is not None or self.rule is None:
                return [None]
            if ends:
                return [sum(ends[0])]
        raise UsageError("With --rule, give either a level or --start STATE.")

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
    if not rules.choose_a_game(db_options):
        with db_options.open() as database:
            yield choice.diagram_or_tree(database, root, stairs)
    elif root is None:
        pile_options |= {"tree": choice.tree, "depth": choice.depth, "stairs": stairs or None}
        yield rules.game(choice, db_options, needs_edges, **pile_options)
    else:
        raise UsageError(
            f"For a game, write --level N or --start STATE, and not {root!r:.30} alone."
        )
