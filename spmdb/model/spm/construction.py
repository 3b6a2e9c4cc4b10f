"""The structure that the paper's Algorithm 1 gives a level of SPM: its layers and their edges.

P_i(n) is the piles of n grains that begin with i steps or more, where a step is a column exactly 1
higher than the next. Level n+1 is the disjoint union of the layers C_i, each of which is P_i(n)
with a grain added to column i+1. An edge is *copied* if it stays in a layer, *forward* if it leads
to the next layer, and *back* if it leads to an earlier one. T(i) is i(i+1)/2.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from spmdb.model.family import SPM
from spmdb.model.listing import level_piles
from spmdb.model.piles import Columns, add_grain, stairs, triangle
from spmdb.model.spm import formulas
from spmdb.model.spm.tags import parent_label

EdgeKind = Literal["copied", "forward", "back"]


class LayerSizes(NamedTuple):
    """The number of piles in one layer, and of the edges of each kind that are added with it."""

    piles: int
    copied: int
    forward: int
    back: int


def layer(s: Columns) -> int:
    """The i for which `s` lies in C_i."""
    return parent_label(s) - 1


def edge_kind(source: Columns, target: Columns) -> EdgeKind:
    """The kind of the edge between two piles of one level."""
    rise = layer(target) - layer(source)
    return "copied" if rise == 0 else "forward" if rise > 0 else "back"


def layer_sizes(level: int) -> list[LayerSizes]:
    """The sizes of the non-empty layers C_0, C_1, ... of a level above 0."""
    n = level - 1
    # p[i] is |P_i(n)|, p_before[i] is |P_i(n-1)|, and cliffs[i] counts all the cliffs in P_i(n).
    p, p_before = {}, {}
    for i, row in formulas.stairs_rows(n):
        p[i], p_before[i] = row[n], row[n - 1] if n else 0
    cliffs = {i: row[n - triangle(i)] for i, row in formulas.cliff_rows(n)}
    sizes = [LayerSizes(p[0], cliffs[0], 0, 0)]
    for i in range(1, len(p)):
        # Column i+1 of a pile of P_i is a step, a plateau, empty, or else a cliff. Those with a
        # step are P_(i+1)(n). Those with a plateau are P_(i+1)(n-1), plus a grain on column i+2.
        empty = 1 if n == triangle(i) else 0
        back = p[i] - p.get(i + 1, 0) - p_before.get(i + 1, 0) - empty
        if p[i]:
            sizes.append(LayerSizes(p[i], cliffs[i] - back, p[i], back))
    return sizes


def layer_edges(level: int, i: int) -> Iterator[tuple[EdgeKind, Columns, int, Columns]]:
    """The edges that Algorithm 1 adds with the layer C_i, as kind, source, label and target."""
    for s in level_piles(SPM, level - 1, i):
        raised = add_grain(s, i + 1)
        if i:
            yield "forward", add_grain(s, i), i, raised
        for label, t in SPM.successors(s):
            if i and label == i + 1:
                yield "back", raised, label, add_grain(s, i + 2)
            else:
                yield "copied", raised, label, add_grain(t, i + 1)


def components(level: int) -> dict[tuple[int, int], tuple[Columns, int]]:
    """The top and the size of each non-empty lattice Q_(i,h) of a level, by (i, h).

    Q_(i,h) is the piles of P_i whose first column is h. The paper calls its top its generating
    partition.
    """
    found: dict[tuple[int, int], tuple[Columns, int]] = {}
    for head, first_id, size, _ in SPM.blocks(level):
        for i in range(1, stairs(head) + 1):
            # The greatest element of a lattice is also the first in id order.
            generator, so_far = found.get((i, head[0])) or (SPM.ids.pile(first_id), 0)
            found[i, head[0]] = generator, so_far + size
    return found
