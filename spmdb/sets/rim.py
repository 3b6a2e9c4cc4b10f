"""Finding the piles of whole levels that meet conditions: by a scan, or by a state graph.

A scan builds and tests every pile. The state graph builds none: it counts piles by the statistics
that an automaton can read along their rim (their boundary). A *term* is one operand of a
condition's outermost AND. The graph evaluates each term that has no `_obstacles`. If those terms
make up all the conditions, the graph is *exact* and no pile is tested. Otherwise it only leaves
fewer piles to test. `by` holds the statistics by which a count is split.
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
"""The cost of a graph, such that it is given up at about a quarter of the time of a scan."""
_PILES_FOR_A_RANK = 100
"""This many piles are scanned in the time that one pile is built from its rank."""


def _automaton(statistic: PileStatistic, reach: int) -> Automaton | None:
    """The automaton for a statistic, or None. `reach` is the farthest that a grain moves."""
    return statistic.automaton(reach) if isinstance(statistic, BuiltIn) else None


def _obstacles(formula: Formula, too_large: Collection[str] = ()) -> list[str]:
    """The names of whatever keeps a graph from evaluating a formula. Empty if nothing does.

    `too_large` names statistics that have an automaton, but have made the graph too large.
    """
    return ["a window"] * formula.has_window + [
        name
        for name, statistic in formula.statistics.items()
        if name in too_large or not (name == "level" or _automaton(statistic, UNBOUNDED_REACH))
    ]


def _is_left_open(term: Formula, piece: Piece) -> Flags:
    """For each pile of a piece, False if the graph would prune it by this term, else True."""
    columns = [statistic.of(piece) for statistic in term.statistics.values()]
    distinct = distinct_tuples(columns or [piece.levels])
    decisions = decisions_of(term, distinct.values[: len(columns)], len(distinct.counts))
    return distinct.spread(decisions != Decision.REJECT.value)


def _automata(
    terms: Sequence[Formula], by: Sequence[Formula], reach: int, top: int
) -> dict[str, Automaton]:
    """The automata of the statistics that the formulas name, for piles of up to `top` grains.

    A term that names only one statistic is evaluated here on each possible value, and the automaton
    then drops a pile as soon as that term is sure to reject it. Some of those values belong to no
    pile, so a term with a subquery or a user's function is not used in this way.
    """
    simple = [
        t for t in terms if len(t.statistics) == 1 and not (t.has_subquery or t.parts_that_may_hang)
    ]
    others = [formula for formula in (*terms, *by) if formula not in simple]
    named = {name: each for formula in (*terms, *by) for name, each in formula.statistics.items()}
    automata = {}
    for name, statistic in named.items():
        if automaton := _automaton(statistic, reach):
            values = np.arange(automaton.greatest(top) + 1)
            if its_terms := [term for term in simple if name in term.statistics]:
                decisions = np.min(  # this is AND, since REJECT < UNKNOWN < ACCEPT
                    [decisions_of(term, [values], len(values)) for term in its_terms], axis=0
                )
                needs_value = any(name in formula.statistics for formula in others)
                automaton = automaton.narrowed(decisions, may_merge=not needs_value)
            automata[name] = automaton
    return automata


class RimSearch:
    """Finds the piles of the levels `whole` that meet some conditions, by the faster method."""

    def __init__(
        self, whole: PileSet, conditions: Sequence[Condition], by: Sequence[PileStatistic]
    ) -> None:
        self._whole, self._model, self._conditions = whole, whole.model, conditions
        self._by = [each if isinstance(each, Formula) else StatisticFormula(each) for each in by]
        self._evaluators: dict[int, FinalStateEvaluator | None] = {}
        """By the top level of each graph tried so far. None where a scan is used instead."""
        self._too_large: dict[int, list[str]] = {}
        """By the same top level, the statistics that made its graph too large."""

    @cached_property
    def _terms(self) -> list[Formula]:
        return [term for condition in self._conditions for term in condition.terms]

    @cached_property
    def _later_terms(self) -> list[Formula]:
        """The terms after the first condition that may be tried early, to rule out piles."""
        later = (term for condition in self._conditions[1:] for term in condition.terms)
        return [term for term in later if not (_obstacles(term) or term.parts_that_may_hang)]

    @cached_property
    def tests(self) -> list[Condition]:
        """The conditions for a scan, after silent tests that drop the piles a graph would prune.

        So the first condition sees the same piles, and gives the same notices, by either method.
        """
        screen = (Condition("", partial(_is_left_open, term)) for term in self._later_terms)
        return [*screen, *self._conditions]

    # Choosing the method

    def _top_for(self, level: int) -> int:
        """The top level of the graph that serves a level.

        Low levels get small graphs of their own, so that the first rows come at once.
        """
        return halved(min(self._whole.levels[-1], limits.RIM_LEVEL.most), level)

    def _evaluator(self, level: int) -> "FinalStateEvaluator | None":
        """The evaluator of the graph that serves a level, or None if the level is to be scanned."""
        if level > limits.RIM_LEVEL.most:
            return None
        if (top := self._top_for(level)) not in self._evaluators:
            # The levels up to top // 2 belong to the next smaller graph, unless `top` is 0.
            levels = range(max(self._whole.levels[0], top // 2 + bool(top)), top + 1)
            plan = self._plan(levels)
            self._evaluators[top] = plan and FinalStateEvaluator(plan)
        return self._evaluators[top]

    def _most_states(self, levels: range) -> int:
        """The most states for which a graph of these levels is still cheaper than a scan."""
        top, piles = levels[-1], sum(map(self._model.capped_size, levels))
        most = piles // _PILES_FOR_A_STATE - _STATES_FOR_A_LAYER * top
        # If a scan is allowed, take no graph whose tables for listing piles would be refused later.
        # Those take 8 bytes for each state and level.
        return min(most, limits.GRAPH_BYTES // (8 * top + 8)) if self._may_scan(top) else most

    def _may_scan(self, level: int) -> bool:
        return self._model.capped_size(level) <= limits.SCANNED_PILES.most

    def _plan(self, levels: range) -> GraphPlan | None:
        """A graph that evaluates as many terms as it can, or None if no graph is worth building.

        A statistic that makes the graph too large is left to the scan, and the graph is tried
        again. Such statistics are recorded in `_too_large`, for `_why`.
        """
        top, most = levels[-1], self._most_states(levels)
        too_large = self._too_large[top] = []
        while most > 0:
            terms = [term for term in self._terms if not _obstacles(term, too_large)]
            # A condition with no formula, or one that cannot be split, adds nothing to `_terms`.
            # So `is_exact` must count the conditions as well as the terms.
            formulas = [each.formula for each in self._conditions if each.formula and each.terms]
            is_exact = (len(terms), len(formulas)) == (len(self._terms), len(self._conditions))
            by = (
                self._by if is_exact and not any(_obstacles(f, too_large) for f in self._by) else []
            )
            if not is_exact:  # the terms are then evaluated only to save time, and must not hang
                terms = [term for term in terms if not term.parts_that_may_hang]
            if not (terms or by):
                break
            automata = _automata(terms, by, reach_up_to(self._model, top), top)
            try:
                graph = StateGraph(self._model, top, automata, most)
            except GraphTooLargeError as error:
                if error.statistic is None:  # there is no statistic left to drop
                    break
                too_large.append(error.statistic)
                continue
            if is_exact:  # the conditions decide, after the same early tests as in a scan
                return GraphPlan(graph, levels, terms=self._later_terms, conditions=formulas, by=by)
            return GraphPlan(graph, levels, terms=terms, conditions=None, by=by)
        return None

    def _is_dense(self, run: "RankedRun") -> bool:
        """Whether a run has so much of its level that a scan is the faster way to list it."""
        is_many = run.size * _PILES_FOR_A_RANK > self._model.capped_size(run.level)
        return is_many and self._may_scan(run.level)

    def piles_to_try(self, level: int) -> int:
        """The number of piles of a level that the graph leaves to be built and tested.

        If they are so many that the level `_is_dense`, the whole level is scanned for them.
        """
        if not (evaluator := self._evaluator(level)):
            return self._model.capped_size(level)
        is_read = evaluator.plan.conditions is not None and evaluator.plan.by == self._by
        return 0 if is_read else evaluator.kept(level).size

    def require(self, levels: range) -> None:
        """Raise LimitError, with the cause, if a level leaves too many piles to test."""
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
        """The message of a `refusal` to scan, with why a scan is needed and what may help."""
        formulas = [*filter(None, (each.formula for each in self._conditions)), *self._by]
        causes = [name for formula in formulas for name in _obstacles(formula)]
        causes += ["a function"] * any(not each.formula for each in self._conditions)
        named = " and ".join(dict.fromkeys(causes))
        sentences = [f"To evaluate {named}, each pile has to be built."] if causes else []
        if too_large := self._too_large.get(self._top_for(level)):
            sentences.append(
                f"A question about {' and '.join(too_large)} is too costly to answer "
                f"directly at level {level}, so piles would have to be tested one by one."
            )
        if unsafe := [part for term in self._terms for part in term.parts_that_may_hang]:
            sentences.append(
                f"spmdb cannot use {' or '.join(dict.fromkeys(unsafe))} to rule out piles before "
                "building them."
            )
        if evaluator := self._evaluator(level):
            advice = (
                f"The rest of the condition still leaves {evaluator.kept(level).size:,} piles to "
                "test."
            )
        else:
            advice = "A condition such as width <= 4, joined by AND, would leave fewer piles."
        return " ".join([*sentences, str(refusal), advice])

    # Searching

    def search(self, level: int, undecided: list[Counter[int]]) -> Iterator[PileRun]:
        """The piles of a level that meet the conditions, in runs that may be empty.

        `undecided` has a counter for each of `tests`. The number of piles on which that test is
        NULL is added to the counter, under their level.
        """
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
