"""The SQL page, the recipes and the comparison of two piles: their answers and their errors."""

import html
import re
import shutil
from itertools import product

import brute
import pytest
from serving import released, served

import spmdb
from spmdb.model.family import model_named
from spmdb.web import site
from spmdb.web.cookbook import recipes_for


@pytest.fixture(scope="module")
def path(grown, tmp_path_factory):
    path = shutil.copy(grown(12), tmp_path_factory.mktemp("questions") / "spm.db")
    spmdb.add_statistic(path, "ratio", lambda pile: len(pile) / 4)
    spmdb.add_statistic(path, "word", lambda pile: str(len(pile)))
    return path


def error_on(page):
    return html.unescape(re.search(r'<p class="message-error">(.*?)</p>', page.text, re.DOTALL)[1])


@pytest.mark.parametrize(
    "condition",
    [
        "ratio < :x",
        "r.ratio\n  <\n :x",
        ":x > ratio",
        "ratio + 0 BETWEEN 0 AND :x AND ratio != :x",
        "ratio /* a comment */ < :x AND ':x' = ':' || 'x'",
        "0.25 * word < :x",
        "min(ratio, :x) != :x",
    ],
)
def test_a_parameter_is_a_number_in_any_statement(get, ask, path, condition):
    tables = "stat_ratio AS r JOIN stat_word USING (id)"
    sql = f"SELECT count(*) AS n FROM {tables} WHERE {condition}"
    wanted = [{"n": sum(len(s) < 2 for s in brute.up_to(12))}]
    for text in ("0.5", ".5", "5e-1"):
        assert get("/spm.json", sql=sql, x=text, _shape="array").json() == wanted
        assert ask("sql --db", path, sql, "-p", f"x={text}") == wanted


@pytest.mark.parametrize(
    "address",
    [
        *(f"stat_ratio?ratio__lt={text}" for text in ("1/2", "0,5", "")),
        "stat_ratio?RATIO=half",
        "stat_ratio?ratio__notin=1,1/2",
        "nodes?level__lte=abc",
        "tagged_nodes?x_tag__not=X2",
        "fall_kinds?source_layer__gt=one",
    ],
)
def test_a_filter_on_numbers_refuses_another_text(get, address):
    page = get(f"/spm/{address}")
    assert (page.status_code, "is not a number" in error_on(page)) == (400, True)


def test_a_text_for_a_number_in_ones_own_sql_gets_a_notice(get):
    page = get("/spm", sql="SELECT count(*) FROM stat_ratio WHERE ratio < :x", x="1/2")
    assert "'1/2' is not a number" in html.unescape(page.text)
    assert get("/spm/stat_word", word__lt="1/2").status_code == 200


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT spm_inf('1,1,1', '2,1')",
        "SELECT len(pile) FROM nodes",
        "SELECT durfee FROM nodes",
        "SELECT spm_from_id(90 - id) FROM nodes",
        "SELECT 1; SELECT 2",
        "SELEC 1",
        "DELETE FROM tags",
    ],
)
def test_the_sql_page_says_what_the_command_says(get, cli, path, sql):
    page = get("/spm", sql=sql)
    assert page.status_code == 400
    said = cli("sql --db", path, sql).err.partition("Use --model")[0]  # the site has no flags
    assert f"Error: {error_on(page)}\n" == said
    assert f">{sql}</textarea>" in html.unescape(page.text)


def test_a_slow_query_keeps_its_editor(path, monkeypatch):
    monkeypatch.setitem(site._SETTINGS, "sql_time_limit_ms", 100)
    sql = "WITH RECURSIVE n(i) AS (SELECT :start UNION SELECT i + 1 FROM n) SELECT max(i) FROM n"
    with served(path) as get:
        page = get("/spm", sql=sql, start=7)
    assert "took too long" in error_on(page)
    assert (f">{sql}</textarea>" in page.text, 'name="start" value="7"' in page.text) == (
        True,
        True,
    )


def test_a_level_must_be_a_whole_number(get):
    for text in ("abc", "-1", "2.5", "1e1"):
        for page in (
            get("/spm/piles-with-distinct-parts", level=text),
            get("/spm/piles-with-distinct-parts.csv", level=text),
            get(f"/level/{text}"),
            get("/level", level=text),
        ):
            assert f"a whole number, 0 or more, not '{text}'" in error_on(page)
    assert "Give a value for pile" in error_on(get("/spm/the-falls-out-of-a-pile", pile=""))
    assert get("/level", level=" 7").headers["location"] == "/level/7"


@pytest.mark.parametrize(("top", "model"), [(0, "spm"), (10, "spm"), (5, "dominance")])
def test_a_recipe_opens_with_an_example_that_the_file_holds(grown, top, model):
    with served(grown(top, model)) as get:
        for recipe in recipes_for(model_named(model)):
            page = get(f"/spm/{recipe.name}")
            assert (page.status_code, 'class="message-' in page.text) == (200, False), recipe.name
            assert top == 0 or not recipe.example or "0 results" not in page.text, recipe.name


def test_the_page_that_compares_two_piles(get):
    everything = brute.up_to(7)
    below = {
        s: {t for t in everything if spmdb.compare(s, t) in ("above", "equal")} for s in everything
    }
    for a, b in product([(4, 1, 1), (2, 2)], [(3, 3), (4, 1, 1), (3, 2, 1, 1)]):
        page = get("/compare", a=brute.text(a), b=brute.text(b)).text
        lower = max(below[a] & below[b], key=lambda s: len(below[s]))
        upper = min((s for s in everything if {a, b} <= below[s]), key=lambda s: len(below[s]))
        for name, pile in (("inf", lower), ("sup", upper)):
            link = re.search(rf'id="{name}".*?href="/pile/([0-9,]+)"', page, re.DOTALL)[1]
            assert f"[{link}]" == brute.text(pile)
        assert spmdb.compare(a, b) in re.search(r'id="relation">(.*)', page)[1]
    assert "up to 200 piles" in get("/compare", a="100", b="40,30,20,10").text
    assert "is not in SPM" in error_on(get("/compare", a="1,1,1", b="3"))
    assert "finite piles" in error_on(get("/compare", a="inf,1", b="inf,2"))
    assert 'href="/compare"' in get("/").text


def test_an_older_file_is_described_and_told_to_migrate(tmp_path):
    with served(released("format-1", tmp_path)) as get:
        assert "or 0 for a link" in get("/spm/edges").text
        assert "Latapy" in get("/").text
        for page in (get("/spm/about"), get("/spm", sql="SELECT * FROM level_edges")):
            assert "spmdb migrate" in error_on(page)
