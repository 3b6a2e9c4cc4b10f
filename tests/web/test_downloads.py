"""The site's CSV is whole, or is refused."""

import csv
import re
import shutil

import httpx
import pytest
from helpers import query, start
from serving import served

from spmdb import limits
from spmdb.web import downloads, site

ENDLESS = "(WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) SELECT max(i) FROM n)"


@pytest.fixture(scope="module")
def path(grown, tmp_path_factory):
    return shutil.copy(grown(25), tmp_path_factory.mktemp("downloads") / "spm.db")


def rows_of(response):
    assert response.status_code == 200, response.text
    return [tuple(row) for row in csv.reader(response.text.splitlines())]


def as_texts(rows):
    return [tuple("" if value is None else str(value) for value in row) for row in rows]


@pytest.mark.parametrize(
    ("page", "sql"),
    [
        ("nodes.csv", "SELECT * FROM nodes"),
        ("nodes.csv?_size=5&_next=70&_stream=on&_facet=level", "SELECT * FROM nodes"),
        ("nodes.csv?_col=pile&level__gt=3", "SELECT id, pile FROM nodes WHERE level > 3"),
        ("nodes.csv?_where=pile+!%3D+' limit '&_sort_desc=id", "SELECT * FROM nodes ORDER BY -id"),
        ("level_edges.csv?label=1", "SELECT * FROM pile_edges WHERE label = 1"),
        ("tagged_nodes.csv?x_tag__lt=2", "SELECT * FROM tagged_nodes WHERE x_tag = 1"),
        (
            "edges.csv?_labels=on&_size=max",
            "SELECT source, source_pile, label, target, target_pile FROM pile_edges ORDER BY 1, 3",
        ),
    ],
)
def test_a_table_is_whole(get, path, page, sql):
    found, wanted = rows_of(get(f"/spm/{page}"))[1:], as_texts(query(path, sql))
    assert len(wanted) > downloads._PAGE
    assert found == wanted if "ORDER" in sql else sorted(found) == sorted(wanted)


def test_a_row_a_recipe_and_no_rows(get):
    assert rows_of(get("/spm/edges/26,1.csv")) == [("source", "label", "target"), ("26", "1", "27")]
    assert rows_of(get("/spm/edges/26,1.csv", _header="off")) == [("26", "1", "27")]
    assert rows_of(get("/spm/tags.csv", k=99)) == [("node", "kind", "k")]
    assert rows_of(get("/spm/tags.csv", k=99, _header="off")) == []
    found = get("/spm/the-inf-of-two-piles.csv", first_pile="3 2 1", second_pile="7 2")
    assert rows_of(found) == [("pile",), ("[6,2,1]",)]


def test_a_query_or_a_level_is_whole_up_to_the_limit_and_refused_past_it(get, monkeypatch):
    monkeypatch.setattr(limits, "VISITORS_ROWS", 2001)
    sql = "SELECT id FROM nodes WHERE id + 0 < :n"
    assert rows_of(get("/spm.csv", sql=sql, n=2001))[1:] == [(str(n),) for n in range(2001)]
    assert len(rows_of(get("/level/30.csv"))) == 1 + 1016
    for page, command in (
        (get("/spm.csv", sql=sql, n=2002), "spmdb sql"),
        (get("/level/40.csv", where="width > 1"), "spmdb list 40 --where"),
    ):
        assert (page.status_code, command in page.text, "2,001" in page.text) == (400, True, True)


def test_an_error_is_a_page_and_not_a_file(get, path, monkeypatch):
    for page, status, cause in (
        (get("/spm/nothing.csv"), 404, "Table not found"),
        (get("/spm/nodes.csv", level="1/2"), 400, "is not a number"),
        (get("/spm.csv", sql="SELECT spm_from_id(5 - id) FROM nodes"), 400, "not -1"),
        (get("/spm.csv", sql="DELETE FROM tags"), 400, "read-only"),
        (get("/level/9.csv", where="strct"), 400, "nearest names"),
    ):
        assert (page.status_code, cause in page.text) == (status, True), page.text
        assert "content-disposition" not in page.headers
    monkeypatch.setitem(site._SETTINGS, "sql_time_limit_ms", 100)
    with served(path) as hurried:
        assert "takes longer than" in hurried("/spm.csv", sql=f"SELECT {ENDLESS}").text


def test_an_error_midway_fails_the_download(path):
    process = start("browse --port 0 --db", path)
    address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        with pytest.raises(httpx.RemoteProtocolError):
            client.get("/spm/nodes.csv", params={"_where": "spm_from_id(1500 - id) NOT NULL"})
        assert "failed" in process.stderr.readline()
        assert client.get("/spm/levels.csv").status_code == 200
