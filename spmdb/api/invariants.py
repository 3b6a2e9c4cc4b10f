"""The invariants of sets of piles, and their largest antichains. All are exact."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

from spmdb import limits
from spmdb.api.listing import entry_of
from spmdb.api.sources import Sources
from spmdb.errors import LimitError, MissingToolError, UsageError
from spmdb.model.family import model_named
from spmdb.objects.pile import Entry, Pile
from spmdb.objects.streams import ShownList, Stream
from spmdb.progress import Progress, notices, shown, watched, watching
from spmdb.sets.invariants import (
    INVARIANTS,
    USUAL_INVARIANTS,
    invariant_of,
    proved_antichain,
    require_invariant,
)
from spmdb.sets.levels import WholeLevels, level_range
from spmdb.sets.pile_set import PileSet


@dataclass(frozen=True, kw_only=True)
class Invariants:
    """The invariants of a set of piles. One that was not asked for, or is past its limit, is None.

    Those of the empty set are all 0.
    """

    level: int | None
    """None for a set that spans several levels."""
    nodes: int | None = None
    edges: int | None = None
    longest_chain: int | None = None
    """From a top to a bottom, in edges."""
    shortest_chain: int | None = None
    maximal_chains: int | None = None
    intervals: int | None = None
    """The pairs a >= b."""
    antichain: int | None = None
    """The size of a largest one."""
    join_irreducibles: int | None = None
    meet_irreducibles: int | None = None
    maximal: int | None = None
    """The number of tops. This and the next two are computed only when they are named."""
    minimal: int | None = None
    is_lattice: int | None = None
    """1 or 0."""


class ChainEntry(NamedTuple):
    """A pile, with the number of its chain, from 1."""

    chain: int
    id: int
    pile: Pile


def invariant_rows(
    piles: PileSet, by_level: bool, only: Iterable[str], progress: Progress | bool
) -> Stream[Invariants]:
    """One row for a set, or one for each of its levels. What is named is refused at once."""
    named = [only] if isinstance(only, str) else list(dict.fromkeys(only))
    if unknown := [name for name in named if name not in INVARIANTS]:
        raise UsageError(
            f"There is no invariant {unknown[0]!r}. Choose from {', '.join(INVARIANTS)}."
        )
    last = piles.at_level(piles.levels[-1]) if by_level else piles
    checks: list[Callable[[], object]] = [partial(require_invariant, last, name) for name in named]
    if by_level and (not named or {"nodes", "edges"} & set(named)):
        checks.append(lambda: last.size_bound)  # the limit on counting
    limits.require_all(checks)
    parts = piles.by_level() if by_level else iter([piles])

    def rows() -> Iterator[Invariants]:
        with shown(progress) as hear:
            yield from watched(_rows(parts, named), hear)

    return Stream(rows())


def _rows(parts: Iterator[PileSet], named: list[str]) -> Iterator[Invariants]:
    wanted = list(named or USUAL_INVARIANTS)
    for part in parts:
        level, values = part.levels[0] if len(part.levels) == 1 else None, {}
        refused: dict[str, list[str]] = {}  # by the reason
        for name in list(wanted):
            try:
                values[name] = invariant_of(part, name)
            except (LimitError, MissingToolError) as error:
                if named or not INVARIANTS[name].limit:
                    raise
                wanted.remove(name)
                refused.setdefault(str(error), []).append(name)
        for reason, names in refused.items():
            start = "Here" if level is None else f"From level {level} on,"
            verb = "is" if len(names) == 1 else "are"
            notices.warning("%s %s %s left empty. %s", start, ", ".join(names), verb, reason)
        yield Invariants(level=level, **values)


def antichain_of(piles: PileSet, progress: Progress | bool) -> list[Entry]:
    """A largest antichain of a set."""
    with shown(progress) as progress, watching(progress):
        proof, piece = proved_antichain(piles)
    return ShownList(entry_of(piles, *each) for each in piece.take(proof.antichain).numbered())


def chain_cover_of(piles: PileSet, progress: Progress | bool) -> Stream[ChainEntry]:
    """The piles of a set in as few chains as can hold them."""
    from spmdb.arrays.rows import pieces

    with shown(progress) as progress, watching(progress):
        proof, piece = proved_antichain(piles)
    order = proof.chains.argsort(kind="stable")
    parts = (order[some.start : some.stop] for some in pieces(range(len(order))))
    found = chain.from_iterable(piece.take(places).numbered() for places in parts)
    return Stream(
        ChainEntry(int(number) + 1, *entry_of(piles, *each))
        for number, each in zip(proof.chains[order], found, strict=True)
    )


def _levels(first: int, last: int, model: str | None) -> PileSet:
    return WholeLevels(model_named(model), level_range(first, last), Sources(None, None))


def invariants(
    level: int,
    to: int | None = None,
    *,
    only: Iterable[str] = (),
    model: str | None = None,
    progress: Progress | bool = False,
) -> Stream[Invariants]:
    """A row for a level, or for each from `level` to `to`. `only` names the invariants wanted.

    One that is past its limit is left None with a notice, or if it was named, raises LimitError.

    >>> [row.intervals for row in invariants(5, 7, only=["intervals"], model="dominance")]
    [28, 64, 116]
    """
    return invariant_rows(_levels(level, level if to is None else to, model), True, only, progress)


def antichain(
    level: int, *, model: str | None = None, progress: Progress | bool = False
) -> list[Entry]:
    """A largest set of incomparable piles in a level. It is proved largest before it is returned.

    >>> len(antichain(26, model="dominance"))
    55
    """
    return antichain_of(_levels(level, level, model), progress)


def chain_cover(
    level: int, *, model: str | None = None, progress: Progress | bool = False
) -> Stream[ChainEntry]:
    """The piles of a level in as few chains as can hold them, each from the top down.

    There are as many chains as an `antichain` has piles, which proves both.

    >>> max(entry.chain for entry in chain_cover(26, model="dominance"))
    55
    """
    return chain_cover_of(_levels(level, level, model), progress)


def irreducibles_of(piles: PileSet, kind: str) -> list[Pile]:
    """The piles of a set with one successor in it for "join", or one predecessor for "meet"."""
    return ShownList(entry_of(piles, *each).pile for each in piles.irreducibles(kind))


def join_irreducibles(level: int, *, model: str | None = None) -> list[Pile]:
    """The piles of a level with exactly one successor. Dual: `meet_irreducibles`.

    >>> len(join_irreducibles(20))
    35
    """
    return irreducibles_of(_levels(level, level, model), "join")


def meet_irreducibles(level: int, *, model: str | None = None) -> list[Pile]:
    """The piles of a level with exactly one predecessor. Dual: `join_irreducibles`.

    >>> len(meet_irreducibles(20))
    49
    """
    return irreducibles_of(_levels(level, level, model), "meet")
