"""The site in Chromium, as a person uses it."""

import re
import shutil
from contextlib import contextmanager

import pytest
from helpers import need, start
from playwright.sync_api import expect, sync_playwright

import spmdb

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
