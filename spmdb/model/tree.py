"""Paths and subtrees of a model's tree, in which a child has one more grain than its parent."""

from collections.abc import Iterator
from itertools import accumulate, islice

from spmdb import limits
from spmdb.model.models import Model
from spmdb.model.piles import Columns, Neighbour, add_grain
from spmdb.progress import report


def path(model: Model, s: Columns) -> Iterator[Neighbour]:
    """The tree edges from the root down to `s`, each as its label and its child."""
    level = limits.walk_limit("this path", len(s)).check(sum(s))
    labels: list[int] = []
    while edge := model.parent(s):
        report("Finding the path from the root", len(labels), level)
        label, s = edge
        labels.append(label)
    labels.reverse()
    from_the_root = accumulate(labels, add_grain, initial=s)
    return zip(labels, islice(from_the_root, 1, None), strict=True)


def subtree(model: Model, root: Columns, depth: int) -> list[Columns]:
    """`root` and its descendants down to `depth` below it, each before its children."""
    limits.TREE_DEPTH.check(depth)
    limit = limits.walk_limit("this subtree", len(root), most=limits.TREE_PILES)
    piles: list[Columns] = []
    stack = [(root, depth)]
    while stack:
        report("Listing the tree", len(piles))
        s, depth_left = stack.pop()
        piles.append(s)
        if depth_left:
            stack.extend((child, depth_left - 1) for _, child in reversed(model.children(s)))
        if len(piles) + len(stack) > limit.most:
            limit.check(len(piles) + len(stack))
    return piles
