"""Algorithm 1 described, not run: the layers of a level, their edges, and the lattices Q."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from spmdb.model.family import SPM
from spmdb.model.listing import level_piles
from spmdb.model.piles import Columns, add_grain, stairs, triangle
from spmdb.model.spm import formulas
from spmdb.model.spm.tags import parent_label

EdgeKind = Literal["copied", "forward", "back"]


class LayerSizes(NamedTuple):
    piles: int
    copied: int
    forward: int
    back: int


def layer(s: Columns) -> int:
    """The i for which `s` lies in C_i."""
    return parent_label(s) - 1


def edge_kind(source: Columns, target: Columns) -> EdgeKind:
    """Which step of Algorithm 1 makes a fall."""
    rise = layer(target) - layer(source)
    return "copied" if rise == 0 else "forward" if rise > 0 else "back"


def layer_sizes(level: int) -> list[LayerSizes]:
    """The sizes of the non-empty layers C_0, C_1, ... of a level above 0."""
    n = level - 1
    p, p_before = {}, {}
    for i, row in formulas.stairs_rows(n):
        p[i], p_before[i] = row[n], row[n - 1] if n else 0
    cliffs = {i: row[n - triangle(i)] for i, row in formulas.cliff_rows(n)}
    sizes = [LayerSizes(p[0], cliffs[0], 0, 0)]
    for i in range(1, len(p)):
        # Column i+1 of a pile of P_i is a step, a plateau, empty, or else a cliff.
        empty = 1 if n == triangle(i) else 0
        back = p[i] - p.get(i + 1, 0) - p_before.get(i + 1, 0) - empty
        if p[i]:
            sizes.append(LayerSizes(p[i], cliffs[i] - back, p[i], back))
    return sizes


def layer_edges(level: int, i: int) -> Iterator[tuple[EdgeKind, Columns, int, Columns]]:
    """The falls that come with layer C_i, as kind, source, label and target."""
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
    """The generating partition and the size of each non-empty Q_(i,h), by (i, h)."""
    found: dict[tuple[int, int], tuple[Columns, int]] = {}
    for head, first_id, size, _ in SPM.blocks(level):
        for i in range(1, stairs(head) + 1):
            # The greatest element of a lattice is also the first in id order.
            generator, so_far = found.get((i, head[0])) or (SPM.ids.pile(first_id), 0)
            found[i, head[0]] = generator, so_far + size
    return found
