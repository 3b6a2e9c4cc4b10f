"""The maximum flow that gives a largest antichain. It needs OR-Tools: the `invariants` extra.

A unit of flow joins a *state* (element) of the order to a lower one, as the next in its chain. Each
state has two nodes: an *exit*, where the source may start one unit, and an *entry*, where one unit
may end in the sink. Unbounded arcs lead from each state's entry to its exit, and from its exit to
the entries of the states just below it, which it *covers*. A maximum flow thus makes the fewest
chains, and by Dilworth's theorem a largest antichain has one state in each of them.
"""

import pickle
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.order.posets import Poset
from spmdb.arrays.order.reachability import Places
from spmdb.arrays.rows import Integers
from spmdb.errors import CheckError, LimitError
from spmdb.files import PACKAGE_FOLDER
from spmdb.programs import run_program

_SLOW_SIZE = 100_000
"""An order with at least this many states is solved in a child process."""
_SERVE = "import sys; sys.path.append(sys.argv[1]); import spmdb.arrays.order.flows as f; f.serve()"


class Flow(NamedTuple):
    """A maximum flow, which links the states into chains. It uses the numbering of the `Poset`."""

    along_edges: Integers
    """The units of flow along each cover."""
    continues_below: NDArray[np.bool_]
    """For each state, whether its chain goes on below it."""
    comes_from_above: NDArray[np.bool_]
    """For each state, whether its chain comes from above it."""
    is_in_antichain: NDArray[np.bool_]
    """For each state, whether it is in one largest antichain: whether its exit, but not its entry,
    is on the source side of a minimum cut."""


def _solve(size: int, uppers: Places, lowers: Places) -> Flow:
    """A maximum flow for the states 0 to `size` - 1, of which `uppers[i]` covers `lowers[i]`."""
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    exits = np.arange(size, dtype=np.int32)
    entries, source, sink = exits + size, 2 * size, 2 * size + 1

    def add(tails: Places, heads: Places, capacity: int) -> Places:
        """Add an arc from each node of `tails` to that of `heads`, and return the arcs' numbers."""
        arcs: Places = solver.add_arcs_with_capacity(tails, heads, np.full(len(tails), capacity))
        return arcs

    unbounded = size  # the source gives no more than this in all
    along = add(exits[uppers], entries[lowers], unbounded)
    add(entries, exits, unbounded)
    leaving, arriving = (
        add(np.full_like(exits, source), exits, 1),
        add(entries, np.full_like(exits, sink), 1),
    )
    if solver.solve(source, sink) != solver.OPTIMAL:
        raise CheckError("The flow solver found no maximum flow.")
    reached = np.zeros(2 * size + 2, bool)
    reached[solver.get_source_side_min_cut()] = True
    is_in_antichain = reached[exits] & ~reached[entries]
    return Flow(
        solver.flows(along), solver.flows(leaving) > 0, solver.flows(arriving) > 0, is_in_antichain
    )


def maximum_flow(poset: Poset) -> Flow:
    """A maximum flow through the network of a poset.

    The solver holds Python's GIL, so a large poset gets a child process, which can be stopped.
    """
    graph = poset.size, poset.sources, poset.targets
    if poset.size < _SLOW_SIZE:
        return _solve(*graph)
    # The child needs the folder that holds spmdb, if a script has only added it to `sys.path`.
    # -P keeps the user's files in the current folder from being imported in place of a library.
    command = [sys.executable, "-P", "-c", _SERVE, str(PACKAGE_FOLDER.parent)]
    result = run_program(
        command, pickle.dumps(graph), f"Finding a largest antichain of {poset.title}"
    )
    if result.returncode:
        last_words = result.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise LimitError(
            "The flow solver stopped: "
            f"{last_words or 'it was killed, perhaps for using too much memory'}."
        )
    flow: Flow = pickle.loads(result.stdout)
    return flow


def serve() -> None:
    """In the child process: read a pickled graph on standard input, and write its pickled flow."""
    pickle.dump(_solve(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
