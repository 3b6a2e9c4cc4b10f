"""Containers for results: lists and lazy streams that show as tables, and piles as arrays."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from spmdb.errors import UsageError
from spmdb.extras import require_extra
from spmdb.model.family import model_named
from spmdb.model.piles import LINK
from spmdb.writing.previews import Preview

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from spmdb.arrays.pieces import LevelPiece

T = TypeVar("T")

_STREAM_PREVIEW_ROWS, _LIST_PREVIEW_ROWS = 10, 60
"""The number of rows in the preview of a `Stream`, and in that of a `ShownList`."""


def _preview_of(items: Sequence[Any], footer: str, names: Sequence[str] = ()) -> Preview:
    """A table of tuples, dataclasses or piles, with the text `footer` below it.

    `names` are the headings for tuples, which by default are the names of their fields.
    """
    if not items or isinstance(items[0], tuple):
        return Preview(names or (items[0]._fields if items else ()), items, footer)
    if is_dataclass(items[0]):
        names = [field.name for field in fields(items[0])]
        return Preview(names, [[getattr(item, name) for name in names] for item in items], footer)
    return Preview(["pile"], [[item] for item in items], footer)


class ShownList(list[T]):
    """A plain list, except that a notebook shows it as a table."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)  # so that no pickle depends on this class

    def _repr_html_(self) -> str | None:
        """The table, or None if the list is empty or a user has put other kinds of item in it."""
        first = self[:_LIST_PREVIEW_ROWS]
        if len(set(map(type, first))) != 1 or not type(first[0]).__module__.startswith("spmdb."):
            return None
        rest = len(self) - len(first)
        return _preview_of(first, f"... and {rest:,} more" if rest else "").html()


class Stream(Iterator[T]):
    """An iterator over results that are computed on demand, and can be read only once.

    Showing it at a prompt or in a notebook reads ahead, but loses no item: the rows that were
    shown, and any error that was met, are kept for the iteration.
    """

    def __init__(self, items: Iterator[T]) -> None:
        self._items = items
        self._ahead: deque[T] = deque()
        self._error: Exception | None = None
        self._is_begun = False

    def __next__(self) -> T:
        self._is_begun = True
        if self._ahead:
            return self._ahead.popleft()
        if error := self._error:
            self._error = None
            raise error
        return next(self._items)

    def close(self) -> None:
        """Discard the items that have not been read."""
        self._items, self._ahead, self._error = iter(()), deque(), None

    def _unread(self) -> Iterator[T]:
        """An iterator over the items that are left, which is quicker than the stream itself."""
        self._is_begun = True
        return self if self._ahead or self._error else self._items

    def _preview(self, names: Sequence[str] = ()) -> Preview:
        """A table of the next few items, headed by `names`, with a footer that says what follows.

        The items stay buffered for the iteration, and so does an error in computing them.
        """
        # One item more than is shown tells whether others follow. Nothing is read past an error.
        wanted = 0 if self._error else _STREAM_PREVIEW_ROWS + 1 - len(self._ahead)
        try:
            self._ahead.extend(islice(self._items, wanted))
        except Exception as error:  # `__next__` raises it after the items before it
            self._error = error
        first = list(self._ahead)[:_STREAM_PREVIEW_ROWS]
        if self._error:
            footer = f"Error: {self._error}"
        elif not first:
            footer = "All its rows have been read" if self._is_begun else "No rows"
        else:
            footer = "... and more" if len(self._ahead) > _STREAM_PREVIEW_ROWS else ""
        return _preview_of(first, footer, names)

    def __repr__(self) -> str:
        return self._preview().text()

    def _repr_html_(self) -> str:
        return self._preview().html()


class _NamedRow(tuple[Any, ...]):
    """A plain tuple, except that subclasses add `_fields`, where pandas finds column names."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)  # pickle cannot find a subclass that is made for one query


class SqlResult:
    """The result of a query: its column names, and its rows, which can be iterated over once."""

    columns: list[str]

    def __init__(self, columns: Sequence[str], rows: Iterator[tuple[Any, ...]]) -> None:
        self.columns, self._rows = list(columns), Stream(rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return map(_row_type(tuple(self.columns)), self._rows)

    def __repr__(self) -> str:
        return self._rows._preview(self.columns).text()

    def _repr_html_(self) -> str:
        return self._rows._preview(self.columns).html()

    def to_pandas(self) -> Any:
        """The rows as a DataFrame. Integers stay exact, even in a column that has a NULL.

        Raises UsageError if some rows have been read, as they would be missing from it.

        >>> list(db.sql("SELECT id, n_tag FROM tagged_nodes").to_pandas().dtypes.astype(str))
        ['int64', 'Int64']
        """
        if self._rows._is_begun:
            raise UsageError("The rows of this result have been read. Run the query again.")
        require_extra("pandas")
        from spmdb.writing.frames import frame_of_rows

        return frame_of_rows(self.columns, self._rows)


def plain_rows(result: SqlResult) -> Iterator[tuple[Any, ...]]:
    """The unread rows of a result as plain tuples, which is quicker than iterating over it."""
    return result._rows._unread()


@lru_cache(maxsize=256)
def _row_type(names: tuple[str, ...]) -> type[_NamedRow]:
    """A subclass of `_NamedRow` with these column names."""
    return type("Row", (_NamedRow,), {"__slots__": (), "_fields": names})


class PileArrays:
    """Some thousands of consecutive piles of one level, as NumPy arrays of 64-bit integers."""

    def __init__(self, piece: "LevelPiece") -> None:
        self._piece = piece

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self._piece.model.name, "level": self.level, "ids": self._piece.id_range}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from spmdb.arrays.ranges import ComputedPiece

        if old := state.get("_piece"):  # a pickle of release 1.1.0
            state = {"model": old._model.name, "level": old.level, "ids": old.ids}
        ids = range(state["ids"][0], state["ids"][-1] + 1)
        self._piece = ComputedPiece(model_named(state["model"]), state["level"], ids)

    def __len__(self) -> int:
        return len(self._piece)

    def __repr__(self) -> str:
        return f"<PileArrays: ids {self.ids[0]} to {self.ids[-1]} of level {self.level}>"

    @property
    def level(self) -> int:
        """The number of grains in each pile."""
        return self._piece.level

    @cached_property
    def ids(self) -> "NDArray[np.int64]":
        """The id of each pile."""
        return self._piece.ids

    @cached_property
    def heights(self) -> "NDArray[np.int64]":
        """The column heights, one row per pile, zero-padded to the level's greatest width."""
        import numpy as np

        own, widest = self._piece.columns, max(self._piece.model.widest(self.level), 1)
        columns = np.zeros((widest, len(self)), np.int64)
        columns[: len(own)] = own
        return columns.T

    @cached_property
    def edges(self) -> "NDArray[np.int64]":
        """A row (source id, label, target id) for each edge of the level into these piles."""
        edges = self._piece.edges()
        _, label, _ = edges.T
        inside: NDArray[np.int64] = edges[label != LINK]  # a link comes from the level before
        return inside
