"""The order as SQL functions on pile text. Like SQL's own, they give NULL for a NULL."""

from collections.abc import Callable
from functools import lru_cache

from spmdb.api import order
from spmdb.api.pile import Pile
from spmdb.errors import NotationError
from spmdb.store.user_sql import SqlFunctions, SqlValue


@lru_cache(maxsize=4096)
def _pile(value: SqlValue) -> Pile:
    if not isinstance(value, str):
        raise NotationError(f"{value!r:.40} is not pile text. Pass a pile, such as '[4,2,1]'.")
    return Pile(value)


def _on_piles(function: Callable[..., SqlValue]) -> Callable[..., SqlValue]:
    def call(*values: SqlValue) -> SqlValue:
        return None if not values or None in values else function(*map(_pile, values))

    return call


SQL_FUNCTIONS: SqlFunctions = {
    "spm_compare": (2, _on_piles(order.compare)),
    "spm_reaches": (2, _on_piles(lambda a, b: order.compare(a, b) in ("above", "equal"))),
    "spm_inf": (-1, _on_piles(lambda *given: str(order.inf(*given)))),
    "spm_sup": (-1, _on_piles(lambda *given: str(order.sup(*given)))),
    "spm_pile": (1, _on_piles(str)),
}
