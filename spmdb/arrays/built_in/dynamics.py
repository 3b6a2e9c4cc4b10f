"""Statistics of how the grains of a pile move, which depend on the model.

Each function takes a `ColumnMatrix` of piles of that model, and gives one number for each pile. A
column is a *plateau*, a *step* or a *cliff* if it is 0, 1 or more grains higher than the next. The
model's `reach` is the farthest that a grain may move. N_k and X_k are the two kinds of subtree that
recur in the tree of SPM, the sand pile model.
"""

import numpy as np

from spmdb.arrays.built_in.shapes import stairs
from spmdb.arrays.columns import (
    ColumnMatrix,
    Numbers,
    count,
    drops,
    entries,
    greatest,
    latest,
    row_numbers,
    run_starts,
    running,
    type_for,
    zeros,
)
from spmdb.model.models import Model
from spmdb.model.piles import tallest_staircase


def out_degree(columns: ColumnMatrix, model: Model) -> Numbers:
    """How many successors a pile has in its level. This is `Model.moves` on arrays."""
    differences = drops(columns)
    is_cliff, is_step = differences >= 2, differences == 1
    if not model.grains_slide:
        return count(is_cliff)
    # A grain slides between two steps that are near enough and have only plateaus between them.
    last_step, last_cliff = latest(is_step)[:-1], latest(is_cliff)[:-1]
    is_near = row_numbers(columns)[1:] - last_step < min(model.reach, len(columns))
    return count(is_cliff) + count(is_step[1:] & (last_step > last_cliff) & is_near)


def in_degree(columns: ColumnMatrix, model: Model) -> Numbers:
    """How many predecessors a pile has in its level. This is `Model.entering` on arrays."""
    reach, is_part = min(model.reach, len(columns)), columns != 0
    kind = type_for(reach * greatest(columns[0]) + len(columns))
    # y is reach·height + the column's number, or 0 past the end of a pile. A move can be undone
    # only if y is the least so far at its start, and the greatest from there on at its end.
    y = (columns.astype(kind) * reach + row_numbers(columns).astype(kind)) * is_part
    may_start = y == running(np.minimum, y)
    may_end = (y == running(np.maximum, y[::-1])[::-1]) & is_part
    # A grain came from the column before, or slid along the equal columns that end where it landed.
    may_slide = latest(may_start)[:-1] >= run_starts(columns)[1:]
    return count(may_end[1:] & (may_start[:-1] | may_slide))


def n_tag(columns: ColumnMatrix, model: Model) -> Numbers:
    """The k for which a pile is the root of an N_k subtree, or 0."""
    if not model.has_tags:
        return zeros(columns)
    differences, steps = drops(columns), stairs(columns).astype(np.int16)
    plateau_then_cliff = (entries(differences, steps) == 0) & (entries(differences, steps + 1) >= 2)
    return np.where(plateau_then_cliff, steps + 2, differences[0] >= 2)


def x_tag(columns: ColumnMatrix, model: Model) -> Numbers:
    """The greatest k for which a pile is the root of an X_k subtree, or 0."""
    if not model.has_tags:
        return zeros(columns)
    steps = stairs(columns)
    return steps + (entries(drops(columns), steps) >= 2)


def parallel_steps(columns: ColumnMatrix) -> Numbers:
    """In SPM, the number of rounds to the fixed point, if in each round every cliff falls once.

    Each round is simulated, and there may be more rounds than grains, so limit the level.
    """
    level = greatest(columns.sum(axis=0, dtype=np.int64))
    rows = tallest_staircase(level) + 2  # every pile of SPM leaves the last row empty
    heights = np.zeros((rows, columns.shape[1]), type_for(greatest(columns[0])))
    heights[: len(columns)] = columns[:rows]
    left, right, steps = heights[:-1], heights[1:], np.zeros(columns.shape[1], np.int32)
    while (moving := (is_cliff := left - right >= 2).any(axis=0)).any():
        left -= is_cliff.view(np.uint8)
        right += is_cliff.view(np.uint8)
        steps += moving
    return steps
