"""Uniform samples of piles, and counts by formula with their cross-check. Neither needs a file.

A pile is a partition, and level n is all the piles of n grains.
"""

from collections.abc import Iterator

from spmdb import limits
from spmdb.api.listing import entry_of
from spmdb.api.sources import Sources
from spmdb.errors import CheckError, UsageError
from spmdb.files import command_on
from spmdb.model.family import model_named
from spmdb.model.models import Model
from spmdb.model.ranking import SeededRandom
from spmdb.model.spm import formulas
from spmdb.objects.pile import Entry
from spmdb.objects.streams import Stream
from spmdb.sets.levels import WholeLevels
from spmdb.sets.pile_set import PileSet

_RANKS_PER_PASS = 100_000
"""How many sampled piles are looked up in one pass over a set that is not made of whole levels."""


def tree_paths(length: int, k: int, *, model: str | None = None) -> int:
    """c(l,k), the number of paths of `length` l from the root of an X_k subtree of SPM's tree.

    >>> tree_paths(3, 2)
    3
    """
    model_named(model).require_spm("the subtrees X_k")
    return formulas.tree_paths(length, k)


def sample(level: int, count: int = 1, *, seed: int, model: str | None = None) -> Iterator[Entry]:
    """`count` piles of a level, drawn independently and exactly uniformly.

    The same `seed` gives the same piles everywhere.

    >>> [str(entry.pile) for entry in sample(10, 2, seed=1)]
    ['[6,4]', '[5,3,2]']
    """
    level = limits.RANKED_LEVEL.check(level)
    whole = WholeLevels(model_named(model), range(level, level + 1), Sources(None, None))
    return sample_of(whole, count, seed)


def sample_of(piles: PileSet, count: int, seed: int) -> Stream[Entry]:
    """`count` independent, uniform piles of a set.

    It draws ranks (indices in the set's list of piles) and then looks them up, so the method that
    finds the piles cannot change the sample.
    """
    count = limits.SAMPLE_SIZE.check(count)
    generator = SeededRandom(f"{piles.levels[-1]} {limits.natural(seed, 'seed')}")
    piles.require_listable()
    if not piles.size:
        raise UsageError(f"There is nothing to sample: {piles.title} is empty.")

    def drawn() -> Iterator[Entry]:
        most = 1 if piles.is_whole else _RANKS_PER_PASS
        for done in range(0, count, most):
            ranks = [generator.below(piles.size) for _ in range(min(most, count - done))]
            found = piles.at(ranks)
            yield from (entry_of(piles, *found[rank]) for rank in ranks)

    return Stream(drawn())


def require_agreement(model: Model, to: int, stored: list[int], path: object) -> None:
    """Raise CheckError unless a model's counting methods and a file agree on levels 0..to.

    `stored` holds the file's number of piles for each level that it has. `path` is for the message.
    """
    series = {name: method(to) for name, method in model.counts.methods.items()}
    for level in range(to + 1):
        answers: dict[str, int] = {name: counts[level] for name, counts in series.items()}
        if level < len(stored):
            answers["the file"] = stored[level]
        if len(set(answers.values())) > 1:
            disagreement = ", ".join(f"{name} gives {count}" for name, count in answers.items())
            advice = f" Run {command_on(path, 'verify')}." if level < len(stored) else ""
            raise CheckError(f"The counts of level {level} disagree: {disagreement}.{advice}")
