"""The exception family. Every message names the cause and, where there is one, the next step."""

from collections.abc import Iterable
from typing import Any

IN_PYTHON = "In Python"
"""The first words of an error's note for programmers, which the command line does not print."""


class SpmError(Exception):
    """The base of every error that spmdb raises on purpose."""

    def __reduce__(self) -> str | tuple[object, ...]:
        """Pickle an internal subclass as its exported base, whose argument is the message."""
        for kind in type(self).__mro__:
            if kind.__module__ == __name__ or not kind.__module__.startswith("spmdb."):
                break
        return kind, self.args, vars(self)


class UsageError(SpmError, ValueError):
    """An argument makes no sense, such as a negative level."""


class NotationError(UsageError):
    """A text or a value cannot be read as a pile."""


class NotInModelError(SpmError, ValueError):
    """A pile or a state is readable, but is not in the model, the subset or the game."""


class NoInfOrSupError(SpmError, ValueError):
    """Some elements have no inf, or no sup, in an order that is not a lattice.

    `bounds` lists their maximal lower bounds, or their minimal upper bounds. It may be empty.
    """

    def __init__(self, message: str, bounds: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.bounds = list(bounds)


class LimitError(SpmError):
    """The request is past a stated limit, or cannot fit on this machine."""


class CheckError(SpmError):
    """Two computations that must agree do not."""


class MissingToolError(SpmError):
    """An optional package or program is not installed."""


class QueryError(SpmError):
    """An SQL statement is wrong, or would write."""


class StatisticError(SpmError):
    """A statistic lacks a value, or its definition gives one that cannot be stored."""


class FileError(SpmError):
    """A file is missing, is of another kind, or cannot be read or written."""


class DamagedFileError(FileError):
    """A file that spmdb wrote is cut short or corrupt, or holds a wrong row."""


class VerificationError(DamagedFileError):
    """`verify` found a fault. `level` and `table` say where, when that is known."""

    def __init__(self, message: str, level: int | None = None, table: str | None = None) -> None:
        super().__init__(message)
        self.level, self.table = level, table


class FormatVersionError(FileError):
    """A database is in an older or a newer format than this spmdb reads."""
