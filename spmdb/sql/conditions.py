"""An SQL expression as a condition: true, false, or with no verdict."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.columns import Numbers
from spmdb.arrays.pieces import Piece
from spmdb.arrays.tables import TAGS
from spmdb.errors import QueryError, UsageError
from spmdb.sets.conditions import Formula, TruthValue
from spmdb.speculation import speculate
from spmdb.sql import words
from spmdb.sql.arithmetic import Hazard
from spmdb.sql.expression import Evaluation, Expression
from spmdb.sql.habits import adding_advice
from spmdb.sql.kinds import KindChecker
from spmdb.sql.querier import SqlValue
from spmdb.sql.scope import Scope
from spmdb.threads import cached_property


class Predicate(Expression):
    """An expression whose values are each a `TruthValue`. Raises QueryError or UsageError."""

    def __init__(self, scope: Scope, text: str) -> None:
        super().__init__(scope, text)
        if self.is_random:
            raise QueryError("A condition cannot be random. For random piles, use `sample`.")
        if self.kinds and (chain := self.kinds.chain()):
            raise UsageError(chain)

    @cached_property
    def terms(self) -> Sequence[Formula]:
        """Those that name the same statistics are one. There are none if it cannot be split."""
        if "end" in self.statistics:  # which `terms_of` would take for the end of a CASE
            return []
        return speculate(self._split) or []  # it may be as deep as SQLite allows

    def _split(self) -> list[Formula]:
        # A term that may hang gets a group of its own, so that the other terms can still prune.
        separating = {*self.statistics, *self.scope.querier().users_functions, "with"}
        groups: dict[frozenset[str], list[str]] = {}
        for term in words.terms_of(self.text):
            names = frozenset(words.names_in(term) & separating)
            groups.setdefault(names, ["1"]).append(f"({term}\n)")
        return [_Term(self.scope, " AND ".join(group)) for group in groups.values()]

    def _find_notices(self, kinds: KindChecker, levels: range) -> Iterator[str]:
        yield from kinds.of_whole_condition()
        yield from super()._find_notices(kinds, levels)

    def _outcome(self, value: SqlValue) -> object:
        return None if value is None else bool(value)

    def truth_values(self, piece: Piece) -> Numbers:
        """The `TruthValue` on each pile."""
        return self.of(piece, lambda evaluation: evaluation.values.astype(np.uint8))

    def _evaluation(
        self, given: list[list[SqlValue]], values: list[SqlValue], hazards: Any
    ) -> Evaluation:
        kinds = set(map(type, values))
        if not kinds <= {int, float, type(None)}:
            example = next(value for value in values if isinstance(value, str | bytes))
            with adding_advice(self.text, QueryError):
                raise QueryError(
                    f"The condition gives {example!r:.40}, which is neither true nor false. "
                    "Compare it with something."
                )
        objects = np.array(values, object)
        truth_values = objects.astype(np.bool_).view(np.uint8)
        if type(None) in kinds:
            is_null = np.equal(objects, np.array(None)) & ~self._asks_for_a_tag(given, len(values))
            is_by_zero = is_null & (hazards & Hazard.ZERO.value != 0)
            truth_values[is_null], truth_values[is_by_zero] = (
                TruthValue.NULL.value,
                TruthValue.NULL_BY_ZERO.value,
            )
            hazards[is_by_zero] ^= Hazard.ZERO.value  # the notice of no verdict will say it
        return Evaluation(truth_values, hazards)

    def _asks_for_a_tag(self, given: list[list[SqlValue]], rows: int) -> NDArray[np.bool_]:
        """The rows that would be false if an absent tag were 0, as in n_tag = 1."""
        if not self.statistics.keys() & TAGS or self.uses.is_recursive:
            return np.zeros(rows, np.bool_)
        filled: list[list[SqlValue]] = [
            [tag or 0 for tag in column] if name in TAGS else column
            for name, column in zip(self.statistics, given, strict=True)
        ]
        values = speculate(partial(self._run, filled, rows)) or [None] * rows
        return np.array([value == 0 for value in values], np.bool_)


class _Term(Predicate):
    """A part of a condition. It sees what slips, and leaves it to the whole to say so."""

    def __init__(self, scope: Scope, text: str) -> None:
        Expression.__init__(self, scope, text)
        self.watch()

    def report(self, notice: str) -> None:
        pass
