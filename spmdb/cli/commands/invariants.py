"""The commands on the partial order of a set of piles: invariants, antichain, irreducibles."""

import sys
from collections.abc import Iterable
from itertools import repeat
from typing import Annotated, Any, Literal

from typer import Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.choice import ChoiceWithN
from spmdb.cli.games import Rules
from spmdb.cli.output import print_records, print_rows, say
from spmdb.cli.panel import Panel
from spmdb.errors import UsageError
from spmdb.model.answers import id_or_none
from spmdb.model.family import model_named
from spmdb.sets.invariants import INVARIANTS, USUAL_INVARIANTS
from spmdb.wording import levels_text
from spmdb.writing.rows import write_bfile

panel = Panel("Invariants")


@panel.command(
    "invariants 17 --model dominance",
    "invariants --to 20 --only intervals --format bfile",
    "invariants --interval 10 4,3,2,1",
    "invariants --to 20 --rule kadanoff:3 --only nodes,is_distributive",
)
def invariants(
    choice: ChoiceWithN,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    only: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help=f"Only this invariant, one of {', '.join(INVARIANTS)}. It may be repeated.",
        ),
    ] = None,
    form: opt.FormatOrBfile = None,
) -> None:
    """The chains, intervals, largest antichain and irreducibles of a set, in exact numbers.

    With --to, each level has a row of its own.
    """
    names = list(dict.fromkeys(name for each in only or () for name in each.split(",")))
    if form == "bfile" and (len(names) != 1 or choice.interval or rules.start is not None):
        raise UsageError("A b-file holds one sequence. Give --to N, and one name with --only.")
    columns = ["level", *(names or USUAL_INVARIANTS)]

    def print_all(found: Iterable["spmdb.Invariants"]) -> None:
        rows = ([getattr(row, name) for name in columns] for row in found)
        if form == "bfile":
            write_bfile(sys.stdout, ((level, term) for level, term in rows))
        else:
            print_rows(form, columns, rows, is_slow=choice.to is not None)

    if rules.choose_a_game(db_options):
        from spmdb.api.games import order_of
        from spmdb.api.invariants import invariant_rows, named_invariants

        games = rules.games(choice, db_options, needs_edges=bool(set(names) - {"nodes"}))
        print_all(invariant_rows(map(order_of, games), named_invariants(names), progress=False))
        return
    with db_options.open() as database:
        diagram = choice.diagram(database)
        print_all(
            [diagram.invariants(names)] if choice.interval else diagram.invariants_by_level(names)
        )


def _as_one_order(choice: ChoiceWithN, database: "spmdb.Database") -> "spmdb.Diagram":
    """The chosen piles, with a notice if their levels form one order, unlike in `invariants`."""
    diagram = choice.diagram(database)
    if choice.to is not None and len(diagram.levels) > 1:
        say(
            f"The {levels_text(diagram.levels)} are taken as one order, linked by the edges that "
            "add a grain to the first column."
        )
    return diagram


@panel.command("antichain 20", "antichain 12 --cover --model dominance")
def antichain(
    choice: ChoiceWithN,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    cover: Annotated[
        bool, Option("--cover", help="Instead, split the set into as few chains as possible.")
    ] = False,
    form: opt.Format = None,
) -> None:
    """A largest set of incomparable piles, proved to be largest."""
    if rules.choose_a_game(db_options):
        game = rules.game(choice, db_options)
        rows = game.chain_cover() if cover else zip(game.antichain())
        print_rows(form, ["chain", "state"] if cover else ["state"], rows)
        return
    with db_options.open() as database:
        diagram = _as_one_order(choice, database)
        if cover:
            print_records(form, spmdb.ChainEntry, diagram.chain_cover())
        else:
            print_records(form, spmdb.Entry, diagram.antichain())


@panel.command("irreducibles 10", "irreducibles 100 --kind join")
def irreducibles(
    choice: ChoiceWithN,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    kind: Annotated[
        Literal["join", "meet"] | None,
        Option(metavar="KIND", help="join or meet. By default, both."),
    ] = None,
    form: opt.Format = None,
) -> None:
    """The join-irreducibles (one successor) and meet-irreducibles (one predecessor) of a set."""
    if rules.choose_a_game(db_options):
        print_rows(form, ["kind", "state"], _irreducibles(rules.game(choice, db_options), kind))
        return
    with db_options.open() as database:
        found = _irreducibles(_as_one_order(choice, database), kind)
        model = model_named(database.model)
    rows = ((name, id_or_none(model, pile.columns), pile) for name, pile in found)
    print_rows(form, ["kind", "id", "pile"], rows)


def _irreducibles(order: "spmdb.Diagram | spmdb.Game", kind: str | None) -> list[tuple[str, Any]]:
    """The irreducibles of `kind`, or of both kinds for None, as pairs of a kind and an element."""
    meet = [] if kind == "join" else order.meet_irreducibles()  # first: it hits a limit sooner
    join = [] if kind == "meet" else order.join_irreducibles()
    return [*zip(repeat("join"), join), *zip(repeat("meet"), meet)]
