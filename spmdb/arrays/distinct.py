"""The distinct tuples of a few arrays of integers, and how often each occurs."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spmdb.arrays.columns import Numbers, type_for

BINS_PER_ENTRY = 4
"""Counting into bins beats sorting while there are at most this many bins for each entry."""


@dataclass(frozen=True, eq=False)
class DistinctTuples:
    """The distinct tuples across some arrays of equal length, in lexicographic order."""

    values: list[Numbers]
    """For each of the given arrays, its value in each tuple. Booleans have become 0 and 1."""
    counts: NDArray[np.intp]
    _codes: Numbers
    """For each index of the given arrays, its tuple encoded as one mixed-radix number."""
    _distinct_codes: Numbers

    def spread(self, of_tuples: NDArray[Any]) -> NDArray[Any]:
        """For each index of the given arrays, the value that `of_tuples` has for its tuple."""
        bins = int(self._distinct_codes.max(initial=0)) + 1
        if bins > BINS_PER_ENTRY * len(self._codes):
            return of_tuples.take(np.searchsorted(self._distinct_codes, self._codes))
        of_codes = np.empty(bins, of_tuples.dtype)
        of_codes[self._distinct_codes.astype(np.intp)] = of_tuples
        return of_codes.take(self._codes.astype(np.intp))


def _digits(numbers: Numbers) -> tuple[Numbers, Numbers]:
    """A sorted alphabet that includes all the numbers, and the index of each number in it."""
    if numbers.dtype == bool:
        numbers = numbers.view(np.uint8)
    if len(numbers) and numbers.dtype != object:
        low, high = int(numbers.min()), int(numbers.max())
        if high - low < BINS_PER_ENTRY * len(numbers):
            # A signed difference may wrap around, and is right again when read as unsigned.
            places = (numbers - low).view(f"u{numbers.itemsize}")
            return np.arange(high - low + 1).astype(numbers.dtype) + low, places
    return np.unique(numbers, return_inverse=True)


def distinct_tuples(values: Sequence[Numbers]) -> DistinctTuples:
    """The distinct tuples (values[0][i], values[1][i], ...) of one or more arrays of one length."""
    alphabets, digits = zip(*map(_digits, values), strict=True)
    bins = prod(map(len, alphabets))
    codes = digits[0].astype(type_for(bins))
    for alphabet, digit in zip(alphabets[1:], digits[1:], strict=True):
        codes *= len(alphabet)
        codes += digit.astype(codes.dtype, copy=False)
    if bins <= BINS_PER_ENTRY * len(codes):
        of_bins = np.bincount(codes)
        distinct_codes = np.flatnonzero(of_bins)
        counts = of_bins[distinct_codes]
    else:
        distinct_codes, counts = np.unique(codes, return_counts=True)
    tuples: list[Numbers] = []
    rest = distinct_codes
    for alphabet in reversed(alphabets):
        tuples.insert(0, alphabet[(rest % len(alphabet)).astype(np.intp)])
        rest = rest // len(alphabet)
    return DistinctTuples(tuples, counts, codes, distinct_codes)
