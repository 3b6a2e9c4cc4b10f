"""The statistics that the `show` command and a pile's web page give without being asked."""

from contextlib import suppress

from spmdb.api.database import Database
from spmdb.errors import StatisticError
from spmdb.model.family import model_named
from spmdb.model.models import Model
from spmdb.objects.pile import Pile

_QUICK_PARALLEL_LEVEL = 300
"""The highest level (number of grains) at which `parallel_steps` counts as quick to compute."""


def statistics_absent_from(model: Model) -> tuple[str, ...]:
    """The names of the columns and built-in statistics that have no value in a model."""
    return () if model.has_tags else ("n_tag", "x_tag", "parallel_steps")


def built_in_sentence(name: str) -> str:
    """The description of a statistic such as "durfee" or "part_2", or "" if it is not built in."""
    from spmdb.arrays.built_in.table import built_in

    return entry.sentence if (entry := built_in(name)) else ""


def built_in_sentences(model: Model) -> dict[str, str]:
    """The description of each built-in statistic of a model, except families such as part_I."""
    from spmdb.arrays.built_in.table import BUILT_IN

    return {
        entry.name: entry.sentence
        for entry in BUILT_IN
        if entry.name.islower() and entry.name not in statistics_absent_from(model)
    }


def quick_statistics(database: Database, pile: Pile) -> dict[str, object]:
    """A pile's value of each quick built-in statistic that is not a column of `nodes`."""
    from spmdb.arrays.built_in.table import BUILT_IN, NODE_COLUMNS

    left_out = {entry.name for entry in BUILT_IN if entry.is_costly or entry in NODE_COLUMNS}
    if pile.level > _QUICK_PARALLEL_LEVEL:
        left_out.add("parallel_steps")
    values: dict[str, object] = {}
    for name in built_in_sentences(model_named(pile.model)):
        if name not in left_out:
            # The file may have its own statistic of this name, with no values on this level.
            with suppress(StatisticError):
                values[name] = database.statistic(name, pile)
    return values
