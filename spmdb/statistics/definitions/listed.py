"""A statistic whose values are listed: by the user, or in another database."""

import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TypeGuard

from sqlalchemy import Connection

from spmdb.errors import DamagedFileError, StatisticError, UsageError
from spmdb.files import PathLike, as_path, command_on, file_errors
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.progress import notices
from spmdb.statistics.definition import Definition, LevelIds
from spmdb.statistics.input.given import Earlier, GivenValues, ValuesLike, ValueType, read_given
from spmdb.statistics.plan import StatisticRequest
from spmdb.statistics.values import storable
from spmdb.store.archives import unpacked
from spmdb.store.connection import path_of
from spmdb.store.header import SQLITE_MAGIC
from spmdb.store.levels import model_of, sound_levels
from spmdb.store.opening import ARCHIVE_MAGIC, open_for_reading
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.recorded import Value
from spmdb.wording import levels_text


class ListedDefinition(Definition):
    """A statistic whose values the user has listed in a file, a dict or a data frame."""

    origin = "input"

    def __init__(self, model: Model, given: GivenValues) -> None:
        super().__init__(model)
        self._by_level, self.source, self.description, self.has_texts = given
        self.value_types = {type(v) for level in self._by_level.values() for v in level.values()}

    def covers(self, level: int) -> bool:
        given = self._by_level.get(level, {})
        missing = next((node for node in self.model.ids.of_level(level) if node not in given), None)
        if given and missing is not None:
            lacking = piles.text(self.model.ids.pile(missing))
            notices.warning("Level %d is left out, as there is no value for %s.", level, lacking)
        return missing is None

    def values(self, level: int, ids: range) -> Iterator[Value]:
        return map(self._by_level[level].__getitem__, ids)

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds]:
        """The runs of ids of every pile that has both a stored value and a listed value."""
        runs = []
        for level, ids in held.items():
            shared = [node for node in self._by_level.get(level, ()) if node in ids]
            if shared and len(shared) == len(ids):
                runs.append((level, ids))
            else:
                runs += ((level, range(node, node + 1)) for node in shared)
        return runs


def _with_floats(given: GivenValues, name: str) -> GivenValues:
    """The values with each integer as a float, to continue a statistic that has only floats.

    The stored levels may have been given as integers too: release 1.2.0 stored all values as floats
    if any was a float, and a text file is still read that way.
    """

    def converted(value: Value) -> Value:
        if isinstance(value, int) and float(value) != value:
            raise StatisticError(
                f"The statistic {name} holds floats, so {value} would be rounded. Allow that with "
                "--type float, or replace all its values with --force."
            )
        return float(value) if isinstance(value, int) else value

    by_level = {
        level: {node: converted(value) for node, value in values.items()}
        for level, values in given.by_level.items()
    }
    return given._replace(by_level=by_level)


def names_a_database(values: ValuesLike | None) -> TypeGuard[PathLike]:
    """Whether `values` is the path of a SQLite database or an archive, and not of a text file."""
    if not isinstance(values, str | os.PathLike):
        return False
    with file_errors("read", path := as_path(values)):
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(SQLITE_MAGIC)).startswith((SQLITE_MAGIC, *ARCHIVE_MAGIC.values()))


class CopiedDefinition(Definition):
    """A statistic copied from another database or snapshot, with all that describes it."""

    def __init__(self, model: Model, other: Path, name: str, top: int, beside: Path) -> None:
        """Open the statistic `name` of `other`, to copy levels 0..`top` to the file `beside`.

        `other` stays open until `close`. Raises UsageError if it holds another model.
        """
        super().__init__(model)
        with ExitStack() as stack:
            plain = stack.enter_context(unpacked(other, beside))
            self._connection = stack.enter_context(open_for_reading(plain, other))
            if (theirs := model_of(self._connection)) is not model:
                raise UsageError(
                    f"{other} holds the model {theirs}, and {beside} holds {model}. "
                    "A statistic is copied only within one model."
                )
            self._record = record = recorded.readable(self._connection, name, ())
            self.has_texts = recorded.kind(self._connection, record) is str
            self.value_types = recorded.value_types(self._connection, record)
            self._path, self._stack = other, stack.pop_all()
        self.origin, self.source, self.description = (
            record.origin,
            record.source,
            record.description,
        )
        if higher := [level for level in record.digests if level > top]:
            notices.warning(
                "%s also has %s on %s, which %s does not hold. To copy those too, first run %s.",
                *(other, name, levels_text(higher), beside),
                command_on(beside, f"grow --to {higher[-1]}"),
            )

    def covers(self, level: int) -> bool:
        return level in self._record.digests

    def values(self, level: int, ids: range) -> Iterator[Value]:
        every = self.model.ids.of_level(level)
        found = recorded.values(self._connection, self._record, every)
        if not self._record.matches_digest(level, found):
            raise DamagedFileError(
                f"In {self._path}, the values of {self._record.name} at level {level} do not match "
                "their digest. Fetch it again."
            )
        return map(storable, found[ids.start - every.start : ids.stop - every.start])

    def overlap(self, held: Mapping[int, range]) -> list[LevelIds]:
        """The ids of every level on which both files have values."""
        return [(level, ids) for level, ids in held.items() if self.covers(level)]

    def close(self) -> None:
        self._stack.close()


def of_values(
    connection: Connection,
    request: StatisticRequest,
    values: ValuesLike,
    column: str | None,
    kind: ValueType | None,
) -> Definition:
    """The definition for --input: `values` as a list of values, or as a database to copy from.

    `connection` is to the file that will store the statistic, and `kind` is the --type. `column`
    names the column of the piles in a table, or the statistic to copy from a database.
    """
    model, top, name = model_of(connection), max(len(sound_levels(connection)) - 1, 0), request.name
    if not names_a_database(values):
        old = None if request.overwrite else recorded.read_records(connection).get(name)
        if old and not recorded.has_its_table(connection, old):
            old = None
        earlier = None
        if old and old.origin == "input":
            last = top if request.to is None else min(request.to, top)
            lacking = [level for level in range(last + 1) if level not in old.digests]
            earlier = Earlier(old.source, lacking, partial(recorded.stored_values, connection, old))
        given = read_given(values, model, top, name, column, kind, earlier)
        if old and not kind and recorded.value_types(connection, old) == {float}:
            given = _with_floats(given, name)
        return ListedDefinition(model, given)
    if kind:
        raise UsageError("A statistic of a database is copied exactly. Leave out --type.")
    copied = CopiedDefinition(model, as_path(values), column or name, top, path_of(connection))
    if copied.origin == "built-in" and column not in (None, name):
        copied.origin = "input"  # spmdb cannot compute it under its new name
    return copied
