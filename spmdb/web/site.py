"""Serving a database file as a web site with Datasette, which the `browse` extra installs."""

import socket
import sqlite3
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from spmdb import limits
from spmdb.api.database import Database, sources_of
from spmdb.errors import SpmError
from spmdb.extras import require_extra
from spmdb.files import PathLike, as_path
from spmdb.model.family import agreed_model
from spmdb.progress import notices
from spmdb.sql.functions import regexp
from spmdb.sql.querier import prepare_for_user
from spmdb.store.catalog import descriptions
from spmdb.store.driver import SQLITE, open_driver
from spmdb.store.levels import model_of
from spmdb.store.opening import open_for_reading, require_built
from spmdb.web.descriptions import database_name, datasette_metadata

_LOOPBACK = "127.0.0.1"
_SETTINGS = {
    "suggest_facets": False,  # each suggestion scans a whole table
    "allow_csv_stream": False,  # this hides its checkbox, since every download is whole
    "sql_time_limit_ms": 10_000,
    "facet_time_limit_ms": 5_000,
}


def _import_datasette() -> None:
    """Import Datasette so that it uses the same SQLite module as spmdb.

    Datasette prefers pysqlite3, from the `sqlite` extra, so that is hidden if spmdb is not using
    it.
    """
    if SQLITE is sqlite3 and "pysqlite3" not in sys.modules:
        sys.modules["pysqlite3"] = None  # type: ignore[assignment]
        try:
            require_extra("browse")
            import_module("datasette.utils.sqlite")
        finally:
            del sys.modules["pysqlite3"]
    require_extra("browse")


def make_datasette(path: Path, named: str | None) -> Any:
    """A Datasette instance for the file at `path`. If given, `named` must be the file's model.

    It also changes the whole process: it registers spmdb's plugin, stops Datasette's filters from
    converting numbers, and turns off the tracebacks of SQL functions.
    """
    require_built(path, named)
    with open_for_reading(path) as connection:
        uri, model = connection.info["uri"], agreed_model(model_of(connection), named, path)
        about = descriptions(connection)
    _import_datasette()
    from datasette.app import Datasette
    from datasette.plugins import pm
    from datasette.utils.sqlite import sqlite3 as their_sqlite

    from spmdb.web import plugin
    from spmdb.web.execution import TypedDatabase
    from spmdb.web.filters import keep_values_as_texts
    from spmdb.web.supervision import Threads, set_sql_limits, time_limit, timed_search

    if not pm.is_registered(plugin):
        pm.register(plugin)

    keep_values_as_texts()
    # Datasette turns these tracebacks on, though the page already shows the error.
    their_sqlite.enable_callback_tracebacks(False)

    def connect(write: bool = False) -> sqlite3.Connection:
        # `sources` is assigned below, before Datasette first connects.
        driver = open_driver(uri, their_sqlite)  # Datasette catches only that module's errors
        prepare_for_user(driver, {**sources.sql_functions(), **sources.functions})
        set_sql_limits(driver)
        return driver

    datasette = Datasette(
        metadata=datasette_metadata(path.name, model, about),
        settings=_SETTINGS,
        template_dir=str(Path(__file__).parent / "templates"),
    )
    datasette.spmdb, datasette.executor = Database(path), Threads()
    sources = sources_of(datasette.spmdb)
    sources.set_sql_limits = set_sql_limits
    sources.functions = regexp(lambda *given: timed_search(time_limit(datasette), *given))
    datasette.remove_database("_memory")
    database = TypedDatabase(datasette, str(path))
    # Datasette's own `connect` trusts the schema, and misreads ?, # and % in a path.
    database.connect = connect
    datasette.add_database(database, name=database_name(model))
    return datasette


def browse(path: PathLike, *, port: int = 8001, model: str | None = None) -> None:
    """Serve a file with Datasette, read-only and on loopback, until Ctrl-C.

    Port 0 takes any free port. Raises MissingToolError without the `browse` extra.
    """
    port = limits.Limit("port", 65_535).check(port)
    datasette = make_datasette(as_path(path), model)
    import uvicorn

    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise SpmError(
            f"Port {port} is taken or not allowed. Choose another with --port."
        ) from error
    with listener:
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}/"
        notices.warning("Serving %s at %s (Ctrl-C stops it)", path, address)
        config = uvicorn.Config(datasette.app(), log_level="critical", timeout_graceful_shutdown=1)
        uvicorn.Server(config).run([listener])
