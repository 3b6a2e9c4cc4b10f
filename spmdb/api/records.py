"""The values that a `Database` or a `Diagram` answers with."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from spmdb.model.records import NodeRow
from spmdb.objects.pile import Pile, Setting


@dataclass(frozen=True, kw_only=True)
class Node:
    """A row of `nodes`, with its tags. Past the level limit for ids, `id` is None."""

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
    """Each i for which it is inside an N_i subtree. These are the labels of its falls.

    Both are None in the models other than spm, whose trees have no such subtrees.
    """


class Edge(NamedTuple):
    """An edge of a lattice, or of the tree, where the source is the parent."""

    source: Pile
    label: int | None
    """The column that the grain leaves. None for a cover in a subset that is no single move."""
    target: Pile


@dataclass(frozen=True, kw_only=True)
class LevelCount:
    """The piles and the falls of one level, and of all levels up to it."""

    level: int
    nodes: int
    falls: int
    total_nodes: int
    total_falls: int


@dataclass(frozen=True, kw_only=True)
class Info:
    """A summary of levels 0..top_level of a file. With no level, two fields are None."""

    path: Path
    top_level: int | None
    nodes: int
    falls: int
    links: int
    tree_edges: int
    size_bytes: int
    format_version: int
    written_by: str | None
    fingerprint: str | None
    model: str = "spm"


@dataclass(frozen=True, kw_only=True)
class Statistic:
    """A named value for each pile of some levels. The values are in the table `stat_NAME`."""

    name: str
    description: str
    origin: str
    """How it was defined: "built-in", "python", "arrays", "sql" or "input"."""
    levels: list[int]
    """Those on which every pile has its value."""
    source: str
    """The text of its definition. spmdb never runs what it reads from a file."""
