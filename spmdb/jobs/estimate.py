"""The disk space and memory that growing a database would take, and whether this machine has them.

Level n is the piles with n grains, and each pile is a node. A file holds levels 0 to some top.
"""

import shutil
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, count
from operator import add, mul
from pathlib import Path

from spmdb import limits, machine
from spmdb.errors import LimitError
from spmdb.files import PathLike, as_path, require_folder, size_text
from spmdb.model.models import Model
from spmdb.model.widths import by_widths
from spmdb.store.levels import stored_model, stored_top

HIGHEST_LEVEL = 160
"""The highest level that is estimated. It is far past what a SQLite file can hold."""

# Sizes are in bytes.
_SQLITE_BYTES = 4096 * (2**30 - 1)  # the page size times the oldest SQLite's limit on pages
_BASE_DISK = 64 * 1024
_BASE_MEMORY = 145 * 10**6
_MEMORY_PER_NODE = 400  # of the top level
_LOG_SHARE = 0.25  # the write-ahead log at its largest, as a share of the finished file
_LEAST_LOG = 6 * 10**6
_TAGS_PER_NODE = 1.8
_NODE_BYTES, _COLUMN_BYTES = 66, 4.6  # for a pile and for each of its columns, if there are no tags


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What `grow` would add and need. Nodes and edges are exact; sizes are in bytes."""

    level: int
    """The top level of the finished file."""
    nodes: int
    edges: int
    rows: int
    """New rows in all tables."""
    disk_bytes: int
    """The size of the finished file."""
    peak_disk_bytes: int
    """The free space needed while growing, including the write-ahead log."""
    memory_bytes: int


@cache
def _totals(model: Model) -> tuple[list[int], list[int]]:
    """Running totals of nodes and of edges. Index n + 1 of each list covers levels 0 to n."""
    nodes = list(accumulate(model.counts.sizes(HIGHEST_LEVEL), initial=0))
    moves = accumulate(model.counts.edges(HIGHEST_LEVEL), initial=0)
    links = [0, *nodes]  # each pile below the top level has one edge into the next level
    return nodes, list(map(add, moves, links))


@cache
def _widths(model: Model) -> list[int]:
    """Running totals of the piles' numbers of columns. Index n + 1 covers levels 0 to n."""
    in_level = zip(*by_widths(model.reach, HIGHEST_LEVEL), strict=True)
    return list(accumulate((sum(map(mul, count(), piles)) for piles in in_level), initial=0))


def file_size(model: Model, top: int) -> int:
    """The estimated bytes of a file of levels 0 to `top`, fitted to files of up to a few GB."""
    nodes, edges = (totals[top + 1] for totals in _totals(model))
    id_bytes = (nodes.bit_length() + 4) / 8  # SQLite's integers lengthen as they grow
    if model.has_tags:
        node_bytes = nodes * (84 + 0.3 * top + 7 * id_bytes)
    else:  # no tags, and a pile's text grows with its width
        node_bytes = nodes * (_NODE_BYTES + 5 * id_bytes) + _COLUMN_BYTES * _widths(model)[top + 1]
    return _BASE_DISK + int(node_bytes + edges * (17 + 4.3 * id_bytes))


def row_count(model: Model, top: int) -> int:
    """The approximate number of rows in levels 0 to `top`: a measure of the time they take."""
    nodes, edges = (totals[top + 1] for totals in _totals(model))
    tags = _TAGS_PER_NODE if model.has_tags else 0
    return int(nodes * (2 + tags)) + edges


def _estimate(model: Model, top: int, to: int) -> Estimate:
    """The cost of growing from level `top` (-1 if there is none) to `to`, with no limit checked."""
    to = max(to, top)
    nodes, edges = _totals(model)
    size = file_size(model, to)
    added_bytes = size - (file_size(model, top) if top >= 0 else 0)
    per_node = _MEMORY_PER_NODE if model.has_layers else 220 + 4 * model.widest(to)
    return Estimate(
        level=to,
        nodes=nodes[to + 1] - nodes[top + 1],
        edges=edges[to + 1] - edges[top + 1],
        rows=row_count(model, to) - row_count(model, top),
        disk_bytes=size,
        peak_disk_bytes=added_bytes + int(_LOG_SHARE * size) + _LEAST_LOG if added_bytes else 0,
        memory_bytes=_BASE_MEMORY + per_node * (nodes[to + 1] - nodes[to]),
    )


def require_resources(path: Path, model: Model, top: int, to: int) -> Estimate:
    """The cost of growing a file from level `top` (-1 if it has none) to level `to`.

    Raises LimitError if that exceeds the free disk space, the memory, or SQLite's largest file.
    """
    free = shutil.disk_usage(require_folder(path)).free
    memory = machine.memory()

    def obstacle(level: int) -> str | None:
        if level > HIGHEST_LEVEL or file_size(model, level) > _SQLITE_BYTES:
            return f"it is past the {size_text(_SQLITE_BYTES)} that a SQLite file holds"
        cost = _estimate(model, top, level)
        if cost.peak_disk_bytes > free:
            return (
                f"it needs {size_text(cost.peak_disk_bytes)} of disk, with {size_text(free)} free"
            )
        if cost.memory_bytes > memory.size:
            needed, allowed = size_text(cost.memory_bytes), size_text(memory.size)
            return f"it needs {needed} of memory, and {memory.source} allows {allowed}"
        return None

    if reason := obstacle(max(to, top)):
        fitting = [level for level in range(max(top, 0), HIGHEST_LEVEL) if not obstacle(level)]
        advice = f"The highest level that fits is {fitting[-1]}." if fitting else "No level fits."
        raise LimitError(f"Level {to} cannot fit: {reason}.\n{advice}")
    return _estimate(model, top, to)


def estimate(path: PathLike, to: int, *, model: str | None = None) -> Estimate:
    """What `grow(path, to)` would take. Nothing is written.

    Raises LimitError if it cannot fit on this machine.

    >>> estimate("new.db", 40).nodes
    32402
    """
    to = limits.natural(to, "level")
    path = as_path(path)
    return require_resources(path, stored_model(path, model), stored_top(path), to)
