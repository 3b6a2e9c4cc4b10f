"""Where an answer comes from: the file's tables if its level is stored, or else computation.

A level is all the piles (partitions) with one number of grains, and a file stores the levels from 0
up to some top level. A digest is the SHA-256 of a level's data. A `Querier` runs a user's own SQL.
"""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Thread, current_thread, get_ident, local
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from spmdb.errors import FileError
from spmdb.files import PathLike, as_path
from spmdb.model.answers import ComputedAnswers
from spmdb.model.family import agreed_model, model_named
from spmdb.model.models import Model
from spmdb.model.records import LevelRow
from spmdb.statistics.lookup import StatisticFinder

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from spmdb.arrays.pieces import LevelPiece
    from spmdb.sql.querier import Querier, SqlFunctions
    from spmdb.sql.scope import Scope
    from spmdb.store.answers import StoredAnswers

_inherited: list["_Session"] = []
"""Sessions of a parent process, kept alive since SQLite forbids a forked child to close them."""


class _Session:
    """The connections to the file that belong to one thread of one process."""

    def __init__(self, stored: "StoredAnswers") -> None:
        self.stored, self.process = stored, os.getpid()
        self.queriers: dict[Model, Querier] = {}


class Sources:
    """The sources of a `Database`'s answers: its file, if there is one, and computation.

    Each thread of each process gets its own connections. SQLAlchemy is loaded only for a file.
    """

    def __init__(self, path: PathLike | None, model: str | None) -> None:
        self.path = None if path is None else as_path(path)
        self.location = self.path and self.path.absolute()  # the current folder may change
        self._threads, self._is_closed = local(), False
        self._owners: WeakKeyDictionary[Any, tuple[int, Thread]] = WeakKeyDictionary()
        """The process and the thread of each connection that has not been collected."""
        self._explained_names: set[str] = set()
        """The file's statistics that hide a built-in one, and have had their warning already."""
        self.verified_statistics: set[str] | None = None
        """The stored statistics that were found to match their digests. None skips that check."""
        self.functions: SqlFunctions = {}
        """The user's SQL functions. Threads share this dict, so it is replaced, never mutated."""
        self.set_sql_limits: Callable[[Any], None] = lambda driver: None
        """A hook that is called with each connection on which a user's SQL is to run."""
        self.model = None if model is None else model_named(model)
        """None if neither a file nor the caller fixes the model. Then each query may name one."""
        if self.path:
            self.model = self.stored.model

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.location, self.model and self.model.name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle of release 1.0.0, which could be made only when there was no file."""
        vars(self).update(vars(Sources(None, None)))

    def _own_session(self) -> _Session | None:
        """This thread's session, or None. A session from before a fork is moved to `_inherited`."""
        session: _Session | None = getattr(self._threads, "session", None)
        if session and session.process != os.getpid():
            _inherited.append(session)
            session = self._threads.session = None
        return session

    def _session(self) -> _Session:
        """This thread's session, opened on first use. Raises FileError if there is no open file."""
        if not self.location:
            raise FileError(
                "There is no database here. Name one with --db, or make one: "
                f"spmdb grow --to 40{self.model.option if self.model else ''}"
            )
        if self._is_closed:
            raise FileError(f"{self.path} has been closed. Open it again.")
        if not (session := self._own_session()):
            from spmdb.store.answers import StoredAnswers
            from spmdb.store.opening import open_for_reading, require_built

            require_built(self.location, self.model.name if self.model else None, self.path)
            stored = StoredAnswers(open_for_reading(self.location, self.path))
            agreed_model(stored.model, self.model.name if self.model else None, self.path)
            session = self._threads.session = _Session(stored)
            self._owners[stored.connection] = session.process, current_thread()
        return session

    @property
    def stored(self) -> "StoredAnswers":
        """The file's answers, through this thread's connection."""
        return self._session().stored

    def scope(self, model: Model) -> "Scope":
        """What a user's SQL can see. If there is no file, it runs on an empty database."""
        from spmdb.sql.scope import Scope

        file = (lambda: self.stored) if self.path else None
        return Scope(self.statistics(model), partial(self._querier, model), file)

    def _querier(self, model: Model) -> "Querier":
        """This thread's `Querier` for a model, with the user's latest functions registered."""
        if self.path:
            queriers = self._session().queriers
        else:
            queriers = vars(self._threads).setdefault(f"queriers of {os.getpid()}", {})
        if model not in queriers:
            queriers[model] = self._new_querier(model)
        queriers[model].add(self.functions)
        return queriers[model]

    def _new_querier(self, model: Model) -> "Querier":
        """A `Querier` with its own connection, since SQLAlchemy overrides SQLite's `floor`."""
        from spmdb.sql.functions import sql_functions
        from spmdb.sql.querier import Querier

        if not self.path:
            functions = sql_functions(self.statistics(model), lambda: None)
            return Querier(":memory:", Path(":memory:"), functions, self.set_sql_limits)
        from spmdb.store.connection import data_version_of

        # The closures below hold the connection and not `self`, which a result may outlive.
        connection = self.stored.connection
        finder = StatisticFinder(
            model, lambda: connection, self._explained_names, self.verified_statistics
        )
        functions = sql_functions(finder, data_version_of(connection))
        querier = Querier(connection.info["uri"], self.path, functions, self.set_sql_limits)
        self._owners[querier] = os.getpid(), current_thread()
        return querier

    def sql_functions(self) -> "SqlFunctions":
        """The `spm_` SQL functions, for a connection to the file that was opened elsewhere."""
        from spmdb.sql.functions import sql_functions
        from spmdb.store.connection import data_version_of

        finder = self.statistics(self.stored.model)
        return sql_functions(finder, lambda: (get_ident(), data_version_of(self._connection())()))

    def levels(self) -> list[LevelRow]:
        """The row of each stored level. With no file, the list is empty."""
        return self.stored.levels() if self.path else []

    def at(self, model: Model, level: int) -> "StoredAnswers | ComputedAnswers":
        """Stored answers if the file has `level` and SQLite uses its keys, else computed ones."""
        if self.path and (stored := self.stored).holds(level) and not stored.would_scan:
            return stored
        return ComputedAnswers(model)

    def piece(self, model: Model, level: int, ids: range) -> "LevelPiece":
        """The piles with these `ids` in a level, as arrays: stored or computed, as `at` decides."""
        if isinstance(self.at(model, level), ComputedAnswers):
            from spmdb.arrays.ranges import ComputedPiece

            return ComputedPiece(model, level, ids)
        from spmdb.store.bulk_select import StoredPiece

        return StoredPiece(self._connection, model, level, ids)

    def _connection(self) -> "Connection":
        return self.stored.connection

    def statistics(self, model: Model) -> StatisticFinder:
        """A finder for the built-in statistics, and for the file's own if there is a file."""
        connect = self._connection if self.path else None
        return StatisticFinder(model, connect, self._explained_names, self.verified_statistics)

    def close(self) -> None:
        """Close the connections of this thread, and of the threads that have ended.

        Another running thread may be using its connection, so that is left to the garbage
        collector.
        """
        self._own_session()  # moves a session of the parent process to `_inherited`
        for connection, (process, thread) in list(self._owners.copy().items()):
            if process == os.getpid() and (thread is current_thread() or not thread.is_alive()):
                connection.close()
        self._threads, self._is_closed = local(), True
