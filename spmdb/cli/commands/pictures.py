"""Figures, and other tools."""

from typing import TYPE_CHECKING, Annotated, Literal, cast

from typer import Argument, Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.cases import mention_one_column
from spmdb.cli.output import say
from spmdb.cli.panel import Panel
from spmdb.cli.progress_bars import progress_bar
from spmdb.errors import UsageError

if TYPE_CHECKING:
    from spmdb.api.diagrams import Marks

panel = Panel("Figures and other tools")

Tree = Annotated[bool, Option("--tree", help="The tree, down to --depth.")]
Depth = Annotated[int | None, Option("--depth", metavar="D", help="The depth of --tree.")]
Interval = Annotated[
    tuple[str, str] | None, Option("--interval", metavar="A B", help="The piles between two.")
]


def _diagram(
    database: "spmdb.Database",
    levels: tuple[int | None, int | None, int | None],
    interval: tuple[str, str] | None,
    tree: bool,
    depth: int | None,
    root: str | None = None,
) -> "spmdb.Diagram":
    """What the options of `draw` or `export` select. `levels` is --level, --from and --to."""
    level, first, to = levels
    if tree and not interval and level is None and first is None:
        depth = opt.one_of({"--depth D": depth, "--to N": to})
        return database.tree(depth) if root is None else database.subtree(root, depth)
    has_levels = levels != (None, None, None)
    if tree or depth is not None or root is not None or has_levels == bool(interval):
        raise UsageError("Choose one of --level N, --to N, --interval A B and --tree --depth D.")
    return database.interval(*interval) if interval else database.lattice(*opt.level_range(*levels))


@panel.command(
    "draw --level 11 --highlight layers -o eleven.dot",
    "draw --tree --depth 8 --highlight tags -o tree.dot",
    "draw 4,2,1 -o pile.svg",
)
def draw(
    place: opt.Place,
    out: Annotated[
        str,
        Option("--output", "-o", metavar="FILE", help=".svg, .pdf, .png, .dot, or .tex (TikZ)."),
    ],
    pile: Annotated[
        str | None, Argument(metavar="PILE", help="One pile, as grains. With --tree, the root.")
    ] = None,
    level: opt.LevelOption = None,
    first: opt.From = None,
    to: opt.To = None,
    interval: Interval = None,
    tree: Tree = False,
    depth: Depth = None,
    highlight: Annotated[
        list[str] | None,
        Option(metavar="WHAT", help="layers, components or tags; or, given twice, two piles."),
    ] = None,
    glyphs: Annotated[bool, Option("--glyphs", help="Draw each pile as small grains.")] = False,
    max_size: Annotated[
        int, Option(metavar="K", help="Refuse more piles than this, or grains in a drawn pile.")
    ] = limits.FIGURE_SIZE,
    force: opt.Force = False,
) -> None:
    """Draw a level, levels 0 to N, an interval, the tree or one pile."""
    selects_more = tree or interval or highlight or (level, first, to, depth) != (None,) * 4
    instead = f"--tree --depth {pile} alone" if tree else f"--level {pile}"
    mention_one_column(
        pile, f"For {'the tree to depth' if tree else 'level'} {pile}, give {instead}."
    )
    with place.open() as database:
        if pile is not None and not selects_more:
            spmdb.draw_pile(pile, out, max_size=max_size, overwrite=force, model=database.model)
        else:
            marks = highlight and (highlight[0] if len(highlight) == 1 else tuple(highlight))
            _diagram(database, (level, first, to), interval, tree, depth, pile).draw(
                out,
                highlight=cast("Marks", marks or None),
                glyphs=glyphs,
                max_size=max_size,
                overwrite=force,
            )
    say(f"Wrote {out}.")


@panel.command("export --level 20 -o twenty.graphml", "export --to 10 --rows nodes -o nodes.csv")
def export(
    place: opt.Place,
    out: Annotated[
        str,
        Option("--output", "-o", metavar="FILE", help=".csv, .tsv, .jsonl, .graphml or .parquet."),
    ],
    root: Annotated[
        str | None, Argument(metavar="N", help="The level, or with --tree the pile at the root.")
    ] = None,
    level: opt.LevelOption = None,
    first: opt.From = None,
    to: opt.To = None,
    interval: Interval = None,
    tree: Tree = False,
    depth: Depth = None,
    rows: Annotated[
        Literal["edges", "nodes"],
        Option(metavar="WHAT", help="edges or nodes. GraphML holds both."),
    ] = "edges",
    statistics: opt.Stats = None,
    force: opt.Force = False,
) -> None:
    """Write a level, a range of levels, an interval or the tree for another tool."""
    if root and root.isdecimal() and not tree and level is None:
        level, root = int(root), None
    mention_one_column(root, f"For the tree to depth {root}, give --tree --depth {root} alone.")
    with place.open() as database, progress_bar() as progress:
        diagram = _diagram(database, (level, first, to), interval, tree, depth, root)
        diagram.export(
            out, rows=rows, statistics=statistics or (), overwrite=force, progress=progress
        )
    say(f"Wrote {diagram.title} to {out}.")


@panel.command("browse --port 8001")
def browse(
    place: opt.Place,
    port: Annotated[int, Option(metavar="P", help="0 takes any free port.")] = 8001,
) -> None:
    """Explore the file in a web browser with Datasette: read-only, on this machine only."""
    spmdb.browse(place.path, port=port, model=place.model)
