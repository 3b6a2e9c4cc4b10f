"""A model: which partitions are piles, how their grains move, and the tree that spans them.

One number tells the models apart: the `reach` K, the farthest that a grain travels. With
y_i = K·s_i + i, a partition is a pile exactly when no y exceeds an earlier one by more than K.
Most of this file follows from that rule.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate
from operator import index

from spmdb import limits
from spmdb.errors import NotInModelError, UsageError
from spmdb.model import piles
from spmdb.model.blocks import Block, stair_blocks
from spmdb.model.counts import Counts, PartitionCounts
from spmdb.model.piles import LINK, Columns, GrainMove, Neighbour, tallest_staircase, triangle
from spmdb.model.ranking import Numbering

_PAST_EVERY_LIMIT = 400
"""A level that has, in every model, more piles than any limit allows or any disk holds."""


class Model:
    """The ice pile model IPM(K). `family` holds one object for each, so compare them with `is`."""

    is_default = False
    """Whether it is the model that is meant when none is named."""
    has_tags = False
    """Whether its tree has the recurring subtrees N_k and X_k."""
    has_layers = False
    """Whether Algorithm 1 grows it, from the layers P_i."""
    _counts: type[Counts] = Counts

    def __init__(self, reach: int, name: str = "", symbol: str = "") -> None:
        self.reach, self.name = reach, name or f"ice:{reach}"
        self._symbol = symbol or f"IPM({reach}, {{}})"

    def __str__(self) -> str:
        return self.name

    def title(self, levels: object) -> str:
        """The usual name of a level, such as SPM(7)."""
        return self._symbol.format(levels)

    @property
    def tree_name(self) -> str:
        return f"The tree of {self}"

    @property
    def grains_slide(self) -> bool:
        """Whether a grain may pass several columns in one move. If not, every level is graded."""
        return self.reach > 1

    @property
    def default_file(self) -> str:
        return f"{self.name.replace(':', '')}.db"

    @property
    def option(self) -> str:
        """What a command in a hint needs, to be about this model."""
        return "" if self.is_default else f" --model {self.name}"

    @cached_property
    def counts(self) -> Counts:
        return self._counts(self.reach)

    @property
    def ids(self) -> Numbering:
        return self.counts.ids

    @cached_property
    def _first_sizes(self) -> list[int]:
        return self.counts.sizes(_PAST_EVERY_LIMIT)

    def capped_size(self, level: int) -> int:
        """The number of piles in a level, or if that is past every limit, another such number."""
        return self._first_sizes[min(level, _PAST_EVERY_LIMIT)]

    def require_level_within(
        self, level: int, limit: limits.Limit, what: str, first: int | None = None
    ) -> None:
        """Raise LimitError, with the highest level allowed, if a level has too many piles.

        With `first`, the piles of the levels from that one up are counted together.
        """
        is_range = first is not None and first < level
        if is_range:  # if even the first level is too large, the refusal is of that
            self.require_level_within(first or 0, limit, what)

        def fits(last: int) -> bool:
            sizes = self._first_sizes[first if is_range else last : last + 1]
            return last <= _PAST_EVERY_LIMIT and sum(sizes) <= limit.most

        together = f" from level {first} on" if is_range else ""
        why = f"of {self}, the last with at most {limit.most:,} piles{together}"
        limits.require_level(level, fits, what, why)

    # Membership

    def _y(self, s: Columns) -> list[int]:
        return [self.reach * column + i for i, column in enumerate(s, 1)]

    def clash(self, s: Columns) -> int | None:
        """The first column at which a partition leaves the model, if it does."""
        ceiling = self.no_ceiling(piles.height(s))
        for i, column in enumerate(s, 1):
            if column > self.highest(ceiling):
                return i
            ceiling = self.next_ceiling(ceiling, column)
        return None

    def require_member(self, s: Columns, first_column: int = 1) -> None:
        """Raise NotInModelError unless `s` is a pile. The message numbers s_1 as `first_column`."""
        if rises := [i for i, d in enumerate(piles.differences(s), first_column) if d < 0]:
            raise NotInModelError(
                f"{_shown(s)} is not a pile: column {rises[0] + 1} is higher than column "
                f"{rises[0]}. Write the columns in decreasing order, highest first."
            )
        if column := self.clash(s):
            least = _least_model(s)
            error = NotInModelError(
                f"{_shown(s)} is not in {self._non_member_reason(s, column, first_column - 1)}. "
                f"The least model that holds it is {least}."
            )
            # A note, so that a page of `browse`, which takes no flags, can leave it out.
            also = "" if least == "dominance" else ", or dominance"
            error.add_note(f"Use --model {least}{also}.")
            raise error

    def _non_member_reason(self, s: Columns, column: int, offset: int) -> str:
        return f"{self}: it has more equal columns than that allows, up to column {column + offset}"

    def no_ceiling(self, tallest: int) -> int:
        """A ceiling that leaves free every column up to this height."""
        return self.reach * (tallest + 1)

    def next_ceiling(self, ceiling: int, column: int) -> int:
        """The rule read from left to right: a *ceiling* bounds K times the next column.

        A column under its `highest` forgets what came before it. Each column lowers the ceiling
        by 1, so a height can stand K+1 times, and after that the next lower one only K times.
        """
        return min(ceiling, self.reach * (column + 1)) - 1

    def highest(self, ceiling: int) -> int:
        return ceiling // self.reach

    # Moves

    def moves(self, s: Columns) -> Iterator[GrainMove]:
        """A grain falls from a cliff, or slides from a step along a plateau that ends in a step."""
        step = None
        for i, d in enumerate(piles.differences(s), 1):
            if d == 1 and step and i + 1 - step <= self.reach:
                yield step, i + 1
            elif d >= 2:
                yield i, i + 1
            if d:
                step = i if d == 1 else None

    def entering(self, s: Columns) -> Iterator[GrainMove]:
        """The moves that end in `s`, the link included.

        Undoing a move raises y where it began and lowers y where it ended. So the first must be
        the least so far, and the second the greatest to come.
        """
        y = self._y(s)
        least_so_far = list(accumulate(y, min))
        most_to_come = list(accumulate(reversed(y), max))[::-1]
        start = LINK
        for end in range(1, len(s) + 1):
            is_move = end == start + 1 or (start and s[start - 1] == s[end - 1])
            if is_move and y[end - 1] == most_to_come[end - 1]:
                yield start, end
            if y[end - 1] == least_so_far[end - 1]:
                start = end

    def successors(self, s: Columns, links: bool = False) -> list[Neighbour]:
        """The edges that leave `s`, by label. Dual: `predecessors`."""
        moves = [(LINK, 1), *self.moves(s)] if links else self.moves(s)
        return [(move[0], piles.after(s, move)) for move in moves]

    def predecessors(self, s: Columns, links: bool = False) -> list[Neighbour]:
        """The edges that enter `s`, by label. Dual: `successors`."""
        moves = (move for move in self.entering(s) if links or move[0] != LINK)
        return [(move[0], piles.before(s, move)) for move in moves]

    def _fixed_point_runs(self, level: int) -> tuple[int, int, int]:
        """m, q and r: it has q columns of m+1, K of each lower height, and one more of r."""
        m = tallest_staircase(level // self.reach)
        return m, *divmod(level - self.reach * triangle(m), m + 1)

    def fixed_point(self, level: int) -> Columns:
        """The bottom of a level."""
        most = limits.COLUMNS.most
        why = f"of {self}, the last whose piles have at most {most:,} columns"
        limits.require_level(level, lambda n: self.widest(n) <= most, "a fixed point", why)
        level = index(level)
        m, q, r = self._fixed_point_runs(level)
        lower = (
            h for h in range(m, 0, -1) for _ in range(self.reach + 1 if h == r else self.reach)
        )
        return (m + 1,) * q + tuple(lower)

    def widest(self, level: int) -> int:
        """The width of the fixed point, which no pile of its level exceeds."""
        m, q, r = self._fixed_point_runs(level)
        return q + self.reach * m + bool(r)

    def lowest(self, level: int) -> int:
        """The height of the fixed point, which no pile of its level is under."""
        m, q, _ = self._fixed_point_runs(level)
        return m + bool(q)

    # The tree

    def parent_label(self, s: Columns) -> int:
        """The column of the leftmost grain that a non-empty pile can lose and stay a pile."""
        y = self._y(s)
        return y.index(max(y)) + 1

    def parent(self, s: Columns) -> Neighbour | None:
        """The tree edge into `s`, or None at the root. Inverse: `children`."""
        return (label := self.parent_label(s), piles.remove_grain(s, label)) if s else None

    def children(self, s: Columns) -> list[Neighbour]:
        """Each s↓i that is a pile, and has its greatest y first on column i. Inverse: `parent`."""
        y = self._y((*s, 0))
        bounds = zip(y[1:], accumulate(y, min), accumulate(y, max), strict=False)
        fitting = (most - self.reach < own <= least for own, least, most in bounds)
        return [(i, piles.add_grain(s, i)) for i, fits in enumerate([True, *fitting], 1) if fits]

    # What the sand pile model adds to

    def tags(self, s: Columns) -> tuple[int | None, int | None]:
        """Its N tag and its X tag."""
        return None, None

    def blocks(self, level: int) -> Iterator[Block]:
        return stair_blocks(self.ids, level)

    def require_spm(self, what: str) -> None:
        """Raise UsageError, unless this is the one model that has what the paper defines."""
        raise UsageError(f"Only the model spm has {what}, and this is {self}.")


class Dominance(Model):
    """All partitions. No pile within the limits has room for a grain to go as far as its reach."""

    _counts = PartitionCounts

    def __init__(self) -> None:
        super().__init__(limits.GRAINS.most + 1, "dominance", "Dominance({})")

    def next_ceiling(self, ceiling: int, column: int) -> int:
        """The ceiling after a column. Runs have no bound here, so it ignores the one before."""
        return self.no_ceiling(column) - 1


def _shown(s: Columns) -> str:
    return piles.text(s) if len(s) <= 20 else f"{piles.text(s[:20])[:-1]},...]"


def _least_model(s: Columns) -> str:
    reaches = range(1, limits.REACH.most + 1)
    at = bisect_left(reaches, True, key=lambda reach: not Model(reach).clash(s))
    return f"ice:{reaches[at]}" if at < len(reaches) else "dominance"
