"""The built site, opened from disk in a browser without a network. `make test-docs` builds it and runs these."""

import os
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import lxml.html
import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build/site"
HTML = {path: lxml.html.parse(path) for path in SITE.rglob("*.html") if "_downloads" not in path.parts}


@pytest.fixture(scope="module")
def tab():
    """A browser's tab. The tests fail if it asks any host for anything."""
    chromium = shutil.which(os.environ.get("QUAKEGRID_CHROMIUM", "chromium"))
    assert chromium, "Chromium is not on the PATH: install it, or set QUAKEGRID_CHROMIUM"
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page(offline=True)
        requests = []
        tab.on("request", lambda request: requests.append(request.url))
        yield tab
    assert [address for address in requests if not address.startswith(("file:", "data:"))] == []


def test_the_navigation_lists_every_page_and_notebook():
    listed = HTML[SITE / "docs/index.html"].xpath("//*[@class='sidebar-tree']//a/@href")
    sources = [*(ROOT / "docs").rglob("*.md"), *(ROOT / "docs").glob("*/*.ipynb")]
    expected = {path.relative_to(ROOT / "docs").with_suffix(".html").as_posix() for path in sources}
    assert {*listed, "index.html"} == expected
    assert listed[0] == "start/index.html"


def test_every_link_has_a_file_and_no_page_loads_anything_from_a_host():
    for path, page in HTML.items():
        assert not [address for address in page.xpath("//@src | //link/@href") if urlsplit(address).netloc], path
        for address in map(urlsplit, page.xpath("//@src | //@href")):
            if not address.scheme and address.path:
                assert (path.parent / unquote(address.path)).is_file(), (path, address.path)


@pytest.mark.parametrize(
    ("words", "page"),
    [("MAF", "start/glossary"), ("rests on few events", "reference/warnings"), ("loss_factor", "reference/scenario")],
)
def test_the_search_leads_from_the_front_page_to_the_row(tab, words, page):
    tab.goto((SITE / "index.html").as_uri(), wait_until="commit")
    tab.fill(".sidebar-search", words)
    tab.press(".sidebar-search", "Enter")
    tab.locator("#search-results a").first.click()
    assert words in tab.inner_text("tr:target") and page in tab.url


def test_every_equation_is_typeset(tab):
    for path, page in HTML.items():
        if equations := page.getroot().find_class("math"):
            tab.goto(path.as_uri())
            tab.evaluate("MathJax.startup.promise.then(() => null)")
            assert tab.locator("mjx-container").count() == len(equations), path
            assert tab.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0, path
