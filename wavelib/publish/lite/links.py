"""The links from the book's pages into ``lite/``. A book that is built without it has none."""

import os
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from html import escape
from urllib.parse import quote

from wavelib import _paths
from wavelib.publish import pages
from wavelib.publish.pages import Files
from wavelib.running import catalogue
from wavelib.running.catalogue import Run

#: Where a page of prose wants the two ways in.
MARKER = b"<!-- links to the browser -->"
_DOWNLOAD = re.compile(rb'<a href="[^"]*" download(="")?>Download this notebook</a>')
_AFTER_TITLE = re.compile(rb"(?<=</a></h1>)")  # the title for printing has no link
_PUBLIC_DATA = "its public data are too large, and cannot be downloaded there"


def added_to(book: Files, runs: list[Run], reasons: Mapping[str, str], start: str) -> Files:
    """Give each chapter its button, or else the reason why it has none and a link to Binder."""
    files, home = dict(book), repository()
    for run in runs:
        page = pages.address(run)
        lite = f"{pages.to_root(page)}lite/"
        if reason := _PUBLIC_DATA if run.datasets else reasons.get(run.name):
            html = f"<p>A browser cannot run this page: {escape(reason)}. {_binder(run, home)}</p>"
            place = _DOWNLOAD
        else:
            path = quote(run.notebook.relative_to(_paths.NOTEBOOKS).as_posix())
            html = _button(f"{lite}lab/index.html?path={path}&run", "Run this chapter")
            if run.name in catalogue.studies():
                html += _button(f"{lite}report.html?study={run.name}", "Try it on your recording")
            html, place = f"<p>{html}</p>", _AFTER_TITLE
        found = place.search(text := files[f"{page}.html"])
        assert found, f"{page} has lost its title, or the link to its notebook"
        files[f"{page}.html"] = text[: found.start()] + html.encode() + text[found.start() :]
    for name, text in files.items():
        if name.endswith(".html") and MARKER in text:
            lite = f"{pages.to_root(name)}lite/"
            html = _button(
                f"{lite}lab/index.html?path={start}", "Open the notebooks in your browser"
            )
            html += _button(f"{lite}report.html", "Get a report on your recording")
            files[name] = text.replace(MARKER, f"<p>{html}</p>".encode())
    return files


def repository() -> str | None:
    """Return the book's ``owner/name`` on GitHub, from the environment or from the clone."""
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return name
    with suppress(OSError):
        command = ["git", "-C", str(_paths.ROOT), "remote", "get-url", "origin"]
        origin = subprocess.run(command, capture_output=True, text=True).stdout.strip()
        found = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(\.git)?/?$", origin)
        if found and (_paths.ROOT / ".git").exists():  # and not some clone around an installation
            return found[1]
    return None


def _binder(run: Run, home: str | None) -> str:
    path = run.notebook.relative_to(_paths.ROOT).as_posix()
    what = "which runs a full installation on a public server"
    if home:
        address = f"https://mybinder.org/v2/gh/{quote(home)}/HEAD?labpath={quote(path, safe='')}"
        return f'Open its notebook on <a href="{address}">Binder</a>, {what}.'
    return (
        f'Give <a href="https://mybinder.org/">Binder</a>, {what}, the address of the '
        f"book’s repository and the file <code>{path}</code>."
    )


def _button(address: str, label: str) -> str:
    return f'<a class="wavelib-button" href="{escape(address)}">{label}</a> '
