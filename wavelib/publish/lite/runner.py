"""What the upload page calls, inside the reader's browser."""

import glob
import io
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from wavelib.errors import InputError, RunError, lacking
from wavelib.publish.single import run_study
from wavelib.running import catalogue
from wavelib.running.execution import select_cells

# Where a recording has several files, one with such an ending names the others.
_HEADERS = (".hea", ".vhdr", ".set")


class _Progress(io.StringIO):
    def __init__(self, say: Callable[[str], object]) -> None:
        super().__init__()
        self._say = say

    def write(self, text: str) -> int:
        self._say(text.strip())
        return len(text)


def imports(study: str) -> str:
    """Return the code of a study's report, from which Pyodide learns what else to load."""
    cells = select_cells(catalogue.load(catalogue.find(study)), "file", brief=True).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def report(
    study: str, folder: str, settings: Mapping[str, str], say: Callable[[str], object]
) -> dict[str, Any]:
    """Run a study on the recording in ``folder``, and then delete that folder.

    Returns ``files``, the bytes of each result by its name, with all of them in ``results.zip``;
    or else ``error``, a message for the reader, and perhaps its ``details``.
    """
    out = Path(f"{folder}-results")
    try:
        given = {**settings, "file": str(_main_file(sorted(Path(folder).iterdir())))}
        results = run_study(
            catalogue.find(study), given, out, progress=_Progress(say), in_browser=True
        )
        files = {name: (out / name).read_bytes() for name in [*results["outputs"], "results.json"]}
        return {"files": files | {"results.zip": _zipped(files)}}
    except InputError as error:
        return {"error": str(error)}
    except ModuleNotFoundError as error:
        return {"error": str(lacking(error, "With these settings the study"))}
    except MemoryError:
        return {"error": "The browser ran out of memory. Take a part, with `start` and `stop`."}
    except RunError as error:
        return {"error": "The study broke off, through a fault of ours.", "details": str(error)}
    finally:
        for place in (folder, out):
            shutil.rmtree(place, ignore_errors=True)


def _main_file(files: Sequence[Path]) -> Path:
    main = [file for file in files if file.suffix.lower() in _HEADERS] or files
    first, *others = sorted(main, key=lambda file: len(file.name))
    # A WFDB record in segments has a header for each, named after the record's own.
    if not all(file.match(f"{glob.escape(first.stem)}_*.hea") for file in others):
        raise InputError(
            f"These are {len(main)} recordings, and this page takes one at a time. "
            "A whole cohort needs a full installation of wavelib."
        )
    return first


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
