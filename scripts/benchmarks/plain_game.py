"""The plain way to count the states of the symmetric sand pile from N grains.

Usage: plain_game.py N. It keeps one set and one stack, and neither moves nor their order.
"""

import sys


def count(n: int) -> int:
    unseen: list[tuple[int, ...]] = [(n,)]
    seen = set(unseen)
    while unseen:
        wide = [0, *unseen.pop(), 0]
        for i in range(1, len(wide) - 1):
            for j in (i - 1, i + 1):
                if wide[i] - wide[j] >= 2:
                    after = wide.copy()
                    after[i] -= 1
                    after[j] += 1
                    if (state := tuple(column for column in after if column)) not in seen:
                        seen.add(state)
                        unseen.append(state)
    return len(seen)


if __name__ == "__main__":
    print(count(int(sys.argv[1])))
