"""How a level of SPM is built from the level before it, by Algorithm 1 of Latapy et al.

Level n is all the piles (partitions) of n grains, and a fall is an edge within a level. s↓i is the
pile s with one more grain on column i. P_i(n) holds the piles of level n that begin with at least i
steps, which are drops of exactly 1. Level n+1 is the disjoint union of the layers C_i =
P_i(n)↓(i+1), and I_i is P_i(n)↓i. Q_(i,h) holds the piles of P_i whose first column is h.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model import listing, piles
from spmdb.model.family import SPM, model_named
from spmdb.model.spm import construction
from spmdb.model.spm.construction import EdgeKind
from spmdb.objects.pile import Pile
from spmdb.objects.streams import ShownList, Stream


@dataclass(frozen=True, kw_only=True)
class Layer:
    """One layer i: the sizes of P_i, I_i and C_i, and the number of its edges of each kind.

    `copied` edges are copies of the falls inside P_i, `forward` edges lead from I_i into C_i, and
    `back` edges lead from C_i to C_0.
    """

    layer: int
    p_size: int
    i_size: int
    c_size: int
    copied: int
    forward: int
    back: int


class LayerPile(NamedTuple):
    """A `pile` s↓(i+1) of layer C_i, its `origin` s in P_i, and `via` s↓i (None in layer 0)."""

    layer: int
    origin: Pile
    via: Pile | None
    pile: Pile


class LayerEdge(NamedTuple):
    """A fall, with the layer that adds it, and its `kind`: copied, forward or back."""

    layer: int
    kind: EdgeKind
    source_pile: Pile
    label: int
    target_pile: Pile


@dataclass(frozen=True, kw_only=True)
class Component:
    """The lattice Q_(stairs, height), with its size and its top `pile`, which generates it."""

    stairs: int
    height: int
    pile: Pile
    size: int


def _require_layers(level: int, limit: limits.Limit, model: str | None) -> None:
    """Raise an error unless the model is SPM, and `level` is at least 1 and within `limit`."""
    model_named(model).require_spm("the layers of Algorithm 1")
    limit.check(level)
    if not level:
        raise UsageError("Level 0 is the start, and comes from no other. Give a level from 1 up.")


def layers(level: int, *, model: str | None = None) -> list[Layer]:
    """The layers C_i = P_i(level-1)↓(i+1), which make up a level.

    >>> [(layer.c_size, layer.back) for layer in layers(11)]
    [(19, 0), (3, 1), (1, 0), (1, 0), (1, 0)]
    """
    _require_layers(level, limits.COUNTED_LEVEL, model)
    return ShownList(
        Layer(
            layer=i,
            p_size=size,
            i_size=forward,
            c_size=size,
            copied=copied,
            forward=forward,
            back=back,
        )
        for i, (size, copied, forward, back) in enumerate(construction.layer_sizes(level))
    )


def layer_piles(level: int, *, model: str | None = None) -> Iterator[LayerPile]:
    """The piles of a level, layer by layer.

    >>> [(row.layer, str(row.origin), str(row.pile)) for row in layer_piles(2)]
    [(0, '[1]', '[2]'), (1, '[1]', '[1,1]')]
    """
    _require_layers(level, limits.RANKED_LEVEL, model)
    return Stream(
        LayerPile(
            i, Pile._of(SPM, s), _with_grain_on(s, i) if i else None, _with_grain_on(s, i + 1)
        )
        for i in range(piles.tallest_staircase(level - 1) + 1)
        for s in listing.level_piles(SPM, level - 1, i)
    )


def _with_grain_on(s: piles.Columns, i: int) -> Pile:
    return Pile._of(SPM, piles.add_grain(s, i))


def layer_edges(level: int, *, model: str | None = None) -> Iterator[LayerEdge]:
    """The falls of a level, layer by layer.

    >>> [(edge.kind, edge.label) for edge in layer_edges(4)]
    [('copied', 1), ('forward', 1), ('forward', 2)]
    """
    _require_layers(level, limits.RANKED_LEVEL, model)
    return Stream(
        LayerEdge(i, kind, Pile._of(SPM, source), label, Pile._of(SPM, target))
        for i in range(piles.tallest_staircase(level - 1) + 1)
        for kind, source, label, target in construction.layer_edges(level, i)
    )


def components(
    level: int, *, stairs: int | None = None, model: str | None = None
) -> list[Component]:
    """The non-empty lattices Q_(i,h) of a level, for i = `stairs` or for every i from 1 up.

    >>> [(str(q.pile), q.size) for q in components(10, stairs=1)]
    [('[5,4,1]', 1), ('[4,3,3]', 2)]
    """
    model_named(model).require_spm("the lattices Q_(i,h)")
    if stairs is not None:
        stairs = limits.natural(stairs, "number of stairs")
    if stairs == 0:
        raise UsageError("The lattices Q_(i,h) exist for i from 1 up. P_0 is the whole level.")
    found = [
        Component(stairs=i, height=h, pile=Pile._of(SPM, generator), size=size)
        for (i, h), (generator, size) in construction.components(level).items()
        if stairs in (None, i)
    ]
    return ShownList(sorted(found, key=lambda component: component.stairs))
