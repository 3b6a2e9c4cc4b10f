"""The graph of the rim against the definitions, against the scan, and against known counts."""

import random
import re
import sqlite3
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from brute_family import Brute
from test_built_in import definitions

import spmdb
from spmdb import limits, progress
from spmdb.arrays.built_in.table import built_in
from spmdb.arrays.pieces import piles_of
from spmdb.arrays.rim.graph import StateGraph, reach_up_to
from spmdb.arrays.rim.ranks import Ranking
from spmdb.model.family import model_named
from spmdb.sets import rim
from spmdb.sql.words import terms_of

MODELS = ["spm", "ice:2", "dominance"]
READ = [name for name in definitions("spm", 0) if built_in(name).rim]


def dominance(level, to=None):
    return spmdb.lattice(level, to, model="dominance")


def test_all_but_these_are_read_along_the_rim():
    assert set(definitions("spm", 0)) - set(READ) == {
        *("id", "level", "pile", "n_tag", "x_tag", "crank", "self_conjugate", "graphical"),
        *("below", "above", "parallel_steps"),
    }


@pytest.mark.parametrize(
    ("name", "top", "at_once"),
    [*((name, 9, 2) for name in MODELS), *((m, 22, 1) for m in (*MODELS, "ice:3", "ice:22"))],
)
def test_each_pair_of_statistics_is_counted_and_listed_as_by_its_definitions(name, top, at_once):
    model, defined = model_named(name), definitions(name, top)
    for names in combinations(READ, at_once):
        automata = {each: built_in(each).automaton(reach_up_to(model, top)) for each in names}
        graph = StateGraph(model, top, automata, 10**6)
        tuples = list(zip(*(graph.values[each].tolist() for each in names), strict=True))
        ends = np.flatnonzero([sum(each) % 2 for each in tuples])
        ranking = Ranking(graph, ends, 2000)
        for level in (0, 1, top - 1, top):
            values = {s: tuple(defined[n](s) for n in names) for s in Brute(name).level(level)}
            counts = dict(zip(tuples, graph.counts[level].tolist(), strict=True))
            assert +Counter(counts) == Counter(values.values()), (names, level)
            odd = [s for s in values if sum(values[s]) % 2]
            assert piles_of(ranking.columns(level, np.arange(len(odd)))) == odd, (names, level)


def random_term(rng):
    a, b = rng.sample([*READ, "level", "crank"], 2)
    k, relation = rng.randrange(5), rng.choice(["<", "<=", "=", "!=", ">", ">=", "!=", "<="])
    return rng.choice(
        [
            *[f"{a} {relation} {k}"] * 4,
            f"{a} {relation} {b}",
            f"{a} BETWEEN {k - 1} AND {k + 3}",
            f"NOT {a} IN (1, {k + 2})",
            f"({a} > {k} OR {b} = 1)",
            f"({a} - 2) % 3 {relation} 1",
            f"{a} / 2.0 * 2 / ({b} - {k}) {relation} 1",
            f"{a} / 2 {relation} {k}",
            f"nullif({a}, {k}) < 6",
            f"CASE WHEN {a} > 1 AND {b} > 1 THEN {a} < 5 ELSE 1 END",
            f"{a} < (SELECT {k + 2} WHERE 1 AND {a} < 9)",
        ]
    )


@pytest.fixture
def either_way(monkeypatch, cli):
    """The outcome of a command, which must be the same by a scan and by the graph."""

    def outcome(*words):
        found = []
        for most, piles_for_a_rank in ((0, 0), (10**6, 0), (10**6, 10**6)):
            monkeypatch.setattr(rim.RimSearch, "_most_states", lambda *_, most=most: most)
            monkeypatch.setattr(rim, "_PILES_FOR_A_RANK", piles_for_a_rank)
            found.append(cli(*words))
        assert found[0] == found[1] == found[2], words
        return found[0]

    return outcome


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(9))
def test_rows_order_and_notices_are_the_same_by_either_way(either_way, model, seed):
    rng = random.Random(f"{model} {seed}")
    texts = [
        " AND ".join(random_term(rng) for _ in range(rng.randint(1, 3 - more)))
        for more in range(rng.choice([1, 1, 2]))
    ]
    where = [word for text in texts for word in ("--where", text)]
    by = rng.choice([rng.choice(READ), f"{rng.choice(READ)} / 2", "level * 1.0 / width"])
    listed = either_way(f"list --from 8 --to 13 --offset {seed} --model {model}", *where)
    counted = either_way(
        f"count --from 8 --to 13 --by {by.replace(' ', '')} --model {model}", *where
    )
    either_way(f"sample 13 --count 5 --seed 1 --model {model}", *where)

    defined = definitions(model, 13)
    with sqlite3.connect(":memory:") as plain:
        plain.execute(f"CREATE TABLE piles({', '.join(defined)})")
        piles = (s for s in Brute(model).ids(13) if sum(s) >= 8)
        rows = ([value(s) for value in defined.values()] for s in piles)
        plain.executemany(f"INSERT INTO piles VALUES({','.join('?' * len(defined))})", rows)
        wanted = plain.execute(f"SELECT pile FROM piles WHERE ({') AND ('.join(texts)})").fetchall()
    plain.close()
    assert listed.out.split()[3::2] == [pile for (pile,) in wanted[seed:]]
    assert sum(int(row.split("\t")[-1]) for row in counted.out.splitlines()[1:]) == len(wanted)


@pytest.mark.usefixtures("small")
@pytest.mark.parametrize("condition", ["width <= 4", "height > 2", "smallest > 1 AND crank > 3"])
def test_small_pieces_give_the_same_piles(either_way, condition):
    for command in ("list --to 16 --offset 7", "sample 16 --count 23 --seed 5", "antichain 16"):
        outcome = either_way(f"{command} --model dominance --where", condition)
        assert outcome.status == 0 or "extra" in outcome.err


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a AND (b AND (c)) and d", "a|b|c|d"),
        ("a AND b OR c", "a AND b OR c"),
        ("(a OR b) AND NOT c", "a OR b|NOT c"),
        ("NOT (a AND b)", "NOT (a AND b)"),
        ("(a AND b) = (c AND d)", "(a AND b) = (c AND d)"),
        ("a NOT BETWEEN 1 AND 2 AND b", "a NOT BETWEEN 1 AND 2|b"),
        ("CASE WHEN a AND b OR c THEN 1 END AND d", "CASE WHEN a AND b OR c THEN 1 END|d"),
        ("(SELECT a WHERE b AND c)", "(SELECT a WHERE b AND c)"),
        ("a = ' AND ' /* AND */ AND b", "a = ' AND ' /* AND */|b"),
    ],
)
def test_the_terms_of_the_top_and(text, terms):
    assert [term.strip() for term in terms_of(text)] == terms.split("|")


def test_counts_past_64_bits_agree_with_generating_functions():
    strict, odd = [1] + [0] * 1000, [1] + [0] * 1000
    for part in range(1, 1001):
        strict[part:] = map(int.__add__, strict[part:], strict[:-part])
        for n in range(part, 1001) if part % 2 else ():
            odd[n] += odd[n - part]
    subset = dominance(990, 1000).where("strict")
    sizes = [row.nodes for row in subset.invariants_by_level("nodes")]
    assert sizes == strict[990:] == odd[990:]
    assert sizes[-1] > 2**64


@pytest.mark.parametrize(
    ("level", "model", "condition", "size"),
    [
        (101, "dominance", "width <= 3", 901),
        (400, "dominance", "durfee = 5 AND odd_parts > 8", 39525016609580),
        (400, "dominance", "height <= 40 AND width <= 20", 25992285913221),
        (300, "dominance", "hooks_5 = 0", 252),
        (125, "ice:2", "width = 5 AND height = 30", 184),
    ],
)
def test_known_counts(level, model, condition, size):
    assert spmdb.lattice(level, model=model).where(condition).size == size


def test_dysons_ranks_share_a_level_equally(ask):
    by = "(dyson_rank % 5 + 5) % 5"
    fifth = spmdb.count(204, model="dominance") // 5
    rows = ask("count 204 --model dominance --by", by)
    assert rows == [{"level": 204, by: residue, "nodes": fifth} for residue in range(5)]


def test_other_terms_are_tried_on_the_piles_that_the_graph_leaves(ask):
    narrow = [
        (210 - b - c - d, b, c, d)
        for d in range(53)
        for c in range(d, 71)
        for b in range(c, (210 - c - d) // 2 + 1)
    ]
    wanted = sum(1 not in s and s[0] > 60 for s in narrow)  # with a part of 1, the crank is small
    for words in (["width <= 4 AND crank > 60"], ["crank > 60", "--where", "width <= 4"]):
        assert ask("count 210 --model dominance --where", *words)[0]["nodes"] == wanted
    few = dominance(210).where("width <= 2").where(lambda pile: pile[0] % 100 == 0)
    assert list(few) == [[200, 10]]


def test_a_statistic_that_makes_the_graph_large_is_scanned_if_the_others_leave_few(monkeypatch):
    monkeypatch.setattr(limits, "GRAPH_NUMBERS", 10**6)
    assert list(dominance(200).where("width <= 2 AND hooks_25 = 1 AND falls = 0")) == [[200]]
    with pytest.raises(spmdb.LimitError, match="about hooks_25 is too costly"):
        dominance(200).where("durfee > 2 AND hooks_25 = 1")
    monkeypatch.setattr(limits, "GRAPH_BYTES", 300_000)
    counted = dominance(200).where("width <= 30")
    assert counted.size > 10**12
    with pytest.raises(
        spmdb.LimitError, match="can be counted, but to list or sample them by width"
    ):
        next(iter(counted))


def test_a_graph_that_is_too_large_with_no_statistic_names_none(monkeypatch):
    monkeypatch.setattr(limits, "GRAPH_NUMBERS", 1000)
    with pytest.raises(spmdb.LimitError, match=r"^A question about width is too costly"):
        dominance(200).where("level > 3 AND width > 4")
    with pytest.raises(spmdb.LimitError, match=r"^The level is past the limit for testing every"):
        dominance(200).where("level > 3")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("count 143 --where crank>5", "To evaluate crank, each .* level 142 of dominance"),
        ("count 300 --where width<50 --by crank", "crank.* still leave"),
        ("count 2001 --where strict", "limit of 2,000"),
        ("draw --to 120 --where height>3 -o a.dot", "more than 150,000 piles"),
        ("draw --to 120 --where crank>3 -o a.dot", "more than 400 piles"),
        ("draw --to 120 --where crank>3 --max-size 200000 -o a.dot", "more than 150,000 piles"),
        ("export 140 --where crank>3 -o a.csv", "more than 150,000 piles"),
        ("invariants 140 --where crank>3 --only nodes,edges", "more than 150,000 piles"),
    ],
)
def test_a_refusal_names_its_cause_and_comes_before_a_long_scan(cli, command, words):
    def no_long_scan(task, done, total):
        assert done < 10**7 or not task.startswith("Going through")

    with progress.watching(no_long_scan):
        outcome = cli(f"{command} --model dominance")
    assert (outcome.status, outcome.out) == (1, "")
    assert re.search(words, outcome.err)


def test_a_long_scan_is_not_begun_to_show_a_diagram():
    subset = dominance(140).where("crank > 3")
    assert subset
    assert "not yet counted" in repr(subset) + subset._repr_html_()


def test_an_offset_past_64_bits(ask):
    size = dominance(1000).where("strict").size
    (last,) = ask(f"list 1000 --model dominance --where strict --offset {size - 1}")
    assert last["pile"] == [*range(45, 35, -1), *range(34, 0, -1)]
    assert spmdb.Pile.from_id(last["id"], "dominance") == last["pile"]


def test_a_sample_is_uniform_and_that_of_a_whole_level_is_as_released():
    subset = dominance(60).where("width <= 2 AND height % 3 = 0")
    counts = Counter(entry.pile for entry in subset.sample(11_000, seed=1))
    assert set(counts) == set(subset)
    assert sum((n - 1000) ** 2 / 1000 for n in counts.values()) < 30  # χ² of 10 degrees: p = 0.001
    whole = spmdb.lattice(10)
    for same in (whole, whole.where("1"), spmdb.interval([10], [4, 3, 2, 1])):
        assert [entry.pile for entry in same.sample(2, seed=1)] == [[6, 4], [5, 3, 2]]
    with pytest.raises(spmdb.UsageError, match="nothing to sample"):
        dominance(11).where("symplectic").sample(seed=1)


def test_the_shape_of_a_subset(cli):
    pytest.importorskip("matplotlib")
    plot = spmdb.plot_shape(dominance(200).where("width = 3"), count=20, seed=1)
    assert plot.axes[0].get_title() == "Dominance(200), where width = 3: 20 random piles"
    assert cli("plot 200 --shape --where strict --count 9 --seed 1 -o shape.svg").status == 0


@pytest.mark.parametrize("model", MODELS)
def test_irreducibles_are_counted_past_the_levels_that_can_be_ordered(ask, model):
    (row,) = ask(f"invariants 150 --only join_irreducibles,meet_irreducibles --model {model}")
    joins, meets = (f(150, model=model) for f in (spmdb.join_irreducibles, spmdb.meet_irreducibles))
    assert list(row.values()) == [150, len(joins), len(meets)]
    assert {len(spmdb.successors(s)) for s in joins} == {1}
    assert {len(spmdb.predecessors(s)) for s in meets} == {1}


@pytest.mark.parametrize(
    ("by", "words"),
    [("height,width", "repeat --by"), ("random()", "random"), ("1<width<3", "AND"), ("a+", "SQL")],
)
def test_a_bad_expression_to_split_by(cli, by, words):
    outcome = cli("count 9 --by", by)
    assert (outcome.status, outcome.out, words in outcome.err) == (2, "", True), outcome


@pytest.mark.parametrize("name", READ)
def test_a_term_on_one_statistic_prunes_and_merges_only_what_it_may(monkeypatch, name):
    monkeypatch.setattr(rim.RimSearch, "_most_states", lambda *_: 10**6)
    value, piles = definitions("dominance", 12)[name], Brute("dominance").level(12)
    for kept in ({0}, {-2, 1, 4}, set(range(2, 70)), set(range(-12, 70)) - {0, 3}):
        subset = dominance(12).where(f"{name} IN ({', '.join(map(str, kept))})")
        assert list(subset) == [s for s in piles if value(s) in kept]


@pytest.mark.parametrize("name", READ)
def test_a_statistic_that_is_bounded_and_used_elsewhere_keeps_its_values(monkeypatch, name):
    monkeypatch.setattr(rim.RimSearch, "_most_states", lambda *_: 10**6)
    value, piles = definitions("dominance", 14)[name], Brute("dominance").level(14)
    bounded = [s for s in piles if value(s) >= 1]
    related = dominance(14).where(f"{name} >= 1 AND {name} < height + odd_parts - 4")
    assert list(related) == [s for s in bounded if value(s) < s[0] + sum(h % 2 for h in s) - 4]
    subset = dominance(14).where(f"{name} >= 1")
    assert subset.distribution(name) == Counter(map(value, bounded))
    assert subset.distribution(f"{name} * 2") == Counter(2 * value(s) for s in bounded)


def test_a_bounded_width_is_compared_with_the_height_at_a_level_that_takes_the_graph():
    assert dominance(80).where("width >= 3 AND width < height").size == 7_608_923


def test_a_filter_of_list_joins_the_graph_where_it_leaves_too_many_to_scan(ask):
    (first,) = ask("list 400 --model dominance --height 50 --where strict --limit 1")
    assert first["pile"] == [50, 49, 48, 47, 46, 45, 44, 43, 28]


def test_the_values_of_an_expression_are_sorted_as_in_sql():
    by = "CASE width WHEN 1 THEN x'00' WHEN 2 THEN 'a' WHEN 3 THEN 0.5 END"
    assert list(dominance(4).distribution(by).items()) == [
        (None, 1),
        (0.5, 1),
        ("a", 2),
        (b"\0", 1),
    ]


@pytest.mark.parametrize(("file", "words"), [("a.csv", "--rows nodes"), ("a.graphml", "GraphML")])
def test_a_wrong_export_is_refused_before_any_scan(file, words):
    subset = dominance(120).where("self_conjugate")

    def no_scan(task, done, total):
        raise AssertionError(task)

    with pytest.raises(spmdb.UsageError, match=words):
        subset.export(file, statistics=["durfee"], progress=no_scan)
