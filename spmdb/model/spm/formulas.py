"""|SPM(n)| by three independent formulas, and the number of edges in each level.

P_i(n) is the piles of n grains that begin with i steps or more, and p(i,n) is their number. A
column is a step if it is 1 higher than the next, a cliff if higher still, and a plateau if equal.
T(i) is i(i+1)/2. docs/mathematics.md states the formulas, of which two are the paper's corollaries.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count, islice

from spmdb import limits
from spmdb.model.piles import tallest_staircase, triangle
from spmdb.model.series import Series, plus, repeated, shifted
from spmdb.progress import steps


def stairs_rows(top: int) -> Iterator[tuple[int, Series]]:
    """Each i, from the greatest down to 0, with p(i,n) for n = 0..top (Corollary 1)."""
    limits.COUNTED_LEVEL.check(top)
    longer = [0] * (top + 1)  # the sum of p(j,n) over j > i
    for i in steps("Counting piles", range(tallest_staircase(top), -1, -1)):
        start = triangle(i)
        row = repeated([1, *longer[start:top]], i + 1)
        yield i, [0] * start + row
        longer = plus(longer, row, start)


def count_by_stairs(top: int) -> Series:
    """|SPM(n)| = p(0,n), for n = 0..top."""
    _, sizes = deque(stairs_rows(top), maxlen=1).pop()
    return sizes


def _path_rows(top: int) -> Iterator[tuple[Series, Series]]:
    """For k = 1, 2, ...: c(l,k), and the sum of c(l-j, k-j) over j >= 0, for l = 0..top."""
    paths = diagonal = earlier_diagonal = [0] * (top + 1)
    for k in count(1):
        along_the_chain = [1] * min(k, top)
        paths = repeated(plus(plus(paths, along_the_chain, 1), earlier_diagonal, 1), k)
        earlier_diagonal, diagonal = diagonal, plus(paths, diagonal, 1)
        yield paths, diagonal


def tree_paths(length: int, k: int) -> int:
    """c(l,k), the number of paths of this length from the root of X_k (Corollary 2)."""
    for argument in (length, k):
        limits.PATH_ARGUMENT.check(argument)
    limits.PATH_TABLE.check(length * k)
    counts = (paths[length] for paths, _ in steps("Counting paths", _path_rows(length), k))
    return next(islice(counts, k - 1, None)) if k else 0


def count_by_tree(top: int) -> Series:
    """|SPM(n)| for n = 0..top: the fixed point, and the paths that leave the chain of them."""
    limits.COUNTED_LEVEL.check(top)
    counts = [1] * (top + 1)
    tallest = tallest_staircase(top)
    rows = islice(_path_rows(top), tallest)
    for i, (_, diagonal) in enumerate(steps("Counting piles", rows, tallest), 1):
        counts = plus(counts, diagonal, triangle(i))
    return counts


def count_by_series(top: int) -> Series:
    """|SPM(n)| for n = 0..top, from Jovovic's generating function by Horner's rule."""
    limits.COUNTED_LEVEL.check(top)
    tallest = tallest_staircase(top)
    inner = shifted([1], 0, top + 1 - triangle(tallest))
    for k in steps("Counting piles", range(tallest, 0, -1)):
        inner = [1] + [0] * (k - 1) + plus(repeated(inner, k), inner, 1)
    return inner


def cliff_rows(top: int) -> Iterator[tuple[int, Series]]:
    """Each i, from the greatest down to 0, with the total cliffs in P_i(T(i) + m) for m = 0, 1, ...

    A pile is a word d_1 d_2 ..., where d_j is how much higher column j is than the next, and weighs
    j·d_j grains. The word is built from the right. With z = x^j, the series U counts the endings
    from column j on. After a plateau, no other may come before a cliff, and the endings that obey
    this are counted by 1 + zU. V and W count the cliffs in those two sets of endings. Their
    equations come from marking the cliffs and differentiating.

        U_j = z U_(j+1) / (1 - z) + 1 + xz U_(j+1)
        V_j = z (V_(j+1) + z U_(j+1)) / (1 - z) + W_(j+1)
        W_j = z (V_j + z U_(j+1))
    """
    limits.COUNTED_LEVEL.check(top)
    u, v, w = [1], [0], [0]
    for j in steps("Counting edges", range(tallest_staircase(top) + 1, 0, -1)):
        length = top + 1 - triangle(max(j - 2, 0))  # the earlier columns weigh at least so much
        zu = shifted(u, j, length)
        v = plus(repeated(plus(shifted(zu, j, length), v, j), j), w)
        w = shifted(plus(v, zu), j, length)
        u = plus(repeated(zu, j), zu, 1)
        u[0] = 1
        yield j - 1, v


def count_falls(top: int) -> Series:
    """The number of edges inside level n, for n = 0..top. Each cliff has one."""
    _, cliffs = deque(cliff_rows(top), maxlen=1).pop()
    return cliffs
