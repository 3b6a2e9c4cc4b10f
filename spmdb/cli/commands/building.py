"""The commands that build a database, describe it, and run SQL on it."""

import re
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Annotated

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.output import FALLS_AS_EDGES, of_model, print_record, print_rows, say
from spmdb.cli.panel import Panel
from spmdb.cli.progress_bars import progress_bar
from spmdb.errors import UsageError
from spmdb.files import size_text
from spmdb.objects.streams import plain_rows
from spmdb.reading.parameters import parameter_value
from spmdb.wording import levels_text

panel = Panel("The database")


@panel.command("grow --to 40", "grow --to 70 --dry-run", "grow 25 --model dominance")
def grow(
    db_options: opt.DatabaseOptions,
    number: Annotated[int | None, Argument(metavar="N", help="The highest level to store.")] = None,
    to: Annotated[int | None, Option("--to", "--level", metavar="N", help="The same as N.")] = None,
    dry_run: opt.DryRun = False,
    form: opt.SummaryFormat = None,
) -> None:
    """Create the database, or extend it, so that it holds levels 0 to N."""
    path = db_options.path
    to = opt.one_of({"N": number, "--to N": to})
    if dry_run:
        print_record(form, vars(spmdb.estimate(path, to, model=db_options.model)))
        return
    with progress_bar() as progress:
        growth = spmdb.grow(path, to, model=db_options.model, progress=progress)
    if growth.added:
        say(f"Grew {levels_text(growth.added)} in {growth.seconds:.1f} s.")
    else:
        say(f"Level {to} is already stored: nothing to do.")
    with db_options.open() as database:
        stored = levels_text(range(growth.top_level + 1)) + of_model(database.model)
    say(f"{path} holds {stored}: {growth.nodes:,} piles in {size_text(growth.size_bytes)}.")
    if form:
        print_record(form, vars(growth) | {"added": len(growth.added)})


@panel.command("info", "info spm.db --to 10")
def info(
    db_options: opt.DatabaseOptions,
    file: Annotated[
        str | None, Argument(metavar="FILE", help="The database, in place of --db.")
    ] = None,
    to: opt.To = None,
    form: opt.Format = None,
) -> None:
    """The model, top level, totals, size, format version, and a fingerprint to cite.

    `falls`, which a terminal calls `edges`, counts the edges within the levels. It is not a rank.
    """
    if (db_options := db_options.naming(file)).is_export:
        from spmdb.api.exports import export_summary

        if to is not None:
            raise UsageError(f"{db_options.path} is an export of one set, so --to does not apply.")
        print_record(form, export_summary(db_options.path))
        return
    with db_options.open() as database:
        print_record(form, vars(database.info(to)), FALLS_AS_EDGES)


@panel.command('sql "SELECT pile FROM nodes WHERE level = :n" -p n=6')
def sql(
    db_options: opt.DatabaseOptions,
    statement: Annotated[
        str, Argument(metavar="SQL", help="One query. If it is - or missing, read standard input.")
    ] = "-",
    parameters: Annotated[
        list[str] | None,
        Option(
            "--param",
            "-p",
            metavar="NAME=VALUE",
            help="The value of :NAME in the query. A bare VALUE fills the next ?.",
        ),
    ] = None,
    form: opt.Format = None,
) -> None:
    """Run a read-only SQL query.

    It sees only the stored levels, where a pile is written like '[4,2,1]'. The query .tables lists
    what the file holds, and SELECT * FROM about explains every table and column.

    Tables: levels, nodes, edges, tree_edges, tags, meta. In nodes, `falls` is the sum of (i-1)
    times part i, which in spm is the pile's rank: its number of moves from the top of its level.

    Views: about, level_edges, pile_edges, infinite_edges, fall_kinds, tagged_nodes, tagged_tree.
    Unlike level_edges, edges and pile_edges also hold the links between levels, with label 0.

    It may call spm_inf, spm_sup, spm_compare, spm_reaches, spm_mobius, spm_pile, spm_is_pile,
    spm_id, spm_column, spm_shot, spm_stat and spm_conjugate on pile text, and spm_from_id on an id.
    """
    with ExitStack() as stack:
        if db_options.is_export:
            from spmdb.api.exports import export_sql

            run: Callable[..., spmdb.SqlResult] = partial(export_sql, db_options.path)
        else:
            run = stack.enter_context(db_options.open()).sql
        if statement == "-":
            from spmdb.reading.decoding import open_text

            if sys.stdin.isatty():
                say("Type a query, then Ctrl-D.")
            statement = open_text(sys.stdin.buffer).read()
        result = run(statement, _bindings(parameters or []))
        print_rows(form, result.columns, plain_rows(result), is_reported=True)


def _bindings(texts: list[str]) -> list[object] | dict[str, object]:
    """The values of the --param options: by name if they have names, or else in order."""
    named = [match for text in texts if (match := re.fullmatch(r":?(\w+)=(.*)", text, re.DOTALL))]
    if not named:
        return list(map(parameter_value, texts))
    if len(named) < len(texts):
        raise UsageError("Give every --param as NAME=VALUE, or none of them.")
    return {match[1]: parameter_value(match[2]) for match in named}
