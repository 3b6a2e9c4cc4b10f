"""The tree SPT, and the tags of its self-similar subtrees."""

from collections.abc import Iterable, Iterator

from spmdb import limits
from spmdb.model.piles import Arrow, Columns, add_grain, remove_grain, stairs
from spmdb.progress import report


def _drop(s: Columns, i: int) -> int | None:
    """d_i, or None if column i is empty."""
    return s[i - 1] - sum(s[i : i + 1]) if i <= len(s) else None


def children(s: Columns) -> list[Arrow]:
    """s↓i for i = 1..e(s)+1. Inverse: `parent`."""
    return [(i, add_grain(s, i)) for i in range(1, stairs(s) + 2)]


def parent_label(s: Columns) -> int:
    """The label of the tree edge into a non-empty pile."""
    e = stairs(s)
    return e + 2 if _drop(s, e + 1) == 0 else 1


def parent(s: Columns) -> Arrow | None:
    """The tree edge into `s`, or None at the root. Inverse: `children`."""
    if not s:
        return None
    label = parent_label(s)
    return label, remove_grain(s, label)


def n_tag(s: Columns) -> int | None:
    """The k for which `s` is the root of an N_k subtree, if there is one."""
    k = parent_label(s)
    return k if (_drop(s, k) or 0) >= 2 else None


def x_tag(s: Columns) -> int | None:
    """The greatest k for which `s` is the root of an X_k subtree, if there is one."""
    e = stairs(s)
    return e + ((_drop(s, e + 1) or 0) >= 2) or None


def path(s: Columns) -> Iterator[Arrow]:
    """The tree edges from the root down to `s`."""
    level = limits.walk_limit("this path", len(s)).check(sum(s))
    labels: list[int] = []
    while arrow := parent(s):
        report("Climbing the tree", len(labels), level)
        label, s = arrow
        labels.append(label)
    return _descend(labels[::-1])


def _descend(labels: list[int]) -> Iterator[Arrow]:
    s: Columns = ()
    for label in labels:
        s = add_grain(s, label)
        yield label, s


def with_subtrees(steps: Iterable[Arrow]) -> Iterator[tuple[Arrow, int | None, list[int]]]:
    """Each step of a path from the root, the N_i that it newly enters, and all that it is in."""
    inside: set[int] = set()
    for step in steps:
        enters = n_tag(step[1])
        if enters in inside:
            enters = None
        elif enters:
            inside.add(enters)
        yield step, enters, sorted(inside)


def subtree(root: Columns, depth: int) -> list[Columns]:
    """`root` and its descendants down to `depth` below it, each before its children."""
    limits.TREE_DEPTH.check(depth)
    limit = limits.walk_limit("this subtree", len(root), most=limits.TREE_PILES)
    piles, stack = list[Columns](), [(root, depth)]
    while stack:
        report("Walking the tree", len(piles))
        s, further = stack.pop()
        piles.append(s)
        if further:
            stack.extend((child, further - 1) for _, child in reversed(children(s)))
        if len(piles) + len(stack) > limit.most:
            limit.check(len(piles) + len(stack))
    return piles
