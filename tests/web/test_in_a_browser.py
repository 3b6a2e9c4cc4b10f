"""The site in Chromium, as a person uses it."""

import csv
import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlencode

import brute
import pytest
from helpers import need, start
from playwright.sync_api import expect, sync_playwright

import spmdb
from spmdb.web.cookbook import recipes

TOP = 50
HOSTILE = "<script>document.title = 'run'</script><img src='/none'>"


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    need("dot")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@contextmanager
def visiting(browser, path):
    """A page on the site. A request to any other address is blocked, and fails the test."""
    process = start("browse --port 0 --db", path)
    try:
        address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        page, strays = browser.new_page(base_url=address), []
        page.route(lambda url: not url.startswith(address), lambda r: strays.append(r.abort() or r))
        page.on("pageerror", lambda error: strays.append(error))
        page.goto("/")
        yield page
        assert strays == []
    finally:
        process.terminate()
        process.communicate()


def test_exploring_a_large_file(browser, grown):
    with visiting(browser, grown(TOP)) as page:
        expect(page.locator("h1")).to_contain_text(f"SPM(≤{TOP})")
        page.fill("input[name=pile]", "$(6, 3, 1)$")
        page.press("input[name=pile]", "Enter")
        expect(page).to_have_title("[6,3,1] in SPM(10)")
        expect(page.locator("#pile a.column")).to_have_count(2)
        page.locator("#pile a.column rect").last.click()
        expect(page).to_have_title("[6,2,2] in SPM(10)")
        page.click("#parent a.card")
        expect(page).to_have_title("[5,2,2] in SPM(9)")
        page.click("a[href='/level/9']")
        page.click("#diagram a[href='/pile/4,3,2']")
        expect(page).to_have_title("[4,3,2] in SPM(9)")

        page.goto(f"/level/{TOP}")
        expect(page.locator(".content")).to_contain_text(f"{spmdb.count(TOP):,} piles")
        expect(page.locator("#distribution .bar")).to_have_count(
            len(spmdb.distribution(TOP, "width"))
        )
        page.goto("/spm/nodes/65")
        expect(page).to_have_title("[6,3,1] in SPM(10)")

        page.goto("/")
        page.click("text=The falls out of a pile")
        expect(page.locator("input[name=pile]")).to_have_value("[6,3,1]")
        page.click("td a:text('[5,4,1]')")
        expect(page).to_have_title("[5,4,1] in SPM(10)")
        page.goto("/search?pile=1,1,1")
        expect(page.locator(".message-error")).to_contain_text("is not in SPM")


def test_exploring_the_dominance_order_with_a_strangers_statistic(browser, grown):
    path = shutil.copy(grown(12, "dominance"), "dominance.db")
    spmdb.add_statistic(path, "word", lambda pile: HOSTILE, description=HOSTILE)
    with visiting(browser, path) as page:
        expect(page.locator(".content")).to_contain_text(HOSTILE)
        page.goto("/pile/2,1,1")
        expect(page.locator("#statistics")).to_contain_text(HOSTILE)
        page.locator("#pile a.column rect").first.click()
        expect(page).to_have_title("[1,1,1,1] in Dominance(4)")
        page.goto("/level/7?by=word")
        expect(page.locator("#distribution")).to_contain_text(HOSTILE)
        expect(page.locator("#diagram a")).to_have_count(15)


@pytest.fixture(scope="module")
def page(browser, grown, tmp_path_factory):
    """A page on the site of SPM(≤30), with a statistic of floats and one of texts."""
    path = shutil.copy(grown(30), tmp_path_factory.mktemp("browser") / "spm.db")
    spmdb.add_statistic(path, "ratio", lambda pile: len(pile) / max(pile.height, 1))
    spmdb.add_statistic(path, "word", lambda pile: f"{len(pile)}.50")
    with visiting(browser, path) as page:
        yield page


def downloaded(page, link):
    with page.expect_download() as download:
        page.click(link)
    return list(csv.reader(download.value.path().read_text().splitlines()))


def run_formatted(page):
    page.click("#sql-format")
    with page.expect_navigation():
        page.click("text=Run SQL")


def test_a_filter_keeps_its_rows_in_a_download_and_in_formatted_sql(page):
    flat = [s for s in brute.up_to(30) if len(s) / max([*s, 1]) < 0.5]
    assert len(flat) > 1000
    page.goto("/spm/stat_ratio?ratio__lt=0.5")
    header, *rows = downloaded(page, ".export-links >> text=CSV")
    assert header == ["id", "id_label", "ratio"]
    assert sorted(row[1] for row in rows) == sorted(map(brute.text, flat))
    page.click("td a:text('[5,1]')")
    expect(page).to_have_title("[5,1] in SPM(6)")

    for address in ("stat_ratio?ratio__lt=0.5", "stat_word?word=2.50&_sort_desc=word"):
        page.goto(f"/spm/{address}")
        with page.expect_navigation():
            page.click("text=View and edit SQL")
        before = page.locator("td").all_inner_texts()
        run_formatted(page)
        assert "\n" in page.input_value("#sql-editor")
        assert (len(before), page.locator("td").all_inner_texts()) == (202, before)


def test_formatting_changes_no_token(page):
    sql = r"select 1e-7 a, 1<<3 b, hex(x'ab') c, '_' like '\_' escape '\' d, 'it''s,so' e"
    page.goto(f"/spm?{urlencode({'sql': sql})}")
    run_formatted(page)
    assert page.locator("td").all_inner_texts() == ["1e-07", "8", "AB", "1", "it's,so"]
    page.goto("/spm/the-fixed-points")
    page.click("#sql-format")
    expect(page.locator("#sql-query")).to_contain_text("level <= :level")


def test_an_error_page_keeps_an_editor_that_works(page):
    page.goto(f"/spm?{urlencode({'sql': 'SELEC :n + 1', 'n': 41})}")
    expect(page.locator(".message-error")).to_contain_text('near "SELEC"')
    page.evaluate("document.querySelector('.CodeMirror').CodeMirror.setValue('SELECT :n + 1')")
    run_formatted(page)
    expect(page.locator("td")).to_have_text("42")


def test_asking_for_an_inf_and_a_level(page):
    page.goto("/pile/5,2,2,1")
    page.fill("input[name=b]", "4 3 3")
    page.press("input[name=b]", "Enter")
    expect(page.locator("#relation")).to_contain_text("incomparable")
    expect(page.locator("#diagram a")).to_have_count(7)
    page.click("#sup a.card")
    expect(page).to_have_title("[5,3,2] in SPM(10)")
    page.goto("/")
    page.fill("input[name=level]", "100")
    page.press("input[name=level]", "Enter")
    expect(page).to_have_title("SPM(100)")


def test_the_piles_of_a_condition_have_pages_and_a_download(page):
    wanted = sorted((s for s in brute.up_to(30) if sum(s) == 30 and len(s) == 3), reverse=True)
    page.goto("/level/30?where=width%3D3")
    seen = page.locator("#piles .card span").all_inner_texts()
    with page.expect_navigation():
        page.click("text=Next")
    seen += page.locator("#piles .card span").all_inner_texts()
    expect(page.locator("text=Next")).to_have_count(0)
    assert seen == list(map(brute.text, wanted))
    assert [pile for _, pile in downloaded(page, "text=Download all")] == ["pile", *seen]


BROKEN_NUMBERS = """() => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) {
        if (texts.currentNode.data.includes("Fingerprint")) continue;
        for (const found of texts.currentNode.data.matchAll(/[0-9]+(,[0-9]{3})*/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, found.index);
            range.setEnd(texts.currentNode, found.index + found[0].length);
            const lines = new Set([...range.getClientRects()].map(box => box.top));
            if (lines.size > 1) broken.push(found[0]);
        }
    }
    return broken;
}"""


def test_on_a_phone_no_number_is_broken_and_no_page_scrolls_sideways(page):
    page.set_viewport_size({"width": 390, "height": 800})
    long_pile = ",".join(map(str, range(4000, 100, -130)))
    for address in (
        *("/", "/level/500", f"/pile/{long_pile}", f"/compare?a={long_pile}&b=9", "/spm/about"),
        *(f"/spm/{recipe.name}" for recipe in recipes()),
    ):
        assert page.goto(address).ok
        assert page.evaluate("document.documentElement.scrollWidth") == 390, address
        assert page.evaluate(BROKEN_NUMBERS) == [], address
