"""Successors, inf, sup and the rest in subsets, games and exports, against brute force."""

import pickle
import random
from collections import Counter
from pathlib import Path

import pytest
from brute_family import Brute

import spmdb
from spmdb import limits
from spmdb.sets.invariants import INVARIANTS

pytest.importorskip("networkx")
from brute_order import BruteOrder
from test_games import Plain

RULES = """
def refinement(s):
    for i, part in enumerate(s):
        for a in range(1, part // 2 + 1):
            yield tuple(sorted((*s[:i], a, part - a, *s[i + 1 :]), reverse=True))

def young(s):
    for i, (part, right) in enumerate(zip(s, (*s[1:], 0))):
        if part > right:
            yield tuple(filter(None, (*s[:i], part - 1, *s[i + 1 :])))

def down(s):
    return [(("x", 1), (s[0] - 1, 0, s[2])), (0, (s[0], 0, s[2] - 1))] * (min(s) > -3)
"""


@pytest.fixture
def rules():
    Path("mine.py").write_text(RULES)


def steps(found):
    return [(label, tuple(element)) for label, element in found]


def check(order, brute, rng, pairs=12):
    """Hold each question of a `Diagram` or a `Game` against a `BruteOrder`."""
    assert sorted(map(tuple, order)) == sorted(brute.piles)
    for s in brute.piles:
        assert Counter(steps(order.successors(s))) == Counter(
            (label, t) for upper, label, t in brute.edges if upper == s
        )
        assert Counter(steps(order.predecessors(s))) == Counter(
            (label, upper) for upper, label, t in brute.edges if t == s
        )
    for _ in range(pairs if brute.piles else 0):
        given = rng.choices(brute.piles, k=rng.choice([2, 2, 3]))
        for method, sets in ((order.inf, brute.below), (order.sup, brute.above)):
            try:
                found = [method(*given)]
            except spmdb.NoInfOrSupError as error:
                found = pickle.loads(pickle.dumps(error)).bounds
            assert sorted(map(tuple, found)) == sorted(brute.bounds(given, sets))
        check_pair(order, brute, *given[:2])


def check_pair(order, brute, a, b):
    relations = {(1, 1): "equal", (1, 0): "above", (0, 1): "below", (0, 0): "incomparable"}
    relation = relations[b in brute.below[a], a in brute.below[b]]
    assert order.compare(a, b) == relation
    upper, lower = (b, a) if relation == "below" else (a, b)
    between, paths = brute.below[upper] & brute.above[lower], brute.paths(upper, lower)
    part = order.interval(a, b)
    assert (type(part), set(map(tuple, part))) == (type(order), between)
    inside = {edge for edge in brute.edges if {edge[0], edge[2]} <= between}
    assert {(tuple(s), label, tuple(t)) for s, label, t in part.edges()} == inside
    assert order.mobius(a, b) == (brute.mobius(upper, lower) if paths else 0)
    assert order.chains(a, b) == len(paths)
    lengths = [len(path) for path in paths or [[]]]
    for route, allowed in (
        (order.route(a, b), lengths),
        (order.route(a, b, longest=True), [max(lengths)]),
        (order.route(a, b, shortest=True), [min(lengths)]),
        (order.random_route(a, b, seed=1), lengths),
    ):
        states = [t for _, t in steps(route)]
        assert (states in (paths or [[]]), len(states) in allowed) == (True, True)
        assert {
            (s, *step) for s, step in zip([upper, *states], steps(route), strict=False)
        } <= inside


@pytest.mark.parametrize("seed", range(16))
def test_a_random_game_a_random_part_of_it_and_their_exports(seed, request):
    if seed % 2:
        request.getfixturevalue("small")
    rng = random.Random(seed)
    names = rng.sample([(a, 0, b) for a in range(-3, 4) for b in range(-3, 4)], 18)
    labels = [0, -1, 7, None] if seed % 4 else ["a", "b", None]
    table = {
        s: [(rng.choice(labels), t) for t in rng.choices(later, k=rng.randint(2, 3))]
        if later
        else []
        for place, s in enumerate(names)
        for later in [names[place + 1 : place + 5 + seed % 7]]
    }
    game, rule = spmdb.game(table.get, names[0]), Plain(table.get)
    kept = rng.sample(list(game), len(game) * seed // 16)  # often not connected
    for order, states in ((game, list(game)), (game.where(kept), kept)):
        brute = BruteOrder(rule, states)
        order.export("game.db", overwrite=True)
        for each in (order, pickle.loads(pickle.dumps(order)), spmdb.read_game("game.db")):
            check(each, brute, rng, pairs=6)
            assert (each.title, list(each)) == (order.title, list(order))
        names_of_values = set(INVARIANTS) - {"antichain"}
        found = vars(order.invariants(names_of_values))
        assert all(
            found[name] == value
            for name, value in brute.invariants().items()
            if name in names_of_values
        )


@pytest.mark.parametrize("seed", range(12))
def test_a_random_subset_of_piles_and_its_export(seed, request):
    if seed % 2:
        request.getfixturevalue("small")
    rng, model = random.Random(seed), ["spm", "ice:2", "dominance"][seed % 3]
    whole = spmdb.lattice(5, to=7, model=model) if seed % 4 else spmdb.lattice(9, model=model)
    kept = [s for s in map(tuple, whole) if rng.random() < 0.5]
    brute = BruteOrder(Brute(model), kept)
    check(part := whole.where(kept if seed < 6 else lambda pile: tuple(pile) in kept), brute, rng)
    part.export("part.sqlite")
    check(spmdb.read_game("part.sqlite"), brute, rng)


@pytest.mark.parametrize("model", ["spm", "dominance"])
def test_whole_levels_and_intervals(model):
    for order in (spmdb.lattice(4, to=6, model=model), spmdb.interval([6], "3,2,2,1", model=model)):
        check(order, BruteOrder(Brute(model), list(map(tuple, order))), random.Random(1))


def test_a_subset_that_is_too_large_answers_within_an_interval(monkeypatch):
    piles = [s for s in Brute("dominance").level(14) if len(s) % 3]
    brute = BruteOrder(Brute("dominance"), piles)
    monkeypatch.setattr(limits, "SUBSET_PILES", limits.Limit("", 20))
    subset = spmdb.lattice(14, model="dominance").where("width % 3 != 0")
    for a, b in (((14,), (9, 2, 2, 1)), ((8, 6), (10, 2, 1, 1)), ((6, 4, 2, 2), (7, 7))):
        check_pair(subset, brute, a, b)
    with pytest.raises(spmdb.LimitError, match="more than 20 piles"):
        subset.successors([14])


def test_what_the_model_gives_works_at_any_level(ask, cli):
    a, b = "500000,300000,200000", "600000,150000,130000,120000"
    for command in ("inf", "sup", "compare"):
        assert ask(f"{command} {a} {b} --where", "crank > 3") == ask(f"{command} {a} {b}")
    assert cli(f"successors {a} --where strict").status == 1
    whole = spmdb.lattice(10**6)
    assert (whole.inf(a, b), whole.successors(a)) == (spmdb.inf(a, b), spmdb.successors(a))
    infinite = spmdb.interval("inf,2", "inf,3,1")
    assert infinite.successors("inf,2") == spmdb.successors("inf,2")


def test_a_random_route_is_uniform():
    game = spmdb.game("symmetric", 5)
    found = Counter(str(game.random_route([5], [1, 2, 1, 1], seed=seed)) for seed in range(1000))
    assert len(found) == game.chains([5], [1, 2, 1, 1]) == 5
    assert 160 < min(found.values()) <= max(found.values()) < 240


SYMPLECTIC = "--model dominance --where symplectic"


@pytest.mark.usefixtures("rules")
@pytest.mark.parametrize(
    ("words", "lower", "upper", "values"),
    [
        (f"6,1,1 4,4 {SYMPLECTIC}", ["[4,2,2]"], ["[6,2]"], [0, 0, 0]),
        (f"12 1^12 {SYMPLECTIC}", [f"[{'1,' * 11}1]"], ["[12]"], [40, 0, 940]),
        ("27 7,6,4,4,3,2,1 --rule kadanoff:3", ["[7,6,4,4,3,2,1]"], ["[27]"], [37, 0, 498]),
        ("1,2,1,1 1,1,2,1 --rule symmetric", [], ["[1,3,1]", "[3,1,1]", "[1,1,3]"], [0, 0, 0]),
        ("4,1 3,2 --rule mine.py:refinement", ["[3,1,1]", "[2,2,1]"], ["[5]"], [0, 0, 0]),
        ("10 3,3,2,1,1 --rule mine.py:refinement", ["[3,3,2,1,1]"], ["[10]"], [20, 6, 49]),
        (
            "3,2,1 4,3,2,1 --rule mine.py:young --start 4,3,2,1",
            ["[3,2,1]"],
            ["[4,3,2,1]"],
            [16, 1, 24],
        ),
    ],
)
def test_the_values_of_sagemath(cli, ask, words, lower, upper, values):
    for command, bounds in (("inf", lower), ("sup", upper)):
        outcome = cli(f"{command} {words}")
        if len(bounds) == 1:
            assert outcome.out.split() == ["state" if "--rule" in words else "pile", *bounds]
        else:
            named = outcome.err.rpartition(". The")[2]
            assert (outcome.status, outcome.out, named.count("[")) == (1, "", len(bounds))
            assert all(each in named for each in bounds)
    found = [ask(f"{command} {words}") for command in ("interval --count", "mobius", "chains")]
    assert found == [[{"value": value}] for value in values]


@pytest.mark.usefixtures("rules")
@pytest.mark.parametrize(
    ("words", "values"),
    [
        ("12", [1, 0]),
        ("27 --rule kadanoff:3", [1, 1]),
        ("--rule mine.py:young --start 4,3,2,1", [1, 1]),
        ("7 --model dominance", [0, 0]),
        ("5 --rule symmetric", [0, 0]),
    ],
)
def test_local_distributivity_is_as_in_sagemath(ask, words, values):
    (row,) = ask(f"invariants {words} --only is_meet_distributive,is_join_distributive")
    assert list(row.values())[1:] == values


@pytest.mark.parametrize(
    "question",
    [
        *(
            "successors 6,3,1",
            "predecessors 4,3,2,1",
            "inf 5,2,2,1 4,3,3",
            "sup 5,2,2,1 4,3,3 6,2,2",
        ),
        *("compare 4,3,3 6,3,1", "mobius 6,3,1 5,3,2", "chains 10 4,3,2,1", "route 4,3,3 10"),
        "chains --level 10",
    ],
)
def test_spm_gives_the_same_rows_as_a_game_a_subset_and_an_export(cli, question):
    spmdb.lattice(10).export("ten.db")
    wanted = cli(question).out
    assert cli(f"{question} --where 1").out == wanted
    for order in ("--rule kadanoff:2", "--db ten.db"):
        assert cli(f"{question} {order}").out == wanted.replace("pile", "state")


def test_an_interval_has_ids_only_for_piles_and_goes_with_a_rule(ask):
    assert ask("interval 6,3,1 6,2,2 --where 1") == ask("interval 6,3,1 6,2,2")
    states = [{"state": s} for s in ([5], [4, 1], [1, 4], [1, 3, 1])]
    assert ask("interval 1,3,1 5 --rule symmetric") == states
    for start in ("", "--start 5", "--level 5"):
        assert ask(f"list --interval 1,3,1 5 --rule symmetric {start}") == states
    assert ask("count --interval 4,1 1,4 --rule symmetric") == [{"level": None, "nodes": 0}]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"inf 5,3 4,4 {SYMPLECTIC} --where level", "does not meet the condition: symplectic"),
        (f"sup 6,2 4,4,2 {SYMPLECTIC}", "It has 10 grains"),
        ("compare 4,1 4,1,0 --rule symmetric", "No moves lead to it from the start. For another"),
        ("list --interval 5 9 --rule symmetric", "[9] is not in symmetric from [5]"),
    ],
)
def test_an_element_outside_the_set_is_an_error_that_says_why(cli, command, words):
    outcome = cli(command)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert words in outcome.err


def test_a_tree_has_no_such_questions():
    with pytest.raises(spmdb.UsageError, match="not the covers"):
        spmdb.tree(4).inf([2], [1, 1])


@pytest.mark.usefixtures("rules")
@pytest.mark.parametrize(
    "text",
    [
        b"-1,0,0 0,0,-2\n",
        b"[-1, 0, 0]\t(0, 0, -2)\r\n",
        b'\xef\xbb\xbfa,b\n"-1,0,0","[0,0,-2]"\n',
        b"source_state\tlabel\ttarget_state\n[-1,0,0]\t3\t[0,0,-2]\n",
        b'{"a": [-1, 0, 0], "b": [0, 0, -2]}\n',
    ],
)
def test_states_in_a_file_keep_their_signs_and_zeros(ask, text):
    (row,) = ask("inf --input - --rule mine.py:down --start 0,0,0", stdin=text)
    assert list(row.items())[1:] == [("a", [-1, 0, 0]), ("b", [0, 0, -2]), ("state", [-1, 0, -2])]


@pytest.mark.usefixtures("rules")
def test_cases_of_several_levels_and_their_errors(ask, cli):
    pairs = b"4,1 1,4\n2,1 1,2\n"
    found = ask("inf --input - --rule symmetric", stdin=pairs)
    assert [row["state"] for row in found] == [[1, 3, 1], [1, 1, 1]]
    found = ask(f"sup --input - {SYMPLECTIC}", stdin=b"6,1,1 4,4\n4,1,1 3,3\n")
    assert [row["pile"] for row in found] == [[6, 2], [4, 2]]
    listing = cli("list 3 --rule symmetric").out.encode()
    assert len(ask("successors --input - --rule symmetric", stdin=listing)) == 4
    for more, words in ((b"1,2,1,1 1,1,2,1", "have no inf"), (b"id:3 5", "no ids")):
        outcome = cli("inf --input - --rule symmetric", stdin=pairs + more)
        assert ("Line 3: " in outcome.err, words in outcome.err) == (True, True)
    assert "--column" in cli("successors --input - --rule symmetric", stdin=b"id\n3\n").err
    assert "negative" in cli("successors --input -", stdin=b"3,-1\n").err
    assert ask("successors 0,0,0 --rule mine.py:down --start 0,0,0") == [
        {"label": 0, "state": [0, 0, -1]},
        {"label": "('x', 1)", "state": [-1, 0, 0]},
    ]


def test_a_part_of_a_game_is_a_game(caplog):
    game = spmdb.game("symmetric", 6)

    def narrow(s):
        return len(s) < 3

    part = game.where(narrow).where([*game, "9,9"])
    assert "that you gave" in caplog.text
    assert part.title == "symmetric from [6], where narrow, where the states are given"
    assert (list(part), part.fixed_points()) == (list(filter(narrow, game)), [(3, 3)])
    part.draw("part.dot")
    assert Path("part.dot").read_text().count("->") == len(list(part.edges())) == 6
    with pytest.raises(spmdb.NotInModelError, match="states that were kept"):
        part.compare([6], [1, 4, 1])
    for wrong, words in (("width > 2", "export"), (3, "a function"), (lambda s: iter(s), "always")):
        with pytest.raises(spmdb.UsageError, match=words):
            game.where(wrong)


def test_an_interval_of_a_subset_pickles():
    part = spmdb.lattice(10, model="dominance").where("strict").interval("9,1", "5,3,2")
    again = pickle.loads(pickle.dumps(part))
    assert (again.title, list(again)) == (part.title, list(part))
    assert part.title == "[9,1] down to [5,3,2] in dominance, where strict"


@pytest.mark.parametrize(
    "command", ["successors 4,0,0,0", "count 4", "count --interval 4,0,0,0 0,1,1,0"]
)
def test_chip_firing_asks_for_its_start(cli, command):
    outcome = cli(f"{command} --rule grid:2x2")
    assert (outcome.status, "with --start" in outcome.err) == (2, True)


def test_a_refused_inf_in_a_high_level_says_why_the_model_cannot_give_it(cli):
    outcome = cli("inf 5000,5000 9998,1,1 --model dominance --where symplectic")
    assert (outcome.status, "inf, [5000,4999,1], is not in" in outcome.err) == (1, True)


def test_a_state_that_a_condition_removed_is_not_said_to_be_outside_an_interval():
    part = spmdb.game("symmetric", 5).where(lambda s: s != (3, 2)).interval([4, 1], [1, 2, 2])
    with pytest.raises(spmdb.NotInModelError, match="not among the states that were kept"):
        part.successors([3, 2])


def test_every_digit_of_kadanoffs_parameter_counts():
    assert len(spmdb.game("kadanoff:0000000003", 27)) == 37
    with pytest.raises(spmdb.UsageError, match="a D from 2"):
        spmdb.game("kadanoff:0000000029999999999", 27)
