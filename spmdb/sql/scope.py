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
    """A lookup of the statistics of a model and a file. Its methods raise StatisticError."""

    model: Model

    def records(self) -> Collection[str]:
        """The names of the statistics that the file stores."""

    def find(self, name: str, levels: Sequence[int]) -> "PileStatistic":
        """The stored or built-in statistic of a name, which must have values on all `levels`."""

    def stored(self, name: str, levels: Sequence[int]) -> "PileStatistic":
        """As `find`, but always the values that the file stores."""

    def value(self, name: str, s: Columns) -> SqlValue:
        """The value of a statistic for the pile `s`."""


class Scope(NamedTuple):
    """The statistics, the connection and the file that a user's SQL runs against.

    `querier` and `file` return the calling thread's own objects. `file` is None if there is none.
    """

    finder: Finder
    querier: Callable[[], Querier]
    file: "Callable[[], StoredAnswers] | None"
    has_links: bool = True
    """Whether the table `edges` holds links between levels."""
    has_states: bool = False
    """Whether the tables are those of an exported game, which has states in place of piles."""
    has_null_labels: bool = False
    """Whether the tables are those of an export in which some edge has no label."""
