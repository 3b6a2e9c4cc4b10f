"""The self-similar subtrees of SPT: the tags of their roots, and which ones a path enters."""

from collections.abc import Iterable, Iterator

from spmdb.model.piles import Arrow, Columns, stairs


def _drop(s: Columns, i: int) -> int | None:
    """d_i, or None if column i is empty."""
    return s[i - 1] - sum(s[i : i + 1]) if i <= len(s) else None


def parent_label(s: Columns) -> int:
    """The label of the tree edge into a non-empty pile, read off its stairs."""
    e = stairs(s)
    return e + 2 if _drop(s, e + 1) == 0 else 1


def n_tag(s: Columns) -> int | None:
    """The k for which `s` is the root of an N_k subtree, if there is one."""
    k = parent_label(s)
    return k if (_drop(s, k) or 0) >= 2 else None


def x_tag(s: Columns) -> int | None:
    """The greatest k for which `s` is the root of an X_k subtree, if there is one."""
    e = stairs(s)
    return e + ((_drop(s, e + 1) or 0) >= 2) or None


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
