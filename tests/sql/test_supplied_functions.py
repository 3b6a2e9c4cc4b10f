"""The functions that SQLite leaves to spmdb: REGEXP, and mathematics where a build lacks it."""

import re
import string
from contextlib import closing
from itertools import product

import pytest

import spmdb
from spmdb.sql import querier
from spmdb.sql.mathematics import MATH_FUNCTIONS
from spmdb.sql.patterns import portable
from spmdb.store.driver import SQLITE

VALUES = [None, 0, 1, -1, 2, 7, -7, 2**62 + 1, 2000, 2001, 0.0, 0.5, -2.5, 1e300, -1e999]
VALUES += ["3", " 2.5 ", "1e2", "x", "", b"1"]


@pytest.mark.parametrize("name", MATH_FUNCTIONS)
def test_a_supplied_function_agrees_with_that_of_sqlite(name):
    arity, function = MATH_FUNCTIONS[name]
    with closing(SQLITE.connect(":memory:")) as db:
        if querier._lacks(db, name, arity):
            pytest.skip("this SQLite has nothing to compare with")
        db.create_function("ours", arity, function)
        marks = ", ".join("?" * arity)
        for given in product(VALUES, repeat=arity):
            ours, theirs = db.execute(
                f"SELECT ours({marks}), {name}({marks})", given * 2
            ).fetchone()
            assert (ours, type(ours)) == (theirs, type(theirs)), given


def test_a_function_that_sqlite_lacks_is_supplied(monkeypatch):
    monkeypatch.setitem(MATH_FUNCTIONS, "lacking", MATH_FUNCTIONS["floor"])
    monkeypatch.setitem(MATH_FUNCTIONS, "abs", (1, lambda _: 0))  # SQLite's own must win
    subset = spmdb.Database().lattice(7).where("lacking(height / 2.0) = abs(-3)")
    assert list(subset) == [[7], [6, 1]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("pattern", "matching"),
    [
        ("[[:digit:]]", string.digits),
        ("[^[:alpha:][:punct:][:digit:]]", string.whitespace),
        ("[[:upper:]x-z-]", string.ascii_uppercase + "xyz-"),
        ("[[:space:]]", string.whitespace),
        ("[[]", "["),
        ("[][]", "[]"),
        ("[a&&b]", "a&b"),
        ("[a||~~]", "a|~"),
        ("[+--]", "+,-"),
        (r"[\x41-\x43\]]", "ABC]"),
        (r"\[{1,}", "["),
        ("a{e<=1}|{", "{"),
    ],
)
def test_a_pattern_has_one_meaning_for_both_engines(pattern, matching):
    for engine in (re, pytest.importorskip("regex")):
        found = {c for c in string.printable if engine.fullmatch(portable(pattern), c)}
        assert found == set(matching), engine


@pytest.mark.parametrize("pattern", ["[[:digits:]]", "(", "a{99999999999999999999}"])
def test_a_bad_pattern_is_refused(file, pattern):
    with pytest.raises(spmdb.QueryError, match="not a valid regular expression"):
        list(spmdb.Database(file).sql("SELECT 'a' REGEXP ?", [pattern]))


def test_a_users_function_wins_over_a_supplied_one(file):
    for db in (spmdb.Database(), spmdb.Database(file)):
        db.create_function("regexp", lambda part, text: part in text)
        assert list(db.lattice(7).where("pile REGEXP '[5,'")) == [[5, 2], [5, 1, 1]]
