import html
import re
import shutil
import signal
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
from helpers import folder_state, query, start

from spmdb.web.cookbook import recipes


@pytest.fixture(scope="module")
def site(grown, tmp_path_factory):
    path = Path(shutil.copy(grown(40), tmp_path_factory.mktemp("browse") / "50% of? #1.db"))
    before = folder_state(path.parent)
    process = start("browse --port 0 --db", path)
    address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        yield client
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert (process.returncode, folder_state(path.parent)) == (130, before)


def test_every_table_and_column_is_described_as_in_the_file(site, file):
    table_page = cache(lambda table: site.get(f"/spm/{table}?_size=1").text)
    for table, field, meaning in query(file, "SELECT * FROM about WHERE name != '(file)'"):
        page = html.unescape(table_page(table))
        assert (f"<dt>{field}</dt><dd>{meaning}</dd>" if field else meaning) in page
    assert site.get("/").status_code == site.get("/spm").status_code == 200


def test_edges_link_to_their_piles(site):
    assert '<a href="/spm/nodes/27">[3,3,1]</a>' in site.get("/spm/edges?source=26").text


@pytest.mark.parametrize("recipe", recipes(), ids=lambda recipe: recipe.name)
def test_each_recipe_is_a_form(site, recipe):
    page = site.get(f"/spm/{recipe.name}")
    assert page.status_code == 200
    assert all(f'name="{parameter}"' in page.text for parameter in recipe.example)
    assert site.get(f"/spm/{recipe.name}.json", params=recipe.example).json()["rows"]


def test_it_has_our_functions_and_cannot_write(site):
    assert site.get("/spm.json", params={"sql": "SELECT spm_sup('2,1', '5')"}).json()["rows"] == [
        ["[3]"]
    ]
    writing = site.get("/spm.json", params={"sql": "WITH x AS (SELECT 1) DELETE FROM tags"})
    assert writing.status_code == 400


def test_a_port_in_use_is_explained(site, cli, file):
    assert "--port" in cli("browse --port", urlsplit(str(site.base_url)).port).err


def test_a_form_takes_any_notation_and_says_what_is_not_stored(site):
    form = "/spm/the-falls-out-of-a-pile"
    for pile in ("6,3,1", "[6, 3, 1]", "$(6,3,1)$"):
        page = site.get(form, params={"pile": pile}).text
        assert ("[5,4,1]" in page, 'class="message-warning' in page) == (True, False)
    assert "/pile/4,2,1" in site.get("/spm/nodes", params={"pile__exact": "4 2 1"}).text
    assert "is not in SPM" in site.get(form, params={"pile": "1,1,1"}).text
    for page, fields in (
        (form, {"pile": "50,10"}),
        ("/spm/the-widest-ranks-of-a-level", {"level": 60}),
        ("/spm/nodes", {"level__exact": 60}),
        ("/spm", {"sql": "SELECT * FROM nodes WHERE level = 60"}),
    ):
        assert "grow --to 60" in site.get(page, params=fields).text


def test_the_search_does_not_take_an_infinite_pile_for_a_finite_one(site):
    page = site.get("/search", params={"pile": "inf,4,2,1"}, follow_redirects=True)
    assert (page.status_code, "finite piles" in page.text) == (404, True)


def test_only_loopback_names_are_answered(site):
    for host in ("localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:8001"):
        assert site.get("/spm/levels.json", headers={"Host": host}).status_code == 200
    for host in ("example.test", "localhost.example.test", "127.0.0.1.example.test:80", ""):
        for page in ("/", "/spm/levels.json", "/spm/nodes.csv", "/-/static/app.css"):
            refusal = site.get(page, headers={"Host": host})
            assert (refusal.status_code, "localhost" in refusal.text) == (403, True)


def test_a_failed_request_is_explained_on_its_page_and_not_on_the_terminal(file):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) SELECT max(i) FROM n"
    slow = {"sql": endless, "_timelimit": 20}
    process = start("browse --port 0")
    try:
        address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
            for page, fields, status, cause in (
                ("/nothing/at/all/here", {}, 404, "404"),
                ("/spm/nothing.json", {}, 404, "Table not found"),
                ("/spm/nodes", {"_where": "<b>"}, 400, "near &#34;&lt;&#34;"),
                ("/spm", {"sql": "SELECT nothing_"}, 400, "no such column"),
                *((f"/spm{end}", slow, 400, "took too long") for end in ("", ".json")),
                ("/spm/pile_edges", {"_next": "x"}, 500, "invalid literal"),
            ):
                answer = client.get(page, params=fields)
                assert (answer.status_code, cause in answer.text) == (status, True), page
    finally:
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    unforeseen, ending = err.splitlines()
    assert (out, "/spm/pile_edges" in unforeseen, ending) == ("", True, "Interrupted.")


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("replace(printf('%.*c', 9000, 'a'), 'a', printf('%.*c', 9000, 'a')) = pile", "too big"),
        ("pile LIKE printf('%.*c', 2000, 'a')", "too complex"),
    ],
)
def test_a_visitors_sql_is_within_sqlites_limits(site, condition, words):
    page = site.get("/level/3", params={"where": condition})
    query = site.get("/spm", params={"sql": f"SELECT {condition} FROM nodes WHERE id = 4"})
    assert (words in page.text, words in query.text) == (True, True)


def test_a_stuck_condition_blocks_neither_another_nor_the_stop(file):
    stuck = "trim(printf('%.*c', 99000, 'a'), printf('%.*c', 99000, 'b') || 'a' || id) = 'x'"
    process = start("browse --port 0")
    address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
    with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
        assert client.get("/level/9", params={"where": "strict"}).status_code == 200
        for page, fields in (
            ("/level/12", {"where": stuck}),
            ("/spm", {"sql": f"SELECT count(*) FROM nodes WHERE {stuck}"}),
            ("/level/12", {"where": "printf('%.*c', 60, 'a') || id REGEXP '^(a|aa)+\\1$'"}),
        ):
            with suppress(httpx.ReadTimeout):
                client.get(page, params=fields, timeout=0.3)
        assert (
            client.get("/level/9", params={"where": "floor(height / 2.0) = 2"}).status_code == 200
        )
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("Interrupted.\n", 130)
