"""Speculative evaluation: the one rule for work on a user's SQL that the answer does not need.

spmdb evaluates a user's SQL in extra ways: to find mistakes to warn of, to watch its arithmetic, to
prune the graph by which piles are counted, and to try a later condition early. Such an evaluation
may see values that none of the user's chosen piles has. So it never calls a function that the user
has registered, and its failure may cost a notice (a warning) or a faster method, but never the
answer.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_RECORDED_CALLS = 1 << 19

_is_speculating = ContextVar("is_speculating", default=False)
_recorded_calls: ContextVar[dict[object, Any] | None] = ContextVar("recorded_calls", default=None)


def speculate(evaluate: Callable[[], T]) -> T | None:
    """The result of an extra evaluation, or None if it raises an error. Ctrl-C is not caught."""
    before = _is_speculating.get()
    try:
        _is_speculating.set(True)
        return evaluate()
    except Exception:
        return None
    finally:
        _is_speculating.set(before)


def is_speculating() -> bool:
    """Whether the caller runs inside `speculate`."""
    return _is_speculating.get()


@contextmanager
def recording_calls() -> Iterator[None]:
    """Record the results of `never_speculated` functions, for speculation in the same block."""
    before = _recorded_calls.get()
    try:
        _recorded_calls.set({})
        yield
    finally:
        _recorded_calls.set(before)


def never_speculated(function: Callable[..., T]) -> Callable[..., T]:
    """A user's function, wrapped so that speculation never runs it.

    Speculation gets the recorded result of a call with the same arguments, or else fails.
    """

    def call(*arguments: object) -> T:
        calls = _recorded_calls.get()
        if calls is None and not is_speculating():
            return function(*arguments)
        key = call, *arguments, *map(type, arguments)  # with the types, since 1 equals 1.0
        if is_speculating():
            recorded: T = (calls or {})[key]
            return recorded
        result = function(*arguments)
        if calls is not None and len(calls) < _MOST_RECORDED_CALLS:
            calls[key] = result
        return result

    return call
