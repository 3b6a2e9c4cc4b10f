"""An SQL expression as a condition on piles: true, false, or undecided where it is NULL.

A term is one operand of the condition's outermost AND. A hazard is a point where SQLite's
arithmetic differs from mathematics, such as a division by 0.
"""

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
    """An SQL expression that is used as a condition, so that each value is a `TruthValue`.

    Raises QueryError if the text is invalid or random, and UsageError for a chain like a < b < c.
    """

    def __init__(self, scope: Scope, text: str) -> None:
        super().__init__(scope, text)
        if self.is_random:
            raise QueryError("A condition cannot be random. For random piles, use `sample`.")
        if self.kinds and (chain := self.kinds.chain()):
            raise UsageError(chain)

    @cached_property
    def terms(self) -> Sequence[Formula]:
        """The terms, with those that name the same statistics joined. Empty if splitting fails."""
        if "end" in self.statistics:  # which `terms_of` would take for the end of a CASE
            return []
        return speculate(self._split) or []  # the text may already be as deep as SQLite allows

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
        """The `TruthValue` of each pile in `piece`, a batch of piles."""
        return self.of(piece, lambda evaluation: evaluation.values.astype(np.uint8))

    def _evaluation(
        self, given: list[list[SqlValue]], values: list[SqlValue], hazards: Any
    ) -> Evaluation:
        """SQLite's `values` as `TruthValue`s. It changes `hazards` in place.

        Raises QueryError if a value is a text or a blob.
        """
        types = set(map(type, values))
        if not types <= {int, float, type(None)}:
            example = next(value for value in values if isinstance(value, str | bytes))
            with adding_advice(self.text, QueryError):
                raise QueryError(
                    f"The condition gives {example!r:.40}, which is neither true nor false. "
                    "Compare it with something."
                )
        objects = np.array(values, object)
        truth_values = objects.astype(np.bool_).view(np.uint8)  # FALSE is 0, and TRUE is 1
        if type(None) in types:
            is_null = np.equal(objects, np.array(None)) & ~self._asks_for_a_tag(given, len(values))
            is_by_zero = is_null & (hazards & Hazard.ZERO.value != 0)
            truth_values[is_null], truth_values[is_by_zero] = (
                TruthValue.NULL.value,
                TruthValue.NULL_BY_ZERO.value,
            )
            hazards[is_by_zero] ^= Hazard.ZERO.value  # the notice on undecided piles reports it
        return Evaluation(truth_values, hazards)

    def _asks_for_a_tag(self, given: list[list[SqlValue]], rows: int) -> NDArray[np.bool_]:
        """For each row, whether the condition would be false if an absent tag were 0, not NULL.

        The tags are the statistics n_tag and x_tag, which only some piles have. Such a row counts
        as false and not as undecided, so that n_tag = 1 gets no notice.
        """
        if not self.statistics.keys() & TAGS or self.uses.is_recursive:
            return np.zeros(rows, np.bool_)
        filled: list[list[SqlValue]] = [
            [tag or 0 for tag in column] if name in TAGS else column
            for name, column in zip(self.statistics, given, strict=True)
        ]
        values = speculate(partial(self._run, filled, rows)) or [None] * rows
        return np.array([value == 0 for value in values], np.bool_)


class _Term(Predicate):
    """Some terms of a condition. It detects hazards, but leaves notices to the whole condition."""

    def __init__(self, scope: Scope, text: str) -> None:
        Expression.__init__(self, scope, text)
        self.watch()

    def report(self, notice: str) -> None:
        pass
