"""A built-in statistic as a definition, so that it can be stored for other tools."""

from collections.abc import Iterator, Mapping

from spmdb.arrays.built_in.table import BuiltIn, values_on
from spmdb.arrays.ranges import computed_pieces
from spmdb.model.models import Model
from spmdb.statistics.definition import Definition, LevelIds
from spmdb.store.stat_tables.recorded import Value


class BuiltInDefinition(Definition):
    """The definition of a statistic that spmdb itself computes."""

    origin, source, can_change = "built-in", "", False

    def __init__(self, model: Model, entry: BuiltIn) -> None:
        super().__init__(model)
        self._entry, self.description = entry, entry.sentence

    def covers(self, level: int) -> bool:
        self._entry.require(self.model, level)
        return True

    def values(self, level: int, ids: range) -> Iterator[Value]:
        for piece in computed_pieces(self.model, level, ids):
            yield from values_on(self._entry, piece)

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds]:
        """Every id that has a value, since `repair` may overwrite the values of a built-in."""
        return list(held.items())
