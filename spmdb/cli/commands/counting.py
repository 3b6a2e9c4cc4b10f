"""Counting."""

import sys
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.output import print_records, print_rows, say
from spmdb.cli.panel import Panel
from spmdb.errors import FileError, UsageError
from spmdb.formats.rows import write_bfile
from spmdb.model.counting import Method
from spmdb.model.distributions import Statistic

panel = Panel("Counting")


@panel.command("count", "count 40", "count --to 100 --check", "count 30 --by width")
def count(
    place: opt.Place,
    number: opt.Level = None,
    level: opt.LevelOption = None,
    to: opt.To = None,
    method: Annotated[Method | None, Option(help="Compute by this formula, stored or not.")] = None,
    check: Annotated[
        bool, Option("--check", help="Compare the three methods and the stored levels.")
    ] = False,
    by: Annotated[Statistic | None, Option(help="Split level N by this.")] = None,
    stairs: Annotated[int | None, Option(metavar="I", help="Count P_I alone: p(I,N).")] = None,
    form: Annotated[
        Literal["table", "json", "jsonl", "csv", "tsv", "bfile"] | None,
        Option("--format", help=f"{opt.FORMAT_HELP} bfile is the format of the OEIS."),
    ] = None,
) -> None:
    """The piles and falls of level N, of levels 0 to N, or of every stored level."""
    level = level if number is None else opt.one_level(number, level)
    if by and (level is None or method or stairs is not None or form == "bfile"):
        raise UsageError("--by needs one level N, and excludes --method, --stairs and bfile.")
    with place.open() as database:
        last = _last_level(database, level, to)
        first = 0 if level is None else last
        if check:
            database.check_counts(last)
            stored = "" if database.top_level is None else " and the stored levels"
            say(f"The methods stairs, tree and series{stored} agree on levels 0 to {last}.")
        if form == "bfile":
            terms = list(enumerate(database.counts(last, stairs=stairs or 0, method=method)))
            write_bfile(sys.stdout, terms[1 if level is None else level :])
        elif by:
            shares = database.distribution(last, by).items()
            print_rows(form, ["level", by, "nodes"], ((last, *share) for share in shares))
        elif stairs is not None:
            counts = database.counts(last, stairs=stairs, method=method)
            rows = ((n, stairs, counts[n]) for n in range(first, last + 1))
            print_rows(form, ["level", "stairs", "nodes"], rows)
        else:
            print_records(form, spmdb.LevelCount, database.census(last, method=method)[first:])


def _last_level(database: "spmdb.Database", level: int | None, to: int | None) -> int:
    if level is not None or to is not None:
        return opt.one_of({"N": level, "--to N": to})
    if database.top_level is None:
        raise FileError("No level is stored here. Give N or --to N, or run: spmdb grow --to 40")
    return database.top_level


@panel.command("tree-paths 3 2")
def tree_paths(
    place: opt.Place,
    length: Annotated[int, Argument(metavar="L", help="The length of the paths.")],
    k: Annotated[int, Argument(metavar="K", help="The index of the subtree X_K.")],
    form: opt.Format = None,
) -> None:
    """c(L,K): the number of paths of length L from the root of an X_K subtree."""
    with place.open():
        print_rows(form, ["l", "k", "value"], [(length, k, spmdb.tree_paths(length, k))])
