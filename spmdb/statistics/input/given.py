"""Reading the values that a user lists for piles, in a file or an object, by level and id."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from hashlib import sha256
from typing import IO, Any, NamedTuple, Protocol, TypeAlias, cast, get_args

from spmdb.errors import NotInModelError, StatisticError, UsageError
from spmdb.files import PathLike, as_path, file_errors
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.progress import notices
from spmdb.reading import notation
from spmdb.reading.batches.lines import locating_errors
from spmdb.reading.decoding import decode
from spmdb.statistics.input.column import TypedColumn, ValueType
from spmdb.statistics.input.entries import ListedValue
from spmdb.statistics.input.files import read_entries
from spmdb.statistics.input.findstat import Download, read_download
from spmdb.statistics.input.frames import is_of_pandas
from spmdb.statistics.input.in_memory import entries_of
from spmdb.statistics.input.numerals import readings
from spmdb.statistics.values import storable
from spmdb.store.stat_tables.recorded import Value

__all__ = ["Earlier", "GivenValues", "ValueType", "ValuesLike", "read_given"]


class _Keyed(Protocol):
    """A dict, a Series or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


ValuesLike: TypeAlias = PathLike | IO[bytes] | IO[str] | _Keyed | Iterable[tuple[Any, Any]]
"""What a user may give as values: a path, an open file, a mapping or (pile, value) pairs."""


class GivenValues(NamedTuple):
    """The typed values that were read from a user's input."""

    by_level: dict[int, dict[int, Value]]
    """For each level, the values by pile id. A level may be incomplete."""
    source: str
    """The text to record as their source: a SHA-256 of the input, and any code from FindStat."""
    description: str = ""
    has_texts: bool | None = None
    """Whether the values were read as texts, or None if no type had to be chosen."""


class Earlier(NamedTuple):
    """What the database already holds of the statistic that is being read."""

    source: str
    """The recorded source, which has the SHA-256 of each input that was stored."""
    lacking: list[int]
    """The requested levels that have no values yet."""
    values: Callable[[list[int]], Sequence[Value | None]]
    """A function that returns the stored values of a list of pile ids."""


def read_given(
    file: ValuesLike,
    model: Model,
    top: int,
    name: str,
    column: str | None,
    kind: ValueType | None,
    earlier: Earlier | None = None,
) -> GivenValues:
    """The values in `file` for the piles up to level `top`, of the type `kind` if that is given.

    In a table, the piles are in `column`, and the values in the column `name` or `value`. A file
    that was stored `earlier` gives no values, unless it can fill a further level, `kind` is given,
    or `column` leads to other values. Release 1.1.0 parsed values by other rules, so reading the
    same file again could otherwise seem to contradict what that release stored.
    """
    if kind not in (None, *get_args(ValueType)):
        raise UsageError(f"The type is integer, float or text, not {kind!r:.40}.")
    data = _bytes_of(file)
    if data is None:
        entries = entries_of(file, name, column)
        source = f"Values from Python with the SHA-256 {_digest(entries)}"
        return _typed(entries, model, top, kind)._replace(source=source)
    text = decode(data)
    values, description, code = read_download(text) or Download(text)
    read = cache(lambda: read_entries(values, model, name, column))
    source = f"A file with the SHA-256 {sha256(data).hexdigest()}"
    is_stored = earlier and source in earlier.source and not kind
    if earlier and is_stored and _adds_nothing(read, earlier, model, top, column):
        notices.warning("%s was stored from this very file. To read it again, add --force.", name)
        return GivenValues({}, source)
    given = _typed(read(), model, top, kind)
    return given._replace(source=f"{source}\n{code}" if code else source, description=description)


def _adds_nothing(
    read: Callable[[], list[ListedValue]],
    earlier: Earlier,
    model: Model,
    top: int,
    column: str | None,
) -> bool:
    """Whether a file that was stored before has nothing new to give.

    That is so if it fills no further level, and if with the piles taken from `column`, where one is
    named, it gives the stored values. `read` returns the entries of the file, and is called only if
    they are needed.
    """
    if not (earlier.lacking or column):
        return True
    texts = {model.ids.id_of(s): entry.value.text for s, entry in _in_model(read(), model, top)}
    if any(all(i in texts for i in model.ids.of_level(n)) for n in earlier.lacking):
        return False
    # The column that held the piles is not recorded, so only the values can show a change in it.
    return not column or all(map(_may_represent, texts.values(), earlier.values(list(texts))))


def _may_represent(text: str, value: Value | None) -> bool:
    """Whether `text` could have been stored as `value`. A stored text may have kept its quotes."""
    if isinstance(value, str):
        return text.strip() in (value, value[1:], value[1:-1], value.strip())
    return value is None or any(float(n.value) == float(value) for n in readings(text).values())


def _bytes_of(file: ValuesLike) -> bytes | None:
    """The content of a path or a stream, or None for values in memory."""
    if isinstance(file, str | os.PathLike):
        with file_errors("read", file):
            return as_path(file).read_bytes()
    if is_of_pandas(file) or not hasattr(file, "read"):
        return None
    try:
        with file_errors("read", "the values"):
            data = cast(IO[bytes] | IO[str], file).read()
        return data.encode(errors="surrogateescape") if isinstance(data, str) else data
    except UnicodeError as error:
        raise StatisticError(f"Cannot read the values: {error}. Open them as binary.") from None


def _digest(entries: list[ListedValue]) -> str:
    """The SHA-256 of entries, whatever their order and the types of their keys."""
    lines = (
        repr((list(map(int, pile.heights)), pile.id, value.text, value.mark.name))
        for _, pile, value in entries
    )
    return sha256("\n".join(sorted(lines)).encode()).hexdigest()


def _typed(
    entries: list[ListedValue], model: Model, top: int, kind: ValueType | None
) -> GivenValues:
    """The values of the entries up to level `top`, converted to their type, with no `source`.

    Raises StatisticError if there is no entry, a value is unusable, or a pile has two values.
    """
    if not entries:
        raise StatisticError("The input holds no pile with a value.")
    if any(entry.pile.id is not None for entry in entries):
        notices.warning(
            "The ids are read as those of %s. Each model numbers its piles in its own way, so if "
            "the ids come from another model, give the piles themselves.",
            model,
        )
    column = TypedColumn(entries, kind)
    by_level: dict[int, dict[int, Value]] = {}
    outside = len(entries)
    for s, (place, _, raw) in _in_model(entries, model, top):
        outside -= 1
        with locating_errors(place):
            value = _storable(column.value(raw))
            first = by_level.setdefault(sum(s), {}).setdefault(model.ids.id_of(s), value)
            if first != value:
                raise StatisticError(
                    f"{piles.text(s)} was already given another value, {first!r:.40}."
                )
    for notice in column.notices:
        notices.warning("%s", notice)
    if outside:
        notices.warning(
            "%d of the piles are not in %s up to level %d, and are ignored.",
            *(outside, model, top),
        )
    return GivenValues(
        by_level, "", has_texts=None if column.keeps_types else column.type == "text"
    )


def _in_model(
    entries: list[ListedValue], model: Model, top: int
) -> Iterator[tuple[Columns, ListedValue]]:
    """Each entry with its pile, skipping partitions above level `top` or outside the model."""
    for entry in entries:
        with locating_errors(entry.place):
            if entry.pile.infinite:
                raise StatisticError("An infinite pile has no value of its own.")
            try:
                s = notation.columns_of(entry.pile, model)
            except NotInModelError:
                if list(entry.pile.heights) != sorted(entry.pile.heights, reverse=True):
                    raise
                continue
        if sum(s) <= top:
            yield s, entry


def _storable(value: Value) -> Value:
    try:
        return storable(value)
    except ValueError as error:
        raise StatisticError(f"This value cannot be stored: {error}.") from None
