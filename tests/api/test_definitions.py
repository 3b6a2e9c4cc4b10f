"""Each way to define a statistic gives the right values, refuses, or gives a notice."""

import gc
import math
import os
import shutil
from collections import Counter
from fractions import Fraction
from functools import partial
from pathlib import Path

import brute
import pytest
from brute_family import Brute
from helpers import query

import spmdb
from spmdb import Pile, StatisticError


@pytest.fixture
def dominance(grown):
    """spm.db in the current folder, with all partitions to level 14."""
    shutil.copy(grown(14, "dominance"), "spm.db")
    return Brute("dominance").ids(14)


def stored(name):
    return dict(query("spm.db", f"SELECT id, {name} FROM stat_{name}"))


def falls(s):
    return sum(i * column for i, column in enumerate(s))


def test_a_finite_pile_equals_its_columns():
    pile = Pile([2, 1])
    assert [pile == each for each in ([2, 1], (2, 1), [2, 1, 0], [1, 2], "2,1")] == [
        *(True, True, False, False, False)
    ]
    assert (pile == [2, 1], pile != [2, 1], Pile() == [], {(2, 1): 5}[pile]) == (
        True,
        False,
        True,
        5,
    )
    assert spmdb.chi(pile) not in ([2, 1], list(spmdb.chi(pile)), pile)
    assert len({pile, Pile(pile, "dominance"), spmdb.chi(pile)}) == 3


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("return 1 if mu == [1] * len(mu) else 0", lambda s: int(set(s) <= {1})),
        (
            "from fractions import Fraction as F; return sum(F(x * x - x, 2) for x in mu) + F(0)",
            lambda s: sum(x * (x - 1) // 2 for x in s),
        ),
        ("from tools import parts; return 2 * parts(mu)", lambda s: 2 * len(s)),
    ],
)
def test_a_function_written_for_sagemath(dominance, body, rule):
    Path("work").mkdir()
    Path("work/tools.py").write_text("def parts(mu):\n    return len(mu)\n")
    Path("work/mine.py").write_text(f"def statistic(mu):\n    {body}\n")
    spmdb.add_statistic("spm.db", "s", "work/mine.py:statistic", to=8)
    assert repr(stored("s")) == repr({n: rule(s) for s, n in dominance.items() if sum(s) <= 8})


def test_a_helper_is_part_of_the_source_and_is_never_stale(file):
    for folder, factor in (("a", 1), ("b", 10)):
        Path(folder).mkdir()
        Path(folder, "tools.py").write_text(f"FACTOR = {factor}\n")
        Path(folder, "mine.py").write_text("import tools\nf = lambda p: tools.FACTOR * p.level\n")
        spmdb.add_statistic(file, folder, f"{folder}/mine.py:f", to=2)
    assert (stored("a")[2], stored("b")[2]) == (2, 20)
    with spmdb.Database(file) as db:
        assert "FACTOR = 10" in db.statistics()[1].source


@pytest.mark.parametrize(
    ("name", "text", "said", "not_said"),
    [
        ("m.sage", "def f(mu): return sum(x^2 for x in mu)", "preparser", "Stored"),
        ("m.py", "def f(mu): return len(mu.corners())", "Partition(list(pile))", "empty pile"),
        ("m.py", "def f(mu): return undefined", "NameError", "empty pile"),
        ("m.py", "def f(mu): return max(mu)", "The empty pile needs a value", "coalesce"),
        ("m.py", "import sys\ndef f(mu): sys.exit(0)", "[]: it called sys.exit(0)", "Stored"),
        ("m.py", "import sys\nsys.exit()", "cannot be run: it called sys.exit()", "Stored"),
    ],
)
def test_a_failure_names_its_own_cause(cli, file, name, text, said, not_said):
    Path(name).write_text(text)
    outcome = cli(f"stat add s --python {name}:f")
    assert (bool(outcome.status), said in outcome.err, not_said in outcome.err) == (
        True,
        True,
        False,
    )


def test_a_true_fraction_is_not_rounded(file):
    with pytest.raises(StatisticError, match=r"\[1\]: 1/2 is a fraction"):
        spmdb.add_statistic(file, "s", lambda pile: Fraction(pile.level, 2))


def typed(text):
    """A function with no source, as at a prompt."""
    return eval(text, {"partial": partial})


@pytest.mark.parametrize(
    "form",
    [
        "lambda p: max(p, default=0) > {}",
        "lambda p: any(x > {} for x in p)",
        "lambda p, t={}: p.height > t",
        "(lambda t: lambda p: p.height > t)({})",
        "partial(lambda t, p: p.height > t, {})",
    ],
)
def test_functions_with_no_source_are_told_apart(file, form):
    spmdb.add_statistic(file, "tall", typed(form.format(9)), to=3)
    with pytest.raises(StatisticError, match="another definition"):
        spmdb.add_statistic(file, "tall", typed(form.format(8)))
    assert spmdb.add_statistic(file, "tall", typed(form.format(9)), to=4) == [4]


def test_the_weak_hash_of_an_old_release_is_trusted_only_if_every_value_agrees(file, monkeypatch):
    from spmdb.statistics.definitions import function

    with monkeypatch.context() as old:
        sources_of = function.sources_of
        old.setattr(function, "sources_of", lambda f: sources_of(f)[1:])
        spmdb.add_statistic(file, "s", typed("lambda p: p.id == 100"), to=11)
    with pytest.raises(StatisticError, match="other values"):
        spmdb.add_statistic(file, "s", typed("lambda p: p.id == 99"))
    assert spmdb.add_statistic(file, "s", typed("lambda p: p.id == 100")) == [12]
    assert spmdb.verify(file).unproved == ("s",)


@pytest.mark.parametrize(
    ("window", "key"),
    [("PARTITION BY level, width", lambda s: (sum(s), len(s))), ("", sum)],
)
def test_a_window_sees_its_whole_level(dominance, small, window, key):
    spmdb.add_statistic("spm.db", "s", sql=f"count(*) OVER ({window})", to=12)
    spmdb.add_statistic("spm.db", "s", sql=f"count(*) OVER ({window})")
    sizes = Counter(map(key, dominance))
    assert stored("s") == {node: sizes[key(s)] for s, node in dominance.items()}


BIG = 2**57


@pytest.mark.parametrize(
    ("expression", "rule"),
    [
        ("1 << falls", lambda s: 1 << falls(s)),
        (f"CAST(falls * {BIG} AS INTEGER)", lambda s: falls(s) * BIG),
        (f"(falls * {BIG}) & 1", lambda s: 0),
        (f"nodes.falls * {BIG} % 7", lambda s: falls(s) * BIG % 7),
        (f"falls * {BIG} + 1 > falls * {BIG}", lambda s: 1),
        (f"(falls * {BIG} + 1 - falls * {BIG}) * 0.5", lambda s: 0.5),
        (
            f"CASE WHEN width THEN falls ELSE 1 END * {BIG} | 1",
            lambda s: (falls(s) if s else 1) * BIG | 1,
        ),
        (f"(abs(falls) * {BIG}) >> 57", falls),
        (f"(max(falls) OVER (PARTITION BY id) * {BIG}) >> 57", falls),
        (
            "(id * 6364136223846793005 + 1) % 1000",
            lambda s: (Pile(s, "dominance").id * 6364136223846793005 + 1) % 1000,
        ),
        (
            "(WITH RECURSIVE f(n, v) AS (SELECT 0, 1 UNION ALL SELECT n + 1, v * (n + 1) FROM f "
            "WHERE n < falls) SELECT max(v) % 1009 FROM f)",
            lambda s: math.factorial(falls(s)) % 1009,
        ),
        ("CAST(pow(2, falls) AS INTEGER)", lambda s: 2 ** falls(s)),
        (
            "CAST(replace(trim(pile, '[]'), ',', '00') AS INTEGER)",
            lambda s: int("00".join(map(str, s)) or 0),
        ),
    ],
)
def test_no_overflow_is_stored(cli, dominance, expression, rule):
    outcome = cli("stat add s --db spm.db --sql", expression)
    values = stored("s")
    assert (outcome.status, "it goes past 64 bits" in outcome.err) == (1, True)
    assert values == {node: rule(s) for s, node in dominance.items() if node in values} != {}


@pytest.mark.parametrize(
    "expression",
    [
        "nodes.height * width * falls + id > 5",
        "1 << width",
        "CAST(height * 1.5 AS INTEGER) & 3",
        "CASE WHEN width > 0 THEN falls * 1.0 / width ELSE 0 END",
        "(SELECT coalesce(sum(value * value), 0) FROM json_each(pile))",
        "rank() OVER (ORDER BY falls) * width",
        "exp(falls)",
        "'w' || width",
        "spm_column(pile, 2) * height",
    ],
)
def test_plain_arithmetic_gets_no_notice(cli, dominance, expression):
    outcome = cli("stat add s --db spm.db --sql", expression)
    assert (outcome.status, outcome.err.startswith("Stored s on levels 0 to 14")) == (0, True)


def test_a_qualified_name_is_no_float(cli, file):
    assert "remainder" in cli("stat add half --sql", "nodes.height / 2").err
    assert "remainder" in cli("stat add mixed --sql", "height / 2 + 0.5").err
    outcome = cli("stat add s --sql", f"(nodes.height * {2**62}) % 7")
    assert (outcome.status, "for [2]: it goes past 64 bits" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("expression", "summary"),
    [
        ("width", "integers from 0 to 5"),
        ("0", "integers, all 0"),
        ("'w' || width", "texts from 'w0' to 'w5'"),
        ("iif(id, height / 2.0, 0)", "integers, all 0, and floats from 0.5 to 6.0"),
    ],
)
def test_the_closing_line_says_what_was_stored(cli, file, expression, summary):
    assert cli("stat add s --sql", expression).err.endswith(f"in the table stat_s: {summary}.\n")


def test_infinite_piles_export_no_statistics(cli, file):
    cli("stat add below")
    outcome = cli("export --interval inf,3 inf,2,1 --rows nodes --stat below -o n.csv")
    assert (outcome.status, "finite piles" in outcome.err, Path("n.csv").exists()) == (
        2,
        True,
        False,
    )


def test_one_integer_among_floats_makes_a_column_of_floats(file):
    pytest.importorskip("pandas")
    spmdb.add_statistic(file, "ratio", lambda pile: pile.height / pile.width if pile else 0, to=5)
    spmdb.add_statistic(file, "long", lambda pile: 0.5 if pile else 2**53 + 1, to=5)
    with spmdb.Database(file) as db:
        for frame in (
            db.lattice(to=5).to_pandas("nodes", statistics=["ratio", "long"]),
            db.sql("SELECT * FROM stat_ratio JOIN stat_long USING (id) WHERE id < 15").to_pandas(),
        ):
            assert (frame["ratio"].dtype, frame["long"][0]) == (float, 2**53 + 1)
            assert list(frame["ratio"]) == [s[0] / len(s) if s else 0 for s in brute.ids(5)]


def test_a_result_keeps_its_database_alive(file):
    pytest.importorskip("pandas")
    result = spmdb.Database(file).sql("SELECT id FROM nodes")
    rows = iter(spmdb.Database(file).sql("SELECT spm_id(pile) FROM nodes ORDER BY id"))
    gc.collect()
    assert sorted(result.to_pandas()["id"]) == [node for (node,) in rows] == list(range(136))


def test_close_leaves_no_connection_of_an_export_open(file):
    def handles():
        links = (path.resolve() for path in Path("/proc/self/fd").iterdir())
        return sum(link == Path(os.path.realpath(file)) for link in links)

    gc.disable()
    try:
        with spmdb.Database(file) as db:
            db.lattice(to=12).export("edges.csv")
            assert handles() > 1
        assert handles() == 0
    finally:
        gc.enable()


WANTED = 100


def by_closure(node):
    return lambda pile: pile.id == node


def by_list(node):
    nodes = [node]
    return lambda pile: any(pile.id == each for each in nodes)


def by_default(node):
    return lambda pile, wanted=node: pile.id == wanted


def by_global(node):
    globals()["WANTED"] = node
    return lambda pile: is_wanted(pile)


def is_wanted(pile):
    return pile.id == WANTED


@pytest.mark.parametrize("make", [by_closure, by_list, by_default, by_global])
def test_one_text_with_other_outside_values_must_agree_on_every_pile(file, small, make):
    spmdb.add_statistic(file, "s", make(90), to=11)
    with pytest.raises(StatisticError, match="other values"):
        spmdb.add_statistic(file, "s", make(91))
    spmdb.add_statistic(file, "late", make(130), to=11)
    assert spmdb.add_statistic(file, "late", make(131)) == [12]
    with spmdb.Database(file) as db:
        assert [pile.id for pile in db.lattice(to=12).where("late")] == [131]
