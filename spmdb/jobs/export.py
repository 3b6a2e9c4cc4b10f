"""A diagram as a file for other tools."""

import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, TypeVar

from spmdb import limits
from spmdb.errors import LimitError, UsageError
from spmdb.extras import require_extra
from spmdb.files import require_folder, size_text, whole_file
from spmdb.formats.graphml import write_graphml
from spmdb.formats.rows import Row, TextFormat, write_rows
from spmdb.model.graphs import Graph
from spmdb.model.piles import text
from spmdb.model.records import EdgeRow, NodeRow
from spmdb.progress import Progress

Part = Literal["edges", "nodes"]
T = TypeVar("T")

_TEXT_FORMATS: dict[str, TextFormat] = {".csv": "csv", ".tsv": "tsv", ".jsonl": "jsonl"}
_ENDINGS = [*_TEXT_FORMATS, ".graphml", ".parquet"]
_TREE_COLUMNS = ["parent", "parent_pile", "label", "child", "child_pile"]
_LEAST_BYTES_PER_PILE = 8
_ROWS_BETWEEN_REPORTS = 4096


def export(graph: Graph, path: Path, part: Part, overwrite: bool, progress: Progress) -> None:
    if (ending := path.suffix.lower()) not in _ENDINGS:
        raise UsageError(f"Cannot tell the format of {path}. End it in {', '.join(_ENDINGS)}.")
    if part not in ("edges", "nodes"):
        raise UsageError(f"The rows to export are edges or nodes, not {part!r}.")
    if ending == ".parquet":
        require_extra("parquet")
        graph.model.ids.require_64_bits(graph.last_level)
    if ending == ".graphml":
        limits.RANKED_LEVEL.check(graph.last_level)  # its nodes are named by their ids
    _require_room(graph, path)
    nodes = _reported(
        (row.placed(graph.infinite) for row in graph.node_rows()), "Nodes", graph.size, progress
    )
    edges = _reported(graph.edge_rows(), "Edges", 0, progress)
    columns, rows = _table(graph, part, nodes, edges)
    with whole_file(path, overwrite) as scratch:
        if ending == ".parquet":
            from spmdb.formats.parquet import write_parquet

            write_parquet(scratch, columns, rows)
            return
        with scratch.open("w", encoding="utf-8", newline="") as out:
            if ending == ".graphml":
                write_graphml(out, nodes, edges, graph.infinite, graph.model.name)
            else:
                write_rows(out, _TEXT_FORMATS[ending], columns, rows)


def _require_room(graph: Graph, path: Path) -> None:
    free = shutil.disk_usage(require_folder(path)).free
    if graph.size * _LEAST_BYTES_PER_PILE > free:
        raise LimitError(
            f"{graph.title} has {graph.size:,} piles, which cannot fit the {size_text(free)} "
            "that are free. Export less."
        )


def _reported(rows: Iterable[T], task: str, total: int, progress: Progress) -> Iterator[T]:
    for done, row in enumerate(rows):
        if not done % _ROWS_BETWEEN_REPORTS:
            progress(task, done, total)
        yield row


def _table(
    graph: Graph, part: Part, nodes: Iterable[NodeRow], edges: Iterable[EdgeRow]
) -> tuple[list[str], Iterator[Row]]:
    infinite = graph.infinite
    if part == "nodes":
        rows = ((node, level, text(s, infinite), *rest) for node, level, s, *rest in nodes)
        return list(NodeRow._fields), rows
    return _TREE_COLUMNS if graph.is_tree else list(EdgeRow._fields), (
        (source, text(s, infinite), label + infinite, target, text(t, infinite))
        for source, s, label, target, t in edges
    )
