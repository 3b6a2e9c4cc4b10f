"""The records that the queries of a `Database` or a `Diagram` return.

A pile is a partition, and level n is all the piles of n grains. A fall is an edge that moves a
grain within a level, and a link is the edge that adds a grain to the first column. In the tree, a
child is its parent plus one grain. N_i and X_i are the two kinds of subtree that recur in it.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from spmdb.model.records import NodeRow
from spmdb.objects.pile import Pile, Setting


@dataclass(frozen=True, kw_only=True)
class Node:
    """A pile's row of the table `nodes`, with its tags. `Pile` explains each field.

    Past the level limit for ids, `id` is None.
    """

    id: int | None
    level: int
    pile: Pile
    height: int
    width: int
    stairs: int
    falls: int
    n_tag: int | None
    x_tag: int | None


def node_of(row: NodeRow, setting: Setting) -> Node:
    """The public `Node` for an internal row, whose pile is made infinite if `setting` is."""
    fields = row.placed(setting.infinite)._asdict()
    fields["pile"] = setting.pile(row.pile)
    return Node(**fields)


class PathStep(NamedTuple):
    """A tree edge on the way down from the root, and the pile that it leads to."""

    label: int
    pile: Pile
    enters: int | None
    """The i for which this pile is the first on the path to be inside an N_i subtree."""
    inside: list[int] | None
    """Each i for which this pile is inside an N_i subtree. These are the labels of its falls.

    `enters` and `inside` are None in models other than spm, whose trees have no such subtrees.
    """


class Edge(NamedTuple):
    """An edge of a lattice, or of the tree, where the source is the parent."""

    source: Pile
    label: int | None
    """The column that the grain leaves. None for a subset's cover that is not a single move."""
    target: Pile


@dataclass(frozen=True, kw_only=True)
class LevelCount:
    """The numbers of piles (`nodes`) and of falls in one level, and in all levels up to it."""

    level: int
    nodes: int
    falls: int
    total_nodes: int
    total_falls: int


@dataclass(frozen=True, kw_only=True)
class Info:
    """A summary of levels 0..top_level of a file.

    If the file has no level, `top_level` and `fingerprint` are None.
    """

    path: Path
    top_level: int | None
    nodes: int
    falls: int
    links: int
    tree_edges: int
    size_bytes: int
    format_version: int
    written_by: str | None
    """The version of spmdb that last wrote to the file."""
    fingerprint: str | None
    """One SHA-256 that combines the SHA-256 digests of these levels."""
    model: str = "spm"


@dataclass(frozen=True, kw_only=True)
class Statistic:
    """A named value for each pile of some levels. The values are in the table `stat_NAME`."""

    name: str
    description: str
    origin: str
    """How it was defined: "built-in", "python", "arrays", "sql" or "input"."""
    levels: list[int]
    """The levels on which every pile has its value."""
    source: str
    """The text of its definition. spmdb never runs what it reads from a file."""
