"""Power and phase across repeated trials, without holding every trial's transform."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.transforms import engine
from wavelib.transforms.checks import Sampled, warn_of_axis
from wavelib.transforms.continuous.bank import Bank
from wavelib.transforms.continuous.filtering import convolve
from wavelib.transforms.continuous.planes import Plane
from wavelib.transforms.continuous.request import check_alpha, prepare
from wavelib.transforms.continuous.wavelets import ContinuousWavelet
from wavelib.transforms.memory import allocate, empty_aligned
from wavelib.transforms.threads import share_out

# Coefficients held at once, and those of them that are added up at once, in a core's cache.
BLOCK, BATCH = 2**19, 2**18
# Trials are dealt to this many sums, so that rounding does not depend on the count of threads.
LANES = 4


@dataclass(frozen=True, eq=False, repr=False)
class Trials(Plane):
    """The result of :func:`cwt_trials`. Each array has the shape (..., frequency, time).

    Attributes
    ----------
    power
        The mean over trials of ``abs(W) ** 2``. A baseline does not change it: see `decibels`.
    evoked
        The power of the average trial: the part of `power` that has one phase in every trial.
    itc
        The inter-trial coherence, ``abs(mean(W / abs(W)))``. It is 1 where all trials have the
        same phase. Random phases give not 0 but about ``0.89 / sqrt(count)``.
    count
        The number of trials.
    baseline
        The start and stop in s of the stretch that `decibels` compares with, or None.
    start, unit
        The time of the first sample in s, and the unit of the trials if they came as a Signal.
    """

    power: Floats
    evoked: Floats
    itc: Floats
    count: int
    baseline: tuple[float, float] | None
    start: float
    unit: str
    _bank: Bank = field(repr=False)

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.power.shape

    @property
    def induced(self) -> Floats:
        """``power - evoked``: the power that is left when the average is taken from each trial."""
        return np.maximum(self.power - self.evoked, 0)

    @property
    def baseline_power(self) -> Floats:
        """Each row's mean `power` in the baseline, with shape (..., frequency, 1).

        Only times outside the edge cone count, and a row that has none is NaN.
        """
        if self.baseline is None:
            raise InputError(
                "Give cwt_trials a `baseline`, as (start, stop) in s, to compare with."
            )
        first, stop = (time - 1e-6 / self.fs for time in self.baseline)
        used = self.valid & (self.times >= first) & (self.times < stop)
        counts = used.sum(axis=-1, keepdims=True, dtype=self.power.dtype)
        sums = np.sum(self.power, axis=-1, keepdims=True, where=used)
        return sums / np.where(counts > 0, counts, np.nan)

    @property
    def decibels(self) -> Floats:
        """``10 log10(power / baseline_power)``: 3 dB is twice the power of the baseline."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(self.power / self.baseline_power)

    def significant(self, *, alpha: float = 0.05) -> NDArray[np.bool_]:
        """Mark the valid points whose `itc` random phases would exceed with chance ``alpha``.

        This is Rayleigh's test, for independent trials. It is pointwise: with no response at
        all it marks a share ``alpha`` of the plane, in patches.
        """
        n, length = self.count, self.count * self.itc.astype(float)
        # Unlike exp(-n itc²), this approximation to the chance holds for five trials too.
        chance = np.exp(np.sqrt(1 + 4 * n + 4 * (n**2 - length**2)) - (1 + 2 * n))
        return (chance < check_alpha(alpha)) & self.valid


def cwt_trials(
    trials: ArrayLike | Sampled,
    *,
    fs: float | None = None,
    frequencies: ArrayLike | None = None,
    baseline: tuple[float, float] | None = None,
    wavelet: ContinuousWavelet | None = None,
    norm: str = "amplitude",
    mode: str = "symmetric",
    start: float | None = None,
) -> Trials:
    r"""Return the mean power of :math:`N` trials, and how well their phases agree.

    .. math:: \text{power} = \frac1N \sum_k |W_k|^2, \qquad
        \text{ITC} = \Bigl| \frac1N \sum_k \frac{W_k}{|W_k|} \Bigr|

    Trials are transformed a few at a time, so memory does not grow with their number. A flat
    trial has no phase, and counts as 0 in the second sum.

    Parameters
    ----------
    trials
        A :class:`Signal` of trials, or samples of shape (trial, ..., time).
    baseline
        The start and stop in s of a quiet stretch, for :attr:`Trials.decibels`. End it a
        wavelet's length before the stimulus, since the transform spreads a response both ways.
    fs, frequencies, wavelet, norm, mode, start
        As for :func:`cwt`. The wavelet must be analytic. Short trials want a short one, such as
        ``Morlet(cycles=3)``, or the edge cone covers them.

    Examples
    --------
    A 10 Hz rhythm doubles in amplitude at time 0, with another phase in each trial:

    >>> import numpy as np, wavelib
    >>> t = np.arange(-200, 200) / 100
    >>> phases = np.linspace(0, 2 * np.pi, 20, endpoint=False)[:, None]
    >>> x = np.where(t < 0, 1, 2) * np.cos(2 * np.pi * 10 * t + phases)
    >>> r = wavelib.cwt_trials(x, fs=100, start=-2, frequencies=[10], baseline=(-1.5, -0.5))
    >>> print(r.decibels[0, 300].round(1), r.itc[0, 300].round(1))
    6.0 0.0
    """
    warn_of_axis(trials)
    samples, bank, start, unit = prepare(
        trials, fs, frequencies, wavelet, norm, mode, start, name="trials", phase=True
    )
    if samples.ndim < 2 or len(samples) < 2:
        raise InputError(
            f"trials has shape {samples.shape}: give at least two, as (trial, time). For one "
            "signal use wavelib.cwt."
        )
    span = None if baseline is None else _span(baseline, start, samples.shape[-1], bank)
    count, *leading, length = samples.shape
    channels = samples.reshape(count, -1, length).swapaxes(0, 1)
    shape = (3, len(channels), len(bank.frequencies), length)
    means = allocate(shape, samples.dtype, remedy="Take fewer channels or frequencies.")
    for index, channel in enumerate(channels):
        means[:, index] = _means(channel, bank, mode)
    power, evoked, itc = means.reshape(3, *leading, -1, length)
    return Trials(power, evoked, itc, count, span, start, unit, bank)


def _means(x: Floats, bank: Bank, mode: str) -> tuple[Floats, Floats, Floats]:
    """Return the power, the evoked power and the coherence of trials (trial, time)."""
    shape = (len(bank.frequencies), x.shape[-1])
    most = max(1, BLOCK // math.prod(shape))
    lanes = min(LANES, -(-len(x) // most))
    # Blocks of one size, and as many in each lane, so that the threads finish together.
    blocks = np.array_split(x, min(len(x), lanes * -(-len(x) // (lanes * most))))
    rows = max(1, BATCH // blocks[0].size)
    average = np.empty((1, *shape), bank.dtype(x))
    convolve(bank, x.mean(axis=0, keepdims=True), 0, average, mode=mode)
    sums = allocate((lanes, 3, *shape), np.dtype(float), remedy="Cut shorter trials.", copies=2)
    sums.fill(0)

    def add_up(low: int, high: int) -> None:
        buffer = empty_aligned((len(blocks[0]), *shape), average.dtype)
        for lane in range(low, high):
            for some in blocks[lane::lanes]:
                convolve(bank, some, 0, buffer[: len(some)], mode=mode)
                sizes = np.ptp(some, axis=-1).astype(float)
                if kernels := engine.loaded.get("phases"):
                    scales = (sizes > 0) / sizes.clip(min=1e-300)
                    kernels.add_trials(buffer[: len(some)], scales, sums[lane])
                    continue
                flat = np.flatnonzero(sizes == 0)
                for row in range(0, shape[0], rows):
                    near = slice(row, row + rows)
                    _add(buffer[: len(some), near], flat, *sums[lane, :, near])

    share_out(add_up, lanes, samples=x.size * shape[0])
    power, real, imaginary = sums.sum(axis=0) / len(x)
    return power, np.abs(average[0]) ** 2, np.minimum(np.sqrt(real**2 + imaginary**2), 1)


def _add(w: NDArray, flat: NDArray, power: Floats, real: Floats, imaginary: Floats) -> None:
    """Add each trial's ``abs(w) ** 2`` to ``power``, and its ``w / abs(w)`` to the other two."""
    size = np.abs(w)
    power += np.einsum("kft,kft->ft", size, size)
    size += np.finfo(size.dtype).tiny
    np.divide(1, size, out=size)
    size[flat] = 0  # all that a flat trial gives is rounding error, whose phase means nothing
    real += np.einsum("kft,kft->ft", w.real, size)
    imaginary += np.einsum("kft,kft->ft", w.imag, size)


def _span(baseline: ArrayLike, start: float, length: int, bank: Bank) -> tuple[float, float]:
    try:
        first, stop = map(float, baseline)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        first = stop = np.nan
    if not first < stop:
        raise InputError(
            f"`baseline` must be (start, stop) in s, such as (-0.5, -0.1), not {baseline!r}."
        )
    cone = int(bank.cone.min())
    times = start + np.arange(cone, length - cone) / bank.fs + 1e-6 / bank.fs
    if not np.any((times >= first) & (times < stop)):
        raise InputError(
            f"The `baseline`, {first:g} to {stop:g} s, holds no valid time: the trials run from "
            f"{start:g} to {start + length / bank.fs:g} s, and the edge cone covers at least "
            f"{cone / bank.fs:.2g} s at each end. Check `start`, cut longer trials, or use a "
            "shorter `wavelet`."
        )
    return first, stop
