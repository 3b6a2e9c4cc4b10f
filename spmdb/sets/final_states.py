"""What conditions make of the last states of a graph, and the runs of piles that end there."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.built_in.table import PileStatistic
from spmdb.arrays.columns import Numbers, exact_array
from spmdb.arrays.pieces import Piece, piece_length, window
from spmdb.arrays.ranges import piece_in_level
from spmdb.arrays.rim.automata import Decision
from spmdb.arrays.rim.graph import StateGraph
from spmdb.arrays.rim.ranks import Ranking
from spmdb.progress import report
from spmdb.sets.conditions import Condition, Formula, TruthValue, matching_piles
from spmdb.sets.pile_set import PileSet
from spmdb.sets.runs import PileRun, ValueCounts
from spmdb.speculation import speculate

_RANKED_PIECE = 8192


def decisions_of(term: Formula, columns: Sequence[Numbers], rows: int) -> Numbers:
    """The `Decision` of each row, which may have values that no chosen pile has."""
    decisions = np.full(rows, Decision.UNKNOWN.value)
    if term.parts_that_may_hang or not (found := speculate(partial(term.in_rows, columns, rows))):
        return decisions
    truth_values, hazards = found
    decisions[(truth_values == TruthValue.FALSE.value) & (hazards == 0)] = Decision.REJECT.value
    decisions[(truth_values == TruthValue.TRUE.value) & (hazards == 0)] = Decision.ACCEPT.value
    return decisions


class _Outcome(NamedTuple):
    """What a formula gives in some last states of a graph."""

    states: Numbers
    values: NDArray[Any]
    hazards: Numbers


class GraphPlan(NamedTuple):
    """A graph for some levels, with all that it reads."""

    graph: StateGraph
    levels: range
    terms: Sequence[Formula]
    """Those that rule out last states."""
    conditions: Sequence[Formula] | None
    """None unless it is exact."""
    by: Sequence[Formula]


class FinalStateEvaluator:
    """What the formulas of a plan make of the last states of its graph."""

    def __init__(self, plan: GraphPlan) -> None:
        self.plan, self.graph = plan, plan.graph
        formulas = *plan.terms, *(plan.conditions or ()), *plan.by
        self._is_by_level = any("level" in f.statistics or f.parts_that_may_hang for f in formulas)
        self._cached_outcomes = lru_cache(maxsize=1)(self._outcomes)
        self._ranking: Ranking | None = None

    def _columns(self, formula: Formula, level: int, states: Numbers) -> list[Numbers]:
        return [
            np.full(len(states), level) if name == "level" else self.graph.values[name][states]
            for name in formula.statistics
        ]

    def _outcomes(self, levels: range) -> tuple[Numbers, list[_Outcome]]:
        """The states that are kept, and the outcome of each condition and then of each `by`."""
        states = np.flatnonzero((self.graph.counts[levels.start : levels.stop] != 0).any(axis=0))
        for term in self.plan.terms:
            decisions = decisions_of(term, self._columns(term, levels[0], states), len(states))
            states = states[decisions != Decision.REJECT.value]
        conditions, outcomes = self.plan.conditions or (), []
        for formula in (*conditions, *self.plan.by):
            values, hazards = formula.in_rows(
                self._columns(formula, levels[0], states), len(states)
            )
            outcomes.append(_Outcome(states, values, hazards))
            if formula in conditions:
                states = states[values == TruthValue.TRUE.value]
        return states, outcomes

    def _at(self, level: int) -> tuple[Numbers, list[_Outcome]]:
        # All levels at once is quicker, but speculative: the question may never reach the others.
        if not self._is_by_level and (
            found := speculate(partial(self._cached_outcomes, self.plan.levels))
        ):
            return found
        self._is_by_level = True
        return self._cached_outcomes(range(level, level + 1))

    def kept(self, level: int) -> "RankedRun":
        return RankedRun(self, level, self._at(level)[0])

    def _reached(self, level: int, formula: Formula, outcome: _Outcome) -> _Outcome:
        """The part of an outcome that piles of a level have. Notices name their slips."""
        is_reached = self.graph.counts[level, outcome.states] != 0
        states, values, hazards = (each[is_reached] for each in outcome)
        formula.report_hazards(hazards, lambda flags: self._first(level, states[flags]))
        return _Outcome(states, values, hazards)

    def _first(self, level: int, states: Numbers) -> Piece:
        columns = Ranking(self.graph, states, 1).columns(level, np.zeros(1, int))
        return piece_in_level(self.graph.model, level, columns)

    def report_undecided(
        self, level: int, conditions: Sequence[Condition], undecided: list[Counter[int]]
    ) -> None:
        """Give the conditions what a scan of a level would have shown them."""
        outcomes = self._at(level)[1][: len(conditions)]
        told = zip(self.plan.conditions or (), conditions, undecided, outcomes, strict=True)
        for formula, condition, by_level, outcome in told:
            states, truth_values, _ = self._reached(level, formula, outcome)
            if len(states := states[truth_values > TruthValue.TRUE.value]):
                by_level[level] = int(self.graph.counts[level, states].sum())
                condition.record_undecided(by_level, partial(self._first, level, states))

    def value_counts(self, level: int) -> ValueCounts:
        outcomes = self._at(level)[1][-len(self.plan.by) :]
        reached = list(map(partial(self._reached, level), self.plan.by, outcomes))
        counts = self.graph.counts[level, reached[0].states]
        return [outcome.values for outcome in reached], counts.tolist()

    def ranking(self, states: Numbers, stop: int) -> Ranking:
        ranking = self._ranking
        if not (ranking and stop <= ranking.stop and np.array_equal(states, ranking.ends)):
            self._ranking = ranking = None  # so that two are not in memory at once
            self._ranking = ranking = Ranking(self.graph, states, stop)
        return ranking


class RankedRun(PileRun):
    """The piles of a level that end in some last states."""

    def __init__(self, evaluator: FinalStateEvaluator, level: int, states: Numbers) -> None:
        self._evaluator, self.level, self._states = evaluator, level, states
        self.size = int(evaluator.graph.counts[level, states].sum())

    def at(self, ranks: Numbers) -> Piece:
        stops = (2**30 - 1, 2**62 - 1, self.size)  # the greatest of each type, so that they last
        ranking = self._evaluator.ranking(
            self._states, next(s for s in stops if s > int(ranks.max()))
        )
        return piece_in_level(
            self._evaluator.graph.model, self.level, ranking.columns(self.level, ranks)
        )

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        model = self._evaluator.graph.model
        length = piece_length(model, self.level, _RANKED_PIECE)
        for start in range(skip, self.size, length):
            report(f"Finding the piles of {model.title(self.level)}", start, self.size)
            yield self.at(exact_array(range(start, min(start + length, self.size))))

    def value_counts_of(self, statistics: Sequence[PileStatistic]) -> Iterator[ValueCounts]:
        if self._evaluator.plan.by:
            return iter([self._evaluator.value_counts(self.level)])
        return super().value_counts_of(statistics)


class ScannedRun(RankedRun):
    """So many of a level that a scan lists them sooner. It begins at the first that is wanted."""

    def __init__(self, run: RankedRun, whole: PileSet, tests: Sequence[Condition]) -> None:
        super().__init__(run._evaluator, run.level, run._states)
        self._whole, self._tests = whole, tests

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        passed = int(self.at(np.array([skip])).ids[0]) - self._whole.model.ids.first_id(self.level)
        found = (matching_piles(self._tests, piece).whole() for piece in self._whole.scan(passed))
        return window(found, 0, self.size - skip)
