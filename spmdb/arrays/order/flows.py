"""The maximum flow that `antichains` needs, from the solver of OR-Tools: the `invariants` extra."""

import pickle
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.order.posets import Poset
from spmdb.arrays.order.reachability import Places
from spmdb.arrays.rows import Integers
from spmdb.errors import CheckError, LimitError
from spmdb.programs import run_program

_SLOW_SIZE = 100_000
_SERVE = "import sys; sys.path.append(sys.argv[1]); import spmdb.arrays.order.flows as f; f.serve()"


class Flow(NamedTuple):
    along_edges: Integers
    leaves: NDArray[np.bool_]
    """Whether a pile's chain goes on below it."""
    arrives: NDArray[np.bool_]
    is_in_cut: NDArray[np.bool_]


def _solve(size: int, sources: Places, targets: Places) -> Flow:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    exits = np.arange(size, dtype=np.int32)
    entries, source, sink = exits + size, 2 * size, 2 * size + 1

    def add(tails: Places, heads: Places, capacity: int) -> Places:
        arcs: Places = solver.add_arcs_with_capacity(tails, heads, np.full(len(tails), capacity))
        return arcs

    along = add(sources, targets + size, size)
    add(entries, exits, size)
    leaving, arriving = (
        add(np.full_like(exits, source), exits, 1),
        add(entries, np.full_like(exits, sink), 1),
    )
    if solver.solve(source, sink) != solver.OPTIMAL:
        raise CheckError("The flow solver found no maximum flow.")
    reached = np.zeros(2 * size + 2, bool)
    reached[solver.get_source_side_min_cut()] = True
    is_in_cut = reached[exits] & ~reached[entries]
    return Flow(
        solver.flows(along), solver.flows(leaving) > 0, solver.flows(arriving) > 0, is_in_cut
    )


def maximum_flow(poset: Poset) -> Flow:
    """A maximum flow through the network that `antichains` describes.

    The solver keeps Python's lock, so a long run gets a process, which can be stopped.
    """
    graph = poset.size, poset.sources, poset.targets
    if poset.size < _SLOW_SIZE:
        return _solve(*graph)
    command = [sys.executable, "-P", "-c", _SERVE, str(Path(__file__).parents[2])]
    result = run_program(command, pickle.dumps(graph), f"Solving the flow in {poset.title}")
    if result.returncode:
        last_words = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise LimitError(
            f"The flow solver stopped: {last_words or 'it was killed, perhaps for its memory'}."
        )
    flow: Flow = pickle.loads(result.stdout)
    return flow


def serve() -> None:
    """Solve the graph on standard input, as the process of a long run."""
    pickle.dump(_solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
