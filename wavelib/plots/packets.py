"""A wavelet packet basis as a tree, as a row of coefficients, and as a tiling."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from wavelib.plots.style import COLOURS, GREY, axes
from wavelib.transforms.basis import Basis
from wavelib.transforms.nodes import node_level

_FLOOR = -50  # dB below the signal's energy, where a tiling's colours end


def tree(basis: Basis, *, pruned: bool = True, labels: bool = True, ax: Axes | None = None) -> Axes:
    """Draw one signal's basis, with each low-pass child on the left and the kept nodes filled.

    With ``pruned=False`` the nodes that the search computed and then dropped are drawn too.
    """
    ax = axes(ax)
    kept = set(basis.nodes)
    above = {node >> up for node in kept for up in range(1, node.bit_length())}
    shown = kept | above | (set() if pruned else set(basis.computed_nodes))
    # Leaves stand evenly from left to right, and each parent midway between its children.
    leaves = [node for node in shown if 2 * node not in shown]
    leaves.sort(key=lambda node: (node + 0.5) / 2 ** node_level(node))
    across: dict[int, float] = {node: place for place, node in enumerate(leaves)}
    for node in sorted(shown - set(leaves), reverse=True):
        across[node] = (across[2 * node] + across[2 * node + 1]) / 2

    def point(node: int) -> tuple[float, float]:
        return across[node], node_level(node)

    edges = [(point(node // 2), point(node)) for node in shown - {1}]
    ax.add_collection(LineCollection(edges, colors=GREY, linewidths=0.8, zorder=1))
    if dropped := shown - kept - above:
        x, y = zip(*map(point, dropped), strict=True)
        ax.scatter(x, y, s=16, fc="white", ec=GREY, zorder=2)
    x, y = zip(*map(point, kept), strict=True)
    ax.scatter(x, y, s=22 if labels else 9, color=COLOURS[0])
    for node in kept if labels else ():
        ax.annotate(
            str(node),
            point(node),
            xytext=(0, -5),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=7.5,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.4},
        )
    ax.set(
        xticks=[], ylabel="Level", ylim=(basis.level + 0.8, -0.4), xlim=(-0.7, len(leaves) - 0.3)
    )
    ax.set_yticks(range(0, basis.level + 1, 1 if labels else 2))
    ax.spines["bottom"].set_visible(False)
    return ax


def coefficients(basis: Basis, *, ax: Axes | None = None) -> Axes:
    """Draw one signal's coefficients scaled to unit energy, with every other node shaded."""
    ax = axes(ax)
    values = basis.coefficients / np.linalg.norm(basis.coefficients)
    borders = np.flatnonzero(np.diff(basis.coefficient_nodes, prepend=0, append=0)) - 0.5
    for left, right in zip(borders[1::2], borders[2::2], strict=False):
        ax.axvspan(left, right, color=GREY, alpha=0.15, linewidth=0)
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.vlines(np.arange(len(values)), 0, values, color=COLOURS[0], linewidth=1.3)
    ax.set(xlabel="Coefficient number", ylabel="Value")
    return ax


def tiling(basis: Basis, *, colourbar: bool = True, ax: Axes | None = None) -> Axes:
    """Draw each coefficient as its tile of time and frequency, coloured by its share of energy.

    The basis needs its ``fs``. Frequency is on a square-root axis, to open up the low bands.
    """
    ax = axes(ax)
    nodes, tiles = basis.coefficient_nodes, []
    for node in dict.fromkeys(nodes.tolist()):
        low, high = basis.band(node)
        width = 1 / (2 * (high - low))
        for left in width * np.arange(np.sum(nodes == node)):
            tiles.append([(left, low), (left + width, low), (left + width, high), (left, high)])
    share = basis.coefficients**2 / np.sum(basis.coefficients**2)
    decibels = 10 * np.log10(np.maximum(share, 10 ** (_FLOOR / 10)))
    mesh = PolyCollection(tiles, array=decibels, edgecolors="#ffffff30", linewidths=0.3)
    mesh.set_clim(_FLOOR, 0)
    ax.add_collection(mesh, autolim=False)
    duration, nyquist = np.max(tiles, axis=(0, 1))
    ax.update_datalim([(0, 0), (duration, nyquist)])
    ax.set_yscale("function", functions=(lambda f: np.sqrt(np.abs(f)), np.square))
    ticks = nyquist * np.array([0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1])
    ax.set_yticks(ticks, [f"{tick:.0f}" for tick in ticks])
    ax.set(xlim=(0, duration), ylim=(0, nyquist), xlabel="Time (s)", ylabel="Frequency (Hz)")
    if colourbar:
        ax.figure.colorbar(mesh, ax=ax, label="Share of the energy (dB)")
    return ax
