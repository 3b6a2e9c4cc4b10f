"""The pile as a value, and the maps χ and π into SPM(∞)."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple, Protocol, Self, cast, overload

from spmdb import limits
from spmdb.errors import NotationError, NotInModelError, UsageError
from spmdb.formats import notation
from spmdb.model import piles, ranking, tree
from spmdb.model.piles import Columns


class Pile:
    """A configuration of the Sand Pile Model. It is immutable and hashable.

    It is made from column heights, or from any notation that the command line reads. Raises
    NotationError, NotInModelError or LimitError.

    >>> pile = Pile("4+2+1")
    >>> pile
    Pile([4, 2, 1])
    >>> print(pile, pile.level, pile.id)
    [4,2,1] 7 26
    >>> pile == Pile([4, 2, 1, 0]) == Pile("id:26") == Pile(str(pile))
    True

    Pile("inf,4,2,1") is χ(4,2,1) in SPM(∞). Its attributes describe (4,2,1), except that
    `plateaus`, `cliffs` and `falls` count the infinite column as column 1. As a sequence, it
    begins with `math.inf`.

    There is no `<`, since sorting by a partial order goes silently wrong: see `compare`.
    """

    __slots__ = ("_columns", "_infinite")
    _columns: Columns
    _infinite: bool

    def __init__(self, value: "PileLike" = ()) -> None:
        value = getattr(value, "pile", value)
        if isinstance(value, Pile):
            self._columns, self._infinite = value._columns, value._infinite
        elif isinstance(value, str):
            written = notation.read(value)
            self._columns, self._infinite = notation.columns_of(written), written.infinite
        elif isinstance(value, Iterable) and not isinstance(value, bytes | dict | set):
            heights: Iterator[Any] = iter(value)
            first = next(heights, 0)
            self._infinite = first in ("inf", math.inf)
            rest = heights if self._infinite else chain([first], heights)
            self._columns = notation.checked(rest, self._infinite)
        else:
            raise NotationError(f"A pile is a list of heights or a text, not {value!r:.40}.")

    @classmethod
    def from_id(cls, node: int) -> Self:
        """The pile that has an id, in every database. Inverse: `id`.

        >>> Pile.from_id(26)
        Pile([4, 2, 1])
        """
        return cls._of(ranking.pile_with_id(node))

    @classmethod
    def _of(cls, columns: Columns, infinite: bool = False) -> Self:
        """Wrap columns that are known to be in the model."""
        pile = cls.__new__(cls)
        pile._columns, pile._infinite = columns, infinite
        return pile

    @property
    def columns(self) -> tuple[int, ...]:
        """The heights of the finite, non-empty columns."""
        return self._columns

    @property
    def infinite(self) -> bool:
        """Whether an infinite column stands before `columns`."""
        return self._infinite

    @property
    def id(self) -> int:
        """The id in every database. Raises LimitError past the level limit for ids."""
        return ranking.pile_id(self._columns)

    @property
    def level(self) -> int:
        """The number of grains."""
        return sum(self._columns)

    @property
    def height(self) -> int:
        """The first column."""
        return piles.height(self._columns)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self._columns)

    @property
    def stairs(self) -> int:
        """e(s), the number of leading steps."""
        return piles.stairs(self._columns)

    @property
    def falls(self) -> int:
        """The number of falls on every way from the top of its level, or of SPM(∞)."""
        return piles.falls(self._columns) + self._infinite * self.level

    @property
    def plateaus(self) -> list[int]:
        """The columns that are as high as the next."""
        return [i + self._infinite for i in piles.plateaus(self._columns)]

    @property
    def cliffs(self) -> list[int]:
        """The columns from which a grain can fall."""
        return [1] * self._infinite + [i + self._infinite for i in piles.cliffs(self._columns)]

    @property
    def shot_vector(self) -> list[int]:
        """k_0, k_1, ... without its zeros: the level, then how often each column has fallen."""
        return piles.shot_vector(self._columns)[:-1]

    @property
    def n_tag(self) -> int | None:
        """The k for which it is the root of an N_k subtree of SPT, if any."""
        return tree.n_tag(self._columns)

    @property
    def x_tag(self) -> int | None:
        """The greatest k for which it is the root of an X_k subtree of SPT, if any."""
        return tree.x_tag(self._columns)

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
        return self._heights()[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pile):
            return NotImplemented
        return (self._columns, self._infinite) == (other._columns, other._infinite)

    def __hash__(self) -> int:
        return hash((self._columns, self._infinite))

    def __str__(self) -> str:
        return piles.text(self._columns, self._infinite)

    def __repr__(self) -> str:
        return f"Pile({str(self)!r})" if self._infinite else f"Pile({list(self._columns)})"

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str(self),)

    def __conform__(self, _protocol: object) -> str:
        """sqlite3 binds a pile as the text that the tables hold."""
        return str(self)

    def _repr_svg_(self) -> str | None:
        from spmdb.figures.grains import pile_svg

        drawable = not self._infinite and self.level <= limits.FIGURE_SIZE
        return pile_svg(self._columns) if drawable else None


class _HasPile(Protocol):
    """A result such as an `Arrow`, an `Entry` or a `Node`."""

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


def arrow(found: piles.Arrow, infinite: bool) -> Arrow:
    """χ raises every label by one."""
    return Arrow(found[0] + infinite, Pile._of(found[1], infinite))


def unwrap(*values: PileLike) -> tuple[list[Columns], bool]:
    """The columns of piles that are all finite or all infinite, and which of the two."""
    given = [Pile(value) for value in values]
    if len({pile.infinite for pile in given}) > 1:
        raise UsageError(
            "One pile is in SPM(∞) and another is finite, and χ and π would place it differently. "
            "Convert it with `chi` or `pi` first."
        )
    return [pile.columns for pile in given], given[0].infinite


def is_pile(value: PileLike) -> bool:
    """Whether some heights are a pile of the model. Raises NotationError if they cannot be read.

    >>> is_pile([4, 2, 1]), is_pile("7,1,1,1"), is_pile([1, 2])
    (True, False, False)
    """
    try:
        Pile(value)
    except NotInModelError:
        return False
    return True


def _finite(value: PileLike, name: str) -> Columns:
    (s,), infinite = unwrap(value)
    if infinite:
        raise UsageError(f"{name} takes a finite pile. For the way back, use its inverse.")
    return s


def _tail(value: PileLike, name: str) -> Columns:
    (s,), infinite = unwrap(value)
    if not infinite:
        raise UsageError(f"The inverse of {name} takes a pile of SPM(∞), such as inf,2,1.")
    return s


def chi(pile: PileLike) -> Pile:
    """χ(s) = (∞, s_1, s_2, ...), the isomorphism onto SPM(∞). Inverse: `chi_inverse`.

    >>> chi([4, 2, 1])
    Pile('[inf,4,2,1]')
    """
    return Pile._of(_finite(pile, "χ"), infinite=True)


def chi_inverse(pile: PileLike) -> Pile:
    """The finite pile that χ takes to this one.

    >>> chi_inverse("inf,4,2,1")
    Pile([4, 2, 1])
    """
    return Pile._of(_tail(pile, "χ"))


def pi(pile: PileLike) -> Pile:
    """π(s) = (∞, s_2, s_3, ...), which embeds a level in SPM(∞). Inverse: `pi_inverse`.

    >>> pi([4, 2, 1])
    Pile('[inf,2,1]')
    """
    return Pile._of(_finite(pile, "π")[1:], infinite=True)


def pi_inverse(pile: PileLike, level: int) -> Pile:
    """The pile of a level that π takes to this one. Raises NotInModelError if there is none.

    >>> pi_inverse("inf,2,1", 7)
    Pile([4, 2, 1])
    """
    tail = _tail(pile, "π")
    level = limits.GRAINS.check(level)
    height = piles.height(tail)
    lowest = sum(tail) + height + bool(tail and piles.clashing_plateaus((height, *tail)))
    if level < lowest:
        raise NotInModelError(
            f"No pile of level {level} maps to {piles.text(tail, True)}. "
            f"The lowest level that has one is {lowest}."
        )
    return Pile([level - sum(tail), *tail])
