"""What `stat add` needs of a definition, and how it is held against the values in a file."""

import random
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.progress import report
from spmdb.store.stat_tables.recorded import Value

Run = tuple[int, range]
"""A level, and consecutive ids in it."""

_SAMPLE_SIZE, _LEAST_SAMPLE = 100, 10
_SECONDS_FOR_A_SAMPLE = 30


class Definition(ABC):
    """A way to get the values of a statistic."""

    origin: str
    source: str
    description = ""
    can_change = True
    """Whether the same origin and source may give other values than they once did."""
    has_texts = False
    """Whether its values are known to be texts, before any is asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def values(self, level: int, ids: range) -> Iterator[Value]:
        """The values on some ids, each as soon as it is known. Raises StatisticError."""

    def covers(self, level: int) -> bool:
        """Whether it has values for a whole level. Raises an error to refuse that level."""
        return True

    def resembles(self, source: str) -> bool:
        """Whether another source may be its own, so that comparing every value can settle it."""
        return False

    def sample(self, held: Mapping[int, range]) -> Iterator[Run]:
        """Which of the ids that have values already are worth computing again.

        They are the two ends of each level and ids spread over all, as far as time allows.
        """
        step = max(sum(map(len, held.values())) // _SAMPLE_SIZE, 1)
        chosen = [
            (level, node)
            for level, ids in held.items()
            for node in sorted({*ids[:1], *ids[step // 2 :: step], *ids[-1:]})
        ]
        random.Random(0).shuffle(chosen)
        deadline = time.monotonic() + _SECONDS_FOR_A_SAMPLE
        for done, (level, node) in enumerate(chosen):
            if done >= _LEAST_SAMPLE and time.monotonic() > deadline:
                return
            yield level, range(node, node + 1)

    def close(self) -> None:  # noqa: B027
        """Let go of whatever it reads. It may be called twice."""

    def disagreement(
        self, runs: Iterable[Run], held: Callable[[int, range], Sequence[Value | None]]
    ) -> str | None:
        """The first of these piles whose value is not the one that is `held`, in words."""
        for level, ids in runs:
            report("Comparing with the stored values")
            for node, old, new in zip(ids, held(level, ids), self.values(level, ids), strict=True):
                if old != new:
                    pile = piles.text(self.model.ids.pile(node))
                    return f"{pile} has {old!r:.40}, and now gets {new!r:.40}"
        return None
