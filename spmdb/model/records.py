"""The rows of the database's tables as plain values, whether they were stored or computed."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from spmdb.model.models import Model
from spmdb.model.piles import Columns


class NodeRow(NamedTuple):
    """A row of `nodes` with its tags. The id is None if the level is too high to be numbered."""

    id: int | None
    level: int
    pile: Columns
    height: int
    width: int
    stairs: int
    falls: int
    n_tag: int | None
    x_tag: int | None

    def placed(self, infinite: bool) -> "NodeRow":
        """The row as it is, or if `infinite`, as in SPM(∞), where every grain has one more fall."""
        return self._replace(falls=self.falls + self.level) if infinite else self


class EdgeRow(NamedTuple):
    """A row of `edges` or `tree_edges` with its piles, or a cover in a subset."""

    source: int | None
    source_pile: Columns
    label: int | None
    """None for a cover that is no single move."""
    target: int | None
    target_pile: Columns

    def placed(self, infinite: bool) -> "EdgeRow":
        """The row as it is, or if `infinite`, as in SPM(∞), where every label is one higher."""
        return self._replace(label=self.label + 1) if infinite and self.label is not None else self


class LevelRow(NamedTuple):
    """A row of `levels`."""

    level: int
    first_id: int
    node_count: int
    edge_count: int
    digest: str


def sql_order(value: Any) -> tuple[bool, bool, bool, Any]:
    """A key that sorts values as SQL does: None, then the numbers, the texts, and blobs."""
    return value is not None, isinstance(value, bytes), isinstance(value, str), value


def fingerprint(model: Model, digests: Sequence[str]) -> str | None:
    """The SHA-256 of the `digests` of consecutive levels, one to a line, or None if there are none.

    The models agree on their first levels, so every model but spm adds its name as a first line.
    """
    heading = [] if model.is_default else [model.name]
    lines = "".join(f"{line}\n" for line in [*heading, *digests])
    return sha256(lines.encode()).hexdigest() if digests else None
