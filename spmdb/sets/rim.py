"""The choice between a scan of whole levels and their graph, and what the graph then answers.

The graph reads the terms of the conditions that name only statistics with a reader. If those are
all the terms, it is *exact*, and no pile is tried. Else it only leaves fewer piles to try.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from spmdb import limits
from spmdb.arrays.built_in.table import BuiltIn, PileStatistic
from spmdb.arrays.columns import Flags
from spmdb.arrays.distinct import distinct_tuples
from spmdb.arrays.pieces import Piece
from spmdb.arrays.rim.automata import UNBOUNDED_REACH, Automaton, Decision
from spmdb.arrays.rim.graph import GraphTooLargeError, StateGraph, reach_up_to
from spmdb.errors import SpmError
from spmdb.sets.conditions import Condition, Formula, StatisticFormula, matching_piles
from spmdb.sets.final_states import (
    FinalStateEvaluator,
    GraphPlan,
    RankedRun,
    ScannedRun,
    decisions_of,
)
from spmdb.sets.formulas import halved
from spmdb.sets.pile_set import PileSet
from spmdb.sets.runs import PileRun
from spmdb.threads import cached_property

_PILES_FOR_A_STATE, _STATES_FOR_A_LAYER = 128, 50
"""A graph is given up once it would take about a quarter of the time of the scan."""
_PILES_FOR_A_RANK = 100
"""So many piles are scanned in the time that one is made from its rank."""


def _automaton(statistic: PileStatistic, reach: int) -> Automaton | None:
    return statistic.automaton(reach) if isinstance(statistic, BuiltIn) else None


def _obstacles(formula: Formula, too_large: Collection[str] = ()) -> list[str]:
    """What keeps the graph from giving a formula's value."""
    return ["a window"] * formula.has_window + [
        name
        for name, statistic in formula.statistics.items()
        if name in too_large or not (name == "level" or _automaton(statistic, UNBOUNDED_REACH))
    ]


def _is_left_open(term: Formula, piece: Piece) -> Flags:
    columns = [statistic.of(piece) for statistic in term.statistics.values()]
    distinct = distinct_tuples(columns or [piece.levels])
    decisions = decisions_of(term, distinct.values[: len(columns)], len(distinct.counts))
    return distinct.spread(decisions != Decision.REJECT.value)


def _automata(
    terms: Sequence[Formula], by: Sequence[Formula], reach: int, top: int
) -> dict[str, Automaton]:
    """One for each statistic that is named, narrowed by the terms that name no other."""
    alone = [
        t for t in terms if len(t.statistics) == 1 and not (t.has_subquery or t.parts_that_may_hang)
    ]
    others = [formula for formula in (*terms, *by) if formula not in alone]
    named = {name: each for formula in (*terms, *by) for name, each in formula.statistics.items()}
    automata = {}
    for name, statistic in named.items():
        if automaton := _automaton(statistic, reach):
            values = np.arange(automaton.greatest(top) + 1)
            if own := [term for term in alone if name in term.statistics]:
                decisions = np.min(
                    [decisions_of(term, [values], len(values)) for term in own], axis=0
                )
                automaton = automaton.narrowed(
                    decisions, all(name not in f.statistics for f in others)
                )
            automata[name] = automaton
    return automata


class RimSearch:
    """How to find the piles of whole levels that meet some conditions, and to split them `by`."""

    def __init__(
        self, whole: PileSet, conditions: Sequence[Condition], by: Sequence[PileStatistic]
    ) -> None:
        self._whole, self._model, self._conditions = whole, whole.model, conditions
        self._by = [each if isinstance(each, Formula) else StatisticFormula(each) for each in by]
        self._evaluators: dict[int, FinalStateEvaluator | None] = {}
        self._too_large: dict[int, list[str]] = {}

    @cached_property
    def _terms(self) -> list[Formula]:
        return [term for condition in self._conditions for term in condition.terms]

    @cached_property
    def _later_terms(self) -> list[Formula]:
        later = (term for condition in self._conditions[1:] for term in condition.terms)
        return [term for term in later if not (_obstacles(term) or term.parts_that_may_hang)]

    @cached_property
    def tests(self) -> list[Condition]:
        """The conditions, behind a screen that leaves out what the graph would.

        So the first one gives the same notices by either way.
        """
        screen = (Condition("", partial(_is_left_open, term)) for term in self._later_terms)
        return [*screen, *self._conditions]

    # The choice

    def _top_for(self, level: int) -> int:
        """The top of a level's graph. Low levels have small ones, so first rows come at once."""
        return halved(min(self._whole.levels[-1], limits.RIM_LEVEL.most), level)

    def _evaluator(self, level: int) -> "FinalStateEvaluator | None":
        if level > limits.RIM_LEVEL.most:
            return None
        if (top := self._top_for(level)) not in self._evaluators:
            levels = range(max(self._whole.levels[0], top // 2 + bool(top)), top + 1)
            plan = self._plan(levels)
            self._evaluators[top] = plan and FinalStateEvaluator(plan)
        return self._evaluators[top]

    def _most_states(self, levels: range) -> int:
        """How large a graph may be and still be cheaper than a scan."""
        top, piles = levels[-1], sum(map(self._model.capped_size, levels))
        most = piles // _PILES_FOR_A_STATE - _STATES_FOR_A_LAYER * top
        # Where a scan is allowed, it must not turn out later that the graph cannot be ranked.
        return min(most, limits.GRAPH_BYTES // (8 * top + 8)) if self._may_scan(top) else most

    def _may_scan(self, level: int) -> bool:
        return self._model.capped_size(level) <= limits.SCANNED_PILES.most

    def _plan(self, levels: range) -> GraphPlan | None:
        """The graph that reads the most. A statistic that makes it too large is left to a scan."""
        top, most = levels[-1], self._most_states(levels)
        too_large = self._too_large[top] = []
        while most > 0 and "" not in too_large:
            terms = [term for term in self._terms if not _obstacles(term, too_large)]
            formulas = [each.formula for each in self._conditions if each.formula and each.terms]
            is_exact = (len(terms), len(formulas)) == (len(self._terms), len(self._conditions))
            by = (
                self._by if is_exact and not any(_obstacles(f, too_large) for f in self._by) else []
            )
            if not is_exact:  # the terms then only prune, which is speculative
                terms = [term for term in terms if not term.parts_that_may_hang]
            if not (terms or by):
                break
            automata = _automata(terms, by, reach_up_to(self._model, top), top)
            try:
                graph = StateGraph(self._model, top, automata, most)
            except GraphTooLargeError as error:
                too_large.append(error.statistic)
                continue
            if is_exact:
                return GraphPlan(graph, levels, self._later_terms, formulas, by)
            return GraphPlan(graph, levels, terms, None, by)
        return None

    def _is_dense(self, run: "RankedRun") -> bool:
        is_many = run.size * _PILES_FOR_A_RANK > self._model.capped_size(run.level)
        return is_many and self._may_scan(run.level)

    def piles_to_try(self, level: int) -> int:
        """How many piles of a level must be looked at, at the most."""
        if not (evaluator := self._evaluator(level)):
            return self._model.capped_size(level)
        is_read = evaluator.plan.conditions is not None and evaluator.plan.by == self._by
        return 0 if is_read else evaluator.kept(level).size

    def require(self, levels: range) -> None:
        """Raise LimitError, with the cause, if a level leaves too many piles to try."""
        if self._may_scan(levels[-1]):
            return
        if any(not _obstacles(formula) for formula in (*self._terms, *self._by)):
            limits.RIM_LEVEL.check(levels[-1])
        for level in reversed(levels):
            if self._may_scan(level):
                return
            if self.piles_to_try(level) > limits.SCANNED_PILES.most:
                try:
                    self._whole.at_level(level).require_scannable()
                except limits.PastLimitError as refusal:
                    raise limits.PastLimitError(self._why(level, refusal), refusal.most) from None

    def _why(self, level: int, refusal: SpmError) -> str:
        formulas = [*filter(None, (each.formula for each in self._conditions)), *self._by]
        causes = [name for formula in formulas for name in _obstacles(formula)]
        causes += ["a function"] * any(not each.formula for each in self._conditions)
        sentences = (
            [f"Only a scan can try {' and '.join(dict.fromkeys(causes))}."] if causes else []
        )
        if too_large := self._too_large.get(self._top_for(level)):
            sentences.append(
                f"At level {level}, the graph for {' and '.join(too_large)} passes the limit on "
                "its states or its memory, so that takes a scan."
            )
        if unsafe := [part for term in self._terms for part in term.parts_that_may_hang]:
            sentences.append(f"No pile is ruled out early by {' or '.join(dict.fromkeys(unsafe))}.")
        if evaluator := self._evaluator(level):
            advice = f"The other terms still leave {evaluator.kept(level).size:,} piles."
        else:
            advice = "A condition such as width <= 4, joined by AND, would leave fewer piles."
        return " ".join([*sentences, str(refusal), advice])

    # The answers

    def search(self, level: int, undecided: list[Counter[int]]) -> Iterator[PileRun]:
        """The piles of a level that meet the conditions. See `matching_piles` for `undecided`."""
        whole = self._whole.at_level(level)
        if (evaluator := self._evaluator(level)) and evaluator.plan.conditions is not None:
            run = evaluator.kept(level)
            of_conditions = undecided[len(self._later_terms) :]
            evaluator.report_undecided(level, self._conditions, of_conditions)
            yield ScannedRun(run, whole, self.tests) if self._is_dense(run) else run
        else:
            is_narrowed = evaluator and not self._is_dense(run := evaluator.kept(level))
            pieces = run.pieces() if is_narrowed else whole.scan()
            yield from (matching_piles(self.tests, piece, undecided) for piece in pieces)
