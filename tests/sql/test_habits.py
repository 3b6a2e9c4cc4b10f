"""Conditions as people type them. Each is answered as SQLite answers it, and told if need be."""

import itertools
import random
import sqlite3
import sys
import types
from contextlib import closing
from fractions import Fraction

import brute_statistics as plain
import pytest
from brute_family import Brute

import spmdb
from spmdb.sql import tree

LEVEL = Brute("dominance").level(12)


@pytest.fixture
def count(caplog):
    """The size of a subset of level 12 of dominance, and the notices about it."""

    def ask(condition):
        caplog.clear()
        return spmdb.lattice(12, model="dominance").where(condition).size, caplog.messages

    return ask


def in_sqlite(condition):
    """The piles of LEVEL that a table of them gives, and those for which it gives NULL."""
    with closing(sqlite3.connect(":memory:")) as db:
        db.execute("CREATE TABLE t (place, height, width, part_2, dyson_rank)")
        rows = [(at, s[0], len(s), (*s, 0)[1], s[0] - len(s)) for at, s in enumerate(LEVEL)]
        db.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?)", rows)
        found = db.execute(f"SELECT NOT NOT ({condition}) FROM t ORDER BY place").fetchall()
    return [[s for s, (v,) in zip(LEVEL, found, strict=True) if v == k] for k in (1, None)]


@pytest.mark.parametrize(
    ("condition", "size", "words"),
    [
        ("height > 3 & (width > 3)", 76, "Write AND"),
        ("(height > 3) | width", 77, "Write OR"),
        ("strict & symplectic = 0", 73, "Write AND"),
        ("3 | height", 77, "x % 3 = 0"),
        ("strict AND NOT width | height", 0, "x % 3 = 0"),
        ("height % 4 = -1", 0, "never negative: write 3"),
        ("mod(height + 2 * width, 5) IN (-2, 9 - 9)", 16, "never negative: write 3"),
        ("width % 4 != 4", 77, "under 4: write 0"),
        ("(height, width) <= (5, 5)", 43, "join two comparisons by AND"),
        ("(height, width) BETWEEN (3, 3) AND (5, 5)", 36, "join two comparisons by AND"),
        ("part_4 IS NULL", 0, "A missing part is 0"),
        ("spm_column(pile, 4) IS NOT NULL", 77, "A missing part is 0"),
        ("strict = height IN (4,5)", 0, "as (strict = height) IN"),
        ("strict != height NOT BETWEEN 4 AND 5", 77, "as (strict != height) BETWEEN"),
        ("CAST(height AS NUMERIC) / width > 1", 18, "SQL divides integers"),
        ("CAST(height AS DECIMAL(10, 2)) / width > 1", 18, "SQL divides integers"),
        ("CAST(height AS STRING) / CAST(width AS UNSIGNED BIG INT) > 1", 18, "divides integers"),
        ('"greatest part" > 3', 77, 'no column "greatest part"'),
        ("strict || width > 8", 77, "|| joins texts"),
        ("~strict", 77, "Write NOT"),
        ("height = 3 or 4", 77, "IN (3, 4)"),
        ("height = 3 | 4", 7, "IN (3, 4)"),
        ("height = width | 3", 4, "Write OR"),
        ("height > width & part_2", 69, "Write AND"),
        ("height = 3 or 2 + 2", 77, "x IN (a, b)"),
        ("height = width or durfee", 77, "x IN (a, b)"),
        ("height or width > 3", 77, "x IN (a, b)"),
        ("length(replace(pile, ',', '')) = 5", 13, "width"),
        ("length(cast(pile as text)) = 5", 4, "width"),
        ("pile -> 0 = 3", 0, "->>"),
        ("cast(pile as integer) = 3", 0, "counts as 0"),
        ("round(pile) = 0", 77, "counts as 0"),
        ("pile GLOB '[3,*'", 0, "multiplicity_3"),
        ("mod(pow(3, 50 + height), 7) = 1", 3, "overflows"),
        ("mod(pow(2, height * 6) - 1, 7) = 0", 70, "overflows"),
        ("-(-9223372036854775807 - 1 + width - 1) % 2 = 1", 41, "For [12], an integer overflows"),
        ("height / 2 % 2 = 0", 38, "For [9,3], SQL divides integers"),
        ("4", 77, "The constant 4"),
        ("iif(2, strict, 0)", 15, "The constant 2"),
        ("(height OR width) > 3", 0, "each comparison separately"),
        ("'height' > 3", 77, "Write height without quotes"),
        ("height + 0 = '3'", 0, "Write 3 without quotes"),
        ("length(pile) <= 5", 5, "width"),
        ("length(spm_conjugate(pile)) = 3", 0, "width"),
        ("3 NOT IN (pile)", 77, "multiplicity_3"),
        ("pile LIKE '%3%'", 30, "multiplicity_3"),
        ("instr(spm_pile(pile), '1') = 0", 19, "multiplicity_3"),
        ("spm_conjugate(pile) <= '[6,6]'", 62, "spm_reaches"),
        ("spm_inf(pile, '6,6') = '6,6'", 0, "Write '[6,6]'"),
        ("spm_compare(pile, '6,6') > 0", 77, "gives a word"),
        ("spm_compare(pile, '6,6') = 'greater'", 0, "gives a word"),
        ("spm_reaches('6,5', pile)", 65, "level 11"),
        ("log(height) > 1", 2, "base 10"),
        ("log(height + 1, 2) > 2", 0, "the base comes first"),
        ("sqrt(height) % 1 = 0", 77, "For [12], % drops the fractions"),
        ("sqrt(width) > 1 AND abs(height) / 2 = 3", 18, "For [7,5], SQL divides integers"),
        ("pow(height, 1 / 2) > 2", 0, "For [12], SQL divides integers"),
        ("dyson_rank % 5 = 4", 5, "For [6,1,1,1,1,1,1], the remainder of a negative"),
        ("(id * 6364136223846793005 + 1) % 1000 = 807", 77, "For [12], an integer overflows"),
        ("iif(height * 1.0 / part_2 > 11, 1, 0)", 0, "For [12], a division by 0"),
        ("height * 1.0 / part_2 >= 2", 34, "on 1 pile, such as [12], for which it divides by 0"),
        ("n_tag != 1", 0, "(neither true nor false) on 77 piles"),
    ],
)
@pytest.mark.usefixtures("small")
def test_a_misreading_is_answered_with_one_notice(count, condition, size, words):
    found, (notice,) = count(condition)
    assert (found, words in notice) == (size, True), notice


@pytest.mark.parametrize(
    "condition",
    [
        *("1", "1 AND strict", "strict + symplectic >= 1", "(height > 3) != strict", "height & 1"),
        *("1 << width > 8", "height = '3'", "n_tag = 1", "n_tag IN (1, 2) OR strict"),
        *("max(dyson_rank, 0) % 5 = 1", "(dyson_rank % 5 + 5) % 5 = 1", "dyson_rank % 5 = 0"),
        *("width * (width + 1) / 2 = level", "floor(height / 2.0) = 2", "floor(height / 2) = 2"),
        *("part_2 = 0 OR height * 1.0 / part_2 > 2", "coalesce(height * 1.0 / part_2, 99) > 2"),
        *("pile IN ('[6,6]', '[12]')", "pile LIKE '[6,%'", "pile GLOB '[[]6,*'"),
        *("spm_conjugate(pile) = pile", "spm_reaches('6,6', pile)", "json_array_length(pile) = 3"),
        *("spm_compare(pile, '6,6') IN ('above', 'equal')", "ln(height) > log(2, width)"),
        *("CASE width WHEN 4 THEN 1 ELSE 0 END", "height || ',' || width = '3,4'"),
        "(SELECT sum(value * value) FROM json_each(pile)) > 50",
        *("max(strict, width) > 2", "iif(height > 3, strict, 5) = 5", "0 = 1 & height"),
        *("mod(pow(2, 60 + height), 7) = 1", "pow(3, 50 + height) > 1e27", "pile ->> 0 = 3"),
        *("height = 3 OR width % 2", "multiplicity_1 OR height = 3", "strict || '/' = '1/'"),
        "rank() OVER (ORDER BY falls) * 2 < 9",
        *("(height | 1) = 3", "strict = (height IN (4, 5))", "(height, width) = (3, 4)"),
        *("n_tag IS NULL", "CAST(height AS DOUBLE PRECISION) / width > 1", "height % 4 = 3"),
    ],
)
def test_a_plain_condition_gets_no_notice(count, condition):
    assert count(condition)[1] == []


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("(height > 4) & (width > 4)", lambda s: s[0] > 4 and len(s) > 4),
        ("(height > 8) | strict | (width > 8)", lambda s: max(s[0], len(s)) > 8 or plain.strict(s)),
        (" | ".join(f"(height = {2 * h})" for h in range(400)), lambda s: s[0] % 2 == 0),
        ("pile ->> '$[#-1]' = 2", lambda s: s[-1] == 2),
        ("(pile ->> '$[#-1]') * 1.0 / width > 1", lambda s: s[-1] > len(s)),
        (r"pile REGEXP '^\[[[:digit:]],'", lambda s: s[0] < 10),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_right_condition_from_another_language_is_answered_in_silence(count, condition, holds):
    tree.tree_of.cache_clear()
    assert count(condition) == (sum(map(holds, LEVEL)), [])


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("height > 3 & width > 3", "Write AND"),
        ("inf(pile, '6,6') = pile", "spm_inf"),
        ("pile = join(pile, '6,6')", "spm_sup"),
        ("conjugate(pile) = pile", "spm_conjugate"),
        ("height in [3,4]", "round brackets"),
        ("height in range(3, 5)", "BETWEEN"),
        ("3 in pile", "multiplicity_3"),
        ("max(pile) <= 4", "write height"),
        ("max_part = 4", "write height"),
        ("len(pile) == 3", "write width"),
        ("length = 3", "write width"),
        ("pile[0] == 3", "part_1"),
        ("height^2 > level", "pow(x, 2)"),
        ("height ** 2 > level", "pow(x, 2)"),
        ("height // 2 == 2", "Write /"),
        ("strict && width > 2", "Write AND"),
        ("!strict", "Write NOT"),
        ("height =! 3", "Write !="),
        ("|dyson_rank| < 2", "abs(x)"),
        ("int(height / 2) = 2", "floor(x)"),
        ("math.sqrt(height) > 2", "no module"),
        ("height.isin([3, 4])", "IN (3, 4)"),
        ("p.height > 2", "name alone"),
        ("2height > level", "Write *"),
        ("all(x % 2 for x in pile)", "json_each"),
        ("height ≤ 3", "Write <="),
        ("height − 3 > 0", "minus"),
        ("'height > 3'", "did not remove the quotes"),
        ("“height > 3”", "did not remove the quotes"),
    ],
)
def test_a_refusal_gives_the_spelling_that_works(count, condition, words):
    with pytest.raises((spmdb.QueryError, spmdb.UsageError)) as refusal:
        count(condition)
    assert words in str(refusal.value)


def test_every_door_teaches_and_warns(cli, file):
    assert "pow(x, 2)" in cli("sql", "SELECT height^2 FROM nodes").err
    assert "pow(x, 2)" in cli("stat add s --sql", "height^2").err
    assert "Write AND" in cli("sql", "SELECT id FROM nodes WHERE height > 3 & (width > 3)").err
    assert "base 10" in cli("stat add s --sql", "log(height + 1)").err
    query = "SELECT floor(NULL) AS a, floor(2.5) AS b, spm_mobius('6,3,1', '5,3,2') AS c"
    assert cli("sql --format csv", query).out.split() == ["a,b,c", ",2.0,1"]


def random_number(rng, depth):
    if not depth or rng.random() < 0.25:
        return rng.choice(["height", "width", "part_2", "dyson_rank", "2", "3", "5"])
    sides = (random_number(rng, depth - 1) for _ in range(2))
    return "({} {symbol} {})".format(*sides, symbol=rng.choice("+-*/%"))


@pytest.mark.parametrize("seed", range(60))
def test_silence_means_that_sql_and_mathematics_agree(caplog, seed):
    rng = random.Random(seed)
    condition = f"{random_number(rng, 3)} {rng.choice(['<', '>=', '=='])} {random_number(rng, 1)}"
    kept, undecided = in_sqlite(condition)
    assert list(spmdb.lattice(12, model="dominance").where(condition)) == kept
    said = "\n".join(caplog.messages)
    assert (f"(neither true nor false) on {len(undecided)} pile" in said) == bool(undecided), said
    if not said:

        def in_mathematics(s):
            values = {"height": s[0], "width": len(s), "part_2": (*s, 0)[1]}
            values = {name: Fraction(value) for name, value in values.items()}
            return eval(condition, values | {"dyson_rank": Fraction(s[0] - len(s))})

        assert list(filter(in_mathematics, LEVEL)) == kept


@pytest.mark.usefixtures("small")
def test_undecided_piles_are_counted_once_for_the_question(cli):
    condition = "height * 1.0 / part_2 > level"
    listed = cli("list --to 14 --model dominance --limit 1 --where", condition).err
    assert (
        "(neither true nor false) on 15 piles, such as []" in listed,
        "No pile meets" in listed,
    ) == (1, 0)
    for command in ("count --to 14", "invariants --to 14", "count --to 14 --by width"):
        assert cli(f"{command} --model dominance --where", condition).err.count("is undecided") == 1
    early = cli("list --to 14 --model dominance --limit 1 --where", "height % part_2 = 2").err
    assert "on at least" in early


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("id IN (SELECT parent FROM tree_edges)", "Level 13 is not stored"),
        ("id IN (SELECT source FROM edges WHERE label = 0)", "Level 13 is not stored"),
        ("height IN (SELECT width FROM nodes WHERE level = 20)", "Level 20 is not stored"),
        ("height IN (SELECT width FROM nodes n WHERE n.level = nodes.level + 1)", "Level 13"),
        ("id IN (SELECT source FROM edges WHERE label > 0)", None),
        ("id IN (SELECT child FROM tree_edges)", None),
        ("id IN (SELECT source FROM edges WHERE label IN (0, 1))", "Level 13"),
        ("id IN (SELECT source FROM edges WHERE NOT label > 0)", "Level 13"),
        ("id IN (SELECT source FROM edges WHERE label = 0 OR label = 5)", "Level 13"),
        ("id IN (SELECT source FROM edges WHERE target > 0 AND (label = 1 OR label = 5))", None),
        ("coalesce((SELECT parent FROM tree_edges WHERE child = id), 0) > 3", None),
        (
            "EXISTS (SELECT 1 FROM edges JOIN nodes p ON p.id = source WHERE target = nodes.id)",
            None,
        ),
    ],
)
def test_the_edge_of_the_file(cli, file, condition, words):
    told = cli("count 12 --where", condition).err, cli("stat add s --sql", condition).err
    assert [(words or "is not stored") in each for each in told] == [bool(words)] * 2
    assert ("is not stored" in cli("count 11 --where", condition).err) == ("20" in condition)


def test_a_text_that_only_sqlite_can_read_is_answered(count, cli, file, monkeypatch):
    monkeypatch.setattr(tree.sqlglot, "parse_one", lambda *_, **__: 1 / 0)
    assert count("height / 2 = 3 - 0") == (18, [tree.UNCHECKED])
    assert cli("sql", "SELECT 5 - 0 AS five")[1:] == ("five\n5\n", f"{tree.UNCHECKED}\n")
    tree.tree_of.cache_clear()


def test_a_long_condition_is_checked_to_its_end(count):
    terms = [f"part_{i} = 100" for i in range(1, 900)]
    size, (notice,) = count(" OR ".join([*terms, "height / 2 = 3"]))
    assert (size, "divides integers" in notice) == (18, True)


def test_a_long_list_costs_each_member_once(count, monkeypatch):
    """To replace one member of a list, sqlglot goes through all the others."""
    replaced, replace = [], tree.exp.Expression.replace

    def counting(node, other):
        replaced.append(node)
        return replace(node, other)

    monkeypatch.setattr(tree.exp.Expression, "replace", counting)
    members = ", ".join(f"{k}, {k} + 1 * 2" for k in range(0, 2000, 4))
    assert count(f"width IN ({members})") == (sum(len(s) % 2 == 0 for s in LEVEL), [])
    assert len(replaced) < 10


def test_a_function_that_keeps_no_pile_beside_sage(count, monkeypatch):
    assert count(lambda pile: False) == (0, [])
    monkeypatch.setitem(sys.modules, "sage", types.ModuleType("sage"))
    assert "list(pile)" in count(lambda pile: False)[1][0]
    assert count(plain.strict) == (15, [])


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda pile: str(pile).isdigit, "Call it"), (lambda pile: (h > 2 for h in pile), "all")],
)
def test_a_function_whose_result_is_always_true_is_refused(count, function, words):
    with pytest.raises(spmdb.UsageError, match=words):
        count(function)


def test_an_endless_collection_is_refused(count, monkeypatch):
    monkeypatch.setattr(spmdb.limits, "PILES_PAST_THE_TOP", 3000)
    with pytest.raises(spmdb.LimitError, match="no end"):
        count([n] for n in itertools.count())
    assert count([[n] for n in range(5000)])[0] == 1
    assert count(spmdb.lattice(0, 25, model="dominance"))[0] == 77


def test_a_stored_statistic_of_ones_and_zeros_is_a_truth_value(cli, file):
    assert cli("stat add tall --sql height>3").status == 0
    assert "Write NOT" in cli("count 6 --where ~tall").err
    assert "Write OR" in cli("count 6 --where", "tall || width > 3").err


@pytest.mark.parametrize(
    ("levels", "is_told"),
    [("a.level = 3 AND b.level = 4", True), ("a.level = 4 AND b.level = 4", False)],
)
def test_two_tables_of_different_levels(cli, grown, levels, is_told):
    query = f"SELECT count(*) FROM nodes a, nodes b WHERE {levels} AND spm_reaches(a.pile, b.pile)"
    assert ("levels 3 to 4" in cli("sql --db", grown(6, "dominance"), query).err) == is_told
