"""The order of the piles within each row of a figure, chosen by Graphviz for few crossings."""

import json
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from spmdb.figures.figure import Figure
from spmdb.figures.graphviz import run_dot
from spmdb.model.piles import Columns

RowSlot = Columns | tuple[None, int, int]
"""A pile, or the spot where an edge passes through a row, as (None, edge index, row index)."""


class RowOrder(NamedTuple):
    """The slots of each row of a figure, in order, and the slots that each edge visits."""

    rows: list[list[RowSlot]]
    lanes: list[list[RowSlot]]
    """For each arc, its slots from its source to its target."""


def order_rows(figure: Figure) -> RowOrder:
    """The order of the slots in each row. A pile between two rows belongs to the upper row.

    Raises MissingToolError if the figure has edges and Graphviz is missing.
    """
    if not figure.arcs:
        return RowOrder([list(figure.vertices)], [])
    # A rank is Graphviz's word for a row. An edge gets a node in each rank that it skips.
    ranks: dict[RowSlot, int] = {s: vertex.half_row // 2 for s, vertex in figure.vertices.items()}
    lanes: list[list[RowSlot]] = []
    for number, arc in enumerate(figure.arcs):
        passed = {
            (None, number, rank): rank for rank in range(ranks[arc.source] + 1, ranks[arc.target])
        }
        ranks.update(passed.items())
        lanes.append([arc.source, *passed, arc.target])
    names, by_rank = {place: f"n{number}" for number, place in enumerate(ranks)}, defaultdict(list)
    for place, rank in ranks.items():
        by_rank[rank].append(place)
    # mclimit scales the effort to avoid crossings, and ordering=out keeps children in order.
    lines = ["graph [mclimit=16, splines=none]", *names.values()]
    if figure.is_tree:
        lines.insert(0, "graph [ordering=out]")
    lines += (
        f"{{rank=same; {'; '.join(map(names.__getitem__, row))}}}" for row in by_rank.values()
    )
    lines += (f"{names[a]} -> {names[b]}" for lane in lanes for a, b in pairwise(lane))
    drawing = json.loads(run_dot("digraph {\n" + "\n".join(lines) + "\n}", "-Tjson0"))
    x = {
        each["name"]: float(each["pos"].split(",")[0])
        for each in drawing["objects"]
        if "pos" in each  # the subgraphs of rank=same are objects too
    }
    return RowOrder(
        [sorted(by_rank[rank], key=lambda place: x[names[place]]) for rank in sorted(by_rank)],
        lanes,
    )
