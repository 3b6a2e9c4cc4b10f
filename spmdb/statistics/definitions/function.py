"""A statistic that a Python function defines."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from spmdb.arrays.pieces import piles_of
from spmdb.arrays.ranges import ComputedPiece
from spmdb.arrays.rows import split_range
from spmdb.errors import StatisticError
from spmdb.model.models import Model
from spmdb.objects.pile import Pile
from spmdb.objects.streams import PileArrays
from spmdb.statistics.definition import Definition
from spmdb.statistics.definitions.function_text import sources_of
from spmdb.statistics.values import no_value, storable
from spmdb.store.stat_tables.recorded import Value
from spmdb.user_code import Function, FunctionInFile, error_text

_USERS_ERRORS = (Exception, SystemExit)
_ADDED_BY_1_2 = "\n# The SHA-256 of the values that it reads from outside is "
"""The start of a line that release 1.2.0 could append to the recorded source."""


class PileFunctionDefinition(Definition):
    """A statistic defined by a function of one `Pile`, given as a callable or "FILE:FUNCTION"."""

    origin = "python"

    def __init__(self, model: Model, given: Function | str) -> None:
        super().__init__(model)
        self._given = (
            FunctionInFile.named(given, StatisticError) if isinstance(given, str) else given
        )
        if isinstance(self._given, FunctionInFile):
            try:
                self._sources = [self._given.source(with_helpers) for with_helpers in (True, False)]
            except BaseException:
                self.close()
                raise
        else:
            self._sources = sources_of(self._given)
        self.source = self._sources[0]

    def resembles(self, source: str) -> bool:
        """Whether `source` is an older form: 1.1.0 recorded less, and 1.2.0 could add a line."""
        return source != self.source and source.partition(_ADDED_BY_1_2)[0] in self._sources

    @property
    def _function(self) -> Function:
        return self._given.function if isinstance(self._given, FunctionInFile) else self._given

    def close(self) -> None:
        if isinstance(self._given, FunctionInFile):
            self._given.close()

    def values(self, level: int, ids: range) -> Iterator[Value]:
        for some in split_range(ids):
            for node, result in zip(some, self._results(level, some), strict=True):
                try:
                    value = storable(result)
                except (ValueError, TypeError) as error:
                    raise no_value(self.model, node, error) from error
                yield value

    def _results(self, level: int, ids: range) -> Iterator[object]:
        """What the user's function returns for each pile of `ids`, not yet checked for storing."""
        function, model = self._function, self.model
        for node, s in zip(ids, piles_of(ComputedPiece(model, level, ids).columns), strict=True):
            try:
                result = function(Pile._of(model, s))
            except _USERS_ERRORS as error:
                raise self._failure(node, error) from error
            yield result

    def _failure(self, node: int, error: BaseException) -> StatisticError:
        """The error to raise when the user's function has raised `error` on the pile id `node`."""
        advice = ""
        if isinstance(error, AttributeError) and isinstance(error.obj, Pile):
            advice = (
                "A Pile is not SageMath's Partition. Where SageMath is installed, make one with "
                "`from sage.combinat.partition import Partition` and `Partition(list(pile))`."
            )
        elif node == 0 and isinstance(error, IndexError | ValueError | ZeroDivisionError):
            advice = "The empty pile needs a value too, as in `if not pile: return 0`."
        return no_value(self.model, node, error_text(error), advice)


class ArrayFunctionDefinition(PileFunctionDefinition):
    """A statistic defined by a function from many piles, a `PileArrays`, to their values."""

    origin = "arrays"

    def _results(self, level: int, ids: range) -> Iterator[object]:
        """The function's values on these piles. If it raises, the error names a failing pile."""
        piece = PileArrays(ComputedPiece(self.model, level, ids))
        try:
            result: Any = self._function(piece)
            is_a_column = np.ndim(result) == 1 and len(result) == len(ids)
        except _USERS_ERRORS as error:
            if len(ids) > 1:
                for half in (ids[: len(ids) // 2], ids[len(ids) // 2 :]):  # to find the pile
                    self._results(level, half)
            raise self._failure(ids[0], error) from error
        if not is_a_column:
            cause = "the function must return one value for each pile of the batch that it is given"
            raise no_value(self.model, ids[0], cause)
        column: Iterable[object] = result.tolist() if isinstance(result, np.ndarray) else result
        return iter(column)
