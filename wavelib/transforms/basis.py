"""The choice of an orthonormal basis from the tree of wavelet packets."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.transforms import engine, plain
from wavelib.transforms.checks import Sampled, as_samples, check_choice, rate_of, warn_of_axis
from wavelib.transforms.costs import check_cost, check_energy, price_tree
from wavelib.transforms.filters import FilterBank, as_wavelet, filter_bank, orthonormal_bank
from wavelib.transforms.levels import SMALLER, known_rate, labels_of, shaped_like
from wavelib.transforms.memory import allocate
from wavelib.transforms.nodes import check_disjoint, is_basis, node_band, node_level, pyramid_nodes
from wavelib.transforms.packet_tree import tree_depth
from wavelib.transforms.steps import PERIODIC_MODES, as_rows, first_sample, grow, merge
from wavelib.transforms.threads import share_out

SEARCHES = ("best", "near-best", "pyramid")
_WHY = "the costs of its nodes cannot be compared"


@dataclass(frozen=True, eq=False)
class Basis:
    """A signal in a wavelet packet basis, or a stack of signals, each in its own.

    Index a stack, as in ``basis[3]`` or ``basis[mask]``, to get some of its signals.

    Attributes
    ----------
    coefficients
        In the unit of the signal: the kept nodes side by side, from the left of the tree to the
        right. For the pyramid that is the approximation, then the details from coarse to fine.
    depths
        For each coefficient, the level of its node.
    cost
        The cost of the coefficients of the signal scaled to unit energy; an array for a stack.
    n_computed
        How many nodes the search has to compute; an array for a stack. The root is the signal
        and does not count, so a full tree of 255 nodes gives 254.
    level
        The depth of the tree that was searched.
    length
        The number of samples in the signal.
    wavelet, search, mode, fs
        As given to :func:`best_basis`; ``search`` is ``"fixed"`` after :func:`fixed_basis`.
    unit, origin
        The unit of a Signal and the time of its first sample in seconds; ``""`` and 0 for an array.
    """

    coefficients: Floats = field(repr=False)
    depths: NDArray[np.uint8] = field(repr=False)
    cost: Any
    n_computed: Any
    wavelet: str | FilterBank
    search: str
    level: int
    mode: str
    length: int
    fs: float | None
    unit: str = field(default="", kw_only=True)
    origin: float = field(default=0.0, kw_only=True)

    def __getitem__(self, index: Any) -> "Basis":
        if self.depths.ndim == 1:
            raise InputError("This basis holds one signal, not a stack: use it without an index.")
        signals = (*np.index_exp[index], slice(None))
        return dataclasses.replace(
            self,
            cost=_number(self.cost[index]),
            n_computed=_number(self.n_computed[index]),
            coefficients=self.coefficients[signals],
            depths=self.depths[signals],
        )

    def __iter__(self) -> Iterator["Basis"]:
        return (self[i] for i in range(len(self.depths)))

    @property
    def coefficient_nodes(self) -> NDArray[np.int64]:
        """For each coefficient, the number of its node."""
        size = self.depths.shape[-1]
        first_of_level = 1 << self.depths.astype(np.int64)
        return first_of_level + np.arange(size) * first_of_level // size

    @cached_property
    def nodes(self) -> list[Any]:
        """The kept nodes in rising order; for a stack, one such list a signal.

        The root is node 1. Node n has the low-pass child 2n and the high-pass child 2n + 1.
        """
        if self.depths.ndim > 1:
            return [basis.nodes for basis in self]
        return sorted(set(self.coefficient_nodes.tolist()))

    @cached_property
    def computed_nodes(self) -> list[Any]:
        """The nodes that the search computed, kept or not: the tree before pruning, less its root.

        For a stack, one such list a signal.
        """
        if self.depths.ndim > 1:
            return [basis.computed_nodes for basis in self]
        if self.search == "best":
            return list(range(2, 2 ** (self.level + 1)))
        parents = {node >> up for node in self.nodes for up in range(1, node.bit_length())}
        if self.search == "near-best":
            parents |= {node for node in self.nodes if node < 2**self.level}
        return [2 * parent + side for parent in sorted(parents) for side in (0, 1)]

    def band(self, node: int) -> tuple[float, float]:
        """Return the nominal lower and upper edge of a node's band, in Hz."""
        return node_band(node, fs=known_rate(self.fs))

    def reconstruct(self, coefficients: ArrayLike | None = None) -> Floats:
        """Return the signal, or the one that other ``coefficients`` in this basis stand for."""
        if coefficients is None:
            x = self.coefficients.copy()
        else:
            x = shaped_like(coefficients, self.coefficients, name="coefficients")
        bank = filter_bank(self.wavelet)
        for level in reversed(range(self.level)):
            size = x.shape[-1] >> level
            parents = x.reshape(-1, size)
            was_split = np.flatnonzero(self.depths[..., ::size] > level)
            low, high = parents[was_split, : size // 2], parents[was_split, size // 2 :]
            parents[was_split] = merge(low, high, bank, self.mode, size)
        return x[..., : self.length]


def best_basis(
    x: ArrayLike | Sampled,
    wavelet: str | FilterBank,
    *,
    search: str = "best",
    cost: str = "shannon",
    threshold: float | None = None,
    level: int | None = None,
    mode: str = "cyclic",
    fs: float | None = None,
) -> Basis:
    """Find the wavelet packet basis that packs a signal into the fewest large coefficients.

    Parameters
    ----------
    x
        A Signal, an array, or a stack with any leading axes; each row gets its own basis. A length
        that is no multiple of ``2 ** level`` is padded with zeros, which keeps the energy. Remove
        any baseline first: it counts as signal, and would end in a step at the padding.
    wavelet
        An orthonormal wavelet: Haar, Daubechies, a symlet, a coiflet, Battle-Lemarié, or such a
        :class:`FilterBank`. See :func:`filter_bank` for their names.
    search
        ``"best"`` fills the tree and prunes it from the bottom up, which finds the lowest cost of
        all bases. ``"near-best"`` works from the top down, and stops wherever a node is no dearer
        than its two children. ``"pyramid"`` takes the ordinary wavelet transform. Ties, to within
        1e-12, go to the parent.
    cost
        A sum over the coefficients c of the signal scaled to unit energy. ``"shannon"`` is
        −Σ c² ln c², ``"l1"`` is Σ abs(c), and ``"log-energy"`` is Σ ln c², with abs(c) no less than
        1e-12. ``"threshold"`` counts the coefficients that exceed ``threshold``.
    threshold
        For ``cost="threshold"``, in the unit of ``x``.
    level
        The depth of the tree. By default Haar goes down to nodes of one coefficient and longer
        filters to nodes of two: 8 and 7 levels for 256 samples.
    mode
        ``"cyclic"`` or ``"periodization"``, as in :func:`dwt`. The other modes add coefficients
        at each split, so their nodes form no orthonormal basis.
    fs
        The sampling rate in Hz of an array, needed only for ``band``.

    Examples
    --------
    >>> basis = best_basis([1, -1, 1, -1, 1, -1, 1, -1], "haar", fs=200)
    >>> basis.nodes
    [2, 7, 12, 13]
    >>> basis.coefficients.round(3) + 0
    array([0.   , 0.   , 0.   , 0.   , 2.828, 0.   , 0.   , 0.   ])
    >>> basis.band(12)
    (87.5, 100.0)
    """
    warn_of_axis(x)
    labels = {"fs": rate_of(x, fs), **labels_of(x)}
    x = as_samples(x, finite=False)
    search = check_choice(search, SEARCHES, name="search")
    bank = orthonormal_bank(wavelet, _WHY)
    level = tree_depth(level, x.shape[-1], bank)
    nodes = pyramid_nodes(level) if search == "pyramid" else []
    return expand(x, bank, search, nodes, check_cost(cost, threshold), level, mode, labels)


def fixed_basis(
    x: ArrayLike | Sampled,
    wavelet: str | FilterBank,
    *,
    nodes: Iterable[int],
    cost: str = "shannon",
    threshold: float | None = None,
    level: int | None = None,
    mode: str = "cyclic",
    fs: float | None = None,
) -> Basis:
    """Expand signals in a basis of your choice, such as the best one of another beat.

    ``nodes`` must cover the tree without overlap. The rest is as in :func:`best_basis`.

    Examples
    --------
    >>> fixed_basis([2, 3, 5, 7, 11, 13, 17, 19], "haar", nodes=[3, 4, 5]).coefficients.round(2)
    array([ 8.5 , 30.  , -3.5 , -6.  , -0.71, -1.41, -1.41, -1.41])
    """
    warn_of_axis(x)
    labels = {"fs": rate_of(x, fs), **labels_of(x)}
    x = as_samples(x, finite=False)
    bank = orthonormal_bank(wavelet, _WHY)
    depth = tree_depth(level, x.shape[-1], bank)
    nodes = check_disjoint(nodes, level=(x.shape[-1] - 1).bit_length() if level is None else depth)
    if not is_basis(nodes):
        raise InputError(
            "These nodes leave part of the spectrum uncovered, so they are no basis: add the "
            "missing ones, or use packets(...).reconstruct(nodes) for a part of the signal."
        )
    # The depth decides the padding, so it must be the one that a search would have used.
    level = max(depth, node_level(max(nodes)))
    return expand(x, bank, "fixed", nodes, check_cost(cost, threshold), level, mode, labels)


def expand(
    x: Floats,
    bank: FilterBank,
    search: str,
    nodes: list[int],
    cost: tuple[int, float],
    level: int,
    mode: str,
    labels: dict[str, Any],
) -> Basis:
    """Run a search on every signal, or expand each in ``nodes`` if there are any."""
    mode = check_choice(mode, PERIODIC_MODES, name="For an orthonormal basis, mode")
    *stack, length = x.shape
    rows, size = as_rows(x), length + -length % 2**level
    # A search holds one signal's whole tree, which matters only if that signal is very long.
    copies = 1 + (level + 4) // len(rows)
    coefficients = allocate((len(rows), size), x.dtype, remedy=SMALLER, copies=copies)
    depths = np.empty((len(rows), size), np.uint8)
    costs, computed = np.empty(len(rows)), np.empty(len(rows), np.int64)
    for node in nodes:
        depth = node_level(node)
        begin = (node - 2**depth) * (size >> depth)
        depths[:, begin : begin + (size >> depth)] = depth

    results: list[Any] = [coefficients, depths, costs, computed]
    if kernels := engine.kernels_for(
        "searching", samples=x.size, passes=level * (2 * bank.length + 20)
    ):
        kind = kernels.GIVEN if nodes else SEARCHES.index(search)
        rule = (*_analysis(bank), first_sample(bank, mode), *cost)
        task = partial(kernels.search_rows, rows, level, kind, rule, *results)
        share_out(task, len(rows), samples=x.size * level)
        if np.isnan(costs).any():
            check_energy(x)
    else:
        check_energy(x)
        batch = max(2**18 // size, 1)  # signals whose whole trees are held at once
        for part in (slice(first, first + batch) for first in range(0, len(rows), batch)):
            # Deep nodes are short, and NumPy runs across many signals quicker than along them.
            order: Any = "F" if len(rows[part]) >= 32 else "C"
            padded = np.pad(rows[part].astype(np.float64, order), [(0, 0), (0, size - length)])
            _search_plainly(
                grow(padded, bank, mode, level), search, cost, *(r[part] for r in results)
            )
    return Basis(
        coefficients.reshape(*stack, size),
        depths.reshape(*stack, size),
        _number(costs.reshape(stack)),
        _number(computed.reshape(stack)),
        as_wavelet(bank),
        search,
        level,
        mode,
        length,
        **labels,
    )


@lru_cache(maxsize=64)
def _analysis(bank: FilterBank) -> tuple[Floats, ...]:
    """Return the analysis filters in the order in which they meet the samples."""
    return tuple(as_rows(np.array([bank.analysis_low, bank.analysis_high])[:, ::-1]))


def _search_plainly(
    levels: list[Floats],
    search: str,
    cost: tuple[int, float],
    coefficients: Floats,
    depths: NDArray[np.uint8],
    total: Floats,
    computed: NDArray[np.int64],
) -> None:
    """Fill in the last four from whole trees. A basis that is given is in ``depths`` already."""
    costs, (count, size), deepest = price_tree(levels, *cost), depths.shape, len(levels) - 1
    if search in ("best", "near-best"):
        splits = (plain.search_bottom_up if search == "best" else plain.search_top_down)(costs)
        depths[:] = plain.descend(splits, count).repeat(size >> deepest, axis=-1)
    total[:], computed[:] = 0, 0
    for level, nodes in enumerate(levels):
        np.copyto(coefficients, nodes.reshape(count, size), where=depths == level)
        reached = depths[:, :: size >> level]
        total += np.sum(costs[level], axis=-1, where=reached == level)
        # The near-best search also needs the children that it then turns down.
        needed = {"best": 0, "near-best": level - 1}.get(search, level)
        computed += np.sum(reached >= needed, axis=-1) if level else 0


def _number(values: np.ndarray) -> Any:
    """Give one signal's value as a Python number."""
    return values if values.ndim else values.item()
