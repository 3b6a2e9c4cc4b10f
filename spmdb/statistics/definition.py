"""The interface through which `stat add` gets the value of a statistic for each pile."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Set

from spmdb.model.models import Model
from spmdb.store.stat_tables.recorded import Value

LevelIds = tuple[int, range]
"""A *run*: a level, and a range of consecutive pile ids in that level."""
Compute = Callable[[list[LevelIds]], Iterator[Value]]
"""A function that yields the values of a definition on a list of runs, in order."""


class Definition(ABC):
    """A way to get the values of a statistic: a function, SQL, a list of values or a built-in."""

    origin: str
    """The kind of definition, as one of `recorded.ORIGINS`."""
    source: str
    """The text that is stored to identify the definition, such as its SQL or its Python code."""
    description = ""
    can_change = True
    """Whether the same origin and source may give different values than they did before."""
    has_texts: bool | None = False
    """Whether the values are known to be texts, or None if each value carries its own type."""
    value_types: Set[type] = frozenset()
    """The types of its values, if those are known before they are computed."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def values(self, level: int, ids: range) -> Iterator[Value]:
        """The values on the piles `ids`, each as soon as it is known. Raises StatisticError."""

    def covers(self, level: int) -> bool:
        """Whether every pile of `level` gets a value. May raise an error to reject the level."""
        return True

    def review(self, levels: range) -> None:  # noqa: B027
        """Give any notices about using this definition on `levels`, before they are filled."""

    def resembles(self, source: str) -> bool:
        """Whether `source` is the form in which an earlier release recorded this definition."""
        return False

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds] | None:
        """The runs whose stored values must be computed again, or None if a sample will do.

        `held` gives the ids that already have a value, by level.
        """
        return None

    def close(self) -> None:  # noqa: B027
        """Release the files and connections that the definition reads. Safe to call twice."""
