"""The piles of a level in id order, filtered, without a table of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from spmdb import limits
from spmdb.model import piles, ranking, tree
from spmdb.model.piles import Columns, next_ceiling, triangle
from spmdb.progress import report

Tag = tuple[Literal["N", "X"], int]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which piles are wanted. `stairs` is a least value, as in P_i; the others are exact."""

    stairs: int | None = None
    height: int | None = None
    width: int | None = None
    falls: int | None = None
    tag: Tag | None = None

    def admits_head(self, head: Columns) -> bool:
        if self.height not in (None, piles.height(head)):
            return False
        if self.stairs and piles.stairs(head) < self.stairs:
            return False
        return not self.tag or self.tag[1] == _TAGS[self.tag[0]](head)


_TAGS = {"N": tree.n_tag, "X": tree.x_tag}


class Block(NamedTuple):
    """The piles that share their columns up to the first cliff.

    Their ids are consecutive, and they all have the height, stairs and tags of `head` itself.
    """

    head: Columns
    first_id: int
    size: int


def blocks(level: int) -> Iterator[Block]:
    """The blocks of a level, in id order. There are few: some ten thousand at level 1000."""
    first_id = ranking.first_id(level)
    if not level:
        yield Block((), first_id, 1)
    for height in range(level, 0, -1):
        report("Searching the level")
        for head, remaining in _heads((height,), level - height, height):
            highest = min(head[-1] - 2, remaining)
            if size := ranking.lower_than(remaining)[highest + 1] if remaining else 1:
                yield Block(head, first_id, size)
                first_id += size


def _heads(head: Columns, remaining: int, ceiling: int) -> Iterator[tuple[Columns, int]]:
    for column in (head[-1], head[-1] - 1):
        if 0 < column <= min(ceiling, remaining):
            yield from _heads((*head, column), remaining - column, next_ceiling(ceiling, column))
    yield head, remaining


def select(level: int, selection: Selection, offset: int = 0) -> Iterator[tuple[int, Columns]]:
    """The id and pile of each match, after the first `offset` matches."""
    limits.RANKED_LEVEL.check(level)
    admitted = (block for block in blocks(level) if selection.admits_head(block.head))
    if selection.width is None and selection.falls is None:
        return ((node, ranking.pile_with_id(node)) for node in _ids_after(admitted, offset))
    limits.WALKED_OFFSET.check(offset)
    shape = _Shape(selection.width, selection.falls)
    found = (s for block in admitted for s in shape.in_block(block.head, level))
    return ((ranking.pile_id(s), s) for s in islice(found, offset, None))


def _ids_after(admitted: Iterator[Block], offset: int) -> Iterator[int]:
    for _, first_id, size in admitted:
        yield from range(first_id + offset, first_id + size)
        offset = max(offset - size, 0)


class _Shape(NamedTuple):
    """A search by width and falls, which leaves a prefix as soon as no ending can match."""

    width: int | None
    falls: int | None

    def in_block(self, head: Columns, level: int) -> Iterator[Columns]:
        return self._endings(head, level - sum(head), piles.height(head[-1:]) - 1, at_cliff=True)

    def _endings(
        self, prefix: Columns, remaining: int, ceiling: int, at_cliff: bool = False
    ) -> Iterator[Columns]:
        if not self._is_open(prefix, remaining, ceiling):
            return
        report("Searching the level")
        if not remaining:
            yield prefix
        for column in range(min(ceiling - at_cliff, remaining), 0, -1):
            if triangle(column + 1) <= remaining:
                break
            following = next_ceiling(ceiling, column)
            yield from self._endings((*prefix, column), remaining - column, following)

    def _is_open(self, prefix: Columns, remaining: int, ceiling: int) -> bool:
        width = None if self.width is None else self.width - len(prefix)
        highest = _highest_ending(remaining, ceiling, width)
        if highest is None or self.falls is None:
            return highest is not None
        to_come = self.falls - piles.falls(prefix) - len(prefix) * remaining
        return piles.falls(highest) <= to_come <= _most_falls(remaining, width)


def _fewest_grains(width: int) -> int:
    """The grains in (width-1, ..., 2, 1, 1)."""
    return triangle(width - 1) + 1 if width > 0 else 0


def _highest_ending(grains: int, ceiling: int, width: int | None) -> Columns | None:
    """A bound above every ending of this width under this ceiling, or None if there is none."""
    if width is not None and grains < _fewest_grains(width):
        return None
    columns: list[int] = []
    while grains and ceiling > 0:
        reserved = _fewest_grains(width - len(columns) - 1) if width else 0
        columns.append(min(ceiling, grains - reserved))
        grains, ceiling = grains - columns[-1], ceiling - 1
    return tuple(columns) if not grains and width in (None, len(columns)) else None


def _most_falls(grains: int, width: int | None) -> int:
    """The falls of the lowest pile no wider than `width`: a staircase, raised evenly."""
    if not width or grains <= triangle(width):
        return piles.fixed_point_falls(grains)
    rows, extra = divmod(grains - triangle(width), width)
    last_columns = triangle(width - 1) - triangle(width - 1 - extra)
    return piles.fixed_point_falls(triangle(width)) + rows * triangle(width - 1) + last_columns


def level_piles(level: int, stairs: int = 0) -> Iterator[Columns]:
    """P_stairs(level), in id order."""
    return (s for _, s in select(level, Selection(stairs=stairs)))
