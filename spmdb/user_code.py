"""Loading a function from a user's Python file, and the source text that is recorded for it.

A helper is a module that the file imports from its own folder.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from types import ModuleType
from typing import Any

from spmdb.errors import SpmError, UsageError
from spmdb.files import as_path, file_errors, require_file
from spmdb.threads import ProcessLock
from spmdb.user_modules import ImportScope, forget_module

Function = Callable[[Any], object]

_MODULE_NAME = "spmdb_statistic"
_IMPORT_LOCK = ProcessLock(
    "Waiting for another thread that is using a FILE:FUNCTION. If that thread is also waiting for "
    "this one, pass the function itself here instead of its name."
)
"""Held while a user's file is open, since its function may import a module at any call."""


class FunctionInFile:
    """The function that FILE:FUNCTION names. As in a script, it may import the files beside it."""

    def __init__(
        self, path: Path, name: str, code: bytes, error: type[SpmError], helpers: dict[str, bytes]
    ) -> None:
        """Run `code`, the content of the file, and take from it the function called `name`.

        `helpers` has the content that some helpers must have, by module name. `error` is the class
        to raise if one differs, or if the code cannot be run.
        """
        self._path, self._name, self._code, self._error = path, name, code, error
        self._absolute_path = path.absolute()  # the current folder may change
        for helper in helpers:  # a worker may have an older one
            forget_module(helper)
        with ExitStack() as stack:
            self._imports = stack.enter_context(closing(ImportScope(path)))
            stack.callback(forget_module, _MODULE_NAME)
            with self._imports.loading():
                self.function = self._load()
            self._require_helpers(helpers)
            self._cleanup = stack.pop_all()

    @classmethod
    def named(cls, place: str, error: type[SpmError]) -> "FunctionInFile":
        """The function that `place` names as FILE:FUNCTION. Other threads wait until `close`."""
        file, _, name = place.rpartition(":")
        if not (file and name.isidentifier()):
            raise UsageError(
                f"Name the function as FILE:FUNCTION, like mine.py:hooks, not {place!r:.60}."
            )
        path = as_path(file)
        require_file(path)
        if path.suffix.lower() == ".sage":
            raise UsageError(
                f"{path} needs SageMath's preparser: in Python, ^ is exclusive or, and 1/2 a float."
                f"\nRun `sage --preparse {path}`, and name {path}.py in SageMath's own Python."
            )
        with file_errors("read", path), ExitStack() as stack:
            stack.enter_context(_IMPORT_LOCK)
            opened = cls(path, name, path.read_bytes(), error, {})
            stack.push(opened._cleanup)
            opened._cleanup = stack.pop_all()
            return opened

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the source for a worker to run, since a function with a cache has no pickle."""
        helpers = {name: file.read_bytes() for name, file in self._imports.helpers().items()}
        return type(self), (self._absolute_path, self._name, self._code, self._error, helpers)

    def _load(self) -> Function:
        # Dataclasses look their module up by name.
        module = sys.modules[_MODULE_NAME] = ModuleType(_MODULE_NAME)
        module.__file__ = str(self._path)
        try:
            exec(compile(self._code, self._path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise self._error(f"{self._path} cannot be run: {error_text(error)}") from error
        if not callable(function := vars(module).get(self._name)):
            raise self._error(f"{self._path} has no function called {self._name}.")
        return function  # type: ignore[no-any-return]

    def _require_helpers(self, helpers: dict[str, bytes]) -> None:
        for name, code in helpers.items():
            file = getattr(sys.modules.get(name), "__file__", None)
            if file and _text(Path(file).read_bytes()) != _text(code):
                raise self._error(
                    f"A worker has a different version of {name}, in {file}. Give it the current "
                    "version."
                )

    def source(self, with_helpers: bool) -> str:
        """The text to record: the whole file, since the function may call others in it."""
        text = f"{_text(self._code)}\n\n# The statistic is {self._name}.\n"
        for module, file in self._imports.helpers().items() if with_helpers else ():
            depth = module.count(".") + 1 + (file.name == "__init__.py")
            name = "/".join(file.parts[-depth:])
            text += f"\n# Beside it is {name}:\n\n{_text(file.read_bytes())}\n"
        return text

    def close(self) -> None:
        """Forget the modules that the file has imported, and release the lock. Safe to repeat."""
        self._cleanup.close()


def _text(code: bytes) -> str:
    return code.decode("utf-8-sig", "replace").replace("\r\n", "\n").replace("\r", "\n").rstrip()


def error_text(error: BaseException) -> str:
    """A one-line description of an exception from a user's code."""
    if isinstance(error, SystemExit):
        return f"it called sys.exit({'' if error.code is None else repr(error.code)})"
    return f"{type(error).__name__}: {error!s:.300}"
