"""Creating and upgrading the schema. Alembic is loaded only when there is work for it."""

from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from sqlalchemy import Connection, func, insert, select

from spmdb.errors import FileError, SpmError
from spmdb.files import (
    AlreadyExistsError,
    PathLike,
    as_path,
    bundled,
    require_writable,
    scratch_file,
)
from spmdb.model.family import SPM
from spmdb.model.models import Model
from spmdb.progress import notices
from spmdb.store import schema
from spmdb.store.connection import connect, pragma
from spmdb.store.levels import stored_model
from spmdb.store.locking import install, write_transaction
from spmdb.store.opening import UnmarkedError, format_version, identify, open_any_format
from spmdb.store.writer_lock import sole_writer
from spmdb.threads import ProcessLock
from spmdb.version import __version__

MIGRATIONS = bundled("migrations")

_alembic = ProcessLock()  # Alembic keeps the running migration in module globals


@dataclass(frozen=True, kw_only=True)
class Migration:
    """The format version of a file before and after `migrate`. An empty file has format 0."""

    before: int
    after: int


@cache
def optional_views() -> dict[str, str]:
    """The CREATE statement of each of `schema.OPTIONAL_VIEWS`, by name, from their revision."""
    from alembic.script import ScriptDirectory

    views: dict[str, str] = ScriptDirectory(str(MIGRATIONS)).get_revision("0003").module.VIEWS
    return views


def _missing_views(connection: Connection) -> list[str]:
    """The names in `schema.OPTIONAL_VIEWS` that no table, view or index of the file has."""
    objects = schema.sqlite_master.c
    query = select(func.lower(objects.name)).where(objects.type != "trigger")
    taken = set(connection.scalars(query))
    return [name for name in schema.OPTIONAL_VIEWS if name not in taken]


def _add_missing_views(path: Path) -> None:
    """Create the optional views that were dropped, or whose names a user has given up."""
    with open_any_format(path) as connection:
        if not _missing_views(connection):
            return
    require_writable(path)
    with sole_writer(path), connect(path, "rw") as connection, write_transaction(connection):
        for name in _missing_views(connection):
            connection.exec_driver_sql(optional_views()[name])
            notices.warning("Added the view %s, which %s lacked.", name, path)


def sign(connection: Connection, model: Model | None = None) -> None:
    """Record in `meta` which spmdb wrote the file last, and the file's model if it is given."""
    rows = [{"key": "model", "value": model.name}] if model else []
    rows.append({"key": "spmdb_version", "value": __version__})
    connection.execute(insert(schema.meta).prefix_with("OR REPLACE"), rows)


def upgrade(connection: Connection, model: Model = SPM, version: int | None = None) -> None:
    """Run the missing revisions, in one transaction, up to the format `version` or the newest.

    `model` is recorded as the file's model only if the file was empty.
    """
    with write_transaction(connection), _alembic:
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        was_empty = not format_version(connection)  # which may have changed during the wait
        command.upgrade(config, schema.REVISIONS[version - 1] if version else "head")
        sign(connection, model if was_empty else None)


def create(path: Path, model: Model) -> None:
    """Make a database with no levels, unless another process gets there first."""
    with scratch_file(path) as scratch:
        with connect(scratch, "rwc", path) as connection:
            upgrade(connection, model)
        with suppress(AlreadyExistsError):
            install(scratch, path, overwrite=False)


def migrate(path: PathLike, *, model: str | None = None) -> Migration:
    """Bring a file to the current format: wholly, or not at all.

    Raises FileError if the file is not ours, is from a newer spmdb, or cannot be upgraded.

    >>> migrate("spm.db")
    Migration(before=3, after=3)
    """
    path = as_path(path)
    is_current = identify(path) == len(schema.REVISIONS)
    with nullcontext() if is_current else sole_writer(path):
        done = upgrade_file(path, model=stored_model(path, model))
    _add_missing_views(path)
    return done


def upgrade_file(path: Path, name: Path | None = None, model: Model = SPM) -> Migration:
    """Bring a file to the current format. The caller must be its only writer.

    Error messages call the file `name`, by default `path`. An empty file gets `model`.
    """
    before, after = identify(path, name), len(schema.REVISIONS)
    if before < after:
        require_writable(path)
        try:
            with connect(path, "rw", name) as connection:
                taken = set(schema.OPTIONAL_VIEWS) - set(_missing_views(connection))
                upgrade(connection, model)
        except Exception as error:
            cause = error.__cause__ if isinstance(error, SpmError) and error.__cause__ else error
            raise FileError(f"Cannot migrate {name or path}: {cause}. It is unchanged.") from error
        for view in sorted(taken):
            notices.warning(
                "%s has an object of your own named %s, so it does not get spmdb's view of that "
                "name. To get the view, rename yours and run `spmdb migrate`.",
                *(name or path, view),
            )
    return Migration(before=before, after=after)


def restore_application_id(path: Path, name: Path | None = None) -> None:
    """Restore spmdb's `application_id` to a file that has lost it. Errors call the file `name`."""
    try:
        identify(path, name)
    except UnmarkedError:
        with connect(path, "rw", name) as connection, write_transaction(connection):
            pragma(connection, f"application_id = {schema.APPLICATION_ID}")
            format_version(connection)  # if this raises, the change is rolled back
