"""The commands on the moves between piles, and on the partial order that the moves generate."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any, cast

from typer import Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.cases import ManyPiles, OnePile, TwoPiles
from spmdb.cli.choice import Choice
from spmdb.cli.orders import Within, labelled_rows
from spmdb.cli.output import chosen_seed, print_rows, say
from spmdb.cli.panel import Panel
from spmdb.cli.users_output import printing_to_stderr
from spmdb.errors import UsageError
from spmdb.model.family import DOMINANCE, model_named
from spmdb.model.intervals import require_walkable_level
from spmdb.progress import each_made_in
from spmdb.reading.parts import Written
from spmdb.writing.rows import OutputRow, cell_text

panel = Panel("The order", "With --where or --rule, these answer in a subset or a game.")

Links = Annotated[
    bool,
    Option(
        "--links",
        help="Include the edge between levels, labelled 0, which adds a grain to the first column.",
    ),
]


@panel.command("successors 6,3,1", "successors 4,1 --rule symmetric")
def successors(cases: OnePile, within: Within, links: Links = False) -> None:
    """The piles one move below a pile, each with the column that the grain leaves.

    In a subset or a game, they are the elements that the given one covers.
    """
    _print_neighbours(cases, within, "successors", links)


@panel.command("predecessors 5,3,2 --links")
def predecessors(cases: OnePile, within: Within, links: Links = False) -> None:
    """The piles one move above a pile.

    In a subset or a game, they are the elements that cover the given one.
    """
    _print_neighbours(cases, within, "predecessors", links)


def _print_neighbours(cases: OnePile, within: Within, method: str, links: bool) -> None:
    """Print the result of the `method` "successors" or "predecessors"."""
    columns = spmdb.Arrow._fields
    if within.is_whole_model(cases):  # whose edges may be read from the database
        cases.answer(columns, lambda database, s: getattr(database, method)(s, links=links))
    elif links:
        raise UsageError("--links is for whole levels, and not for a subset or a game.")
    else:
        within.answer(cases, columns, lambda order, s: labelled_rows(getattr(order, method)(s)))


@panel.command("inf 3,2,1 7,2", "inf 6,1,1 4,4 --model dominance --where symplectic")
def inf(cases: ManyPiles, within: Within) -> None:
    """The meet: the highest pile that all the given ones reach.

    Piles may have different numbers of grains. A pile then also reaches the pile with one more
    grain on its first column, by the link between their levels.
    """
    within.answer(cases, ["pile"], lambda order, *given: [[order.inf(*given)]])


@panel.command("sup 5,2,2,1 4,3,3", "sup 4,1 1,4 --rule symmetric")
def sup(cases: ManyPiles, within: Within) -> None:
    """The join: the lowest pile that reaches all the given ones.

    Piles may have different numbers of grains. A pile then also reaches the pile with one more
    grain on its first column, by the link between their levels.
    """
    within.answer(cases, ["pile"], lambda order, *given: [[order.sup(*given)]])


@panel.command("compare 6,1 4,2,1")
def compare(cases: TwoPiles, within: Within) -> None:
    """Whether A is above, below, equal or incomparable to B."""
    within.answer(cases, ["relation"], lambda order, a, b: [[order.compare(a, b)]])


@panel.command("mobius 6,3,1 5,3,2", "mobius 5 1,3,1 --rule symmetric")
def mobius(cases: TwoPiles, within: Within) -> None:
    """The Möbius function of two piles, in either order."""
    within.answer(cases, ["value"], lambda order, a, b: [[order.mobius(a, b)]])


class _WithoutIds(OnePile):
    """The options for one pile, which reject an id, since an id means nothing without a model."""

    def read(self, text: str) -> Written:
        if (written := super().read(text)).id is not None:
            raise UsageError("An id depends on the model. Name it, as in --model dominance.")
        return written


@panel.command("conjugate 4,2,1")
def conjugate(cases: OnePile) -> None:
    """The conjugate partition, whose columns are the rows of the given pile.

    The result is a pile of the model dominance, which is also this command's default model.
    """
    if cases.named_model is None and cases.db is None:
        cases = _WithoutIds(**vars(replace(cases, named_model=DOMINANCE.name)))
        if cases.source is not None:
            say("No model is named, so any id in the input is read in the model dominance.")
    with cases.open() as database:
        if database.model != DOMINANCE.name:
            say(
                "A conjugate is a pile of the model dominance, and need not be a pile of "
                f"{database.model}."
            )
    cases.answer(["pile"], lambda _, s: [[spmdb.conjugate(spmdb.Pile(s, DOMINANCE.name))]])


@panel.command("interval 6,3,1 5,3,2", "interval 100 50,30,20 --count")
def interval(
    cases: TwoPiles,
    within: Within,
    count: Annotated[
        bool, Option("--count", help="Print only their exact number, however large.")
    ] = False,
) -> None:
    """The piles between two given piles, ends included."""

    def rows(order: Any, a: Any, b: Any) -> Iterable[OutputRow]:
        _mention_if_incomparable(order, a, b)
        found = order.interval(a, b)
        if isinstance(found, spmdb.Diagram):
            return ((node.id, node.pile) for node in found.nodes())
        return zip(found)

    if count:
        within.answer(cases, ["value"], lambda order, a, b: [[order.interval(a, b).size]])
    else:
        within.answer(cases, spmdb.Entry._fields, rows)


@panel.command(
    "route 7 4,2,1",
    "route 10 4,3,2,1 --random --seed 1",
    "route 12 1^12 --longest --model dominance",
    "route 10 --parallel",
    "route 20 --rule kadanoff:3",
)
def route(
    cases: TwoPiles,
    within: Within,
    longest: Annotated[bool, Option("--longest", help="A route with the most moves.")] = False,
    shortest: Annotated[bool, Option("--shortest", help="A route with the fewest moves.")] = False,
    random: Annotated[bool, Option("--random", help="A uniformly random route.")] = False,
    seed: opt.Seed = None,
    parallel: Annotated[
        bool,
        Option(
            "--parallel",
            help="From one pile of SPM to its fixed point, making all possible falls at once in "
            "each step.",
        ),
    ] = False,
) -> None:
    """One sequence of moves from the upper of two piles to the lower.

    With --rule and one state, the route starts there and always takes the first move.
    """

    def rows(order: Any, a: Any, b: Any) -> Iterable[OutputRow]:
        _mention_if_incomparable(order, a, b)
        if random:
            return labelled_rows(order.random_route(a, b, seed=next(seeds)))
        return labelled_rows(order.route(a, b, longest=longest, shortest=shortest))

    kinds = {
        "--longest": longest,
        "--shortest": shortest,
        "--random": random,
        "--parallel": parallel,
    }
    if len(given := [flag for flag, is_given in kinds.items() if is_given]) > 1:
        raise UsageError(f"Give {given[0]} or {given[1]}, but not both.")
    if seed is not None and not random:
        raise UsageError("--seed goes with --random.")
    if parallel and not within.is_whole_model(cases):
        raise UsageError("--parallel is for the piles of SPM, and not for a subset or a game.")
    if parallel:
        _print_parallel_route(OnePile(**vars(cases)))
    elif within.rule is not None and len(cases.piles or ()) == 1:
        if given or within.start is not None:
            flag = given[0] if given else "--start"
            raise UsageError(
                "With one state, the route starts there and always takes the first move. Leave "
                f"out {flag}."
            )
        _print_run(OnePile(**vars(cases)), within)
    elif cases.is_export and len(cases.piles or ()) == 1:
        raise UsageError(
            "A route from one state follows the moves of a rule, which an export does not hold. "
            "Give two states, or --rule in place of --db."
        )
    else:
        # Each case of --input takes the next seed.
        seeds = itertools.count(chosen_seed(seed) if random else 0)
        within.answer(cases, spmdb.Arrow._fields, rows)


def _print_parallel_route(cases: OnePile) -> None:
    if len(cases.piles or ()) > 1:
        raise UsageError(
            "--parallel takes one pile, and goes down to its fixed point. "
            "Write a pile without spaces, like 4,2,1."
        )
    cases.answer(["step", "pile"], lambda _, s: enumerate(spmdb.parallel_route(s)))


def _print_run(cases: OnePile, within: Within) -> None:
    """Print the run of a game from the one state of `cases`."""
    (start,) = cases.texts("state")
    with within.maker(cases, False, where=within.where, digits=cases.digits) as make:
        moves = each_made_in(printing_to_stderr, spmdb.play(cast(Any, make.rule), start))
        print_rows(cases.form, ["label", "state"], labelled_rows(moves), is_reported=True)


def _mention_if_incomparable(order: Any, a: Any, b: Any) -> None:
    if order.compare(a, b) == "incomparable":
        say(f"{cell_text(a)} and {cell_text(b)} are incomparable, so the answer is empty.")


@panel.command("chains 7 3,2,1,1", "chains --level 12")
def chains(
    cases: TwoPiles,
    within: Within,
    level: Annotated[
        int | None, Option(metavar="N", help="Count the maximal chains of level N.")
    ] = None,
) -> None:
    """The exact number of saturated chains (ways down) from one pile to another."""
    if level is not None and (cases.piles or cases.source):
        raise UsageError("Give two piles or --level, but not both.")
    if level is not None and not within.is_whole_model(cases):
        print_rows(cases.form, ["value"], [[_maximal_chains(cases, within, level)]])
        return
    if level is not None:
        with cases.open() as database:
            require_walkable_level(model_named(database.model), level, "chains")
            bottom = spmdb.fixed_point(level, model=database.model)
        cases = replace(cases, piles=[str(bottom), f"[{level}]"])
    elif len(cases.piles or ()) == 1:
        raise UsageError("Give two piles, or for a whole level, --level N.")
    within.answer(cases, ["value"], lambda order, a, b: [[order.chains(a, b)]])


def _maximal_chains(cases: TwoPiles, within: Within, level: int) -> int | None:
    """The number of maximal chains of the subset or the game of a level."""
    choice, only = Choice(level=level, where=within.where), ["maximal_chains"]
    if within.choose_a_game(cases):
        return within.game(choice, cases).invariants(only).maximal_chains
    with cases.open() as database:
        return choice.diagram(database).invariants(only).maximal_chains
