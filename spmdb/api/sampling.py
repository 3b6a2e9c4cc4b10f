"""Counts and samples that come from formulas, and so need no file."""

from collections.abc import Iterator
from itertools import islice

from spmdb import limits
from spmdb.errors import CheckError
from spmdb.files import command_on
from spmdb.model.family import model_named
from spmdb.model.models import Model
from spmdb.model.spm import formulas
from spmdb.objects.pile import Entry, Pile
from spmdb.objects.streams import Stream


def tree_paths(length: int, k: int, *, model: str | None = None) -> int:
    """c(l,k), the number of paths of a length from the root of an X_k subtree.

    >>> tree_paths(3, 2)
    3
    """
    model_named(model).require_spm("the subtrees X_k")
    return formulas.tree_paths(length, k)


def sample(level: int, count: int = 1, *, seed: int, model: str | None = None) -> Iterator[Entry]:
    """Independent, exactly uniform piles of a level. A seed gives the same piles everywhere.

    >>> [str(entry.pile) for entry in sample(10, 2, seed=1)]
    ['[6,4]', '[5,3,2]']
    """
    level = limits.RANKED_LEVEL.check(level)
    count = limits.SAMPLE_SIZE.check(count)
    seed = limits.natural(seed, "seed")
    ids = islice(model_named(model).ids.random(level, seed), count)
    return Stream(Entry(node, Pile.from_id(node, model)) for node in ids)


def require_agreement(model: Model, to: int, stored: list[int], path: object) -> None:
    """Raise CheckError unless the methods and the stored sizes agree on levels 0..to."""
    series = {name: method(to) for name, method in model.counts.methods.items()}
    for level in range(to + 1):
        answers: dict[str, int] = {name: counts[level] for name, counts in series.items()}
        if level < len(stored):
            answers["the file"] = stored[level]
        if len(set(answers.values())) > 1:
            told = ", ".join(f"{name} gives {count}" for name, count in answers.items())
            advice = f" Run {command_on(path, 'verify')}." if level < len(stored) else ""
            raise CheckError(f"The counts of level {level} disagree: {told}.{advice}")
