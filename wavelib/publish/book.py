"""Building the book: execute what has changed, stage the sources, and render with jupyter-book."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import as_completed
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from wavelib import _paths
from wavelib.errors import InputError, RunError
from wavelib.publish import pages, reference, scoreboard
from wavelib.publish.single import check_writable
from wavelib.running import cache, catalogue, recorded
from wavelib.running.catalogue import Run
from wavelib.running.execution import Execution, workers
from wavelib.studies import markup
from wavelib.studies.results import FORMAT

if TYPE_CHECKING:
    from wavelib.publish.lite.site import Lite

_MANIFEST = ".wavelib-files"


def build(
    out: Path, *, fetch: bool = False, only: Sequence[str] = (), lite: "Lite | None" = None
) -> None:
    """Write the book to ``out``, which changes only once everything has succeeded."""
    runs = catalogue.runs()
    names = dict.fromkeys(run.notebook.stem for run in runs)
    for name in only:
        if name not in names:
            raise InputError(catalogue.unknown("chapter", name, names))
    runs = [run for run in runs if not only or run.notebook.stem in only]
    check_writable(out)
    if fetch:
        _fetch(runs)

    fresh = _execute([run for run in runs if cache.data_at_hand(run)])
    done = {run: fresh[run] if run in fresh else recorded.load(run) for run in runs}
    results = {run: execution.results for run, execution in done.items()}
    if len(fresh) < len(runs):
        _say(f"{len(runs) - len(fresh)} runs on public data are shown as recorded.")

    work = cache.folder() / "books" / hashlib.sha256(bytes(out.resolve())).hexdigest()[:12]
    _mirror(_sources(done, list(fresh), complete=not only), work / "source")
    site = pages.files_in(_render(work))
    claims = [{"format": FORMAT} | entry for entry in scoreboard.collect(results)]
    site["claims.json"] = json.dumps(claims, indent=1, ensure_ascii=False).encode()
    if lite:
        _say("Adding JupyterLite")
        site = lite.added_to(site, runs)
    _mirror(site, out)


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _fetch(runs: list[Run]) -> None:
    from wavelib.recordings import download

    for name in dict.fromkeys(name for run in runs for name in run.datasets):
        if name in download.FETCHABLE:
            try:
                download.fetch(name)
            except InputError as error:
                _say(f"{name} is incomplete, and the build goes on with what is at hand. {error}")


def _execute(runs: list[Run]) -> dict[Run, Execution]:
    def timed(run: Run) -> tuple[Execution | None, str]:
        began = time.monotonic()
        try:
            execution, ran = cache.executed(run)
        except InputError as error:
            if run.datasets:
                return None, f"the records at hand will not do. {error}"
            raise RunError(f"{run.name}.ipynb refuses its own data: {error}") from None
        return execution, f"executed in {time.monotonic() - began:.0f} s" if ran else "unchanged"

    done = {}
    with workers() as pool:
        futures = {pool.submit(timed, run): run for run in runs}
        for count, future in enumerate(as_completed(futures), 1):
            execution, how = future.result()
            if execution:
                done[futures[future]] = execution
            _say(f"[{count}/{len(runs)}] {futures[future].name}: {how}")
    return done


def _sources(done: Mapping[Run, Execution], fresh: list[Run], *, complete: bool) -> pages.Files:
    """Gather what jupyter-book reads: prose, executed notebooks, reference, style and settings."""
    files = {
        path.relative_to(_paths.BOOK).as_posix(): path.read_bytes()
        for path in _paths.BOOK.rglob("*")
        if path.is_file() and path.parent.name not in ("recorded", "papers")
    }
    prose = {
        name[:-3]: scoreboard.with_papers(text.decode())
        for name, text in files.items()
        if name.endswith(".md")
    }
    chapters = {
        pages.address(run): "\n".join(cell.source for cell in execution.notebook.cells)
        for run, execution in done.items()
        if not run.datasets
    }
    files |= reference.stage(chapters)
    api = [name.removesuffix(".rst") for name in files if name.endswith(".rst")]
    present = {*prose, *api, *map(pages.address, done)}
    if complete:
        pages.check_links(prose | chapters, present)

    results = {run: execution.results for run, execution in done.items()}
    for page, text in prose.items():
        filled = scoreboard.fill(page, pages.link(text, present), results, complete=complete)
        files[f"{page}.md"] = filled.encode()
    entries = scoreboard.collect(results)
    for run, execution in done.items():
        lead = next((r for r in done if r.notebook == run.notebook and r.datasets), run)
        if not run.datasets and lead != run:
            execution = pages.led_by(execution, lead, done[lead], entries)
        files |= pages.stage(run, execution, present, fresh=run in fresh)

    config = yaml.safe_load((_paths.ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["bibtex_bibfiles"] = sorted(name for name in files if name.endswith(".bib"))
    if not complete:
        config["sphinx"]["config"]["suppress_warnings"] = ["myst.xref_missing"]
    files["_config.yml"] = yaml.safe_dump(config).encode()
    files["_toc.yml"] = yaml.safe_dump(_contents(files["_toc.yml"], list(done))).encode()
    files["_static/wavelib.css"] = (_paths.STATIC / "wavelib.css").read_bytes()
    return files


def _contents(template: bytes, runs: list[Run]) -> dict[str, Any]:
    """Put the parts of ``runs.yml`` where the table of contents says ``runs``."""
    parts: dict[str, list[dict[str, Any]]] = {}
    for run in runs:
        chapters = parts.setdefault(run.part, [])
        entry = {"file": f"{pages.address(run)}.ipynb"}
        if run.datasets:
            chapters[-1].setdefault("sections", []).append(entry | {"title": run.title})
        else:
            chapters.append(entry)
    contents = yaml.safe_load(template)
    place = contents["parts"].index("runs")
    contents["parts"][place : place + 1] = [{"caption": k, "chapters": v} for k, v in parts.items()]
    return contents


def _render(work: Path) -> Path:
    """Run jupyter-book with warnings as errors, and return the folder of HTML."""
    # Sphinx leaves the pages of removed sources behind and repeats no warning, so its earlier
    # output serves only if it came from the same files and had no warning.
    finished, names = work / "finished", (work / "source" / _MANIFEST).read_text(encoding="utf-8")
    if not finished.exists() or finished.read_text(encoding="utf-8") != names:
        shutil.rmtree(work / "_build", ignore_errors=True)
    finished.unlink(missing_ok=True)
    _say("Rendering with jupyter-book")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    result = subprocess.run(
        [*command, "source", "--path-output", ".", "-W", "--keep-going", "-q"],
        cwd=work,
        env=os.environ | {"NO_COLOR": "1", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    if result.returncode:
        faults = markup.strip_colours(result.stderr or result.stdout)
        faults = faults.replace(f"{work / 'source'}{os.sep}", "").partition("Traceback")[0]
        raise RunError(f"jupyter-book found faults:\n{faults}")
    finished.write_text(names, encoding="utf-8")
    return work / "_build" / "html"


def _mirror(files: pages.Files, folder: Path) -> None:
    """Make a folder hold these files. Unchanged ones keep their dates; strangers are left alone."""
    manifest = folder / _MANIFEST
    earlier = manifest.read_text(encoding="utf-8").splitlines() if manifest.exists() else []
    for name in set(earlier) - set(files):
        if (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    manifest.write_text("\n".join(sorted(files)), encoding="utf-8")
