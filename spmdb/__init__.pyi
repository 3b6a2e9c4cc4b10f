"""The public API, as type checkers see it. `__init__.py` loads these very names lazily."""

from spmdb.api.adding import add_statistic, drop_statistic
from spmdb.api.avalanches import Stabilization, play, stabilize
from spmdb.api.batches import read_piles
from spmdb.api.computed import (
    census,
    children,
    count,
    counts,
    distribution,
    lattice,
    level_arrays,
    node,
    parent,
    piles,
    predecessors,
    statistic,
    successors,
    tree,
    tree_path,
)
from spmdb.api.construction import (
    Component,
    Layer,
    LayerEdge,
    LayerPile,
    components,
    layer_edges,
    layer_piles,
    layers,
)
from spmdb.api.database import Database
from spmdb.api.diagrams import Diagram, interval, subtree
from spmdb.api.exports import read_game
from spmdb.api.games import Game, game
from spmdb.api.invariants import (
    ChainEntry,
    Invariants,
    antichain,
    chain_cover,
    invariants,
    join_irreducibles,
    meet_irreducibles,
)
from spmdb.api.pictures import Picture, draw_pile
from spmdb.api.plots import plot_distribution, plot_sequence, plot_shape
from spmdb.api.records import Edge, Info, LevelCount, Node, PathStep, Statistic
from spmdb.api.rules import chip_firing
from spmdb.api.sampling import sample, tree_paths
from spmdb.errors import (
    CheckError,
    DamagedFileError,
    FileError,
    FormatVersionError,
    LimitError,
    MissingToolError,
    NoInfOrSupError,
    NotationError,
    NotInModelError,
    QueryError,
    SpmError,
    StatisticError,
    UsageError,
    VerificationError,
)
from spmdb.jobs.estimate import Estimate, estimate
from spmdb.jobs.grow import Growth, grow
from spmdb.jobs.repair import Repair, repair
from spmdb.jobs.restore import restore
from spmdb.jobs.snapshot import snapshot
from spmdb.jobs.verify import verify
from spmdb.objects.maps import chi, chi_inverse, conjugate, pi, pi_inverse
from spmdb.objects.order import (
    chains,
    compare,
    fixed_point,
    inf,
    mobius,
    parallel_route,
    random_route,
    route,
    sup,
)
from spmdb.objects.pile import Arrow, Entry, Pile, PileLike, is_pile
from spmdb.objects.streams import PileArrays, SqlResult
from spmdb.shards.plan import ShardEstimate, estimate_shards
from spmdb.shards.write import ShardRun, write_shards
from spmdb.store.migrating import Migration, migrate
from spmdb.verdicts import Verification
from spmdb.version import __version__
from spmdb.web.site import browse

__all__ = [
    "Arrow",
    "ChainEntry",
    "CheckError",
    "Component",
    "DamagedFileError",
    "Database",
    "Diagram",
    "Edge",
    "Entry",
    "Estimate",
    "FileError",
    "FormatVersionError",
    "Game",
    "Growth",
    "Info",
    "Invariants",
    "Layer",
    "LayerEdge",
    "LayerPile",
    "LevelCount",
    "LimitError",
    "Migration",
    "MissingToolError",
    "NoInfOrSupError",
    "Node",
    "NotInModelError",
    "NotationError",
    "PathStep",
    "Picture",
    "Pile",
    "PileArrays",
    "PileLike",
    "QueryError",
    "Repair",
    "ShardEstimate",
    "ShardRun",
    "SpmError",
    "SqlResult",
    "Stabilization",
    "Statistic",
    "StatisticError",
    "UsageError",
    "Verification",
    "VerificationError",
    "__version__",
    "add_statistic",
    "antichain",
    "browse",
    "census",
    "chain_cover",
    "chains",
    "chi",
    "chi_inverse",
    "children",
    "chip_firing",
    "compare",
    "components",
    "conjugate",
    "count",
    "counts",
    "distribution",
    "draw_pile",
    "drop_statistic",
    "estimate",
    "estimate_shards",
    "fixed_point",
    "game",
    "grow",
    "inf",
    "interval",
    "invariants",
    "is_pile",
    "join_irreducibles",
    "lattice",
    "layer_edges",
    "layer_piles",
    "layers",
    "level_arrays",
    "meet_irreducibles",
    "migrate",
    "mobius",
    "node",
    "parallel_route",
    "parent",
    "pi",
    "pi_inverse",
    "piles",
    "play",
    "plot_distribution",
    "plot_sequence",
    "plot_shape",
    "predecessors",
    "random_route",
    "read_game",
    "read_piles",
    "repair",
    "restore",
    "route",
    "sample",
    "snapshot",
    "stabilize",
    "statistic",
    "subtree",
    "successors",
    "sup",
    "tree",
    "tree_path",
    "tree_paths",
    "verify",
    "write_shards",
]
