"""An SQL expression as a statistic: the value that SQLite gives it for each pile.

SQLite itself is asked which names the expression uses. Their values come from arrays, so the piles
need not be stored, and each distinct tuple of them is judged only once.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb import limits
from spmdb.api.sources import Sources
from spmdb.arrays.built_in.table import BuiltIn, PileStatistic
from spmdb.arrays.columns import widened
from spmdb.arrays.distinct import tally
from spmdb.arrays.pieces import Piece
from spmdb.arrays.ranges import computed_pieces
from spmdb.arrays.tables import values_of
from spmdb.errors import LimitError, QueryError, SpmError
from spmdb.files import command_on
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.model.records import NodeRow
from spmdb.progress import notices
from spmdb.reading.sql_text import Statement, as_columns, quoted_names
from spmdb.sql.querier import GIVEN, NoSuchColumnError, Querier, SqlValue
from spmdb.statistics.lookup import UnknownStatisticError
from spmdb.store.sql_arithmetic import ANY_NUMBER, Arithmetic, Bound, arithmetic_of, bound_of

Spread = Callable[[NDArray[Any]], NDArray[Any]]

_SQL_TYPES = {int: "INTEGER", str: "TEXT"}
_RANDOM_FUNCTIONS = {"random", "randomblob"}
_PLACE = '"place of the pile"'
"""A column whose name no statistic can have."""


class Expression:
    """The text of an expression, with the statistics that it names.

    Raises QueryError if the text is no expression, and `refusal` if it sums over the piles.
    """

    def __init__(self, sources: Sources, model: Model, text: str, refusal: type[SpmError]) -> None:
        self._sources, self._model, self._finder = sources, model, sources.statistics(model)
        self.statement = Statement(text)
        if fault := self.statement.fault_as_an_expression():
            raise QueryError(f"SQL error: {fault}")
        self._value = f"({as_columns(text, quoted_names(text))}\n)"
        self._statistics: dict[str, PileStatistic] = {}
        self._joins: dict[str, str] = {}
        self._learn_names()
        if self._sums_over_piles():
            raise refusal(
                "The expression must give one value for each pile, and not sum over them. "
                "For a value of the whole level, use a window, as in max(width) OVER ()."
            )
        self.has_window = self._has_window()
        self._query = self._select(self._value)
        if self.has_window:
            self._query += f" ORDER BY nodes.{_PLACE}"
        self._program = self._querier.program(self._query, len(self._statistics))
        self._mention_names_in_subqueries()
        self._mention_mixed_types()
        self.is_random = bool(self._program.functions & _RANDOM_FUNCTIONS)
        self.arithmetic = Arithmetic()
        """What it may do to integers, on the piles that it has been given so far."""
        self._weighed: tuple[dict[str, Bound], int] = {}, -1
        """The bounds of the given values, and the level, that `arithmetic` covers."""
        self._of_level = lru_cache(maxsize=1)(self._of_whole_level)

    @property
    def _querier(self) -> Querier:
        return self._sources.querier_in(self._model)

    @property
    def built_in_names(self) -> list[str]:
        """The names in it that are not the file's own statistics."""
        return [name for name, each in self._statistics.items() if isinstance(each, BuiltIn)]

    def _select(self, what: str, reads_values: bool = True) -> str:
        """A query in which each name has its value for each given pile, or else is NULL."""
        columns = [f"key AS {_PLACE}"]
        for at, (name, statistic) in enumerate(self._statistics.items()):
            value = f"{GIVEN}{at}(key)" if reads_values else "NULL"
            if isinstance(statistic, BuiltIn):  # so that it compares as a column of `nodes` does
                value = f"CAST({value} AS {_SQL_TYPES[statistic.kind]})"
            columns.append(f'{value} AS "{name}"')
        # A plain subquery would have a `rowid`, which is always NULL.
        given = f'WITH "given piles" AS (SELECT {", ".join(columns)} FROM json_each(?))'
        return f'{given} SELECT {what} FROM "given piles" AS nodes{"".join(self._joins.values())}'

    def _on_no_piles(self, clause: str = "") -> list[SqlValue]:
        """The rows that the expression gives for no piles at all."""
        return self._querier.run_over(self._select(self._value, reads_values=False) + clause, [], 0)

    def _learn_names(self) -> None:
        """Add each name that SQLite misses."""
        while True:
            try:
                self._on_no_piles(" LIMIT 0")
                return
            except NoSuchColumnError as error:
                self._add(error)

    def _sums_over_piles(self) -> bool:
        return bool(self._on_no_piles())

    def _has_window(self) -> bool:
        try:
            self._on_no_piles(f" WHERE {self._value}")
        except QueryError:  # SQLite allows all else in a WHERE
            return True
        return False

    def _mention_names_in_subqueries(self) -> None:
        """Give a notice if a subquery on `nodes` names a statistic, which is no column there."""
        tables = self._program.tables
        columns = {*NodeRow._fields, *(table.removeprefix("stat_") for table in tables)}
        names = self.statement.bare_names_in_subqueries().intersection(self._statistics) - columns
        if names and "nodes" in tables:
            notices.warning(
                "Inside a subquery, %s belongs to the pile that is being tried. "
                "For the subquery's own piles, write spm_stat(pile, '%s').",
                *(min(names), min(names)),
            )

    def _mention_mixed_types(self) -> None:
        """Give a notice for a statistic of texts that is compared with a number, or the reverse."""
        for name, relation, constant in self.statement.comparisons():
            statistic, value = self._statistics.get(name), constant[0].text
            if not statistic or len(constant) > 1 or relation == "like" or name == "pile":
                continue
            is_text = value.startswith("'")
            is_converted = isinstance(statistic, BuiltIn) and value.strip("'-").isdecimal()
            if is_text != (statistic.kind is str) and not is_converted:
                notices.warning(
                    "%s holds %s, and is compared with %.40s. In SQL, every number is less than "
                    "every text.",
                    *(name, "numbers" if is_text else "texts", value),
                )

    def _add(self, error: NoSuchColumnError) -> None:
        table, _, name = error.name.lower().rpartition(".")
        if re.fullmatch(r"stat_\w+", table) and table not in self._joins:
            names = ["id", table.removeprefix("stat_")]
            self._joins[table] = f' LEFT JOIN {table} USING (id, "{names[1]}")'
        elif table in ("", "nodes") and name not in self._statistics:
            names = [name]
        else:
            raise error
        try:
            self._statistics |= {each: self._finder.find(each, []) for each in names}
        except UnknownStatisticError as unknown:
            raise QueryError(f"SQL error: no such column: {error.name}\n{unknown}") from None

    def require(self, levels: range) -> None:
        """Raise an error unless it has a value on all these levels."""
        self._statistics = {name: self._finder.find(name, levels) for name in self._statistics}
        tables = self._program.tables
        for table in tables:
            if table.startswith("stat_") and table.removeprefix("stat_") in self._finder.records():
                self._finder.stored(table.removeprefix("stat_"), levels)
        if (relations := _relations_among(tables)) and not self._sources.stored.holds(levels[-1]):
            growing = command_on(self._sources.path, f"grow --to {levels[-1]}")
            raise QueryError(
                f"The expression reads the table {min(relations)}, and level "
                f"{levels[-1]} is not stored there. Run {growing}."
            )
        if self.has_window:
            self._model.require_level_within(levels[-1], limits.ORDERED_PILES, "a window function")

    def of(self, piece: Piece) -> NDArray[np.object_]:
        """Its value for each pile, as Python objects."""
        values, spread = self.distinct_values(piece)
        return spread(values)

    def distinct_values(self, piece: Piece) -> tuple[NDArray[np.object_], Spread]:
        """Some values, and the function that takes an array like them to one entry per pile."""
        if self.has_window:
            return piece.from_whole_levels(self._of_level), _unchanged
        columns = [statistic.of(piece) for statistic in self._statistics.values()]
        if self.is_random or any(column.dtype == object for column in columns):
            return self._judged(piece.top_level, columns, len(piece)), _unchanged
        distinct = tally(columns or [np.zeros(len(piece), bool)])
        found = self._judged(piece.top_level, distinct.values[: len(columns)], len(distinct.counts))
        return found, distinct.spread

    def _of_whole_level(self, level: int) -> NDArray[np.object_]:
        parts = [
            [statistic.of(piece) for statistic in self._statistics.values()]
            for piece in computed_pieces(self._model, level)
        ]
        columns = [np.concatenate(list(map(widened, each))) for each in zip(*parts, strict=True)]
        return self._judged(level, columns, self._model.ids.level_size(level))

    def _judged(self, level: int, columns: list[NDArray[Any]], rows: int) -> NDArray[np.object_]:
        """Its value in each row of some columns, which are of piles up to a level."""
        given = [
            values_of(*each) for each in zip(self._statistics, map(widened, columns), strict=True)
        ]
        extremes = [list(_extremes(values)) for values in given]
        for name, ends in zip(self._statistics, extremes, strict=True):
            if any(isinstance(end, int) and not -(2**63) <= end < 2**63 for end in ends):
                raise LimitError(
                    f"At level {level}, {name} does not fit the 64 bits of an integer in SQL. "
                    "Use a Python function, whose integers are exact."
                )
        self._weigh(level, extremes)
        return np.array(self._querier.run_over(self._query, given, rows), object)

    def _weigh(self, level: int, extremes: list[list[object]]) -> None:
        """Give a notice, once, for each way that SQL's arithmetic may mislead on such values."""
        bounds = {
            f"{GIVEN}{at}": reduce(Bound.joined, map(bound_of, ends)) if ends else Bound()
            for at, ends in enumerate(extremes)
        }
        known, known_level = self._weighed
        bounds = {name: bound.joined(known.get(name, bound)) for name, bound in bounds.items()}
        level = max(level, known_level)
        if (bounds, level) == self._weighed:
            return
        others, rows = self._other_bounds(level)
        before, found = self.arithmetic, arithmetic_of(self._program.steps, bounds, others, rows)
        self._weighed, self.arithmetic = (bounds, level), found.joined(before)
        if found.divides_integers and not before.divides_integers:
            notices.warning(
                "SQL divides integers and drops the remainder. For a ratio, write * 1.0 /."
            )
        if found.keeps_a_sign and not before.keeps_a_sign:
            notices.warning(
                "In SQL, the remainder of a negative number is negative: -1 % 5 is -1. "
                "For the residue 4, write (x % 5 + 5) % 5."
            )
        if found.may_overflow and not before.may_overflow:
            notices.warning(
                "From level %d on, this expression may overflow 64 bits. SQLite would then give a "
                "wrong value without a word. Use a Python function, whose integers are exact.",
                level,
            )

    def _other_bounds(self, level: int) -> tuple[Bound, int]:
        """A bound on what it reads from tables and from pile text, and on the rows of a sum."""
        tables, bounds, rows = self._program.tables, [Bound(level)], level + 1
        if tables or self.has_window:
            rows = self._model.ids.of_level(level).stop
        if tables or "spm_id" in self._program.functions:
            stop = self._model.ids.of_level(min(level, limits.RANKED_LEVEL.most)).stop
            bounds += Bound(stop), Bound(piles.triangle(level))
        if tables - _relations_among(tables) - set(self._joins):  # the user's own may hold anything
            bounds.append(ANY_NUMBER)
        return reduce(Bound.joined, bounds), rows


def _relations_among(tables: set[str]) -> set[str]:
    """Those of some tables that hold the lattice."""
    if not tables:  # the schema loads SQLAlchemy
        return tables
    from spmdb.store.schema import RELATIONS

    return tables & set(RELATIONS)


def _unchanged(values: NDArray[Any]) -> NDArray[Any]:
    return values


def _extremes(values: list[Any]) -> Iterator[object]:
    """The least and the greatest value of each type."""
    kinds = set(map(type, values))
    for kind in kinds - {type(None)}:
        own: list[Any] = (
            values if len(kinds) == 1 else [value for value in values if type(value) is kind]
        )
        yield from (min(own), max(own))
