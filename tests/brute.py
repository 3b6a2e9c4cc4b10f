"""The model by brute force, from the definitions alone. It imports nothing from spmdb."""

from functools import cache
from itertools import count


def column(s, i):
    return s[i - 1] if i <= len(s) else 0


def drop(s, i):
    return column(s, i) - column(s, i + 1)


def changed(s, **grains):
    """`s` with a grain put `onto` one column, and perhaps one taken `off` another."""
    columns = [*s, 0]
    columns[grains["onto"] - 1] += 1
    if "off" in grains:
        columns[grains["off"] - 1] -= 1
    return tuple(height for height in columns if height)


def falls_from(s):
    return [(i, changed(s, off=i, onto=i + 1)) for i in range(1, len(s) + 1) if drop(s, i) >= 2]


def edges_from(s):
    return [(0, changed(s, onto=1)), *falls_from(s)]


@cache
def depths(n):
    """Every pile that falls reach from (n), with the number of falls that it takes."""
    found, frontier = {}, {(n,) if n else ()}
    for depth in count():
        if not frontier:
            return found
        found.update(dict.fromkeys(frontier, depth))
        frontier = {t for s in frontier for _, t in falls_from(s)}
    raise AssertionError


@cache
def level(n):
    return sorted(depths(n), reverse=True)


@cache
def up_to(n):
    return [s for m in range(n + 1) for s in level(m)]


@cache
def ids(n):
    return {s: node for node, s in enumerate(up_to(n))}


def edges_into(t, links=True):
    n = sum(t)
    candidates = level(n) + (level(n - 1) if n and links else [])
    return sorted((i, s) for s in candidates for i, end in edges_from(s) if end == t)


def partitions(n, most=None):
    if n == 0:
        yield ()
    for first in range(min(n, most or n), 0, -1):
        for rest in partitions(n - first, first):
            yield (first, *rest)


def stairs(s):
    return next(i for i in count(1) if drop(s, i) != 1) - 1


def children(s):
    return [(i, changed(s, onto=i)) for i in range(1, stairs(s) + 2)]


def is_n_root(s, k):
    if k == 1:
        return drop(s, 1) >= 2
    return stairs(s) == k - 2 and drop(s, k - 1) == 0 and drop(s, k) >= 2


def n_tag(s):
    return next((k for k in range(1, len(s) + 1) if is_n_root(s, k)), None)


def x_tag(s):
    below = children(s)
    roots = [k for k in range(1, len(below) + 1) if all(is_n_root(t, i) for i, t in below[:k])]
    return max(roots, default=None)


def node(s):
    """level, height, width, stairs, falls."""
    return sum(s), column(s, 1), len(s), stairs(s), depths(sum(s))[s]


def text(s):
    return str(list(s)).replace(" ", "")


@cache
def tables(n):
    """The sorted rows of each table of SPM(<=n)."""
    number = ids(n)
    inner = up_to(n - 1)
    return {
        "nodes": [(number[s], sum(s), text(s), *node(s)[1:]) for s in number],
        "edges": [
            (number[s], i, number[t]) for s in number for i, t in edges_from(s) if t in number
        ],
        "tree_edges": [(number[s], i, number[t]) for s in inner for i, t in children(s)],
        "tags": [
            (number[s], kind, k)
            for s in number
            for kind, k in (("N", n_tag(s)), ("X", x_tag(s)))
            if k
        ],
    }


@cache
def below(s, top):
    """All that `s` reaches in SPM(<=top), itself included."""
    reached = {s}
    for _, t in edges_from(s):
        if sum(t) <= top:
            reached |= below(t, top)
    return frozenset(reached)


@cache
def above(s, top):
    return frozenset(t for t in up_to(top) if s in below(t, top))


def inf(a, b, top):
    common = below(a, top) & below(b, top)
    (greatest,) = (s for s in common if below(s, top) == common)
    return greatest


def sup(a, b, top):
    common = above(a, top) & above(b, top)
    (least,) = (s for s in common if above(s, top) == common)
    return least


def between(a, b, top):
    return below(a, top) & above(b, top)


@cache
def mobius(a, b, top):
    return 1 if a == b else -sum(mobius(a, c, top) for c in between(a, b, top) if c != b)


@cache
def chains(a, b, top):
    if a == b:
        return 1
    return sum(chains(t, b, top) for _, t in edges_from(a) if t in above(b, top))
