"""Computing the values of a statistic here, or on Dask."""

import pickle
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from spmdb.errors import SpmError, StatisticError
from spmdb.statistics.definition import Definition, Run
from spmdb.store.stat_tables.recorded import Value

if TYPE_CHECKING:
    from spmdb.shards.cluster import Cluster

_SECONDS_FOR_A_TASK = 0.5
_LONGEST_TASK = 16_384

_load_once = lru_cache(maxsize=1)(pickle.loads)  # so that a worker keeps the user's own caches


@contextmanager
def computing(
    definition: Definition, runs: list[Run], workers: int | None, scheduler: str | None
) -> Iterator[Iterator[Value]]:
    """The values of all the runs, in their order."""
    if not (runs and (workers or scheduler)):
        yield (value for level, ids in runs for value in definition.values(level, ids))
        return
    from spmdb.shards.cluster import dask_cluster, local_workers, pickled

    try:
        packed = pickled(definition)
    except Exception as error:
        raise StatisticError(
            f"The function cannot be sent to a worker: {error!s:.200}. "
            "Put it in a file, and name it as FILE:FUNCTION."
        ) from error
    count = 0 if scheduler else local_workers(workers, sum(len(ids) for _, ids in runs))
    with dask_cluster(count, scheduler) as cluster:
        yield _from_cluster(cluster, packed, runs)


class _TaskResult(NamedTuple):
    """What a task sends back: its values up to the first failure."""

    values: list[Value]
    seconds: float
    failure: SpmError | None


def _from_cluster(cluster: "Cluster", packed: bytes, runs: list[Run]) -> Iterator[Value]:
    """The values of the runs, from Dask. Tasks begin with one pile, and grow by their timings."""
    size = 1

    def tasks() -> Iterator[tuple[bytes, int, range]]:
        for level, ids in runs:
            while ids:
                some, ids = ids[:size], ids[size:]
                yield packed, level, some

    for _, batch in cluster.in_order(_compute, tasks(), lambda _, level, __: f"Level {level}"):
        yield from batch.values
        if batch.failure:
            raise batch.failure
        in_time = int(len(batch.values) * _SECONDS_FOR_A_TASK / max(batch.seconds, 1e-6))
        size = max(min(in_time, 2 * size, _LONGEST_TASK), 1)


def _compute(packed: bytes, level: int, ids: range) -> _TaskResult:
    definition: Definition = _load_once(packed)
    found: list[Value] = []
    started = time.monotonic()
    try:
        found.extend(definition.values(level, ids))
    except SpmError as error:
        return _TaskResult(found, time.monotonic() - started, error)
    return _TaskResult(found, time.monotonic() - started, None)
