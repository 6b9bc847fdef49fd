"""What a notebook shows: computed prose, captioned figures, tables and source code.

Each output carries a note under ``metadata["wavelib"]``, from which the book and the report know
what it is.
"""

from __future__ import annotations

import base64
import inspect
import os
import re
import sys
import textwrap
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from IPython.display import display

from wavelib import _paths
from wavelib.errors import InputError
from wavelib.studies import markup

if TYPE_CHECKING:
    import pandas as pd

    from wavelib.studies.interactive import Live

T = TypeVar("T")
Signals = Literal["real", "simulated", "mixed", "none"]
Output = tuple[dict[str, str], dict[str, Any]]

_SIGNALS = {
    "real": "Real recording.",
    "simulated": "Simulated signal.",
    "mixed": "Real and simulated signals.",
    "none": "Computed; no recording.",
}


class Chapter:
    """The outputs of one notebook.

    Figures and tables are also saved, in ``<name>-results`` in the working folder, or under
    ``wavelib run`` in the folder given as ``--out``.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        given = os.environ.get("WAVELIB_OUT")
        self._folder = Path(given or f"{name}-results")
        if not given:  # in JupyterLab; the book and the report bring the style sheet themselves
            sheet = _paths.static_text("wavelib.css")
            show(({"text/html": f"<style>{sheet}</style>", "text/plain": ""}, {}))

    def path(self, name: str) -> Path:
        """Return where to write a file that belongs to the results."""
        path = self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def say(self, text: str) -> None:
        """Show computed prose. It may use emphasis, code spans and lists, and nothing else."""
        show(text_output(text))

    @staticmethod
    def quote(text: object) -> str:
        """Mark text from a file, such as a channel's name, for use in prose or a caption."""
        return markup.quote(text)

    def figure(self, fig: Any, name: str, *, caption: str, alt: str, signals: Signals) -> None:
        """Show a figure, and save it as ``figures/<name>.png``.

        ``caption`` says what to see, ``alt`` describes the picture to someone who cannot see it,
        and ``signals`` says whether they are real, simulated, mixed or none at all.
        """
        show(*self._figure_outputs(fig, name, caption, alt, signals))

    def _figure_outputs(
        self, fig: Any, name: str, caption: str, alt: str, signals: Signals
    ) -> list[Output]:
        from wavelib.plots.style import extents, to_png

        if signals not in _SIGNALS:
            raise InputError(f"signals is {signals!r}; choose from {', '.join(_SIGNALS)}.")
        described = f"<figure {name}: {extents(fig)}>"  # what nbval compares, in place of pixels
        png = to_png(fig)
        self.path(f"figures/{name}.png").write_bytes(png)
        image = {"image/png": base64.b64encode(png).decode(), "text/plain": described}
        return [
            (image, {"figure": name, "alt": alt}),
            text_output(f"{caption} *{_SIGNALS[signals]}*", "caption"),
        ]

    def live(
        self, figure: Live, *, caption: str, alt: str, signals: Signals, start: int = 0
    ) -> None:
        """Show a figure to play with, open at frame ``start``; the rest is as in :meth:`figure`."""
        data = {"text/html": figure.html(alt=alt, start=start), "text/plain": figure.text()}
        show((data, {"live": True}), text_output(f"{caption} *{_SIGNALS[signals]}*", "caption"))

    def table(
        self, frame: pd.DataFrame, name: str, *, caption: str, rows: int = 30, digits: int = 3
    ) -> None:
        """Show a table's first ``rows`` rows to ``digits`` digits; save all as ``<name>.csv``."""
        from wavelib.studies import tables

        frame = tables.flatten(frame)
        tables.write_csv(frame, self.path(f"{name}.csv"))
        if len(frame) > rows:
            caption += f" The first {rows} of {len(frame):,} rows; `{name}.csv` has them all."
        shown = tables.as_text(frame.head(rows), digits)
        cells = [[escape(cell) for cell in row] for row in shown.itertuples(index=False)]
        html = markup.table([escape(str(column)) for column in shown.columns], cells)
        plain = shown.to_string(index=False)
        show(({"text/html": html, "text/plain": plain}, {}), text_output(caption, "caption"))

    def source(self, function: Callable[..., Any]) -> None:
        """Show a function of the library as it is written, less its docstring."""
        from pygments import formatters, highlight, lexers

        code = textwrap.dedent(inspect.getsource(getattr(function, "py_func", function)))
        code = re.sub(r'\n +r?""".*?"""', "", code, count=1, flags=re.DOTALL)
        html = highlight(code, lexers.get_lexer_by_name("python"), formatters.HtmlFormatter())
        show(({"text/html": markup.block(html, "source"), "text/plain": code}, {}))

    @staticmethod
    def progress(items: Iterable[T], label: str, *, total: int | None = None) -> Iterable[T]:
        """Pass ``items`` through, showing a progress bar once they have taken two seconds."""
        from tqdm import tqdm

        tqdm.monitor_interval = 0  # its monitor is a thread, and a browser has none
        return tqdm(items, label, total, leave=False, file=sys.stderr, delay=2, mininterval=1)


def text_output(text: str, kind: str = "text") -> Output:
    """Make the output for a piece of computed prose."""
    return {"text/html": markup.prose(text, kind), "text/plain": text}, {}


def show(*outputs: Output, **options: Any) -> None:
    """Send outputs to the notebook."""
    for data, note in outputs:
        display(data, raw=True, metadata={"wavelib": note} if note else {}, **options)
