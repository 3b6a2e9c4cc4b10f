"""The piles of a level that cover, or are covered by, exactly one other. Both in id order."""

from collections.abc import Iterable

from spmdb import limits
from spmdb.model import listing
from spmdb.model.models import Model
from spmdb.model.piles import LINK, Columns
from spmdb.progress import steps


def _walk(model: Model, level: int) -> Iterable[Columns]:
    level = limits.RANKED_LEVEL.check(level)
    size = limits.walk_limit("this level", 1).check(model.counts.sizes(level)[level])
    return steps("Searching the level", listing.level_piles(model, level), size)


def join_irreducibles(model: Model, level: int) -> list[Columns]:
    if (known := model.join_irreducibles(level)) is not None:
        return known
    return [s for s in _walk(model, level) if len(list(model.moves(s))) == 1]


def meet_irreducibles(model: Model, level: int) -> list[Columns]:
    return [s for s in _walk(model, level) if sum(i != LINK for i, _ in model.entering(s)) == 1]
