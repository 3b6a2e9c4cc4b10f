"""Paths as people type them, and output files that appear whole or not at all."""

import glob
import os
import platform
import re
import secrets
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spmdb.errors import IN_PYTHON, FileError, UsageError

PathLike = str | os.PathLike[str]

PACKAGE_FOLDER = Path(__file__).parent
_AFTER_THE_HOST = re.compile(r"(?P<process>[0-9]+)-[0-9a-f]+\.partial")


class AlreadyExistsError(FileError):
    """An output file is there already, and may not be replaced."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name, or use --force.")
        self.add_note(f"{IN_PYTHON}, that is overwrite=True.")


def as_path(name: PathLike) -> Path:
    """The path that a name means. A leading `~/` is home, unless a folder is really called `~`."""
    if not (text := os.fspath(name)) or "\0" in text:
        raise UsageError(f"{text!r} is not a file name.")
    path = Path(name)
    return path.expanduser() if path.parts[:1] == ("~",) and not Path("~").exists() else path


def is_url(location: PathLike) -> bool:
    return "://" in os.fspath(location)


def bundled(name: str) -> Path:
    """A file or folder from the top of the checkout, or its copy inside the wheel."""
    shipped = PACKAGE_FOLDER / "bundled" / name
    return shipped if shipped.exists() else PACKAGE_FOLDER.parent / name


@contextmanager
def file_errors(action: str, name: object) -> Iterator[None]:
    """Turn an OSError in the block into a FileError that says "Cannot `action` `name`"."""
    try:
        yield
    except OSError as error:
        raise FileError(f"Cannot {action} {name}: {error.strerror or error}.") from error


def require_file(path: Path, advice: str = "", name: Path | None = None) -> None:
    """Raise FileError unless `path` is a regular file that may be read.

    Messages call the file `name`, if that is given, and end with `advice` if the file is missing.
    """
    name = name or path
    with file_errors("read", name):
        if path.is_dir():
            raise FileError(f"{name} is a directory. Name a file.")
        if not path.exists():
            raise FileError(f"{name} does not exist. {advice}".strip())
        if not path.is_file():
            raise FileError(f"{name} is not a regular file.")
        if not os.access(path, os.R_OK):
            raise FileError(f"Cannot read {name}: permission denied.")


def require_folder(path: Path) -> Path:
    """The folder in which `path` is or would be. Raises FileError if there is none."""
    with file_errors("reach", path):
        folder = Path(os.path.realpath(path)).parent
        if path.is_dir():
            raise FileError(f"{path} is a directory. Name a file.")
        if not folder.is_dir():
            raise FileError(f"The folder {path.parent} does not exist. Create it first.")
    return folder


def require_writable(path: Path) -> None:
    """Raise FileError unless the file, if it exists, and its folder may be written."""
    for place in (require_folder(path), path):
        # Check the mode too, since `os.access` lets root write to any file.
        if place.exists() and not (os.access(place, os.W_OK) and place.stat().st_mode & 0o222):
            raise FileError(f"{place} is read-only. Make it writable, or work on a copy.")


def is_writable(path: Path) -> bool:
    try:
        require_writable(path)
    except FileError:
        return False
    return True


def require_destination(path: Path, overwrite: bool) -> None:
    """Raise FileError unless an output file may be put at `path`."""
    require_folder(path)
    if path.exists() and not overwrite:
        raise AlreadyExistsError(path)
    if path.exists() and not path.is_file():
        raise FileError(f"{path} is not a regular file.")
    require_writable(path)


@contextmanager
def scratch_file(beside: Path) -> Iterator[Path]:
    """An unused path in the folder of `beside`.

    At the end, every file whose name begins with that path is removed, such as SQLite's journal.
    """
    folder = require_folder(beside)
    prefix = f".spmdb-{platform.node()}-"
    _remove_abandoned(folder, prefix)
    scratch = folder / f"{prefix}{os.getpid()}-{secrets.token_hex(4)}.partial"
    try:
        with file_errors("write", beside):
            yield scratch
    finally:
        for leftover in folder.glob(f"{glob.escape(scratch.name)}*"):
            leftover.unlink(missing_ok=True)


def _remove_abandoned(folder: Path, prefix: str) -> None:
    """Remove the scratch files of processes on this machine that were killed."""
    if os.name != "posix":
        return
    for leftover in folder.glob(f"{glob.escape(prefix)}*"):
        # The prefix of the host `node` also begins the names of the host `node-40170`.
        if not (ours := _AFTER_THE_HOST.match(leftover.name.removeprefix(prefix))):
            continue
        with suppress(OSError, OverflowError):
            try:
                os.kill(int(ours["process"]), 0)
            except ProcessLookupError:
                leftover.unlink()


def sync(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def publish(scratch: Path, path: Path, overwrite: bool) -> None:
    """Give a finished scratch file the name `path`, atomically."""
    sync(scratch)
    real = Path(os.path.realpath(path))
    if not overwrite:
        # A link fails if the name was taken meanwhile. Some file systems have no links.
        with suppress(OSError):
            real.hardlink_to(scratch)
            scratch.unlink()
            return
        if real.exists():
            raise AlreadyExistsError(path)
    if real.exists():
        shutil.copymode(real, scratch)
    scratch.replace(real)


@contextmanager
def whole_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """A scratch file that becomes `path` if the block raises no error."""
    require_destination(path, overwrite)
    with scratch_file(path) as scratch:
        yield scratch
        publish(scratch, path, overwrite)


def size_text(size: float) -> str:
    """A number of bytes with a unit, such as "1.5 GB"."""
    for unit in ("B", "kB", "MB", "GB", "TB", "PB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.0f} EB"


def quoted(name: object) -> str:
    """A file's name, quoted for the user's shell if need be."""
    text = str(name)
    if os.name == "posix":
        return shlex.quote(text)
    return f'"{text}"' if " " in text else text


def command_on(path: object, words: str) -> str:
    """A command line for a hint, in backquotes. It names the file, so that it can be pasted."""
    return f"`spmdb {words} --db {quoted(path)}`"
