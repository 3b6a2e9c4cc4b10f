"""Plots of the statistics of sand piles, by Matplotlib, which the `plot` extra installs.

A `series` argument maps the name of each model, as the legend shows it, to that model's data.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import dropwhile
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from spmdb.figures.figure import LINE_COLOURS
from spmdb.figures.plot_labels import LITERAL, LabelSpace, drawable, enlarge_to_fit, name_ticks
from spmdb.figures.plotting import Plot
from spmdb.figures.scales import Scale, scale_of

# The widest range of integers left unbinned in a bar chart and a heat map; characters in a line.
_MOST_BARS, _MOST_ROWS, _LONGEST_LINE = 2000, 120, 48
_ROUND_STEPS = [1, 2, 5, 10]


def _in_lines(text: str) -> str:
    return textwrap.fill(drawable([text])[0], _LONGEST_LINE, break_on_hyphens=False)


def _set_label(axis: Any, name: str) -> None:
    axis.set_label_text(drawable([name])[0], **LITERAL)


def _axes(title: str, x: str, y: str) -> Any:
    """The axes of a new plot. `x` and `y` are their labels."""
    title = _in_lines(title)
    axes = Plot(figsize=(4.8, 3.3 + 0.17 * title.count("\n")), layout="constrained").subplots()
    _set_label(axes.xaxis, x)
    _set_label(axes.yaxis, y)
    axes.set_title(title, fontsize="medium", **LITERAL)
    axes.set_prop_cycle(color=LINE_COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=_ROUND_STEPS))
    return axes


def _finished(axes: Any, series: Mapping[str, object]) -> Plot:
    """The plot that holds `axes`, with a legend if there are several series."""
    if len(series) > 1:
        for label in axes.legend(frameon=False).get_texts():
            label.set(text=_in_lines(label.get_text()), **LITERAL)
    plot: Plot = axes.figure
    return plot


def _set_ticks(axis: Any, scale: Scale) -> LabelSpace:
    """Set an axis's ticks, add any bin width to its label, and return the space the ticks need."""
    if scale.bin_width:
        _set_label(axis, f"{axis.get_label_text()}, in bins of {scale.bin_width}")
    if scale.categories:
        return name_ticks(axis, scale.categories)
    # Matplotlib leaves space for numbers of four digits.
    is_short = scale.is_integer and np.abs(scale.edges).max() < 10_000
    axis.set_major_locator(
        MaxNLocator("auto" if is_short else 6, integer=scale.is_integer, steps=_ROUND_STEPS)
    )
    return LabelSpace()


def distribution(title: str, name: str, series: Mapping[str, Mapping[Any, int]]) -> Plot:
    """A bar chart of the number of piles with each value of the statistic `name`.

    Several models differ too much in size for that, so each gets a step line of proportions.
    """
    axes = _axes(title, name, "piles" if len(series) == 1 else "share of the piles")
    scale = scale_of([value for counts in series.values() for value in counts], _MOST_BARS)
    widths = np.diff(scale.edges)
    for model, counts in series.items():
        # Summed as integers: NumPy's histogram subtracts running sums, and so loses small counts.
        sums = [0] * len(widths)
        for value, count in counts.items():
            sums[scale.cell_of(value)] += count
        if len(series) == 1:
            filled = 0.85 if len(widths) < 40 or scale.categories else 1
            axes.bar(scale.edges[:-1] + widths / 2, list(map(float, sums)), widths * filled)
            axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=_ROUND_STEPS))
        else:
            total = sum(sums)
            axes.stairs([each / total for each in sums], scale.edges, label=model, linewidth=1.4)
    enlarge_to_fit(axes, _set_ticks(axes.xaxis, scale), LabelSpace())
    return _finished(axes, series)


def heat_map(title: str, names: Sequence[str], counts: Mapping[Any, int]) -> Plot:
    """A heat map of the number of piles with each pair of values of the two statistics `names`.

    A cell with no pile is blank.
    """
    axes = _axes(title, *names)
    x, y = (scale_of(values, _MOST_ROWS) for values in zip(*counts, strict=True))
    sums: Counter[tuple[int, int]] = Counter()
    for (across, up), count in counts.items():
        sums[y.cell_of(up), x.cell_of(across)] += count
    cells = np.zeros((len(y.edges) - 1, len(x.edges) - 1))
    for cell, count in sums.items():
        cells[cell] = float(count)
    mesh = axes.pcolormesh(x.edges, y.edges, np.ma.masked_equal(cells, 0), rasterized=True)
    axes.figure.colorbar(mesh, label="piles")
    enlarge_to_fit(axes, _set_ticks(axes.xaxis, x), _set_ticks(axes.yaxis, y))
    return _finished(axes, {})


def sequence(title: str, name: str, series: Mapping[str, Mapping[int, int]]) -> Plot:
    """A plot of the quantity `name` by level: a line per model, or dots if terms return to 0.

    Large terms get a logarithmic scale. If any passes 10^200, the logarithms are plotted.
    """
    values = [term for terms in series.values() for term in terms.values()]
    is_huge, is_steep = max(values) > 10**200, max(values) > 1000
    axes = _axes(title, "level", f"log₁₀ of {name}" if is_huge else name)
    for model, terms in series.items():
        # A zero has no logarithm, and leaves a gap in the line.
        heights = [
            (math.log10(t) if t else math.nan) if is_huge else float(t) for t in terms.values()
        ]
        # Leading zeros do not count: a gap is a zero after some other term.
        has_gaps = 0 in dropwhile(lambda term: not term, terms.values())
        marker = "." if has_gaps or len(terms) <= 80 else ""
        axes.plot(
            list(terms), heights, marker=marker, linestyle="" if has_gaps else "-", label=model
        )
    if not is_steep:
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=_ROUND_STEPS))
    elif not is_huge and 0 in values:
        # A logarithmic scale cannot show 0, so this one is linear below 1.
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.set_ylim(-0.4, 2.0 * max(values))
    elif not is_huge:
        axes.set_yscale("log")
    return _finished(axes, series)


def shape(title: str, series: Mapping[str, Sequence[Sequence[int]]]) -> Plot:
    """A plot of the mean height of each column of some piles, with one standard deviation."""
    axes, visible_width = _axes(title, "column", "height: mean ± standard deviation"), 0
    for model, piles in series.items():
        width = max(map(len, piles)) + 1  # with an empty column, so that the line ends at 0
        heights = np.array([[*s, *[0] * (width - len(s))] for s in piles], float)
        columns, mean, spread = np.arange(1, width + 1), heights.mean(axis=0), heights.std(axis=0)
        (line,) = axes.plot(columns, mean, label=model)
        low = np.maximum(mean - spread, 0)
        axes.fill_between(
            columns, low, mean + spread, color=line.get_color(), alpha=0.2, linewidth=0
        )
        # The axis omits the long tail of columns whose mean is below half a grain.
        visible_width = max(visible_width, int(np.count_nonzero(mean >= 0.5)))
    axes.set(xlim=(0, visible_width + 2), ylim=(0, None))
    return _finished(axes, series)
