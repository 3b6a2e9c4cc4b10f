"""The invariants of whole levels that follow from counting or a theorem, with no pile built."""

from collections.abc import Callable

from spmdb.model.chains import longest_chain, shortest_chain
from spmdb.model.models import Model
from spmdb.model.series import Series
from spmdb.threads import cached_property


def halved(top: int, level: int) -> int:
    """The least of top, top // 2, top // 4, ... that is not under a level."""
    while top and top // 2 >= level:
        top //= 2
    return top


class LevelFormulas:
    """The counting formulas for the levels 0 to `top` of a model.

    A series has one number for each level. Each series is computed once, on first use.
    """

    def __init__(self, model: Model, top: int) -> None:
        self._model, self._top = model, top
        self._pairs: Series = []

    @cached_property
    def sizes(self) -> Series:
        """The number of piles of each level."""
        return self._model.counts.sizes(self._top)

    @cached_property
    def _moves(self) -> Series:
        """The number of edges inside each level."""
        return self._model.counts.edges(self._top)

    def edges(self, levels: range) -> int:
        """The number of edges inside some levels, plus the links from each level to the next."""
        return sum(self._moves[levels.start : levels.stop]) + sum(
            self.sizes[levels.start : levels[-1]]
        )

    def _pairs_of(self, level: int) -> int:
        """The number of intervals of a level: its pairs of piles a ≥ b."""
        from spmdb.arrays.order.pairs import count_pairs, highest_level

        if level >= len(self._pairs):
            # A table of half the size costs a sixteenth, and lets the first rows come at once.
            top = halved(min(self._top, highest_level(self._model)), level)
            self._pairs = count_pairs(self._model, top)
        return self._pairs[level]

    def of(self, invariant: str, levels: range) -> Callable[[], int] | None:
        """A function that computes an invariant of some linked levels, or None if none is known.

        Raises LimitError if there is a formula, but the level is past its limit.
        """
        first, last = levels[0], levels[-1]
        match invariant:
            case "edges":
                return lambda: self.edges(levels)
            case "maximal" | "minimal" | "is_lattice":
                return lambda: 1
            case "longest_chain" | "shortest_chain" if first == last:
                theorem = longest_chain if invariant == "longest_chain" else shortest_chain
                length = theorem(self._model, last)
                return None if length is None else lambda: length
            case "intervals" if first == last:
                from spmdb.arrays.order.pairs import require_countable

                require_countable(self._model, last)
                return lambda: self._pairs_of(last)
        return None
