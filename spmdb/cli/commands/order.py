"""Edges, and the order that they generate."""

from collections.abc import Iterable
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.cases import Cases
from spmdb.cli.output import print_rows, say
from spmdb.cli.panel import Panel
from spmdb.errors import UsageError
from spmdb.formats.rows import Row

panel = Panel("The order")

Links = Annotated[bool, Option("--links", help="Add the edge between levels, labelled 0.")]
ManyPiles = Annotated[list[str] | None, Argument(metavar="A B...", help="Two piles or more.")]


@panel.command("successors 6,3,1")
def successors(
    pile: opt.OnePile = None,
    links: Links = False,
    source: opt.Input = None,
    column: opt.Column = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """The piles that one fall leads to, each with the column that falls."""
    Cases(pile, source, column, db, form).answer(
        spmdb.Arrow._fields, lambda database, s: database.successors(s, links=links)
    )


@panel.command("predecessors 5,3,2 --links")
def predecessors(
    pile: opt.OnePile = None,
    links: Links = False,
    source: opt.Input = None,
    column: opt.Column = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """The piles from which one fall leads here."""
    Cases(pile, source, column, db, form).answer(
        spmdb.Arrow._fields, lambda database, s: database.predecessors(s, links=links)
    )


def _on_piles(
    name: str, column_name: str, example: str, summary: str, or_more: bool = False
) -> None:
    """Add a command that prints the one value that the library's function `name` gives."""

    def command(
        piles: opt.TwoPiles = None,
        source: opt.Input = None,
        column: opt.Column = None,
        db: opt.Db = None,
        form: opt.Format = None,
    ) -> None:
        function = getattr(spmdb, name)
        Cases(piles, source, column, db, form).answer(
            [column_name], lambda _, *given: [[function(*given)]], 2, or_more
        )

    command.__doc__ = summary
    if or_more:
        command.__annotations__["piles"] = ManyPiles
    panel.command(f"{name} {example}")(command)


_on_piles("inf", "pile", "3,2,1 7,2", "The highest pile that all the given ones reach.", True)
_on_piles("sup", "pile", "5,2,2,1 4,3,3", "The lowest pile that reaches all the given ones.", True)
_on_piles(
    "compare", "relation", "6,1 4,2,1", "Whether A is above, below, equal or incomparable to B."
)
_on_piles("mobius", "value", "6,3,1 5,3,2", "The Möbius function of two piles, in either order.")


@panel.command("interval 6,3,1 5,3,2")
def interval(
    piles: opt.TwoPiles = None,
    source: opt.Input = None,
    column: opt.Column = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """The piles between two, ends included."""

    def rows(_: spmdb.Database, a: spmdb.Pile, b: spmdb.Pile) -> Iterable[Row]:
        _mention_if_incomparable(a, b)
        return ((node.id, node.pile) for node in spmdb.interval(a, b).nodes())

    Cases(piles, source, column, db, form).answer(spmdb.Entry._fields, rows, 2)


@panel.command("route 7 4,2,1")
def route(
    piles: opt.TwoPiles = None,
    source: opt.Input = None,
    column: opt.Column = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """One sequence of falls from the upper of two piles to the lower."""

    def rows(_: spmdb.Database, a: spmdb.Pile, b: spmdb.Pile) -> Iterable[Row]:
        _mention_if_incomparable(a, b)
        return spmdb.route(a, b)

    Cases(piles, source, column, db, form).answer(spmdb.Arrow._fields, rows, 2)


def _mention_if_incomparable(a: "spmdb.Pile", b: "spmdb.Pile") -> None:
    if spmdb.compare(a, b) == "incomparable":
        say(f"{a} and {b} are incomparable, so the answer is empty.")


@panel.command("chains 7 3,2,1,1", "chains --level 12")
def chains(
    piles: opt.TwoPiles = None,
    level: Annotated[int | None, Option(metavar="N", help="From top to bottom of level N.")] = None,
    source: opt.Input = None,
    column: opt.Column = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """The exact number of ways down from one pile to another."""
    if level is not None:
        if piles or source:
            raise UsageError("Give two piles or --level, but not both.")
        piles = [str(spmdb.fixed_point(level)), str(level)]
    Cases(piles, source, column, db, form).answer(
        ["value"], lambda _, a, b: [[spmdb.chains(a, b)]], 2
    )


@panel.command("irreducibles 10", "irreducibles 100 --kind join")
def irreducibles(
    number: opt.Level = None,
    level: opt.LevelOption = None,
    kind: Annotated[Literal["join", "meet"] | None, Option(help="By default, both.")] = None,
    db: opt.Db = None,
    form: opt.Format = None,
) -> None:
    """The join-irreducibles (one successor) and meet-irreducibles (one predecessor) of a level."""
    n = opt.one_level(number, level)
    finders = {"join": spmdb.join_irreducibles, "meet": spmdb.meet_irreducibles}
    with opt.open_database(db):
        # Meet first, since it has the lower limit.
        found = {name: finders[name](n) for name in ([kind] if kind else ["meet", "join"])}
    rows = ((name, pile.id, pile) for name in sorted(found) for pile in found[name])
    print_rows(form, ["kind", "id", "pile"], rows)
