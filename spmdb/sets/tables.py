"""The nodes or the edges of an order as a table in batches, for `export` and pandas.

Throughout, `rows` says which table is meant: "nodes" or "edges".
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from spmdb.arrays.built_in.table import PileStatistic
from spmdb.errors import UsageError
from spmdb.sets.order import Order
from spmdb.sets.pile_set import TableBatch
from spmdb.threads import cached_property

StoredRows = list[tuple[Any, ...]]


class Tables(ABC):
    """The tables of nodes and of edges of an order, with the columns that users see."""

    graph_name = "game"

    def __init__(self, order: Order) -> None:
        self.order = order
        self.statistics: dict[str, PileStatistic] = {}

    @cached_property
    def label_type(self) -> str:
        """The GraphML type that can hold every edge label: int, long or string."""
        return "int"

    def names(self, rows: str) -> tuple[str, ...]:
        """The names of a table's columns. Raises UsageError if `rows` names no table."""
        if rows not in ("edges", "nodes"):
            raise UsageError(f"The rows are edges or nodes, not {rows!r}.")
        return tuple(self.kinds(rows))

    @abstractmethod
    def kinds(self, rows: str) -> dict[str, type]:
        """The name of each column, with the type of its values: int, float or str."""

    @abstractmethod
    def batches(self, rows: str) -> Iterator[TableBatch]:
        """The rows of a table, in batches that are computed when their `make` is called."""

    def require_format(self, ending: str) -> None:  # noqa: B027
        """Raise an error if a file with this ending cannot hold the rows."""

    # The rows of an export as a SQLite file, where every node has an id

    @abstractmethod
    def facts(self) -> dict[str, str]:
        """Where the order came from, as the rows of the table `meta`. Empty values are dropped."""

    @abstractmethod
    def remarks(self) -> dict[str, str]:
        """What an "id", an "edge" and a "label" are, and anything else that a reader must know."""

    @abstractmethod
    def stored_names(self) -> tuple[str, ...]:
        """The names of the columns of `stored_nodes`. The first is "id"."""

    @abstractmethod
    def stored_nodes(self) -> Iterator[StoredRows]:
        """The rows of the nodes, in batches, with each pile or state as its text."""

    @abstractmethod
    def stored_edges(self) -> Iterator[StoredRows]:
        """The source's id, the label and the target's id of each edge, in batches."""
