"""Every size at which spmdb cuts its work, made small enough for a small level to cross it."""

import ast
from contextlib import suppress
from functools import cache
from importlib import import_module

from helpers import ROOT

SMALL = {
    "sql.functions._REMEMBERED": 2,
    "arrays.order.closure._WORDS": 1,
    "arrays.order.flows._SLOW_SIZE": 200,
    "arrays.pieces.GATHERED_PILES": 3,
    "arrays.order.pairs._GREATEST_MODULUS": 100,
    "arrays.rows.PIECE": 7,
    "sql.functions._REMEMBERED_RUNS": 2,
    "sql.functions._RUN": 5,
    "sql.functions._HIGHEST_IN_RUNS": 11,
    "arrays.columns.MANY_PILES": 4,
    "arrays.distinct.BINS_PER_ENTRY": 1,
    "arrays.order.reachability.BLOCK": 5,
    "model.games.search._STATES_FOR_A_REPORT": 2,
    "sets.avalanches._MOVES_FOR_A_REPORT": 2,
    "sets.avalanches._ROUNDS_AT_ONCE": 3,
    "sets.avalanches._TURNS_AT_ONCE": 1,
    "sets.avalanches._EDGES_FOR_A_ROUND": 20,
    "sets.avalanches._EDGES_FOR_A_TURN": 12,
    "sets.avalanches._EDGES_AT_ONCE": 50,
    "arrays.unranking.TABLE_BYTES": 2**14,
    "arrays.unranking.TABLE_PILES": 4,
    "cli.lists._LONG": 4,
    "cli.terminal._PAGE": 3,
    "reading.batches.lines._FRAGMENT_LENGTH": 24,
    "writing.parquet._ROWS_IN_A_GROUP": 11,
    "writing.rows._PAGE": 3,
    "store.archives._CHUNK": 3001,
    "store.archives._PART": 5003,
    "statistics.comparing._FEWEST_RUNS": 3,
    "jobs.level_writer._BATCHES_AHEAD": 1,
    "statistics.workers._LONGEST_TASK": 5,
    "jobs.verify._PIECES_AHEAD": 1,
    "arrays.pieces._MOST_COLUMNS": 100,
    "arrays.rim.graph._SUMMED_AT_ONCE": 9,
    "sets.rim._PILES_FOR_A_STATE": 1,
    "sets.rim._STATES_FOR_A_LAYER": 0,
    "sets.rim._PILES_FOR_A_RANK": 2,
    "sets.final_states._RANKED_PIECE": 4,
    "sets.pile_set._RANKS_AT_ONCE": 3,
    "api.sampling._RANKS_PER_PASS": 5,
    "sets.levels._READ_PIECE": 5,
    "sets.levels._SCAN_PIECE": 9,
    "sets.levels._WORTH_SCANNING": 60,
    "shards.cluster._TASKS_PER_THREAD": 1,
    "store.locking.CACHE_KIB": 8,
    "store.stat_tables.salvage._PAGE": 13,
    "store.stat_tables.salvage._SHORTEST_TRY": 2,
    "store.stat_tables.recorded._PAGE": 3,
    "store.answers._PAGE": 3,
    "store.stat_tables.unfinished._VALUES_IN_A_ROW": 3,
    "sql.arithmetic._LONGEST_SITE": 2,
    "sql.expression._REMEMBERED_TUPLES": 5,
    "sql.expression._FIRST_LOOK": 2,
    "sql.querier._BLOCK": 4,
    "sql.querier._LONGEST_PAGE": 4,
    "api.conditions._CHECK_EVERY": 3,
}


@cache
def sources():
    """The syntax tree of each module, by its name within the package."""
    package = ROOT / "spmdb"
    return {
        ".".join(path.relative_to(package).with_suffix("").parts): ast.parse(path.read_text())
        for path in sorted(package.rglob("*.py"))
    }


@cache
def importers(module, name):
    """The modules that take a name from `module`, and so hold a copy of it."""
    return [
        importer
        for importer, tree in sources().items()
        for node in tree.body
        if isinstance(node, ast.ImportFrom) and node.module == f"spmdb.{module}"
        if name in (alias.name for alias in node.names)
    ]


def make_small(monkeypatch):
    """An entry that is out of date fails in `test_sizes.py`, and not in every test that uses it."""
    patches = []
    for place, size in SMALL.items():
        module, _, name = place.rpartition(".")
        for holder in (module, *importers(module, name)):
            with suppress(ModuleNotFoundError):  # it needs an extra
                patches.append((import_module(f"spmdb.{holder}"), name, size))
    # A module that was first imported between two patches would keep a small size for ever.
    for holder, name, size in patches:
        monkeypatch.setattr(holder, name, size, raising=False)
