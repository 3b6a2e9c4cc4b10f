"""Large piles for property tests, made from the membership rule in words."""

from itertools import accumulate

from hypothesis import strategies as st


def _pile_of(drops):
    kept, plateau_is_open = [], False
    for drop in drops:
        if drop or not plateau_is_open:
            kept.append(drop)
            plateau_is_open = drop == 0 or (plateau_is_open and drop == 1)
    return tuple(height for height in accumulate(reversed(kept)) if height)[::-1]


def piles(most_columns=14):
    drop = st.sampled_from([0, 0, 1, 1, 1, 1, 2, 2, 3, 7])
    return st.lists(drop, max_size=most_columns).map(_pile_of)
