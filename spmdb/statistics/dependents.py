"""Which stored statistics were computed from another one, as far as their SQL shows."""

from collections.abc import Mapping
from typing import NamedTuple

from spmdb.sql.tree import is_literal, tree_of
from spmdb.sql.words import names_in
from spmdb.store.stat_tables.recorded import StatisticRecord


class Dependent(NamedTuple):
    """A statistic whose SQL reads another, directly or not. It prints as "NAME was computed"."""

    name: str
    is_certain: bool
    """False if the dependence is only possible: some SQL gives `spm_stat` a computed name."""

    def __str__(self) -> str:
        return f"{self.name} {'was' if self.is_certain else 'may have been'} computed"


def dependents_of(name: str, records: Mapping[str, StatisticRecord]) -> list[Dependent]:
    """The statistics among `records` that depend on the statistic `name`, breadth first."""
    read = {
        each.name: _names_read(each.source) for each in records.values() if each.origin == "sql"
    }
    found = [Dependent(name, is_certain=True)]
    read.pop(name, None)
    for source in found:  # which grows as it is read
        for other, (names, computes_a_name) in list(read.items()):
            is_named = bool({source.name, f"stat_{source.name}"} & names)
            if is_named or computes_a_name:
                found.append(Dependent(other, source.is_certain and is_named))
                del read[other]
    return found[1:]


def _names_read(sql: str) -> tuple[set[str], bool]:
    """The names that `sql` uses or passes to `spm_stat`, and whether it may compute a name."""
    names = names_in(sql)
    if "spm_stat" not in names:
        return names, False
    if not (tree := tree_of(f"SELECT ({sql}\n)")):
        return names, True
    given = [call.expressions[-1].unnest() for call in tree.calls("spm_stat") if call.expressions]
    written = [each.name for each in given if is_literal(each)]
    return names.union(written), len(written) < len(given)
