"""Where everything goes. Graphviz places the piles; edges are then drawn straight between them.

Graphviz's own edges bend around their labels, which tangles any dense lattice.
"""

import json
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from spmdb.figures.dot import node_names, to_dot
from spmdb.figures.figure import Arc, Box, Figure, Layout, Segment, Vertex
from spmdb.figures.graphviz import run_dot
from spmdb.model.piles import Columns
from spmdb.progress import steps

_LABEL_PLACES = (0.45, 0.36, 0.54, 0.28, 0.62, 0.2, 0.7, 0.13, 0.78)  # along an edge, best first
_LABEL_ROOM, _LINE_ROOM = 11, 7  # points from a label's centre to another label, and to a line


class _Line(NamedTuple):
    start: complex
    end: complex

    def at(self, share: float) -> complex:
        return self.start + share * (self.end - self.start)

    def distance(self, point: complex) -> float:
        nearest = ((point - self.start) / (self.end - self.start)).real
        return abs(point - self.at(min(max(nearest, 0), 1)))


def lay_out(figure: Figure) -> Layout:
    """Raises MissingToolError without Graphviz."""
    graded, lanes = _with_lanes(figure)
    drawing = json.loads(run_dot(to_dot(graded, edge_labels=False), "-Tjson0"))
    placed = {item["name"]: item for item in drawing["objects"]}
    boxes = {}
    for s, name in node_names(graded).items():
        centre = complex(*map(float, placed[name]["pos"].split(",")))
        boxes[s] = Box(centre, *(72 * float(placed[name][side]) for side in ("width", "height")))
    paths = [[_line(boxes[a], boxes[b]) for a, b in pairwise(lane)] for lane in lanes]
    between_rows: dict[int, dict[int, _Line]] = defaultdict(dict)
    for number, arc in enumerate(figure.arcs):
        between_rows[figure.vertices[arc.source].rank][number] = paths[number][0]
    labels: dict[int, complex] = {}
    for lines in steps("Placing the labels", between_rows.values()):
        labels.update(zip(lines, _label_places(list(lines.values())), strict=True))
    segments = []
    for number, path in enumerate(paths):
        start, *bends, end = (point for line in path for point in line)
        segments.append(Segment(start, end, labels[number], tuple(bends)))
    return Layout({s: boxes[s] for s in figure.vertices}, segments)


def _with_lanes(figure: Figure) -> tuple[Figure, list[list[Columns]]]:
    """The figure with a narrow blank in each row that an edge passes, and each edge's way down."""
    vertices, arcs, lanes = dict(figure.vertices), list[Arc](), []
    for number, arc in enumerate(figure.arcs):
        upper, lane = vertices[arc.source], [arc.source]
        for rank in range(upper.rank + 1, vertices[arc.target].rank):
            lane.append((-1, number, rank))
            vertices[lane[-1]] = Vertex(upper.node, "", rank)
        lanes.append([*lane, arc.target])
        arcs += (replace(arc, source=a, target=b) for a, b in pairwise(lanes[-1]))
    return replace(figure, vertices=vertices, arcs=arcs), lanes


def _line(upper: Box, lower: Box) -> _Line:
    """From the bottom of one box to the top of the next, leaning to the side that it goes."""
    across = (lower.centre - upper.centre).real
    lean = across / (abs(across) + 50)
    return _Line(
        upper.centre + complex(lean * max(upper.width / 2 - 4, 0), -upper.height / 2),
        lower.centre + complex(-lean * max(lower.width / 2 - 4, 0), lower.height / 2),
    )


def _label_places(lines: list[_Line]) -> list[complex]:
    """For each line between two rows, a point on it that is clear of other labels, then lines."""
    labels = [line.at(_LABEL_PLACES[0]) for line in lines]

    def clearance(number: int, point: complex) -> tuple[float, float]:
        others = [other for other in range(len(lines)) if other != number]
        return (
            min([_LABEL_ROOM, *(abs(point - labels[other]) for other in others)]),
            min([_LINE_ROOM, *(lines[other].distance(point) for other in others)]),
        )

    for _ in range(2):  # the second round sees where the later labels have gone
        for number, line in enumerate(lines):
            labels[number] = max(map(line.at, _LABEL_PLACES), key=partial(clearance, number))
    return labels
