"""The self-similar subtrees of SPT: the tags of their roots, and which ones a path enters.

d_i is how much higher column i is than the next: 0 is a plateau, 1 a step, and more a cliff. The
stairs of a pile are its leading steps. The root of an N_1 subtree begins with a cliff, and that of
an N_k with k-2 steps, a plateau and a cliff. The first k children of the root of an X_k are roots
of N_1, ..., N_k.
"""

from collections.abc import Iterable, Iterator

from spmdb.model.piles import Columns, Neighbour, stairs


def _drop(s: Columns, i: int) -> int:
    """d_i, or -1 for an empty column, which is neither a plateau nor a cliff."""
    if i > len(s):
        return -1
    return s[i - 1] - s[i] if i < len(s) else s[i - 1]


def parent_label(s: Columns) -> int:
    """The label of the tree edge into a non-empty pile, read off its stairs."""
    e = stairs(s)
    return e + 2 if _drop(s, e + 1) == 0 else 1


def n_tag(s: Columns) -> int | None:
    """The k for which `s` is the root of an N_k subtree, if there is one."""
    k = parent_label(s)
    return k if _drop(s, k) >= 2 else None


def x_tag(s: Columns) -> int | None:
    """The greatest k for which `s` is the root of an X_k subtree, if there is one."""
    e = stairs(s)
    k = e + 1 if _drop(s, e + 1) >= 2 else e
    return k or None


def with_subtrees(steps: Iterable[Neighbour]) -> Iterator[tuple[Neighbour, int | None, list[int]]]:
    """Each step of a path from the root, the i of an N_i that it first enters, and all i so far."""
    inside: set[int] = set()
    for label, s in steps:
        enters = n_tag(s)
        if enters in inside:
            enters = None
        elif enters:
            inside.add(enters)
        yield (label, s), enters, sorted(inside)
