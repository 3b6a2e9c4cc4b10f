"""The pages of a pile, a level and a statistic, against partitions made from their definition."""

import html
import re
import shutil
from collections import Counter
from pathlib import Path
from urllib.parse import urlencode

import pytest
from helpers import query
from serving import served

import spmdb
from spmdb.web import site

ENDLESS = "(WITH RECURSIVE n(i) AS (SELECT width UNION SELECT i + 1 FROM n) SELECT max(i) FROM n)"
WORDS = ["it's", "-inf", "²", "<b>"]


def partitions(n, most):
    if not n:
        yield ()
    for first in range(min(n, most), 0, -1):
        yield from ((first, *rest) for rest in partitions(n - first, first))


def durfee(s):
    return sum(part >= i for i, part in enumerate(s, 1))


def word(s):
    return WORDS[len(s) % 4]


@pytest.fixture(scope="module")
def path(grown, tmp_path_factory):
    path = Path(shutil.copy(grown(12, "dominance"), tmp_path_factory.mktemp("pages") / "d.db"))
    spmdb.add_statistic(path, "word", word, description="A word of mine.")
    spmdb.add_statistic(path, "far", lambda s: float("-inf") if len(s) % 2 else 0.1 + 0.2)
    return path


def piles_in(page, section):
    text = re.search(rf'<section id="{section}".*?</section>', page.text, re.DOTALL)[0]
    found = re.findall(r'href="/pile/([0-9,]+)"', text)
    return [spmdb.Pile(each, "dominance").columns for each in found]


def test_a_piles_page_keeps_links_apart_and_has_the_statistics(get):
    page = get("/pile/4,2,1,1")
    assert piles_in(page, "successors") == [(3, 3, 1, 1), (4, 1, 1, 1, 1)]
    assert piles_in(page, "predecessors") == [(5, 1, 1, 1), (4, 2, 2)]
    assert piles_in(page, "links") == [(3, 2, 1, 1), (5, 2, 1, 1)]
    assert re.search(r'self_conjugate</a></th><td class="count">1<', page.text)
    assert not re.search("n_tag|parallel_steps", page.text)


def test_a_level_takes_a_condition(get):
    page = get("/level/10", where="strict AND width <= 3", by="durfee")
    wanted = [s for s in partitions(10, 10) if len(set(s)) == len(s) <= 3]
    assert piles_in(page, "piles") == wanted
    if shutil.which("dot"):
        assert sorted(piles_in(page, "diagram")) == sorted(wanted)
    assert "No pile meets" in get("/level/10", where="width > 10").text
    assert "drops the remainder" in get("/level/10", where="height / width = 1").text
    for where, cause in (("strct", "nearest names"), ("1; DELETE FROM tags", "SQL error")):
        page = get("/level/10", where=where)
        assert (page.status_code, cause in page.text) == (400, True)


@pytest.mark.parametrize(
    ("name", "value"), [("durfee", durfee), ("word", word), ("far", lambda s: len(s) % 2)]
)
def test_each_count_of_a_statistic_leads_to_its_piles(get, name, value):
    assert f'href="/statistic/{name}"' in get("/").text
    page = get(f"/statistic/{name}")
    assert piles_in(page, "piles") == list(partitions(7, 7))
    cells = re.findall(r'href="(/level/6\?where=[^"]+)">(\d+)<', page.text)
    wanted = Counter(map(value, partitions(6, 6)))
    assert sorted(int(count) for _, count in cells) == sorted(wanted.values())
    for address, count in cells:
        found = piles_in(get(html.unescape(address)), "piles")
        assert (len(found), len(set(map(value, found)))) == (int(count), 1)


def test_a_statistic_is_described_or_refused(get):
    assert "A word of mine." in get("/statistic/word").text
    assert "Part number 2" in get("/statistic/part_2").text
    assert 'id="ranges"' in get("/statistic/falls").text
    assert {get(f"/statistic/{name}").status_code for name in ("no", "parallel_steps")} == {404}


def test_a_condition_is_stopped_at_the_time_limit(path, monkeypatch):
    monkeypatch.setitem(site._SETTINGS, "sql_time_limit_ms", 200)
    with served(path) as get:
        for level, where in ((5, ENDLESS), (100, "crank > 3")):
            page = get(f"/level/{level}", where=where)
            assert (page.status_code, "takes longer than" in page.text) == (400, True)


def test_the_tables_have_the_name_of_the_model_and_keep_their_former_addresses(get):
    assert '"/spm' not in get("/").text + get("/dominance").text + get("/level/3").text
    assert "<title>dominance: nodes" in get("/dominance/nodes").text
    for name in ("dominance", "spm"):
        (row,) = get(f"/{name}/nodes.json", pile="1^3", _shape="array").json()
        assert row["id"] == 6
        asked = get(f"/{name}.json", sql="SELECT spm_stat(pile, 'durfee') FROM nodes ORDER BY id")
        wanted = [[durfee(s)] for n in range(13) for s in partitions(n, n)]
        assert asked.json()["rows"] == wanted


def test_a_page_advises_no_flag(file):
    with served(file) as get:
        for page in (get("/pile/1,1,1"), get("/spm/nodes", pile="1,1,1")):
            assert "is ice:2" in page.text
            assert "--model" not in page.text


def test_digits_that_are_no_number_are_a_text(get, path):
    for value, status in (("²", 400), ("9" * 5000, 200)):
        assert get("/dominance/nodes", height__gt=value).status_code == status
    found = get("/dominance/stat_word.json", word__gte="²", _size="max").json()["rows"]
    assert len(found) == query(path, "SELECT count(*) FROM stat_word WHERE word = '²'")[0][0] > 0


def test_an_infinite_float_is_no_formula(get):
    rows = get("/dominance.csv", sql="SELECT -1e999, '-inf+A1'").text.splitlines()
    assert rows[1] == "-inf,'-inf+A1"


@pytest.mark.parametrize(
    "address",
    [
        '/dominance?sql=SELECT+count(*)+FROM+nodes+WHERE+"durfee">2',
        "/dominance/nodes?durfee__gt=2",
        "/dominance/nodes?durfee__contains=1",
        '/dominance/nodes?_where="durfee">2',
    ],
)
def test_an_unknown_quoted_name_gets_its_notice(get, address):
    assert "write spm_stat(pile, 'durfee')" in html.unescape(get(address).text)


def test_a_pattern_means_the_same_as_on_the_command_line(get, path):
    statement = r"SELECT count(*) FROM nodes WHERE level = 12 AND pile REGEXP '^\[[[:digit:]],'"
    with spmdb.Database(path) as db:
        assert list(db.sql(statement)) == [(73,)]
    assert get(f"/dominance.json?{urlencode({'sql': statement})}").json()["rows"] == [[73]]
