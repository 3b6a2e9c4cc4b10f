"""The math functions that spmdb's messages recommend, for a SQLite that was built without them."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

_NUMERAL = re.compile(r"\s*[-+]?(?:([0-9]{1,18})|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)\s*")


def _floor(x: float) -> float:
    return x if isinstance(x, int) or math.isinf(x) else float(math.floor(x))


def _pow(x: float, y: float) -> float:
    """x to the power y as in C, which gives an infinity where Python raises an error."""
    try:
        return math.pow(x, y)
    except (OverflowError, ValueError) as error:
        if x and isinstance(error, ValueError):
            raise
        return math.copysign(math.inf, x if float(y) % 2 == 1 else 1)


def _as_in_sqlite(function: Callable[..., float], *values: Any) -> float | None:
    """The function's result on numbers and numerals. NULL on other values or outside its domain."""
    numbers = list(map(_number, values))
    try:
        return None if None in numbers else function(*numbers)
    except ValueError:
        return None


def _number(value: Any) -> float | None:
    """The number that a value is or writes as a numeral, or None if it is neither."""
    if isinstance(value, str) and (numeral := _NUMERAL.fullmatch(value)):
        return int(value) if numeral[1] else float(value)
    return value if isinstance(value, int | float) else None


_FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "floor": (1, _floor),
    "ln": (1, math.log),
    "mod": (2, math.fmod),
    "pow": (2, _pow),
    "sqrt": (1, math.sqrt),
}
MATH_FUNCTIONS: dict[str, tuple[int, Callable[..., float | None]]] = {
    name: (arity, partial(_as_in_sqlite, function))
    for name, (arity, function) in _FUNCTIONS.items()
}
"""For each name, the number of arguments and the function."""
