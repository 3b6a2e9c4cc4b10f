"""The types of an input table of piles, from delimited text or JSON, and the known column names."""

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
"""For one pile to a row and for two, the column names that hold piles, in order of preference."""
STATE_COLUMNS = {1: [["state"], ["states"]], 2: [["source_state", "target_state"]]}
"""The same for the states of a game, which may also be in the columns of piles."""
NODE_COLUMNS = {"node", "source", "target", "parent", "child"}
"""Columns that hold ids in spmdb's tables, but may hold piles in other programs' tables."""
LIST_COLUMNS = {"plateaus", "cliffs", "shot_vector", "inside"}
"""Columns in which spmdb prints lists that look like piles and are not."""
OWN_COLUMNS = {
    *("id", "pile", "level", "height", "width", "stairs", "falls", "n_tag", "x_tag", "label"),
    *("kind", "k", "line", "input", "depth", "enters", "layer", "size", "chain", "level_label"),
    *("source_pile", "target_pile", "parent_pile", "child_pile"),
    *NODE_COLUMNS,
    *LIST_COLUMNS,
}
"""The column names that are recognized as spmdb's own output."""
_PLACEHOLDER_NAME = re.compile(r"unnamed: [0-9]+|\.\.\.[0-9]+")  # from pandas or R, for no name


class ReadRequest(NamedTuple):
    """What to read from a file: `arity` piles (1 or 2) of `model` in each row."""

    arity: int
    columns: list[str]
    """The columns that the user has named as holding the piles. It may be empty."""
    digits: bool
    """Whether 421 means 4,2,1."""
    model: Model
    statistic: str = ""
    """The name of the statistic, if the file gives a value for each pile."""
    of_states: bool = False
    """Whether the file holds states of a game, whose numbers may be negative or rise."""

    def named_columns(self, names: Sequence[str]) -> list[str] | None:
        """Those of the column `names` that hold the piles or states, or None if none is known."""
        for choice in STATE_COLUMNS[self.arity] if self.of_states and not self.columns else ():
            if set(choice) <= set(names):
                return choice
        return named_columns(names, self.arity, self.columns)


class InputRow(NamedTuple):
    """One row of a table, with its line number."""

    line: int
    cells: list[str]
    """The text in each column, without the spaces around it."""
    exact: Sequence[object]
    """The same cells as JSON values, or as text that keeps the spaces inside quotation marks."""


class InputTable(NamedTuple):
    """A table whose rows are read lazily. `line` is the header's line number, or 0 for JSON."""

    line: int
    names: list[str]
    rows: Iterator[InputRow]
    delimiter: str = ""
    """Empty for JSON."""


def column_name(text: str) -> str:
    """A header cell as a name in lower case, or "" if it is a placeholder for a missing name."""
    name = text.strip().lower()
    return "" if _PLACEHOLDER_NAME.fullmatch(name) else name


def named_columns(names: Sequence[str], arity: int, wanted: list[str]) -> list[str] | None:
    """The names of the columns of piles: `wanted` if given, else usual ones. None if absent."""
    choices = [wanted] if wanted else PILE_COLUMNS[arity]
    return next((choice for choice in choices if set(choice) <= set(names)), None)


def numbered_columns(names: Sequence[str]) -> list[int]:
    """The indices of the first sequence of columns named like 0, 1, 2, ... or p1, p2, ..."""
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
