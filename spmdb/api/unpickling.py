"""Rebuilding a `Diagram` from its pickle.

A current pickle holds the method calls that made the diagram. Releases 1.0.0 and 1.1.0 pickled
internal objects instead. Only the attributes of those objects are read, so their classes need not
exist any more: `former_names` puts this file's `StandIn` in their place.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import spmdb

PickledAttributes = dict[str, Any]
Call = tuple[str, tuple[Any, ...], dict[str, Any]]
"""A method of `Database` or `Diagram` by name, with its positional and keyword arguments."""

_INCOMPARABLE = (6, 2, 2), (5, 4, 1)
"""Two piles that are incomparable in every model, and so are the ends of an empty interval."""


def remade_diagram(
    path: Path | None, model: str, calls: Sequence[Call], title: str | None
) -> "spmdb.Diagram":
    """The `Diagram` that `calls` give, starting from a `Database`, each on the previous result.

    Pickles refer to this function by name.
    """
    made: Any = spmdb.Database(path, model=model)
    for method, arguments, keywords in calls:
        made = getattr(made, method)(*arguments, **keywords)
    if title is not None:
        made.title = title
    return cast("spmdb.Diagram", made)


class StandIn:
    """A placeholder for an internal object in an old pickle, which holds its attributes."""

    def __init__(self, *_arguments: object) -> None:
        pass

    def __getattr__(self, name: str) -> None:
        """None for any missing name: unpickling looks up bound methods, which are never called."""
        if name.startswith("__"):
            raise AttributeError(name)


def diagram_from(state: PickledAttributes) -> "spmdb.Diagram":
    """A `Diagram` with the piles and title of an old one, whose pickled attributes are `state`."""
    # Release 1.1.0 kept the attributes in `_graph`, and 1.0.0 in the diagram, some with a `_`.
    own = vars(state["_graph"]) if "_graph" in state else state
    held = {name.removeprefix("_"): value for name, value in own.items()}
    model = held["model"].name if "model" in held else "spm"
    database = spmdb.Database(getattr(state.get("_sources"), "path", None), model=model)

    def pile(columns: tuple[int, ...]) -> spmdb.Pile:
        finite = spmdb.Pile(columns, model)
        return spmdb.chi(finite) if held.get("infinite") else finite

    last = held["last_level"]
    if "between" in held:
        between = held["between"]
        ends = _INCOMPARABLE if between is None else (between.upper, between.lower)
        diagram = database.interval(*map(pile, ends))
    elif "piles" in held:
        root = held["piles"][0]
        diagram = database.subtree(pile(root), last - sum(root))
    elif "stairs" in held:
        diagram = database.lattice(last, stairs=held["stairs"])
    elif held["is_tree"]:
        diagram = database.tree(last)
    else:
        diagram = database.lattice(held["levels"].start, last)
    if diagram.title != held["title"]:
        diagram.title = held["title"]
    return diagram
