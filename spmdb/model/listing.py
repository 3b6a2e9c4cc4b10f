"""The piles of a level in id order, filtered, with no need for a stored table.

A pile lists the heights of its columns, and its level is its number of grains. Its stairs are its
leading columns that are 1 higher than the next. Its falls are the total distance of its grains from
column 1. An *ending* is the columns after some prefix, and a `ceiling` is the bound that the prefix
puts on the next column: see `Model.next_ceiling`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from spmdb import limits
from spmdb.model import order, piles
from spmdb.model.blocks import Block
from spmdb.model.models import Model
from spmdb.model.piles import Columns, triangle
from spmdb.progress import report

Tag = tuple[Literal["N", "X"], int]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The filters that piles must meet. `stairs` is a least value, and the others are exact."""

    stairs: int | None = None
    height: int | None = None
    width: int | None = None
    falls: int | None = None
    tag: Tag | None = None

    @property
    def exact_values(self) -> dict[str, int]:
        """The value that a column of the view `tagged_nodes` must have, by the column's name."""
        values = {"height": self.height, "width": self.width, "falls": self.falls}
        if self.tag:
            values[f"{self.tag[0].lower()}_tag"] = self.tag[1]
        return {name: value for name, value in values.items() if value is not None}

    @property
    def needs_a_search(self) -> bool:
        """Whether some filter depends on more than the first columns of a pile."""
        return self.width is not None or self.falls is not None

    @property
    def words(self) -> tuple[str, ...]:
        """Each filter as a condition of SQL."""
        exact = (f"{name} = {value}" for name, value in self.exact_values.items())
        return (f"stairs >= {self.stairs}", *exact) if self.stairs else tuple(exact)

    def admits(self, model: Model, s: Columns) -> bool:
        """Whether a pile meets every filter."""
        has_shape = self.width in (None, len(s)) and self.falls in (None, piles.falls(s))
        return has_shape and self.admits_head(model, s)

    def admits_head(self, model: Model, head: Columns) -> bool:
        """Whether piles that begin with the head of a `Block` can match."""
        if self.height not in (None, piles.height(head)):
            return False
        if self.stairs and piles.stairs(head) < self.stairs:
            return False
        return not self.tag or self.tag[1] == model.tags(head)["NX".index(self.tag[0])]


def select(
    model: Model, level: int, selection: Selection, offset: int = 0
) -> Iterator[tuple[int, Columns]]:
    """The id and pile of each match, after the first `offset` matches."""
    limits.RANKED_LEVEL.check(level)
    if not selection.needs_a_search:
        return (
            (node, model.ids.pile(node))
            for node in _ids_after(id_ranges(model, level, selection), offset)
        )
    limits.WALKED_OFFSET.check(offset)
    admitted = (block for block in model.blocks(level) if selection.admits_head(model, block.head))
    shape = _ShapeSearch(model, selection.width, selection.falls)
    found = (s for block in admitted for s in shape.in_block(block, level))
    return ((model.ids.id_of(s), s) for s in islice(found, offset, None))


def id_ranges(model: Model, level: int, selection: Selection) -> Iterator[range]:
    """The maximal ranges of ids that meet the filters other than width and falls."""
    if not (selection.stairs or selection.tag) and selection.height is None:
        yield model.ids.of_level(level)
        return
    start = stop = 0
    for head, first_id, size, _ in model.blocks(level):
        if selection.admits_head(model, head):
            if first_id != stop:
                yield range(start, stop)
                start = first_id
            stop = first_id + size
    yield range(start, stop)


def _ids_after(ranges: Iterator[range], offset: int) -> Iterator[int]:
    """The ids in these ranges, without the first `offset` of them."""
    for ids in ranges:
        yield from ids[offset:]
        offset = max(offset - (ids.stop - ids.start), 0)


class _ShapeSearch(NamedTuple):
    """A depth-first search by width and falls, which drops a prefix once no ending can match."""

    model: Model
    width: int | None
    falls: int | None

    def in_block(self, block: Block, level: int) -> Iterator[Columns]:
        """The matching piles of a block of this level, in id order."""
        model, ceiling = self.model, self.model.no_ceiling(level)
        for column in block.head:
            ceiling = model.next_ceiling(ceiling, column)
        ceiling = min(ceiling, model.no_ceiling(block.tallest_next))
        stack = [(block.head, level - sum(block.head), ceiling, block.tallest_next)]
        while stack:
            prefix, remaining, ceiling, tallest = stack.pop()
            report("Searching the level")
            if not self._may_match(prefix, remaining, ceiling):
                continue
            if not remaining:
                yield prefix
                continue
            tallest = min(tallest, model.highest(ceiling), remaining)
            stack += (
                ((*prefix, column), remaining - column, model.next_ceiling(ceiling, column), column)
                for column in range(model.lowest(remaining), tallest + 1)
            )

    def _may_match(self, prefix: Columns, remaining: int, ceiling: int) -> bool:
        """False if no ending of `remaining` grains gives the wanted width and falls."""
        width = None if self.width is None else self.width - len(prefix)
        highest = _highest_ending(self.model, remaining, ceiling, width)
        if highest is None or self.falls is None:
            return highest is not None
        # The falls that the ending must have, as a pile of its own.
        to_come = self.falls - piles.falls(prefix) - len(prefix) * remaining
        return piles.falls(highest) <= to_come <= _most_falls(self.model, remaining, width)


def _fewest_grains(model: Model, width: int) -> int:
    """The fewest grains in a pile of this width.

    From the right, that pile has K+1 ones, K twos, and so on, where K is the model's reach.
    """
    runs, rest = divmod(width - 1, model.reach)
    return 1 + model.reach * triangle(runs) + rest * (runs + 1) if width > 0 else 0


def _highest_ending(model: Model, grains: int, ceiling: int, width: int | None) -> Columns | None:
    """Columns with no more falls than any ending of this `width`, or None if there is no ending.

    Each column is as high as the `ceiling` allows, while enough `grains` remain for the width.
    """
    if width is not None and grains < _fewest_grains(model, width):
        return None
    columns: list[int] = []
    while grains and (tallest := model.highest(ceiling)) > 0:
        reserved = _fewest_grains(model, width - len(columns) - 1) if width else 0
        columns.append(min(tallest, grains - reserved))
        grains, ceiling = grains - columns[-1], ceiling - 1
    return tuple(columns) if not grains and width in (None, len(columns)) else None


@lru_cache(maxsize=1 << 16)
def _most_falls(model: Model, grains: int, width: int | None) -> int:
    """The most falls of any pile that has these `grains` and at most this `width`."""
    return piles.falls(order.lowest_within(model, [grains] * width + [0] if width else [grains]))


def level_piles(model: Model, level: int, stairs: int = 0) -> Iterator[Columns]:
    """The piles of a level that have this many `stairs` or more, in id order."""
    return (s for _, s in select(model, level, Selection(stairs=stairs)))
