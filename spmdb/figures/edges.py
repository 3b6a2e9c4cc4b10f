"""Keeping edges clear of boxes: moving boxes sideways, and bending edges that still meet a box.

A position is x + iy, and edges run towards greater y, from an *upper* box to a *lower* box. A size
is width + i height. Lengths are in points.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.progress import steps

Array = NDArray[Any]

_SWEEPS, _TRIED_PLACES, _CURVE_POINTS = 12, 48, 25
# The least distance from a box to another box, and to an edge. Then the distances in x and y within
# which two boxes crowd each other.
_BESIDE_A_BOX, _BESIDE_AN_EDGE, _NEAR_X, _NEAR_Y = 4.0, 1.0, 44.0, 5.5
# The weights in the cost of a box's position. An edge whose ends differ by 25 in x costs about 1.
_OVERLAP, _OUTSIDE, _BLOCKED, _CROWDED, _CROSSING, _LEANING = 1e9, 1e5, 60, 3, 2.5, 0.0016


def _ports(upper: Array, upper_size: Array, lower: Array, lower_size: Array) -> tuple[Array, Array]:
    """The points where edges leave and enter their boxes, each shifted towards the other box."""
    sideways = (lower - upper).real
    lean = sideways / (abs(sideways) + 30)
    out, into = (
        lean * np.maximum(size.real / 2 - 3, 0) + 0.5j * size.imag
        for size in (upper_size, lower_size)
    )
    return upper + out, lower - into


def _clearance(start: Array, end: Array, centre: Array, size: Array) -> Array:
    """The gaps between line segments and boxes, negative where a segment runs through a box."""
    # The separating axis test: the greatest gap along x, along y, or along the segment's normal.
    middle, half = (start + end) / 2 - centre, (end - start) / 2
    way = half / abs(half)
    extent = (abs(way.imag) * size.real + abs(way.real) * size.imag) / 2
    beside = abs(middle.real) - abs(half.real) - size.real / 2
    above = abs(middle.imag) - abs(half.imag) - size.imag / 2
    distance: Array = np.maximum(abs((middle / way).imag) - extent, np.maximum(beside, above))
    return distance


def _cross(a: Array, b: Array, c: Array, d: Array) -> Array:
    """Whether the segments from `a` to `b` cross the segments from `c` to `d`."""

    def separates(start: Array, end: Array, one: Array, other: Array) -> Any:
        way = (end - start).conj()
        return ((one - start) * way).imag * ((other - start) * way).imag < 0

    crossing: Array = separates(a, b, c, d) & separates(c, d, a, b)
    return crossing


def _cost_of_nearness(clearance: Array) -> Array:
    """The penalty for an edge that passes a box at the distance `clearance`."""
    cost: Array = _BLOCKED * (clearance < _BESIDE_AN_EDGE)
    return cost + _CROWDED * np.clip(1 - clearance / 9, 0, 2)


class Boxes:
    """The boxes of a layout, with the edges that join them as pairs of box indices."""

    def __init__(
        self, centres: list[complex], sizes: list[complex], edges: list[tuple[int, int]]
    ) -> None:
        self.centres, self._sizes = np.array(centres), np.array(sizes)
        self._uppers, self._lowers = np.array(edges, int).reshape(-1, 2).T

    def _ends(self, centres: Array, edges: Any) -> tuple[Array, Array]:
        """The start and end points of the edges selected by `edges`, for boxes at `centres`."""
        uppers, lowers, sizes = self._uppers[edges], self._lowers[edges], self._sizes
        return _ports(centres[..., uppers], sizes[uppers], centres[..., lowers], sizes[lowers])

    def _between(self, first: float, last: float) -> Array:
        """For each box, whether it overlaps the range of y from `first` to `last`."""
        y, half = self.centres.imag, self._sizes.imag / 2
        return np.asarray((y + half > first + 0.01) & (y - half < last - 0.01))

    def untangle(self, width: float) -> None:
        """Move boxes sideways so that none overlap, and straight edges are short and clear.

        Each box in turn takes its cheapest position, which lies between 0 and `width` if possible.
        """
        downwards = np.argsort(self.centres.imag, kind="stable").tolist()
        for sweep in steps("Straightening the edges", range(_SWEEPS)):
            before = self.centres.copy()
            for box in reversed(downwards) if sweep % 2 else downwards:
                places = self._places_to_try(box, width)
                self.centres.real[box] = places[self._costs(box, places, width).argmin()]
            if abs(self.centres - before).max() < 0.5:
                break
        self._make_lone_edges_vertical(width)

    def _make_lone_edges_vertical(self, width: float) -> None:
        """Where a single edge joins two parts, shift the lower part to make that edge vertical."""
        x, y, half = self.centres.real, self.centres.imag, self._sizes.real / 2
        for upper, lower in zip(self._uppers, self._lowers, strict=True):
            # The edges that share some range of y with this edge, which is one of them.
            alongside = (y[self._uppers] < y[lower]) & (y[self._lowers] > y[upper])
            if alongside.sum() == 1 and not ((y > y[upper]) & (y < y[lower])).any():
                shifted = x + np.where(y >= y[lower], x[upper] - x[lower], 0)
                if (shifted + half).max() - (shifted - half).min() <= width:
                    x[:] = shifted

    def _places_to_try(self, box: int, width: float) -> Array:
        """The candidates for a box's x. The last is right of all boxes, so it overlaps none."""
        x, half = self.centres.real, self._sizes.real / 2
        neighbours = x[[*self._uppers[self._lowers == box], *self._lowers[self._uppers == box]]]
        always_free = (x + half).max() + half[box] + 2 * _BESIDE_A_BOX
        anywhere = np.linspace(half[box], width - half[box], _TRIED_PLACES)
        return np.array(
            [*x[box] + np.array([0, -2, -1, 1, 2]), *neighbours, *anywhere, always_free]
        )

    def _costs(self, box: int, places: Array, width: float) -> Array:
        """The cost of each x in `places` for a box. Array axes are: place, own edge, obstacle."""
        centres, sizes, size = self.centres, self._sizes, self._sizes[box]
        tried = np.tile(centres, (len(places), 1))
        tried.real[:, box] = places
        moved = tried[:, box, None]
        is_own = (self._uppers == box) | (self._lowers == box)
        start, end = (each[..., None] for each in self._ends(tried, is_own))
        # Only boxes and edges near the range of y that the box and its own edges cover matter.
        top = start.imag.min(initial=centres[box].imag - size.imag / 2)
        bottom = end.imag.max(initial=centres[box].imag + size.imag / 2)
        is_near = self._between(top - _NEAR_Y, bottom + _NEAR_Y) & (np.arange(len(centres)) != box)
        others = self._ends(centres, ~is_own)  # (starts, ends), as is `passing`
        passing = [each[(others[1].imag > top) & (others[0].imag < bottom)] for each in others]

        # The box itself: against other boxes, the margins, the centre line and passing edges.
        apart, extent = moved - centres[is_near], (size + sizes[is_near]) / 2
        beside, above = abs(apart.real) - extent.real, abs(apart.imag) - extent.imag
        costs: Array = _OVERLAP * ((beside < _BESIDE_A_BOX) & (above < 1)).sum(axis=1)
        crowding = np.clip(1 - beside / _NEAR_X, 0, 1) ** 2
        costs += 2 * _CROWDED * np.where(above < _NEAR_Y, crowding, 0).sum(axis=1)
        costs += _OUTSIDE * (abs(places - width / 2) > (width - size.real) / 2 + 0.01)
        costs += _LEANING / 8 * (places - width / 2) ** 2
        costs += _cost_of_nearness(_clearance(passing[0], passing[1], moved, size)).sum(axis=1)

        # The box's own edges: against other boxes, crossing edges and the vertical.
        near = np.flatnonzero(is_near)
        is_an_end = (near == self._uppers[is_own, None]) | (near == self._lowers[is_own, None])
        clearance = np.where(is_an_end, np.inf, _clearance(start, end, centres[near], sizes[near]))
        costs += _cost_of_nearness(clearance).sum(axis=(1, 2))
        costs += _CROSSING * _cross(start, end, *passing).sum(axis=(1, 2))
        costs += _LEANING * ((end - start).real ** 2).sum(axis=(1, 2))
        return costs

    def paths(self) -> list[list[complex]]:
        """The points of each edge: a straight line if that is clear, or else a gentle curve."""
        starts, ends = self._ends(self.centres, slice(None))
        return [self._path(start, end) for start, end in zip(starts, ends, strict=True)]

    def are_clear_of(self, path: list[complex]) -> bool:
        """Whether a path runs through no box."""
        points = np.array(path)[:, None]
        return bool(_clearance(points[:-1], points[1:], self.centres, self._sizes).min() > -0.01)

    def _path(self, start: Any, end: Any) -> list[complex]:
        """The points of one edge. If no curve that is tried is clear, it runs through a box."""
        if self.are_clear_of(straight := [complex(start), complex(end)]):
            return straight
        is_near = self._between(start.imag, end.imag)
        obstacles = self.centres[is_near], self._sizes[is_near]
        # Cubic curves, whose two control points are pulled aside: at right angles to the straight
        # line, which looks best, or failing that horizontally.
        t, normal = np.linspace(0, 1, _CURVE_POINTS), 1j * (end - start) / abs(end - start)
        pulls = np.arange(-6, 7)
        early, late = (each.reshape(-1, 1) for each in np.meshgrid(pulls, pulls))
        # The Bézier offset from the line at each t, in a row for each pair of pulls. `bending` is
        # proportional to the integral of its squared second derivative.
        aside = 3 * t * (1 - t) * ((1 - t) * early + t * late)
        bending = (early**2 + late**2 - early * late).ravel()
        for step in (1.5 * normal, 4 * normal, 10 * normal, 3, 8, 20):
            curves = start + t * (end - start) + aside * step
            turns_back = (np.diff(curves.imag) < 0).any(axis=1)
            clearance = _clearance(curves[:, :-1, None], curves[:, 1:, None], *obstacles)
            shortfall = np.maximum(_BESIDE_AN_EDGE - clearance, 0).sum(axis=(1, 2))
            best = np.lexsort((bending, shortfall, turns_back))[0]  # by the last key first
            if clearance[best].min() > 0:
                break
        return list(map(complex, curves[best]))
