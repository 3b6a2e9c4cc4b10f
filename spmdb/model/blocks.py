"""A level cut into runs of ids whose piles begin alike, so that a filter can skip whole runs.

A column that is as high as the next is a plateau, 1 higher a step, and higher still a cliff. The
stairs of a pile are its leading steps. Ids number a level in decreasing lexicographic order.
"""

from collections.abc import Iterator
from typing import NamedTuple

from spmdb.model.piles import Columns
from spmdb.model.ranking import Numbering
from spmdb.progress import report


class Block(NamedTuple):
    """Consecutive piles that begin with the columns `head`, and share stairs and tags."""

    head: Columns
    first_id: int
    size: int
    tallest_next: int
    """How high the column after the head may be."""


def stair_blocks(ids: Numbering, level: int) -> Iterator[Block]:
    """The blocks of a level in id order. A head is some steps, and a plateau or a cliff."""
    first_id = ids.first_id(level)
    for head, size, tallest_next in _heads(ids, level) if level else [((), 1, 0)]:
        if size:
            yield Block(head, first_id, size, tallest_next)
            first_id += size


def _heads(ids: Numbering, level: int) -> Iterator[tuple[Columns, int, int]]:
    """The head, size and `tallest_next` of each block, in id order. Some are empty."""
    for height in range(level, 0, -1):
        report("Searching the level")
        head: Columns = ()
        remaining = level
        cliffs = []
        # `head` is the staircase down to `column`. Next comes a plateau, a longer staircase or
        # a cliff, in that order of ids. So the blocks with cliffs wait, and come in reverse.
        for column in range(height, 0, -1):
            if column > remaining:
                break
            head, remaining = (*head, column), remaining - column
            all_that_follow = ids.with_height(remaining + column, column)
            yield (*head, column), all_that_follow - ids.under(remaining, column), column
            cliffs.append((head, ids.under(remaining, max(column - 1, 1)), column - 2))
        yield from reversed(cliffs)
