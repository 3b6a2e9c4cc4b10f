"""The order as SQL functions on pile text. Like SQL's own, they give NULL for a NULL."""

from collections.abc import Callable
from functools import cache, lru_cache

from spmdb.api import maps, order
from spmdb.api.pile import Pile
from spmdb.errors import NotationError
from spmdb.model.models import Model
from spmdb.store.user_sql import SqlFunctions, SqlValue


@cache
def sql_functions(model: Model) -> SqlFunctions:
    @lru_cache(maxsize=4096)
    def pile(value: SqlValue) -> Pile:
        if not isinstance(value, str):
            raise NotationError(f"{value!r:.40} is not pile text. Pass a pile, such as '[4,2,1]'.")
        return Pile(value, model.name)

    def on_piles(function: Callable[..., SqlValue]) -> Callable[..., SqlValue]:
        def call(*values: SqlValue) -> SqlValue:
            return None if not values or None in values else function(*map(pile, values))

        return call

    return {
        "spm_compare": (2, on_piles(order.compare)),
        "spm_reaches": (2, on_piles(lambda a, b: order.compare(a, b) in ("above", "equal"))),
        "spm_inf": (-1, on_piles(lambda *given: str(order.inf(*given)))),
        "spm_sup": (-1, on_piles(lambda *given: str(order.sup(*given)))),
        "spm_pile": (1, on_piles(str)),
        "spm_conjugate": (1, on_piles(lambda s: str(maps.conjugate(s)))),
    }
