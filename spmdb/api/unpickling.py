"""Diagrams made anew from their pickles.

Releases 1.0.0 and 1.1.0 pickled internal objects. Only the attributes of those are read, so their
classes need not exist any more: `former_names` puts the stand-ins of this file in their place.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import spmdb

PickledAttributes = dict[str, Any]
Call = tuple[str, tuple[Any, ...], dict[str, Any]]
"""The name of a public method, with its arguments."""

_INCOMPARABLE = (6, 2, 2), (5, 4, 1)  # in every model


def remade_diagram(
    path: Path | None, model: str, calls: Sequence[Call], title: str | None
) -> "spmdb.Diagram":
    """The `Diagram` that some calls give, each on the result of the last. Pickles name this."""
    made: Any = spmdb.Database(path, model=model)
    for method, arguments, keywords in calls:
        made = getattr(made, method)(*arguments, **keywords)
    if title is not None:
        made.title = title
    return cast("spmdb.Diagram", made)


class StandIn:
    """Stands in for an internal object of a pickle, and holds its attributes."""

    def __init__(self, *_arguments: object) -> None:
        pass

    def __getattr__(self, name: str) -> None:
        """A pickle asks for the bound methods that it holds. None of them will be called."""
        if name.startswith("__"):
            raise AttributeError(name)


def diagram_from(state: PickledAttributes) -> "spmdb.Diagram":
    """The `Diagram` with the same piles and title as an old one."""
    # Release 1.0.0 kept in the diagram itself what 1.1.0 kept in its graph, some of it privately.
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
