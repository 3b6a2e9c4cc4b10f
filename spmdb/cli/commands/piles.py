"""The commands that show, list and sample piles, and convert between piles and ids."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import spmdb
from spmdb.api.diagrams import pile_set_of
from spmdb.api.listing import checked_offset_and_limit, selection_of
from spmdb.cli import options as opt
from spmdb.cli.cases import OnePile
from spmdb.cli.choice import ChoiceWithN
from spmdb.cli.games import Rules
from spmdb.cli.lists import print_piles
from spmdb.cli.output import chosen_seed, print_record, print_rows, resolve
from spmdb.cli.panel import Panel
from spmdb.cli.terminal import print_side_by_side
from spmdb.model.family import model_named
from spmdb.progress import steps
from spmdb.writing.rows import OutputRow

panel = Panel("Piles")

_PILE_ATTRIBUTES = ["plateaus", "cliffs", "shot_vector"]


@panel.command("show 4,2,1")
def show(cases: OnePile, statistics: opt.Stats = None) -> None:
    """A pile's id, shape, shot vector and statistics.

    `falls` is the sum of (i-1) times part i. In spm, this is the pile's rank: its number of moves
    from the top of its level. Entry i of the shot vector counts the grains right of column i.

    A plateau is a column as high as the next, and a cliff is at least 2 higher. `stairs` counts
    the columns at the start that are each exactly 1 higher than the next.
    """
    names = list(dict.fromkeys(statistics or ()))
    columns = [*spmdb.Node.__annotations__, *_PILE_ATTRIBUTES, *names]

    def rows(database: spmdb.Database, s: spmdb.Pile) -> Iterator[OutputRow]:
        own = *vars(database.node(s)).values(), *(getattr(s, name) for name in _PILE_ATTRIBUTES)
        yield *own, *(database.statistic(name, s) for name in names)

    if cases.source is not None or resolve(cases.form) != "table":
        cases.answer(columns, rows)
        return
    from spmdb.api.overview import quick_statistics, statistics_absent_from
    from spmdb.figures.grains import pile_sketch

    with cases.open() as database:
        (given,) = cases.given(database.model)
        record = dict(zip(columns, next(rows(database, given)), strict=True))
        absent = set(statistics_absent_from(model_named(given.model))) - set(names)
        print_record(cases.form, {name: record[name] for name in record if name not in absent})
        if not given.infinite:
            print()
            found = quick_statistics(database, given)
            print_side_by_side({name: found[name] for name in found if name not in names})
    if sketch := pile_sketch(given.columns, given.infinite):
        print("", *sketch, sep="\n")


@panel.command("list --level 7", "list --level 1000 --stairs 3 --offset 1000000 --limit 2")
def list_piles(
    choice: ChoiceWithN,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    stairs: Annotated[
        int | None,
        Option(metavar="I", help="The first I columns are each 1 higher than the next (P_I)."),
    ] = None,
    height: Annotated[int | None, Option(metavar="H", help="A first column of height H.")] = None,
    width: Annotated[int | None, Option(metavar="W", help="Exactly W columns.")] = None,
    falls: Annotated[
        int | None,
        Option(
            metavar="F",
            help="The pile's falls, the sum of (i-1) times part i, is F. In spm, this is its "
            "rank: its number of moves from the top of its level.",
        ),
    ] = None,
    tag: Annotated[
        str | None,
        Option(
            metavar="N3|X2",
            help="Only the roots of this type of subtree (see `spmdb help tree`). For X, only a "
            "pile's greatest index counts.",
        ),
    ] = None,
    offset: Annotated[int, Option(metavar="K", help="Skip the first K matches.")] = 0,
    limit: Annotated[int | None, Option(metavar="K", help="Stop after K piles.")] = None,
    form: opt.Format = None,
) -> None:
    """The piles of a set in id order, or the states of a game."""
    window = checked_offset_and_limit(offset, limit)
    filters = {"stairs": stairs, "height": height, "width": width, "falls": falls}
    if rules.choose_a_game(db_options):
        states = list(rules.game(choice, db_options, needs_edges=False, tag=tag, **filters))
        print_rows(form, ["state"], zip(states[offset:][:limit]))
        return
    with db_options.open() as database:
        selection = selection_of(model_named(database.model), tag, **filters)
        print_piles(resolve(form), pile_set_of(choice.diagram(database, selection)), *window)


@panel.command("sample 1000 --count 3 --seed 1", "sample 200 --where strict --seed 1")
def sample(
    choice: ChoiceWithN,
    db_options: opt.DatabaseOptions,
    count: Annotated[int, Option(metavar="K", help="How many, drawn independently.")] = 1,
    seed: opt.Seed = None,
    form: opt.Format = None,
) -> None:
    """Exactly uniform random piles of a set."""
    with db_options.open() as database:
        # An empty sample raises any error about the set before `chosen_seed` prints its notice.
        (diagram := choice.diagram(database)).sample(0, seed=0)
        entries = diagram.sample(count, seed=chosen_seed(seed))
        print_rows(form, spmdb.Entry._fields, steps("Rows", entries, count), is_reported=True)


@panel.command("id 4,2,1")
def pile_to_id(cases: OnePile) -> None:
    """The id of a pile, which is the same in every file of its model."""
    cases.answer(["id", "pile"], lambda _, s: [(s.id, s)])


@panel.command("pile 26")
def id_to_pile(
    db_options: opt.DatabaseOptions,
    ids: Annotated[list[int], Argument(metavar="ID...", help="One id or more.")],
    form: opt.Format = None,
) -> None:
    """The pile that has an id."""
    with db_options.open() as database:
        print_rows(
            form, ["id", "pile"], [(node, spmdb.Pile.from_id(node, database.model)) for node in ids]
        )


@panel.command("chi 4,2,1", "chi inf,4,2,1")
def chi(cases: OnePile) -> None:
    """χ: put an infinite column before a pile, or take it away again."""
    cases.answer(["pile"], lambda _, s: [[spmdb.chi_inverse(s) if s.infinite else spmdb.chi(s)]])
