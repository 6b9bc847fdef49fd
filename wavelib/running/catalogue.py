"""Finding notebooks, and the book's list of runs."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from wavelib import _paths
from wavelib.errors import InputError


@dataclass(frozen=True)
class Run:
    """One execution of a notebook for the book: on bundled data, or on public data sets."""

    notebook: Path
    #: The first becomes the notebook's ``dataset`` parameter; it needs the others too.
    datasets: tuple[str, ...] = ()
    part: str = ""
    #: What the page of a run on public data is called.
    title: str = ""

    @property
    def name(self) -> str:
        """The name of its page and of its recorded copy."""
        return ".".join([self.notebook.stem, *self.datasets[:1]])

    @property
    def parameters(self) -> dict[str, str]:
        """What differs from the notebook's defaults."""
        return {"dataset": self.datasets[0]} if self.datasets else {}

    @property
    def recorded(self) -> Path:
        """Where a run on public data is kept as executed."""
        return _paths.BOOK / "recorded" / f"{self.name}.ipynb"


def studies() -> dict[str, Path]:
    """Return each study's notebook by name."""
    return {path.stem: path for path in sorted(_paths.NOTEBOOKS.glob("*.ipynb"))}


def find(study: str) -> Path:
    """Return the notebook of a study, given by name or as the path of an edited copy."""
    if study.endswith(".ipynb") and Path(study).is_file():
        return Path(study).resolve()
    known = studies()
    if study not in known:
        raise InputError(unknown("study", study, known))
    return known[study]


def unknown(what: str, name: str, choices: Iterable[str]) -> str:
    """Word the refusal of a mistyped name, with the likeliest meaning and all the choices."""
    choices = list(choices)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return f"There is no {what} {name!r}.{hint}\nChoose from: {', '.join(choices)}."


def load(path: Path) -> NotebookNode:
    """Read a notebook."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the notebook {path}: {error}") from error


def title(notebook: NotebookNode) -> str:
    """Return a notebook's first heading."""
    lines = (line for cell in notebook.cells for line in cell.source.splitlines())
    return next((line[2:].strip() for line in lines if line.startswith("# ")), "Untitled")


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def runs() -> list[Run]:
    """Return every run of the book in reading order, from ``book/runs.yml``."""
    import yaml

    listed = yaml.safe_load((_paths.BOOK / "runs.yml").read_text(encoding="utf-8"))
    return [
        Run(_paths.NOTEBOOKS / f"{name}.ipynb", tuple(filter(None, sets.split("+"))), part, title)
        for part, notebooks in listed.items()
        for name, recorded in notebooks.items()
        for sets, title in [("", ""), *(recorded or {}).items()]
    ]
