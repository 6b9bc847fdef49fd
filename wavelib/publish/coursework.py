"""A course for one class: assignments for nbgrader, slides, exam questions and a project."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from string import Template

import nbformat
from nbformat import NotebookNode
from tabulate import tabulate

import wavelib
from wavelib import _paths
from wavelib.errors import InputError, RunError
from wavelib.publish import exam, report
from wavelib.publish.single import check_writable
from wavelib.publish.slides import write_slides
from wavelib.running import catalogue
from wavelib.transforms.checks import check_integer

_SOURCES = _paths.NOTEBOOKS / "coursework"
_CONFIG = "nbgrader_config.py"
_CONTENTS = (
    "source",
    "release",
    "gradebook.db",
    _CONFIG,
    "README.md",
    "exam",
    "project.html",
    "slides",
)


def write_course(out: Path, *, seed: int = 0, slides: bool = True) -> None:
    """Write the assignments with their gradebook, the exam, the project's brief and the slides.

    ``seed`` chooses data and numbers. The gradebook must match the notebooks, and may hold marks,
    so a folder that has any part of a course is refused rather than updated. The slides take
    most of the time, because chapters are executed for their figures.
    """
    seed = check_integer(seed, name="seed", low=0)
    if taken := [name for name in _CONTENTS if os.path.lexists(out / name)]:
        raise InputError(
            f"{out} already holds {', '.join(taken)}; nothing was changed.\n"
            "Choose a new folder for --out."
        )
    check_writable(out)
    # Built elsewhere, so that a failure leaves no half of a course, and because nbgrader takes
    # brackets in a folder's name for a pattern.
    with tempfile.TemporaryDirectory(prefix="wavelib-") as scratch:
        made = Path(scratch)
        notebooks = _write_sources(made, seed)
        (made / "README.md").write_text(_readme(notebooks, seed), encoding="utf-8")
        exam.write_exam(made / "exam", seed)
        project = report.markdown_html((_SOURCES / "project.md").read_text(encoding="utf-8"))
        (made / "project.html").write_text(report.page("The project", project), encoding="utf-8")
        print("Writing the assignments", file=sys.stderr, flush=True)
        _release(made)
        if slides:
            write_slides(made / "slides")
        out.mkdir(parents=True, exist_ok=True)
        for name in _CONTENTS:
            if (made / name).exists():
                shutil.move(made / name, out / name)


def for_students() -> dict[str, NotebookNode]:
    """Return each assignment as nbgrader releases it: with no solution and no hidden test."""
    with tempfile.TemporaryDirectory(prefix="wavelib-") as scratch:
        names = _write_sources(Path(scratch), seed=0)
        _release(Path(scratch))
        return {n: catalogue.load(Path(scratch, "release", n, f"{n}.ipynb")) for n in names}


def _write_sources(course: Path, seed: int) -> dict[str, NotebookNode]:
    notebooks = {path.stem: _for_class(path, seed) for path in sorted(_SOURCES.glob("*.ipynb"))}
    for name, notebook in notebooks.items():
        (course / "source" / name).mkdir(parents=True)
        nbformat.write(notebook, course / "source" / name / f"{name}.ipynb")
    shutil.copyfile(_SOURCES / _CONFIG, course / _CONFIG)
    return notebooks


def _for_class(path: Path, seed: int) -> NotebookNode:
    """Load an assignment, set its seed, and put the common instructions under its title."""
    notebook = catalogue.load(path)
    for cell in notebook.cells:
        cell.source = re.sub(r"(?m)^SEED = 0$", f"SEED = {seed}", cell.source)
    instructions = (_SOURCES / "instructions.md").read_text(encoding="utf-8")
    notebook.cells[0].source += f"\n\n{instructions.strip()}"
    return notebook


def _readme(notebooks: dict[str, NotebookNode], seed: int) -> str:
    rows = [
        (
            f"`{name}`",
            catalogue.title(notebook).partition(": ")[2],
            sum(cell.metadata.nbgrader.get("points", 0) for cell in notebook.cells),
        )
        for name, notebook in notebooks.items()
    ]
    table = tabulate(rows, ["Assignment", "Subject", "Marks"], tablefmt="github")
    template = Template((_SOURCES / "README.md").read_text(encoding="utf-8"))
    return template.substitute(seed=seed, version=wavelib.__version__, assignments=table)


def _release(course: Path) -> None:
    """Have nbgrader make the students' notebooks and the gradebook."""
    environment = os.environ | {
        # nbgrader calls the program alembic, which an inactive environment keeps off the path.
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()]),
        "JUPYTER_NO_CONFIG": "1",  # the user's own settings may belong to another course
    }
    command = [sys.executable, "-m", "nbgrader", "generate_assignment", "*"]
    done = subprocess.run(
        command, cwd=course, env=environment, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise RunError(f"nbgrader could not make the students' notebooks.\n\n{done.stderr}")
