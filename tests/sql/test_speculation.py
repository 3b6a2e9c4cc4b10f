"""An extra evaluation of a user's SQL calls no function of theirs, and never changes an answer."""

import math
import sqlite3
from collections import Counter

import pytest
from brute_family import Brute

import spmdb
from spmdb.sets import rim
from spmdb.sql import arithmetic, kinds, querier, statements, tree

LEVEL = Brute("dominance").level(12)
COLLATZ = """(WITH RECURSIVE c(x) AS (SELECT {} UNION ALL
    SELECT iif(x & 1, 3 * x + 1, x >> 1) FROM c WHERE x != 1) SELECT count(*) FROM c)"""
"""The length of an orbit. It has no end for 0."""


def orbit_length(x):
    return 1 if x == 1 else 1 + orbit_length(3 * x + 1 if x % 2 else x // 2)


def part(s, i):
    return (*s, *[0] * i)[i - 1]


@pytest.fixture(params=["scan", "graph"])
def dominance(request, monkeypatch):
    """A database with no file, whose conditions all go one way."""
    most = 10**6 if request.param == "graph" else 0
    monkeypatch.setattr(rim.RimSearch, "_most_states", lambda *_: most)
    return spmdb.Database(model="dominance")


def recording(database, name, function):
    """Register a function, and return the list of the arguments that it gets."""
    calls = []

    def call(*arguments):
        calls.append(arguments)
        return function(*arguments)

    database.create_function(name, call)
    return calls


def test_a_name_that_only_the_corrected_arithmetic_makes_is_no_error(dominance):
    middle = dominance.lattice(12).where("spm_stat(pile, 'part_' || ((width+1)/2)) = 2")
    assert list(middle) == [s for s in LEVEL if part(s, (len(s) + 1) // 2) == 2]


def test_a_statistic_with_such_a_name_is_stored_and_continued(file):
    median = "spm_stat(pile, 'part_' || (width/2 + 1))"
    assert spmdb.add_statistic(file, "median", sql=median, to=5) == [*range(6)]
    assert spmdb.add_statistic(file, "median", sql=median) == [*range(6, 13)]
    assert spmdb.Database(file).statistic("median", "5,4,2") == 4


def test_a_function_is_not_tried_on_a_width_of_zero():
    database = spmdb.Database(model="dominance")
    database.create_function("ratio", lambda a: 12 / a)
    assert database.lattice(54).where("ratio(width) > 2").size == 4932


@pytest.mark.parametrize(
    ("conditions", "holds", "seen"),
    [
        (["f(width) > 2"], lambda s: len(s) > 2, len),
        (["f(height / 2) = 2"], lambda s: s[0] // 2 == 2, lambda s: s[0] // 2),
        (["f(dyson_rank % 3) = 1"], lambda s: math.fmod(s[0] - len(s), 3) == 1, None),
        (["smallest > 2 AND f(smallest) < 6"], lambda s: 2 < s[-1] < 6, min),
        (["f(n_tag) = 1"], lambda s: False, lambda s: None),
        (["f(width) = 3 AND crank > -99"], lambda s: len(s) == 3, len),
        (["width * 1.0 / f(width - 1) > 0"], lambda s: len(s) > 1, lambda s: len(s) - 1),
    ],
)
@pytest.mark.usefixtures("small")
def test_a_function_sees_only_values_that_piles_have(dominance, conditions, holds, seen):
    calls = recording(dominance, "f", lambda x: x)
    assert list(dominance.lattice(12)._where_all(conditions)) == list(filter(holds, LEVEL))
    seen = seen or (lambda s: int(math.fmod(s[0] - len(s), 3)))
    assert {repr(x) for (x,) in calls} <= {repr(seen(s)) for s in LEVEL}


def test_watching_the_arithmetic_makes_no_call_and_still_gives_its_notice(dominance, caplog):
    calls = recording(dominance, "comb", math.comb)
    subset = dominance.lattice(12).where("comb(height/2, 2) + 1 > 3")
    assert subset.size == sum(math.comb(s[0] // 2, 2) > 2 for s in LEVEL)
    assert Counter(calls) == Counter((height // 2, 2) for height in range(1, 13))
    (notice,) = caplog.messages
    assert "drops the remainder" in notice


def test_plain_arithmetic_on_a_function_gets_no_notice(dominance, caplog):
    dominance.create_function("f", abs)
    assert dominance.lattice(12).where("f(width) % 2 = 0").size == 40
    assert caplog.messages == []


@pytest.mark.parametrize("test", ["f(part_2) = 2", f"{COLLATZ.format('part_2')} = 2"])
def test_a_later_condition_that_may_not_return_waits_for_the_earlier(dominance, test):
    calls = recording(dominance, "f", lambda x: x and orbit_length(x))
    subset = dominance.lattice(12).where("part_2 > 0").where(test)
    assert list(subset) == [s for s in LEVEL if part(s, 2) == 2]
    assert (0,) not in calls


def test_a_recursion_is_not_run_with_corrected_numbers(dominance):
    halves = """(SELECT (WITH RECURSIVE c(x) AS (SELECT n UNION ALL SELECT x - 1 FROM c WHERE x)
        SELECT count(*) FROM c) FROM (SELECT height / 2 AS n)) = 3"""
    assert dominance.lattice(12).where(halves).size == sum(s[0] in (4, 5) for s in LEVEL)


def test_a_level_that_is_not_asked_for_causes_no_error(dominance):
    calls = recording(dominance, "f", lambda x: x)
    for condition in ("f(width) > 0", "spm_column('[1]', 12 - width) >= 0"):
        assert dominance.lattice(9, 16).where(condition).at_level(10).size == 42
    assert max(calls) == (10,)


def test_the_rest_of_a_condition_still_spares_a_scan():
    database = spmdb.Database(model="dominance")
    database.create_function("f", lambda x: x)
    assert database.lattice(300).where("f(width) = 2").size == 150
    assert database.lattice(300).where("width < 3 AND f(width) = 2 AND crank > 0").size == 149
    with pytest.raises(spmdb.LimitError, match="cannot use the function f to rule"):
        database.lattice(300).where("f(width) = 2 AND crank > 0")


@pytest.mark.parametrize("name", ["json_mine", "pow"])
def test_a_function_is_not_called_for_a_notice_whatever_its_name(file, name):
    with spmdb.Database(file) as database:
        calls = recording(database, name, lambda *_: 3)
        assert database.sql_notices(f"SELECT id FROM nodes WHERE level = {name}(2, 2)") == []
        assert calls == []
        assert database.lattice(3).where(f"{name}(width, 2) = level").size == 2
        assert sorted(calls) == [(1, 2), (2, 2)]


CHECKS = [
    (arithmetic.WatchedCopy, "may_have_hazard"),
    (arithmetic.WatchedCopy, "hazards"),
    (kinds.KindChecker, "find_notices"),
    (kinds.KindChecker, "__init__"),
    (tree.sqlglot, "parse_one"),
]


@pytest.mark.parametrize(("owner", "name"), CHECKS)
@pytest.mark.parametrize("error", [RuntimeError, spmdb.StatisticError, KeyboardInterrupt])
def test_a_failing_check_costs_no_answer_but_ctrl_c_passes(
    dominance, monkeypatch, owner, name, error
):
    def fail(*_, **__):
        raise error

    tree.tree_of.cache_clear()
    monkeypatch.setattr(owner, name, fail)
    try:
        if error is KeyboardInterrupt:
            with pytest.raises(KeyboardInterrupt):
                len(dominance.lattice(12).where("height / 2 = 3"))
        else:
            assert len(dominance.lattice(12).where("height / 2 = 3")) == 18
    finally:
        tree.tree_of.cache_clear()


def test_a_failing_check_of_a_query_costs_no_answer(file, monkeypatch, caplog):
    monkeypatch.setattr(statements, "ConstantChecker", lambda *_: spmdb.Pile("nonsense"))
    assert list(spmdb.Database(file).sql("SELECT count(*) FROM nodes WHERE level = 7")) == [(9,)]
    assert caplog.messages == [tree.UNCHECKED]


QUESTIONS = [
    lambda db: list(
        db.sql("SELECT abs(\"id\") FROM nodes, pragma_table_info('tags') WHERE level = 13")
    ),
    lambda db: db.lattice(5).where("pow(width, 2) - 0.5 > (SELECT min(id) FROM nodes)").size,
    lambda db: db.sql_notices("SELECT * FROM nowhere") or db.sql("SELECT * FROM nowhere"),
]


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("can_be_kept", [True, False])
def test_ctrl_c_in_any_call_of_the_authorizer_gets_through(
    file, monkeypatch, question, can_be_kept
):
    """A signal may also come as a callback is entered, before any wrapper can keep it."""
    authorize, calls_left = querier._authorize, [0]

    def interrupted(*arguments):
        calls_left[0] -= 1
        if calls_left[0] == 0:
            raise KeyboardInterrupt
        return authorize(*arguments)

    monkeypatch.setattr(querier, "_authorize", interrupted)
    if not can_be_kept:
        monkeypatch.setattr(querier.Querier, "_recording_errors", lambda _, callback: callback)
    for number in range(1, 1000):
        calls_left[0] = number
        with spmdb.Database(file) as database:
            try:
                question(database)
            except KeyboardInterrupt:
                continue
            except spmdb.QueryError as error:
                assert "no such table: nowhere" in str(error)  # noqa: PT017
        break
    assert number > 5
    assert calls_left[0] > 0, "an interrupt was lost"


def test_an_interrupted_statement_inside_a_function_is_ctrl_c(dominance, monkeypatch):
    def interrupted(*_):
        raise querier.SqliteError("interrupted")

    monkeypatch.setattr(querier.Querier, "operate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        len(dominance.lattice(12).where("pow(height, 2) > 3"))


def test_an_error_of_a_users_own_sqlite_stays_theirs(dominance):
    dominance.create_function("f", lambda _: sqlite3.connect(":memory:").execute("nonsense"))
    with pytest.raises(sqlite3.OperationalError, match="syntax"):
        len(dominance.lattice(12).where("f(width)"))
