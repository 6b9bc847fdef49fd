"""Synchrosqueezing: each coefficient is moved to the frequency at which its phase turns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.transforms import engine
from wavelib.transforms.checks import Sampled, check_integer, check_positive, warn_of_axis
from wavelib.transforms.continuous.bank import Bank, response
from wavelib.transforms.continuous.inverse import row_sum
from wavelib.transforms.continuous.planes import Plane
from wavelib.transforms.continuous.request import prepare
from wavelib.transforms.continuous.ridges import strongest_paths
from wavelib.transforms.continuous.transform import transform
from wavelib.transforms.continuous.wavelets import ContinuousWavelet, band_width
from wavelib.transforms.threads import share_out

# Coefficients moved at once, to stay in a core's cache.
BLOCK = 2**15
# A float32, read as an integer, grows with its logarithm. Without this many last bits it has
# 4,096 steps to an octave, and indexes the table that finds a frequency's row.
DROPPED = 11


@dataclass(frozen=True, eq=False, repr=False)
class Squeezed(Plane):
    """The result of :func:`synchrosqueeze`.

    Attributes
    ----------
    coefficients
        Complex, of shape (..., frequency, time), in the unit of the signal. A steady cosine of
        amplitude A reads A in the nearest row, and 0 in the others.
    start, unit
        The time of the first sample in s, and the unit of the signal if it came as a Signal.
    """

    coefficients: NDArray
    start: float
    unit: str
    _bank: Bank = field(repr=False)
    _unsqueezed: NDArray = field(repr=False)

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.coefficients.shape

    def ridges(self, n: int = 1, *, penalty: float = 20.0) -> NDArray[np.float64]:
        """Follow the ``n`` strongest components, and return their frequencies.

        A ridge is the path through time that collects the most log-power, less a penalty for
        moving. Its neighbourhood is then blanked, and the next is sought. There is always such
        a path, in pure noise too, so look at its height before you believe it.

        Parameters
        ----------
        n
            How many ridges.
        penalty
            The price of moving an octave. With 20, a path must gain e times the power for 20
            lengths of the wavelet, or e² times for 10, to pay for that. Raise it if a ridge
            leaps to noise, and lower it if a ridge cuts corners.

        Returns
        -------
        numpy.ndarray
            Of shape (n, time), in Hz, the strongest first. The values are read from the phase,
            so they also lie between the rows.
        """
        if self.coefficients.ndim != 2:
            raise InputError(
                f"Ridges belong to one signal, and this has shape {self._shape}. Transform one row."
            )
        n, penalty = check_integer(n, name="n", low=1), check_positive(penalty, name="penalty")
        order = np.argsort(self.frequencies)
        octaves, width = np.log2(self.frequencies[order]), self._width()
        power = np.abs(self.coefficients[order]).astype(float) ** 2
        paths = strongest_paths(power, octaves, self._bank.spread[order], n, penalty, width)

        # Each column is read on the ridge's own row, between the samples before and after it.
        rows, time = order[paths], np.arange(self._shape[-1])
        before, now, after = (
            self._unsqueezed[rows, np.clip(time + step, 0, time[-1])].astype(complex)
            for step in (-1, 0, 1)
        )
        turn = np.angle(now * before.conj()) + np.angle(after * now.conj())
        turn[:, 1:-1] /= 2
        centres = self.frequencies[rows]
        return np.clip(turn * self.fs / (2 * np.pi), centres / 2**width, centres * 2**width)

    def reconstruct(
        self, ridge: ArrayLike | None = None, *, octaves: float | None = None
    ) -> Floats:
        """Add the rows up, to get back the analysed band or one component of it.

        A component comes back within about 1% outside the edge cone, if it changes little
        within a wavelet's length, and keeps well clear of its neighbours and of the ends of
        ``frequencies``. Whatever lies outside the band is lost, the mean included.

        Parameters
        ----------
        ridge
            A frequency in Hz for each sample, as from :meth:`ridges`, or one for all. Only the
            rows near it are added. Several ridges give as many components.
        octaves
            How near, to either side. By default the width of the wavelet's band at half power.
        """
        if ridge is None:
            return self.coefficients.real.sum(axis=-2)
        width = self._width() if octaves is None else check_positive(octaves, name="octaves")
        try:
            hertz = np.asarray(ridge, dtype=float)
        except (TypeError, ValueError):
            hertz = np.zeros(())
        if hertz.shape[-1:] not in ((), self._shape[-1:]) or not np.all(hertz > 0):
            raise InputError(
                f"`ridge` must be a frequency above 0 Hz, or one for each of the "
                f"{self._shape[-1]:,} samples, as from .ridges(n)[0]."
            )
        distance = np.log2(self.frequencies)[:, None] - np.log2(np.atleast_1d(hertz))[..., None, :]
        return np.sum(self.coefficients.real * (np.abs(distance) <= width), axis=-2)

    def _width(self) -> float:
        """Return the wavelet's band in octaves, or enough to reach the next row if that is more."""
        return max(
            band_width(self.wavelet), 1.01 * np.diff(np.sort(np.log2(self.frequencies))).min()
        )


def synchrosqueeze(
    x: ArrayLike | Sampled,
    *,
    fs: float | None = None,
    frequencies: ArrayLike | None = None,
    wavelet: ContinuousWavelet | None = None,
    mode: str = "symmetric",
    start: float | None = None,
) -> Squeezed:
    r"""Sharpen the continuous transform along frequency, in a way that can be undone.

    A tone lights up many rows of :math:`W`, but in all of them the phase turns at the tone's own
    frequency. So each coefficient is added to the row :math:`g` that lies nearest to that:

    .. math:: \hat f(f, t) = \frac{1}{2\pi} \frac{\partial}{\partial t} \arg W(f, t), \qquad
        T(g, t) = \frac{1}{G(g)} \sum_{\hat f(f, t) \approx g} W(f, t)\, \Delta \ln f

    :math:`G(g)` is what the sum gives for a unit cosine at :math:`g`. The derivative is the turn
    from sample to sample. The picture gets sharper but the resolution no better: components
    within one band of the wavelet are mixed up, and noise too is drawn into thin lines.

    Parameters
    ----------
    x, fs, frequencies, wavelet, mode, start
        As for :func:`cwt`. The wavelet must be analytic, and the frequencies, which serve as the
        rows of both :math:`W` and :math:`T`, should lie closer together than its band is wide.

    Examples
    --------
    >>> import numpy as np, wavelib
    >>> t = np.arange(2000) / 100
    >>> chirp = np.cos(2 * np.pi * (8 * t + 0.25 * t**2))
    >>> q = wavelib.synchrosqueeze(chirp + 0.5 * np.cos(2 * np.pi * 3 * t), fs=100)
    >>> ridges = q.ridges(2)
    >>> ridges[:, 1000].round(2)
    array([13.,  3.])
    >>> bool(np.abs(q.reconstruct(ridges[0]) - chirp)[200:-200].max() < 0.01)
    True
    """
    warn_of_axis(x)
    samples, bank, start, unit = prepare(
        x, fs, frequencies, wavelet, "amplitude", mode, start, phase=True
    )
    if samples.shape[-1] < 2:
        raise InputError("x holds one sample, which has no frequency. Pass a longer signal.")
    table, lowest, weights, gains = _rows(bank)
    unsqueezed = transform(samples, bank, mode, copies=2)
    squeezed = np.empty_like(unsqueezed)
    count, length = unsqueezed.shape[-2:]
    sources, targets = unsqueezed.reshape(-1, count, length), squeezed.reshape(-1, count, length)
    weights, scales = weights.astype(squeezed.dtype), (1 / gains).astype(squeezed.dtype)
    sizes = [size or 1.0 for size in np.ptp(samples, axis=-1).ravel().tolist()]
    span = max(64, BLOCK // count)
    blocks = [(k, first) for k in range(len(sources)) for first in range(0, length, span)]

    kernels = engine.loaded.get("phases")
    squeeze: Callable[..., None] = kernels.squeeze if kernels else _squeeze

    def move(low: int, high: int) -> None:
        for k, first in blocks[low:high]:
            columns = first, min(first + span, length)
            lookup = table, lowest, DROPPED
            squeeze(sources[k], *columns, sizes[k], *lookup, weights, scales, targets[k])

    share_out(move, len(blocks), samples=2 * squeezed.size)
    return Squeezed(squeezed, start, unit, bank, unsqueezed)


def _squeeze(
    w: NDArray,
    first: int,
    stop: int,
    size: float,
    table: NDArray,
    lowest: int,
    dropped: int,
    weights: NDArray,
    scales: NDArray,
    out: NDArray,
) -> None:
    """Add each weighted coefficient of columns ``first`` to ``stop`` to the row of its turn."""
    rows = table.take((_turn(w, first, stop, size).view(np.int32) >> dropped) - lowest, mode="clip")
    # The extra row takes what lies outside the band.
    sums = np.zeros((len(w) + 1, stop - first), w.dtype)
    cells = rows * (stop - first) + np.arange(stop - first)
    np.add.at(sums.ravel(), cells.ravel(), (w[:, first:stop] * weights[:, None]).ravel())
    np.multiply(sums[:-1], scales[:, None], out=out[:, first:stop])


def _turn(w: NDArray, first: int, stop: int, size: float) -> NDArray[np.float32]:
    """Return the radians a sample by which the phase turns, in columns ``first`` to ``stop``."""
    # Single precision is enough to choose a row, once the signal's size is divided out.
    pairs = w[:, max(first - 1, 0) : stop + 1].view(w.real.dtype)
    part = np.multiply(pairs, 1 / size, out=np.empty(pairs.shape, np.float32)).view(np.complex64)
    angles = np.angle(part[:, 1:] * part[:, :-1].conj())
    if first == 0:
        angles = np.hstack([angles[:, :1], angles])
    if stop == w.shape[-1]:
        angles = np.hstack([angles, angles[:, -1:]])
    return (angles[:, 1:] + angles[:, :-1]) / 2


@lru_cache(maxsize=2)
def _rows(bank: Bank) -> tuple[NDArray, int, NDArray, NDArray]:
    """Return a table from a turn's bits to its row, its start, and each row's weight and gain."""
    count, order = len(bank.frequencies), np.argsort(bank.frequencies)
    turns = 2 * np.pi * bank.frequencies / bank.fs
    centres = np.log2(turns[order])
    gaps = np.diff(centres) / 2
    if count < 2 or not gaps.all():
        raise InputError(
            "Synchrosqueezing moves coefficients between rows: give many different `frequencies`, "
            "such as np.geomspace(1, 40, 60)."
        )
    borders = np.concatenate(
        [[centres[0] - gaps[0]], centres[:-1] + gaps, [centres[-1] + gaps[-1]]]
    )
    lowest, highest = np.exp2(borders[[0, -1]]).astype(np.float32).view(np.int32) >> DROPPED
    middles = (2 * np.arange(lowest - 1, highest + 2) + 1) << (DROPPED - 1)
    grid = np.log2(middles.astype(np.int32).view(np.float32), dtype=float)
    table = np.concatenate([[count], order, [count]])[np.searchsorted(borders, grid)]

    weights, taps = row_sum(bank)
    size = 1 << (8 * len(taps)).bit_length()
    # A unit cosine is half a complex tone, and half of its mirror image, which no row hears.
    gains = np.interp(turns / (2 * np.pi) * size, np.arange(size), response(taps, size)) / 2
    return table, int(lowest) - 1, weights, gains
