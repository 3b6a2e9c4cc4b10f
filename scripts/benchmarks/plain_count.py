"""The plain way to count the partitions of N whose crank is above 5.

Usage: plain_count.py N. It keeps one list, in rising order.
"""

import sys
from bisect import bisect_right
from collections.abc import Iterator


def partitions(n: int) -> Iterator[list[int]]:
    """Each partition in turn. The last two parts are joined, and split again as finely as can be.

    The list is used again for the next one.
    """
    parts = [0, n]
    while len(parts) > 1:
        rest = parts.pop() - 1
        least = parts.pop() + 1
        while least <= rest:
            parts.append(least)
            rest -= least
        parts.append(least + rest)
        yield parts


def is_wanted(rising: list[int]) -> bool:
    ones = bisect_right(rising, 1)
    return (len(rising) - bisect_right(rising, ones) - ones if ones else rising[-1]) > 5


if __name__ == "__main__":
    print(sum(map(is_wanted, partitions(int(sys.argv[1])))))
