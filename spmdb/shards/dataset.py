"""The folder of a Parquet data set, and its manifest.

A shard is a range of pile ids within one level. The plan says which shards the data set has. A
digest is the SHA-256 of a shard's rows. The folder holds:

manifest.jsonl      the plan on its first line; once all is written, a line for each shard
nodes/ edges/ tree_edges/ tags/     a Parquet file for each shard
_partial/           files that are still being written
"""

import glob
import json
import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from spmdb.arrays.rows import INTEGER_COLUMNS
from spmdb.errors import DamagedFileError, FileError, FormatVersionError, MissingToolError, SpmError
from spmdb.files import PathLike, as_path, file_errors, is_url, sync
from spmdb.model.family import SPM, model_named
from spmdb.shards.plan import Shard, ShardPlan

MANIFEST, PARTIAL = "manifest.jsonl", "_partial"
FOLDERS = (*INTEGER_COLUMNS, PARTIAL)
_STAGED = ".spmdb-partial"  # the suffix of a file that is still being written
_FORMAT = {"format": "spmdb-shards", "format_version": 1}

Receipt = dict[str, Any]
"""A shard's line of the manifest: its level, ids, file name, row counts and digest."""


def receipt(shard: Shard, rows: dict[str, int], digest: str) -> Receipt:
    """The line of the manifest for a shard with these row counts and this digest."""
    place: Receipt = {"level": shard.level, "first_id": shard.ids[0], "last_id": shard.ids[-1]}
    if shard.model != SPM.name:  # so that no file is taken for that of another model
        place["model"] = shard.model
    return place | {"file": shard.file, "rows": rows, "digest": digest}


class _GuardedFile:
    """An open file whose failures to read are raised as FileError."""

    def __init__(self, file: Any, data_set: "DataSet") -> None:
        self._file, self._data_set = file, data_set

    def read(self, size: int = -1) -> Any:
        with self._data_set.errors("read"):
            return self._file.read(size)

    def __getattr__(self, name: str) -> Any:
        if name not in ("closed", "close", "seek", "tell"):
            raise AttributeError(name)
        return getattr(self._file, name)


class DataSet:
    """The files of a data set, in a local folder or at an fsspec URL.

    It can be pickled, to be sent to a worker.
    """

    def __init__(self, location: PathLike) -> None:
        self.name = str(location)
        if not is_url(location):
            self.fs, self.root = LocalFileSystem(), as_path(location).absolute().as_posix()
            return
        try:
            self.fs, self.root = fsspec.core.url_to_fs(self.name)
        except ImportError as error:
            raise MissingToolError(f"Cannot reach {self.name}: {error}.") from error
        except ValueError as error:
            raise FileError(f"Cannot reach {self.name}: {error}.") from error

    @property
    def is_local(self) -> bool:
        return isinstance(self.fs, LocalFileSystem)

    def path(self, *parts: str) -> str:
        return "/".join([self.root.rstrip("/"), *parts])

    @contextmanager
    def errors(self, action: str) -> Iterator[None]:
        """Turn the block's failures into a FileError that says "Cannot `action` ...".

        For a remote store that covers every exception, since its client seldom raises OSError.
        """
        try:
            with file_errors(action, self.name):
                yield
        except (SpmError, MemoryError):
            raise
        except Exception as error:
            if self.is_local:
                raise
            raise FileError(
                f"Cannot {action} {self.name}: {error!s:.300} ({type(error).__name__}).\n"
                "Check the store's address, and the credentials that its own tools use."
            ) from error

    def has(self, path: str) -> bool:
        """Whether a file or folder is there now. Unlike fsspec's `exists`, it hides no failure."""
        self.fs.invalidate_cache()  # s3fs would answer from any listing that this process has made
        try:
            self.fs.info(path)
        except (FileNotFoundError, NotADirectoryError):
            return False
        return True

    def is_file(self) -> bool:
        """Whether the location names a file, and so cannot be the folder of a data set."""
        return self.has(self.root) and bool(self.fs.isfile(self.root))

    def top_names(self) -> set[str]:
        """The names of the files and folders that lie directly in the data set's folder."""
        listed = self.fs.ls(self.root, detail=False) if self.has(self.root) else []
        return {Path(path).name for path in listed if path.rstrip("/") != self.path()}

    def _files_in(self, folder: str) -> list[str]:
        """The paths of the files now in a folder, at any depth.

        An object store has no folders, so its tools mark one by an object whose name ends in "/".
        """
        self.fs.invalidate_cache()
        return [path for path in self.fs.find(self.path(folder)) if not path.endswith("/")]

    @contextmanager
    def reading(self, path: str) -> Iterator[Any]:
        """The file at `path`, open for reading. Raises FileNotFoundError if it is not there.

        A failure to read raises FileError, so that it is not mistaken for a damaged file.
        """
        with self.errors("read"):
            file = self.fs.open(path, "rb") if self.has(path) else None
        if file is None:
            raise FileNotFoundError(path)
        with file:
            yield _GuardedFile(file, self)

    def make_folders(self) -> None:
        for folder in FOLDERS:
            self.fs.makedirs(self.path(folder), exist_ok=True)

    @contextmanager
    def staged(self, *destinations: str) -> Iterator[list[str]]:
        """A temporary path for each destination. If the block succeeds, the files move there."""
        names = [self.path(PARTIAL, f"{secrets.token_hex(8)}{_STAGED}") for _ in destinations]
        try:
            yield names
            if self.is_local:
                for name in names:
                    sync(Path(name))  # or a power cut could leave the name without the bytes
            for name, destination in zip(names, destinations, strict=True):
                self._move(name, destination)
        except BaseException:
            self._remove(names)
            raise

    def _move(self, source: str, destination: str) -> None:
        # Where a store cannot rename, fsspec's `mv` copies, and takes the source for a glob.
        if glob.has_magic(source) and not self.is_local:
            with suppress(NotImplementedError):
                self.fs.cp_file(source, destination)
                self.fs.rm_file(source)
                return
        self.fs.mv(source, destination)

    def remove_staged(self) -> None:
        """Remove the unfinished files that killed workers have left, and their folder."""
        self._remove(name for name in self._files_in(PARTIAL) if name.endswith(_STAGED))
        with suppress(OSError):
            self.fs.rmdir(self.path(PARTIAL))

    def _remove(self, names: Iterable[str]) -> None:
        for name in names:
            with suppress(OSError):
                self.fs.rm_file(name)

    def unplanned_file(self, plan: ShardPlan) -> str | None:
        """The first file in the tables' folders that is not a shard of `plan`, or None.

        Such a file matters because a reader's glob, such as nodes/*.parquet, would include it.
        """
        for table in INTEGER_COLUMNS:
            for path in self._files_in(table):
                name = path.removeprefix(self.path(table, ""))
                is_hidden = name.startswith(".") and not name.endswith(".parquet")
                if not (is_hidden or plan.has_file(name)):
                    return f"{table}/{name}"
        return None

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Lock a local folder against a second writer. An object store has no such lock."""
        if not self.is_local or sys.platform == "win32":
            yield
            return
        import fcntl

        self.fs.makedirs(self.root, exist_ok=True)
        folder = os.open(self.root, os.O_RDONLY)
        try:
            try:
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FileError(f"Another run is writing {self.name}. Let it finish.") from None
            except OSError:
                pass  # some network file systems cannot lock a folder
            yield
        finally:
            os.close(folder)

    def write_manifest(self, plan: ShardPlan, receipts: Iterable[Receipt]) -> None:
        """Replace the manifest, once `receipts` is exhausted, by the plan and those lines."""
        with self.staged(self.path(MANIFEST)) as (name,), self.fs.open(name, "wb") as file:
            # Release 1.0.0 refuses a manifest of any model but spm.
            header = _FORMAT | vars(plan) | {"model": plan.model.name}
            file.write(f"{json.dumps(header)}\n".encode())
            for line in receipts:
                file.write(f"{json.dumps(line)}\n".encode())

    def manifest_lines(self) -> Iterator[Receipt]:
        """Each line of the manifest, parsed: first the plan, and then the shards' receipts."""
        with self.fs.open(self.path(MANIFEST), "rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    yield dict(json.loads(line))
                except (ValueError, TypeError) as error:
                    raise self._bad_manifest(f"line {number} is not a JSON object") from error

    def read_plan(self) -> ShardPlan | None:
        """The plan on the manifest's first line, or None if there is no manifest."""
        if not self.has(self.path(MANIFEST)):
            return None
        header = next(self.manifest_lines(), {})
        form = {key: header.pop(key, None) for key in _FORMAT}
        if form["format"] != _FORMAT["format"]:
            raise self._bad_manifest("it is not one of spmdb's")
        if form != _FORMAT:
            raise FormatVersionError(f"{self.name} is from a newer spmdb. Upgrade spmdb.")
        try:
            model = model_named(str(header.pop("model", None)))
            return ShardPlan(**header, model=model)
        except (TypeError, SpmError) as error:
            raise self._bad_manifest("its first line does not describe the data set") from error

    def _bad_manifest(self, problem: str) -> DamagedFileError:
        return DamagedFileError(f"The manifest of {self.name} cannot be read: {problem}.")
