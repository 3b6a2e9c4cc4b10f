"""The piles of a level that cover, or are covered by, exactly one other. Both in id order."""

from spmdb import limits
from spmdb.model import listing, piles
from spmdb.model.piles import LINK, Columns
from spmdb.model.spm import counting
from spmdb.progress import steps


def join_irreducibles(level: int) -> list[Columns]:
    """One successor means one cliff, so what follows the first cliff is a fixed point."""
    heads = (block.head for block in listing.blocks(level))
    return [head + piles.fixed_point(level - sum(head)) for head in heads if head and head[-1] >= 2]


def meet_irreducibles(level: int) -> list[Columns]:
    """Found by walking the level."""
    limits.RANKED_LEVEL.check(level)
    size = limits.walk_limit("this level", 1).check(counting.count_by_series(level)[level])
    return [
        s
        for s in steps("Searching the level", listing.level_piles(level), size)
        if sum(label != LINK for label in piles.entering_labels(s)) == 1
    ]
