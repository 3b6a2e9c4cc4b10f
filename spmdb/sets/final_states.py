"""Evaluating conditions on the final states of a state graph, and the runs of matching piles.

The graph counts piles without building them. Each pile ends in one *final state*, which holds its
values of some statistics, so one evaluation of a formula decides all the piles of a final state. A
*hazard* is a point where SQL's arithmetic differs from mathematics, and gets a notice. To
*speculate* is to try an evaluation whose failure must not change the answer: it then gives None.
"""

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
    """The `Decision` of one `term` of a condition on each row of values, for pruning.

    `columns` has an array for each statistic of the term. The rows may hold values that no chosen
    pile has, so the decision is UNKNOWN wherever the term is NULL, meets a hazard, fails or may
    hang.
    """
    decisions = np.full(rows, Decision.UNKNOWN.value)
    if term.parts_that_may_hang or not (found := speculate(partial(term.in_rows, columns, rows))):
        return decisions
    truth_values, hazards = found
    decisions[(truth_values == TruthValue.FALSE.value) & (hazards == 0)] = Decision.REJECT.value
    decisions[(truth_values == TruthValue.TRUE.value) & (hazards == 0)] = Decision.ACCEPT.value
    return decisions


class _Outcome(NamedTuple):
    """The value of a formula, and its hazards, in each of some final states."""

    states: Numbers
    values: NDArray[Any]
    hazards: Numbers


class GraphPlan(NamedTuple):
    """A state graph for some `levels`, with the formulas to evaluate on its final states."""

    graph: StateGraph
    levels: range
    terms: Sequence[Formula]
    """The parts of conditions that only rule out final states, and give no notices."""
    conditions: Sequence[Formula] | None
    """The whole conditions if the graph decides them. None if its piles must still be tested."""
    by: Sequence[Formula]
    """The formulas by which to split a count. Empty if the graph cannot evaluate them all."""


class FinalStateEvaluator:
    """Finds the final states that a plan's conditions accept, and their piles in each level."""

    def __init__(self, plan: GraphPlan) -> None:
        self.plan, self.graph = plan, plan.graph
        formulas = *plan.terms, *(plan.conditions or ()), *plan.by
        self._is_by_level = any("level" in f.statistics or f.parts_that_may_hang for f in formulas)
        """Whether each level needs its own evaluation. Otherwise one serves all levels."""
        self._cached_outcomes = lru_cache(maxsize=1)(self._outcomes)
        self._ranking: Ranking | None = None

    def _columns(self, formula: Formula, level: int, states: Numbers) -> list[Numbers]:
        """For each statistic of a formula, its values in some final states."""
        return [
            np.full(len(states), level) if name == "level" else self.graph.values[name][states]
            for name in formula.statistics
        ]

    def _outcomes(self, levels: range) -> tuple[Numbers, list[_Outcome]]:
        """The accepted final states, and the outcome of each condition and then of each `by`.

        Each formula sees only the states that piles of `levels` reach and earlier conditions
        accept.
        """
        states = np.flatnonzero((self.graph.counts[levels.start : levels.stop] != 0).any(axis=0))
        # `levels[0]` serves for all, since a formula that names the level gets only one at a time.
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
        """The `_outcomes` that hold for one level. They may include states of other levels."""
        # All levels at once is quicker, but speculative: the question may never reach the others.
        if not self._is_by_level and (
            found := speculate(partial(self._cached_outcomes, self.plan.levels))
        ):
            return found
        self._is_by_level = True
        return self._cached_outcomes(range(level, level + 1))

    def kept(self, level: int) -> "RankedRun":
        """The piles of a level that end in an accepted state."""
        return RankedRun(self, level, self._at(level)[0])

    def _reached(self, level: int, formula: Formula, outcome: _Outcome) -> _Outcome:
        """The part of an outcome whose states have piles in this level. Reports its hazards."""
        is_reached = self.graph.counts[level, outcome.states] != 0
        states, values, hazards = (each[is_reached] for each in outcome)
        formula.report_hazards(hazards, lambda flags: self._first(level, states[flags]))
        return _Outcome(states, values, hazards)

    def _first(self, level: int, states: Numbers) -> Piece:
        """The first pile of a level, in id order, that ends in one of these states."""
        columns = Ranking(self.graph, states, 1).columns(level, np.zeros(1, int))
        return piece_in_level(self.graph.model, level, columns)

    def report_undecided(
        self, level: int, conditions: Sequence[Condition], undecided: list[Counter[int]]
    ) -> None:
        """Give each condition the hazards and NULL results that a scan of the level would show.

        `undecided` has a counter for each condition, which gets the number of NULL results.
        """
        outcomes = self._at(level)[1][: len(conditions)]
        told = zip(self.plan.conditions or (), conditions, undecided, outcomes, strict=True)
        for formula, condition, by_level, outcome in told:
            states, truth_values, _ = self._reached(level, formula, outcome)
            if len(states := states[truth_values > TruthValue.TRUE.value]):
                by_level[level] = int(self.graph.counts[level, states].sum())
                condition.record_undecided(by_level, partial(self._first, level, states))

    def value_counts(self, level: int) -> ValueCounts:
        """The values of the `by` formulas in a level's accepted states, and the piles in each."""
        outcomes = self._at(level)[1][-len(self.plan.by) :]
        reached = list(map(partial(self._reached, level), self.plan.by, outcomes))
        counts = self.graph.counts[level, reached[0].states]
        return [outcome.values for outcome in reached], counts.tolist()

    def ranking(self, states: Numbers, stop: int) -> Ranking:
        """Cached tables that build the piles of these states from their ranks under `stop`."""
        ranking = self._ranking
        if not (ranking and stop <= ranking.stop and np.array_equal(states, ranking.ends)):
            self._ranking = ranking = None  # so that two are not in memory at once
            self._ranking = ranking = Ranking(self.graph, states, stop)
        return ranking


class RankedRun(PileRun):
    """The piles of a level that end in some final states, built from their ranks on request."""

    def __init__(self, evaluator: FinalStateEvaluator, level: int, states: Numbers) -> None:
        self._evaluator, self.level, self._states = evaluator, level, states
        self.size = int(evaluator.graph.counts[level, states].sum())

    def at(self, ranks: Numbers) -> Piece:
        # The greatest `stop` for each integer type, so that later calls can reuse the tables.
        stops = (2**30 - 1, 2**62 - 1, self.size)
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
    """A run with so much of its level that a scan lists it faster than unranking does.

    `whole` is the level, and `tests` are the conditions. The scan starts at the first pile wanted.
    """

    def __init__(self, run: RankedRun, whole: PileSet, tests: Sequence[Condition]) -> None:
        super().__init__(run._evaluator, run.level, run._states)
        self._whole, self._tests = whole, tests

    def pieces(self, skip: int = 0) -> Iterator[Piece]:
        passed = int(self.at(np.array([skip])).ids[0]) - self._whole.model.ids.first_id(self.level)
        found = (matching_piles(self._tests, piece).whole() for piece in self._whole.scan(passed))
        return window(found, 0, self.size - skip)
