"""A table, whether it came as delimited text or as JSON, and the names that its columns have."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spmdb.model.models import Model

PILE_COLUMNS = {
    1: [["pile"], ["piles"], ["partition"]],
    2: [
        ["a", "b"],
        ["pile_a", "pile_b"],
        ["pile1", "pile2"],
        ["source_pile", "target_pile"],
        ["parent_pile", "child_pile"],
    ],
}
NODE_COLUMNS = {"node", "source", "target", "parent", "child"}
"""These hold ids in spmdb's tables, but may hold piles in somebody else's."""
LIST_COLUMNS = {"plateaus", "cliffs", "shot_vector", "inside"}
"""spmdb prints lists under these, which look like piles and are not."""
OWN_COLUMNS = {
    *("id", "pile", "level", "height", "width", "stairs", "falls", "n_tag", "x_tag", "label"),
    *("kind", "k", "line", "input", "depth", "enters", "layer", "size", "chain", "level_label"),
    *("source_pile", "target_pile", "parent_pile", "child_pile"),
    *NODE_COLUMNS,
    *LIST_COLUMNS,
}
_PLACEHOLDER_NAME = re.compile(r"unnamed: [0-9]+|\.\.\.[0-9]+")  # by pandas or R, for a blank one


class ReadRequest(NamedTuple):
    """What the reader of a file is asked to find."""

    arity: int
    columns: list[str]
    digits: bool
    model: Model
    statistic: str = ""
    """If each pile has a value, the name of their statistic."""


class InputRow(NamedTuple):
    line: int
    cells: list[str]
    """One for each column, without the spaces around it."""
    exact: Sequence[object]
    """The same cells as JSON has them, or with all that stood between their quotation marks."""


class InputTable(NamedTuple):
    line: int
    names: list[str]
    rows: Iterator[InputRow]
    delimiter: str = ""
    """JSON has none."""


def column_name(text: str) -> str:
    name = text.strip().lower()
    return "" if _PLACEHOLDER_NAME.fullmatch(name) else name


def named_columns(names: Sequence[str], arity: int, wanted: list[str]) -> list[str] | None:
    """The columns that were asked for, or else those whose names say that they hold piles."""
    choices = [wanted] if wanted else PILE_COLUMNS[arity]
    return next((choice for choice in choices if set(choice) <= set(names)), None)


def numbered_columns(names: Sequence[str]) -> list[int]:
    """The places of the first columns that are called 0, 1, 2, ..., or p1, p2, ..., or the like."""
    for start, name in enumerate(names):
        if first := re.fullmatch(r"(\D*)([01])(\D*)", name):
            places = [start]
            for at in range(start + 1, len(names)):
                if names[at] != f"{first[1]}{int(first[2]) + len(places)}{first[3]}":
                    break
                places.append(at)
            if len(places) > 1 or name == "0":
                return places
    return []
