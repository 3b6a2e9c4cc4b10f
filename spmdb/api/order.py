"""The order, for piles of any levels or of SPM(∞). Shot vectors decide it, so no file is read."""

from spmdb.api.pile import Arrow, Pile, PileLike, arrow, unwrap
from spmdb.model import intervals, irreducibles, order, piles
from spmdb.model.order import Relation


def compare(a: PileLike, b: PileLike) -> Relation:
    """Whether `a` is "above", "below", "equal" or "incomparable" to `b`. Falls lead down.

    >>> compare([6], [3, 2, 1]), compare("5,2,2,1", "4,3,3")
    ('above', 'incomparable')
    """
    return order.compare(*unwrap(a, b)[0])


def inf(first: PileLike, *others: PileLike) -> Pile:
    """The highest pile that all the given ones reach: their meet. Dual: `sup`.

    >>> inf([3, 2, 1], [7, 2])
    Pile([6, 2, 1])
    """
    given, infinite = unwrap(first, *others)
    return Pile._of(order.inf(*given), infinite)


def sup(first: PileLike, *others: PileLike) -> Pile:
    """The lowest pile that reaches all the given ones: their join. Dual: `inf`.

    >>> sup([5, 2, 2, 1], [4, 3, 3])
    Pile([5, 3, 2])
    """
    given, infinite = unwrap(first, *others)
    return Pile._of(order.sup(*given), infinite)


def mobius(a: PileLike, b: PileLike) -> int:
    """The Möbius function of two piles, in either order. It is 0 if they are incomparable.

    >>> mobius([6, 3, 1], [5, 3, 2])
    1
    """
    ends = order.upper_first(*unwrap(a, b)[0])
    return order.mobius(*ends) if ends else 0


def chains(a: PileLike, b: PileLike) -> int:
    """The number of ways down from the upper pile to the lower. It is 0 if they are incomparable.

    Raises LimitError if too many piles lie between them.

    >>> chains([12], fixed_point(12))
    510
    """
    ends = order.upper_first(*unwrap(a, b)[0])
    return intervals.Interval(*ends).chains() if ends else 0


def route(a: PileLike, b: PileLike) -> list[Arrow]:
    """One sequence of edges from the upper pile to the lower. Empty if they are incomparable.

    >>> [(label, str(pile)) for label, pile in route([4], [2, 1, 1])]
    [(1, '[3,1]'), (1, '[2,2]'), (2, '[2,1,1]')]
    """
    given, infinite = unwrap(a, b)
    ends = order.upper_first(*given)
    return [arrow(step, infinite) for step in intervals.route(*ends)] if ends else []


def fixed_point(level: int) -> Pile:
    """The bottom of a level, from which no grain can fall.

    >>> fixed_point(8), fixed_point(8).falls
    (Pile([3, 2, 2, 1]), 9)
    """
    return Pile._of(piles.fixed_point(level))


def join_irreducibles(level: int) -> list[Pile]:
    """The piles of a level with exactly one successor. Dual: `meet_irreducibles`.

    >>> len(join_irreducibles(20))
    35
    """
    return [Pile._of(s) for s in irreducibles.join_irreducibles(level)]


def meet_irreducibles(level: int) -> list[Pile]:
    """The piles of a level with exactly one predecessor. Dual: `join_irreducibles`.

    >>> len(meet_irreducibles(20))
    49
    """
    return [Pile._of(s) for s in irreducibles.meet_irreducibles(level)]
