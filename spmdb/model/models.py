"""A model: which partitions are piles, how their grains move, and the tree that spans them.

A pile s lists the heights of its columns, and its level is its number of grains. A column that is
as high as the next is a plateau, 1 higher a step, and higher still a cliff. A link is the edge that
adds a grain to column 1, and so leads to the next level.

One number tells the models apart: the `reach` K, the farthest that a grain travels. With y_i =
K·s_i + i, a partition is a pile exactly when no y exceeds an earlier one by more than K. Most of
this file follows from that rule. To apply it from left to right, keep one number, the *ceiling*:
the greatest value that K times the next column may have.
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
    """The ice pile model IPM(K). `model_named` has one object for each K, so compare with `is`."""

    is_default = False
    """Whether this model is meant when none is named."""
    has_tags = False
    """Whether its tree has the recurring subtrees N_k and X_k."""
    has_layers = False
    """Whether its levels are grown as the layers C_i, by Algorithm 1 of Latapy et al. (2001)."""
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
        """The --model option that a suggested command needs, with a space before it, or ""."""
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
        """The number of piles in a level, or a lower bound if that number is past every limit."""
        return self._first_sizes[min(level, _PAST_EVERY_LIMIT)]

    def require_level_within(
        self, level: int, limit: limits.Limit, what: str, first: int | None = None
    ) -> None:
        """Raise LimitError, with the highest level allowed, if a level has too many piles.

        `what` names the work, for the message. With `first`, the piles of the levels from `first`
        to `level` are counted together.
        """
        is_range = first is not None and first < level
        if is_range:  # if the first level alone is too large, the error should say so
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

    def first_violation(self, s: Columns) -> int | None:
        """The first column of a partition that is too high for this model, or None for a pile."""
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
        if column := self.first_violation(s):
            least = _least_model(s)
            error = NotInModelError(
                f"{_shown(s)} is not in {self._non_member_reason(s, column, first_column - 1)}. "
                f"The smallest model that holds it is {least}."
            )
            # A note, so that a page of `browse`, which takes no flags, can leave it out.
            also = "" if least == "dominance" else ", or dominance"
            error.add_note(f"Use --model {least}{also}.")
            raise error

    def _non_member_reason(self, s: Columns, column: int, offset: int) -> str:
        """The words after "is not in". `column` is too high, and is shown with `offset` added."""
        return (
            f"{self}: it has more equal columns than that model allows, up to column "
            f"{column + offset}"
        )

    def no_ceiling(self, tallest: int) -> int:
        """A ceiling that restricts no pile whose first column is at most `tallest`."""
        return self.reach * (tallest + 1)

    def next_ceiling(self, ceiling: int, column: int) -> int:
        """The ceiling after a column of this height, given the ceiling before it.

        A column that is lower than its `highest` makes the earlier columns irrelevant. Each column
        lowers the ceiling by 1, so a height can occur K+1 times, and after that the next lower
        height only K times.
        """
        return min(ceiling, self.reach * (column + 1)) - 1

    def highest(self, ceiling: int) -> int:
        """The greatest height that the next column may have under this ceiling."""
        return ceiling // self.reach

    # Moves

    def moves(self, s: Columns) -> Iterator[GrainMove]:
        """The moves out of `s`, from left to right, without the link.

        A grain falls from a cliff, or slides from a step along a plateau that ends in a step.
        """
        step = None  # the latest column that is higher than the next, if it is a step
        for i, d in enumerate(piles.differences(s), 1):
            if d == 1 and step and i + 1 - step <= self.reach:
                yield step, i + 1
            elif d >= 2:
                yield i, i + 1
            if d:
                step = i if d == 1 else None

    def entering(self, s: Columns) -> Iterator[GrainMove]:
        """The moves that end in `s`, the link included.

        Undoing a move raises y at its start, and lowers y at its end. The result is a pile only if
        y at the start is the least so far, and y at the end is the greatest from there on.
        """
        y = self._y(s)
        least_so_far = list(accumulate(y, min))
        most_to_come = list(accumulate(reversed(y), max))[::-1]
        start = LINK  # the latest column before `end` whose y is the least so far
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
        """The numbers m, q and r that describe the fixed point of a level.

        It has q columns of m+1, K of each height from m to 1, and one more of r unless r is 0.
        """
        m = tallest_staircase(level // self.reach)
        return m, *divmod(level - self.reach * triangle(m), m + 1)

    def fixed_point(self, level: int) -> Columns:
        """The one pile of a level that has no move. Raises LimitError if it is too wide."""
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
        """The greatest width of a pile in a level, which is that of the fixed point."""
        m, q, r = self._fixed_point_runs(level)
        return q + self.reach * m + bool(r)

    def lowest(self, level: int) -> int:
        """The least height of a pile in a level, which is that of the fixed point."""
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
        """The tree edges out of `s`. Inverse: `parent`.

        A child has one more grain, on some column i, and its greatest y occurs first at i.
        """
        y = self._y((*s, 0))
        bounds = zip(y[1:], accumulate(y, min), accumulate(y, max), strict=False)
        fitting = (most - self.reach < own <= least for own, least, most in bounds)
        return [(i, piles.add_grain(s, i)) for i, fits in enumerate([True, *fitting], 1) if fits]

    # Methods that the sand pile model overrides

    def tags(self, s: Columns) -> tuple[int | None, int | None]:
        """The k for which `s` is the root of an N_k subtree, and the greatest for X_k, or None."""
        return None, None

    def blocks(self, level: int) -> Iterator[Block]:
        """The level as runs of consecutive ids whose piles begin with the same columns."""
        return stair_blocks(self.ids, level)

    def require_spm(self, what: str) -> None:
        """Raise UsageError unless this model is SPM. `what` names the feature that needs SPM."""
        raise UsageError(f"Only the model spm has {what}, and this is {self}.")


class Dominance(Model):
    """All partitions: the model whose reach is too great for any grain to be held back by it."""

    _counts = PartitionCounts

    def __init__(self) -> None:
        super().__init__(limits.GRAINS.most + 1, "dominance", "Dominance({})")

    def next_ceiling(self, ceiling: int, column: int) -> int:
        """The ceiling after a column. A height may occur any number of times in this model."""
        return self.no_ceiling(column) - 1


def _shown(s: Columns) -> str:
    return piles.text(s) if len(s) <= 20 else f"{piles.text(s[:20])[:-1]},...]"


def _least_model(s: Columns) -> str:
    """The name of the model with the least reach in which a partition outside SPM is a pile."""
    reaches = range(1, limits.REACH.most + 1)
    at = bisect_left(reaches, True, key=lambda reach: not Model(reach).first_violation(s))
    return f"ice:{reaches[at]}" if at < len(reaches) else "dominance"
