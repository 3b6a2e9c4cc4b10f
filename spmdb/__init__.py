"""Lattices of partitions, from the Sand Pile Model to the dominance order, in a SQLite file.

A `Pile` is a partition, drawn as columns of grains, and its level is its number of grains. Edges
move one grain to the right. A `Database` stores whole levels, and a `Diagram` is any set of piles.

The names exported here are the public API. Everything inside the submodules may change.

>>> import spmdb
>>> print(spmdb.sup("5,2,2,1", "4,3,3"))
[5,3,2]
"""

import sys
from importlib import import_module

from spmdb.former_names import FormerNames

sys.meta_path.insert(0, FormerNames())  # for the pickles of earlier releases

# Each name is loaded on first use, so that a lookup pays for neither NumPy nor Alembic.
# __init__.pyi tells type checkers the same.
_EXPORTS = {
    "api.batches": "read_piles",
    "api.computed": (
        "census children count counts distribution lattice level_arrays node parent piles "
        "predecessors statistic successors tree tree_path"
    ),
    "api.construction": (
        "Component Layer LayerEdge LayerPile components layer_edges layer_piles layers"
    ),
    "api.sampling": "sample tree_paths",
    "api.database": "Database",
    "api.diagrams": "Diagram interval subtree",
    "api.exports": "read_game",
    "api.games": "Game game",
    "api.rules": "chip_firing",
    "api.avalanches": "Stabilization play stabilize",
    "api.invariants": (
        "ChainEntry Invariants antichain chain_cover invariants join_irreducibles meet_irreducibles"
    ),
    "objects.maps": "chi chi_inverse conjugate pi pi_inverse",
    "objects.order": "chains compare fixed_point inf mobius parallel_route random_route route sup",
    "api.pictures": "Picture draw_pile",
    "objects.pile": "Arrow Entry Pile PileLike is_pile",
    "api.plots": "plot_distribution plot_sequence plot_shape",
    "api.records": "Edge Info LevelCount Node PathStep Statistic",
    "api.adding": "add_statistic drop_statistic",
    "objects.streams": "PileArrays SqlResult",
    "errors": (
        "CheckError DamagedFileError FileError FormatVersionError LimitError "
        "MissingToolError NoInfOrSupError NotationError NotInModelError QueryError SpmError "
        "StatisticError UsageError VerificationError"
    ),
    "jobs.estimate": "Estimate estimate",
    "jobs.grow": "Growth grow",
    "jobs.repair": "Repair repair",
    "jobs.restore": "restore",
    "jobs.snapshot": "snapshot",
    "jobs.verify": "verify",
    "shards.plan": "ShardEstimate estimate_shards",
    "shards.write": "ShardRun write_shards",
    "store.migrating": "Migration migrate",
    "verdicts": "Verification",
    "version": "__version__",
    "web.site": "browse",
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'spmdb' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"spmdb.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
