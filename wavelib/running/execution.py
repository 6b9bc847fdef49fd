"""Executing one notebook: choosing its cells, running them, and collecting what they found."""

import copy
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import nbformat
from nbformat import NotebookNode

from wavelib.running import catalogue, parameters
from wavelib.studies import results

# A last cell, removed again, reports which of the library's files the run depended on.
_LIST_MODULES = (
    "import json as _json, sys as _sys\n"
    "print(_json.dumps([m.__file__ for n, m in list(_sys.modules.items())"
    " if n.partition('.')[0] == 'wavelib']))"
)
_BRIEF = "study.brief = True  # this copy holds only the cells that the report needs"


@dataclass(frozen=True)
class Execution:
    """An executed notebook, its results, and the library's files that it loaded."""

    notebook: NotebookNode
    results: results.Results
    modules: list[str]


def select_cells(
    notebook: NotebookNode, source: str, *, theory: bool = True, brief: bool = False
) -> NotebookNode:
    """Copy a notebook with only the cells meant for ``source``: "bundled", "file" or a data set.

    A ``brief`` copy keeps the parameters and the cells tagged ``report``, and tells its study so.
    """

    def wanted(cell: NotebookNode) -> bool:
        tags = set(catalogue.tags(cell))
        audience = {tag.removeprefix("for:") for tag in tags if tag.startswith("for:")}
        if audience and source not in audience:
            return False
        if brief:
            return bool(tags & {"report", "parameters"})
        return theory or not tags & {"theory", "exercise", "solution"}

    selected = copy.deepcopy(notebook)
    selected.cells = [cell for cell in selected.cells if wanted(cell)]
    for cell in selected.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    if brief:
        place = next(n for n, c in enumerate(selected.cells) if "parameters" in catalogue.tags(c))
        selected.cells.insert(place + 1, nbformat.v4.new_code_cell(_BRIEF, id="brief"))
    return selected


def execute(
    notebook: NotebookNode,
    name: str,
    given: Mapping[str, object],
    folder: Path,
    *,
    progress: TextIO | None = None,
    here: bool = False,
) -> Execution:
    """Check the parameters, then run every cell. The notebook's files are written to ``folder``.

    Papermill runs the cells in a new kernel. With ``here`` they run in this process instead, as
    they must in a browser. Raises ``InputError`` where a cell did, and ``RunError`` for any other
    failure.
    """
    values = parameters.validate(notebook, given)
    defaults = {key: p.default for key, p in parameters.declared(notebook).items()}
    notebook = copy.deepcopy(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(_LIST_MODULES))
    announce = _announcer(notebook, progress)
    if here:
        from wavelib.running import in_process

        done = in_process.run_cells(notebook, name, values, folder, announce)
    else:
        from wavelib.running import kernel

        # In a thread of its own nbclient leaves Ctrl-C to us, instead of reporting a dead kernel.
        with workers(1) as pool:
            job = pool.submit(kernel.run_cells, notebook, name, values, folder, announce, progress)
            done = job.result()
    modules = json.loads("".join(output.get("text", "") for output in done.cells.pop().outputs))
    _tidy(done)
    findings: dict[str, Any] = next((n["findings"] for n in notes(done) if "findings" in n), {})
    summary = {
        "format": results.FORMAT,
        "study": name,
        "parameters": {key: _without_folder(v) for key, v in (defaults | values).items()},
        "input": None,
        "versions": results.versions(),
        "answer": "",
        "warnings": [],
        "measures": {},
        "claims": [],
        **findings,
    }
    return Execution(done, summary, modules)


def _without_folder(value: object) -> object:
    """Results get passed on, and the names of folders can tell who a patient or a user is."""
    is_path = isinstance(value, str) and (Path(value).is_absolute() or os.path.isfile(value))  # noqa: PTH113
    return Path(str(value)).name if is_path else value


def notes(notebook: NotebookNode) -> list[dict[str, Any]]:
    """Return the notes that ``Chapter`` attached to a notebook's outputs."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [o.metadata["wavelib"] for o in outputs if "wavelib" in o.get("metadata", {})]


def usable_cores() -> int:
    """Count the cores that this process may use, under its affinity and its container's quota."""
    from dask.system import cpu_count

    return cpu_count()


@contextmanager
def workers(count: int | None = None) -> Iterator[ThreadPoolExecutor]:
    """Provide threads to wait on kernels, by default one a core and at most four.

    Ctrl-C ends every kernel of this process. Any failure drops the work that has not begun.
    """
    from wavelib.running import kernel

    if count != 1:  # kernels side by side lose a third of their time to OpenBLAS's idle threads
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ThreadPoolExecutor(count or min(4, usable_cores()))
    try:
        yield pool
    except KeyboardInterrupt:
        pool.shutdown(wait=False, cancel_futures=True)
        kernel.end_all()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _announcer(notebook: NotebookNode, progress: TextIO | None) -> Callable[..., None]:
    """Make a hook that names each section as the run reaches it."""
    heading = re.compile(r"^## +(.+)", re.MULTILINE)
    sections = [
        name
        for cell in notebook.cells
        if cell.cell_type == "markdown"
        for name in heading.findall(cell.source)
    ]

    def announce(cell: NotebookNode, cell_index: int) -> None:
        if progress and cell.cell_type == "markdown":
            for name in heading.findall(cell.source):
                progress.write(f"[{sections.index(name) + 1}/{len(sections)}] {name}\n")
                progress.flush()

    return announce


def _tidy(notebook: NotebookNode) -> None:
    """Drop progress bars, timings and paths, so that equal runs give equal notebooks."""
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        }
    )
    for cell in notebook.cells:
        tags = catalogue.tags(cell)
        cell.metadata = nbformat.from_dict({"tags": tags} if tags else {})
        if "injected-parameters" in tags:
            cell.id = "injected-parameters"
        if cell.cell_type == "code":
            kept: list[NotebookNode] = []
            for output in cell.outputs:
                if output.get("name") == "stderr" and "\r" in output.text:
                    continue
                if kept and output.get("name", "") == kept[-1].get("name"):
                    kept[-1].text += output.text  # where the kernel split printed text is chance
                else:
                    kept.append(output)
            cell.outputs = kept
