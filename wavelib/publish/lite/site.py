"""The files of ``lite/`` in the built book."""

import hashlib
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
import yaml

from wavelib import _paths
from wavelib.errors import InputError, RunError
from wavelib.publish import cells, coursework
from wavelib.publish.lite import links, packages, upload
from wavelib.publish.pages import Files, files_in
from wavelib.recordings.bundle import EXAMPLE_CSV
from wavelib.running import catalogue
from wavelib.running.catalogue import Run

START = "00-start-here.ipynb"
_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_PLUGIN = "@jupyterlite/pyodide-kernel-extension:kernel"
# The kernel finds a wheel from its own script, in extensions/@jupyterlite/<name>/static.
_FROM_KERNEL = "../../../../"


@dataclass(frozen=True)
class Lite:
    """The browser's part of the book, with a local copy of Pyodide or with none."""

    pyodide: Files

    @classmethod
    def prepare(cls, pyodide: Path | None) -> "Lite":
        """Check the tools and the copy of Pyodide, before the book's long build."""
        if not (find_spec("jupyterlite_core") and find_spec("jupyterlite_pyodide_kernel")):
            raise InputError(
                "JupyterLite is not installed. Use `make lite`, or in a clone run "
                'pip install --constraint requirements.txt --editable ".[lite]"'
            )
        from jupyterlite_pyodide_kernel.constants import PYODIDE_VERSION

        return cls(packages.local_pyodide(pyodide, PYODIDE_VERSION) if pyodide else {})

    def added_to(self, book: Files, runs: list[Run]) -> Files:
        """Return the book's files with ``lite/``, and with the links that lead there."""
        from jupyterlite_pyodide_kernel.constants import PYODIDE_CDN_URL

        offers = yaml.safe_load((_paths.BOOK / "browser.yml").read_text(encoding="utf-8"))
        reasons = offers["full only"]
        chapters = [run for run in runs if not run.datasets and run.name not in reasons]
        shared = _stamped(packages.pure_wheels(packages.WHEELS) | packages.own_wheel())
        for_reports = _stamped(packages.pure_wheels(packages.FOR_REPORTS))
        python = "./pyodide/pyodide.mjs" if self.pyodide else f"{PYODIDE_CDN_URL}/pyodide.mjs"
        loaded = [*packages.PRELOADED, *packages.FOR_KERNEL, *(_FROM_KERNEL + n for n in shared)]
        kernel = {
            "pyodideUrl": python,
            "disablePyPIFallback": bool(self.pyodide),
            "loadPyodideOptions": {"packages": loaded},
        }
        files = _jupyterlite(_notebooks(chapters), kernel) | shared | for_reports
        files |= {f"pyodide/{name}": content for name, content in self.pyodide.items()}
        files["lab/progress.js"] = _paths.static_text("lite-progress.js").encode()
        script = b'<script src="progress.js" type="module"></script></body>'
        files["lab/index.html"] = files["lab/index.html"].replace(b"</body>", script)
        files |= upload.stage(python, [*packages.PRELOADED, *shared, *for_reports], offers)
        linked = links.added_to(book, runs, reasons, START)
        return linked | {f"lite/{name}": content for name, content in files.items()}


def _stamped(wheels: Files) -> Files:
    """Put each wheel in a folder named by its content, so that no browser keeps a stale one."""
    return {
        f"wheels/{hashlib.sha256(wheel).hexdigest()[:8]}/{name}": wheel
        for name, wheel in wheels.items()
    }


def _notebooks(chapters: list[Run]) -> Files:
    """Return the reader's files: chapters, the students' assignments, and a list of both."""
    notebooks, parts = {}, {}
    for run in chapters:
        name = run.notebook.relative_to(_paths.NOTEBOOKS).as_posix()
        notebooks[name], parts[name] = cells.editable(catalogue.load(run.notebook)), run.part
    for stem, notebook in coursework.for_students().items():
        name = f"assignments/{stem}.ipynb"
        notebooks[name], parts[name] = notebook, "Assignments"
    text = (_paths.NOTEBOOKS / "tools" / "start-in-browser.md").read_text(encoding="utf-8")
    for part in dict.fromkeys(parts.values()):
        text += f"\n## {part}\n\n"
        for name in (name for name in notebooks if parts[name] == part):
            text += f"- [{catalogue.title(notebooks[name])}]({name})\n"
    notebooks[START] = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_markdown_cell(text, id="start")]
    )
    for notebook in notebooks.values():
        notebook.metadata["kernelspec"] = _KERNEL
    files = {name: nbformat.writes(notebook).encode() for name, notebook in notebooks.items()}
    return files | {EXAMPLE_CSV.name: EXAMPLE_CSV.read_bytes()}


def _jupyterlite(contents: Files, kernel: dict[str, Any]) -> Files:
    """Have JupyterLite build its JupyterLab around these files."""
    extension = Path(sys.prefix, "share/jupyter/labextensions", _PLUGIN.partition(":")[0])
    build = {
        "apps": ["lab"],
        "contents": ["files"],
        "output_dir": "out",
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": True,  # or nbgrader's extensions would come along
        "federated_extensions": [str(extension)],
    }
    page = {
        "appName": "Wavelets in Biomedical Signals",
        "exposeAppInBrowser": True,  # for the line of progress
        "litePluginSettings": {_PLUGIN: kernel},
    }
    settings = {
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": page},
    }
    sources = {f"files/{name}": content for name, content in contents.items()}
    sources |= {name: json.dumps(value).encode() for name, value in settings.items()}
    with tempfile.TemporaryDirectory(prefix="wavelib-") as scratch:
        for name, content in sources.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(content)
        done = subprocess.run(
            [sys.executable, "-m", "jupyterlite_core", "build"],
            cwd=scratch,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RunError(f"JupyterLite could not be built.\n\n{done.stderr[-3000:]}")
        return files_in(Path(scratch, "out"))
