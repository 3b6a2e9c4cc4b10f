"""Piles and their values, as a user hands them over."""

import os
from collections.abc import Iterable
from hashlib import sha256
from typing import IO, Any, NamedTuple, Protocol, TypeAlias, cast, get_args

from spmdb.errors import NotInModelError, SpmError, StatisticError, UsageError
from spmdb.files import PathLike, as_path, file_errors
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.model.piles import Columns
from spmdb.progress import notices
from spmdb.reading import notation
from spmdb.reading.decoding import decode
from spmdb.reading.parts import Written
from spmdb.statistics.input.column import Column, ValueType
from spmdb.statistics.input.entries import Entry
from spmdb.statistics.input.files import read_entries
from spmdb.statistics.input.findstat import Download, read_download
from spmdb.statistics.input.frames import is_of_pandas
from spmdb.statistics.input.in_memory import entries_of
from spmdb.statistics.values import storable
from spmdb.store.stat_tables.recorded import Value

__all__ = ["GivenValues", "ValueType", "Values", "read_given"]


class _Keyed(Protocol):
    """A dict, a Series or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


Values: TypeAlias = PathLike | IO[bytes] | IO[str] | _Keyed | Iterable[tuple[Any, Any]]


class GivenValues(NamedTuple):
    by_level: dict[int, dict[int, Value]]
    """For each level, the values by id. A level may be incomplete."""
    source: str
    """Where they came from, as text to keep."""
    description: str = ""


def read_given(
    file: Values, model: Model, top: int, name: str, column: str | None, kind: ValueType | None
) -> GivenValues:
    """The values of the piles up to level `top`, all of one type, which is `kind` if given.

    In a table, the piles are in `column`, and the values in the column `name` or `value`.
    """
    if kind not in (None, *get_args(ValueType)):
        raise UsageError(f"The type is integer, float or text, not {kind!r:.40}.")
    data = _bytes_of(file)
    if data is None:
        entries = entries_of(file, name, column)
        by_level = _by_level(entries, model, top, kind)
        return GivenValues(by_level, f"Values from Python with the SHA-256 {_digest(entries)}")
    text = decode(data)
    values, description, code = read_download(text) or Download(text)
    by_level = _by_level(read_entries(values, model, name, column), model, top, kind)
    source = f"A file with the SHA-256 {sha256(data).hexdigest()}"
    return GivenValues(by_level, f"{source}\n{code}" if code else source, description)


def _bytes_of(file: Values) -> bytes | None:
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


def _digest(entries: list[Entry]) -> str:
    """The SHA-256 of entries, whatever their order and the types of their keys."""
    lines = (
        repr((list(map(int, pile.heights)), pile.id, value.text, value.mark.name))
        for _, pile, value in entries
    )
    return sha256("\n".join(sorted(lines)).encode()).hexdigest()


def _by_level(
    entries: list[Entry], model: Model, top: int, kind: ValueType | None
) -> dict[int, dict[int, Value]]:
    """The values by level and id. Piles past `top`, or outside the model, are passed over."""
    if not entries:
        raise StatisticError("The input holds no pile with a value.")
    if any(entry.pile.id is not None for entry in entries):
        notices.warning(
            "The ids are read as those of %s. Each model numbers its piles in its own way, so if "
            "they come from another, give the piles themselves.",
            model,
        )
    column = Column(entries, kind)
    by_level: dict[int, dict[int, Value]] = {}
    outside = 0
    for place, written, spelling in entries:
        try:
            s = _pile_in_model(written, model)
            if s is None or sum(s) > top:
                outside += 1
                continue
            value = _storable(column.value(spelling))
            earlier = by_level.setdefault(sum(s), {}).setdefault(model.ids.id_of(s), value)
            if earlier != value:
                raise StatisticError(f"{piles.text(s)} has had another value, {earlier!r:.40}.")
        except SpmError as error:
            error.args = (f"{place}: {error}",)
            raise
    for notice in column.notices:
        notices.warning("%s", notice)
    if outside:
        notices.warning(
            "%d of the piles are not in %s up to level %d, and are passed over.",
            *(outside, model, top),
        )
    return by_level


def _pile_in_model(written: Written, model: Model) -> Columns | None:
    """The columns of a pile, or None for a partition that the model lacks."""
    if written.infinite:
        raise StatisticError("An infinite pile has no value of its own.")
    try:
        return notation.columns_of(written, model)
    except NotInModelError:
        if list(written.heights) != sorted(written.heights, reverse=True):
            raise
        return None


def _storable(value: Value) -> Value:
    try:
        return storable(value)
    except ValueError as error:
        raise StatisticError(f"This value cannot be stored: {error}.") from None
