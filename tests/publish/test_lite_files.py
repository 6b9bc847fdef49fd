"""What goes into the browser's part of the book. None of this needs JupyterLite or Pyodide."""

import io
import json
import re
import tarfile
from zipfile import ZipFile

import pytest
from bs4 import BeautifulSoup

from wavelib import _paths
from wavelib.errors import InputError
from wavelib.publish import pages
from wavelib.publish.lite import links, packages, site
from wavelib.running import catalogue

PAGE = b'<h1>Title<a>#</a></h1><a href="x.ipynb" download>Download this notebook</a>'


def secrets():
    """Return the long lines that occur in the assignments' solutions and hidden tests alone."""
    hidden, public = set(), ""
    between = re.compile(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)### END", re.DOTALL)
    for path in (_paths.NOTEBOOKS / "coursework").glob("*.ipynb"):
        for cell in catalogue.load(path).cells:
            hidden |= {s.strip() for part in between.findall(cell.source) for s in part.split("\n")}
            public += between.sub("", cell.source)
    return {line for line in hidden if len(line) > 60 and line not in public}


def test_neither_the_notebooks_nor_the_wheel_hold_a_solution_or_a_hidden_test():
    files = site._notebooks([run for run in catalogue.runs() if not run.datasets])
    assert sum(name.startswith("assignments/") for name in files) == 8
    [wheel] = packages.own_wheel().values()
    with ZipFile(io.BytesIO(wheel)) as archive:
        files |= {name: archive.read(name) for name in archive.namelist()}
    assert "wavelib/_resources/data/recordings/ecg-100.npz" in files
    assert [name for name in files if "/coursework/" in name] == []

    text = ""
    for name, content in files.items():
        if name.endswith(".ipynb"):
            text += "\n".join("".join(cell["source"]) for cell in json.loads(content)["cells"])
        elif name.endswith((".py", ".md", ".yml")):
            text += content.decode()
    lines = secrets()
    assert len(lines) > 100 and [line for line in lines if line in text] == []


@pytest.mark.parametrize("repository", ["someone/book", None])
def test_a_chapter_has_a_button_or_else_a_reason_and_binder(repository, monkeypatch):
    monkeypatch.setattr(links, "repository", lambda: repository)
    runs = catalogue.runs()
    book = {f"{pages.address(run)}.html": PAGE for run in runs}
    linked = links.added_to(book, runs, {"ecg-compression": "it needs <more>"}, site.START)
    for run in runs:
        page = BeautifulSoup(linked[f"{pages.address(run)}.html"], "html.parser")
        unable = bool(run.datasets) or run.name == "ecg-compression"
        assert bool(page.find("a", string="Run this chapter")) != unable
        assert bool(page.find("a", string="Binder")) == unable
    page = BeautifulSoup(linked["notebooks/ecg-compression.html"], "html.parser")
    assert "it needs <more>" in page.text
    assert ("gh/someone/book/" in page.find("a", string="Binder")["href"]) == bool(repository)


@pytest.fixture
def pyodide(tmp_path):
    """A mock of a release, in which every package needs `numpy` and nothing needs `sympy`."""
    folder = tmp_path / "pyodide"
    folder.mkdir()
    names = [*packages.PRELOADED, *packages.FOR_KERNEL, *packages.ON_DEMAND, "numpy", "sympy"]
    entries = {name: {"file_name": f"{name}-wasm32.whl", "depends": ["numpy"]} for name in names}
    (folder / "pyodide-lock.json").write_text(json.dumps({"packages": entries}))
    for name in [*packages._RUNTIME, *(entry["file_name"] for entry in entries.values())]:
        (folder / name).write_text(name)
    return folder


def test_only_what_the_book_needs_is_taken_from_a_folder_or_an_archive(pyodide, tmp_path):
    taken = packages.local_pyodide(pyodide, "1.0")
    assert "numpy-wasm32.whl" in taken and "sympy-wasm32.whl" not in taken
    assert "sympy" not in json.loads(taken["pyodide-lock.json"])["packages"]
    with tarfile.open(tmp_path / "release.tar.bz2", "w:bz2") as archive:
        archive.add(pyodide, "pyodide")
    assert packages.local_pyodide(tmp_path / "release.tar.bz2", "1.0") == taken


@pytest.mark.parametrize(
    ("lost", "words"),
    [("scipy-wasm32.whl", "lacks scipy"), ("pyodide.asm.wasm", "pyodide-1.0.tar.bz2")],
)
def test_an_incomplete_pyodide_is_refused(pyodide, lost, words):
    (pyodide / lost).unlink()
    with pytest.raises(InputError, match=words):
        packages.local_pyodide(pyodide, "1.0")
