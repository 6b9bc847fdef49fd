"""Python in Chromium, on loopback. These tests skip until `make lite PYODIDE=...` has run."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urljoin
from zipfile import ZipFile

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from wavelib import _paths
from wavelib.publish import pdf
from wavelib.running import catalogue

SITE = _paths.ROOT / "_build" / "html"
PATIENCE = 300_000  # ms

pytestmark = pytest.mark.skipif(
    not (SITE / "lite" / "pyodide").is_dir() or not pdf.find_browser(),
    reason="needs Chromium, and the book built with a local copy of Pyodide",
)

PANEL = "window.jupyterapp?.shell.currentWidget"
HAS_RUN = f"""{PANEL}?.content.widgets?.filter(c => c.model.type === 'code')
    .every(c => c.model.executionCount && c.model.executionState === 'idle')"""


class Witness(SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.heard.append((self.command, self.path, self.headers["Content-Length"]))

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Witness, directory=SITE.parent)) as server:
        server.heard = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def book(server):
    """The book's address. It lies under a folder, as it does on GitHub Pages."""
    return f"http://127.0.0.1:{server.server_port}/{SITE.name}"


@pytest.fixture
def tab(server, book):
    """A new reader, who must ask no other site for anything, and send this one nothing."""
    asked = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=pdf.find_browser())
        context = browser.new_context(viewport={"width": 1280, "height": 800})
        context.set_default_timeout(PATIENCE)
        context.on("request", lambda request: asked.append(request.url))
        yield context.new_page()
    assert any(url.endswith("pyodide.asm.wasm") for url in asked)  # so workers are watched too
    own = (urljoin(book, "/"), "blob:", "data:")
    assert [url for url in asked if not url.startswith(own)] == []
    assert {(method, length) for method, _, length in server.heard} == {("GET", None)}
    assert [path for _, path, _ in server.heard if "Patient" in path] == []


def shown(tab):
    return nbformat.from_dict(tab.evaluate(f"{PANEL}.context.model.toJSON()"))


@pytest.mark.parametrize("name", ["foundations/haar", "foundations/continuous"])
def test_one_click_runs_a_chapter_to_its_stored_numbers(name, book, tab, printed):
    tab.goto(f"{book}/notebooks/{name}.html")
    expect(tab.get_by_role("link", name="Run this chapter")).to_be_in_viewport()
    tab.get_by_role("link", name="Run this chapter").click()
    expect(tab.locator("#wavelib-progress")).to_contain_text("Loading Python", timeout=PATIENCE)
    tab.wait_for_function(HAS_RUN)
    stored = catalogue.load(_paths.NOTEBOOKS / f"{name}.ipynb")
    assert printed(shown(tab)) == printed(stored)
    assert any(
        "image/png" in o.get("data", {}) for c in shown(tab).cells for o in c.get("outputs", [])
    )


def test_a_student_fails_an_assignments_self_checks_and_then_passes_them(book, tab, solutions):
    tab.goto(f"{book}/lite/lab/index.html?path=assignments/02-haar.ipynb&run")
    tab.wait_for_function(f"JSON.stringify({PANEL}?.context?.model ?? 0).includes('\"ename')")
    for place, source in solutions("02-haar").items():
        cell = f"{PANEL}.content.widgets[{place}].model.sharedModel"
        tab.evaluate(f"source => {cell}.setSource(source)", source)
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    tab.wait_for_function(HAS_RUN)
    checks = [c for c in shown(tab).cells if 'print("The self-check passes.")' in c.source]
    assert checks and all("The self-check passes" in str(cell.outputs) for cell in checks)


@pytest.mark.parametrize(("study", "ending"), [("ecg-delineation", "csv"), ("eeg-morlet", "edf")])
def test_an_upload_gets_the_report_of_a_full_installation(study, ending, book, tab, upload):
    path, expected = upload(study, ending)
    tab.goto(f"{book}/notebooks/{study}.html")
    tab.get_by_role("link", name="Try it on your recording").click()
    expect(tab.get_by_role("status")).to_contain_text("Loading Python", timeout=PATIENCE)
    tab.set_input_files("#file", path)
    tab.get_by_role("button", name="Make the report").click()
    tab.locator("#result:visible, #problem:visible").wait_for()
    assert tab.locator("#problem").text_content() == ""
    expect(tab.frame_locator("iframe").locator("h1")).to_have_text(path.name)
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Everything, as a zip file").click()
    with ZipFile(download.value.path()) as results:
        assert json.loads(results.read("results.json"))["measures"] == expected
        assert any(name.endswith(".csv") for name in results.namelist())
