"""The text by which a Python function is known again, when it is given as itself."""

import dis
import inspect
import marshal
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import sha256
from types import CodeType
from typing import Any

import numpy as np

from spmdb.objects.pile import Pile

Function = Callable[[Any], object]

OUTSIDE_VALUES = "\n# The SHA-256 of the values that it reads from outside is "
"""What stands between the text of a function and the hash of those values."""

_CHANGING_METHODS = {"append", "add", "extend", "update", "setdefault", "pop", "clear"}


def sources_of(function: Function) -> tuple[str, str | None]:
    """The text of a function, or else a hash of it; and the weaker hash of release 1.1.0."""
    with suppress(OSError, TypeError):  # typed at a prompt, or compiled
        return inspect.getsource(function), None
    name = getattr(function, "__qualname__", type(function).__name__)
    code = getattr(function, "__code__", None)
    instructions = marshal.dumps((code.co_code, code.co_names), 2) if code else b""
    whole, former = (
        f"# {name}, with no source. The SHA-256 of its code is {sha256(body).hexdigest()}"
        for body in (repr(_code_and_constants(function, depth=6)).encode(), instructions)
    )
    return whole, former


def _code_and_constants(value: Any, depth: int) -> object:
    """What decides a function's results and is the same in every process: code and constants."""
    if value is None or isinstance(value, int | float | complex | str | bytes):
        return value
    if isinstance(value, tuple):
        parts = list(value)
    elif isinstance(value, frozenset):
        parts = sorted(value, key=repr)
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, partial):
        parts = [value.func, value.args, tuple(value.keywords.items())]
    elif inspect.isfunction(value):
        keywords = tuple((value.__kwdefaults__ or {}).items())
        closure = tuple(inspect.getclosurevars(value).nonlocals.values())
        parts = [value.__code__, value.__defaults__, keywords, closure]
        depth -= 1  # only functions can hold themselves
    elif hasattr(value, "__wrapped__"):
        parts = [value.__wrapped__]
    else:
        return getattr(value, "__qualname__", type(value).__qualname__)
    return [_code_and_constants(part, depth) for part in parts] if depth else None


def outside_values_of(function: Function) -> str:
    """The end of a function's source that tells `taller(20)` from `taller(25)`, if it needs one."""
    found = repr(list(_values_read_by(function, seen=set())))
    return "" if found == "[]" else OUTSIDE_VALUES + sha256(found.encode()).hexdigest()


def _values_read_by(function: Any, seen: set[int]) -> Iterator[object]:
    """The data in the closure, defaults and globals of a function, and of those that it calls.

    What it changes as it runs, such as a cache or a counter, is left out.
    """
    if isinstance(function, partial):
        yield from map(_data, (*function.args, *function.keywords.values()))
        function = function.func
    function = inspect.unwrap(function)
    if not inspect.isfunction(function) or id(function) in seen:
        return
    seen.add(id(function))
    steps = [step for code in _codes(function.__code__) for step in dis.get_instructions(code)]
    assigned = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    fills = any(s.opname == "STORE_SUBSCR" or s.argrepr in _CHANGING_METHODS for s in steps)
    names = dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
    outside = {name: function.__globals__[name] for name in names if name in function.__globals__}
    outside |= function.__kwdefaults__ or {}
    for free, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has not been assigned yet
            outside[free] = cell.cell_contents
    for name, value in [*outside.items(), *enumerate(function.__defaults__ or ())]:
        if name in assigned or (fills and isinstance(value, list | dict | set | np.ndarray)):
            continue
        if callable(value) and getattr(value, "__module__", None) == function.__module__:
            yield sources_of(value)[0]
            yield from _values_read_by(value, seen)
        elif (data := _data(value)) is not None:
            yield name, data


def _codes(code: CodeType) -> Iterator[CodeType]:
    """The code of a function, and that of each function or comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _data(value: object, depth: int = 6) -> object:
    """Plain data in a form whose `repr` is the same in every process, or None for anything else."""
    if isinstance(value, int | float | complex | str | bytes | range | Pile | np.generic):
        return value
    if isinstance(value, np.ndarray):
        value = value.tolist()
    elif isinstance(value, dict):
        value = list(value.items())
    if not (depth and isinstance(value, list | tuple | set | frozenset)):
        return None
    parts = [_data(part, depth - 1) for part in value]
    return sorted(parts, key=repr) if isinstance(value, set | frozenset) else parts
