"""Running cells in this process, where no kernel can be started: in a browser."""

import io
import os
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_code_cell
from traitlets.config import Config

from wavelib.errors import InputError, cell_failed
from wavelib.running import catalogue


class _Outputs(DisplayPublisher):
    """Collects what a cell shows. An update changes the output that has its ``display_id``."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.cell: list[NotebookNode] = []
        self.places: dict[str | None, NotebookNode] = {}

    def publish(self, data: Any, metadata: Any = None, *_: Any, **options: Any) -> None:
        output = from_dict(
            {"output_type": "display_data", "data": data, "metadata": metadata or {}}
        )
        place = (options.get("transient") or {}).get("display_id")
        if options.get("update"):
            self.places[place].update(output)
        else:
            self.cell.append(output)
            self.places[place] = output


class _LastValue(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        assert self.shell
        self.shell.display_pub.publish(format_dict, md_dict)


class _Stream(io.TextIOBase):
    def __init__(self, name: str, outputs: list[NotebookNode]) -> None:
        self._name, self._outputs = name, outputs

    def write(self, text: str) -> int:
        if text:
            self._outputs.append(NotebookNode(output_type="stream", name=self._name, text=text))
        return len(text)


class _Shell(InteractiveShell):
    def showtraceback(self, *_: Any, **__: Any) -> None:
        """Leave a failure to the caller."""

    def enable_gui(self, gui: Any = None) -> None:
        """There is no window to show a figure in."""


def run_cells(
    notebook: NotebookNode,
    name: str,
    values: dict[str, Any],
    folder: Path,
    announce: Callable[..., None],
) -> NotebookNode:
    """Set the parameters as papermill does, and fill in the outputs of every cell."""
    if values:
        lines = ["# Parameters", *(f"{key} = {value!r}" for key, value in values.items())]
        place = next(n for n, c in enumerate(notebook.cells) if "parameters" in catalogue.tags(c))
        given = new_code_cell("\n".join(lines), metadata={"tags": ["injected-parameters"]})
        notebook.cells.insert(place + 1, given)
    os.environ["WAVELIB_OUT"] = str(folder)
    shell: Any = _Shell.instance(
        config=Config({"HistoryManager": {"enabled": False}}),
        display_pub_class=_Outputs,
        displayhook_class=_LastValue,
        separate_out2="",
    )
    count = 0
    try:
        for index, cell in enumerate(notebook.cells):
            announce(cell, index)
            if cell.cell_type == "code":
                cell.execution_count = count = count + 1
                _run(shell, cell, name)
    finally:
        shell.reset()  # the next notebook starts afresh, and the recording's memory is free
        shell.display_pub.places.clear()
    return notebook


def _run(shell: Any, cell: NotebookNode, name: str) -> None:
    outputs = cell.outputs = shell.display_pub.cell = []
    with redirect_stdout(_Stream("stdout", outputs)), redirect_stderr(_Stream("stderr", outputs)):
        result = shell.run_cell(cell.source)
    error = result.error_before_exec or result.error_in_exec
    if isinstance(error, InputError | MemoryError | ModuleNotFoundError):
        raise error
    if error:
        trace = "".join(traceback.format_exception(error))
        raise cell_failed(name, cell.execution_count, type(error).__name__, str(error), trace)
