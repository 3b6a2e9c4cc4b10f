"""Where an answer comes from: the tables where its level is stored, and the rule above them."""

from typing import TYPE_CHECKING

from spmdb.errors import FileError
from spmdb.files import PathLike, as_path
from spmdb.model.rule import Rule

if TYPE_CHECKING:
    from spmdb.model.records import LevelRow
    from spmdb.store.tables import Tables


class Sources:
    """A file, if there is one, and the rule. SQLAlchemy is loaded only for a file."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else as_path(path)
        self._tables: Tables | None = None
        if self.path:
            from spmdb.store import opening, tables

            self._tables = tables.Tables(opening.open_for_reading(self.path))

    @property
    def tables(self) -> "Tables":
        if not self._tables:
            raise FileError(
                "There is no database here. Name one with --db, or make one: spmdb grow --to 40"
            )
        self.require_open()
        return self._tables

    def require_open(self) -> None:
        if self._tables and self._tables.connection.closed:
            raise FileError(f"{self.path} has been closed. Open it again.")

    def levels(self) -> "list[LevelRow]":
        return self.tables.levels() if self._tables else []

    def at(self, level: int) -> "Tables | Rule":
        return self.tables if self._tables and self.tables.holds(level) else Rule()

    def close(self) -> None:
        if self._tables:
            self._tables.connection.close()
