"""Executing a run of the book only when its code, parameters, data or library have changed."""

import copy
import hashlib
import json
import os
import tempfile
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

import nbformat
import platformdirs
from nbformat import NotebookNode

import wavelib
from wavelib import _paths
from wavelib.recordings import datasets
from wavelib.running import catalogue
from wavelib.running.catalogue import Run
from wavelib.running.execution import Execution, execute, select_cells
from wavelib.studies import provenance

_PACKAGE = Path(wavelib.__file__).resolve().parent
_RUNNER = [
    "running/execution.py",
    "running/kernel.py",
    "running/parameters.py",
    "studies/results.py",
]
# The packages that can change a number or a picture.
_COMPUTING = frozenset(
    [
        "numpy",
        "scipy",
        "pandas",
        "numba",
        "matplotlib",
        "scikit-learn",
        "wfdb",
        "edfio",
        "mne",
        "h5py",
        "constriction",
    ]
)


def folder() -> Path:
    """Return where executed notebooks are kept: ``WAVELIB_CACHE``, or the user's cache folder."""
    chosen = os.environ.get("WAVELIB_CACHE")
    return Path(chosen).resolve() if chosen else platformdirs.user_cache_path("wavelib") / "build"


def source(run: Run) -> NotebookNode:
    """Return the cells of a run. One on public data leaves theory and exercises to the chapter."""
    notebook = catalogue.load(run.notebook)
    if run.datasets:
        return select_cells(notebook, run.datasets[0], theory=False)
    return select_cells(notebook, "bundled")


def data_at_hand(run: Run) -> bool:
    """Tell whether each data set of a run has a record in the data directory."""
    return all(datasets.known(name).records for name in run.datasets)


def data_hashes(run: Run) -> dict[str, str]:
    """Return the hashes of the public data that a run reads."""
    sets = (provenance.dataset_hashes(wavelib.dataset(name)) for name in run.datasets)
    return {name: digest for files in sets for name, digest in files.items()}


def executed(run: Run) -> tuple[Execution, bool]:
    """Return a run as executed, and whether it had to be executed for this call."""
    notebook = source(run)
    key = _key(run, notebook)
    path = folder() / "runs" / f"{run.name}.json"
    try:
        kept = json.loads(path.read_text(encoding="utf-8"))
        if kept["key"] == key and kept["library"] == _library(list(kept["library"])):
            stored = nbformat.from_dict(kept["notebook"])
            return Execution(_with_prose(stored, notebook), kept["results"], []), False
    except (OSError, ValueError, KeyError):
        pass  # nothing kept, or kept badly: execute

    before = _library([p.relative_to(_PACKAGE).as_posix() for p in _PACKAGE.rglob("*.py*")])
    with tempfile.TemporaryDirectory() as files:
        done = execute(notebook, run.notebook.stem, run.parameters, Path(files))
    used = {Path(file).resolve().relative_to(_PACKAGE).as_posix() for file in done.modules}
    used |= {*_RUNNER, *(name for name in before if name.endswith(".pyi"))}
    library = {name: before.get(name) for name in used}
    entry = {"key": key, "library": library, "notebook": done.notebook, "results": done.results}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.part")
    partial.write_text(json.dumps(entry), encoding="utf-8")
    partial.replace(path)
    return done, True


def _key(run: Run, notebook: NotebookNode) -> str:
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    facts = [code, run.parameters, data_hashes(run), _environment()]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


@cache
def _environment() -> list[str]:
    packages = [f"{d.name} {d.version}" for d in distributions() if d.name.lower() in _COMPUTING]
    bundled = [provenance.sha256(path) for path in _paths.DATA.rglob("*.*") if _is_data(path)]
    embedded = [provenance.sha256(path) for path in _paths.STATIC.glob("interactive.*")]
    return sorted(packages + bundled + embedded)


def _is_data(path: Path) -> bool:
    return path.is_file() and path.suffix not in (".py", ".pyc", ".md")


def _library(names: list[str]) -> dict[str, str]:
    return {name: provenance.sha256(_PACKAGE / name) for name in names if not name.endswith(".pyc")}


def _with_prose(stored: NotebookNode, current: NotebookNode) -> NotebookNode:
    """Put kept outputs between the current Markdown, so that editing prose runs nothing."""
    code = [cell for cell in stored.cells if cell.cell_type == "code"]
    cells = []
    for cell in copy.deepcopy(current.cells):
        if cell.cell_type == "code":
            done = code.pop(0)
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
        cells.append(cell)
        if code and "injected-parameters" in catalogue.tags(code[0]):
            cells.append(code.pop(0))
    stored.cells = cells
    return stored
