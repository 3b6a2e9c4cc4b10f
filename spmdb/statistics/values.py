"""Which values a statistic may have, and the error for a pile that gets none."""

import math
from numbers import Rational

from spmdb import limits
from spmdb.errors import StatisticError
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.objects.pile import Pile
from spmdb.sql.querier import fits_64_bits, plain_value
from spmdb.store.stat_tables.recorded import Value


class NoValueError(StatisticError):
    """A definition has failed on the pile that the message names."""


def storable(value: object) -> Value:
    """`value` as a plain int, float or str that SQLite can store. Raises ValueError otherwise."""
    if type(value) is not int:
        value = _whole(value) if isinstance(value, Rational) else plain_value(value)
    if isinstance(value, int):
        if fits_64_bits(value):
            return int(value)
        raise ValueError("it is an integer past 64 bits, which would be rounded. Give it as text")
    if isinstance(value, float) and not math.isnan(value):
        return float(value) + 0.0  # SQL text cannot spell -0.0, so .dump would change it
    if isinstance(value, str | Pile):
        if len(text := str(value)) > limits.STATISTIC_TEXT.most or "\0" in text:
            raise ValueError(
                f"a text may have {limits.STATISTIC_TEXT.most:,} characters, and no NUL"
            )
        text.encode()
        return text
    raise ValueError(f"{value!r:.40} is not an integer, a float or a text")


def _whole(fraction: Rational) -> int:
    """A rational number as an int. Raises ValueError if it is not a whole number."""
    if fraction != (whole := int(fraction)):  # type: ignore[call-overload]
        raise ValueError(
            f"{fraction!s:.40} is a fraction. Give float(...) to round it, or str(...) to keep it"
        )
    return int(whole)


def no_value(model: Model, node: int, cause: object, advice: str = "") -> StatisticError:
    """The error to raise when a definition has failed on the pile whose id is `node`."""
    message = f"There is no value for {piles.text(model.ids.pile(node))}: {cause!s:.300}"
    return NoValueError(f"{message.rstrip('.')}. {advice}".strip())
