"""Single runs, chip firing and games with cycles, against firing one vertex at a time."""

import pickle
import random
from collections import Counter
from itertools import islice, product
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import query

import spmdb
from spmdb import limits, progress

networkx = pytest.importorskip("networkx")
from test_games import GRID, kadanoff, symmetric  # noqa: E402

RULES = """
import spmdb
triangle = spmdb.chip_firing({1: [2, 3], 2: [1, 3], 3: [1, 2]})

def bulgarian(s):
    print("a move")
    yield tuple(sorted([len(s), *(n - 1 for n in s if n > 1)], reverse=True))
"""


@pytest.fixture
def rules():
    Path("mine.py").write_text(RULES)


def bulgarian(s):
    return [tuple(sorted([len(s), *(n - 1 for n in s if n > 1)], reverse=True))]


def one_at_a_time(graph, chips, rng):
    """The end and the firings of a run in a random order, or None if a state comes back."""
    chips, fired, seen, order = list(chips), Counter(), set(), rng.sample(list(graph), len(graph))
    while (state := tuple(chips)) not in seen:
        seen.add(state)
        able = (v for v in order if set(graph[v]) - {v} and chips[v] >= len(graph[v]))
        if (vertex := next(able, None)) is None:
            return state, dict(fired)
        fired[vertex + 1] += 1
        chips[vertex] -= len(graph[vertex])
        for end in graph[vertex]:
            chips[end] += 1
    return None


@pytest.mark.parametrize("sizes", ["usual", "small"])
def test_random_graphs_with_loops_debts_and_no_end(sizes, request):
    if sizes == "small":
        request.getfixturevalue("small")
    ends = Counter()
    for rng in map(random.Random, range(60)):
        size = rng.choice([2, 3, 5, 12])
        graph = {
            v: rng.choices(range(size), k=rng.choice([0, *[1, 2, 3, 4] * 3])) for v in range(size)
        }
        start = [rng.randint(-2, 7) for _ in graph]
        rule = spmdb.chip_firing(graph)
        if wanted := one_at_a_time(graph, start, rng):
            assert spmdb.stabilize(rule, start) == wanted
        else:
            with pytest.raises(spmdb.UsageError, match="never ends"):
                spmdb.stabilize(rule, start)
        ends[bool(wanted)] += 1
    assert min(ends.values()) > 10


def test_a_large_game_with_no_end_is_found_out_long_before_a_state_comes_back():
    rng, torus = random.Random(1), networkx.grid_2d_graph(30, 30, periodic=True)
    directed = {v: rng.sample(range(200), 3) for v in range(200)}
    for graph, start in (
        (torus, {(0, 0): 2400}),
        (directed, [rng.randint(2, 3) for _ in directed]),
    ):
        with pytest.raises(spmdb.UsageError, match="never ends"):
            spmdb.stabilize(spmdb.chip_firing(graph), start)
    assert sum(spmdb.stabilize(spmdb.chip_firing(torus), {(0, 0): 1500}).state) == 1500


@pytest.mark.parametrize("d", [2, 3, 5])
@pytest.mark.usefixtures("small")
def test_kadanoff_in_bulk_ends_as_its_moves_do(d):
    rng = random.Random(d)
    starts = [(n,) for n in (0, 1, d, 50, 300)] + [(), (0, 0), (0, 9, 0, 0, 0, 0, 0, 0, 0, 0)]
    for start in starts + [tuple(rng.choices(range(15), k=4)) for _ in range(20)]:
        run = list(spmdb.play(f"kadanoff:{d}", start))
        wanted = run[-1][1] if run else start, Counter(label for label, _ in run)
        assert spmdb.stabilize(f"kadanoff:{d}", start) == wanted
    assert list(spmdb.play(f"kadanoff:{d}", 50)) == list(spmdb.play(kadanoff(d), 50))


def test_the_published_values(ask):
    def identity(side):
        rule = f"grid:{side}x{side}"
        settled = spmdb.stabilize(rule, [6] * side**2).state
        return spmdb.stabilize(rule, [6 - chips for chips in settled]).state

    def torus(side):
        cells = list(product(range(side), repeat=2))
        steps = (0, 1), (1, 0), (0, -1), (-1, 0)
        graph = {(i, j): [((i + a) % side, (j + b) % side) for a, b in steps] for i, j in cells}
        return spmdb.stabilize(spmdb.chip_firing(graph, sink=(0, 0)), dict.fromkeys(cells[1:], 4))

    chips = [sum(identity(side)) for side in (*range(2, 11), 20, 50)]
    assert chips == [8, 12, 40, 52, 72, 88, 136, 160, 216, 888, 5664]  # OEIS A307652
    firings = [sum(torus(side).firings.values()) for side in range(2, 9)]
    assert firings == [7, 28, 133, 316, 913, 1360, 2987]  # OEIS A249872
    for level, width, first, total in (
        (200, 17, [24, 22, 21, 19], 337),
        (100_000, 365, [544, 542, 541, 539], 4_046_063),
    ):
        (row,) = ask(f"fixed-point {level} --rule kadanoff:3 --firings")
        assert list(row) == ["level", "state", "firings"]
        assert (len(row["state"]), row["state"][:4], row["firings"]) == (width, first, total)


@pytest.mark.parametrize("chips", [10**17, 10**18])
def test_counts_past_64_bits_are_exact(chips):
    # On a path between two sinks, the firings f solve final = start + f[v-1] - 2f[v] + f[v+1].
    graph = {v: [v - 1, v + 1] for v in range(1, 15)}
    rule = spmdb.chip_firing({0: [], **graph, 15: []})
    final, firings = spmdb.stabilize(rule, dict.fromkeys(graph, chips))
    f = [firings.get(v + 1, 0) for v in range(16)]
    assert all(final[v] == chips + f[v - 1] - 2 * f[v] + f[v + 1] in (0, 1) for v in graph)
    assert (sum(final), max(f) > 25 * chips) == (14 * chips, True)


def test_a_grid_is_the_graph_of_its_cells_without_the_sink():
    start = (0, 0, 0, 0, 32, 0, 0, 0, 0)
    ours, theirs = spmdb.game("grid:3x3", start), spmdb.game(spmdb.chip_firing(GRID), (*start, 0))
    assert {(a, x, b) for a, x, b in ours.edges()} == {
        (a[:9], x, b[:9]) for a, x, b in theirs.edges()
    }
    assert ours.invariants(["is_meet_distributive"]).is_meet_distributive == 1
    assert spmdb.stabilize("grid:2x3", {(0, 2): 4}) == ((0, 1, 0, 0, 0, 1), {3: 1})
    assert spmdb.stabilize("GRID:1x1", 9) == ((1,), {1: 2})


def test_a_run_takes_the_first_move_and_ends_where_a_state_comes_back(caplog):
    s, wanted = (9,), []
    while moves := symmetric(s):
        wanted.append(moves[0])
        s = moves[0][1]
    assert list(spmdb.play(symmetric, 9)) == wanted
    assert spmdb.stabilize(symmetric, 9) == (s, Counter(label for label, _ in wanted))
    assert [t for _, t in spmdb.play(lambda s: [(s[0] - 1,)] * (s[0] > -3), 0)] == [
        (-1,),
        (-2,),
        (-3,),
    ]
    assert not caplog.messages
    states = [t for _, t in spmdb.play(bulgarian, 20)]
    assert (states[-1], len(set(states))) == (states[-7], len(states) - 1)
    assert "a cycle of 6 moves" in caplog.text
    with pytest.raises(spmdb.UsageError, match=r"never ends.*a cycle of 6 moves"):
        spmdb.stabilize(bulgarian, 20)


def test_a_move_to_itself_is_final_only_if_it_is_the_only_one():
    assert spmdb.stabilize(bulgarian, 10).state == (4, 3, 2, 1)
    assert spmdb.stabilize(lambda s: [("stay", s), ("go", (max(s[0] - 1, 0),))], 3) == (
        (0,),
        {"go": 3},
    )


def test_the_limits_of_a_run(monkeypatch, cli):
    assert len(next(spmdb.play(lambda s: [(*s[1:], 1)], "0^1000000"))[1]) == 10**6
    for rule, start in (("grid:1001x1000", 0), (symmetric, "0^999999,1,1"), ("kadanoff:3", 10**9)):
        with pytest.raises(spmdb.LimitError):
            spmdb.stabilize(rule, start)
    assert "5,000 numbers" in cli("count --rule grid:100x100 --start 4^10000").err
    monkeypatch.setattr(limits, "MOVES_OF_A_RUN", 7)

    def down(s):
        return [(s[0] - 1,)] * (s[0] != 0)

    assert (len(list(spmdb.play(down, 7))), spmdb.stabilize(down, 7).state) == (7, (0,))
    assert len(list(islice(spmdb.play(down, 8), 7))) == 7
    for run in (spmdb.stabilize, lambda *given: list(spmdb.play(*given))):
        with pytest.raises(spmdb.LimitError, match="7 moves"):
            run(down, 8)


@pytest.mark.parametrize("words", ["1000000 --rule kadanoff:3", "--rule grid:99x99 --start 9^9801"])
def test_there_is_progress_and_ctrl_c(cli, words):
    def press(task, done, total):
        if done:
            raise KeyboardInterrupt

    with progress.watching(press):
        assert cli(f"fixed-point {words}").status == 130


class LikeSage(SimpleNamespace):
    """The methods of SageMath's graphs that spmdb calls. scripts/check_sage.py tries real ones."""

    allows_multiple_edges = True

    def __iter__(self):
        return iter(dict.fromkeys(v for edge in self.edges(sort=False) for v in edge[:2]))


def test_each_way_to_write_a_graph_with_multiplicities(caplog):
    edges = [(1, 0, 2), (1, 2, 1), (2, 0, 1), (0, 1, 1)]
    sage = {"edges": lambda sort: edges, "weighted": lambda: True, "is_directed": lambda: True}
    for rule in (
        spmdb.chip_firing({0: {}, 1: {0: 2, 2: 1, 1: 0}, 2: {0: 1}}),
        spmdb.chip_firing({0: [1], 1: [0, 2, 0], 2: [0]}, sink=0),
        spmdb.chip_firing(
            networkx.MultiDiGraph([(0, 1), (1, 0), (1, 0), (1, 2), (2, 0)]), sink={0}
        ),
        spmdb.chip_firing(LikeSage(**sage), sink=[0]),
        spmdb.chip_firing(LikeSage(**sage, nonsink_vertices=None, sink=lambda: 0)),
    ):
        assert (rule.vertices, spmdb.stabilize(rule, {1: 5}).state) == ((0, 1, 2), (3, 2, 0))
        assert spmdb.game(pickle.loads(pickle.dumps(rule)), {1: 5}).fixed_points() == [(3, 2, 0)]
    assert not caplog.messages
    rule = spmdb.chip_firing(networkx.DiGraph([(1, 2), (2, 0)]))
    assert (spmdb.stabilize(rule, (0, 3, 0)).state, "1, 2, 0" in caplog.text) == ((0, 0, 3), True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: spmdb.chip_firing({1: [2]}, sink=3), "no vertex 3"),
        (lambda: spmdb.chip_firing({"ab": ["a", "b"]}, sink="ba"), "no vertex 'ba'"),
        (lambda: spmdb.chip_firing({1: {2: -1}}), "multiplicity"),
        (lambda: spmdb.chip_firing({1: {2: {}}}), "multiplicity"),
        (lambda: spmdb.stabilize("grid:2x2", {(2, 0): 1}), r"no vertex \(2, 0\)"),
        (lambda: spmdb.stabilize("symmetric", {1: 1}), "only for chip firing"),
        (lambda: spmdb.play("grid:2x2", [7]), "needs 4: one for each cell"),
        (lambda: spmdb.play("grid:2x2", 7), "cannot start from one column"),
        (lambda: spmdb.play("kadanoff:3", [3, -1]), "negative"),
        *(
            (lambda r=rule: spmdb.play(r, 1), "Write grid:RxC")
            for rule in ("grid", "grid:0x3", "grid:3")
        ),
        (lambda: spmdb.game("chip-firing", 5), "spmdb.chip_firing"),
        (lambda: spmdb.game("symmetric", 5, starts=[5]), "not both"),
        (lambda: spmdb.game("symmetric", starts="4,1"), "a collection of start states"),
    ],
)
def test_a_wrong_graph_rule_or_start_is_refused_at_once(call, words):
    with pytest.raises(spmdb.UsageError, match=words):
        call()


def test_a_rule_that_release_1_3_pickled_still_plays():
    old = (
        b"ccopyreg\n_reconstructor\n(cspmdb.model.games.rules\nRule\nc__builtin__\nobject\nNtR"
        b"(dVname\nVchip firing\nsVmoves\ncfunctools\npartial\n(cspmdb.model.games.rules\n_fire\n"
        b"((I1\nI1\nl(lltRsVlabels\nVvertex\nsVis_acyclic\nI00\nsb."
    )
    assert spmdb.game(pickle.loads(old), (5, 0)).fixed_points() == [(1, 4)]
    assert pickle.loads(b"cspmdb.api.games\nchip_firing\n.") is spmdb.chip_firing


@pytest.mark.usefixtures("rules")
def test_the_commands(ask, cli):
    rows = ask("route [20] --rule mine.py:bulgarian")
    assert rows == [{"label": None, "state": list(s)} for _, s in spmdb.play(bulgarian, 20)]
    triangle = "--rule mine.py:triangle --start 4,0,0"
    assert ask(f"count {triangle} --as-graph") == [{"level": None, "nodes": 5}]
    assert ask(f"fixed-point {triangle} --as-graph") == []
    assert ask("fixed-point 10 --rule mine.py:bulgarian --as-graph")[0]["state"] == [4, 3, 2, 1]
    assert ask(f"predecessors 2,1,1 {triangle} --as-graph") == [
        {"label": 1, "state": [4, 0, 0]},
        *({"label": n, "state": s} for n, s in ((2, [1, 3, 0]), (3, [1, 0, 3]))),
    ]
    in_bulk, searched = (
        ask(f"fixed-point --to 20 --rule kadanoff:3 {x}") for x in ("", "--as-graph")
    )
    assert in_bulk == searched
    for command in ("count", "fixed-point"):
        outcome = cli(f"{command} {triangle}")
        assert (outcome.status, "--as-graph" in outcome.err) == (2, True)
    for command in (
        *(
            "invariants",
            "antichain",
            "irreducibles",
            "draw -o a.dot",
            "list --interval 4,0,0 2,1,1",
        ),
        *(f"{each} 4,0,0 2,1,1" for each in ("inf", "sup", "compare", "mobius", "chains", "route")),
    ):
        outcome = cli(f"{command} {triangle} --as-graph")
        assert (outcome.status, outcome.out, "not as a partial order" in outcome.err) == (
            2,
            "",
            True,
        )
    for command in (
        *(
            "fixed-point 5 --rule symmetric --firings",
            "fixed-point 5 --firings",
            "count 5 --as-graph",
        ),
        *(f"route 5 --rule symmetric {flag}" for flag in ("--longest", "--start 6", "--where 1")),
    ):
        assert cli(command)[:2] == (2, "")


@pytest.mark.parametrize(("n", "values"), [(10, [42, 14, 1, 12]), (20, [627, 243, 6, 23])])
def test_bulgarian_solitaire_from_every_partition(n, values):
    game = spmdb.game(bulgarian, starts=spmdb.lattice(n, model="dominance"), as_graph=True)
    graph = game.to_networkx()
    on_a_cycle = set().union(*networkx.attracting_components(graph))
    farthest = max(networkx.multi_source_dijkstra_path_length(graph.reverse(), on_a_cycle).values())
    unreached = sum(not degree for _, degree in graph.in_degree)
    assert (type(graph), [len(game), unreached, len(on_a_cycle), farthest]) == (
        networkx.DiGraph,
        values,
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.usefixtures("small")
def test_a_graph_keeps_every_move_through_a_pickle_and_a_file(seed, ask):
    rng, states = random.Random(seed), [(n, 0) for n in range(-4, 6)]
    table = {s: [(rng.randint(0, 2), rng.choice(states)) for _ in range(3)] for s in states}
    table[states[0]] = [(0, states[1]), (1, states[1]), (1, states[1]), (2, states[0])]
    game = spmdb.game(table.get, starts=[states[0], states[5], states[0]], as_graph=True)
    moves = networkx.DiGraph((s, t) for s in states for _, t in table[s])
    distances = networkx.multi_source_dijkstra_path_length(moves, {states[0], states[5]})
    wanted = sorted({(s, label, t) for s in distances for label, t in table[s]})
    game.export("graph.db")
    for each in (game, pickle.loads(pickle.dumps(game)), spmdb.read_game("graph.db")):
        assert list(each) == sorted(distances, key=lambda s: (distances[s], -s[0]))
        assert sorted(each.edges()) == wanted
        assert sorted((s, x, t) for s, t, x in each.to_networkx().edges(data="label")) == wanted
        for refused in (each.to_sage, each.invariants, lambda each=each: each.where(bool)):
            with pytest.raises(spmdb.UsageError, match="not as a partial order"):
                refused()
    assert len(game.to_pandas()) == ask("info graph.db")[0]["edges"] == len(wanted)
    assert query("graph.db", "SELECT depth FROM nodes") == [(distances[s],) for s in game]


def test_many_starts_make_an_order_with_several_tops():
    game = spmdb.game("symmetric", starts=[[4, 1], "1,4", (1, 3, 1)])
    assert (set(game), game.title) == (
        set(spmdb.game("symmetric", 5)) - {(5,)},
        "symmetric from 3 starts",
    )
    assert (game.invariants(["maximal"]).maximal, game.inf([4, 1], [1, 4])) == (2, (1, 3, 1))
    assert list(spmdb.game("symmetric", starts=[])) == []
