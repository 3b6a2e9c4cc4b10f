"""SPM as a `Model`: the ice pile model with reach 1, with faster formulas of its own."""

from collections.abc import Callable, Iterator

from spmdb import limits
from spmdb.model import piles
from spmdb.model.blocks import Block
from spmdb.model.counts import Counts
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.series import Series
from spmdb.model.spm import distributions, formulas, tags
from spmdb.progress import report


class _SandPileCounts(Counts):
    """The counts of SPM's piles and falls, from the formulas that hold for SPM alone."""

    @property
    def methods(self) -> dict[str, Callable[[int], Series]]:
        return {
            "stairs": formulas.count_by_stairs,
            "tree": formulas.count_by_tree,
            "series": formulas.count_by_series,
        }

    def sizes(self, top: int) -> Series:
        return formulas.count_by_series(top)

    def edges(self, top: int) -> Series:
        return formulas.count_falls(top)

    def with_stairs(self, top: int, stairs: int) -> Series:
        limits.COUNTED_LEVEL.check(top)
        return next((row for i, row in formulas.stairs_rows(top) if i == stairs), [0] * (top + 1))

    def by_stairs(self, level: int) -> list[int]:
        return distributions.by_stairs(level)

    def by_width(self, level: int) -> list[int]:
        return distributions.by_width(level)

    def by_falls(self, level: int) -> list[int]:
        return distributions.by_falls(level)


class SandPile(Model):
    """The Sand Pile Model: a grain falls to the next column if that is at least 2 lower."""

    is_default = has_tags = has_layers = True
    _counts = _SandPileCounts

    def __init__(self) -> None:
        super().__init__(1, "spm", "SPM({})")

    @property
    def tree_name(self) -> str:
        return "SPT"

    def require_spm(self, what: str) -> None:
        """Do nothing, since this model is SPM."""

    def _non_member_reason(self, s: Columns, column: int, offset: int) -> str:
        left, right = (i + offset for i in piles.plateaus(s[:column])[-2:])
        return (
            f"SPM: it has plateaus at columns {left} and {right} with no cliff between them (a "
            "plateau is a drop of 0 to the next column, and a cliff is a drop of 2 or more)"
        )

    def tags(self, s: Columns) -> tuple[int | None, int | None]:
        return tags.n_tag(s), tags.x_tag(s)

    def blocks(self, level: int) -> Iterator[Block]:
        """The level in id order, as runs of piles that agree up to their first drop of 2 or more.

        Such runs are few: some ten thousand at level 1000.
        """
        first_id = self.ids.first_id(level)
        if not level:
            yield Block((), first_id, 1, 0)
        for height in range(level, 0, -1):
            report("Searching the level")
            for head, remaining in self._heads((height,), level - height, height):
                if size := self.ids.under(remaining, max(head[-1] - 1, 1)):
                    yield Block(head, first_id, size, head[-1] - 2)
                    first_id += size

    def _heads(self, head: Columns, remaining: int, ceiling: int) -> Iterator[tuple[Columns, int]]:
        """Each extension of `head` by drops of 0 or 1, in id order, with the grains left."""
        for column in (head[-1], head[-1] - 1):
            if 0 < column <= min(ceiling, remaining):
                following = self.next_ceiling(ceiling, column)
                yield from self._heads((*head, column), remaining - column, following)
        yield head, remaining
