"""The spm_ functions and REGEXP. Like SQL's own functions, they give NULL for a NULL argument.

In SQL, a pile is a text that lists its column heights, such as '[4,2,1]'. Its shot vector has the
number of grains to the right of each column, and its level is its number of grains.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from operator import le
from typing import Any, cast

from spmdb.errors import NotationError, NotInModelError, QueryError
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.objects import maps, order
from spmdb.objects.pile import Pile
from spmdb.sql.patterns import portable
from spmdb.sql.querier import SqlFunctions, SqlValue, fits_64_bits, plain_value
from spmdb.sql.scope import Finder

_REMEMBERED = 1 << 16  # piles in each cache
_RUN, _REMEMBERED_RUNS = 1024, 1024  # the consecutive ids in one run, and the runs in the cache
_HIGHEST_IN_RUNS = 160  # no file holds a higher level, so higher piles come one by one


def _require_64_bits(number: int) -> int:
    if not fits_64_bits(number):
        raise QueryError(f"{number} does not fit the 64 bits of an integer in SQL.")
    return number


def _nth(numbers: Sequence[int], i: SqlValue, first: int) -> int:
    """Entry `i` of `numbers`, whose positions start at `first`, or 0 past their end."""
    if not isinstance(i, int) or i < first:
        raise QueryError(f"The position must be a whole number from {first} up, not {i!r:.40}.")
    return numbers[i - first] if i - first < len(numbers) else 0


def regexp(search: Callable[[str, str], object] = re.search) -> SqlFunctions:
    """The function behind `text REGEXP pattern`, which SQLite leaves to its host."""

    def matches(pattern: SqlValue, text: SqlValue) -> bool:
        return search(portable(str(pattern)), str(text)) is not None

    return {"regexp": (2, _passing_nulls(matches))}


def _passing_nulls(function: Callable[..., SqlValue]) -> Callable[..., SqlValue]:
    return lambda *values: None if not values or None in values else function(*values)


class _Functions:
    """The SQL functions that need only a model, with caches of the piles that they have parsed."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.pile = lru_cache(_REMEMBERED)(self._read)
        self._shots = lru_cache(_REMEMBERED)(self._shots_of)

    def _read(self, value: SqlValue) -> Pile:
        if not isinstance(value, str):
            raise NotationError(f"{value!r:.40} is not pile text. Pass a pile, such as '[4,2,1]'.")
        return Pile(value, self._model.name)

    def _shots_of(self, value: SqlValue) -> tuple[bool, list[int]]:
        """Whether the pile has an infinite first column, and its shot vector."""
        return (pile := self.pile(value)).infinite, piles.shot_vector(pile.columns)

    def reaches(self, a: SqlValue, b: SqlValue) -> SqlValue:
        """Whether a >= b in the lattice. It uses a cache, as it may get all pairs of a level."""
        if a is None or b is None:
            return None
        (is_upper_infinite, upper), (is_lower_infinite, lower) = self._shots(a), self._shots(b)
        if is_upper_infinite != is_lower_infinite:
            order.compare(self.pile(a), self.pile(b))  # raises the error that explains the mismatch
        return all(map(le, upper, lower))  # a vector ends in 0, so a wider `upper` fails there

    def is_pile(self, value: SqlValue) -> bool:
        try:
            self.pile(value)
        except (NotationError, NotInModelError):
            return False
        return True

    def from_id(self, node: SqlValue) -> str:
        return str(Pile.from_id(cast(int, node), self._model.name))


_functions = cache(_Functions)


class _StatisticValues:
    """The values of `spm_stat`, computed and cached for runs of consecutive ids.

    A query asks for piles in such runs. `version` is in the cache's key, so that a change to the
    file makes the cached values obsolete.
    """

    def __init__(self, finder: Finder, version: Callable[[], object]) -> None:
        self._finder, self._version = finder, version
        self._run = lru_cache(_REMEMBERED_RUNS)(self._values_on_a_run)

    def _values_on_a_run(self, name: str, level: int, ids: range, _version: object) -> list[Any]:
        from spmdb.arrays.built_in.table import values_on
        from spmdb.arrays.ranges import ComputedPiece

        statistic = self._finder.find(name, [level])
        return values_on(statistic, ComputedPiece(self._finder.model, level, ids))

    def of(self, pile: Pile, name: SqlValue) -> SqlValue:
        if pile.infinite or not isinstance(name, str):
            raise QueryError("spm_stat takes a finite pile and a name, as in (pile, 'durfee').")
        if (level := pile.level) > _HIGHEST_IN_RUNS:
            value = self._finder.value(name, pile.columns)
        else:
            every = self._finder.model.ids.of_level(level)
            run, place = divmod(pile.id - every.start, _RUN)
            ids = every[run * _RUN : (run + 1) * _RUN]
            value = self._run(name, level, ids, self._version())[place]
        return _require_64_bits(value) if isinstance(value, int) else value


def sql_functions(finder: Finder, version: Callable[[], object]) -> SqlFunctions:
    """The SQL functions for one connection. The result of `version` changes with the file."""
    statistics, ours = _StatisticValues(finder, version), _functions(finder.model)
    pile = ours.pile
    functions: SqlFunctions = {
        "spm_compare": (2, lambda a, b: order.compare(pile(a), pile(b))),
        "spm_mobius": (2, lambda a, b: order.mobius(pile(a), pile(b))),
        "spm_inf": (-1, lambda *given: str(order.inf(*map(pile, given)))),
        "spm_sup": (-1, lambda *given: str(order.sup(*map(pile, given)))),
        "spm_pile": (1, lambda s: str(pile(s))),
        "spm_conjugate": (1, lambda s: str(maps.conjugate(pile(s)))),
        "spm_id": (1, lambda s: _require_64_bits(pile(s).id)),
        "spm_from_id": (1, ours.from_id),
        "spm_column": (2, lambda s, i: _nth(tuple(pile(s)), i, first=1)),
        "spm_shot": (2, lambda s, i: _nth(pile(s).shot_vector, i, first=0)),
        "spm_stat": (2, lambda s, name: statistics.of(pile(s), name)),
        "spm_is_pile": (1, ours.is_pile),
    }
    wrapped = {name: (arity, _passing_nulls(call)) for name, (arity, call) in functions.items()}
    # The last two deal with NULL themselves.
    return {**wrapped, **regexp(), "spm_reaches": (2, ours.reaches)}


def users_function(function: Callable[..., object], model: Model | None) -> Callable[..., SqlValue]:
    """A user's function, wrapped for SQL.

    With a `model`, texts become piles, and a NULL argument gives NULL without a call.
    """

    def call(*values: SqlValue) -> SqlValue:
        given = (Pile(v, model.name) if model and isinstance(v, str) else v for v in values)
        result = plain_value(function(*given))
        if isinstance(result, int):
            return _require_64_bits(result)
        if isinstance(result, float | str | bytes | Pile | None):
            return str(result) if isinstance(result, Pile) else result
        raise QueryError(f"SQL cannot hold {result!r:.40}. Return a number, a text or a Pile.")

    return _passing_nulls(call) if model else call
