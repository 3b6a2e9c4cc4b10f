"""The cells along an axis of a plot: one for each integer or text, or else bins of equal width."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.errors import LimitError

_MOST_CATEGORIES, _BINS = 60, 60


class Scale(NamedTuple):
    """The division of an axis into cells, each of which is one bar, or one row of a heat map."""

    edges: NDArray[Any]
    """The boundaries of the cells, so there is one more edge than there are cells."""
    cell_of: Callable[[Any], int]
    is_integer: bool = False
    bin_width: str = ""
    """The width of a bin as the axis label shows it, or empty if each cell holds one value."""
    categories: Sequence[object] = ()
    """The value of each cell, if the cells are not on a line of numbers."""


def scale_of(values: Sequence[Any], most_integers: int) -> Scale:
    """The scale for `values`. Integers are binned if sparse, or if they span over `most_integers`.

    Raises LimitError if the values must be shown as categories, and there are too many.
    """
    if not _fit_on_a_line(values):
        return _of_categories(values)
    if all(isinstance(value, int) for value in values):
        return _of_integers(values, most_integers)
    return _of_floats(values) if min(values) < max(values) else _of_categories(values)


def _fit_on_a_line(values: Sequence[Any]) -> bool:
    """Whether the values are all numbers that an axis of floats can show."""
    if any(isinstance(value, str) or not abs(value) < 1e200 for value in values):
        return False
    # Floats cannot hold the edges of cells that are narrow beside their distance from 0.
    span = max(values) - min(values) or 1
    return bool(span > 1e-200 and max(map(abs, values)) <= 1e12 * span)


def _of_categories(values: Sequence[Any]) -> Scale:
    cells = {value: cell for cell, value in enumerate(dict.fromkeys(values))}
    if len(cells) > _MOST_CATEGORIES:
        raise LimitError(f"There are {len(cells):,} different values, too many to plot.")
    return Scale(np.arange(len(cells) + 1) - 0.5, cells.__getitem__, categories=list(cells))


def _of_integers(values: Sequence[int], most_cells: int) -> Scale:
    low, high = min(values), max(values)
    is_sparse = high - low > max(min(3 * len(set(values)), most_cells), _BINS)
    width = (high - low) // _BINS + 1 if is_sparse else 1
    return Scale(
        edges=low - 0.5 + width * np.arange((high - low) // width + 2, dtype=float),
        cell_of=lambda value: (value - low) // width,
        is_integer=True,
        bin_width=f"{width:,}" if width > 1 else "",
    )


def _of_floats(values: Sequence[float]) -> Scale:
    """A scale of bins whose width is a round number. Each bin includes its lower edge."""
    low, high = Decimal(str(min(values))), Decimal(str(max(values)))
    min_width = (high - low) / _BINS
    power_of_ten = Decimal(10) ** min_width.adjusted()  # the place of the leading digit
    width = next(step * power_of_ten for step in (1, 2, 5, 10) if step * power_of_ten >= min_width)
    # Multiplied as decimals, so that the third edge of 0.1 is the float that is written 0.3.
    exact = [n * width for n in range(math.floor(low / width), math.floor(high / width) + 2)]
    edges = list(map(float, exact))
    return Scale(
        edges=np.array(edges),
        cell_of=lambda value: bisect_right(edges, float(value), hi=len(edges) - 1) - 1,
        bin_width=f"{float(width):g}",
    )
