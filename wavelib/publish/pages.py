"""An executed notebook as a page of the book."""

import base64
import copy
import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from wavelib import _paths
from wavelib.errors import RunError
from wavelib.publish import cells
from wavelib.running import catalogue, recorded
from wavelib.running.catalogue import Run
from wavelib.running.execution import Execution, notes
from wavelib.studies import cards, markup

Files = dict[str, bytes]
_ZOOMABLE = re.compile(r'<img [^>]*?src="([^"]*)"[^>]*>')


def files_in(folder: Path) -> Files:
    """Read every file under a folder, by its name from there."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def address(run: Run) -> str:
    """Return a run's page, from the root of the book and without an ending."""
    if run.datasets:
        return f"recorded/{run.name}"
    return run.notebook.relative_to(_paths.ROOT).with_suffix("").as_posix()


def to_root(page: str) -> str:
    """Return the relative path from a page to the root of the book."""
    return "../" * page.count("/")


def link(markdown: str, pages: Collection[str]) -> str:
    """Turn links into the book into MyST. A link to a page that was left out becomes its text."""

    def convert(found: re.Match[str]) -> str:
        text, target = found["text"], found["target"]
        if found["kind"] == "cite":
            return f"{text} {{cite}}`{target}`"
        if found["kind"] == "api":
            return f"[{text}](#{target})"
        return f"[{text}](/{target})" if target in pages else text

    return cells.BOOK_LINK.sub(convert, markdown)


def check_links(markdown: Mapping[str, str], pages: Collection[str]) -> None:
    """Refuse a link to a page that the book does not have."""
    broken = [
        f"{page} links to {found['target']}, which is no page of the book."
        for page, text in markdown.items()
        for found in cells.BOOK_LINK.finditer(text)
        if found["kind"] == "book" and found["target"] not in pages
    ]
    if broken:
        raise RunError("\n".join(broken))


def led_by(
    chapter: Execution, run: Run, lead: Execution, entries: Iterable[Mapping[str, Any]]
) -> Execution:
    """Open a chapter with the finding and figure of its run on the best public data.

    Where the scoreboard's ``entries`` take a claim from public data, its card names that verdict.
    """

    def top(notebook: NotebookNode) -> NotebookNode:
        return next(
            c
            for c in notebook.cells
            if any("top" in note for note in notes(NotebookNode(cells=[c])))
        )

    notebook = copy.deepcopy(chapter.notebook)
    where = markup.block(
        f'<p>That is from <a href="../{address(run)}.html">{escape(run.title)}</a>, a run of this '
        "notebook on public data. The rest of this page uses the small recordings that come with "
        "the book, so that you can repeat every step.</p>",
        "caption",
    )
    pointer = nbformat.v4.new_output("display_data", {"text/html": where})
    top(notebook).outputs = [*copy.deepcopy(top(lead.notebook).outputs), pointer]
    public = {entry["id"]: entry for entry in entries if entry["link"].startswith("recorded/")}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if entry := public.get(output.get("metadata", {}).get("wavelib", {}).get("claim")):
                verdict = cards.badge(entry["verdict"], link=f"../{entry['link']}")
                line = (
                    f"<p class=\"wavelib-finding\">That is on this page's small sample. The book's "
                    f"verdict is from {markup.inline(entry['data'])}: {verdict}</p></div>"
                )
                output.data["text/html"] = output.data["text/html"].removesuffix("</div>") + line
    return replace(chapter, notebook=notebook)


def stage(run: Run, done: Execution, pages: Collection[str], *, fresh: bool) -> Files:
    """Return the files of one page: its notebook, its figures, and the notebook to download."""
    page = address(run)
    files: Files = {}

    def keep_image(kind: str, content: str) -> str:
        image = base64.b64decode(content)
        if kind == "image/png" and len(image) > 200_000:  # a dense scalogram, which slows its page
            kind, image = "image/webp", recorded.as_webp(image, 92)
        name = f"_static/figures/{hashlib.sha256(image).hexdigest()[:16]}.{kind.split('/')[1]}"
        files[name] = image
        return to_root(page) + name

    notebook = copy.deepcopy(done.notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = link(cell.source, pages)
        for output in cell.get("outputs", []):
            if image := cells.image_html(output, keep_image):
                image = _ZOOMABLE.sub(r'<a href="\1" title="Open larger">\g<0></a>', image)
                output.data = nbformat.from_dict({"text/html": image})
            if "metadata" in output:
                output.metadata = nbformat.from_dict({})

    download = f"_static/notebooks/{run.name}.ipynb"
    copy_for_reader = cells.editable(catalogue.load(run.notebook), *run.datasets[:1])
    files[download] = nbformat.writes(copy_for_reader).encode()
    about = f'<a href="{to_root(page)}{download}" download>Download this notebook</a>'
    if run.datasets:
        _retitle(notebook, run)
        about = f"{_stamp(run, done, fresh)} {about}"
    notebook.cells = list(cells.with_folded_solutions(notebook.cells))
    notebook.cells.insert(2, cells.html_cell(markup.block(about, "about")))
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
    files[f"{page}.ipynb"] = nbformat.writes(notebook).encode()
    return files


def _retitle(notebook: NotebookNode, run: Run) -> None:
    first = notebook.cells[0]
    chapter = f"[{catalogue.title(notebook)}](/{address(Run(run.notebook))})"
    first.source = (
        f"# {run.title}\n\nThis is the notebook of the chapter “{chapter}”, run on the public data "
        f"set `{run.datasets[0]}`. The chapter has the theory and the exercises."
    )


def _stamp(run: Run, done: Execution, fresh: bool) -> str:
    """Say how the page came to be, and on exactly which files."""
    source = done.results["input"]
    how = (
        "Executed for this build."
        if fresh
        else "This is a recorded run: the data were not at hand when the book was built."
    )
    digests = "\n".join(f"{digest}  {name}" for name, digest in source["files"].items())
    return (
        f"<p>{how} To repeat it: <code>{escape(recorded.command(run))}</code></p>"
        f"<details><summary>Records and their SHA-256 hashes</summary>"
        f"<p>{escape(', '.join(source['records']))}</p>"
        f"<pre>{escape(digests).replace(chr(10), '<br>')}</pre></details>"
    )
