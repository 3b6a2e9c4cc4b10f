"""Checking the choice between local workers and a scheduler, before Dask is loaded."""

from spmdb.errors import UsageError
from spmdb.extras import require_extra


def require_one_way_to_work(workers: int | None, scheduler: str | None) -> None:
    """Raise UsageError if both are given or `workers` < 1, and MissingToolError without Dask."""
    if workers is not None and (scheduler or workers < 1):
        raise UsageError("Give a scheduler or a number of local workers from 1 up, and not both.")
    require_extra("shards")
