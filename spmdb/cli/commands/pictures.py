"""The commands that make figures and plots: `draw` and `plot`."""

from contextlib import ExitStack
from typing import Annotated, Literal

from typer import Argument, Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.cases import mention_one_column
from spmdb.cli.choice import ChoiceOrTree, ChoiceWithN
from spmdb.cli.games import Rules, chosen
from spmdb.cli.output import chosen_seed, say
from spmdb.cli.panel import Panel
from spmdb.errors import UsageError

panel = Panel("Figures and plots")


@panel.command(
    "draw --level 11 --highlight layers -o eleven.dot",
    "draw --tree --depth 8 --highlight tags -o tree.dot",
    "draw --level 8 --model dominance --highlight spm -o eight.dot",
    "draw --level 8 --model dominance --where symplectic --young -o sp8.dot",
    "draw --level 6 --rule symmetric --glyphs -o symmetric.dot",
    "draw 4,2,1 -o pile.svg",
)
def draw(
    choice: ChoiceOrTree,
    rules: Rules,
    db_options: opt.DatabaseOptions,
    out: Annotated[
        str,
        Option("--output", "-o", metavar="FILE", help=".svg, .pdf, .png, .dot, or .tex (TikZ)."),
    ],
    pile: Annotated[
        str | None, Argument(metavar="PILE", help="One pile, as grains. With --tree, the root.")
    ] = None,
    highlight: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT",
            help="A pile, a smaller model, antichain, or in spm: layers, components or tags (see "
            "the commands explain, components and tree). Repeat it for more piles. With two "
            "piles, their inf and sup are marked too.",
        ),
    ] = None,
    highlight_where: Annotated[
        str | None, Option(metavar="CONDITION", help="Mark the piles for which this SQL holds.")
    ] = None,
    glyphs: Annotated[bool, Option("--glyphs", help="Draw each pile as small grains.")] = False,
    young: Annotated[
        bool, Option("--young", help="Draw each pile as a Young diagram, with parts as rows.")
    ] = False,
    plain: Annotated[
        bool, Option("--plain", help="In black, with no arrows, edge labels or legend.")
    ] = False,
    stairs: Annotated[
        int,
        Option(
            metavar="I",
            help="With --level, only P_I, by components: the piles whose first I columns are each "
            "1 higher than the next.",
        ),
    ] = 0,
    width: Annotated[
        str | None, Option(metavar="LENGTH", help="The greatest width, such as 8cm, 3in or 240pt.")
    ] = None,
    height: Annotated[str | None, Option(metavar="LENGTH", help="The greatest height.")] = None,
    direction: Annotated[
        Literal["down", "up", "right", "left"],
        Option(metavar="WAY", help="down, up, right or left."),
    ] = "down",
    no_title: Annotated[bool, Option("--no-title", help="Leave out the title.")] = False,
    no_legend: Annotated[bool, Option("--no-legend", help="Leave out the legend.")] = False,
    no_labels: Annotated[bool, Option("--no-labels", help="Leave out the edge labels.")] = False,
    labels: Annotated[
        bool, Option("--labels", help="Keep the edge labels even if the figure outgrows a page.")
    ] = False,
    max_size: Annotated[
        int,
        Option(metavar="K", help="The most piles to draw, and the most grains in a drawn pile."),
    ] = limits.FIGURE_SIZE,
    force: opt.Force = False,
) -> None:
    """Draw a level, levels 0 to N, an interval, the tree, a game or one pile."""
    is_marked, tree = highlight or highlight_where is not None, choice.tree
    is_game = rules.choose_a_game(db_options)
    # A `choice` differs from the default if any of its options, such as --level, is given.
    is_diagram = stairs or is_marked or is_game or choice != ChoiceOrTree()
    instead = f"--tree --depth {pile} alone" if tree else f"--level {pile}"
    if not is_game:
        what = "the tree to depth" if tree else "level"
        mention_one_column(pile, f"For {what} {pile}, give {instead}.")
    if pile is not None and not is_diagram:
        if width or height or direction != "down":
            raise UsageError("--width, --height and --direction are for lattices and trees.")
        with db_options.open() as database:
            spmdb.draw_pile(
                pile,
                out,
                young=young,
                plain=plain,
                max_size=max_size,
                overwrite=force,
                model=database.model,
            )
    else:
        with chosen(
            choice,
            rules,
            db_options,
            pile,
            needs_edges=True,
            stairs=stairs,
            highlight_where=highlight_where,
        ) as drawn:
            drawn.draw(
                out,
                highlight=highlight[0] if highlight and len(highlight) == 1 else highlight or None,
                highlight_where=highlight_where,
                glyphs=glyphs,
                young=young,
                plain=plain,
                width=width,
                height=height,
                direction=direction,
                title=not no_title,
                legend=not no_legend,
                labels=False if no_labels else labels or None,
                max_size=max_size,
                overwrite=force,
            )
    say(f"Wrote {out}.")


@panel.command(
    "plot 40 --by width -o width.png",
    "plot 30 --by height --by falls -o joint.png",
    "plot --to 25 --only intervals --model spm --model dominance -o both.pdf",
    "plot 200 --shape --seed 1 -o shape.svg",
)
def plot(
    choice: ChoiceWithN,
    out: Annotated[str, Option("--output", "-o", metavar="FILE", help=".svg, .pdf or .png.")],
    by: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="Plot the distribution of this statistic. Give two for a heat map."
        ),
    ] = None,
    shape: Annotated[bool, Option("--shape", help="The mean shape of random piles.")] = False,
    count: Annotated[int, Option(metavar="K", help="How many piles --shape samples.")] = 1000,
    seed: opt.Seed = None,
    only: Annotated[
        str | None,
        Option(
            metavar="NAME", help="With --to, plot this invariant instead of the number of piles."
        ),
    ] = None,
    models: Annotated[
        list[str] | None,
        Option(
            "--model",
            envvar="SPMDB_MODEL",
            metavar="NAME",
            help="spm, ice:K or dominance. Repeat it to compare models.",
        ),
    ] = None,
    force: opt.Force = False,
    db: opt.Db = None,
) -> None:
    """Plot a distribution, a sequence, or the mean shape of a level."""
    is_sequence = only is not None or (choice.to is not None and not by)
    if [bool(by), shape, is_sequence].count(True) != 1 or (is_sequence and choice.is_one_level):
        raise UsageError("Choose one of N --by NAME, N --shape, and --to N.")
    with ExitStack() as stack:
        if len(set(models or ())) > 1:
            # A file holds one model, so models are compared without any file.
            databases = [spmdb.Database(model=name) for name in dict.fromkeys(models or ())]
        else:
            db_options = opt.DatabaseOptions(db=db, named_model=models[0] if models else None)
            databases = [stack.enter_context(db_options.open())]
        diagrams = [choice.diagram(database) for database in databases]
        if by:
            spmdb.plot_distribution(diagrams, by, out, overwrite=force)
        elif shape:
            spmdb.plot_shape(diagrams, out, count=count, seed=chosen_seed(seed), overwrite=force)
        else:
            spmdb.plot_sequence(diagrams, only or "nodes", out, overwrite=force)
    say(f"Wrote {out}.")
