"""`Pile`, the value that users hold, and its conversion to and from internal tuples.

A pile is a partition, listed as column heights, and its level is its number of grains. A model
(spm, ice:K or dominance) says how grains move, and so which partitions are piles. SPM(∞) puts an
infinite column before each pile. SPT is the tree in which a child is its parent plus one grain.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, Protocol, Self, cast, overload

from spmdb.errors import NotationError, NotInModelError, UsageError
from spmdb.model import piles
from spmdb.model.family import SPM, model_named
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.reading import notation


class _Parts(tuple[int, ...]):
    """A slice of a pile. It is a tuple, and also equals the list that SageMath would give."""

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __eq__(self, other: object) -> bool:
        return tuple(self) == (tuple(other) if isinstance(other, list) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


class Pile:
    """A pile of one model: a partition that its grains can form. It is immutable and hashable.

    It is made from column heights, or from any notation that the command line reads. Raises
    NotationError, NotInModelError or LimitError.

    >>> pile = Pile("4+2+1")
    >>> pile
    Pile([4, 2, 1])
    >>> print(pile, pile.level, pile.id)
    [4,2,1] 7 26
    >>> pile == Pile([4, 2, 1, 0]) == Pile("id:26") == Pile(str(pile))
    True

    A finite pile equals the list or the tuple of its columns, and hashes as that tuple. So does
    a slice of a pile.

    >>> pile == [4, 2, 1], pile in {(4, 2, 1)}, pile[1:] == [2, 1], pile[1:] != (2, 1)
    (True, True, True, False)

    Pile("inf,4,2,1") is χ(4,2,1) in SPM(∞). Its attributes describe (4,2,1), except that
    `plateaus`, `cliffs` and `falls` count the infinite column as column 1. As a sequence, it
    begins with `math.inf`.

    A pile is of the model "spm" unless `model` names another. Piles of different models are
    never equal, and cannot be mixed in one call. `Pile(pile, model)` converts a pile.

    >>> Pile([1, 1, 1], model="dominance").id, Pile([4, 2, 1], model="dominance").id
    (6, 35)

    There is no `<`, since sorting by a partial order goes silently wrong: see `compare`.
    """

    __slots__ = ("_columns", "_infinite", "_model")
    _columns: Columns
    _infinite: bool
    _model: Model

    def __init__(self, value: "PileLike" = (), model: str | None = None) -> None:
        # A result such as an `Arrow` or an `Entry` stands for its field `pile`.
        value, self._model = getattr(value, "pile", value), model_named(model)
        if isinstance(value, Pile):
            self._columns, self._infinite = value._columns, value._infinite
            if model is None:
                self._model = value._model
            elif self._model is not value._model:
                first_column = 1 + self._infinite
                self._model.require_member(self._columns, first_column)
        elif isinstance(value, str):
            written = notation.read(value)
            self._columns, self._infinite = (
                notation.columns_of(written, self._model),
                written.infinite,
            )
        elif isinstance(value, Iterable) and not isinstance(value, bytes | dict | set):
            heights: Iterator[Any] = iter(value)
            first = next(heights, 0)
            self._infinite = first in ("inf", math.inf)
            rest = heights if self._infinite else chain([first], heights)
            self._columns = notation.checked(rest, self._model, self._infinite)
        else:
            raise NotationError(f"A pile is a list of heights or a text, not {value!r:.40}.")

    @classmethod
    def from_id(cls, node: int, model: str | None = None) -> Self:
        """The pile whose id is `node`. Ids are the same in every file of a model. Inverse: `id`.

        >>> Pile.from_id(26)
        Pile([4, 2, 1])
        """
        chosen = model_named(model)
        return cls._of(chosen, chosen.ids.pile(node))

    @classmethod
    def _of(cls, model: Model, columns: Columns, infinite: bool = False) -> Self:
        """A pile made without any check, from columns that are known to be in the model."""
        pile = cls.__new__(cls)
        pile._columns, pile._infinite, pile._model = columns, infinite, model
        return pile

    @property
    def columns(self) -> tuple[int, ...]:
        """The heights of the finite, non-empty columns."""
        return self._columns

    @property
    def model(self) -> str:
        """The name of its model: "spm", "ice:2", ..., or "dominance"."""
        return self._model.name

    @property
    def infinite(self) -> bool:
        """Whether an infinite column stands before `columns`."""
        return self._infinite

    @property
    def id(self) -> int:
        """The id in every file of its model. Raises LimitError past the limit for ids."""
        return self._model.ids.id_of(self._columns)

    @property
    def level(self) -> int:
        """The number of grains."""
        return sum(self._columns)

    @property
    def height(self) -> int:
        """The height of the first column."""
        return piles.height(self._columns)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self._columns)

    @property
    def stairs(self) -> int:
        """e(s), the number of leading steps. A step is a column exactly 1 higher than the next."""
        return piles.stairs(self._columns)

    @property
    def falls(self) -> int:
        """The total distance, in columns, that its grains have moved from the top of its level.

        For an infinite pile it is measured from the top of SPM(∞). In SPM it is the number of edges
        on every path down to the pile. In other models one slide may pass several columns.
        """
        from_infinity = self.level if self._infinite else 0
        return piles.falls(self._columns) + from_infinity

    @property
    def plateaus(self) -> list[int]:
        """The numbers, from 1, of the columns that are as high as the next."""
        finite = piles.plateaus(self._columns)
        return [i + 1 for i in finite] if self._infinite else finite

    @property
    def cliffs(self) -> list[int]:
        """The numbers, from 1, of the columns from which a grain can fall."""
        finite = piles.cliffs(self._columns)
        return [1, *(i + 1 for i in finite)] if self._infinite else finite

    @property
    def shot_vector(self) -> list[int]:
        """k_0, k_1, ... without its zeros: the level, then how often each column has fallen."""
        return piles.shot_vector(self._columns)[:-1]

    @property
    def n_tag(self) -> int | None:
        """The k for which it is the root of an N_k subtree of the tree SPT, or None."""
        return self._model.tags(self._columns)[0]

    @property
    def x_tag(self) -> int | None:
        """The greatest k for which it is the root of an X_k subtree of the tree SPT, or None."""
        return self._model.tags(self._columns)[1]

    def _heights(self) -> Columns:
        return (cast(int, math.inf), *self._columns) if self._infinite else self._columns

    def __iter__(self) -> Iterator[int]:
        return iter(self._heights())

    def __len__(self) -> int:
        return len(self._columns) + self._infinite

    @overload
    def __getitem__(self, index: int) -> int: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[int, ...]: ...

    def __getitem__(self, index: int | slice) -> int | tuple[int, ...]:
        found = self._heights()[index]
        return _Parts(found) if isinstance(found, tuple) else found

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list | tuple):
            return not self._infinite and self._columns == tuple(other)
        if not isinstance(other, Pile):
            return NotImplemented
        is_alike = self._infinite == other._infinite and self._model is other._model
        return is_alike and self._columns == other._columns

    def __hash__(self) -> int:
        return hash((self._columns, True) if self._infinite else self._columns)

    def __str__(self) -> str:
        return piles.text(self._columns, self._infinite)

    def __repr__(self) -> str:
        model = "" if self._model.is_default else f", model={self.model!r}"
        return f"Pile({str(self) if self._infinite else list(self._columns)!r}{model})"

    def __reduce__(self) -> tuple[type[Self], tuple[str, ...]]:
        return type(self), (str(self),) if self._model.is_default else (str(self), self.model)

    def __conform__(self, _protocol: object) -> str:
        """The text that the tables hold, which sqlite3 binds in place of the pile."""
        return str(self)

    def _repr_svg_(self) -> str | None:
        from spmdb.figures.grains import pile_svg

        return None if self._infinite else pile_svg(self._columns)


class _HasPile(Protocol):
    """A result that has a `pile` field, such as an `Arrow`, an `Entry` or a `Node`."""

    @property
    def pile(self) -> Pile: ...


PileLike = Pile | str | Iterable[int] | _HasPile
"""What every function accepts in place of a `Pile`."""


class Arrow(NamedTuple):
    """An edge seen from one end: its label, and the pile at the other end."""

    label: int
    pile: Pile


class Entry(NamedTuple):
    """A pile with its id."""

    id: int
    pile: Pile


class Setting(NamedTuple):
    """The model of the piles given to one call, and whether they have an infinite column.

    The piles in the answer are made in the same setting.
    """

    model: Model
    infinite: bool = False

    def pile(self, s: Columns) -> Pile:
        return Pile._of(self.model, s, self.infinite)

    def arrow(self, found: piles.Neighbour) -> Arrow:
        """A (label, columns) pair as an `Arrow`. An infinite first column adds 1 to the label."""
        label, s = found
        return Arrow(label + 1 if self.infinite else label, self.pile(s))


def unwrap(*values: PileLike, model: str | None) -> tuple[list[Columns], Setting]:
    """The columns of each of the given piles, and the `Setting` that they share.

    A list or a text takes the model of the `Pile` objects among `values`, or else `model`. Raises
    UsageError if the models differ, or if finite and infinite piles are mixed.
    """
    values = tuple(getattr(value, "pile", value) for value in values)
    models = {value._model for value in values if isinstance(value, Pile)}
    models |= set() if model is None else {model_named(model)}
    if len(models) > 1:
        raise UsageError(
            f"This question mixes the models {' and '.join(sorted(map(str, models)))}, whose ids "
            "and sups differ. Convert a pile with Pile(pile, model=...)."
        )
    chosen = models.pop() if models else SPM
    given = [Pile(value, chosen.name) for value in values]
    if len({pile.infinite for pile in given}) > 1:
        raise UsageError(
            "One pile is in SPM(∞) and another is finite, and the maps χ and π embed a finite "
            "pile differently. Convert the finite one with `chi` or `pi` first."
        )
    return [pile.columns for pile in given], Setting(chosen, given[0].infinite)


def is_pile(value: PileLike, *, model: str | None = None) -> bool:
    """Whether `value` is a pile of the model. Raises NotationError if it cannot be read.

    >>> is_pile([4, 2, 1]), is_pile("7,1,1,1"), is_pile("7,1,1,1", model="ice:2")
    (True, False, True)
    """
    try:
        Pile(value, model)
    except NotInModelError:
        return False
    return True
