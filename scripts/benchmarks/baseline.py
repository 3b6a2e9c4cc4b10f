"""The plain way: search each level from (n), and write it with `executemany`.

Usage: baseline.py EMPTY.db N, where EMPTY.db has spmdb's tables and indexes. It skips the
digests, which flatters it a little.
"""

import sqlite3
import sys

Pile = tuple[int, ...]


def drops(s: Pile) -> list[int]:
    return [left - right for left, right in zip(s, (*s[1:], 0), strict=False)]


def moved(s: Pile, off: int | None, onto: int) -> Pile:
    columns = [*s, 0]
    columns[onto] += 1
    if off is not None:
        columns[off] -= 1
    return tuple(column for column in columns if column)


def search(n: int) -> dict[Pile, list[tuple[int, Pile]]]:
    falls: dict[Pile, list[tuple[int, Pile]]] = {}
    stack: list[Pile] = [(n,) if n else ()]
    while stack:
        if (s := stack.pop()) not in falls:
            falls[s] = [(i + 1, moved(s, i, i + 1)) for i, d in enumerate(drops(s)) if d >= 2]
            stack.extend(t for _, t in falls[s])
    return falls


def write_level(
    db: sqlite3.Connection, n: int, first: int, above: dict[Pile, int]
) -> dict[Pile, int]:
    falls = search(n)
    ids = {s: node for node, s in enumerate(sorted(falls, reverse=True), first)}
    nodes, tree, tags = [], [], []
    for s, node in ids.items():
        d = [*drops(s), -1, -1]
        e = next(i for i, drop in enumerate(d) if drop != 1)
        depth = sum(i * column for i, column in enumerate(s))
        nodes.append((node, n, str(list(s)).replace(" ", ""), s[0] if s else 0, len(s), e, depth))
        label = e + 2 if d[e] == 0 else 1
        if s:
            tree.append((above[moved((*s, 0), label - 1, len(s) + 1)[:-1]], label, node))
        if d[label - 1] >= 2:
            tags.append((node, "N", label))
        if k := e + (d[e] >= 2):
            tags.append((node, "X", k))
    edges = [(node, label, ids[t]) for s, node in ids.items() for label, t in falls[s]]
    links = [(node, 0, ids[moved(s, None, 0)]) for s, node in above.items()]
    with db:
        db.execute("INSERT INTO levels VALUES (?, ?, ?, ?, '')", (n, first, len(ids), len(edges)))
        db.executemany("INSERT INTO nodes VALUES (?, ?, ?, ?, ?, ?, ?)", nodes)
        db.executemany("INSERT INTO edges VALUES (?, ?, ?)", links + edges)
        db.executemany("INSERT INTO tree_edges VALUES (?, ?, ?)", tree)
        db.executemany("INSERT INTO tags VALUES (?, ?, ?)", tags)
    return ids


def main() -> None:
    db, first = sqlite3.connect(sys.argv[1]), 0
    ids: dict[Pile, int] = {}
    for n in range(int(sys.argv[2]) + 1):
        ids = write_level(db, n, first, ids)
        first += len(ids)


if __name__ == "__main__":
    main()
