"""The commands on fixed points, and on the tree of piles, in which a child has one more grain."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from typer import Option

import spmdb
from spmdb import limits
from spmdb.cli import options as opt
from spmdb.cli.cases import OnePile, mention_one_column
from spmdb.cli.choice import Choice
from spmdb.cli.games import Rules
from spmdb.cli.output import name_the_model, print_rows, resolve
from spmdb.cli.panel import Panel
from spmdb.cli.terminal import safe
from spmdb.errors import UsageError
from spmdb.model.family import model_named
from spmdb.model.models import Model
from spmdb.progress import steps
from spmdb.writing.outline import outline
from spmdb.writing.rows import OutputRow

panel = Panel("The tree")

_DEPTH = 5  # the default of `tree --depth`


@panel.command("children 2,1")
def children(cases: OnePile) -> None:
    """A pile's children in the tree of piles, each with the column that gains a grain."""
    cases.answer(spmdb.Arrow._fields, spmdb.Database.children)


@panel.command("parent 2,2")
def parent(cases: OnePile) -> None:
    """A pile's parent, which has one grain less. The root, the empty pile, has none."""
    cases.answer(spmdb.Arrow._fields, lambda database, s: filter(None, [database.parent(s)]))


@panel.command("path 4,2")
def path(cases: OnePile) -> None:
    """The tree edges from the root down to a pile, and the N_i subtrees that they enter.

    Only spm has such subtrees, which `spmdb help tree` defines. There, a grain can fall from
    column i of a pile exactly when the pile is inside an N_i.
    """
    cases.answer(spmdb.PathStep._fields, spmdb.Database.tree_path)


@panel.command("tree --depth 5", "tree 2,1 --depth 3")
def tree(
    cases: OnePile,
    depth: Annotated[
        int | None, Option(metavar="D", help=f"How far to go below the pile. By default, {_DEPTH}.")
    ] = None,
) -> None:
    """The subtree under a pile, or under the root, with labels and tags.

    An edge's label is the column that gains a grain. In spm, a tag marks the root of a recurring
    type of subtree. Take the drops from each column to the next. A pile has the tag N1 if its
    first drop is 2 or more, and Nk if it begins with k-2 drops of 1, one of 0, and one of 2 or
    more. It has the tag Xk if its first k children have the tags N1 to Nk.
    """
    if depth is None and cases.piles and not cases.digits:
        root_text = cases.piles[0]
        mention_one_column(
            root_text, f"For the tree to depth {root_text}, give --depth {root_text}."
        )
    depth = _DEPTH if depth is None else depth
    if not cases.piles and cases.source is None:
        cases = replace(cases, piles=["0"])  # the empty pile, which is the root

    def rows(_: spmdb.Database, root: spmdb.Pile) -> Iterator[OutputRow]:
        below = _subtree(root, depth)
        yield 0, None, None, root, root.n_tag, root.x_tag
        for above, label, s in below.edges():
            yield s.level - root.level, above, label, s, s.n_tag, s.x_tag

    if cases.source is not None or resolve(cases.form) != "table":
        cases.answer(["depth", "parent_pile", "label", "pile", "n_tag", "x_tag"], rows)
        return
    with cases.open() as database:
        (root,) = cases.given(database.model)
        edges = list(steps("Listing the tree", _subtree(root, depth).edges()))
    branches = [(s.level - root.level, f"{label} {_tagged(s)}") for _, label, s in edges]
    name_the_model()
    for line in outline(_tagged(root), branches):
        print(line)


def _subtree(root: "spmdb.Pile", depth: int) -> "spmdb.Diagram":
    """The subtree of `root`. Under the empty pile a depth is a level, so an error names a level."""
    if not root.level:
        limit = limits.Limit("number of piles", limits.TREE_PILES)
        model_named(root.model).require_level_within(depth, limit, "the tree", first=0)
    return spmdb.subtree(root, depth)


def _tagged(pile: "spmdb.Pile") -> str:
    """A pile with its tags, such as "[2]  N1  X1"."""
    tags = {"N": pile.n_tag, "X": pile.x_tag}
    return "  ".join([safe(pile), *(f"{kind}{k}" for kind, k in tags.items() if k)])


@panel.command(
    "fixed-point 40",
    "fixed-point --to 10",
    "fixed-point 19 --rule symmetric",
    "fixed-point --rule grid:5x5 --start 6^25 --firings",
)
def fixed_point(
    rules: Rules,
    db_options: opt.DatabaseOptions,
    number: opt.LevelArgument = None,
    level: opt.LevelOption = None,
    to: Annotated[
        int | None, Option(metavar="N", help="The fixed points of levels 0 to N.")
    ] = None,
    firings: Annotated[
        bool, Option("--firings", help="For chip firing or kadanoff:D, add the number of moves.")
    ] = False,
    form: opt.Format = None,
) -> None:
    """The bottom of a level, with its number of falls and its place in the tree.

    `falls` is the sum of (i-1) times part i. In spm, this is the pile's rank: its number of moves
    from the top of its level. `label` and `x_tag` are as in `spmdb help tree`.

    A game may have several fixed points, and each gets a row.
    """
    if rules.choose_a_game(db_options):
        choice = Choice(level=level if number is None else opt.one_level(number, level), to=to)
        found = _fixed_points_of_games(rules, choice, db_options, firings)
        print_rows(form, ["level", "state", *["firings"] * firings], found, is_slow=to is not None)
        return
    if firings:
        raise UsageError(
            "--firings goes with --rule. For SPM, the number of moves is in the column falls."
        )
    last = opt.one_of({"N": number, "--level N": level, "--to N": to})
    with db_options.open() as database:
        if to is not None:
            _require_listable_bottoms(model_named(database.model), to)
        levels = range(limits.natural(last, "level") if to is None else 0, last + 1)
        bottoms = (spmdb.fixed_point(n, model=database.model) for n in levels)
        rows = (
            (s.level, s, s.falls, arrow.label if (arrow := database.parent(s)) else None, s.x_tag)
            for s in bottoms
        )
        print_rows(form, ["level", "pile", "falls", "label", "x_tag"], rows)


def _fixed_points_of_games(
    rules: Rules, choice: Choice, db_options: opt.DatabaseOptions, firings: bool
) -> Iterator[OutputRow]:
    """The level and the state of each fixed point, and with `firings`, the number of moves."""
    from spmdb.api.games import order_of
    from spmdb.sets.avalanches import NeverEndsError
    from spmdb.sets.game_graphs import ALLOWING_CYCLES

    with rules.maker(db_options, needs_edges=False) as make:
        rule = make.rule if make.rule and make.rule.has_one_end and not rules.as_graph else None
        if firings and not rule:
            raise UsageError(
                "--firings is for chip firing and kadanoff:D, where every run has the same number "
                "of moves. It does not go with --as-graph or an export."
            )
        for level in rules.levels(choice):
            if not rule:
                game = make.game(level)
                yield from ((order_of(game).level, s) for s in game.fixed_points())
                continue
            try:
                state, used = spmdb.stabilize(rule, rules.start_at(level))
            except NeverEndsError as error:
                raise UsageError(f"{error}\n{ALLOWING_CYCLES}") from None
            yield level, state, *[sum(used.values())] * firings


def _require_listable_bottoms(model: Model, last: int) -> None:
    """Raise LimitError if the fixed points of levels 0 to `last` are too many or too wide."""

    def fits(level: int) -> bool:
        width = model.widest(level)
        return width <= limits.COLUMNS.most and level <= limits.walk_limit("", width).most

    limits.require_level(last, fits, "a list of fixed points", f"of {model}")
