"""The cores and the memory that this process may use. A batch job may get less than the machine.

Dask and psutil read only the root control group (cgroup), if any. A job's group is nested below
that, so this file reads the limits itself.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from spmdb.errors import LimitError
from spmdb.files import size_text

if sys.platform != "win32":
    import resource

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


class Memory(NamedTuple):
    """One limit on memory. `source` names what sets it, for a message."""

    size: float
    """In bytes. It is infinite where nothing can be found out."""
    source: str
    is_shared: bool = True
    """Whether the limit is on all our processes together, and not on each."""


def _group_settings(controller: str, *names: str) -> Iterator[list[str]]:
    """For our cgroup and each ancestor that has the files `names`, the words in those files.

    This reads both versions of cgroups. In version 1, `controller` chooses the hierarchy.
    """
    lines = ["0::/"]
    with suppress(OSError):
        lines = _OWN_GROUPS.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            mount = _mount_of(controllers)
            for folder in (mount / each for each in (own, *own.parents)):
                with suppress(OSError):
                    yield [word for name in names for word in (folder / name).read_text().split()]


def _mount_of(controllers: str) -> Path:
    """The folder of a cgroup hierarchy. Its name may list the `controllers` in another order."""
    with suppress(OSError):
        for folder in _GROUPS.iterdir():
            if set(folder.name.split(",")) == set(controllers.split(",")):
                return folder
    return _GROUPS / controllers


def cores() -> int:
    """The number of cores that the CPU affinity and the control groups allow."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = (
        *_group_settings("cpu", "cpu.max"),
        *_group_settings("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    )
    shares = (math.ceil(int(time) / int(period)) for time, period in quotas if time.isdecimal())
    return min([allowed or 1, *shares])


def memory_limits() -> list[Memory]:
    """Every limit on memory: the machine's, the control groups', and those of `ulimit`."""
    found = [Memory(math.inf, "this machine")]
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        found.append(Memory(size, "this machine"))
    for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
        sizes = (size for (size,) in _group_settings("memory", name) if size.isdecimal())
        found += (Memory(int(size), "this job's control group") for size in sizes)
    if sys.platform != "win32":
        kinds = {"m": resource.RLIMIT_RSS, "v": resource.RLIMIT_AS, "d": resource.RLIMIT_DATA}
        for flag, kind in kinds.items():
            if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                found.append(Memory(size, f"`ulimit -{flag}`", is_shared=flag == "m"))
    return found


def memory() -> Memory:
    """The tightest limit on one process."""
    return min(memory_limits())


def require_memory(needed: int, what: str) -> None:
    """Raise LimitError if `what` needs more bytes than one process may have."""
    if needed > (limit := memory()).size:
        raise LimitError(
            f"{what} needs {size_text(needed)} of memory, and {limit.source} allows "
            f"{size_text(limit.size)}."
        )
