"""Where an answer comes from: the tables where its level is stored, and the rule above them."""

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
"""The connections of a parent process. SQLite forbids a forked child even to close them."""


class _Session:
    """The connection of one thread of one process."""

    def __init__(self, stored: "StoredAnswers") -> None:
        self.stored, self.process = stored, os.getpid()
        self.queriers: dict[Model, Querier] = {}


class Sources:
    """A file, if there is one, and the rule. SQLAlchemy is loaded only for a file."""

    def __init__(self, path: PathLike | None, model: str | None) -> None:
        self.path = None if path is None else as_path(path)
        self.location = self.path and self.path.absolute()  # the current folder may change
        self._threads, self._is_closed = local(), False
        self._owners: WeakKeyDictionary[Any, tuple[int, Thread]] = WeakKeyDictionary()
        """The process and the thread of each connection that has not been collected."""
        self._explained_names: set[str] = set()
        self.verified_statistics: set[str] | None = None
        """See `StatisticFinder`."""
        self.functions: SqlFunctions = {}
        """The user's own. It is replaced, and never changed, since other threads read it."""
        self.set_sql_limits: Callable[[Any], None] = lambda driver: None
        """Is given each connection on which a user's SQL is to run."""
        self.model = None if model is None else model_named(model)
        """None if there is no file, and each question may name its own."""
        if self.path:
            self.model = self.stored.model

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.location, self.model and self.model.name)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Become what release 1.0.0 has pickled, which it could only do with no file."""
        vars(self).update(vars(Sources(None, None)))

    def _own_session(self) -> _Session | None:
        session: _Session | None = getattr(self._threads, "session", None)
        if session and session.process != os.getpid():
            _inherited.append(session)
            session = self._threads.session = None
        return session

    def _session(self) -> _Session:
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
        return self._session().stored

    def scope(self, model: Model) -> "Scope":
        """What a user's SQL can see. If there is no file, it runs on an empty database."""
        from spmdb.sql.scope import Scope

        file = (lambda: self.stored) if self.path else None
        return Scope(self.statistics(model), partial(self._querier, model), file)

    def _querier(self, model: Model) -> "Querier":
        if self.path:
            queriers = self._session().queriers
        else:
            queriers = vars(self._threads).setdefault(f"queriers of {os.getpid()}", {})
        if model not in queriers:
            queriers[model] = self._new_querier(model)
        queriers[model].add(self.functions)
        return queriers[model]

    def _new_querier(self, model: Model) -> "Querier":
        """One with its own connection, since SQLAlchemy puts its `floor` in that of SQLite."""
        from spmdb.sql.functions import sql_functions
        from spmdb.sql.querier import Querier

        if not self.path:
            functions = sql_functions(self.statistics(model), lambda: None)
            return Querier(":memory:", Path(":memory:"), functions, self.set_sql_limits)
        from spmdb.store.connection import data_version_of

        connection = self.stored.connection  # and not `self`, which a result may outlive
        finder = StatisticFinder(
            model, lambda: connection, self._explained_names, self.verified_statistics
        )
        functions = sql_functions(finder, data_version_of(connection))
        querier = Querier(connection.info["uri"], self.path, functions, self.set_sql_limits)
        self._owners[querier] = os.getpid(), current_thread()
        return querier

    def sql_functions(self) -> "SqlFunctions":
        """The `spm_` functions for a connection to the file that is not one of its own."""
        from spmdb.sql.functions import sql_functions
        from spmdb.store.connection import data_version_of

        finder = self.statistics(self.stored.model)
        return sql_functions(finder, lambda: (get_ident(), data_version_of(self._connection())()))

    def levels(self) -> list[LevelRow]:
        return self.stored.levels() if self.path else []

    def at(self, model: Model, level: int) -> "StoredAnswers | ComputedAnswers":
        """The file's answers if it holds a level, and else those of the rule."""
        if self.path and (stored := self.stored).holds(level) and not stored.would_scan:
            return stored
        return ComputedAnswers(model)

    def piece(self, model: Model, level: int, ids: range) -> "LevelPiece":
        """Some piles of a level as arrays, from where `at` would take them."""
        if isinstance(self.at(model, level), ComputedAnswers):
            from spmdb.arrays.ranges import ComputedPiece

            return ComputedPiece(model, level, ids)
        from spmdb.store.bulk_select import StoredPiece

        return StoredPiece(self._connection, model, level, ids)

    def _connection(self) -> "Connection":
        return self.stored.connection

    def statistics(self, model: Model) -> StatisticFinder:
        """The file's statistics, if there is one, and the built-in ones."""
        connect = self._connection if self.path else None
        return StatisticFinder(model, connect, self._explained_names, self.verified_statistics)

    def close(self) -> None:
        """Close the connections of this thread, and of those that have ended.

        A running thread may be inside its connection, so that one is left to be collected.
        """
        self._own_session()  # which sets aside a connection of the parent process
        for connection, (process, thread) in list(self._owners.copy().items()):
            if process == os.getpid() and (thread is current_thread() or not thread.is_alive()):
                connection.close()
        self._threads, self._is_closed = local(), True
