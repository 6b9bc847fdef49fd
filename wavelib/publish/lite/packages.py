"""The Python that a browser loads: Pyodide's packages, other pure wheels, and our own."""

import base64
import hashlib
import io
import json
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable
from importlib.metadata import metadata, version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import nbformat

import wavelib
from wavelib import _paths
from wavelib.errors import InputError, RunError
from wavelib.publish.pages import Files, files_in
from wavelib.running import cache, catalogue

#: Pyodide's packages that are loaded before the first cell.
PRELOADED = (
    "ipython", "lazy-loader", "matplotlib", "pandas", "platformdirs", "pydantic", "scipy", "tqdm",
)  # fmt: skip
#: Those that only JupyterLite's kernel needs, and those loaded when a cell imports them.
FOR_KERNEL, ON_DEMAND = ("jedi", "micropip"), ("scikit-learn",)
#: Pure wheels that the site carries, in the versions that are installed here.
WHEELS = (
    "comm", "edfio", "et-xmlfile", "fsspec", "markdown-it-py", "mdurl", "openpyxl", "pymatreader",
    "wfdb",
)  # fmt: skip
#: Those that only the upload page needs. Later versions of jsonschema need compiled code.
FOR_REPORTS = (
    "attrs", "fastjsonschema", "jsonschema==4.17.3", "jupyter-core", "latex2mathml",
    "mdit-py-plugins", "nbformat", "pyrsistent==0.20.0",
)  # fmt: skip

_LOCK = "pyodide-lock.json"
_RUNTIME = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip")


def pure_wheels(names: Iterable[str]) -> Files:
    """Return a wheel for each name. pip downloads it once, and the cache keeps it."""
    pins = [name if "==" in name else f"{name}=={version(name)}" for name in names]
    folder = cache.folder() / "wheels"

    def kept(pin: str) -> Path | None:
        start = _normal(pin.replace("==", "-") + "-")
        return next((p for p in folder.glob("*.whl") if _normal(p.name).startswith(start)), None)

    if missing := [pin for pin in pins if not kept(pin)]:
        options = ["--no-deps", "--only-binary=:all:", "--platform=any", "--python-version=3.14"]
        command = [sys.executable, "-m", "pip", "download", *options, "--dest", str(folder)]
        done = subprocess.run([*command, *missing], capture_output=True, text=True)
        if done.returncode:
            raise RunError(
                "pip could not download the wheels for the browser. That takes a network, once.\n"
                + done.stderr.strip().rpartition("\n")[2]
            )
    return {path.name: path.read_bytes() for path in map(kept, pins) if path}


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def own_wheel() -> Files:
    """Pack the library with the bundled data and the studies, and nothing of the coursework."""
    files = {
        f"wavelib/{name}": content
        for name, content in files_in(Path(wavelib.__file__).parent).items()
        if not name.startswith("_resources/")
    }
    files |= {f"wavelib/_resources/data/{n}": data for n, data in files_in(_paths.DATA).items()}
    files = {name: content for name, content in files.items() if "/__pycache__/" not in name}
    for path in catalogue.studies().values():
        notebook = catalogue.load(path)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        files[f"wavelib/_resources/notebooks/{path.name}"] = nbformat.writes(notebook).encode()

    stem = f"wavelib_biomed-{wavelib.__version__}"
    about = {
        "METADATA": f"Metadata-Version: 2.4\nName: wavelib-biomed\nVersion: {wavelib.__version__}\n"
        f"License-Expression: {metadata('wavelib-biomed')['License-Expression']}\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in about.items()}
    record = f"{stem}.dist-info/RECORD"
    files[record] = "\n".join([*map(_entry, sorted(files.items())), f"{record},,"]).encode()
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in sorted(files.items()):
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)  # undated, so builds are alike
    return {f"{stem}-py3-none-any.whl": packed.getvalue()}


def _entry(file: tuple[str, bytes]) -> str:
    """Return a file's line in a wheel's RECORD."""
    digest = base64.urlsafe_b64encode(hashlib.sha256(file[1]).digest()).decode().rstrip("=")
    return f"{file[0]},sha256={digest},{len(file[1])}"


def local_pyodide(source: Path, release: str) -> Files:
    """Take what the book needs from a copy of Pyodide, which is a folder or a tar archive."""
    with tempfile.TemporaryDirectory() as scratch:
        if source.is_file() and tarfile.is_tarfile(source):
            with tarfile.open(source) as archive:
                archive.extractall(scratch, filter="data")
        lock = next((source if source.is_dir() else Path(scratch)).rglob(_LOCK), None)
        if not lock or not all((lock.parent / name).is_file() for name in _RUNTIME):
            raise InputError(
                f"{source} holds no copy of Pyodide {release}. Give the archive "
                f"pyodide-{release}.tar.bz2 of its release, or the folder that it unpacks to."
            )
        return _needed(lock)


def _needed(lock: Path) -> Files:
    contents = json.loads(lock.read_text(encoding="utf-8"))
    entries, waiting = {}, [*PRELOADED, *FOR_KERNEL, *ON_DEMAND]
    while waiting:
        if (name := _normal(waiting.pop())) not in contents["packages"]:
            raise InputError(f"This copy of Pyodide does not list {name}. Use a full release.")
        if name not in entries:
            entries[name] = contents["packages"][name]
            waiting += entries[name]["depends"]
    files = {name: (lock.parent / name).read_bytes() for name in _RUNTIME}
    for name, entry in entries.items():
        if (path := lock.parent / entry["file_name"]).is_file():
            files[path.name] = path.read_bytes()
        elif path.name.endswith("-none-any.whl"):  # a trimmed copy, which pip can complete
            [(entry["file_name"], wheel)] = pure_wheels([f"{name}=={entry['version']}"]).items()
            files[entry["file_name"]], entry["sha256"] = wheel, hashlib.sha256(wheel).hexdigest()
        else:
            raise InputError(f"This copy of Pyodide lacks {path.name}. Use a full release.")
    return files | {_LOCK: json.dumps(contents | {"packages": entries}, sort_keys=True).encode()}
