"""Plotting functions. Each returns a Matplotlib figure, and with a `path` also saves it.

A pile is a partition, and level n is all the piles of n grains.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from spmdb import limits
from spmdb.api.database import Database
from spmdb.api.diagrams import Diagram
from spmdb.errors import UsageError
from spmdb.extras import require_extra
from spmdb.files import PathLike, as_path, require_destination
from spmdb.model.family import model_named
from spmdb.model.models import Model
from spmdb.progress import steps
from spmdb.sets.pile_set import name_of_levels
from spmdb.wording import levels_text

Models = str | Sequence[str] | None
"""The name of a model, several names to compare in one plot, or None for the default."""
Sets = int | Diagram | Sequence[Diagram]
"""What to plot: a level, a diagram, or several diagrams."""
Drawing = Callable[[], Any]
"""A function of `figures.plots` with its data already bound."""


def _models(given: Models) -> list[Model]:
    if given is None or isinstance(given, str):
        return [model_named(given)]
    return list(dict.fromkeys(map(model_named, given or ["spm"])))


def _diagrams(
    given: Sets, first: int | None, model: Models, database: Database | None
) -> dict[str, Diagram]:
    """The diagrams to plot, by their names in the legend.

    A number gives one diagram per model: that level, or the levels from `first` up to it.
    """
    if not isinstance(given, Diagram | Sequence):
        source = database or Database()
        names = [each.name for each in _models(model or source.model)]
        start = given if first is None else first
        return {name: source.lattice(start, given, model=name) for name in names}
    diagrams = [given] if isinstance(given, Diagram) else list(given)
    if not diagrams or not all(isinstance(each, Diagram) for each in diagrams):
        raise UsageError("Plot a level, a Diagram, or a list of diagrams.")
    if model or database or first:
        raise UsageError("A Diagram has its own model, file and levels. Do not give those as well.")
    # The legend names models if the diagrams have the same levels and conditions, or else titles.
    # If that leaves two with one name, all are numbered.
    by_model = {each.model: each for each in diagrams}
    is_alike = len({(each.levels, each._piles.conditions) for each in diagrams}) == 1
    named = by_model if is_alike else {each.title: each for each in diagrams}
    if len(named) == len(diagrams):
        return named
    return {f"{number}: {each.title}": each for number, each in enumerate(diagrams, 1)}


def _title(diagrams: dict[str, Diagram], is_sequence: bool) -> str:
    """A title that says what all the diagrams have in common, or "" if they differ too much.

    `is_sequence` means that the plot goes level by level, so the title need not list the levels.
    """
    first, *others = diagrams.values()
    piles = first._piles
    if others and first.model not in diagrams:
        return ""
    if others:
        name = "Each level" if is_sequence else levels_text(first.levels).capitalize()
    elif is_sequence and piles.name == name_of_levels(piles.model, piles.levels):
        name = piles.model.title("n")
    else:
        return first.title
    return ", where ".join([name, *piles.conditions])


def _plotted(prepare: Callable[[Any], Drawing], path: PathLike | None, overwrite: bool) -> Any:
    """The plot, which is also saved if there is a `path`.

    `prepare` takes the module `figures.plots` and computes the data. That may take long, so the
    path is checked first.
    """
    require_extra("plot")
    from spmdb.figures import plots, plotting

    file: Path | None = None if path is None else as_path(path)
    if file:
        plotting.require_format(file)
        require_destination(file, overwrite)
    plot = plotting.draw_with_latex_fallback(prepare(plots), file)
    if file:
        plotting.save(plot, file, overwrite)
    return plot


def plot_distribution(
    level: Sets,
    by: str | Sequence[str],
    path: PathLike | None = None,
    *,
    model: Models = None,
    database: Database | None = None,
    overwrite: bool = False,
) -> Any:
    """A plot of a `distribution`, or for two statistics a heat map.

    `level` is a level number, a `Diagram`, or a list of diagrams. With a number, a stored statistic
    needs its `database`.

    >>> plot_distribution(30, "width", model=["spm", "dominance"]).axes[0].get_xlabel()
    'width'
    """
    names = [by] if isinstance(by, str) else list(by)
    diagrams = _diagrams(level, None, model, database)
    if len(names) not in (1, 2) or (len(names) == 2 and len(diagrams) > 1):
        raise UsageError(
            "Plot one statistic in any number of models, or two statistics in one model."
        )

    def prepare(plots: Any) -> Drawing:
        title = _title(diagrams, is_sequence=False)
        series = {key: _counts_to_plot(diagram, names) for key, diagram in diagrams.items()}
        if len(names) == 2:
            return partial(plots.heat_map, title, names, *series.values())
        series = {key: {value: n for (value,), n in each.items()} for key, each in series.items()}
        return partial(plots.distribution, title, names[0], series)

    return _plotted(prepare, path, overwrite)


def _counts_to_plot(diagram: Diagram, names: list[str]) -> dict[Any, int]:
    """A distribution without the piles whose value is None, as that of `n_tag` may be."""
    counts = {key: n for key, n in diagram.distribution(names).items() if None not in key}
    if not counts:
        raise UsageError(f"There is nothing to plot: no pile of {diagram.title} has a value.")
    return counts


def plot_sequence(
    to: Sets,
    name: str = "nodes",
    path: PathLike | None = None,
    *,
    first: int = 0,
    model: Models = None,
    overwrite: bool = False,
) -> Any:
    """A plot of one of the `invariants`, such as the number of "nodes", level by level.

    The levels run from `first` to `to`. If `to` is a `Diagram` or a list of diagrams, their levels
    are used.

    >>> len(plot_sequence(20, "intervals").axes[0].lines)
    1
    """
    diagrams = _diagrams(to, first, model, None)

    def prepare(plots: Any) -> Drawing:
        found = {key: diagram.invariants_by_level(name) for key, diagram in diagrams.items()}
        series = {
            key: {row.level: getattr(row, name) for row in rows} for key, rows in found.items()
        }
        title = _title(diagrams, is_sequence=True)
        return partial(plots.sequence, title, name.replace("_", " "), series)

    return _plotted(prepare, path, overwrite)


def plot_shape(
    level: Sets,
    path: PathLike | None = None,
    *,
    count: int = 1000,
    seed: int,
    model: Models = None,
    overwrite: bool = False,
) -> Any:
    """A plot of the mean height of each column, ± one standard deviation, in a `sample` of piles.

    `level` is a level number, a `Diagram`, or a list of diagrams.

    >>> plot_shape(100, count=50, seed=1).axes[0].get_title()
    'SPM(100): 50 random piles'
    """
    diagrams = _diagrams(level, None, model, None)
    if any(each._piles.infinite for each in diagrams.values()):
        raise UsageError("An infinite column has no shape to plot. Give finite piles.")
    if not limits.PLOTTED_SAMPLE.check(count):
        raise UsageError("A shape needs at least one pile.")

    def prepare(plots: Any) -> Drawing:
        drawn = {key: each.sample(count, seed=seed) for key, each in diagrams.items()}
        series = {
            key: [s.columns for _, s in steps("Sampling", found, count)]
            for key, found in drawn.items()
        }
        title = f"{_title(diagrams, is_sequence=False)}: {count:,} random piles"
        return partial(plots.shape, title.removeprefix(": "), series)

    return _plotted(prepare, path, overwrite)
