"""Games against a plain search, and against the values that SageMath gives."""

import csv
import json
import math
import pickle
import random
import sys
from functools import cache
from itertools import combinations, groupby, pairwise
from pathlib import Path

import numpy as np
import pytest

import spmdb
from spmdb import limits, progress
from spmdb.sets.invariants import INVARIANTS

networkx = pytest.importorskip("networkx")
pytest.importorskip("ortools")
from brute_order import BruteOrder  # noqa: E402


def fallen(s, i, receivers):
    """Column i gives a grain to each of some columns. The places are those of `s` with margins."""
    t = list(s)
    t[i] -= len(receivers)
    for j in receivers:
        t[j] += 1
    return tuple(filter(None, t))


def kadanoff(d, threshold=None):
    def moves(s):
        wide = (*s, *[0] * d)
        steep = (i for i in range(len(s)) if wide[i] - wide[i + 1] >= (threshold or d))
        return [(i + 1, fallen(wide, i, range(i + 1, i + d))) for i in steep]

    return moves


def symmetric(s):
    wide = (0, *s, 0)
    pairs = ((i, j) for i in range(1, len(s) + 1) for j in (i - 1, i + 1))
    return [(i, fallen(wide, i, [j])) for i, j in pairs if wide[i] - wide[j] >= 2]


def cubes(s):
    side = math.isqrt(len(s))
    for k, height in enumerate(s):
        behind = [s[k - side]] * (k >= side) + [s[k - 1]] * (k % side > 0)
        if height < min([side, *behind]):
            yield k, (*s[:k], height + 1, *s[k + 1 :])


CELLS = [(i, j) for i in range(3) for j in range(3)]
GRID = {
    (i, j): [c if c in CELLS else "sink" for c in ((i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1))]
    for i, j in CELLS
}


class Plain:
    """A rule as `BruteOrder` takes a model."""

    def __init__(self, moves):
        self.edges_from = lambda s: list(moves(s))[::-1]  # the first label of a pair is kept
        self.below = cache(self.below)

    def below(self, s, _):
        return frozenset([s]).union(*(self.below(t, 0) for _, t in self.edges_from(s)))


def check(game, moves, start):
    rule, states = Plain(moves), list(game)
    assert (states[0], len(states), set(states)) == (start, len(game), rule.below(start, 0))
    assert all(rule.below(s, 0) <= set(states[place:]) for place, s in enumerate(states))
    order = BruteOrder(rule, states)
    assert sorted(game.edges(), key=str) == sorted(map(spmdb.Edge._make, order.edges), key=str)
    assert game.fixed_points() == [s for s in states if not rule.edges_from(s)]
    found = vars(game.invariants(INVARIANTS))
    assert {name: found[name] for name in INVARIANTS} == order.invariants()
    assert game.join_irreducibles() == order.join_irreducibles
    assert game.meet_irreducibles() == order.meet_irreducibles
    antichain, cover = game.antichain(), game.chain_cover()
    assert not any(t in order.below[s] for s, t in combinations(antichain, 2))
    chains = [[s for _, s in rows] for _, rows in groupby(cover, lambda row: row[0])]
    assert (len(chains), sorted(s for _, s in cover)) == (len(antichain), sorted(states))
    assert all(t in order.below[s] for chain in chains for s, t in pairwise(chain))
    assert game.to_sage() == {t: [s for s in states if t in order.successors[s]] for t in states}


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize(
    ("rule", "moves", "levels"),
    [
        ("kadanoff:2", kadanoff(2), [1, 9]),
        ("kadanoff:3", kadanoff(3), [2, 3, 22]),
        ("kadanoff:5", kadanoff(5), [70]),
        ("symmetric", symmetric, [1, 2, 6, 8]),
    ],
)
def test_a_built_in_rule_follows_its_definition(rule, moves, levels):
    for level in levels:
        check(spmdb.game(rule, level), moves, (level,))


@pytest.mark.parametrize("seed", range(30))
def test_a_random_graph_with_no_cycle(seed, caplog, request):
    if seed % 2:
        request.getfixturevalue("small")
    rng = random.Random(seed)
    names = rng.sample([(a, b, 0) for a in range(-3, 4) for b in range(-3, 4)], 14)
    table = {
        s: [(rng.choice([0, -1, "a", None, (1, 2)]), t) for t in rng.choices(later, k=3)]
        if (later := names[place + 1 : place + 5 + seed % 9])
        else []
        for place, s in enumerate(names)
    }
    game = spmdb.game(table.get, names[0])
    check(game, table.get, names[0])
    others = len({(s, t) for s in game for _, t in table[s]}) - len(list(game.edges()))
    assert [f" {others} move" in each for each in caplog.messages] == [True] * bool(others)
    shuffled = spmdb.game(lambda s: {t for _, t in table[s]}, names[0])
    assert list(shuffled) == list(game)


@pytest.mark.parametrize(
    ("rule", "start", "values"),
    [
        ("kadanoff:3", 27, [37, 54, 18, 18, 498, 632, 4, 1, 1, 1, 1]),
        ("kadanoff:4", 60, [60, 100, 21, 21, 4084, 1466, 5, 1, 1, 1, 1]),
        ("symmetric", 5, [12, 18, 5, 4, 10, 59, 3, 2, 0, 0, 0]),
        ("symmetric", 12, [232, 576, 20, 14, 692360, 12554, 24, 3, 0, 0, 0]),
        (kadanoff(2, threshold=3), 20, [52, 84, 20, 20, 8574, 1205, 4, 1, 1, 1, 0]),
        (GRID, "0^4,32,0^5", [357, 1018, 27, 27, 4846956800, 36401, 39, 1, 1, 1, 0]),
        (cubes, [0] * 9, [980, 3308, 27, 27, 6405442434150, 211250, 83, 1, 1, 1, 1]),
    ],
)
def test_the_values_of_sagemath(rule, start, values):
    names = [*list(INVARIANTS)[:7], "minimal", "is_lattice", "is_graded", "is_distributive"]
    row = spmdb.game(spmdb.chip_firing(rule) if rule is GRID else rule, start).invariants(names)
    assert [getattr(row, name) for name in names] == values


def test_a_start_keeps_its_zeros_and_its_order():
    assert list(spmdb.game("kadanoff:3", "0,4,0,0,0")) == [(0, 4, 0, 0, 0), (0, 2, 1, 1, 0)]
    assert list(spmdb.game("symmetric", (0, 2, 0))) == [(0, 2, 0), (1, 1)]
    assert list(spmdb.game("symmetric", "(1, 0, 2)")) == [(1, 0, 2), (1, 1, 1), (1, 0, 1, 1)]
    assert list(spmdb.game("symmetric", 0)) == [(0,)]
    assert list(spmdb.game("symmetric", "[]")) == [()]


def test_chip_firing_on_each_kind_of_graph(caplog):
    def end(graph, start):
        (last,) = spmdb.game(spmdb.chip_firing(graph), start).fixed_points()
        return last

    assert end(GRID, "0^4,32,0^5") == (2, 1, 2, 1, 0, 1, 2, 1, 2, 20)
    assert end(networkx.MultiDiGraph([(1, 2), (1, 2)]), (5, 0)) == (1, 4)
    assert end(networkx.DiGraph([("b", "a"), ("b", "c")]), (5, 0, 0)) == (1, 2, 2)
    assert end(networkx.cycle_graph(4), (3, 0, 0, 0)) == (1, 1, 0, 1)
    assert not caplog.messages
    spmdb.chip_firing(networkx.Graph([(1, 2, {"weight": 3})]))
    assert "weights are ignored" in caplog.text
    with pytest.raises(spmdb.UsageError, match="has 9 numbers, and the graph needs 10"):
        end(GRID, [4] * 9)
    with pytest.raises(spmdb.UsageError, match=r"cycle of 2 moves: \[1,0\] -> \[0,1\] -> \[1,0\]"):
        end(networkx.path_graph(2), (1, 0))
    for wrong in ([(1, 2)], {1: [[2]]}, {"a": "bc"}, {1: 2}):
        with pytest.raises(spmdb.UsageError, match="Give a graph of NetworkX"):
            spmdb.chip_firing(wrong)


@pytest.mark.parametrize(
    ("given", "edge"),
    [
        ((1, 2), (None, (1, 2))),
        ([1, 2], (None, (1, 2))),
        (np.array([1, 2]), (None, (1, 2))),
        (spmdb.Pile([2, 1]), (None, (2, 1))),
        ((np.int8(3), [np.int64(1), 2]), (3, (1, 2))),
        (([1, 2], (3, 4)), ((1, 2), (3, 4))),
        (("up", ()), ("up", ())),
    ],
)
def test_a_move_is_a_state_or_a_label_and_a_state(given, edge):
    ((_, *found),) = spmdb.game(lambda s: [given] * (s == (9,)), 9).edges()
    assert repr(tuple(found)) == repr(edge)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda s: [(6 // (s[0] - 3),)], r"on the state \[3\]. ZeroDivisionError"),
        (lambda s: None, r"\[5\]. It must yield"),
        (lambda s: (s[0] - 1, 1), "tuple of integers, and 4 is not"),
        (lambda s: {(1, 2): (4,)}, "It must yield"),
        (lambda s: [(4.0,)], r"\(4.0,\) is not"),
        (lambda s: [{1, 2}], "is not"),
        (lambda s: [({}, (1,))], "unhashable"),
        (lambda s: sys.exit(3), "sys.exit"),
        (lambda s: [s], r"cycle of 1 move: \[5\] -> \[5\]\n"),
        (
            lambda s: [((s[0] + 1) % 9 or 7,), (99,)][: s[0] < 99 and 2],
            r": \[\d\] -> \[\d\] -> \[\d\]\n",
        ),
        (
            lambda s: [((s[0] + 1) % 1000,)],
            r"1,000 moves: \[5\] -> .* -> \.\.\. -> \[5\]\n.*--as-graph",
        ),
        ("kadanoff:1", "D from 2"),
        ("spm", "There is no rule"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_state_or_its_cycle(rule, words):
    with pytest.raises(spmdb.UsageError, match=words):
        spmdb.game(rule, 5)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda s: [(s[0] + 1,)], "500 states"),
        (lambda s: [(*s, 0)], "9,000 numbers"),
        (lambda s: [(str(s) * 999, (s[0] + 1,))], "characters in a label"),
        (lambda s: [s * 2], "5,000 numbers"),
        (lambda s: [(s[0] ** 2,)], "each be within"),
        (lambda s: iter(lambda: (1,), None), "moves out of one state"),
    ],
)
def test_a_game_with_no_end_is_refused(monkeypatch, rule, words):
    monkeypatch.setattr(limits, "GAME_STATES", 500)
    monkeypatch.setattr(limits, "GAME_NUMBERS", 9000)
    with pytest.raises(spmdb.LimitError, match=words):
        spmdb.game(rule, 5)


def test_the_limits_are_exact(monkeypatch, cli, ask):
    monkeypatch.setattr(limits, "GAME_STATES", 20)
    monkeypatch.setattr(limits, "SUBSET_PILES", limits.Limit("", 12))
    assert [cli(f"count {n} --rule symmetric").status for n in (6, 7)] == [0, 1]
    assert [cli(f"antichain {n} --rule symmetric").status for n in (5, 6)] == [0, 1]
    assert [row["edges"] for row in ask("invariants --from 5 --to 6 --rule symmetric")] == [
        18,
        None,
    ]
    with pytest.raises(spmdb.LimitError, match="more than 12 states"):
        spmdb.game("symmetric", 6).to_networkx()


def test_a_false_proof_is_refused_by_the_moves():
    from spmdb.arrays.order import antichains

    order = spmdb.game("symmetric", 7)._order
    proof = antichains.largest_antichain(order.poset)
    for wrong, cause in (
        (proof._replace(chains=np.zeros_like(proof.chains)), "not chains"),
        (proof._replace(antichain=np.append(0, proof.antichain[1:])), "is not an antichain"),
        (
            proof._replace(antichain=np.append(proof.antichain[1], proof.antichain[1:])),
            "is not an antichain",
        ),
        (proof._replace(antichain=np.append(proof.antichain[0], proof.antichain)), "its chains"),
    ):
        with pytest.raises(spmdb.CheckError, match=cause):
            antichains.check(wrong, order.reachability(), order.title)


def test_there_is_progress_and_ctrl_c(cli):
    def press(task, done, total):
        if done > 100:
            raise KeyboardInterrupt

    with progress.watching(press):
        assert cli("count 99 --rule symmetric").status == 130
    with pytest.raises(KeyboardInterrupt):
        spmdb.game("symmetric", 99, progress=press)


def test_the_rows_of_each_command(ask, cli):
    sizes = [1, 2, 4, 8, 12, 20, 32, 51, 76, 109]
    bfile = cli("count --to 10 --rule symmetric --format bfile").out
    assert bfile == "".join(f"{n} {size}\n" for n, size in enumerate(sizes, 1))
    assert ask("count --rule symmetric --start 0,3") == [{"level": None, "nodes": 4}]
    assert ask("list 3 --rule symmetric --offset 1 --limit 2") == [
        {"state": [2, 1]},
        {"state": [1, 2]},
    ]
    Path("mine.py").write_text("def none(s): return []")
    assert ask("list --rule mine.py:none --start -1,0") == [{"state": [-1, 0]}]
    ends = ask("fixed-point --to 17 --rule symmetric")
    assert [sum(row["level"] == n for row in ends) for n in range(1, 18)] == [
        *map(math.isqrt, range(1, 18))
    ]
    assert ask("fixed-point 27 --rule kadanoff:3") == [
        {"level": 27, "state": [7, 6, 4, 4, 3, 2, 1]}
    ]
    assert ask("antichain 3 --rule symmetric") == [{"state": [2, 1]}, {"state": [1, 2]}]
    assert list(ask("antichain 3 --rule symmetric --cover")[0].items()) == [
        ("chain", 1),
        ("state", [3]),
    ]
    assert ask("irreducibles 2 --rule symmetric --kind meet") == [{"kind": "meet", "state": [1, 1]}]
    of_spm, of_game = (ask(f"invariants --to 12 {words}") for words in ("", "--rule kadanoff:2"))
    assert of_spm == of_game


@pytest.mark.parametrize(
    ("command", "words"),
    [
        *(
            (f"count 5 {each}", "`spmdb export N --rule symmetric")
            for each in ("--where 1", "--by id")
        ),
        ("inf 5 4,1 --where 1", "--db game.db"),
        *((f"count 5 {each}", "not for a game") for each in ("--stairs 0", "--check")),
        *((f"list 5 {each}", "not for a game") for each in ("--width 2", "--tag N1")),
        ("list 5 --db a.db", "--rule or --db"),
        ("export 5 --rows nodes --stat width -o a.csv", "[1,4] is not one"),
        ("draw --tree --depth 3 -o a.dot", "not for a game"),
        ("draw --level 5 --highlight-where 1 -o a.dot", "not for a game"),
        *((f"{each} 2,1", "not") for each in ("successors --links", "route --parallel")),
        ("inf 5 41 --digits", "not for a game"),
        *((each, "takes no --rule") for each in ("grow 5", "id 2,1", "sample 5", "show 2,1")),
    ],
)
def test_what_a_game_lacks_is_said_in_one_line(cli, command, words):
    outcome = cli(f"{command} --rule symmetric")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err


@pytest.mark.parametrize(
    "command",
    [
        "count --start 3",
        "count 3 --rule symmetric --model spm",
        "count --rule symmetric",
        "count 3 --start 3 --rule symmetric",
        "list --to 3 --rule symmetric",
        "draw 6 --rule symmetric -o a.dot",
        "count --start 3 --rule symmetric --format bfile",
        *(f"count --rule symmetric --start {text}" for text in ("1.5", "3,-1", "1,,2", "a", "[1")),
    ],
)
def test_an_unclear_start_is_refused(cli, command):
    outcome = cli(command)
    assert (outcome.status, outcome.out) == (2, "")


def test_the_environment_names_no_file_or_model_for_a_game(ask, monkeypatch):
    monkeypatch.setenv("SPMDB_PATH", "missing.db")
    monkeypatch.setenv("SPMDB_MODEL", "dominance")
    assert ask("count 5 --rule symmetric") == [{"level": 5, "nodes": 12}]


LABELS = [[0, -1, None], ['a,"<b>"', "=1", None], [1, (2, 3), 2**70]]


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize("labels", LABELS)
def test_every_format_keeps_zeros_signs_and_labels(cli, labels):
    pandas, _ = map(pytest.importorskip, ("pandas", "pyarrow"))
    Path("mine.py").write_text(
        f"def down(s):\n    return [({labels}[s[1] % 3], (0, s[1] - 1, 0))] * (s[1] > -4)"
    )
    text = int if labels == LABELS[0] else str
    edges = [
        (f"[0,{n},0]", None if labels[n % 3] is None else text(labels[n % 3]), f"[0,{n - 1},0]")
        for n in range(3, -4, -1)
    ]
    for ending in ("csv", "jsonl", "parquet", "graphml"):
        assert cli(f"export --rule mine.py:down --start 0,3,0 -o a.{ending}").status == 0
    game = spmdb.game("mine.py:down", (0, 3, 0))
    for frame in (game.to_pandas(), pandas.read_parquet("a.parquet")):
        assert list(frame) == ["source_state", "label", "target_state"]
        assert list(map(tuple, frame.astype(object).where(frame.notna(), None).values)) == edges
    with Path("a.csv").open() as file:
        found = [(a, label.removeprefix("'"), b) for a, label, b in csv.reader(file)]
    assert found[1:] == [(a, "" if label is None else str(label), b) for a, label, b in edges]
    rows = [tuple(json.loads(line).values()) for line in Path("a.jsonl").read_text().splitlines()]
    assert rows == [(json.loads(a), label, json.loads(b)) for a, label, b in edges]
    graph = networkx.read_graphml("a.graphml")
    state = graph.nodes(data="state")
    assert [(state[a], label, state[b]) for a, b, label in graph.edges(data="label")] == edges
    assert game.to_pandas("nodes").state.tolist() == [f"[0,{n},0]" for n in range(3, -5, -1)]
    assert list(game.to_networkx().edges(data="label")) == [(a, b, x) for a, x, b in game.edges()]


def test_a_game_of_one_state_has_empty_tables(cli):
    for ending in ("csv", "graphml"):
        assert cli(f"export 1 --rule symmetric -o a.{ending}").status == 0
    assert Path("a.csv").read_text() == "source_state,label,target_state\n"
    assert len(networkx.read_graphml("a.graphml")) == 1


def test_a_pickle_needs_no_rule():
    game = spmdb.game(lambda s: symmetric(s), 6)
    game.title = "Mine"
    again = pickle.loads(pickle.dumps(game))
    assert (repr(again), list(again.edges())) == ("<Game Mine: 20 states>", list(game.edges()))
    with pytest.raises(AttributeError, match="Only a Diagram has it"):
        again.distribution("width")
    assert ((1, 2, 2, 1) in again, "1,2,2,1" in again, [6, 0] in again) == (True, True, False)
