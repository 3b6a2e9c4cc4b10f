"""What `stat add` needs of a definition."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Set

from spmdb.model.models import Model
from spmdb.store.stat_tables.recorded import Value

LevelIds = tuple[int, range]
"""A level, and consecutive ids in it."""
Compute = Callable[[list[LevelIds]], Iterator[Value]]
"""Gives the values of a definition on some runs, in their order."""


class Definition(ABC):
    """A way to get the values of a statistic."""

    origin: str
    source: str
    description = ""
    can_change = True
    """Whether the same origin and source may give other values than they once did."""
    has_texts: bool | None = False
    """Whether its values are known to be texts, or None if each says its own type."""
    value_types: Set[type] = frozenset()
    """The types of its values, if those are known before they are computed."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def values(self, level: int, ids: range) -> Iterator[Value]:
        """The values on some ids, each as soon as it is known. Raises StatisticError."""

    def covers(self, level: int) -> bool:
        """Whether it has values for a whole level. Raises an error to refuse that level."""
        return True

    def review(self, levels: range) -> None:  # noqa: B027
        """Give the notices that it calls for on the levels that are about to be filled."""

    def resembles(self, source: str) -> bool:
        """Whether an earlier release would have recorded it with this source."""
        return False

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds] | None:
        """Which of the ids that have values must be compared, or None if a sample may do."""
        return None

    def close(self) -> None:  # noqa: B027
        """Let go of whatever it reads. It may be called twice."""
