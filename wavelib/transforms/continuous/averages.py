"""Means of the continuous transform over stretches of time, taken block by block."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib.errors import InputError
from wavelib.transforms.checks import Sampled, check_positive, warn_of_axis
from wavelib.transforms.continuous.bank import Bank
from wavelib.transforms.continuous.filtering import convolve
from wavelib.transforms.continuous.planes import OnGrid
from wavelib.transforms.continuous.request import prepare
from wavelib.transforms.continuous.wavelets import ContinuousWavelet
from wavelib.transforms.memory import allocate
from wavelib.transforms.threads import share_out

# Coefficients held at once: 64 MB of them in double precision.
BLOCK = 2**22


@dataclass(frozen=True, eq=False, repr=False)
class Averages(OnGrid):
    """Means of a continuous transform over intervals, from :func:`cwt_average`.

    Only coefficients outside the edge cone count. Where an interval has none, its mean is NaN.

    Attributes
    ----------
    magnitude, power
        The means of ``abs(W)`` and of ``abs(W) ** 2``, with shape (..., frequency, interval).
    coverage
        Shape (frequency, interval): the share of each interval that went into its mean.
    intervals
        Shape (interval, 2): start and stop in s.
    unit
        The unit of the signal, if it came as a :class:`Signal`.
    """

    magnitude: NDArray[np.float64]
    power: NDArray[np.float64]
    coverage: NDArray[np.float64]
    intervals: NDArray[np.float64]
    _bank: Bank = field(repr=False)
    unit: str = ""

    def __repr__(self) -> str:
        return f"Averages(shape={self.power.shape}, {self._bank.wavelet}, norm={self.norm!r})"

    @property
    def times(self) -> NDArray[np.float64]:
        """The middle of each interval, in s."""
        return self.intervals.mean(axis=1)

    @property
    def density(self) -> NDArray[np.float64]:
        """The one-sided power spectral density, in the signal's unit squared per Hz.

        It is the same for both norms, and compares directly with Welch's estimate.
        """
        energies = np.array([np.vdot(taps, taps).real for taps in self._bank.taps])
        return 2 * self.power / (self._bank.fs * energies[:, None])

    def band_power(self, low: float, high: float) -> NDArray[np.float64]:
        """Integrate `density` from ``low`` to ``high`` Hz; the shape is (..., interval).

        A cosine of amplitude ``A`` well inside the band gives ``A ** 2 / 2``.
        """
        grid, rows = np.unique(self.frequencies, return_index=True)
        if not grid[0] * (1 - 1e-9) <= low < high <= grid[-1] * (1 + 1e-9):
            raise InputError(
                f"The band {low:g} to {high:g} Hz must rise and lie within the analysed "
                f"{grid[0]:g} to {grid[-1]:g} Hz. Narrow it, or analyse more frequencies."
            )
        nodes = np.concatenate([[low], grid[(grid > low) & (grid < high)], [high]])
        weights = np.array(
            [np.trapezoid(np.interp(nodes, grid, tent), nodes) for tent in np.eye(len(grid))]
        )
        used = weights > 1e-9 * weights.max()
        return weights[used] @ self.density[..., rows[used], :]


class Tally:
    """Running sums of coefficients between the sample positions where intervals start or stop."""

    def __init__(
        self,
        bank: Bank,
        shape: tuple[int, ...],
        start: float,
        intervals: ArrayLike | None,
        step: float | None,
    ) -> None:
        self.bank, self.leading, self.length = bank, shape[:-1], shape[-1]
        self.intervals = _intervals(intervals, step, start, self.length, bank.fs)
        # A sample belongs to an interval if start <= its time < stop, rounding errors aside.
        self.bounds = np.ceil((self.intervals - start) * bank.fs - 1e-6)
        self.spans = np.clip(self.bounds, 0, self.length).astype(np.intp)
        empty = self.spans[:, 0] == self.spans[:, 1]
        if empty.any():
            first, last = self.intervals[empty.argmax()]
            raise InputError(
                f"The interval {first:g} to {last:g} s holds no sample: the signal runs from "
                f"{start:g} to {start + self.length / bank.fs:g} s."
            )
        self.cuts = np.unique(np.append(self.spans, [0, self.length]))
        self.sums = allocate(
            (2, int(np.prod(self.leading)), len(bank.frequencies), len(self.cuts)),
            np.dtype(float),
            remedy="Use a longer step, fewer intervals or fewer frequencies.",
            copies=4,
        )
        self.sums.fill(0)

    def wants(self, first: int, stop: int) -> bool:
        """Tell whether any interval touches samples ``first`` to ``stop``."""
        return bool(np.any((self.spans[:, 0] < stop) & (self.spans[:, 1] > first)))

    def add(self, block: NDArray, first: int, channel: int = 0) -> None:
        """Count in ``block`` (channel, frequency, time), which begins at sample ``first``."""
        channels, rows, count = block.shape
        cones = self.bank.cone
        low = np.searchsorted(self.cuts, first, side="right") - 1
        high = np.searchsorted(self.cuts, first + count)
        offsets = np.maximum(self.cuts[low:high] - first, 0)
        magnitudes, powers = self.sums[:, channel : channel + channels, :, low:high]

        def add_rows(top: int, bottom: int) -> None:
            for row in range(top, bottom):
                size = np.abs(block[:, row]).astype(float, copy=False)
                cone = cones[row]
                size[:, : max(0, cone - first)] = 0
                size[:, max(0, self.length - cone - first) :] = 0
                magnitudes[:, row] += np.add.reduceat(size, offsets, axis=-1)
                powers[:, row] += np.add.reduceat(np.square(size, out=size), offsets, axis=-1)

        share_out(add_rows, rows, samples=block.size)

    def result(self, unit: str) -> Averages:
        """Join the pieces of each interval and divide by its count of valid samples."""
        pieces = np.searchsorted(self.cuts, self.spans).ravel()
        sums = np.add.reduceat(self.sums, pieces, axis=-1)[..., ::2]
        cone = self.bank.cone[:, None]
        starts, stops = self.spans.T
        counts = np.maximum(np.minimum(stops, self.length - cone) - np.maximum(starts, cone), 0)
        means = sums / np.where(counts > 0, counts, np.nan)
        magnitude, power = means.reshape(2, *self.leading, *counts.shape)
        coverage = counts / np.diff(self.bounds).T
        return Averages(magnitude, power, coverage, self.intervals, self.bank, unit)


def cwt_average(
    x: ArrayLike | Sampled,
    *,
    fs: float | None = None,
    frequencies: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    step: float | None = None,
    wavelet: ContinuousWavelet | None = None,
    norm: str = "amplitude",
    mode: str = "symmetric",
    start: float | None = None,
    progress: Callable[[list], Iterable] | None = None,
) -> Averages:
    """Average the continuous transform over intervals, without ever holding all of it.

    The result equals ``cwt(...).average(...)``, in about 100 MB however long the signal is. The
    signal is not cut at the intervals' borders, so they have no edge cones of their own.

    Parameters
    ----------
    x, fs, frequencies, wavelet, norm, mode, start
        As for :func:`cwt`.
    intervals
        Pairs (start, stop) in s, for epoch means. They may overlap and come in any order.
    step
        Instead, the length in s of consecutive intervals that cover the signal, for a thinned
        scalogram or the course of a band's power. With neither, one interval covers it all.
    progress
        Wraps the list of blocks to show progress, as ``tqdm.tqdm`` does.

    Examples
    --------
    An alpha rhythm whose amplitude falls from 4 to 2 after a minute has powers 8 and 2:

    >>> import numpy as np, wavelib
    >>> t = np.arange(12_000) / 100
    >>> x = np.where(t < 60, 4, 2) * np.cos(2 * np.pi * 10 * t)
    >>> means = wavelib.cwt_average(x, fs=100, frequencies=np.geomspace(5, 20, 30), step=60)
    >>> means.band_power(6, 16).round()
    array([8., 2.])
    """
    warn_of_axis(x)
    samples, bank, start, unit = prepare(x, fs, frequencies, wavelet, norm, mode, start)
    tally = Tally(bank, samples.shape, start, intervals, step)
    rows, length = len(bank.frequencies), samples.shape[-1]
    channels = samples.reshape(-1, length)
    # A block much shorter than the longest filter would spend its time on the overlap.
    count = min(length, max(BLOCK // rows, 4 * bank.margin))
    together = min(len(channels), max(1, BLOCK // (rows * count)))
    buffer = allocate(
        (together, rows, count), bank.dtype(samples), remedy="Raise the lowest frequency."
    )
    blocks = [
        (channel, first)
        for channel in range(0, len(channels), together)
        for first in range(0, length, count)
        if tally.wants(first, first + count)
    ]
    for channel, first in blocks if progress is None else progress(blocks):
        block = buffer[: len(channels) - channel, :, : length - first]
        convolve(bank, channels[channel : channel + together], first, block, mode=mode)
        tally.add(block, first, channel)
    return tally.result(unit)


def _intervals(
    intervals: ArrayLike | None, step: float | None, start: float, length: int, fs: float
) -> NDArray[np.float64]:
    if intervals is None:
        stride = length if step is None else check_positive(step, name="step") * fs
        if stride < 1 - 1e-9:
            raise InputError(f"step={step:g} s is shorter than a sample: use {1 / fs:g} s or more.")
        edges = start + np.append(np.arange(0, length - 1 + 1e-7, stride), length) / fs
        return np.column_stack([edges[:-1], edges[1:]])
    if step is not None:
        raise InputError("intervals and step both say where to average: give only one of them.")
    try:
        pairs = np.array(intervals, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape[1:] != (2,) or not pairs.size or not np.isfinite(pairs).all():
        raise InputError("intervals must be pairs (start, stop) in s, such as [(0, 30), (30, 60)].")
    if np.any(pairs[:, 1] <= pairs[:, 0]):
        raise InputError("Each interval must stop after it starts: give (start, stop) in s.")
    return pairs
