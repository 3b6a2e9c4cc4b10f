"""The results of verifying a file: what was found right, or the first fault."""

from dataclasses import dataclass
from typing import NamedTuple

from spmdb.errors import VerificationError


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` or `restore` has checked and found right."""

    levels: range
    nodes: int
    fingerprint: str | None
    """The value to cite for levels 0..N, or None if the levels do not start at 0."""
    quick: bool
    user_objects: tuple[str, ...] = ()
    """The names of the tables, indexes, views and triggers that a user has added."""
    model: str = "spm"
    proved: tuple[str, ...] = ()
    """The built-in statistics that were computed again."""
    unproved: tuple[str, ...] = ()
    """The statistics that only match their digests. Their definitions are never run."""


class Fault(NamedTuple):
    """The first thing that a verification found wrong, and where."""

    problem: str
    table: str | None = None
    level: int | None = None
    in_rows: bool = True
    """Whether rewriting rows can repair it, unlike a fault of the schema or of SQLite's pages."""
    in_statistic: bool = False

    def summary(self) -> str:
        places = {"level": self.level, "table": self.table}
        where = ", ".join(f"{kind} {place}" for kind, place in places.items() if place is not None)
        return f"at {where}, {self.problem}" if where else self.problem

    def error(self, name: object, advice: str) -> VerificationError:
        message = f"{name} fails verification: {self.summary()}.\n{advice}"
        return VerificationError(message, self.level, self.table)
