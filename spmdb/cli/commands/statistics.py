"""The `stat` commands, which add, list and drop statistics: named values for a file's piles."""

import sys
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.output import print_rows, resolve, say
from spmdb.cli.panel import Panel
from spmdb.cli.progress_bars import progress_bar
from spmdb.cli.users_output import printing_to_stderr
from spmdb.errors import StatisticError
from spmdb.wording import levels_text

panel = Panel("Statistics")

Name = Annotated[str, Argument(metavar="NAME", help="Small letters, digits and _.")]


@panel.command("stat add below --to 20", 'stat add box --sql "height * width"')
def add(
    db_options: opt.DatabaseOptions,
    name: Name,
    function: Annotated[
        str | None,
        Option(
            "--python",
            metavar="FILE:FUNCTION",
            help="Compute it with this Python function of a pile.",
        ),
    ] = None,
    arrays: Annotated[
        bool, Option("--arrays", help="The function takes many piles at once, as NumPy arrays.")
    ] = False,
    sql: Annotated[
        str | None,
        Option(
            metavar="EXPRESSION",
            help="Compute it in SQL, from the columns of nodes and other statistics.",
        ),
    ] = None,
    values: Annotated[
        str | None,
        Option(
            "--input",
            metavar="FILE",
            help="Read it from a file of piles and values, such as [4,2,1] => 3, from another "
            "database, or with - from standard input.",
        ),
    ] = None,
    column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column of --input that holds the piles, or the statistic to copy if --input "
            "is a database.",
        ),
    ] = None,
    value_type: Annotated[
        Literal["integer", "float", "text"] | None,
        Option(
            "--type", metavar="TYPE", help="Read the values of --input as integer, float or text."
        ),
    ] = None,
    description: Annotated[str, Option(metavar="TEXT", help="What the statistic means.")] = "",
    to: opt.To = None,
    force: Annotated[bool, Option("--force", help="Replace all its stored values.")] = False,
    same_definition: Annotated[
        bool,
        Option(
            "--same-definition",
            help="Declare that an edited definition gives the same values, so that the stored "
            "ones are kept.",
        ),
    ] = False,
    workers: Annotated[
        int | None, Option(metavar="K", help="Run --python in K local processes.")
    ] = None,
    scheduler: opt.Scheduler = None,
) -> None:
    """Store a statistic's value for each pile, on the levels that lack it.

    A built-in statistic needs no definition. spmdb can use it without this command, so store it
    only for other tools to read.
    """
    with progress_bar() as progress, printing_to_stderr():
        filled = spmdb.add_statistic(
            db_options.path,
            name,
            function,
            arrays=arrays,
            sql=sql,
            values=sys.stdin.buffer if values == "-" else values,
            column=column,
            type=value_type,
            description=description,
            to=to,
            overwrite=force,
            same_definition=same_definition,
            workers=workers,
            scheduler=scheduler,
            model=db_options.model,
            progress=progress,
        )
    with db_options.open() as database:
        say(_outcome(database, name, filled, to))


def _outcome(database: "spmdb.Database", name: str, filled: list[int], to: int | None) -> str:
    """The closing message of `stat add`. `filled` lists the levels that it has just stored."""
    from spmdb.api.adding import summary_of

    if filled:
        summary = summary_of(database, name, filled)
        return f"Stored {name} on {levels_text(filled)}, in the table stat_{name}: {summary}."
    (held,) = (each.levels for each in database.statistics() if each.name == name)
    last = (database.top_level or 0) if to is None else to
    if set(held) >= set(range(last + 1)):
        return f"{name} has all its values already."
    return f"No level is added. {name} has its values on {levels_text(held)}."


@panel.command("stat list", "stat list box --source", "stat list --built-in")
def list_statistics(
    db_options: opt.DatabaseOptions,
    name: Annotated[str | None, Argument(metavar="NAME", help="Only this statistic.")] = None,
    source: Annotated[bool, Option("--source", help="Add the text of the definition.")] = False,
    built_in: Annotated[
        bool, Option("--built-in", help="List the built-in statistics, which need no file.")
    ] = False,
    form: opt.Format = None,
) -> None:
    """The statistics in the file, with their origin and their complete levels."""
    if built_in:
        _list_built_in(name, form)
        return
    with db_options.open() as database:
        found = [each for each in database.statistics() if name in (None, each.name)]
    if name and not found:
        raise StatisticError(f"{db_options.path} has no statistic {name!r:.50}.")
    is_table = resolve(form) == "table"
    columns = ["name", "origin", "levels", "description"]
    if source and not is_table:
        columns.append("source")
    records = [vars(each) for each in found]
    if is_table:
        records = [each | {"levels": levels_text(each["levels"])} for each in records]
    print_rows(form, columns, ([record[key] for key in columns] for record in records))
    if source and is_table:
        from spmdb.cli.terminal import safe

        for each in found:
            print("", *map(safe, each.source.expandtabs().splitlines()), sep="\n")


def _list_built_in(name: str | None, form: opt.FormatName | None) -> None:
    from spmdb.arrays.built_in.table import BUILT_IN, built_in

    entries = [entry for entry in BUILT_IN if name in (None, entry.name)]
    if name and not entries:
        if not (member := built_in(name)):
            raise StatisticError(f"No statistic {name!r:.50} is built in.")
        entries = [member]
    print_rows(form, ["name", "description"], ((entry.name, entry.sentence) for entry in entries))


@panel.command("stat drop box")
def drop(db_options: opt.DatabaseOptions, name: Name) -> None:
    """Remove a statistic with all its values."""
    spmdb.drop_statistic(db_options.path, name, model=db_options.model)
    say(f"Dropped {name}.")
