"""The book's one look, and figures made in it."""

import io
import math
from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

#: Okabe and Ito's colours, which stay apart under the common kinds of colour blindness:
#: blue, vermilion, green, orange, purple, sky blue, black.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#222222")
#: For whatever is context rather than result.
GREY = "#8C8C8C"

_WIDTH = 7.6  # inches: the text column, so that labels come out near the size of the prose
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.xmargin": 0.02,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "image.cmap": "viridis",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
}


def figure(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Make a figure as wide as the book's text, and switch matplotlib to the book's style.

    ``height`` is in inches. Other options go to :func:`matplotlib.pyplot.subplots`, whose pair of
    figure and axes is returned.
    """
    plt.rcParams.update(_STYLE)
    return plt.subplots(rows, columns, figsize=(_WIDTH, height or 1.3 + 1.6 * rows), **options)


def axes(ax: Axes | None) -> Axes:
    """Return ``ax``, or the axes of a new figure when there is none."""
    return figure()[1] if ax is None else ax


def literal(text: object) -> str:
    """Protect text from a file, such as a channel's name, from being typeset as mathematics."""
    return str(text).replace("$", r"\$")


def extents(fig: Figure) -> str:
    """Say roughly how far the data of each panel reach, across and up, as text to test."""

    def span(low: float, high: float) -> str:
        if not 1e-9 < high - low < math.inf:
            return "–"
        # Two digits of the span, rounded off-centre: data often end exactly on a half.
        step = 10.0 ** (math.floor(math.log10(high - low) + 0.013) - 1)
        return " to ".join(f"{math.floor(v / step + 0.487) * step:.6g}" for v in (low, high))

    panels = [ax.dataLim for ax in fig.axes]
    return "; ".join(f"{span(box.x0, box.x1)} by {span(box.y0, box.y1)}" for box in panels)


def to_png(fig: Figure) -> bytes:
    """Render a figure and close it."""
    plt.close(fig)
    fig.set(dpi=130, facecolor="white")
    pixels, size = FigureCanvasAgg(fig).print_to_buffer()  # savefig would draw it twice
    image, packed = Image.frombytes("RGBA", size, pixels).convert("RGB"), io.BytesIO()
    # Without a colour scale, a figure looks the same from a palette, at under half the size.
    if all(part.get_array() is None for ax in fig.axes for part in [*ax.images, *ax.collections]):
        image = image.quantize(dither=Image.Dither.NONE)
    image.save(packed, "png", dpi=(130, 130))
    return packed.getvalue()
