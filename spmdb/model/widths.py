"""Counting the piles of any model as words d_1 d_2 ..., where d_j weighs j·d_j grains.

d_j is how much higher column j is than the next: 0 is a plateau, 1 a step, and more a cliff. A
*drop* is a step or a cliff. K is the `reach`, the farthest that a grain moves. A `Series` has a
count for each number of grains from 0 to `top`.

Read from the left, a word carries its *slack*: how many more plateaus may follow at once. A drop
restores the slack to K, except that a step at slack 0 restores it only to K-1. So it is enough to
count all the words, and for each later column, the words whose slack will run out there.
"""

from collections.abc import Iterator

from spmdb.model.piles import tallest_staircase, triangle
from spmdb.model.series import Series, minus, plus, repeated, shifted
from spmdb.progress import steps


class _DropWords:
    """The counts of the words d_1 ... d_(j-1) by their weight, as the column j advances.

    `start` is the count of the empty word. With `bits`, each count is a polynomial whose exponent
    is the falls, the sum of C(j,2)·d_j. It is packed into one integer, `bits` to a coefficient.
    """

    def __init__(self, reach: int, top: int, start: int, bits: int = 0) -> None:
        self._reach, self._bits = reach, bits
        self.widest = min(top, reach * (tallest_staircase(top // reach) + 1) + 1)
        self.j = 1
        self.all = shifted([start], 0, top + 1)
        self._run_out_at = {1 + reach: self.all}

    def stepped(self, words: Series) -> Series:
        """The counts of these words when d_j is one greater."""
        words = shifted(words, self.j, len(words))
        shift = self._bits * triangle(self.j - 1)
        return [count << shift for count in words] if shift else words

    def dropped(self) -> Series:
        """The counts of all words extended by any d_j from 1 up. They are the piles of width j."""
        words = self.stepped(self.all)
        if not self._bits:
            return repeated(words, self.j)
        for n in range(self.j, len(words)):
            words[n] += words[n - self.j] << self._bits * triangle(self.j - 1)
        return words

    def advance(self, dropped: Series) -> None:
        """Go on to column j+1, given the counts of the words that have a drop at column j."""
        free = dropped
        if stuck := self._run_out_at.pop(self.j, None):  # these cannot take a plateau
            tight = self.stepped(stuck)
            self._later(self._reach, tight)
            free = minus(dropped, tight)
            self.all = minus(self.all, stuck)
        self._later(self._reach + 1, free)
        self.all = plus(self.all, dropped)
        self.j += 1

    def _later(self, columns: int, words: Series) -> None:
        """Note that the slack of these words runs out so many columns from here."""
        if (j := self.j + columns) <= self.widest:
            self._run_out_at[j] = plus(words, self._run_out_at.get(j, []))


def by_widths(reach: int, top: int, bits: int = 0) -> Iterator[Series]:
    """For j = 0, 1, ..., the number of piles of width j in each level. See `_DropWords`."""
    words = _DropWords(reach, top, 1, bits)
    yield words.all
    for _ in steps("Counting by width", range(words.widest)):
        ended = words.dropped()
        yield ended
        words.advance(ended)


def count_edges(reach: int, top: int) -> Series:
    """The number of edges inside each level, counted as words with one move marked.

    A move is a cliff, or a step within K-1 columns after another step, with only plateaus between.
    """
    words, marked = _DropWords(reach, top, 1), _DropWords(reach, top, 0)
    edges = after_a_step = [0] * (top + 1)
    expiring: dict[int, Series] = {}
    # `after_a_step` counts the words in which a step at column j would complete a move.
    # `expiring[j]` is the part of that count whose earlier step is too far back after column j.
    for j in steps("Counting edges", range(1, words.widest + 1)):
        dropped, stepped = words.dropped(), words.stepped(words.all)
        # The marked words of width j: the move ends earlier, or is a cliff at j, or a step at j.
        ended = plus(plus(marked.dropped(), minus(dropped, stepped)), after_a_step, j)
        edges, after_a_step = plus(edges, ended), plus(after_a_step, stepped)
        if j + reach - 1 <= words.widest:
            expiring[j + reach - 1] = stepped
        after_a_step = minus(after_a_step, expiring.pop(j, []))
        words.advance(dropped)
        marked.advance(ended)
    return edges
