"""The text that is recorded to identify a Python function passed as an object, not as a file."""

import inspect
import marshal
from contextlib import suppress
from functools import partial
from hashlib import sha256
from types import CellType, CodeType
from typing import Any

from spmdb.user_code import Function


def sources_of(function: Function) -> list[str]:
    """The texts that identify a function: the one to record, then any that older spmdb recorded.

    The first is the function's source code if that is available, and otherwise a hash of its code.
    """
    code, texts = getattr(function, "__code__", None), []
    with suppress(OSError, TypeError):  # typed at a prompt, or compiled
        texts = [inspect.getsource(function)]
    # Distrust the source of a function from "<string>": if `eval` made the function, Python 3.13
    # gives unrelated lines of the program that `python -c` runs.
    if texts and getattr(code, "co_filename", "") != "<string>":
        return texts
    name = getattr(function, "__qualname__", type(function).__name__)
    # Older releases hashed this. The hashes are in users' files, so its form must not change.
    instructions = marshal.dumps((code.co_code, code.co_names), 2) if code else b""
    hashes = [
        f"# {name}, with no source. The SHA-256 of its code is {sha256(body).hexdigest()}"
        for body in (repr(_code_and_constants(function, depth=6)).encode(), instructions)
    ]
    return hashes + texts


def _code_and_constants(value: Any, depth: int) -> object:
    """The bytecode and constants in `value`, as nested lists, to hash in place of source code.

    A constant stands for itself. Any other object, such as a list or a dict, may change while the
    function runs, so it is reduced to its name or its type's. `depth` limits how many nested
    functions are followed.
    """
    if isinstance(value, int) and value.bit_length() > 10_000:  # Python refuses to print it
        return hex(value)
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
        closure = tuple(map(_contents, value.__closure__ or ()))
        parts = [value.__code__, value.__defaults__, keywords, closure]
        depth -= 1  # the closure of a recursive function holds the function itself
    elif hasattr(value, "__wrapped__"):
        parts = [value.__wrapped__]
    else:
        return getattr(value, "__qualname__", type(value).__qualname__)
    return [_code_and_constants(part, depth) for part in parts] if depth else None


def _contents(cell: CellType) -> object:
    """The value in a closure cell, or None if the cell is empty."""
    with suppress(ValueError):  # it has not been assigned yet
        return cell.cell_contents
    return None
