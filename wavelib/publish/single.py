"""One study on one recording, into one folder."""

import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import nbformat

from wavelib.errors import InputError
from wavelib.publish import cells, report
from wavelib.running import catalogue, parameters
from wavelib.running.execution import execute, select_cells
from wavelib.studies.results import Results, load_results, write_json


def run_study(
    path: Path,
    given: Mapping[str, object],
    out: Path,
    *,
    progress: TextIO | None = None,
    full: bool = False,
    in_browser: bool = False,
) -> Results:
    """Run a study's notebook, and write its report, notebook, results, tables and figures.

    With a file the report is about that recording, unless the ``full`` chapter is asked for or the
    notebook tags no cell ``report``. Nothing in ``out`` changes until the run has succeeded.
    Files there that no run wrote stay. ``in_browser`` starts no kernel, and names no command.
    """
    notebook = catalogue.load(path)
    if given.get("file") and "file" not in parameters.declared(notebook):
        raise InputError(f"{path.stem} takes no recording; leave the file out.")
    values = parameters.validate(notebook, given)
    if values.get("file"):
        values["file"] = str(Path(values["file"]).expanduser().absolute())
        if not _names_a_file(Path(values["file"])):
            raise InputError(f"There is no file {given['file']}. Check its name and folder.")
    check_writable(out)

    source = "file" if values.get("file") else values.get("dataset") or "bundled"
    tagged = any("report" in catalogue.tags(cell) for cell in notebook.cells)
    brief = source == "file" and tagged and not full
    chosen = select_cells(notebook, source, brief=brief)
    with tempfile.TemporaryDirectory(prefix="wavelib-") as scratch:
        made = Path(scratch)
        done = execute(chosen, path.stem, values, made, progress=progress, here=in_browser)
        if brief:
            page = report.brief(done, catalogue.title(notebook), commands=not in_browser)
        else:
            page = report.render(done)
        (made / "report.html").write_text(page, encoding="utf-8")
        for cell in done.notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = cells.unlink(cell.source)
        nbformat.write(done.notebook, made / "notebook.ipynb")
        names = sorted(p.relative_to(made).as_posix() for p in made.rglob("*") if p.is_file())
        results = done.results | {"outputs": names}
        write_json(results, made / "results.json")
        _install(made, [*names, "results.json"], out, values.get("file"))
    return results


def _names_a_file(path: Path) -> bool:
    """A WFDB record may be named without an ending."""
    return path.exists() or path.with_name(path.name + ".hea").exists()


def check_writable(out: Path) -> None:
    """Refuse, before any work, a folder that cannot be written."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder for the results."
        ) from None


def _install(made: Path, names: list[str], out: Path, file: str | None) -> None:
    """Copy everything beside its place first, so that only renames touch earlier results.

    The earlier files step aside before any new one comes in, and come back if one of them is held
    open, as Excel holds a table on Windows.
    """
    if file and any((out / name).resolve() == Path(file).resolve() for name in names):
        raise InputError(f"The results would overwrite {file}. Choose another folder.")
    earlier: list[str] = []
    with suppress(InputError):
        earlier = load_results(out).get("outputs", [])
    out.mkdir(parents=True, exist_ok=True)
    kept = {Path(file).resolve()} if file else set()
    leaving = [
        name
        for name in dict.fromkeys([*names, *earlier])
        if (out / name).is_file()
        and (out / name).resolve() not in kept
        and (name in names or (out / name).resolve().is_relative_to(out.resolve()))
    ]
    incoming = Path(tempfile.mkdtemp(prefix=".incoming-", dir=out))
    moves = [(out / name, incoming / f"earlier-{n}") for n, name in enumerate(leaving)]
    moves += [(incoming / "new" / name, out / name) for name in names]
    done: list[tuple[Path, Path]] = []
    try:
        shutil.copytree(made, incoming / "new")
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            target.replace(source)
        shutil.rmtree(incoming, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        name = [*leaving, *names][len(done)]
        raise InputError(
            f"Cannot replace {out / name}: {error.strerror}. Nothing there was changed.\n"
            "Close any program that has it open, or choose another folder."
        ) from None
    shutil.rmtree(incoming, ignore_errors=True)
