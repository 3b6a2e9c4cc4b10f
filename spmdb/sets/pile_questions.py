"""The `Questions` of a set of piles, where the model's own formulas can often answer.

A set of piles has the order of its model, so two piles are compared by their shot vectors alone.
"""

from collections.abc import Sequence
from contextlib import suppress

from spmdb import limits
from spmdb.errors import LimitError
from spmdb.model import intervals, order
from spmdb.model.intervals import RouteKind
from spmdb.model.order import Relation
from spmdb.model.piles import Columns
from spmdb.model.ranking import SeededRandom
from spmdb.sets.pile_set import PileSet
from spmdb.sets.questions import LabelledState, Questions
from spmdb.sets.walked import ExplicitSet, IntervalSet
from spmdb.threads import cached_property
from spmdb.wording import short_pile


class SubsetQuestions(Questions):
    """The answers for any set of piles. Those that the model gives need no list of the piles."""

    order: PileSet

    def compare(self, a: Columns, b: Columns) -> Relation:
        return order.compare(a, b)

    def bounds(self, states: Sequence[Columns], downwards: bool) -> list[Columns]:
        # If the set holds the model's inf or sup, that is the set's too.
        bound = order.inf(*states) if downwards else order.sup(self.order.model, *states)
        if self.order.holds(bound):
            return [bound]
        try:
            return super().bounds(states, downwards)
        except LimitError as error:
            error.add_note(
                f"The whole model's {'inf' if downwards else 'sup'}, {short_pile(bound)}, is not "
                "in the subset, so the answer needs all the piles of the subset."
            )
            raise

    def around(self, upper: Columns, lower: Columns) -> Questions:
        return self if self._is_small else SubsetQuestions(self.interval(upper, lower))

    def interval(self, a: Columns, b: Columns) -> PileSet:
        """The piles of the set between two, in either order. Empty if they are incomparable."""
        piles, ends = self.order, order.upper_first(a, b)
        of_model = IntervalSet(piles.model, a, b, piles.infinite)
        if not self._is_small and (part := piles.restricted_to(of_model)):
            return part
        found = piles.states_at(self.between(*ends)) if ends else []
        return ExplicitSet(of_model, found, of_model.levels, ", where ".join(piles.conditions))

    @cached_property
    def _is_small(self) -> bool:
        """Whether the whole set can be ordered. If not, an interval of it still may be."""
        with suppress(LimitError):
            self.order.require_listable()
            if not self.order.is_long_to_count:
                size = self.order.size_within(limits.SUBSET_PILES.most)
                return size is not None and size <= limits.SUBSET_PILES.most
        return False


class ModelQuestions(SubsetQuestions):
    """The answers for whole levels or an interval, which are those of the model at any level."""

    _is_small = False  # so that the piles are never listed

    def neighbours(self, s: Columns, downwards: bool) -> list[LabelledState]:
        model = self.order.model
        found = model.successors(s, links=True) if downwards else model.predecessors(s, links=True)
        return [(label, t) for label, t in found if self.order.holds(t)]

    def around(self, upper: Columns, lower: Columns) -> Questions:
        return self

    def mobius(self, upper: Columns, lower: Columns) -> int:
        return order.mobius(self.order.model, upper, lower)

    def chains(self, upper: Columns, lower: Columns) -> int:
        return intervals.Interval(self.order.model, upper, lower).chains()

    def route(self, upper: Columns, lower: Columns, kind: RouteKind) -> list[LabelledState]:
        return intervals.ROUTES[kind](self.order.model, upper, lower)

    def random_route(
        self, upper: Columns, lower: Columns, rng: SeededRandom
    ) -> list[LabelledState]:
        return intervals.Interval(self.order.model, upper, lower).random_route(rng)


def questions_of(piles: PileSet) -> SubsetQuestions:
    """The `Questions` that suit a set. Raises UsageError if its edges are not its covers."""
    piles.require_covers("anything about its order")
    return ModelQuestions(piles) if piles.is_sublattice else SubsetQuestions(piles)
