"""Questions about the order on piles, of any levels or of the infinite model SPM(∞).

A pile is above the piles that it reaches by moving or adding grains. The piles' shot vectors (the
number of grains to the right of each column) decide that, so no file is read.
"""

from spmdb import limits
from spmdb.errors import UsageError
from spmdb.model import intervals, order
from spmdb.model.family import model_named
from spmdb.model.order import Relation
from spmdb.model.ranking import SeededRandom
from spmdb.model.spm import parallel
from spmdb.objects.pile import Arrow, Pile, PileLike, unwrap
from spmdb.objects.streams import ShownList, Stream


def compare(a: PileLike, b: PileLike, *, model: str | None = None) -> Relation:
    """Whether `a` is "above", "below", "equal" or "incomparable" to `b`. Falls lead down.

    >>> compare([6], [3, 2, 1]), compare("5,2,2,1", "4,3,3")
    ('above', 'incomparable')
    """
    return order.compare(*unwrap(a, b, model=model)[0])


def inf(first: PileLike, *others: PileLike, model: str | None = None) -> Pile:
    """The highest pile that all the given piles reach: their meet. Dual: `sup`.

    >>> inf([3, 2, 1], [7, 2])
    Pile([6, 2, 1])
    """
    given, setting = unwrap(first, *others, model=model)
    return setting.pile(order.inf(*given))


def sup(first: PileLike, *others: PileLike, model: str | None = None) -> Pile:
    """The lowest pile that reaches all the given piles: their join. Dual: `inf`.

    It depends on the model, since a larger model has more piles to choose from.

    >>> sup([5, 2, 2, 1], [4, 3, 3])
    Pile([5, 3, 2])
    """
    given, setting = unwrap(first, *others, model=model)
    return setting.pile(order.sup(setting.model, *given))


def mobius(a: PileLike, b: PileLike, *, model: str | None = None) -> int:
    """The Möbius function of two piles, in either order. It is 0 if they are incomparable.

    >>> mobius([6, 3, 1], [5, 3, 2])
    1
    """
    given, setting = unwrap(a, b, model=model)
    ends = order.upper_first(*given)
    return order.mobius(setting.model, *ends) if ends else 0


def chains(a: PileLike, b: PileLike, *, model: str | None = None) -> int:
    """The number of paths from the upper pile down to the lower, or 0 if they are incomparable.

    Raises LimitError if too many piles lie between them.

    >>> chains([12], fixed_point(12))
    510
    """
    given, setting = unwrap(a, b, model=model)
    ends = order.upper_first(*given)
    return intervals.Interval(setting.model, *ends).chains() if ends else 0


def route(
    a: PileLike,
    b: PileLike,
    *,
    longest: bool = False,
    shortest: bool = False,
    model: str | None = None,
) -> list[Arrow]:
    """One sequence of edges from the upper pile to the lower. Empty if they are incomparable.

    >>> [(label, str(pile)) for label, pile in route([4], [2, 1, 1])]
    [(1, '[3,1]'), (1, '[2,2]'), (2, '[2,1,1]')]

    Outside SPM, routes differ in length, and you may ask for a `longest` or a `shortest` route. A
    shortest route takes a search, which raises LimitError if too many piles lie between the two.

    >>> top, bottom = [12], fixed_point(12, model="dominance")
    >>> len(route(top, bottom, longest=True)), len(route(top, bottom, shortest=True))
    (28, 20)
    """
    find = intervals.ROUTES[route_kind(longest, shortest)]
    given, setting = unwrap(a, b, model=model)
    ends = order.upper_first(*given)
    return ShownList(map(setting.arrow, find(setting.model, *ends) if ends else []))


def route_kind(longest: bool, shortest: bool) -> intervals.RouteKind:
    """The kind of route that two flags ask for. Raises UsageError if both are set."""
    if longest and shortest:
        raise UsageError("Ask for a longest or a shortest route, but not both.")
    return "longest" if longest else "shortest" if shortest else "first"


def parallel_route(pile: PileLike, *, model: str | None = None) -> Stream[Pile]:
    """The piles that a pile of SPM passes through when all its cliffs fall at once in each step.

    The first is `pile` and the last is the fixed point. An infinite pile has no fixed point, and
    raises UsageError.

    >>> [str(pile) for pile in parallel_route([6])]
    ['[6]', '[5,1]', '[4,2]', '[3,2,1]']
    """
    (s,), setting = unwrap(pile, model=model)
    setting.model.require_spm("the parallel dynamics")
    if setting.infinite:
        raise UsageError(
            "An infinite column never stops falling, so its parallel route has no end. "
            "Give a finite pile."
        )
    return Stream(map(setting.pile, parallel.route(s)))


def random_route(a: PileLike, b: PileLike, *, seed: int, model: str | None = None) -> list[Arrow]:
    """An exactly uniform choice among the paths that `chains` counts, as a list of edges.

    The same `seed` gives the same route everywhere. It is empty if the piles are incomparable.

    >>> len(random_route([10], fixed_point(10), seed=1))
    10
    """
    given, setting = unwrap(a, b, model=model)
    generator = SeededRandom(f"route {limits.natural(seed, 'seed')}")
    ends = order.upper_first(*given)
    found = intervals.Interval(setting.model, *ends).random_route(generator) if ends else []
    return ShownList(map(setting.arrow, found))


def fixed_point(level: int, *, model: str | None = None) -> Pile:
    """The bottom pile of a level, from which no grain can fall.

    >>> fixed_point(8), fixed_point(8).falls
    (Pile([3, 2, 2, 1]), 9)
    """
    chosen = model_named(model)
    return Pile._of(chosen, chosen.fixed_point(level))
