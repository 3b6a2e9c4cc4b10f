"""The ways to define a statistic. Each checks its values, and names the pile where it fails."""

import inspect
import marshal
import math
import re
import runpy
from collections.abc import Callable, Iterable
from hashlib import sha256
from io import BytesIO
from typing import Any

import numpy as np

from spmdb import limits
from spmdb.api.database import Database
from spmdb.api.pile import Pile
from spmdb.api.streams import PileArrays
from spmdb.arrays import closure
from spmdb.arrays.pieces import values_of
from spmdb.arrays.ranges import Stretch
from spmdb.errors import NotInModelError, SpmError, StatisticError, UsageError
from spmdb.files import PathLike, as_path, file_errors, require_file
from spmdb.formats import notation
from spmdb.formats.batches.cases import read_cases
from spmdb.formats.batches.lines import at_line
from spmdb.formats.decoding import open_text
from spmdb.formats.sql_text import Statement, as_columns, quoted_names
from spmdb.jobs.stat import Definition
from spmdb.model import piles
from spmdb.model.models import Model
from spmdb.progress import notices
from spmdb.store.statistics import Value
from spmdb.store.user_sql import plain_value

_MAKE_FLOATS = {
    *("real", "float", "double", "numeric", "avg", "total", "round", "sqrt", "exp", "pow", "power"),
    *("ln", "log", "log2", "log10", "pi", "mod", "radians", "degrees", "atan2"),
    *(f"{a}{name}{h}" for a in ("", "a") for name in ("sin", "cos", "tan") for h in ("", "h")),
}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,200})")
_FLOAT = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")


def _storable(value: object) -> Value:
    """Raises ValueError."""
    if type(value) is not int:
        value = plain_value(value)
    if isinstance(value, int):
        if -(2**63) <= value < 2**63:
            return int(value)
        raise ValueError("it is an integer past 64 bits, which would be rounded. Give it as text")
    if isinstance(value, float) and not math.isnan(value):
        return float(value)
    if isinstance(value, str | Pile):
        if len(text := str(value)) > limits.STATISTIC_TEXT.most or "\0" in text:
            raise ValueError(
                f"a text may have {limits.STATISTIC_TEXT.most:,} characters, and no NUL"
            )
        text.encode()
        return text
    raise ValueError(f"{value!r:.40} is not an integer, a float or a text")


def _failure(model: Model, node: int, error: Exception) -> StatisticError:
    cause = f"{type(error).__name__}: {error!s:.300}".removeprefix("ValueError: ").rstrip(".")
    advice = " Give the empty pile a value too, as coalesce(..., 0) does in SQL." * (node == 0)
    return StatisticError(
        f"There is no value for {piles.text(model.ids.pile(node))}: {cause}.{advice}"
    )


def _each(model: Model, ids: range, results: Iterable[object]) -> list[Value]:
    found: list[Value] = []
    try:
        found.extend(map(_storable, results))
        if len(found) < len(ids):
            raise ValueError("the values ended before it")
    except Exception as error:
        raise _failure(model, ids[len(found)], error) from error
    return found


def built_in(model: Model, name: str) -> Definition:
    def covers(level: int) -> bool:
        return bool(limits.CLOSED_LEVEL.check(model.ids.level_size(level)))

    def compute(level: int, _ids: range) -> list[Value]:
        found: list[Value] = closure.built_in(model, level, name).tolist()
        return found

    return Definition("built-in", "", compute, covers, by_level=True)


def _loaded(place: str) -> tuple[Callable[[Any], object], str]:
    """FILE:FUNCTION, and as its source the whole file, since the function may call others."""
    name, _, function_name = place.rpartition(":")
    if not (name and function_name.isidentifier()):
        raise UsageError(
            f"Name the function as FILE:FUNCTION, like mine.py:hooks, not {place!r:.60}."
        )
    require_file(path := as_path(name))
    try:
        function = runpy.run_path(str(path)).get(function_name)
    except Exception as error:
        raise StatisticError(
            f"{path} cannot be run: {type(error).__name__}: {error!s:.300}"
        ) from error
    source = path.read_text("utf-8-sig", "replace").rstrip()
    if not callable(function):
        raise StatisticError(f"{path} has no function called {function_name}.")
    return function, f"{source}\n\n# The statistic is {function_name}.\n"


def _source(function: Callable[[Any], object]) -> str:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):  # typed at a prompt, or compiled
        code = getattr(function, "__code__", None)
        body = marshal.dumps((code.co_code, code.co_names), 2) if code else b""
        name = getattr(function, "__qualname__", type(function).__name__)
        return f"# {name}, with no source. The SHA-256 of its code is {sha256(body).hexdigest()}"


def of_function(model: Model, given: Callable[[Any], object] | str, on_arrays: bool) -> Definition:
    function, source = _loaded(given) if isinstance(given, str) else (given, _source(given))

    def by_pile(level: int, ids: range) -> list[Value]:
        heights = values_of("pile", Stretch(model, level, ids).heights)
        return _each(model, ids, (function(Pile._of(model, s)) for s in heights))

    def by_piece(level: int, ids: range) -> list[Value]:
        piece = PileArrays(Stretch(model, level, ids), max(model.widest(level), 1))
        try:
            result: Any = function(piece)
            if np.ndim(result) != 1 or len(result) != len(ids):
                raise ValueError("the function must return one value for each pile of its piece")
        except Exception as error:
            if len(ids) == 1:
                raise _failure(model, ids[0], error) from error
            for half in (ids[: len(ids) // 2], ids[len(ids) // 2 :]):  # to find the pile
                by_piece(level, half)
            raise _failure(model, ids[0], error) from error
        return _each(model, ids, result.tolist() if isinstance(result, np.ndarray) else result)

    return (
        Definition("arrays", source, by_piece)
        if on_arrays
        else Definition("python", source, by_pile)
    )


def _is_in_integers(parsed: Statement) -> bool:
    """Whether it has nothing that makes a float. One can then only come from an overflow."""
    literals = (token.text for token in parsed.tokens if token.kind != "name")
    return not (parsed.names & _MAKE_FLOATS or any(re.search(r"[.e'E]", x) for x in literals))


def of_sql(model: Model, database: Database, expression: str) -> Definition:
    """It may use the columns of `tagged_nodes`, and other statistics, by their names."""
    parsed = Statement(expression)
    others = [each.name for each in database.statistics() if each.name in parsed.names]
    joins = "".join(f" LEFT JOIN stat_{name} USING (id)" for name in others)
    rows = f"FROM tagged_nodes AS nodes{joins} WHERE id BETWEEN ? AND ? ORDER BY id"
    statement = f"SELECT ({as_columns(expression, quoted_names(expression))}\n) {rows}"
    is_whole = _is_in_integers(parsed) and all(
        database._sources.kind(name, ()) is int for name in others
    )
    if is_whole and any(token.text == "/" for token in parsed.tokens):
        notices.warning("SQL divides integers and drops the remainder. For a ratio, write * 1.0 /.")

    def exact(row: tuple[Any, ...]) -> object:
        if row[0] is None:
            raise ValueError("the expression is NULL")
        if isinstance(row[0], float) and (is_whole or abs(row[0]) >= 2**63):
            raise ValueError("it goes past 64 bits, where SQLite rounds integers. Use --python")
        return row[0]

    def compute(level: int, ids: range) -> list[Value]:
        for name in others:  # this raises for a level that has no values
            database.statistic(name, Pile.from_id(ids[0], model.name))
        try:
            found = list(database._sources.querier.run(statement, (ids[0], ids[-1]))[1])
        except SpmError as error:
            if len(ids) == 1:
                raise _failure(model, ids[0], error) from error
            found = []
        if len(found) == len(ids) or len(ids) == 1:
            return _each(model, ids, map(exact, found))
        compute(level, ids[: len(ids) // 2])
        compute(level, ids[len(ids) // 2 :])
        raise StatisticError(
            "The expression must give one value for each pile, and not sum over them."
        )

    for notice in database.sql_notices(statement, (0, 0)):
        notices.warning("%s", notice)
    if list(database.sql(statement, (1, 0))):
        raise StatisticError(
            "The expression must give one value for each pile, and not sum over them."
        )
    return Definition("sql", expression.strip(), compute, close=database.close)


def _typed(text: str) -> object:
    if not text or text in ("NA", "NaN", "nan", "null", "None") or text.startswith("#"):
        raise ValueError(f"its value is missing ({text!r:.20})")
    return (
        int(text) if _INTEGER.fullmatch(text) else float(text) if _FLOAT.fullmatch(text) else text
    )


def of_file(model: Model, file: PathLike, name: str, columns: list[str], top: int) -> Definition:
    with file_errors("read", file):
        data = as_path(file).read_bytes()
    by_level: dict[int, dict[int, Value]] = {}
    outside = 0
    for line, (written,), text in read_cases(
        open_text(BytesIO(data)), 1, columns, False, model, name
    ):
        with at_line(line):
            try:
                s, value = notation.columns_of(written, model), _storable(_typed(text))
            except NotInModelError:
                if list(written.heights) != sorted(written.heights, reverse=True):
                    raise
                outside += 1
                continue
            except ValueError as error:
                raise StatisticError(f"This value cannot be stored: {error}.") from None
            if written.infinite:
                raise StatisticError("An infinite pile has no value of its own.")
            if sum(s) > top:
                outside += 1
            elif by_level.setdefault(sum(s), {}).setdefault(model.ids.id_of(s), value) != value:
                raise StatisticError(f"{piles.text(s)} has had another value before.")
    if outside:
        notices.warning(
            "%d of the piles are not in %s up to level %d, and are passed over.",
            outside,
            model,
            top,
        )

    def covers(level: int) -> bool:
        given = by_level.get(level, {})
        missing = next((node for node in model.ids.of_level(level) if node not in given), None)
        if given and missing is not None:
            lacking = piles.text(model.ids.pile(missing))
            notices.warning("Level %d is left out, as there is no value for %s.", level, lacking)
        return missing is None

    source = f"A file with the SHA-256 {sha256(data).hexdigest()}"
    return Definition(
        "input", source, lambda n, ids: [by_level[n][i] for i in ids], covers, by_level=True
    )
