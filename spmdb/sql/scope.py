"""What a user's SQL can see: the statistics, a connection, and perhaps a file."""

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.sql.querier import Querier, SqlValue

if TYPE_CHECKING:
    from spmdb.arrays.built_in.table import PileStatistic
    from spmdb.store.answers import StoredAnswers


class Finder(Protocol):
    """The statistics of a model and a file. Its methods raise StatisticError."""

    model: Model

    def records(self) -> Collection[str]: ...

    def find(self, name: str, levels: Sequence[int]) -> "PileStatistic": ...

    def stored(self, name: str, levels: Sequence[int]) -> "PileStatistic": ...

    def value(self, name: str, s: Columns) -> SqlValue: ...


class Scope(NamedTuple):
    """Its functions give what belongs to the thread that asks."""

    finder: Finder
    querier: Callable[[], Querier]
    file: "Callable[[], StoredAnswers] | None"
