"""The arguments that every continuous transform takes, and their defaults."""

import math
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.transforms.checks import (
    Sampled,
    as_samples,
    check_choice,
    check_positive,
    is_signal,
    required_rate,
)
from wavelib.transforms.continuous.bank import ALIAS_LIMIT, Bank, design
from wavelib.transforms.continuous.wavelets import ContinuousWavelet, Morlet, band_width
from wavelib.transforms.engine import kernels_for

# The default frequencies: at least this many in an octave, and at most this many octaves.
VOICES, OCTAVES = 10, 10
# A coefficient takes as long as this many of the engine's multiplications, and a call counts for at
# most this many coefficients.
_PASSES, _MOST_COUNTED = 8, 1_000_000


class Request(NamedTuple):
    """The checked arguments of a continuous transform."""

    samples: Floats
    bank: Bank
    start: float
    unit: str


def prepare(
    x: ArrayLike | Sampled,
    fs: float | None,
    frequencies: ArrayLike | None,
    wavelet: ContinuousWavelet | None,
    norm: str,
    mode: str,
    start: float | None,
    *,
    name: str = "x",
    phase: bool = False,
) -> Request:
    """Check the arguments of `cwt`. With ``phase``, the wavelet must be analytic."""
    if hasattr(x, "signals") and hasattr(x, "events"):
        raise InputError(f"{name} is a whole recording: pass one channel, such as {name}[0].")
    samples, fs = as_samples(x, name=name), required_rate(x, fs)
    check_choice(mode, ("symmetric", "reflect", "zero"), name="mode")
    if start is None:
        start = getattr(x, "start", 0.0) if is_signal(x) else 0.0
    if not isinstance(start, Real) or not math.isfinite(start):
        raise InputError(f"start must be a time in seconds, not {start!r}.")
    wavelet = Morlet() if wavelet is None else wavelet
    if not isinstance(wavelet, ContinuousWavelet):
        raise InputError(
            f"wavelet cannot be {wavelet!r}: use wavelib.Morlet(q=5), Morse(), MexicanHat(), "
            "GaussianDerivative(order=1) or CustomWavelet(spectrum)."
        )
    if phase and not wavelet.analytic:
        raise InputError(
            f"{wavelet} is real, so it measures no phase. Give an analytic `wavelet`, such as "
            "wavelib.Morlet() or wavelib.Morse()."
        )
    if frequencies is None:
        frequencies = default_frequencies(wavelet, samples.shape[-1], fs)
    unit = getattr(x, "unit", "") if is_signal(x) else ""
    bank = design(wavelet, frequencies, fs, norm)
    # The plain form is only about half as fast, so one or two calls never repay loading Numba.
    work = min(samples.size * len(bank.frequencies), _MOST_COUNTED)
    for kernels in ("products", "phases") if phase else ("products",):
        kernels_for(kernels, samples=work, passes=_PASSES)
    return Request(samples, bank, float(start), unit)


def default_frequencies(wavelet: ContinuousWavelet, length: int, fs: float) -> NDArray:
    """Return rising frequencies, evenly spaced in octaves from 1 Hz, that suit the signal."""
    highest, cycles = _limits(wavelet)
    voices = max(VOICES, math.ceil(2 / band_width(wavelet)))
    top = math.floor(voices * math.log2(highest * fs))
    # At the lowest, the two edge cones together cover half of the signal.
    bottom = math.ceil(voices * math.log2(4 * cycles * fs / length))
    bottom = min(max(bottom, top - OCTAVES * voices), top - voices)
    return np.exp2(np.arange(bottom, top + 1) / voices)


@lru_cache(maxsize=32)
def _limits(wavelet: ContinuousWavelet) -> tuple[float, float]:
    """Return the most cycles a sample that stay clear of an alias, and the cone in cycles."""
    ratios = np.geomspace(1, 9, 4001)
    heard = ratios[np.abs(wavelet.spectrum(ratios)) > ALIAS_LIMIT][-1]
    return 1 / (1 + 1.001 * heard), Bank(wavelet, np.ones(1), 32.0, "amplitude").cone[0] / 32


def check_alpha(alpha: float) -> float:
    """Return the chance of a false alarm."""
    if check_positive(alpha, name="alpha") >= 1:
        raise InputError(f"alpha is a chance below 1, such as 0.05, not {alpha!r}.")
    return float(alpha)
