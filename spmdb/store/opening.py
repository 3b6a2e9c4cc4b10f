"""Opening a file for reading, and finding out whether it is spmdb's, and in which format.

A parameter `name` is what error messages call the file, where `path` may be a scratch copy.
"""

from contextlib import ExitStack, suppress
from pathlib import Path

from sqlalchemy import Connection, func, select

from spmdb.errors import IN_PYTHON, FileError, FormatVersionError
from spmdb.files import command_on, quoted, require_destination, require_file, require_folder
from spmdb.model.family import model_named
from spmdb.store import schema
from spmdb.store.connection import Mode, connect, path_of, pragma
from spmdb.store.diagnosis import (
    BusyError,
    CannotWriteError,
    NoLocksError,
    NoSharedMemoryError,
    NotSqliteError,
    damaged,
)
from spmdb.store.disks import can_lock
from spmdb.store.driver import BUSY_SECONDS
from spmdb.store.header import EXPORT_ID, SQLITE_MAGIC

ARCHIVE_MAGIC = {".xz": b"\xfd7zXZ\0", ".gz": b"\x1f\x8b"}
_OTHER_ARCHIVES = {
    "zip": (0, b"PK\3\4"),
    "bzip2": (0, b"BZh"),
    "zstd": (0, b"\x28\xb5\x2f\xfd"),
    "7z": (0, b"7z\xbc\xaf\x27\x1c"),
    "tar": (257, b"ustar"),
}
"""For each kind of archive that spmdb does not unpack, the offset and bytes of its signature."""
SIGNATURE_BYTES = 512
"""How much of the start of a file shows its kind."""


class ArchiveError(FileError):
    """The file is a compressed archive. `ending` is the suffix of its format: ".xz" or ".gz"."""

    def __init__(self, path: Path, ending: str) -> None:
        super().__init__(
            f"{path} is a compressed archive. "
            f"Unpack it with: spmdb restore {quoted(path)} --db NEW.db"
        )
        self.ending = ending


class UnmarkedError(FileError):
    """The file has our tables, but not our `application_id`."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"{path} has spmdb's tables, but has lost its application_id, as happens when a file "
            "is rebuilt from sqlite3's .dump.\nTo check and fix it, run "
            f"{command_on(path, 'repair')}."
        )


def sidecars(path: Path) -> list[Path]:
    """The -journal, -wal and -shm files that now exist beside a database."""
    names = (Path(f"{path.resolve()}-{ending}") for ending in ("journal", "wal", "shm"))
    return [name for name in names if name.exists()]


def require_built(path: Path, model: str | None = None, name: Path | None = None) -> None:
    """Raise FileError if there is no file, suggesting the command that builds it for `model`."""
    building = command_on(name or path, f"grow --to 40{model_named(model).option}")
    require_file(path, f"Check the name, or build it with {building}.", name)


def open_any_format(path: Path, name: Path | None = None) -> Connection:
    """A read-only connection to any SQLite file, even one that a killed writer left unfinished."""
    name = name or path
    require_built(path, name=name)
    try:
        return _connect_and_read(path, "ro", name)
    except NotSqliteError:
        _explain_content(path, name)
        raise
    except (CannotWriteError, NoSharedMemoryError, NoLocksError) as error:
        if not any(file.stat().st_size for file in sidecars(path) if not file.match("*-shm")):
            # With no journal and an empty log, the file itself is whole, and nobody is writing.
            return _connect_and_read(path, "ro&immutable=1", name)
        if not isinstance(error, NoLocksError):
            with suppress(CannotWriteError):
                _recover(path, name, isinstance(error, NoSharedMemoryError))
                return _connect_and_read(path, "ro", name)
        raise FileError(
            f"{name} was left in the middle of a write and cannot be recovered here. "
            "Copy it, with the -journal or -wal file beside it, to a writable, local folder."
        ) from error


def _recover(path: Path, name: Path, without_shared_memory: bool) -> None:
    """Roll back the journal, or checkpoint the write-ahead log, that a killed writer has left."""
    with connect(path, "rw", name) as connection:
        if without_shared_memory:
            pragma(connection, "locking_mode = EXCLUSIVE")
            pragma(connection, "journal_mode = DELETE")
        _read_schema(connection, path)


def _read_schema(connection: Connection, path: Path) -> None:
    """Make SQLite read the schema. Raises NoLocksError, without a wait, if locks cannot work."""
    query = select(func.count()).select_from(schema.sqlite_master)
    try:
        pragma(connection, "busy_timeout = 0")
        connection.scalar(query)
        return
    except BusyError:
        if not can_lock(path):
            raise NoLocksError(path) from None
    finally:
        pragma(connection, f"busy_timeout = {BUSY_SECONDS * 1000}")
    connection.scalar(query)


def _connect_and_read(path: Path, mode: Mode, name: Path | None) -> Connection:
    """A connection whose schema has been read, so that a bad file fails here and not later."""
    with ExitStack() as on_error:
        connection = on_error.enter_context(connect(path, mode, name))
        _read_schema(connection, path)
        # SQLite notices missing pages, but reads the missing end of a last page as zeros.
        if not sidecars(path) and path.stat().st_size % pragma(connection, "page_size"):
            raise damaged(name or path, "it ends in the middle of a page")
        on_error.pop_all()
    return connection


def _explain_content(path: Path, name: Path) -> None:
    """Raise a more exact error if a file that SQLite rejects is an archive, or is damaged."""
    # Only a file that SQLite has rejected may be opened here: closing a file drops this process's
    # locks on it.
    with path.open("rb") as file:
        start = file.read(SIGNATURE_BYTES)
    for ending, magic in ARCHIVE_MAGIC.items():
        if start.startswith(magic):
            raise ArchiveError(name, ending)
    if start.startswith(SQLITE_MAGIC):
        raise damaged(name, "its header is cut short or corrupt")
    refuse_other_archive(start, name)


def refuse_other_archive(start: bytes, name: Path) -> None:
    """Raise FileError if `start` is the start of an archive that spmdb does not unpack."""
    for kind, (offset, magic) in _OTHER_ARCHIVES.items():
        if start.startswith(magic, offset):
            raise FileError(
                f"{name} is a {kind} archive, and spmdb unpacks only a single file in .xz or .gz.\n"
                "Extract the database with another program, and then run: "
                "spmdb restore EXTRACTED.db --db NEW.db"
            )


def format_version(connection: Connection) -> int:
    """The format number of a spmdb file, from 1, or 0 for an empty database.

    Raises FileError for any other database, and FormatVersionError for one from a newer spmdb.
    The FileError is an UnmarkedError if our tables are there, but `application_id` is 0.
    """
    path = path_of(connection)
    application = pragma(connection, "application_id")
    if application == EXPORT_ID:
        error = FileError(
            f"{path} is an export, so it works only with `sql`, `info` and the commands that take "
            "--rule, and only when --db names it."
        )
        error.add_note(f"{IN_PYTHON}, open it with spmdb.read_game.")
        raise error
    if application != schema.APPLICATION_ID:
        names = set(connection.scalars(select(schema.sqlite_master.c.name)))
        if not application and names >= schema.FORMAT_1_TABLES:
            raise UnmarkedError(path)
        if application or names:
            raise FileError(f"{path} is a SQLite database, but not one of spmdb's. Name another.")
        return 0
    revisions = connection.scalars(select(schema.alembic_version)).all()
    if len(revisions) != 1:
        raise damaged(path, f"its table alembic_version has {len(revisions)} rows, not 1")
    if revisions[0] not in schema.REVISIONS:
        raise FormatVersionError(
            f"{path} is in format {revisions[0]}, from a newer spmdb. "
            f"This one reads up to format {len(schema.REVISIONS)}: upgrade spmdb."
        )
    return schema.REVISIONS.index(revisions[0]) + 1


def identify(path: Path, name: Path | None = None) -> int:
    """The `format_version` of a file."""
    with open_any_format(path, name) as connection:
        return format_version(connection)


def open_for_reading(path: Path, name: Path | None = None) -> Connection:
    """A read-only connection to a non-empty spmdb file. An older format needs no upgrade."""
    with ExitStack() as on_error:
        connection = on_error.enter_context(open_any_format(path, name))
        if not format_version(connection):
            filling = command_on(name or path, "grow --to 40")
            raise FileError(f"{name or path} is empty. Fill it with {filling}.")
        on_error.pop_all()
    return connection


def require_other_file(out: Path, source: Path, overwrite: bool) -> None:
    """Raise FileError unless `out` may be written, and is neither `source` nor its log."""
    require_file(source)
    require_folder(out)
    if out.exists() and any(map(out.samefile, [source, *sidecars(source)])):
        raise FileError(f"{out} is the file that is being read, or its log. Choose another name.")
    require_destination(out, overwrite)
