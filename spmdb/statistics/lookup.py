"""Finding a statistic by name: first among those stored in the database, then the built-in ones."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from spmdb.errors import FileError, StatisticError
from spmdb.model.answers import id_or_none
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.model.records import NodeRow
from spmdb.progress import notices
from spmdb.threads import cached_property

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from sqlalchemy import Connection

    from spmdb.arrays.built_in.table import PileStatistic
    from spmdb.arrays.pieces import Piece
    from spmdb.store.stat_tables.recorded import StatisticRecord, Value

Connect = Callable[[], "Connection"]
"""A function that returns the calling thread's connection to the database."""


class UnknownStatisticError(StatisticError):
    """No statistic has this name."""


class _NoFileError(UnknownStatisticError, FileError):
    """No built-in statistic has this name, and there is no database to look in.

    It is also a FileError, because release 1.1.0 reported this case as a missing file.
    """

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self.args, vars(self)


class StoredStatistic:
    """A statistic whose values are read from its table in the database."""

    def __init__(self, connect: Connect, record: "StatisticRecord") -> None:
        self.name, self._connect, self._record = record.name, connect, record
        self.sentence = record.description

    @cached_property
    def kind(self) -> type:
        """The narrowest of int, float and str that holds every value exactly."""
        from spmdb.store.stat_tables import recorded

        return recorded.kind(self._connect(), self._record)

    @cached_property
    def is_property(self) -> bool:
        """Whether each value is 1 or 0."""
        from spmdb.store.stat_tables import recorded

        return recorded.has_only_truth_values(self._connect(), self._record)

    def of(self, piece: "Piece") -> "NDArray[Any]":
        """The value for each pile of `piece`, a batch of piles: as int64 if all are integers."""
        import numpy as np

        from spmdb.arrays.pieces import LevelPiece
        from spmdb.store.bulk_select import integer_values

        if isinstance(piece, LevelPiece):
            integers = integer_values(self._connect(), self._record, piece.id_range)
            if integers is not None:
                return integers
        found = self.of_ids(piece.ids.tolist())
        return np.array(found, np.int64 if set(map(type, found)) <= {int} else object)

    def of_ids(self, ids: Sequence[int]) -> "list[Value]":
        from spmdb.store.stat_tables import recorded

        return recorded.values(self._connect(), self._record, ids)


class StatisticFinder:
    """A lookup by name of one model's statistics: built in, or stored if there is a database."""

    def __init__(
        self, model: Model, connect: Connect | None, reported: set[str], verified: set[str] | None
    ) -> None:
        """`connect` is None if there is no database. The two sets of names are updated in place.

        `reported` has the statistics for which a notice has said that they hide a built-in one.
        Unless `verified` is None, a stored statistic that is not in it is checked against its
        digests (the SHA-256 of each level's values) before use.
        """
        self.model, self._connect, self._reported, self._verified = (
            model,
            connect,
            reported,
            verified,
        )

    def records(self) -> "dict[str, StatisticRecord]":
        """The description of each statistic stored in the database, by name."""
        if not self._connect:
            return {}
        from spmdb.store.stat_tables.recorded import read_records

        return read_records(self._connect())

    def find(self, name: str, levels: Sequence[int]) -> "PileStatistic":
        """The statistic called `name`. Raises an error unless it has values on all the `levels`."""
        record = None if name in NodeRow._fields else self.records().get(name)
        if record and record.origin != "built-in":
            self._mention_if_it_hides_another(name)
            return self.stored(name, levels)
        from spmdb.arrays.built_in.table import built_in

        if not (entry := built_in(str(name))):
            if record:  # a later release has it built in
                return self.stored(name, levels)
            raise self._unknown(name)
        if record and entry.is_costly:
            with suppress(StatisticError):
                return self.stored(name, levels)
        entry.require(self.model, levels[-1] if levels else 0)
        return entry

    def value(self, name: str, s: Columns) -> "Value | None":
        """The value of the statistic `name` for the pile with the column heights `s`."""
        statistic = self.find(name, [sum(s)])
        if isinstance(statistic, StoredStatistic):
            return statistic.of_ids([self.model.ids.id_of(s)])[0]
        from spmdb.arrays.built_in.table import values_on
        from spmdb.arrays.pieces import piece_of

        piece = piece_of(self.model, [(id_or_none(self.model, s), s)])
        found: Value | None = values_on(statistic, piece)[0]
        return found

    def stored(self, name: str, levels: Sequence[int]) -> StoredStatistic:
        """The stored statistic `name`. Raises StatisticError unless it has all the `levels`."""
        from spmdb.store.stat_tables.recorded import readable, require_sound

        assert self._connect
        record = readable(self._connect(), name, levels)
        if self._verified is not None and name not in self._verified:
            require_sound(self._connect(), record, self.model)
            self._verified.add(name)
        return StoredStatistic(self._connect, record)

    def _mention_if_it_hides_another(self, name: str) -> None:
        from spmdb.arrays.built_in.table import built_in

        if name not in self._reported and built_in(name):
            self._reported.add(name)
            notices.warning("%s is the file's own statistic, and not the built-in one.", name)

    def _unknown(self, name: str) -> UnknownStatisticError:
        """The error for a name that no statistic has, with the nearest names as suggestions."""
        from spmdb.arrays.built_in.table import BUILT_IN

        own = list(self.records())
        known = [*own, *(entry.name for entry in BUILT_IN)]
        nearest = get_close_matches(str(name).lower().rpartition(".")[2], known, cutoff=0.5)
        sentences = [f"There is no statistic {name!r:.50}."]
        if nearest:
            sentences.append(f"The nearest names are {', '.join(dict.fromkeys(nearest))}.")
        if own:
            sentences.append(f"The file has {', '.join(own)}.")
        sentences.append("See also `spmdb stat list --built-in`.")
        return (UnknownStatisticError if self._connect else _NoFileError)(" ".join(sentences))
