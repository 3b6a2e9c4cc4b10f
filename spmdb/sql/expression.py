"""An SQL expression over the statistics of a pile, and the value that SQLite gives it for each.

SQLite itself is asked which names the expression uses. Their values come from arrays, so the piles
need not be stored, and each distinct tuple of values is evaluated only once.

A piece is some thousands of piles as one matrix. A hazard is a point where SQLite's arithmetic
differs from mathematics, such as an overflow. A notice is a warning that changes no answer.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlglot import exp

from spmdb import limits
from spmdb.arrays.built_in.table import BuiltIn, PileStatistic, built_in
from spmdb.arrays.columns import Flags, Numbers, exact_array, widened
from spmdb.arrays.distinct import distinct_tuples
from spmdb.arrays.pieces import Piece, piles_of
from spmdb.arrays.ranges import computed_pieces
from spmdb.arrays.tables import values_of
from spmdb.errors import LimitError, QueryError, SpmError, StatisticError, UsageError
from spmdb.files import command_on
from spmdb.model.piles import Columns
from spmdb.progress import notices
from spmdb.sets.conditions import Formula
from spmdb.speculation import recording_calls, speculate
from spmdb.sql import words
from spmdb.sql.arithmetic import ADVICE, Hazard, Watch, WatchedCopy
from spmdb.sql.constants import ConstantChecker
from spmdb.sql.habits import adding_advice
from spmdb.sql.kinds import COLUMNS, KindChecker, kind_of_statistic
from spmdb.sql.links import notices_about_links
from spmdb.sql.querier import GIVEN, GIVEN_ROWS, NoSuchColumnError, SqlValue, fits_64_bits
from spmdb.sql.quoted_names import notices_about_quoted_names
from spmdb.sql.scope import Scope
from spmdb.sql.tree import UNCHECKED, column_name, is_in_a_subquery, tree_of
from spmdb.wording import short_pile

_SQL_TYPES = {int: "INTEGER", str: "TEXT"}
_RANDOM_FUNCTIONS = {"random", "randomblob"}
_PLACE = "place of the pile"
"""The name of the column that numbers the rows. No statistic can have this name."""
_REMEMBERED_TUPLES, _FIRST_LOOK = 1 << 17, 512
"""How many results are cached, and how many piles are searched for hazards before the rest."""


class Evaluation(NamedTuple):
    """The values of an expression in some rows, with the hazards that affected them."""

    values: NDArray[Any]
    hazards: NDArray[np.uint8]
    """For each row, the flags of each `Hazard` that has changed its value."""


class Expression(Formula):
    """An SQL expression that has one value for each pile, with the statistics that it names.

    `kinds` is None if sqlglot cannot follow the text. Raises QueryError if the text is no
    expression, and `sum_error` if it aggregates over the piles.
    """

    def __init__(self, scope: Scope, text: str, sum_error: type[SpmError] = QueryError) -> None:
        self.scope, self.text, self.model = scope, text, scope.finder.model
        self.statistics: dict[str, PileStatistic] = {}
        self._joins: dict[str, str] = {}  # the JOIN clause for each stat_ table that it names
        # SQLite would take an unknown "name" for a text, and not report it as a missing column.
        quoted = [name for name in words.quoted_names(text) if re.fullmatch(r"\w+", name)]
        self._value = f"({words.as_columns(text, quoted)}\n)"  # the newline ends any -- comment
        with adding_advice(text, QueryError, sum_error):
            if fault := words.fault_as_an_expression(text):
                raise QueryError(f"SQL error: {fault}")
            self._learn_names()
            if self._on_no_piles():  # only an aggregate gives a row for no piles
                raise sum_error(
                    "The expression must give one value for each pile, and not sum over them. "
                    "For a value of the whole level, use a window, as in max(width) OVER ()."
                )
        self.has_window = self._has_window()
        self.uses = scope.querier().uses(self._select(self._value, reads_values=False))
        self.has_subquery = bool(self.uses.tables or {"select", "values"} & words.names_in(text))
        self.is_random = bool(self.uses.functions & _RANDOM_FUNCTIONS)
        self._tree = tree_of(f"SELECT {self._value}")
        of_statistic = lru_cache(None)(partial(kind_of_statistic, scope.finder))
        self.kinds = self._tree and speculate(
            partial(KindChecker, self._tree, of_statistic, self.built_in_names)
        )
        self._reported: set[object] = set()  # texts of notices, and hazards
        self._copy: WatchedCopy | None = None
        self._has_looked = False  # whether `of` has tried the `_FIRST_LOOK` piles
        self._cache: dict[tuple[int, ...], tuple[SqlValue, int]] = {}  # value and hazard flags
        self._of_level = lru_cache(maxsize=1)(self._of_whole_level)

    # The names that the expression uses

    def _select(self, what: str, reads_values: bool = True) -> str:
        """A query for `Querier.run_over` that selects `what`, with a column for each statistic.

        Those columns hold the given values if `reads_values`, and otherwise NULL.
        """
        columns = [f'place AS "{_PLACE}"']
        for at, (name, statistic) in enumerate(self.statistics.items()):
            value = f"{GIVEN}{at}(place)" if reads_values else "NULL"
            if isinstance(statistic, BuiltIn):  # so that it compares as a column of `nodes` does
                value = f"CAST({value} AS {_SQL_TYPES[statistic.kind]})"
            columns.append(f'{value} AS "{name}"')
        # A plain subquery would have a `rowid`, which is always NULL.
        given = f'WITH "given piles" AS (SELECT {", ".join(columns)} FROM ({GIVEN_ROWS}))'
        return f'{given} SELECT {what} FROM "given piles" AS nodes{"".join(self._joins.values())}'

    def _on_no_piles(self, clause: str = "", text: str = "") -> list[SqlValue]:
        """The rows that the expression, or `text` instead, gives for no piles. `clause` follows."""
        query = self._select(text or self._value, reads_values=False) + clause
        return self.scope.querier().run_over(query, [], 0)

    def _learn_names(self) -> None:
        """Fill `statistics` with each name that SQLite reports as a missing column."""
        # SQLite reports one name at a time, and there may be hundreds like part_3: add those first.
        for name in sorted(words.names_in(self.text)):
            if (entry := built_in(name)) and entry.arguments:
                self.statistics[name] = self.scope.finder.find(name, [])
        while True:
            try:
                self._on_no_piles(" LIMIT 0")
                return
            except NoSuchColumnError as error:
                self._add_missing_name(error)

    def _add_missing_name(self, error: NoSuchColumnError) -> None:
        """Add the statistic or the stat_ table that `error` names. Raises QueryError if none."""
        table, _, name = error.name.lower().rpartition(".")
        if re.fullmatch(r"stat_\w+", table) and table not in self._joins:
            names = ["id", table.removeprefix("stat_")]
            self._joins[table] = f' LEFT JOIN {table} USING (id, "{names[1]}")'
        elif table in ("", "nodes") and name not in self.statistics:
            names = [name]
        else:
            raise error
        try:
            self.statistics |= {each: self.scope.finder.find(each, []) for each in names}
        except StatisticError as unknown:
            raise QueryError(f"SQL error: no such column: {error.name}\n{unknown}") from None

    def _has_window(self) -> bool:
        try:
            self._on_no_piles(f" WHERE {self._value} LIMIT 0")  # so that no constant is evaluated
        except QueryError:  # a window function is all that is left for a WHERE to reject
            return True
        return False

    @property
    def parts_that_may_hang(self) -> list[str]:
        called = sorted(self.uses.functions & self.scope.querier().users_functions)
        recursions = ["a recursion"] if self.uses.is_recursive else []
        return [*(f"the function {name}" for name in called), *recursions]

    @property
    def built_in_names(self) -> list[str]:
        """The names of the built-in statistics that the expression uses, and not the file's own."""
        return [name for name, each in self.statistics.items() if isinstance(each, BuiltIn)]

    @property
    def tables_of_statistics(self) -> set[str]:
        """The names of the file's statistics whose stat_ tables the expression reads."""
        tables = (table for table in self.uses.tables if table.startswith("stat_"))
        return {table.removeprefix("stat_") for table in tables} & {*self.scope.finder.records()}

    @property
    def _relations(self) -> set[str]:
        """The tables and views of the lattice that the expression reads."""
        if not self.scope.file:  # importing the schema would load SQLAlchemy
            return set()
        from spmdb.store.schema import RELATIONS

        return self.uses.tables & set(RELATIONS)

    def require(self, levels: range) -> None:
        """Raise an error unless the expression can be evaluated on all these levels."""
        finder, last = self.scope.finder, levels[-1]
        self.statistics = {name: finder.find(name, levels) for name in self.statistics}
        for name in self.tables_of_statistics:
            finder.stored(name, levels)
        if self._relations and self.scope.file and not (file := self.scope.file()).holds(last):
            raise QueryError(
                f"The expression reads the table {min(self._relations)}, and level {last} is not "
                f"stored there. Run {command_on(file.file, f'grow --to {last}')}."
            )
        if self.has_window:
            self.model.require_level_within(last, limits.ORDERED_PILES, "a window function")

    # Notices

    def report(self, notice: str) -> None:
        """Give a notice, unless the same notice has been given already."""
        if notice not in self._reported:
            self._reported.add(notice)
            notices.warning("%s", notice)

    def watch(self) -> None:
        """Look for arithmetic hazards in all later evaluations, if sqlglot can parse the text."""
        if self._tree:
            self._copy = speculate(partial(WatchedCopy, self._tree.root.expressions[0], _PLACE))

    def check(self, levels: range) -> None:
        """Give the notices that the text calls for on these levels, and start to `watch`."""
        self.watch()
        found = None
        if self._copy and (kinds := self.kinds):
            found = speculate(lambda: list(self._find_notices(kinds, levels)))
        for notice in [UNCHECKED] if found is None else found:
            self.report(notice)

    def _find_notices(self, kinds: KindChecker, levels: range) -> Iterator[str]:
        yield from notices_about_quoted_names(self._value, partial(self._on_no_piles, " LIMIT 0"))
        yield from kinds.find_notices()
        yield from ConstantChecker(self.scope, kinds, self._relations, levels=levels).find_notices()
        yield from notices_about_links(kinds.tree)
        yield from self._notices_about_subqueries()

    def _notices_about_subqueries(self) -> Iterator[str]:
        """The notices for a statistic in a subquery on `nodes`, where it means the outer pile's."""
        outer = self.statistics.keys() - {*COLUMNS, *self.tables_of_statistics}
        for node in self._tree.nodes if self._tree and "nodes" in self.uses.tables else ():
            is_bare = isinstance(node, exp.Column) and not node.table
            if is_bare and (name := column_name(node)) in outer and is_in_a_subquery(node):
                yield (
                    f"Inside a subquery, {name} refers to the outer pile, which is being tested. "
                    f"For the subquery's own piles, write spm_stat(pile, '{name}')."
                )

    def report_hazards(self, hazards: Numbers, first: Callable[[Flags], Piece]) -> None:
        new = Hazard(int(np.bitwise_or.reduce(hazards, initial=0))) & self._unreported
        pile = {hazard: piles_of(first(hazards & hazard.value != 0).columns)[0] for hazard in new}
        for hazard, s in sorted(pile.items(), key=lambda at: (sum(at[1]), [-h for h in at[1]])):
            self._report_hazard(hazard, s)

    def _report_hazard(self, hazard: Hazard, s: Columns) -> None:
        self._reported.add(hazard)
        notices.warning("For %s, %s", short_pile(s), ADVICE[hazard])

    # Values

    def _outcome(self, value: SqlValue) -> object:
        """The part of a value that matters to the user. A hazard counts only if it changes that."""
        return value

    def of(
        self, piece: Piece, form: Callable[[Evaluation], NDArray[Any]] = attrgetter("values")
    ) -> NDArray[Any]:
        """The value for each pile of `piece`. A notice names the first pile with each new hazard.

        `form` makes the array of results, with an entry for each row of an `Evaluation`.
        """
        if len(piece) > _FIRST_LOOK and not (self._has_looked or self.parts_that_may_hang):
            # A reported hazard is no longer watched for, and most hazards show in the first piles.
            self._has_looked = True
            self.of(piece.take(np.arange(_FIRST_LOOK)))
        evaluation, spread = self._on_piles(piece)
        self.report_hazards(
            evaluation.hazards, lambda rows: piece.take(spread(rows).nonzero()[0][:1])
        )
        return spread(form(evaluation))

    @property
    def _unreported(self) -> Hazard:
        return Hazard(sum(hazard for hazard in Hazard if hazard not in self._reported))

    def _on_piles(self, piece: Piece) -> tuple[Evaluation, Callable[[NDArray[Any]], NDArray[Any]]]:
        """An evaluation for a piece, and a function from an array by row to an array by pile.

        Piles with equal statistics may share one row of the evaluation.
        """
        if self.has_window:
            values = piece.from_whole_levels(lambda level: self._of_level(level).values)
            hazards = piece.from_whole_levels(lambda level: self._of_level(level).hazards)
            return Evaluation(values, hazards), np.asarray
        columns = [statistic.of(piece) for statistic in self.statistics.values()]
        has_objects = any(column.dtype == object for column in columns)
        # No two piles share an id or a random draw, and `distinct_tuples` takes only numbers.
        if self.is_random or has_objects or "id" in self.statistics:
            return self.in_rows(columns, len(piece)), np.asarray
        # With no statistics, a dummy column puts all piles in one row. The slice drops it again.
        distinct = distinct_tuples(columns or [np.zeros(len(piece), bool)])
        if self._may_have_hazard(tuples := distinct.values[: len(columns)]):
            return self._in_rows_cached(distinct.values), distinct.spread
        return self.in_rows(tuples, len(distinct.counts)), distinct.spread

    def _may_have_hazard(self, columns: Sequence[NDArray[Any]]) -> bool:
        """Whether the watched copy must run, given the least and greatest value in each column."""
        if not (self._copy and self._copy.sites):
            return False
        spans = {
            name: (int(column.min()), int(column.max()))
            for name, column in zip(self.statistics, columns, strict=True)
            if column.dtype != object and len(column)
        }
        return speculate(partial(self._copy.may_have_hazard, spans, self._unreported)) is not False

    def _of_whole_level(self, level: int) -> Evaluation:
        parts = [
            [statistic.of(piece) for statistic in self.statistics.values()]
            for piece in computed_pieces(self.model, level)
        ]
        columns = [np.concatenate(list(map(widened, each))) for each in zip(*parts, strict=True)]
        return self.in_rows(columns, self.model.ids.level_size(level))

    def _in_rows_cached(self, columns: Sequence[Numbers]) -> Evaluation:
        """As `in_rows`, with a cache: watching is slow, and most tuples were in the last piece."""
        # A value that reads a table depends on more than its tuple, so it is not reused.
        if len(known := self._cache) > _REMEMBERED_TUPLES or self.uses.tables:
            known = self._cache = {}
        tuples = list(zip(*(column.tolist() for column in columns), strict=True))
        if new := [row for row, each in enumerate(tuples) if each not in known]:
            some = [column[new] for column in columns[: len(self.statistics)]]  # no dummy column
            found = zip(*(each.tolist() for each in self.in_rows(some, len(new))), strict=True)
            known.update(zip(map(tuples.__getitem__, new), found, strict=True))
        values, hazards = zip(*map(known.__getitem__, tuples), strict=True)
        return Evaluation(np.array(values, object), np.array(hazards, np.uint8))

    def in_rows(self, columns: Sequence[NDArray[Any]], rows: int) -> Evaluation:
        """The expression's value in each row of `columns`, one for each of its `statistics`."""
        given = list(map(_for_sql, self.statistics, map(widened, columns)))
        hazards = np.zeros(rows, np.uint8)
        copy = self._copy if self._may_have_hazard(columns) else None
        with recording_calls() if copy else nullcontext():
            values = self._run(given, rows)
            found = speculate(partial(self._hazards, copy, given, values)) if copy else {}
        if found is None:
            self._copy = None
            self.report(UNCHECKED)
        else:
            hazards[list(found)] = list(found.values())
        return self._evaluation(given, values, hazards)

    def _hazards(
        self, copy: WatchedCopy, given: list[list[SqlValue]], values: list[SqlValue]
    ) -> dict[int, int]:
        """The hazard flags of each row that has any. `values` are SQLite's results on `given`."""
        # With other numbers than SQLite's own, a recursion might not end.
        can_be_corrected = not (self.is_random or self.uses.is_recursive)
        return copy.hazards(
            self.scope.querier(),
            partial(self._run, given, len(values), copy.text),
            values if can_be_corrected else None,
            self._outcome,
            self._unreported | Hazard.ZERO,
        )

    def _evaluation(
        self, given: list[list[SqlValue]], values: list[SqlValue], hazards: Any
    ) -> Evaluation:
        """The `Evaluation` made of SQLite's `values` on the `given` columns, and their hazards."""
        return Evaluation(np.array(values, object), hazards)

    def _run(
        self, given: list[list[SqlValue]], rows: int, text: str = "", watch: Watch | None = None
    ) -> list[SqlValue]:
        """SQLite's value in each row for the expression, or for the `text` of its watched copy."""
        order = f' ORDER BY nodes."{_PLACE}"' if self.has_window else ""
        query = self._select(text or self._value) + order
        return self.scope.querier().run_over(query, given, rows, watch)


class ExpressionStatistic(Expression):
    """An expression that is used as a statistic to count piles by. Its name is its text."""

    kind = object

    def __init__(self, scope: Scope, text: str) -> None:
        super().__init__(scope, text)
        self.name = text
        if self.is_random:
            raise QueryError("Piles cannot be counted by a random expression.")
        if self.kinds and (chain := self.kinds.chain()):
            raise UsageError(chain)

    def of(self, piece: Piece, form: object = None) -> NDArray[Any]:
        return super().of(piece, lambda evaluation: exact_array(evaluation.values.tolist()))


def _for_sql(name: str, column: NDArray[Any]) -> list[SqlValue]:
    """The column of the statistic `name` as SQL values. Raises LimitError past 64 bits."""
    values = values_of(name, column)
    if column.dtype == object and name in ("id", "falls") and not fits_64_bits(column.max()):
        raise LimitError(
            f"At this level, {name} does not fit the 64 bits of an integer in SQL. "
            "Use a Python function, whose integers are exact."
        )
    return values
