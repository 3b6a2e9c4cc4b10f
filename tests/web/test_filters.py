"""The site's filters, against Python's own comparisons, on the files that the releases wrote."""

import csv
import html
import io
import json
import operator
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from helpers import query
from serving import released, served

import spmdb
from spmdb.web.cookbook import recipes

ORDERS = {"exact": operator.eq, "not": operator.ne, "lt": operator.lt, "lte": operator.le}
ORDERS |= {"gt": operator.gt, "gte": operator.ge}
STATISTICS = {
    "box": [12, -3, 0, 100, 2**63 - 1, 2**63 - 2],
    "ratio": [0.9, 0.1 + 0.2, 0.3, -1.5, 1e-7, 1e22, 2.0, float("inf")],
    "word": ["12", "007", "7", "0.90", "-3", "1e3", "x, y", "9" * 30],
    "mixed": [12, "12", "1,800", 0.5, "-x", 7, "007"],
    "lower": [3, 4],
    "a__b": [1, 2],
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A released file with statistics in the tables that the releases made, of any mix of types."""
    path = released("format-2", tmp_path_factory.mktemp("filters"))
    with closing(sqlite3.connect(path)) as connection, connection:
        for name, values in STATISTICS.items():
            connection.execute(
                f"CREATE TABLE stat_{name} (id INTEGER PRIMARY KEY REFERENCES nodes (id), "
                f'"{name}" ANY NOT NULL) STRICT'
            )
            rows = enumerate(values * 3)
            connection.executemany(f"INSERT INTO stat_{name} VALUES (?, ?)", rows)
        connection.execute(
            'CREATE VIEW "my view" AS SELECT * FROM nodes JOIN stat_lower USING (id)'
        )
    return path


def column(get, table, name, **fields):
    rows = get(f"/spm/{table}.json", _shape="array", _size="max", _json_infinity=1, **fields).json()
    return sorted(row[name] for row in rows)


@pytest.mark.parametrize("release", ["format-1", "format-2-dominance"])
def test_every_column_of_a_released_file_filters(release):
    path = released(release, Path())
    columns = """SELECT t.name, c.name FROM sqlite_master AS t, pragma_table_info(t.name) AS c
        WHERE t.type IN ('table', 'view')"""
    with served(path) as get:
        for table, name in query(path, columns):
            found = query(path, f'SELECT "{name}" FROM {table} WHERE "{name}" NOT NULL ORDER BY 1')
            for middle in found[len(found) // 2 :][:1]:
                both_sides = {f"{name}__gte": middle[0], name: middle[0]}
                page = get(f"/spm/{table}.json", _size=0, **both_sides).json()
                assert page["filtered_table_rows_count"] == found.count(middle), (table, name)


@pytest.mark.parametrize("name", ["box", "ratio", "word"])
def test_each_operator_compares_as_the_values_do(get, name):
    values, table = sorted(STATISTICS[name] * 3), f"stat_{name}"
    for value in STATISTICS[name]:
        for word, holds in ORDERS.items():
            found = column(get, table, name, **{f"{name}__{word}": value})
            assert found == [each for each in values if holds(each, value)], (word, value)
    two = STATISTICS[name][:2]
    for text in (",".join(map(str, two)), json.dumps(two)):
        assert column(get, table, name, **{f"{name}__in": text}) == sorted(two * 3)
        others = [each for each in values if each not in two]
        assert column(get, table, name, **{f"{name}__notin": text}) == others


def test_patterns_and_other_spellings_of_numbers(get):
    for fields, found in (
        ({"box__contains": "00"}, [100]),
        ({"box__startswith": "-"}, [-3]),
        ({"box__endswith": "2", "box__notblank": 1}, [12]),
        ({"box__like": "1%", "box__notlike": "%0"}, [12]),
        ({"box__glob": "?", "box__notnull": 1}, [0]),
        ({"box__gt": "-.5", "box__lt": "1E2"}, [0, 12]),
        ({"box": " +012"}, [12]),
        ({"box__gt": "9" * 30}, []),
    ):
        assert column(get, "stat_box", "box", **fields) == sorted(found * 3), fields


def test_piles_filter_by_their_columns_and_in_lists(get):
    texts = sorted(str(node.pile) for node in spmdb.lattice(7).nodes())
    with_two = [text for text in texts if 2 in json.loads(text)]
    assert column(get, "nodes", "pile", level=7, pile__arraycontains=2) == with_two
    without = column(get, "nodes", "pile", level=7, pile__arraynotcontains=2)
    assert sorted(with_two + without) == texts
    assert column(get, "nodes", "pile", pile__in="[2, 1], [3]") == ["[2,1]", "[3]"]
    assert column(get, "nodes", "pile", level=3, pile__notin="[2,1]") == ["[3]"]
    (form,) = (f"/spm/{recipe.name}.json" for recipe in recipes() if "upper" in recipe.example)
    assert get(form, upper="6 3 1", lower="5 3 2").json()["rows"]


@pytest.mark.parametrize(
    ("table", "facet"),
    [
        *((f"stat_{name}", {"_facet": name}) for name in STATISTICS if name != "mixed"),
        ("my+view", {"_facet": "lower"}),
        ("infinite_edges", {"_facet": "label", "level": 5}),
        ("fall_kinds", {"_facet": "source_layer"}),
        ("nodes", {"_facet_array": "pile", "level": 5}),
    ],
)
def test_the_link_of_a_facet_finds_as_many_as_it_says(get, table, facet):
    (found,) = get(f"/spm/{table}.json", **facet).json()["facet_results"].values()
    assert len(found["results"]) > 1
    for value in found["results"]:
        assert get(value["toggle_url"]).json()["filtered_table_rows_count"] == value["count"]


def test_a_mixed_column_matches_numbers_and_texts(get):
    for text, values in (("12", [12, "12"]), ("007", [7, "007"]), ("1,800", ["1,800"])):
        rows = get("/spm/stat_mixed.json", mixed=text).json()["rows"]
        assert [value for _, value in rows] == values * 3


@pytest.mark.parametrize("name", ["box", "ratio", "word", "mixed"])
@pytest.mark.parametrize(("sort", "order"), [("_sort", "ASC"), ("_sort_desc", "DESC")])
def test_sorted_pages_give_each_row_once(get, path, name, sort, order):
    expected = query(path, f"SELECT id FROM stat_{name} WHERE id != 1 ORDER BY {name} {order}, id")
    seen, address = [], f"/spm/stat_{name}.json?{sort}={name}&_size=2&id__not=1"
    while address and len(seen) <= len(expected):
        page = get(address).json()
        seen += [(node,) for node, _ in page["rows"]]
        address = page["next_url"]
    assert seen == expected


def test_the_page_its_csv_and_its_sql_agree(get):
    page = get("/spm/stat_box", box=12).text
    assert "3 rows" in page
    link = html.unescape(re.search(r'href="/spm(\?sql=[^"]*)"', page)[1])
    assert get(f"/spm.json{link}").json()["rows"] == [[0, 12], [6, 12], [12, 12]]
    assert get("/spm/stat_box.csv", box=12, _stream=1).text.split() == [
        *("id,box", "0,12", "6,12", "12,12")
    ]


def test_a_download_guards_formulas_as_the_command_does(get, path, cli):
    texts = ["=1+1", " -A1", "'-q", "@a,b", '="x"\n=y', 'a",=b', "-2.5", "", "+" + "é" * 200]
    cells = ", ".join("'{}' AS c{}".format(t.replace("'", "''"), n) for n, t in enumerate(texts))
    statement = f"SELECT {cells}, -5 AS '=n', -1e-9 AS small, NULL AS nothing_"
    ours = list(csv.reader(io.StringIO(cli("sql --format csv --db", path, statement).out)))
    assert ours[1][:3] == ["'=1+1", "' -A1", "''-q"]
    for fields in ({}, {"_dl": 1}):
        download = get("/spm.csv", sql=statement, **fields).text
        assert list(csv.reader(io.StringIO(download))) == ours
    assert "4,'-x" in get("/spm/stat_mixed.csv", _stream=1).text
    assert get("/spm.json", sql=statement).json()["rows"][0][:9] == texts


def test_a_number_that_meets_texts_is_matched_or_gets_a_notice(cli, file):
    spmdb.add_statistic(file, "word", lambda pile: str(pile.width))
    sql = "SELECT count(*) FROM stat_word WHERE "
    with served(file) as get:
        assert "holds texts" not in get("/spm", sql=sql + "word = :x", x="3").text
        assert "holds texts" in get("/spm", sql=sql + ":x = word", x="3").text
    assert "holds texts" in cli("sql -p x=3", sql + "word = :x").err
    cast = cli("sql -p x=3", sql + "word = CAST(:x AS TEXT)")
    wanted = query(file, "SELECT count(*) FROM nodes WHERE width = 3")[0][0]
    assert (int(cast.out.split()[-1]), cast.err) == (wanted, "")


def test_a_visitors_own_sql_gets_the_rows_of_the_command(get, path):
    for sql, value, literal in (
        ("SELECT count(*) FROM nodes WHERE :v IN (SELECT value FROM json_each(pile))", "2.0", "2"),
        ("SELECT count(*) FROM stat_word WHERE `word` = :v", "12", "'12'"),
    ):
        ((wanted,),) = query(path, sql.replace(":v", literal))
        assert get("/spm.json", sql=sql, v=value).json()["rows"] == [[wanted]] != [[0]]


def test_a_mistyped_list_is_refused(get):
    response = get("/spm/nodes", level__in="[1")
    assert (response.status_code, "is not a list" in response.text) == (400, True)
