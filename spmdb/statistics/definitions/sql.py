"""A statistic that an SQL expression defines."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from spmdb.api.database import Database
from spmdb.arrays.ranges import ComputedPiece
from spmdb.arrays.rows import pieces
from spmdb.errors import FileError, SpmError, StatisticError
from spmdb.model.models import Model
from spmdb.progress import notices
from spmdb.sql.expression import Expression
from spmdb.sql.querier import SqlValue
from spmdb.statistics.definition import Definition, Run
from spmdb.statistics.values import no_value, storable
from spmdb.store.stat_tables.recorded import Value


class OfSql(Definition):
    """An expression in the columns of `tagged_nodes`, and in other statistics by their names."""

    origin = "sql"

    def __init__(self, model: Model, database: Database, name: str, text: str) -> None:
        super().__init__(model)
        self.source, self._database = text.strip(), database
        self._expression = Expression(database._sources, model, text, StatisticError)
        if name in self._expression.built_in_names:
            raise StatisticError(
                f"The expression uses the built-in {name}, which a statistic of that name would "
                "hide. Choose another name."
            )
        for doubt in self._expression.statement.misreadings():
            notices.warning("%s", doubt.words)

    def close(self) -> None:
        self._database.close()

    def sample(self, held: Mapping[int, range]) -> Iterator[Run]:
        """The ids to compare. With a window they are the last level, as one pile costs as much."""
        return iter([*held.items()][-1:]) if self._expression.has_window else super().sample(held)

    def values(self, level: int, ids: range) -> Iterator[Value]:
        self._expression.require(range(level, level + 1))
        return chain.from_iterable(self._checked(level, some) for some in pieces(ids))

    def _checked(self, level: int, ids: range) -> Iterable[Value]:
        """The values on some ids. SQLite does not say where it failed, so that range is halved."""
        try:
            found: list[Value] = self._expression.of(ComputedPiece(self.model, level, ids)).tolist()
        except SpmError as error:
            if isinstance(error, FileError) or self._expression.has_window:
                raise
            if len(ids) == 1:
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
            if isinstance(value, float) and self._expression.arithmetic.has_rounded(value):
                raise ValueError("it goes past 64 bits, where SQLite rounds integers. Use --python")
            return storable(value)
        except ValueError as error:
            raise no_value(self.model, node, error) from error
