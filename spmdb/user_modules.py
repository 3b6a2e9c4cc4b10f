"""The modules that a user's Python file imports, kept apart from those of any other such file."""

import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import invalidate_caches
from pathlib import Path


class ImportScope:
    """A change to the import system that lets a script import its neighbours, until `close`.

    `sys.path` and `sys.modules` belong to the whole process, so only one thread may have a scope.
    """

    def __init__(self, script: Path) -> None:
        # Python looks beside the target of a link. Earlier releases looked beside the link.
        self.folders = list(dict.fromkeys([script.resolve().parent, script.absolute().parent]))
        self._hidden = {name: sys.modules.pop(name) for name in _conflicting_modules(self.folders)}
        self._modules_before = set(sys.modules)
        self._added_paths = list(map(str, self.folders))
        sys.path[:0] = self._added_paths
        invalidate_caches()

    @contextmanager
    def loading(self) -> Iterator[None]:
        """A block in which to run the script. `close` also undoes what it adds to `sys.path`."""
        paths, writes_nothing = list(sys.path), sys.dont_write_bytecode
        try:
            # A module that fails is not in `sys.modules`, so its bytecode could not be deleted.
            sys.dont_write_bytecode = True
            yield
        finally:
            sys.dont_write_bytecode = writes_nothing
            added = (path for path in sys.path if path not in paths)
            self._added_paths += [path for path in added if not _is_installed(Path(path))]

    def helpers(self) -> dict[str, Path]:
        """The file of each module that has been imported from beside the script, by its name."""
        return self._imported_from(self.folders)

    def _imported_from(self, folders: Sequence[Path]) -> dict[str, Path]:
        files = {name: file_of(name) for name in sorted({*sys.modules} - self._modules_before)}
        return {name: file for name, file in files.items() if file in _files_for(name, folders)}

    def close(self) -> None:
        """Forget the script's own modules, so that the next script imports its own afresh."""
        own = self._imported_from([Path(path).absolute() for path in self._added_paths])
        packages = set(map(_top_package, own))
        for name in {*sys.modules} - self._modules_before:
            # A namespace package has no file, and would keep its submodules as attributes.
            if name in own or (_top_package(name) in packages and file_of(name) == Path()):
                forget_module(name)
        for path in self._added_paths:
            with suppress(ValueError):
                sys.path.remove(path)
        sys.modules.update(self._hidden)


def _top_package(name: str) -> str:
    return name.partition(".")[0]


def _files_for(name: str, folders: Sequence[Path]) -> list[Path]:
    """The files in some folders that an import of a module would try, in that order."""
    stems = (folder.joinpath(*name.split(".")) for folder in folders)
    return [file for stem in stems for file in (stem / "__init__.py", stem.with_suffix(".py"))]


def _conflicting_modules(folders: Sequence[Path]) -> list[str]:
    """The user's loaded modules that come from elsewhere, and would shadow those in `folders`."""
    present, packages = set[str](), set[str]()
    for folder in folders:
        with suppress(OSError):
            present.update(path.stem for path in folder.iterdir())
    for name in (name for name in list(sys.modules) if _top_package(name) in present):
        own = next((file for file in _files_for(name, folders) if file.is_file()), None)
        if own and is_users_module(name, file := file_of(name)) and own.resolve() != file.resolve():
            packages.add(_top_package(name))
    return [name for name in list(sys.modules) if _top_package(name) in packages]


def file_of(name: str) -> Path:
    """The file of an imported module, or the empty path if it has none."""
    return Path(getattr(sys.modules.get(name), "__dict__", {}).get("__file__") or "")


def _is_installed(path: Path) -> bool:
    return path.is_relative_to(sysconfig.get_path("stdlib")) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )


def is_users_module(name: str, file: Path) -> bool:
    """Whether a module is plain Python that is not installed, and can be imported again."""
    must_stay = _top_package(name) in ("spmdb", "sage", "__main__", "__mp_main__")
    return file.suffix == ".py" and not (must_stay or _is_installed(file))


def forget_module(name: str) -> None:
    """Make the next import of a module read its source file again."""
    # Python would reuse the bytecode after an edit within one second that keeps the file's size.
    spec = getattr(sys.modules.pop(name, None), "__spec__", None)
    if spec and spec.cached and spec.cached != spec.origin:
        with suppress(OSError):
            Path(spec.cached).unlink()
