"""Reading piles and values from a dict, a Series, a DataFrame or pairs, keeping their types."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

from spmdb.errors import NotationError, StatisticError, UsageError
from spmdb.objects.pile import Pile
from spmdb.reading import notation
from spmdb.reading.batches.lines import locating_errors
from spmdb.reading.parts import Written
from spmdb.sql.querier import plain_value
from spmdb.statistics.input import frames
from spmdb.statistics.input.entries import ListedValue, Mark, RawValue


def entries_of(source: Any, name: str, column: str | None) -> list[ListedValue]:
    """The entries of `source`. A data frame has the values in `name`, the piles in `column`."""
    keys, values, by_id = _pairs(source, name, column)
    entries = []
    for key, value in zip(keys, values, strict=True):
        with locating_errors(place := f"At {key!s:.60}" if str(key) else "At ''"):
            entries.append(ListedValue(place, _written(key, by_id), _raw_value(value)))
    return entries


def _pairs(source: Any, name: str, column: str | None) -> frames.Pairs:
    """The keys and values of `source`. Outside pandas, `column` can only say that keys are ids."""
    if frames.is_of_pandas(source):
        return frames.pairs_of(source, name, column)
    if column not in (None, "id"):
        raise UsageError(f'These values have no column {column}. Only column="id" applies to them.')
    pairs = source.items() if isinstance(source, Mapping) else source
    try:
        pairs = [(key, value) for key, value in pairs]
    except (TypeError, ValueError):
        raise UsageError(
            "The values must be a file, a dict, a Series, a DataFrame or pairs of a pile and its "
            f"value, not {source!r:.40}."
        ) from None
    return frames.Pairs([key for key, _ in pairs], [value for _, value in pairs], column == "id")


def _written(key: Any, by_id: bool) -> Written:
    """The pile, or with `by_id` the id, that a key names."""
    if isinstance(key, Pile):
        return Written(key.columns, key.infinite)
    if isinstance(key, str):
        return notation.read(f"id:{key}" if by_id and key.isdecimal() else key or "[]")
    if isinstance(key, Iterable) and not isinstance(key, bytes | Mapping | set | frozenset):
        return Written(list(key))
    if isinstance(key, bool) or not hasattr(key, "__index__"):
        raise NotationError("This is neither a pile nor an id.")
    if not by_id:
        raise NotationError(
            'A number is not read as a pile. If the keys are ids, give column="id".'
        )
    return Written(id=int(key))


def _raw_value(value: Any) -> RawValue:
    """A Python value as a text from which it is read back exactly, marked with its type."""
    if isinstance(value, str | Pile):
        return RawValue(str(value), Mark.TEXT)
    if isinstance(value, Rational) and not isinstance(value, int):  # also those of SageMath
        return RawValue(str(value), Mark.NUMBER)
    if getattr(value, "ndim", 0) == 0:  # not an array
        value = plain_value(value)
    if isinstance(value, int):  # str() refuses thousands of digits, unless they are a Decimal
        return RawValue(str(value if isinstance(value, bool) else Decimal(value)), Mark.NUMBER)
    if value is None or (isinstance(value, Real | Decimal) and math.isnan(value)):
        return RawValue(str(value), Mark.MISSING)
    if isinstance(value, Real | Decimal):
        return RawValue(str(value if isinstance(value, Decimal) else float(value)), Mark.NUMBER)
    raise StatisticError(f"{value!r:.40} is not an integer, a float or a text. Apply str to it.")
