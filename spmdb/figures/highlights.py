"""Highlighting piles in a figure. What is highlighted is named in a caption or the legend.

The notation is that of docs/mathematics.md. P_i is the set of piles that begin with at least i
steps (drops of 1), and s↓i is the pile s with one more grain on column i. A pile's *tags* say which
of the recurring subtrees N_k and X_k it is the root of, in the tree of all piles.
"""

from collections.abc import Callable, Iterable, Mapping

from spmdb.errors import UsageError
from spmdb.figures.figure import PALE, TINTS, WHITE, Figure, Key
from spmdb.figures.lettering import lowered, printable, state_text
from spmdb.model.models import Model
from spmdb.model.piles import Columns, height, stairs
from spmdb.model.spm.construction import edge_kind, layer
from spmdb.sets.order import Order
from spmdb.sets.pile_set import PileSet

Marking = Callable[[Figure], None]
"""A function that adds highlights to a figure, in place."""

_TAG_KEYS = [
    Key("Nₖ, Xₖ: the pile is the root of such a subtree."),
    Key("N₁ is a chain. The first k children of an Xₖ are roots of N₁ to Nₖ."),
]


def _tint(number: int) -> str:
    return TINTS[number % len(TINTS)]


def mark_layers(figure: Figure, drawn: PileSet) -> None:
    """Colour the layers C_i = P_i(n-1)↓(i+1) into which level n is partitioned.

    Level n is the piles of n grains, and P_0(n) is all of it. Back edges, which lead to an earlier
    layer of the same level, become bold.
    """
    levels = set(map(sum, figure.vertices))
    before = str(min(levels) - 1) if len(levels) == 1 else "n-1"
    keys = {}
    for s, vertex in figure.vertices.items():
        if s:
            i = layer(s)
            vertex.fill, vertex.caption = (_tint(i - 1), f"C{lowered(i)}") if i else (PALE, "")
            part = f"P{lowered(i)}" if i else "SPM"
            keys[i] = Key(f"C{lowered(i)} = {part}({before})↓{i + 1}", vertex.fill)
    figure.legend.append([keys[i] for i in sorted(keys)])
    in_a_level = (arc for arc in figure.arcs if sum(arc.source) == sum(arc.target))
    if back := [arc for arc in in_a_level if edge_kind(arc.source, arc.target) == "back"]:
        for arc in back:
            arc.stroke = "bold"
        # One legend entry for each label, since an edge's colour depends on its label.
        for arc in {arc.label: arc for arc in back}.values():
            figure.legend[-1].append(Key("back edge", arc.colour, "bold"))


def mark_components(figure: Figure, drawn: PileSet) -> None:
    """Colour the lattices Q_(i,h): the piles of P_i whose first column has height h.

    If the set `drawn` is not some P_i, then i is 1.
    """
    i = drawn.stairs or 1
    members = [vertex for vertex in figure.vertices.values() if stairs(vertex.state) >= i]
    heights = sorted({height(vertex.state) for vertex in members}, reverse=True)
    keys = {h: Key("Q" + lowered(f"{i},{h}"), _tint(number)) for number, h in enumerate(heights)}
    for vertex in members:
        key = keys[height(vertex.state)]
        vertex.fill, vertex.caption = str(key.colour), key.text
    figure.legend.append(list(keys.values()))


def caption_tags(figure: Figure, model: Model) -> None:
    """Write each pile's tags under it."""
    for vertex in figure.vertices.values():
        tags = dict(zip("NX", model.tags(vertex.state), strict=True))
        vertex.caption = " ".join(kind + lowered(k) for kind, k in tags.items() if k)
    if model.has_tags and _TAG_KEYS not in figure.legend:
        figure.legend.append(_TAG_KEYS)


def mark_piles(figure: Figure, marked: Iterable[Columns], words: str) -> None:
    """Colour the `marked` piles. `words` is their legend entry, or empty for no entry."""
    for s in marked:
        figure.vertices[s].fill = TINTS[0]
    if words:
        figure.legend.append([Key(printable(words), TINTS[0])])


def mark_model(figure: Figure, model: Model, smaller: Model) -> None:
    """Colour the piles that also belong to `smaller`. Raises UsageError if it is not smaller."""
    if smaller.reach >= model.reach:
        raise UsageError(f"{smaller} holds every pile of {model}. Highlight a smaller model.")
    members = (s for s in figure.vertices if not smaller.first_violation(s))
    mark_piles(figure, members, f"the piles of {smaller}")


def mark_tags(figure: Figure, drawn: PileSet) -> None:
    """Mark the roots of the N_k subtrees, and write out every tag."""
    caption_tags(figure, drawn.model)
    keys = {}
    for vertex in figure.vertices.values():
        k, _ = drawn.model.tags(vertex.state)
        vertex.fill = _tint(k - 1) if k else WHITE
        if k:
            keys[k] = Key(f"root of N{lowered(k)}", vertex.fill)
    figure.legend.append([keys[k] for k in sorted(keys)])


def mark_pair(
    figure: Figure, drawn: Order, a: Columns, b: Columns, in_lattice: Mapping[str, Columns]
) -> None:
    """Colour the states `a` and `b`, with their infimum and supremum.

    `in_lattice` maps "inf" and "sup" to those bounds in the lattice that contains `drawn`. If it is
    empty, the bounds within the figure are used. A bound that lies outside the figure is named in
    the legend, and if the drawn subset has a bound of its own, that state is marked with a star.
    """
    # `roles` maps a caption to its state and colour. One state may have several, as in "a = sup".
    roles, keys = {"a": (a, TINTS[0]), "b": (b, TINTS[0])}, [Key("a and b", TINTS[0])]
    for name, tint in (("sup", TINTS[1]), ("inf", TINTS[2])):
        own = _own_bound(figure, name, a, b) if drawn.inherits_order else None
        if (bound := in_lattice.get(name, own)) is None:
            keys.append(Key(f"{name}(a, b) does not exist"))
        elif bound in figure.vertices:
            roles[name] = bound, tint
            keys.append(Key(f"{name}(a, b)", tint))
        elif own is None:
            keys.append(Key(f"{name}(a, b) = {state_text(drawn, bound)} is not in this figure"))
        else:
            roles[f"{name}*"] = own, tint
            text = state_text(drawn, bound)
            keys.append(Key(f"{name}*: within this subset. In the lattice it is {text}", tint))
    for s, tint in roles.values():
        figure.vertices[s].fill = tint
        figure.vertices[s].caption = " = ".join(name for name in roles if roles[name][0] == s)
    figure.legend.append(keys)


def _own_bound(figure: Figure, name: str, a: Columns, b: Columns) -> Columns | None:
    """The "inf" or "sup" of two states in the order given by a figure's edges, or else None."""
    steps = [(arc.source, arc.target)[:: 1 if name == "inf" else -1] for arc in figure.arcs]

    def reachable_from(s: Columns) -> set[Columns]:
        found = {s}
        while new := {end for start, end in steps if start in found} - found:
            found |= new
        return found

    common = reachable_from(a) & reachable_from(b)
    nearest = common - {end for start, end in steps if start in common}
    return nearest.pop() if len(nearest) == 1 else None


SPM_MARKINGS: dict[str, Callable[[Figure, PileSet], None]] = {
    "layers": mark_layers,
    "components": mark_components,
    "tags": mark_tags,
}
