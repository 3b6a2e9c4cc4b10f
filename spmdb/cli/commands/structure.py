"""The commands that exist only for the Sand Pile Model (SPM), and not for the other models."""

from collections.abc import Iterator
from typing import Annotated

from typer import Argument, Option

import spmdb
from spmdb.cli import options as opt
from spmdb.cli.cases import OnePile
from spmdb.cli.output import print_records, print_rows
from spmdb.cli.panel import Panel
from spmdb.errors import UsageError
from spmdb.writing.rows import OutputRow

panel = Panel(
    "Only in the model spm",
    "Also route --parallel, list --tag, draw --stairs, draw --highlight layers, components or "
    "tags, and the statistics n_tag, x_tag and parallel_steps.",
)


@panel.command("explain 11", "explain 7 --edges")
def explain(
    db_options: opt.DatabaseOptions,
    number: opt.LevelArgument = None,
    level: opt.LevelOption = None,
    piles: Annotated[bool, Option("--piles", help="List the piles of each layer.")] = False,
    edges: Annotated[bool, Option("--edges", help="List the falls, each with its kind.")] = False,
    form: opt.Format = None,
) -> None:
    """How level N is built from level N-1, layer by layer.

    P_i is the set of piles of level N-1 whose first i columns are each 1 higher than the next.
    Adding a grain to their column i gives I_i, and adding it to column i+1 gives the layer C_i.
    A row has the sizes of these three sets, and the layer's number of edges of each kind: copied
    from P_i, forward from I_i to C_i, and back from C_i to C_0.
    """
    level = opt.one_level(number, level)
    if piles and edges:
        raise UsageError("Give --piles or --edges, but not both.")
    with db_options.open() as database:
        if piles:
            print_records(form, spmdb.LayerPile, spmdb.layer_piles(level, model=database.model))
        elif edges:
            print_records(form, spmdb.LayerEdge, spmdb.layer_edges(level, model=database.model))
        else:
            print_records(form, spmdb.Layer, spmdb.layers(level, model=database.model))


@panel.command("components 10 --stairs 1")
def components(
    db_options: opt.DatabaseOptions,
    number: opt.LevelArgument = None,
    level: opt.LevelOption = None,
    stairs: Annotated[
        int | None, Option(metavar="I", help="Only the lattices with i = I. By default, all.")
    ] = None,
    form: opt.Format = None,
) -> None:
    """The lattices Q_(i,h) of a level, each with its generating partition and its size.

    Q_(i,h) holds the piles of height h whose first i columns are each 1 higher than the next. Its
    generating partition is its top pile.
    """
    with db_options.open() as database:
        print_records(
            form,
            spmdb.Component,
            spmdb.components(opt.one_level(number, level), stairs=stairs, model=database.model),
        )


@panel.command("pi 4,2,1", "pi inf,2,1 --level 7")
def pi(
    cases: OnePile,
    level: Annotated[
        int | None, Option(metavar="N", help="Apply the inverse of π, to get a pile of level N.")
    ] = None,
) -> None:
    """π: make the first column infinite, or with --level, finite again."""

    def rows(_: spmdb.Database, s: spmdb.Pile) -> Iterator[OutputRow]:
        if s.model == "spm" and s.infinite and level is None:
            raise UsageError("π forgets the first column. Say which level to go back to: --level N")
        yield [spmdb.pi(s) if level is None else spmdb.pi_inverse(s, level)]

    cases.answer(["pile"], rows)


@panel.command("tree-paths 3 2")
def tree_paths(
    db_options: opt.DatabaseOptions,
    length: Annotated[int, Argument(metavar="L", help="The length of the paths.")],
    k: Annotated[int, Argument(metavar="K", help="The index of the subtree X_K.")],
    form: opt.Format = None,
) -> None:
    """c(L,K): the number of paths of length L from the root of an X_K subtree.

    `spmdb help tree` defines these subtrees.
    """
    with db_options.open() as database:
        print_rows(
            form,
            ["l", "k", "value"],
            [(length, k, spmdb.tree_paths(length, k, model=database.model))],
        )
