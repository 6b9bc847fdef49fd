"""The browser's notebooks in ordinary Python, without threads or what else a browser lacks."""

import json
import subprocess
import sys
from zipfile import ZipFile

import nbformat
import pytest

from wavelib import _paths
from wavelib.publish import coursework
from wavelib.running import catalogue

BARE = """
import _thread, json, sys, threading
from pathlib import Path

sys.modules.update(dict.fromkeys(
    "bs4 constriction dask h5py ipykernel ipywidgets llvmlite mne numba papermill pooch psutil "
    "pywt soundfile tabulate typer yaml".split()
))

def refuse(*_, **__):
    raise RuntimeError("can't start new thread")

threading.Thread.start = _thread.start_new_thread = refuse
"""
NOTEBOOK = """
import nbformat
from wavelib.running import in_process

notebook = nbformat.read("given.ipynb", 4)
nbformat.write(in_process.run_cells(notebook, "given", {}, Path(), lambda *_: None), "done.ipynb")
"""
REPORT = """
from wavelib.publish.lite import runner

result = runner.report(sys.argv[1], "upload", {}, lambda step: None)
if "error" in result:
    sys.exit(result["error"] + result.get("details", ""))
Path("results.zip").write_bytes(result["files"]["results.zip"])
"""


@pytest.fixture
def bare(tmp_path):
    def run(code, *arguments):
        command = [sys.executable, "-c", BARE + code, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


@pytest.fixture
def executed(bare, tmp_path):
    def run(notebook):
        nbformat.write(notebook, tmp_path / "given.ipynb")
        done = bare(NOTEBOOK)
        assert done.returncode == 0, done.stderr
        return nbformat.read(tmp_path / "done.ipynb", 4)

    return run


@pytest.fixture(scope="module")
def assignments():
    return coursework.for_students()


def stems(folder):
    return sorted(path.stem for path in (_paths.NOTEBOOKS / folder).glob("*.ipynb"))


@pytest.mark.parametrize("name", stems("foundations"))
def test_a_foundations_chapter_prints_its_stored_numbers(name, executed, printed):
    stored = catalogue.load(_paths.NOTEBOOKS / "foundations" / f"{name}.ipynb")
    assert printed(executed(stored)) == printed(stored)


@pytest.mark.parametrize("name", stems("coursework"))
def test_good_answers_pass_an_assignments_self_checks(name, assignments, solutions, executed):
    notebook = assignments[name]
    for place, source in solutions(name).items():
        notebook.cells[place].source = source
    checks = [c for c in executed(notebook).cells if "The self-check passes" in c.source]
    checks = [cell for cell in checks if cell.cell_type == "code"]
    assert checks and all("The self-check passes" in str(cell.outputs) for cell in checks)


@pytest.mark.parametrize("ending", ["csv", "edf"])
@pytest.mark.parametrize(
    "study", ["ecg-delineation", "ecg-denoising", "eeg-morlet", "ep-single-trial"]
)
def test_an_upload_gets_the_numbers_of_a_full_installation(study, ending, upload, bare, tmp_path):
    path, expected = upload(study, ending)
    done = bare(REPORT, study)
    assert done.returncode == 0, done.stderr
    with ZipFile(tmp_path / "results.zip") as results:
        assert json.loads(results.read("results.json"))["measures"] == expected
        assert "wavelib run" not in results.read("report.html").decode()
    assert not path.parent.exists()


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.h5": b"\x89HDF\r\n\x1a\n" + bytes(600)}, "full installation"),
        ({"a.csv": b"1\n2\n", "b.csv": b"3\n4\n"}, "one at a time"),
        ({"a.csv": b""}, "empty"),
    ],
)
def test_what_cannot_be_done_is_said_in_a_sentence(files, words, bare, tmp_path):
    (tmp_path / "upload").mkdir()
    for name, content in files.items():
        (tmp_path / "upload" / name).write_bytes(content)
    refusal = bare(REPORT, "ecg-delineation").stderr
    assert words in refusal and "Traceback" not in refusal
