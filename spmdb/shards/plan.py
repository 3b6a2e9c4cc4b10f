"""Cutting levels into shards, and estimating their size. This needs no optional package.

Level n is the piles with n grains, and its piles have consecutive ids.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from spmdb import limits
from spmdb.arrays.rows import split_range
from spmdb.errors import UsageError
from spmdb.model.family import SPM, model_named
from spmdb.model.models import Model

_BYTES_PER_NODE, _BYTES_PER_EDGE, _BYTES_PER_SHARD = 4.0, 1.0, 6000  # on disk, for the estimate


class Shard(NamedTuple):
    """A range of ids within one level: one worker's task, and one Parquet file of each table."""

    model: str
    level: int
    ids: range

    @property
    def file(self) -> str:
        """The name of its file in each table's folder. Names sort as ids do."""
        return f"level-{self.level:03}-id-{self.ids.start:019}.parquet"


@dataclass(frozen=True, kw_only=True)
class ShardEstimate:
    """What a data set will hold. The counts are exact."""

    shards: int
    nodes: int
    edges: int
    disk_bytes: int


@dataclass(frozen=True)
class ShardPlan:
    """The shards of a data set: its levels, each cut into ranges of at most `shard_size` ids.

    Raises LimitError if an id would not fit 64 bits.
    """

    first_level: int
    last_level: int
    shard_size: int
    model: Model = SPM

    def __post_init__(self) -> None:
        for name in ("first_level", "last_level", "shard_size"):
            value = limits.natural(getattr(self, name), name.replace("_", " "))
            object.__setattr__(self, name, value)
        if self.last_level < self.first_level or not self.shard_size:
            raise UsageError("Give the lower level first, and a shard size of at least 1.")
        self.model.ids.require_64_bits(self.last_level)

    @property
    def levels(self) -> range:
        return range(self.first_level, self.last_level + 1)

    def shards(self) -> Iterator[Shard]:
        for level in self.levels:
            for ids in split_range(self.model.ids.of_level(level), self.shard_size):
                yield Shard(self.model.name, level, ids)

    def has_file(self, name: str) -> bool:
        """Whether this is the file name of one of the plan's shards."""
        if not (match := re.fullmatch(r"level-([0-9]{3})-id-([0-9]{19})\.parquet", name)):
            return False
        level, first_id = map(int, match.groups())
        return (
            level in self.levels and first_id in self.model.ids.of_level(level)[:: self.shard_size]
        )

    def estimate(self) -> ShardEstimate:
        sizes = self.model.counts.sizes(self.last_level)
        falls = self.model.counts.edges(self.last_level)
        nodes = sum(sizes[self.first_level :])
        links = sum(sizes[max(self.first_level - 1, 0) : -1])  # edges from each level before
        edges = sum(falls[self.first_level :]) + links
        shards = sum(len(range(0, size, self.shard_size)) for size in sizes[self.first_level :])
        size = nodes * _BYTES_PER_NODE + edges * _BYTES_PER_EDGE + shards * _BYTES_PER_SHARD
        return ShardEstimate(shards=shards, nodes=nodes, edges=edges, disk_bytes=int(size))


def estimate_shards(
    level: int,
    to: int | None = None,
    *,
    shard_size: int = limits.SHARD_SIZE,
    model: str | None = None,
) -> ShardEstimate:
    """What `write_shards` would write. Raises LimitError for ids past 64 bits.

    >>> estimate_shards(100).nodes
    4295757
    """
    return ShardPlan(level, level if to is None else to, shard_size, model_named(model)).estimate()
