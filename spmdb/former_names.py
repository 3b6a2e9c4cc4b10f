"""The names that the pickles of released versions hold, and what each stands for today.

To load a class, pickle imports its module and looks up its name there. So an import hook supplies
each module in the table that no longer exists, and adds the lost names to each that does. An entry
has no effect as long as its class has not moved.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_STAND_IN = "api.unpickling.StandIn"


def _exported(names: str) -> dict[str, str]:
    """Table entries for names that are now found at the top of the package."""
    return {name: name for name in names.split()}


# Former module, former name, and the present name. All are relative to the package. A package
# that is gone needs a line too. A field that a dataclass gains needs a default, for old pickles.
_PRESENT = {
    # Release 1.0.0
    "api.diagrams": {
        **dict.fromkeys(("Levels", "_Interval", "_Subtree"), "api.diagrams.Diagram"),
        **_exported("Picture draw_pile"),
    },
    "store.connection": dict.fromkeys(
        ("AddedObjectError", "BusyError", "CannotWriteError", "NotSqliteError"), "FileError"
    ),
    "store.estimating": _exported("Estimate estimate"),
    "store.growing": _exported("Growth grow"),
    "store.repairing": _exported("Repair repair"),
    "store.shards": {},
    "store.shards.planning": _exported("ShardEstimate estimate_shards"),
    "store.shards.running": _exported("ShardRun write_shards"),
    "store.verdicts": _exported("Verification"),
    "store.verifying": _exported("verify"),
    # Release 1.1.0
    "api.counting": _exported("sample tree_paths"),
    "api.statistics": _exported("add_statistic drop_statistic"),
    "arrays.ranges": {"Stretch": _STAND_IN},
    "files": {"AlreadyExistsError": "FileError"},
    "model.counting": {"Counts": _STAND_IN, "PartitionCounts": _STAND_IN},
    "model.graphs": dict.fromkeys(("Interval", "Levels", "Stairs", "Subtree"), _STAND_IN),
    "model.intervals": {"Interval": _STAND_IN},
    "model.models": {"Dominance": _STAND_IN, "Model": _STAND_IN},
    "model.ranking": {"Numbering": _STAND_IN},
    "model.rule": {"Rule": _STAND_IN},
    "model.spm.sand_pile": {"SandPile": _STAND_IN, "_SandPileCounts": _STAND_IN},
    "store.diagnosis": dict.fromkeys(
        (
            *("AddedObjectError", "BusyError", "CannotWriteError"),
            *("NoLocksError", "NoSharedMemoryError", "NotSqliteError"),
        ),
        "FileError",
    ),
    "store.opening": {"UnmarkedError": "FileError"},
    # Release 1.2.0, and those before
    "api.maps": _exported("chi chi_inverse conjugate pi pi_inverse"),
    "api.order": _exported(
        "chains compare fixed_point inf mobius parallel_route random_route route sup "
        "join_irreducibles meet_irreducibles"
    ),
    "api.pile": _exported("Arrow Entry Pile is_pile") | {"Setting": _STAND_IN},
    "api.statistics.adding": _exported("add_statistic drop_statistic"),
    "api.streams": _exported("PileArrays") | {"Stream": "objects.streams.Stream"},
    # Release 1.3.0
    "api.games": _exported("chip_firing"),
}
_MODULES = {f"spmdb.{module}": names for module, names in _PRESENT.items()}


class FormerNames:
    """A finder for `sys.meta_path`. It leaves alone every module that is not in the table."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _MODULES:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if (found := finder.find_spec(name, path, target)) and found.loader:
                found.loader = _Loader(found.loader)  # type: ignore[assignment]
                return found
        return ModuleSpec(name, _Loader(None), is_package=True)  # type: ignore[arg-type]


class _Loader:
    """A loader that gives a module its former names, and then runs its `own_loader`, if any."""

    def __init__(self, own_loader: object) -> None:
        self._own_loader = own_loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._own_loader, name)  # such as `get_source`, for a traceback

    def create_module(self, spec: ModuleSpec) -> None:
        """None, which asks for an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        def present_value(name: str) -> object:
            if not (present := _MODULES[module.__name__].get(name)):
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            home, _, attribute = f"spmdb.{present}".rpartition(".")
            return getattr(import_module(home), attribute)

        vars(module)["__getattr__"] = present_value
        if own_exec_module := getattr(self._own_loader, "exec_module", None):
            own_exec_module(module)
