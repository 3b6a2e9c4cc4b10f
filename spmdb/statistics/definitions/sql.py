"""A statistic that an SQL expression defines."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain

from spmdb.arrays.ranges import ComputedPiece
from spmdb.arrays.rows import split_range
from spmdb.errors import FileError, SpmError, StatisticError
from spmdb.model.piles import Columns
from spmdb.sql.arithmetic import Hazard
from spmdb.sql.expression import Expression
from spmdb.sql.querier import SqlValue
from spmdb.sql.scope import Scope
from spmdb.statistics.definition import Definition, LevelIds
from spmdb.statistics.values import NoValueError, no_value, storable
from spmdb.store.stat_tables.recorded import Value


class _ExpressionToStore(Expression):
    """An expression whose values will be stored, so that integer overflow is an error."""

    def _report_hazard(self, hazard: Hazard, s: Columns) -> None:
        if hazard is Hazard.OVERFLOW:
            cause = "it goes past 64 bits, where SQLite rounds or cuts integers"
            raise no_value(self.model, self.model.ids.id_of(s), cause, "Use --python.")
        super()._report_hazard(hazard, s)


class SqlDefinition(Definition):
    """A statistic defined by SQL over the columns of `tagged_nodes` and other statistics."""

    origin = "sql"

    def __init__(self, scope: Scope, name: str, text: str, close_file: Callable[[], None]) -> None:
        super().__init__(scope.finder.model)
        self.source, self._close_file = text.strip(), close_file
        self._expression = _ExpressionToStore(scope, text, StatisticError)
        if name in self._expression.built_in_names:
            raise StatisticError(
                f"The expression uses the built-in {name}, which a statistic of that name would "
                "hide. Choose another name."
            )
        if (kinds := self._expression.kinds) and (chain := kinds.chain()):
            self._expression.report(chain)

    def review(self, levels: range) -> None:
        self._expression.check(levels)

    def close(self) -> None:
        self._close_file()

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds] | None:
        """Every id if the SQL has a window function, as one pile then costs a whole level."""
        return list(held.items()) if self._expression.has_window else None

    def values(self, level: int, ids: range) -> Iterator[Value]:
        self._expression.require(range(level, level + 1))
        return chain.from_iterable(self._checked(level, some) for some in split_range(ids))

    def _checked(self, level: int, ids: range) -> Iterable[Value]:
        """The storable values on `ids`. SQLite names no failing pile, so bisection finds it."""
        try:
            found: list[Value] = self._expression.of(ComputedPiece(self.model, level, ids)).tolist()
        except SpmError as error:
            if isinstance(error, FileError) or self._expression.has_window:
                raise
            if len(ids) == 1:
                if isinstance(error, NoValueError):
                    raise
                raise no_value(self.model, ids[0], error) from error
            halves = ids[: len(ids) // 2], ids[len(ids) // 2 :]
            return chain.from_iterable(self._checked(level, half) for half in halves)
        # Every integer that SQLite gives can be stored.
        return found if set(map(type, found)) == {int} else map(self._storable, ids, found)

    def _storable(self, node: int, value: SqlValue) -> Value:
        if value is None:
            advice = "" if node else "Give the empty pile a value too, with coalesce(..., 0)."
            raise no_value(self.model, node, "the expression is NULL", advice)
        try:
            return storable(value)
        except ValueError as error:
            raise no_value(self.model, node, error) from error
