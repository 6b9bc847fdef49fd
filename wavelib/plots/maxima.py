"""Modulus maxima lines: over time and scale, in three dimensions, and with their fits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from wavelib.plots.style import COLOURS, GREY, axes, figure
from wavelib.transforms.continuous.transform import Scalogram
from wavelib.transforms.maxima import MaximaLine
from wavelib.transforms.maxima_fit import ExponentialFit

if TYPE_CHECKING:
    import pandas as pd

_BY_SIGN: dict[int, dict[str, Any]] = {
    1: {"color": COLOURS[1], "linestyle": "-"},
    -1: {"color": COLOURS[0], "linestyle": (0, (4, 1))},
}
#: One look for each way of comparing beats.
METHODS: dict[str, dict[str, Any]] = {
    "coefficients": {"color": COLOURS[1], "marker": "o", "linestyle": "-"},
    "heights": {"color": COLOURS[0], "marker": "s", "linestyle": "-"},
    "template": {"color": COLOURS[6], "marker": "^", "linestyle": "--"},
}


def plane(scalogram: Scalogram, *, ax: Axes | None = None) -> Axes:
    """Draw a real transform over time and scale: red is positive and blue negative."""
    ax = axes(ax)
    top = np.abs(scalogram.coefficients).max()
    mesh = ax.pcolormesh(
        scalogram.times,
        1000 * scalogram.scales,
        scalogram.coefficients / top,
        cmap="RdBu_r",
        vmin=-1,
        vmax=1,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label="W / largest |W|", pad=0.01, ticks=[-1, 0, 1])
    return _over_time_and_scale(ax)


def lines(
    found: Sequence[MaximaLine], *, labels: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Draw lines over time and scale, positive ones solid orange and negative ones dashed blue."""
    ax = axes(ax)
    for line in found:
        ax.plot(line.times, 1000 * line.scales, **_BY_SIGN[line.sign])
    for line, label in zip(found, labels, strict=False):
        ax.annotate(
            label,
            (line.times[-1], 1000 * line.scales[-1]),
            (0, 2),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.8},
        )
    return _over_time_and_scale(ax)


def in_space(found: Sequence[MaximaLine], *, labels: Sequence[str] = (), ax: Any = None) -> Any:
    """Draw lines over time, scale and modulus, with their shadows; ``ax`` must be 3-D."""
    if ax is None:
        ax = figure(height=4, subplot_kw={"projection": "3d"})[1]
    curves = [(ln.times, np.log2(1000 * ln.scales), np.log2(np.abs(ln.amplitudes))) for ln in found]
    floor = min((height.min() for *_, height in curves), default=0)
    for line, (time, scale, height) in zip(found, curves, strict=True):
        ax.plot(time, scale, floor, color=GREY, linewidth=0.6)
        ax.plot(time, scale, height, **_BY_SIGN[line.sign])
    for (time, scale, height), label in zip(curves, labels, strict=False):
        ax.text(time[-1], scale[-1], height[-1] + 0.25, label, fontsize=8, ha="center")
    ax.set(xlabel="Time (s)", ylabel="Scale (ms)", zlabel="log₂ |W|")
    ax.set_yticks([1, 3, 5, 7], ["2", "8", "32", "128"])
    ax.locator_params(axis="x", nbins=4)
    ax.view_init(elev=24, azim=-74)
    ax.set_box_aspect((1.7, 1, 1), zoom=1.0)
    # Until they are drawn, matplotlib 3.10 takes the labels to lie far outside the figure.
    ax.draw(RendererAgg(1, 1, ax.figure.dpi))
    return ax


def decay(line: MaximaLine, fit: ExponentialFit | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a line's modulus against scale, and a fit over the line's own segment."""
    ax = axes(ax)
    ax.plot(1000 * line.scales, np.log2(np.abs(line.amplitudes)), ".", color=GREY, label="line")
    if fit is not None:
        scales = line.segment().scales
        curve = fit(np.log2(scales))
        ax.plot(1000 * scales, curve, color=COLOURS[1], marker="|", markevery=[0, -1], ms=14)
        ax.lines[-1].set_label("exponential fit")
    ax.set_xscale("log")
    _in_octaves(ax.xaxis)
    ax.set(xlabel="Scale (ms)", ylabel="log₂ |W|")
    return ax


def paired_bars(
    names: Sequence[str], values: Any, *, errors: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw two rows of ``values`` as white and black bars; a cross marks a missing one."""
    ax = axes(ax)
    for row, (shift, fill) in enumerate([(-0.2, "white"), (0.2, COLOURS[6])]):
        x, error = np.arange(len(names)) + shift, None if errors is None else errors[row]
        ax.bar(x, values[row], 0.4, yerr=error, color=fill, edgecolor=COLOURS[6], ecolor=COLOURS[1])
        missing = x[np.isnan(values[row])]
        ax.plot(
            missing, 0 * missing, "x", color=COLOURS[1], clip_on=False, in_layout=False, zorder=3
        )
    ax.set_xticks(range(len(names)), [name.replace(" ", "\n", 1) for name in names], fontsize=7.5)
    return ax


def detection(curves: "pd.DataFrame", *, ax: Axes | None = None) -> Axes:
    """Draw the share detected against the size in mV of a change, for each method in a table."""
    ax = axes(ax)
    for method, look in METHODS.items():
        share = curves[curves["method"] == method].groupby("size")["detected"].mean()
        ax.plot(1000 * share.index, 100 * share, markersize=3.5, label=method, **look)
    ax.set(xscale="log", ylim=(-4, 104))
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    _plain_numbers(ax.xaxis)
    return ax


def _over_time_and_scale(ax: Axes) -> Axes:
    ax.set(yscale="log", xlabel="Time (s)", ylabel="Scale (ms)")
    _in_octaves(ax.yaxis)
    return ax


def _in_octaves(axis: Any) -> None:
    axis.set_major_locator(LogLocator(base=2))
    _plain_numbers(axis)


def _plain_numbers(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())
