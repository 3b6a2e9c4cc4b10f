"""The coordinates of a figure's piles, edges and edge labels, given the order within each row.

The work is done as if the figure ran downwards, and the result is then turned to its direction.
Lengths are in points, and a position is x + iy. A *slot* of a row holds a pile or a passing edge.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple

from spmdb.figures.edges import Boxes
from spmdb.figures.figure import Figure, Vertex
from spmdb.figures.lettering import text_width
from spmdb.figures.ordering import RowOrder, RowSlot
from spmdb.model.piles import Columns
from spmdb.progress import steps

_LEAST_SPACE, _MOST_SPACE, _SWEEPS = 2.0, 24.0, 40
# Where a label may stand, as fractions of the way along its edge, with the best first.
_LABEL_PLACES = sorted((n / 20 for n in range(4, 16)), key=lambda share: abs(share - 0.44))


class Frame(NamedTuple):
    """The rectangle that a pile and its caption occupy."""

    centre: complex
    width: float
    height: float


class Route(NamedTuple):
    """The polyline of an edge, and the position of its label."""

    points: tuple[complex, ...]
    label: complex


class FigureLayout(NamedTuple):
    """The positions of all the piles and edges of a figure, with y upwards."""

    frames: dict[Columns, Frame]
    routes: list[Route]
    """A route for each of the figure's arcs, in the same order."""
    width: float
    height: float
    is_clear: bool
    """Whether no edge runs behind a pile."""


class _Segment(NamedTuple):
    """A straight part of an edge."""

    start: complex
    end: complex

    def at(self, share: float) -> complex:
        return self.start + share * (self.end - self.start)

    def distance(self, point: complex) -> float:
        nearest = ((point - self.start) / (self.end - self.start)).real
        return abs(point - self.at(min(max(nearest, 0), 1)))


def body_size(figure: Figure, vertex: Vertex, font: float) -> tuple[float, float]:
    """The width and height of a pile's text or grains, without its caption."""
    if glyph := figure.glyph(vertex.state):
        return figure.grain * glyph.width, figure.grain * glyph.height + 2
    return text_width(vertex.text, font), font


def _frame_size(figure: Figure, vertex: Vertex, font: float) -> tuple[float, float]:
    width, height = body_size(figure, vertex, font)
    if vertex.caption and (figure.is_tree or figure.grain):
        width, height = max(width, text_width(vertex.caption, font)), height + font
    elif vertex.caption:  # beside the pile, so that its row is no taller
        width += text_width(f" {vertex.caption}", font)
    return max(width + font - 4, font + 2), height + font - 5


class Planner:
    """The maker of layouts for one figure at one font size.

    *Across* is the direction within a row, and *along* is the direction from row to row.
    """

    def __init__(self, figure: Figure, order: RowOrder, font: float) -> None:
        self._figure, self._order, self._font = figure, order, font
        self.is_sideways = figure.style.direction in ("right", "left")
        # The lengths across and along of each slot. The default is for a passing edge.
        self._sizes: dict[RowSlot, tuple[float, float]] = defaultdict(lambda: (2.0, 0.0))
        longest = max((text_width(arc.label, font) for arc in figure.arcs), default=0)
        self._longer_labels = max(longest - text_width("00", font), 0)
        """By how much the longest label is wider than two digits."""
        # Long labels need more space within a row, or between rows if the figure is sideways.
        extra, self._for_labels = self.oriented(self._longer_labels, 0.0)
        self._least_space, self._most_space = _LEAST_SPACE + extra, _MOST_SPACE + 3 * extra
        half_rows = [vertex.half_row for vertex in figure.vertices.values()]
        self._thickness = [0.0] * (max(half_rows) + 1)
        """For each half row, the greatest length along of any pile in it."""
        for (s, vertex), row in zip(figure.vertices.items(), half_rows, strict=True):
            self._sizes[s] = self.oriented(*_frame_size(figure, vertex, font))
            self._thickness[row] = max(self._thickness[row], self._sizes[s][1])

    def oriented(self, first: float, second: float) -> tuple[float, float]:
        """A width and a height converted to the lengths across and along, or the reverse."""
        return (second, first) if self.is_sideways else (first, second)

    def least_across(self) -> float:
        """The length across that the fullest row needs."""
        return max(self._span(row, self._least_space) for row in self._order.rows)

    def most_across(self) -> float:
        """The length across at which every row has its widest spacing, so more is of no use."""
        return max(self._span(row, self._most_space) for row in self._order.rows)

    def gap_for(self, along: float) -> float:
        """The gap between rows that gives the figure the length `along`."""
        return (along - self._depths(0)[1]) / max(len(self._thickness) // 2, 1)

    def _depths(self, gap: float) -> tuple[list[float], float]:
        """The position along of each half row's centre, and the length of the whole figure."""
        thickness = self._thickness
        strides = ((max(pair) + self._for_labels + gap) / 2 for pair in pairwise(thickness))
        depths = list(accumulate(strides, initial=thickness[0] / 2))
        return depths, depths[-1] + thickness[-1] / 2

    def _span(self, row: list[RowSlot], space: float) -> float:
        """The length across of a row whose slots are `space` apart."""
        return sum(self._sizes[place][0] for place in row) + space * (len(row) - 1)

    def _positions(self, across: float) -> dict[RowSlot, float]:
        """The position across of each slot, near the mean of the slots that edges join it to."""
        neighbours, x = defaultdict(list), defaultdict[RowSlot, float](lambda: across / 2)
        for upper, lower in (pair for lane in self._order.lanes for pair in pairwise(lane)):
            neighbours[upper].append(lower)
            neighbours[lower].append(upper)
        for sweep in range(_SWEEPS):
            for row in self._order.rows if sweep % 2 else reversed(self._order.rows):
                wanted = [fmean(map(x.__getitem__, neighbours[place] or [place])) for place in row]
                if not self._figure.is_tree:  # a lattice looks best around one axis
                    wanted = [each + (across / 2 - fmean(wanted)) / 2 for each in wanted]
                x.update(zip(row, self._spread(row, wanted, across), strict=True))
        return x

    def _spread(self, row: list[RowSlot], wanted: list[float], across: float) -> Iterator[float]:
        """The positions nearest to `wanted` that keep a row's order and spacing."""
        free_space = (across - self._span(row, 0)) / max(len(row) - 1, 1)
        space = min(free_space, 8.0 if self._figure.is_tree else self._most_space)
        sizes = [self._sizes[place][0] for place in row]
        # The centres of the slots if the row starts at 0. Only a shift for each is left to choose.
        offsets = [
            end - space - size / 2
            for end, size in zip(accumulate(s + space for s in sizes), sizes, strict=True)
        ]
        # Pool adjacent violators: slots that would collide form a pool, and shift together by its
        # mean. After each step, the means of the pools are in non-decreasing order.
        pools: list[list[float]] = []
        for target, offset in zip(wanted, offsets, strict=True):
            pools.append([target - offset])
            while len(pools) > 1 and fmean(pools[-2]) > fmean(pools[-1]):
                pools[-2:] = [pools[-2] + pools[-1]]
        slack = across - self._span(row, space)
        shifts = (min(max(fmean(pool), 0), slack) for pool in pools for _ in pool)
        return map(float.__add__, offsets, shifts)

    def lay_out(self, across: float, gap: float, has_labels: bool) -> FigureLayout:
        """The layout within a length `across`, with a `gap` between rows."""
        vertices, arcs = self._figure.vertices, self._figure.arcs
        x, (depths, along) = self._positions(across), self._depths(gap)
        numbers = {s: number for number, s in enumerate(vertices)}
        boxes = Boxes(
            [complex(x[s], depths[vertex.half_row]) for s, vertex in vertices.items()],
            [complex(*self._sizes[s]) for s in vertices],
            [(numbers[arc.source], numbers[arc.target]) for arc in arcs],
        )
        is_between_rows = any(vertex.half_row % 2 for vertex in vertices.values())
        # A lane lists the slots of one edge, so it has more than two if the edge skips a row.
        if is_between_rows or any(len(lane) > 2 for lane in self._order.lanes):
            boxes.untangle(across)
        frames = [Frame(complex(boxes.centres[numbers[s]]), *self._sizes[s]) for s in vertices]
        paths = boxes.paths()
        reached = [point.real for path in paths for point in path]
        reached += (each.centre.real + side * each.width for each in frames for side in (-0.5, 0.5))
        left, used = min(reached), max(reached) - min(reached)

        def turned(point: complex) -> complex:
            is_forward = self._figure.style.direction in ("up", "right")
            aside, ahead = point.real - left, point.imag if is_forward else along - point.imag
            return complex(ahead, used - aside) if self.is_sideways else complex(aside, ahead)

        labels = self._labels(paths, frames) if has_labels else [path[0] for path in paths]
        return FigureLayout(
            {
                s: Frame(turned(frame.centre), *self.oriented(frame.width, frame.height))
                for s, frame in zip(vertices, frames, strict=True)
            },
            [
                Route(tuple(map(turned, path)), turned(label))
                for path, label in zip(paths, labels, strict=True)
            ],
            *self.oriented(used, along),
            is_clear=all(map(boxes.are_clear_of, paths)),
        )

    def _labels(self, paths: list[list[complex]], frames: list[Frame]) -> list[complex]:
        """For each edge, a point on it that is clear of piles, other labels and other lines."""
        labels = [_point_on(path, _LABEL_PLACES[0]) for path in paths]
        segments = [[_Segment(*pair) for pair in pairwise(path)] for path in paths]
        font = self._font
        # Two passes, so that each label can react to those that were placed after it.
        for number in steps("Placing the labels", [*range(len(paths))] * 2):
            path = paths[number]
            top, bottom = path[0].imag, path[-1].imag
            others = [
                other
                for other, points in enumerate(paths)
                if other != number and points[0].imag < bottom and points[-1].imag > top
            ]
            near_labels = [labels[other] for other in others]
            lines = [segment for other in others for segment in segments[other]]
            boxes = [each for each in frames if top - font < each.centre.imag < bottom + font]
            # The fraction at each end of the edge where a label would touch the pile.
            margin = 0.45 * font / (bottom - top)
            places = [_point_on(path, at) for at in _LABEL_PLACES if margin <= at <= 1 - margin]
            if scores := [self._clearance(place, near_labels, boxes, lines) for place in places]:
                labels[number] = places[scores.index(max(scores))]
        return labels

    def _clearance(
        self, point: complex, labels: list[complex], boxes: list[Frame], lines: list[_Segment]
    ) -> tuple[float, float]:
        """The free space for a label at `point`: from labels and piles, and then from lines."""
        # Distances are scaled or offset so that the font size means just clear. The results are
        # capped, so that clear places tie and the earliest of `_LABEL_PLACES` wins.
        wide, tall = self.oriented(0.8 + self._longer_labels / self._font, 1.0)
        wider, taller = self.oriented(self._longer_labels, 0.0)
        from_labels = (
            max(abs((point - label).real) / wide, abs((point - label).imag) / tall)
            for label in labels
        )
        from_boxes = (
            max(
                abs((point - centre).real) - (width + wider) / 2,
                abs((point - centre).imag) - (height + taller) / 2,
            )
            + 0.55 * self._font
            for centre, width, height in boxes
        )
        from_lines = (line.distance(point) for line in lines)
        return min([self._font, *from_labels, *from_boxes]), min([0.7 * self._font, *from_lines])


def _point_on(path: list[complex], share: float) -> complex:
    """The point at the fraction `share` of a path, counting its segments as equally long."""
    number, rest = divmod(share * (len(path) - 1), 1)
    return _Segment(path[int(number)], path[int(number) + 1]).at(rest)
