"""A statistic whose values are listed: by the user, or in another database."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

from spmdb.errors import DamagedFileError, UsageError
from spmdb.files import command_on, file_errors
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.progress import notices
from spmdb.statistics.definition import Definition, Run
from spmdb.statistics.input.given import GivenValues
from spmdb.statistics.values import storable
from spmdb.store.archives import unpacked
from spmdb.store.levels import model_of
from spmdb.store.opening import ARCHIVE_MAGIC, SQLITE_MAGIC, open_for_reading
from spmdb.store.stat_tables import recorded
from spmdb.store.stat_tables.recorded import Value
from spmdb.wording import levels_text


class Listed(Definition):
    """Values from a file, a dict or a data frame."""

    origin = "input"

    def __init__(self, model: Model, given: GivenValues) -> None:
        super().__init__(model)
        self._by_level, self.source, self.description = given
        levels = self._by_level.values()
        self.has_texts = any(isinstance(v, str) for level in levels for v in level.values())

    def covers(self, level: int) -> bool:
        given = self._by_level.get(level, {})
        missing = next((node for node in self.model.ids.of_level(level) if node not in given), None)
        if given and missing is not None:
            lacking = piles.text(self.model.ids.pile(missing))
            notices.warning("Level %d is left out, as there is no value for %s.", level, lacking)
        return missing is None

    def values(self, level: int, ids: range) -> Iterator[Value]:
        return map(self._by_level[level].__getitem__, ids)

    def sample(self, held: Mapping[int, range]) -> Iterator[Run]:
        """Every pile that has both an old value and a new one."""
        for level, ids in held.items():
            shared = [node for node in self._by_level.get(level, ()) if node in ids]
            if shared and len(shared) == len(ids):
                yield level, ids
            else:
                yield from ((level, range(node, node + 1)) for node in shared)


def is_database(path: Path) -> bool:
    """Whether a file is a SQLite database or an archive, and so no text."""
    with file_errors("read", path):
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(SQLITE_MAGIC)).startswith((SQLITE_MAGIC, *ARCHIVE_MAGIC.values()))


class Copied(Definition):
    """A statistic of another database or snapshot, with its origin, description and source."""

    def __init__(self, model: Model, other: Path, name: str, top: int, beside: Path) -> None:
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
            self._path, self._stack = other, stack.pop_all()
        self.origin, self.source, self.description = (
            record.origin,
            record.source,
            record.description,
        )
        if higher := [level for level in record.digests if level > top]:
            notices.warning(
                "%s also has %s on %s, which %s does not hold. To copy all, first run %s.",
                *(other, name, levels_text(higher), beside),
                command_on(beside, f"grow --to {higher[-1]}"),
            )

    def covers(self, level: int) -> bool:
        return level in self._record.digests

    def values(self, level: int, ids: range) -> Iterator[Value]:
        every = self.model.ids.of_level(level)
        found = recorded.values(self._connection, self._record, every)
        if not self._record.vouches_for(level, found):
            raise DamagedFileError(
                f"In {self._path}, the values of {self._record.name} at level {level} do not match "
                "their digest. Fetch it again."
            )
        return map(storable, found[ids.start - every.start : ids.stop - every.start])

    def sample(self, held: Mapping[int, range]) -> Iterator[Run]:
        """Every level that both files have."""
        return ((level, ids) for level, ids in held.items() if self.covers(level))

    def close(self) -> None:
        self._stack.close()
