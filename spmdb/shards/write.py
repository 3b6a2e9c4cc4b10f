"""Writing levels as a Parquet data set, with Dask.

Each task writes one shard: a range of pile ids within one level. The manifest lists the plan (the
levels and the shard size), and then a receipt for each shard, with its row counts and their hash.
"""

import shutil
import time
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from spmdb import limits
from spmdb.errors import FileError, LimitError
from spmdb.files import PathLike, size_text
from spmdb.model.family import agreed_model, model_named
from spmdb.progress import Progress, shown
from spmdb.shards.plan import ShardPlan
from spmdb.shards.workers import require_one_way_to_work

if TYPE_CHECKING:
    from spmdb.shards.cluster import Cluster
    from spmdb.shards.dataset import DataSet, Receipt


@dataclass(frozen=True, kw_only=True)
class ShardRun:
    """What `write_shards` did."""

    shards: int
    written: int
    """The number of shards that this call wrote. The others were there already."""
    nodes: int
    seconds: float


def write_shards(
    out: PathLike,
    level: int,
    to: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    shard_size: int = limits.SHARD_SIZE,
    model: str | None = None,
    progress: Progress | bool = False,
) -> ShardRun:
    """Write a level, or the levels from `level` to `to`, as a Parquet data set.

    `out` is a folder or an fsspec URL. The work runs on `workers` local processes, by default as
    many as the job's cores and memory allow, or on the Dask cluster at `scheduler`. A second call
    writes only what is missing.
    A script must call this under `if __name__ == "__main__":`, as local workers import it.

    >>> write_shards("shards", 0, to=5, workers=1).nodes
    15
    """
    started = time.monotonic()
    plan = ShardPlan(level, level if to is None else to, shard_size, model_named(model))
    require_one_way_to_work(workers, scheduler)
    from spmdb.shards.cluster import dask_cluster, local_workers
    from spmdb.shards.dataset import DataSet

    data_set = DataSet(out)
    totals = plan.estimate()
    written = 0

    def receipts(cluster: "Cluster", progress: Progress) -> "Iterator[Receipt]":
        """Have the workers write each missing shard, and yield every shard's receipt in order."""
        from spmdb.shards.parquet import complete_shard

        nonlocal written
        tasks = ((data_set, shard) for shard in plan.shards())
        results = cluster.in_order(complete_shard, tasks, lambda _, s: f"The shard {s.file}")
        done = 0
        for (_, shard), (receipt, is_new) in results:
            if not data_set.has(data_set.path("nodes", shard.file)):
                raise FileError(
                    f"The workers do not share {data_set.name} with this process: a shard that "
                    "they wrote is not visible here."
                )
            if is_new:
                written += 1
            done += len(shard.ids)
            progress(f"Level {shard.level}", done, totals.nodes)
            yield receipt

    local_count = 0 if scheduler else local_workers(workers, totals.shards)
    with shown(progress) as progress, data_set.errors("write"):
        _require_compatible(data_set, plan)
        _require_disk_space(data_set, plan)
        with dask_cluster(local_count, scheduler) as cluster, data_set.claimed():
            data_set.make_folders()
            if _require_compatible(data_set, plan) != plan:  # again, now that it cannot change
                data_set.write_manifest(plan, ())  # the plan alone, in case the run is stopped
            data_set.write_manifest(plan, receipts(cluster, progress))
            data_set.remove_staged()
    seconds = time.monotonic() - started
    return ShardRun(shards=totals.shards, written=written, nodes=totals.nodes, seconds=seconds)


def _require_compatible(data_set: "DataSet", plan: ShardPlan) -> ShardPlan | None:
    """The plan in the folder's manifest, or None if the folder has no manifest yet.

    Raises an error if the folder has no manifest but holds other files, or if `plan` differs from
    the earlier plan by more than added levels.
    """
    from spmdb.shards.dataset import FOLDERS

    if data_set.is_file():
        raise FileError(f"{data_set.name} is a file. Name a folder.")
    if not (earlier := data_set.read_plan()):
        if data_set.top_names() - set(FOLDERS) or data_set.unplanned_file(plan):
            raise FileError(f"{data_set.name} holds other files. Name a new or empty folder.")
    elif earlier.model is not plan.model:
        agreed_model(earlier.model, plan.model.name, data_set.name)
    elif earlier.shard_size != plan.shard_size or not set(earlier.levels) <= set(plan.levels):
        raise FileError(
            f"{data_set.name} holds levels {earlier.first_level} to {earlier.last_level}, in "
            f"shards of {earlier.shard_size}. Ask for at least those levels with that shard size, "
            "or name another folder."
        )
    return earlier


def _require_disk_space(data_set: "DataSet", plan: ShardPlan) -> None:
    """Raise LimitError if the missing shards would not fit a local disk. A URL is not checked."""
    if not data_set.is_local:
        return
    root = Path(data_set.root)
    if not root.parent.is_dir():
        raise FileError(f"The folder {root.parent} does not exist. Create it first.")
    on_disk = sum(file.stat().st_size for file in root.glob("*/*.parquet"))
    free = shutil.disk_usage(root if root.exists() else root.parent).free

    def needed(last: int) -> int:
        # The bytes still to write if the plan ended at `last`. A plan of one level stays one level.
        first = last if len(plan.levels) == 1 else min(plan.first_level, last)
        return replace(plan, first_level=first, last_level=last).estimate().disk_bytes - on_disk

    if needed(plan.last_level) > free:
        highest = bisect_right(range(plan.last_level), free, key=needed) - 1
        fitting = f"The highest level that fits is {highest}." if highest >= 0 else "No level fits."
        raise LimitError(
            f"This needs about {size_text(needed(plan.last_level))}, and {size_text(free)} are "
            f"free. {fitting} For more, write to a larger disk, or to an object store by its URL."
        )
