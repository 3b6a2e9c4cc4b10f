"""The command `count`, which counts the piles of each level (each number of grains)."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, starmap
from typing import Annotated, Any, Literal

from typer import Option

import spmdb
from spmdb.api.diagrams import distributions_by_level, pile_set_of
from spmdb.cli import options as opt
from spmdb.cli.choice import ChoiceWithN
from spmdb.cli.games import Rules
from spmdb.cli.output import FALLS_AS_EDGES, print_records, print_rows, resolve, say
from spmdb.cli.panel import Panel
from spmdb.cli.terminal import with_bars
from spmdb.errors import FileError, UsageError
from spmdb.files import command_on
from spmdb.model.family import model_named
from spmdb.writing.rows import OutputRow, write_bfile

panel = Panel("Counting")

_MOST_BARS = 100_000
"""Histogram bars need all the rows in memory at once, so a table of more rows has no bars."""


@panel.command(
    "count",
    "count 40",
    "count --to 100 --check",
    "count 30 --by width",
    "count --to 10 --rule symmetric",
)
def count(
    choice: ChoiceWithN,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    method: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Compute by this formula, even if the level is stored. For spm: stairs, tree or "
            "series. For ice:K: widths or heights. For dominance: widths or pentagonal.",
        ),
    ] = None,
    check: Annotated[
        bool, Option("--check", help="Check that all methods and the stored levels agree.")
    ] = False,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Split each level by a statistic, such as width, or by an expression. "
            "It may be repeated.",
        ),
    ] = None,
    stairs: Annotated[
        int | None,
        Option(
            metavar="I",
            help="Count the piles whose first I columns are each 1 higher than the next.",
        ),
    ] = None,
    form: opt.FormatOrBfile = None,
) -> None:
    """Count the piles and edges of level N, of levels 0 to N, or of every stored level.

    `nodes` is the number of piles. `falls`, which a terminal calls `edges`, is the level's number
    of edges. But in --by and --where, falls is the statistic of one pile: in spm, its rank.
    """
    if rules.choose_a_game(db_options):
        from spmdb.api.games import order_of

        games = rules.games(
            choice, db_options, needs_edges=False, by=by, stairs=stairs, method=method, check=check
        )
        _print_sizes(form, choice, ((order_of(game).level, game.size) for game in games))
        return
    if by and (method or stairs is not None or form == "bfile"):
        raise UsageError("--by does not go with --method, --stairs or --format bfile.")
    if (method or check or stairs is not None) and not choice.is_whole:
        raise UsageError("--method, --check and --stairs are for whole levels.")
    with db_options.open() as database:
        if choice.is_open:
            choice = replace(choice, to=_top_level(database, db_options.path))
        diagram = choice.diagram(database)
        levels, last = diagram.levels, diagram.levels[-1]
        if check:
            database.check_counts(last)
            say(_agreement(database, last))
        # A generator, so it costs nothing in the branches that do not use it.
        sizes = _sizes(database, diagram, choice.is_whole, stairs or 0, method)
        if form == "bfile" or not (by or choice.is_whole):
            _print_sizes(form, choice, sizes)
        elif by:
            _print_distributions(form, diagram, by)
        elif stairs is not None:
            rows = ((level, stairs, size) for level, size in sizes)
            print_rows(form, ["level", "stairs", "nodes"], rows, {"stairs": "stairs (at least)"})
        else:
            census = database.census(last, method=method)[levels.start :]
            print_records(form, spmdb.LevelCount, census, FALLS_AS_EDGES)


def _print_sizes(
    form: opt.FormatName | Literal["bfile"] | None,
    choice: ChoiceWithN,
    sizes: Iterable[tuple[Any, int]],
) -> None:
    """Print (level, size) pairs as rows or an OEIS b-file, which skips level 0 for --to alone."""
    if form != "bfile":
        print_rows(form, ["level", "nodes"], sizes, is_slow=True)
    elif choice.is_open:
        raise UsageError("A b-file holds one sequence. Give --to N.")
    else:
        start = 1 if choice.to is not None and choice.first is None else 0
        write_bfile(sys.stdout, ((level, size) for level, size in sizes if level >= start))


def _sizes(
    database: "spmdb.Database",
    diagram: "spmdb.Diagram",
    is_whole: bool,
    stairs: int,
    method: str | None,
) -> Iterator[tuple[int, int]]:
    """Each level of `diagram`, with its number of piles. `stairs` and `method` need `is_whole`."""
    if is_whole:
        counts = database.counts(diagram.levels[-1], stairs=stairs, method=method)
        yield from ((level, counts[level]) for level in diagram.levels)
    else:
        yield from ((part.levels[0], part.size) for part in pile_set_of(diagram).by_level())


def _print_distributions(
    form: opt.FormatName | None, diagram: "spmdb.Diagram", by: list[str]
) -> None:
    """Print, for each level, how many piles have each tuple of values of the statistics `by`."""
    found = distributions_by_level(diagram, by)
    rows: Iterable[OutputRow] = chain.from_iterable(starmap(_rows_of_level, found))
    columns = ["level", *by, "nodes"]
    if resolve(form) == "table" and sys.stdout.isatty():
        first = list(islice(rows, _MOST_BARS + 1))
        if len(first) > _MOST_BARS:
            rows = chain(first, rows)
        else:
            columns, rows = [*columns, ""], with_bars(first, columns)
    print_rows(form, columns, rows, {"stairs": "stairs (exactly)"}, is_reported=True)


def _rows_of_level(level: int, counts: dict[tuple[Any, ...], int]) -> Iterator[OutputRow]:
    """The rows of one level. `counts` is freed with them, before the next level is counted."""
    return ((level, *values, size) for values, size in counts.items())


def _agreement(database: "spmdb.Database", last: int) -> str:
    """The sentences that say what a check of levels 0 to `last` has compared."""
    *others, final = model_named(database.model).counts.methods
    methods = f"The methods {', '.join(others)} and {final} agree on levels 0 to {last}."
    if (top := database.top_level) is None:
        return methods
    return f"{methods} The stored levels 0 to {min(top, last)} agree with them."


def _top_level(database: "spmdb.Database", path: str) -> int:
    """The highest stored level. Raises FileError if no level is stored."""
    if database.top_level is None:
        growing = command_on(path, f"grow --to 40 --model {database.model}")
        raise FileError(f"No level is stored here. Give N or --to N, or run {growing}.")
    return database.top_level
