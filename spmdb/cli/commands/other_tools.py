"""The commands that hand piles to other programs: `export`, `browse` and `shards`."""

from dataclasses import replace
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.cases import mention_one_column
from spmdb.cli.choice import ChoiceOrTree
from spmdb.cli.games import Rules, chosen
from spmdb.cli.output import print_record, say
from spmdb.cli.panel import Panel
from spmdb.cli.progress_bars import progress_bar
from spmdb.files import as_path, size_text

panel = Panel("Other tools")


@panel.command(
    "export 40 --rule kadanoff:3 -o kadanoff.db",
    "export --level 20 -o twenty.graphml",
    "export --to 10 --rows nodes -o nodes.csv",
)
def export(
    choice: ChoiceOrTree,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    out: Annotated[
        str,
        Option(
            "--output", "-o", metavar="FILE", help=".db, .csv, .tsv, .jsonl, .graphml or .parquet."
        ),
    ],
    root: Annotated[
        str | None, Argument(metavar="N", help="The level, or with --tree the pile at the root.")
    ] = None,
    rows: Annotated[
        Literal["edges", "nodes"],
        Option(metavar="WHAT", help="edges or nodes. A .db or .graphml holds both."),
    ] = "edges",
    statistics: opt.Stats = None,
    force: opt.Force = False,
) -> None:
    """Write a level, a range of levels, an interval, the tree or a game for another tool.

    A .db or .sqlite is a SQLite file of just that set. Name it with --db in sql, info, and any
    command that takes --rule.
    """
    if root and root.isdecimal() and not choice.tree and choice.level is None:
        choice, root = replace(choice, level=int(root)), None
    if not rules.choose_a_game(db_options):
        mention_one_column(root, f"For the tree to depth {root}, give --tree --depth {root} alone.")
    if db_options.is_export:
        from spmdb.store.opening import require_other_file

        require_other_file(as_path(out), as_path(db_options.path), force)
        say("Only the states and edges of an export are copied. For its other columns, use `sql`.")
    with (
        chosen(choice, rules, db_options, root, rows == "edges") as diagram,
        progress_bar() as progress,
    ):
        diagram.export(
            out, rows=rows, statistics=statistics or (), overwrite=force, progress=progress
        )
    say(f"Wrote {diagram.title} to {out}.")


@panel.command("browse --port 8001")
def browse(
    db_options: opt.DatabaseOptions,
    port: Annotated[int, Option(metavar="P", help="The port, or 0 for any free one.")] = 8001,
) -> None:
    """Explore the file in a web browser with Datasette: read-only, on this machine only."""
    spmdb.browse(db_options.path, port=port, model=db_options.model)


@panel.command("shards level-30 --level 30", "shards huge --to 140 --dry-run")
def shards(
    out: Annotated[str, Argument(metavar="OUT", help="A folder, or an fsspec URL.")],
    level: opt.LevelOption = None,
    first: opt.From = None,
    to: opt.To = None,
    workers: Annotated[
        int | None,
        Option(
            metavar="K",
            help="The number of local processes. By default, as many as the limits on CPUs and "
            "memory allow.",
        ),
    ] = None,
    scheduler: opt.Scheduler = None,
    shard_size: Annotated[
        int, Option(metavar="K", help="Piles in each shard (file).")
    ] = limits.SHARD_SIZE,
    dry_run: opt.DryRun = False,
    model: opt.ModelName = None,
    form: opt.SummaryFormat = None,
) -> None:
    """Write levels that are too large for one file as Parquet files, using Dask."""
    levels = opt.level_range(level, first, to)
    size = spmdb.estimate_shards(*levels, shard_size=shard_size, model=model)
    if dry_run:
        print_record(form, vars(size))
        return
    say(f"The estimate: {size.nodes:,} piles in about {size_text(size.disk_bytes)}.")
    with progress_bar() as progress:
        done = spmdb.write_shards(
            out,
            *levels,
            workers=workers,
            scheduler=scheduler,
            shard_size=shard_size,
            model=model,
            progress=progress,
        )
    written = f"{done.written:,} of {done.shards:,} shards"
    say(f"Wrote {written} in {done.seconds:.1f} s. {out} is complete.")
    if form:
        print_record(form, vars(done))
