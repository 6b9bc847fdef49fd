"""The built book in Chromium. These tests skip until `make book` has run."""

import json
from urllib.parse import unquote, urldefrag, urljoin, urlsplit
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

from wavelib import _paths
from wavelib.publish import pdf

SITE = _paths.ROOT / "_build" / "html"
PAGES = sorted(
    name
    for path in SITE.rglob("*.html")
    if not (name := path.relative_to(SITE).as_posix()).startswith(("_", "lite/"))
)
DESKTOP, PHONE = {"width": 1366, "height": 800}, {"width": 375, "height": 700}

pytestmark = pytest.mark.skipif(
    not PAGES or not pdf.find_browser(), reason="needs the built book and Chromium"
)

SETTLED = "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }"
TOO_WIDE = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
CUT_OFF = """[...document.querySelectorAll('.cell_input pre')]
    .filter(e => e.checkVisibility() && e.scrollWidth > e.clientWidth + 1)
    .map(e => e.textContent.slice(0, 60))"""
# A live figure is described as a whole, so its layers need no text of their own.
BAD_IMAGES = """[...document.images]
    .filter(i => !i.naturalWidth || !(i.alt || i.closest('.wavelib-live [aria-label]')))
    .map(i => i.src.slice(-40))"""
RAW_TEX = r"""() => {
    const article = document.querySelector('main').cloneNode(true);
    const errors = [...article.querySelectorAll('mjx-merror')].map(e => e.textContent);
    article.querySelectorAll('pre, code, script, style, mjx-container').forEach(e => e.remove());
    const text = article.textContent;
    const tex = text.match(/\\[a-zA-Z([]+|\$[^$\n]+\$|\{\{ | \}\}|\]\((api|book|cite):/g);
    return [...errors, ...(tex ?? [])];
}"""
# The WCAG contrast of each piece of text with what lies behind it; returns those under 3.
FAINT_TEXT = """() => {
    const rgba = text => [...text.match(/[\\d.]+/g).map(Number), 1].slice(0, 4);
    const behind = e => {
        if (!e) return [255, 255, 255];
        const [r, g, b, a] = rgba(getComputedStyle(e).backgroundColor);
        const under = a < 1 ? behind(e.parentElement) : [0, 0, 0];
        return [r, g, b].map((v, i) => a * v + (1 - a) * under[i]);
    };
    const light = c => c.slice(0, 3).map(v => (v / 255) ** 2.2)
        .reduce((sum, v, i) => sum + v * [0.2126, 0.7152, 0.0722][i], 0.05);
    const kinds = 'p, td, th, dt, dd, a, summary, label, button, pre, .wavelib-verdict';
    return [...document.querySelectorAll(`article :is(${kinds})`)]
        .filter(e => e.checkVisibility({opacityProperty: true, visibilityProperty: true}))
        .filter(e => e.textContent.trim())
        .filter(e => {
            const ratio = light(rgba(getComputedStyle(e).color)) / light(behind(e));
            return Math.max(ratio, 1 / ratio) < 3;
        }).map(e => e.outerHTML.slice(0, 80));
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=pdf.find_browser())


@pytest.fixture
def tab(browser):
    context = browser.new_context(viewport=DESKTOP, color_scheme="dark", offline=True)
    yield context.new_page()
    context.close()


def visit(tab, name):
    tab.goto(f"{SITE.as_uri()}/{name}", timeout=120_000)
    tab.evaluate(SETTLED)


@pytest.mark.parametrize("name", PAGES)
def test_page_is_whole_light_and_legible(tab, name):
    requested = set()
    tab.on("request", lambda request: requested.add(request.url))
    visit(tab, name)

    assert [url for url in requested if not url.startswith(("file:", "data:", "blob:"))] == []
    files = [url2pathname(urlsplit(url).path) for url in requested if url.startswith("file:")]
    assert [file for file in files if not (SITE / file).is_file()] == []
    assert sum((SITE / file).stat().st_size for file in files) < 5e6
    assert tab.evaluate(BAD_IMAGES) == []
    assert tab.evaluate(RAW_TEX) == []
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    assert tab.evaluate(FAINT_TEXT) == []
    for size in (DESKTOP, PHONE):
        tab.set_viewport_size(size)
        tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
        tab.wait_for_function(f"{TOO_WIDE} <= 0", timeout=10_000)  # the sidebars slide away


def test_every_link_leads_somewhere():
    soups = {
        (SITE / name).as_uri(): BeautifulSoup((SITE / name).read_bytes(), "html.parser")
        for name in PAGES
    }
    anchors = {url: {"", *(e["id"] for e in soup.select("[id]"))} for url, soup in soups.items()}
    links = {urljoin(url, a["href"]) for url, soup in soups.items() for a in soup.select("a[href]")}
    claims = json.loads((SITE / "claims.json").read_bytes())
    links |= {f"{SITE.as_uri()}/{claim['link']}" for claim in claims}

    def leads_somewhere(link):
        url, fragment = urldefrag(link)
        if url in anchors:
            return unquote(fragment) in anchors[url]
        return (SITE / url2pathname(urlsplit(url).path)).is_file()

    assert [link for link in links if link.startswith("file:") and not leads_somewhere(link)] == []


def test_search_finds_a_chapter(tab):
    visit(tab, "search.html?q=coin+toss")
    tab.wait_for_selector("#search-results a[href*='noise-test.html']")


def test_the_first_screen_has_a_live_signal_and_no_coded_label(tab):
    visit(tab, "index.html")
    slider = tab.locator(".wavelib-live input").bounding_box()
    assert slider["y"] + slider["height"] < DESKTOP["height"]
    assert tab.locator(".wavelib-verdict").count() == 0


def test_the_scoreboard_can_be_filtered(tab):
    visit(tab, "scoreboard.html")
    claims = json.loads((SITE / "claims.json").read_bytes())
    shown = tab.locator(".wavelib-scoreboard tbody tr:visible")
    assert shown.count() == len(claims)
    tab.select_option("select[name=kind]", "proposal")
    assert 0 < shown.count() == sum(claim["kind"] == "proposal" for claim in claims)
    tab.fill("input[name=words]", "no such words")
    assert shown.count() == 0


def test_a_figure_opens_larger_on_a_phone(tab):
    tab.set_viewport_size(PHONE)
    visit(tab, "notebooks/noise-test.html")
    tab.locator("img.wavelib-figure").first.click()
    tab.wait_for_url("**/_static/figures/*")


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("notebooks/")])
def test_no_code_is_cut_off_at_the_right(tab, name):
    visit(tab, name)
    assert tab.evaluate(CUT_OFF) == []


def test_the_menu_opens_on_a_phone(tab):
    tab.set_viewport_size(PHONE)
    visit(tab, "index.html")
    tab.locator(".bd-header-article .primary-toggle").click()
    tab.locator(".bd-sidebar-primary a[href$='noise-test.html']").click()
    tab.wait_for_url("**/noise-test.html")


def test_the_printed_book_has_every_chapter_and_no_link_out_of_it(tab, tmp_path):
    page = tmp_path / "book.html"
    page.write_text(pdf.one_page(SITE), encoding="utf-8")
    tab.goto(page.as_uri(), timeout=300_000)
    tab.evaluate(SETTLED)
    assert tab.evaluate(RAW_TEX) == []
    book = BeautifulSoup(page.read_bytes(), "html.parser")
    assert len(book.select("article")) == len(set(PAGES) - {"genindex.html", "search.html"})
    assert book.select("details:not([open])") == []
    assert [a for a in book.select("a[href]") if not a["href"].startswith(("#", "http"))] == []


@pytest.mark.parametrize(
    "name", [name for name in PAGES if "foundations/" in name] + ["index.html"]
)
def test_sliders_change_their_figures_by_keyboard(tab, name):
    visit(tab, name)
    figures = tab.locator("div.wavelib-live").all()
    assert figures
    for figure in figures:
        drawn = []
        for key in ("Home", "End"):
            figure.locator("input[type=range]").press(key)
            drawn.append(figure.locator(".live-marks").evaluate_all("e => e.map(m => m.innerHTML)"))
        assert drawn[0] != drawn[1]
