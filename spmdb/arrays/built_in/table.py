"""The one table of built-in statistics. To add one, write its function and give it a line here.

A statistic is computed on a *piece*: some thousands of piles as one matrix. Many also have an
*automaton*, which computes them from the *rim*, a pile's boundary read as a word. That lets piles
be counted by their values without being built.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from spmdb import limits
from spmdb.arrays.built_in import dynamics, shapes
from spmdb.arrays.columns import ColumnMatrix, Numbers, greatest, widened
from spmdb.arrays.order.closure import reached
from spmdb.arrays.order.posets import poset_of_levels
from spmdb.arrays.pieces import Piece, piles_of
from spmdb.arrays.rim import automata
from spmdb.arrays.rim.automata import Automaton
from spmdb.arrays.rows import TALLEST_SPELLED, Integers, pile_lines
from spmdb.arrays.tables import ArrayTable, values_of
from spmdb.model import piles
from spmdb.model.models import Model


class PileStatistic(Protocol):
    """A value for each pile: a column of `nodes`, a built-in statistic, or a stored one."""

    @property
    def name(self) -> str: ...

    @property
    def kind(self) -> type:
        """The type, int, float or str, that holds all the values exactly."""

    def of(self, piece: Piece) -> NDArray[Any]:
        """The value of each pile. Integers may be in a narrow type, and flags stand for 1 and 0."""


def _require_nothing(model: Model, level: int) -> None:
    """Accept any model and level, since most statistics have a value for every pile."""


@dataclass(frozen=True)
class BuiltIn:
    """A built-in statistic, as an entry of the table.

    A name that ends in a capital letter stands for a family: "part_I" has the member "part_2".
    """

    name: str
    sentence: str
    """The description that users see."""
    function: Callable[..., Numbers]
    """Takes a piece and the `arguments`, and gives the value of each pile."""
    require: Callable[[Model, int], None] = _require_nothing
    """Raises an error unless the statistic has values up to this level of this model."""
    is_costly: bool = False
    """Whether one value needs work on its whole level, so that a stored copy is worth reading."""
    kind: type = int
    is_property: bool = False
    """Whether the value is 1 or 0, for true or false."""
    rim: Automaton | Callable[[int], Automaton | None] | None = None
    """The statistic's automaton, if it has one, or a function that makes the automaton. That
    function takes the `arguments`, or outside a family the model's reach K."""
    arguments: Sequence[int] = ()
    """For a member of a family, the number that replaces the capital letter."""

    def of(self, piece: Piece) -> Numbers:
        return self.function(piece, *self.arguments)

    def automaton(self, reach: int) -> Automaton | None:
        return self.rim(*self.arguments or [reach]) if callable(self.rim) else self.rim


def _of_shape(function: Callable[..., Numbers]) -> Callable[..., Numbers]:
    """A function of a matrix of piles, adapted to take a piece."""
    return lambda piece, *arguments: function(piece.columns, *arguments)


def _property(
    name: str, when: str, function: Callable[..., Numbers], rim: Automaton | None = None
) -> BuiltIn:
    """The entry for a property of the shape, which is 1 if the clause `when` holds."""
    return BuiltIn(name, f"1 if {when}.", _of_shape(function), is_property=True, rim=rim)


def _in_model(function: Callable[[ColumnMatrix, Model], Numbers]) -> Callable[[Piece], Numbers]:
    """A function of a matrix of piles and their model, adapted to take a piece."""
    return lambda piece: function(piece.columns, piece.model)


def _texts(piece: Piece) -> NDArray[Any]:
    if greatest(piece.columns[0]) <= TALLEST_SPELLED:
        return np.array(pile_lines(piece.columns.T).decode().split(), object)
    return np.array([piles.text(s) for s in piles_of(piece.columns)], object)


@lru_cache(maxsize=2)
def _reached_in_level(model: Model, level: int, downwards: bool) -> Integers:
    return reached(poset_of_levels(model, range(level, level + 1), model.title(level)), downwards)


def _reached(downwards: bool) -> Callable[[Piece], Numbers]:
    """The function that computes `below` if `downwards`, and otherwise `above`."""
    return lambda piece: piece.from_whole_levels(
        lambda level: _reached_in_level(piece.model, level, downwards)
    )


def _require_ids(model: Model, level: int) -> None:
    limits.RANKED_LEVEL.check(level)


def _require_pairs(model: Model, level: int) -> None:
    model.require_level_within(level, limits.PAIRED_PILES, "the statistics below and above")


def _require_parallel_steps(model: Model, level: int) -> None:
    model.require_spm("the statistic parallel_steps")
    limits.PARALLEL_STEPS_LEVEL.check(level)


# fmt: off
NODE_COLUMNS = (
    BuiltIn("id", "The pile's number, the same in every file of its model.",
            lambda piece: piece.ids, _require_ids),
    BuiltIn("level", "The number of grains.", lambda piece: piece.levels),
    BuiltIn("pile", "The pile as text, such as [4,2,1].", _texts, kind=str),
    BuiltIn("height", "The first part.", _of_shape(shapes.height), rim=automata.HEIGHT),
    BuiltIn("width", "The number of parts.", _of_shape(shapes.width), rim=automata.WIDTH),
    BuiltIn("stairs", "How many parts at the start are each exactly 1 more than the next.",
            _of_shape(shapes.stairs), rim=automata.STAIRS),
    BuiltIn("falls", "The sum of (i-1) times part i. In spm, the pile's rank from the top.",
            _of_shape(shapes.falls), rim=automata.FALLS),
    BuiltIn("n_tag", "In spm, k if the pile is the root of a subtree of type N_k.",
            _in_model(dynamics.n_tag)),
    BuiltIn("x_tag", "In spm, the greatest k for which the pile is the root of a subtree X_k.",
            _in_model(dynamics.x_tag)),
)

BUILT_IN = (
    *NODE_COLUMNS,
    BuiltIn("durfee", "The side of the Durfee square.",
            _of_shape(shapes.durfee), rim=automata.DURFEE),
    BuiltIn("dyson_rank", "The height minus the width.",
            _of_shape(shapes.dyson_rank), rim=automata.DYSON_RANK),
    BuiltIn("crank", "The crank of Andrews and Garvan.", _of_shape(shapes.crank)),
    BuiltIn("smallest", "The last part.", _of_shape(shapes.smallest), rim=automata.SMALLEST),
    BuiltIn("different_parts", "The number of distinct part sizes.",
            _of_shape(shapes.different_parts), rim=automata.DIFFERENT_PARTS),
    BuiltIn("odd_parts", "How many parts are odd.",
            _of_shape(shapes.odd_parts), rim=automata.ODD_PARTS),
    BuiltIn("most_repeats", "The greatest multiplicity of a part.",
            _of_shape(shapes.most_repeats), rim=automata.MOST_REPEATS),
    BuiltIn("part_I", "Part number I, or 0 if there is none.",
            _of_shape(shapes.part), rim=automata.part),
    BuiltIn("multiplicity_K", "How many parts equal K.",
            _of_shape(shapes.multiplicity), rim=automata.multiplicity),
    BuiltIn("hooks_T", "How many grains have hook length T.",
            _of_shape(shapes.hooks), rim=automata.hooks),
    _property("strict", "no two parts are equal", shapes.strict, automata.STRICT),
    _property("self_conjugate", "the pile equals its conjugate", shapes.self_conjugate),
    _property("graphical", "the parts are the degrees of a simple graph", shapes.graphical),
    _property("symplectic", "each odd part occurs an even number of times",
              shapes.symplectic, automata.in_pairs(1)),
    _property("orthogonal", "each even part occurs an even number of times",
              shapes.orthogonal, automata.in_pairs(0)),
    BuiltIn("out_degree", "The number of piles that it covers in its whole level.",
            _in_model(dynamics.out_degree), rim=automata.out_degree),
    BuiltIn("in_degree", "The number of piles that cover it in its whole level.",
            _in_model(dynamics.in_degree), rim=automata.in_degree),
    BuiltIn("below", "The number of piles below it in its level, itself included.",
            _reached(downwards=True), _require_pairs, is_costly=True),
    BuiltIn("above", "The number of piles above it in its level, itself included.",
            _reached(downwards=False), _require_pairs, is_costly=True),
    BuiltIn("parallel_steps",
            "In spm, the number of steps to the fixed point if all possible falls happen at once.",
            _of_shape(dynamics.parallel_steps), _require_parallel_steps),
)
# fmt: on

OF_THE_MODEL = {
    *("id", "n_tag", "x_tag", "out_degree", "in_degree", "below", "above", "parallel_steps")
}
"""The statistics that depend on a pile's model, and not only on its parts."""

DEGREES = {
    kind: next(entry for entry in BUILT_IN if entry.name == name)
    for kind, name in (("join", "out_degree"), ("meet", "in_degree"))
}
"""For join and for meet, the degree that is 1 exactly on the irreducible piles of that kind."""


def built_in(name: str) -> BuiltIn | None:
    """The entry for a name such as "durfee" or "part_2", or None if there is none."""
    member = re.fullmatch(r"(.+_)([1-9][0-9]{0,17})", name)
    for entry in BUILT_IN:
        stem, letter = entry.name[:-1], entry.name[-1]
        if not letter.isupper() and name == entry.name:
            return entry
        if letter.isupper() and member and member[1] == stem:
            sentence = re.sub(rf"\b{letter}\b", member[2], entry.sentence)
            return replace(entry, name=name, sentence=sentence, arguments=[int(member[2])])
    return None


def values_on(statistic: PileStatistic, piece: Piece) -> list[Any]:
    """The value of each pile of a piece as a Python object, or None where a tag is absent."""
    return values_of(statistic.name, widened(statistic.of(piece)))


def node_table(piece: Piece) -> ArrayTable:
    """The rows of the view `tagged_nodes` for a piece."""
    return {
        entry.name: piece.columns.T if entry.name == "pile" else widened(entry.of(piece))
        for entry in NODE_COLUMNS
    }
