"""Removing noise from an ECG by thresholding its wavelet coefficients."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from wavelib._moved import renamed
from wavelib._types import Floats
from wavelib.errors import InputError
from wavelib.physiology.zero_phase import butterworth
from wavelib.transforms.basis import best_basis
from wavelib.transforms.checks import (
    Sampled,
    as_samples,
    check_choice,
    check_integer,
    check_positive,
    required_rate,
    warn_of_axis,
)
from wavelib.transforms.filters import filter_bank
from wavelib.transforms.stationary import swt
from wavelib.transforms.thresholding import KINDS, RULES, choose_threshold, noise_level, shrink

SEARCHES = ("pyramid", "near-best", "best", "stationary")
TRANSFORMS = SEARCHES  # its former name
NOISE_ESTIMATES = ("auto", "level", "finest")

_KEPT_BELOW = 10.0  # Hz
_STRETCH = 5.0  # seconds
_BATCH = 1 << 18  # samples transformed at a time, which bounds the memory for a day's recording

# For noise="auto". The ratios were chosen on the tuning records of the chapter ``ecg-denoising``.
_MAINS_ABOVE = 46.0  # Hz; hum can repeat with the beats, and is noise all the same
_PIECE = 0.3  # seconds that are matched with another part of the stretch at a time
_CLEAN_OCTAVE = (8.0, 24.0)  # dB over its noise, between which an octave's threshold falls to zero
_CLEAN_STRETCH = (15.0, 20.0)  # the same for all octaves together


@renamed(transform="search")
def denoise(
    x: ArrayLike | Sampled,
    *,
    fs: float | None = None,
    search: str = "stationary",
    wavelet: str = "db2",
    rule: str = "universal",
    shrinkage: str = "hard",
    noise: str = "auto",
    strength: float = 1.0,
    level: int | None = None,
    highpass: float | None = None,
) -> Floats:
    """Return an ECG with its small wavelet coefficients removed, in the same shape and unit.

    The signal is treated in overlapping stretches of about 5 s, each with its own noise estimate,
    thresholds and basis, so a burst of noise does not raise the thresholds elsewhere.

    A clean ECG is left alone: by default, a stretch whose thresholded octaves stand 20 dB above
    their noise comes back as it was.

    Parameters
    ----------
    x
        Samples without gaps, with time on the last axis and any leading axes.
    fs
        The sampling rate in Hz. A Signal brings its own.
    search
        ``"stationary"`` (:func:`wavelib.swt`), or the ``"pyramid"``, ``"near-best"`` or ``"best"``
        basis (:func:`wavelib.best_basis`). The searches decide how each octave is divided further;
        all four leave the same lowest band untouched.
    wavelet
        An orthonormal wavelet, such as ``"haar"``, ``"db2"``, ``"sym4"`` or ``"coif1"``.
    rule
        ``"universal"``, ``"sure"`` or ``"bayes"``, applied to each octave; the chapter
        ``ecg-denoising`` gives their formulas.
    shrinkage
        ``"hard"`` or ``"soft"``. The SURE and Bayes rules are made for soft.
    noise
        ``"auto"`` takes for noise, in each octave, only what does not repeat within the stretch,
        and lowers the thresholds to zero as the signal gets cleaner. ``"level"`` takes the median
        size of each octave's coefficients, which in a clean or fast ECG measures the ECG itself.
        ``"finest"`` takes the highest octave's median for all, which is right only for white noise.
    strength
        Multiplies every threshold.
    level
        How many octaves are thresholded. By default, those wholly above 10 Hz: lower down, the P
        and T waves would be taken for noise.
    highpass
        Thresholding leaves baseline wander alone. Give a frequency in Hz, such as 0.5, to apply
        :func:`remove_wander` first.

    Examples
    --------
    >>> from wavelib.physiology import ecg
    >>> heart = ecg.simulate(20, fs=360, noise=0.05)
    >>> bool(np.std(denoise(heart.signal) - heart.clean) < 0.025)
    True
    >>> np.allclose(denoise(heart.clean, fs=360), heart.clean)
    True
    """
    warn_of_axis(x)
    x, fs = as_samples(x), required_rate(x, fs)
    check_choice(search, SEARCHES, name="search")
    if not filter_bank(wavelet).orthogonal:
        raise InputError(f"{wavelet} is not orthonormal, as the rules assume. Use db2, say.")
    if level is None:
        level = min(max(math.floor(math.log2(fs / 2 / _KEPT_BELOW)), 1), 12)
    method = _Method(
        wavelet,
        check_integer(level, name="level", low=1, high=12),
        check_choice(rule, RULES, name="rule"),
        check_choice(shrinkage, KINDS, name="shrinkage"),
        check_choice(noise, NOISE_ESTIMATES, name="noise"),
        check_positive(strength, name="strength"),
        fs,
    )
    if highpass is not None:
        x = remove_wander(x, fs=fs, cutoff=highpass)

    # The transforms join a stretch's ends; the margins take the damage and are thrown away.
    unit, length = 1 << level, x.shape[-1]
    margin = unit * max(8, min(filter_bank(wavelet).length, 40))
    count = max(round(length / (_STRETCH * fs)), 1)
    core = unit * math.ceil(length / count / unit)
    rows = max(_BATCH // (core + 2 * margin), 1)
    cleaned = np.empty_like(x)
    for lead in np.ndindex(x.shape[:-1]):
        mean = x[lead].mean()
        padded = np.pad(x[lead] - mean, (margin, margin + -length % core), mode="symmetric")
        stretches = [padded[a : a + core + 2 * margin] for a in range(0, length, core)]
        batches = (np.array(stretches[n : n + rows]) for n in range(0, len(stretches), rows))
        parts = [method.apply(batch, search)[:, margin:-margin] for batch in batches]
        cleaned[lead] = np.concatenate(parts).ravel()[:length] + mean
    return cleaned


def remove_wander(
    x: ArrayLike | Sampled, *, fs: float | None = None, cutoff: float = 0.5
) -> Floats:
    """Remove what varies more slowly than ``cutoff`` Hz, but keep the mean.

    The filter is a second-order Butterworth high-pass, run forwards and backwards so that it
    shifts nothing in time. At ``cutoff`` it halves the amplitude.

    Examples
    --------
    >>> drift = 3 + np.sin(2 * np.pi * 0.05 * np.arange(10_000) / 250)
    >>> float(remove_wander(drift, fs=250)[5000].round(2))
    3.0
    """
    warn_of_axis(x)
    x, fs = as_samples(x), required_rate(x, fs)
    if check_positive(cutoff, name="The high-pass frequency") >= fs / 2:
        raise InputError(f"The high-pass frequency must be below {fs / 2:g} Hz. Try 0.5.")
    fast = butterworth(x, fs, order=2, low=cutoff)
    return (fast + np.mean(x - fast, axis=-1, keepdims=True)).astype(x.dtype)


@dataclasses.dataclass(frozen=True)
class _Method:
    wavelet: str
    level: int
    rule: str
    shrinkage: str
    noise: str
    strength: float
    fs: float

    def apply(self, rows: Floats, search: str) -> Floats:
        if search != "stationary":
            return self._in_basis(rows, search)
        s = swt(rows, self.wavelet, level=self.level)
        return s.replace(details=self._shrunk(s.details, rows, s.details)).reconstruct()

    def _shrunk(
        self, octaves: Sequence[Floats], rows: Floats, stationary: Sequence[Floats] = ()
    ) -> list[Floats]:
        """Threshold the coefficients of each octave of ``rows``, finest first."""
        if self.noise == "auto":
            details = stationary or swt(rows, self.wavelet, level=self.level).details
            sigmas = list(_noise_worth_removing(rows, details, self.fs))
        elif self.noise == "level":
            sigmas = [noise_level(c) for c in octaves]
        else:
            sigmas = [noise_level(octaves[0])] * len(octaves)
        return [
            shrink(c, self.strength * choose_threshold(c, s, rule=self.rule), kind=self.shrinkage)
            for c, s in zip(octaves, sigmas, strict=True)
        ]

    def _in_basis(self, rows: Floats, search: str) -> Floats:
        tiny = np.finfo(rows.dtype).tiny  # a stretch of zeros has no entropy, and would be refused
        pyramid = best_basis(rows + tiny, self.wavelet, search="pyramid", level=self.level)
        edges = [rows.shape[-1] >> j for j in range(self.level, 0, -1)]
        lowest, *octaves = np.split(pyramid.coefficients, edges, axis=-1)
        # The cost is a sum over nodes, so each octave can be searched by itself.
        bases = [
            best_basis(c + tiny, self.wavelet, search=search, level=depth * (search != "pyramid"))
            for depth, c in enumerate(octaves)
        ]
        shrunk = self._shrunk([basis.coefficients for basis in bases[::-1]], rows)[::-1]
        octaves = [basis.reconstruct(c) for basis, c in zip(bases, shrunk, strict=True)]
        return pyramid.reconstruct(np.hstack([lowest, *octaves]))


def _noise_worth_removing(rows: Floats, details: Sequence[Floats], fs: float) -> Floats:
    """Return the noise of each octave and row, faded out where removing it would cost more ECG.

    Subtracting a similar piece of the same stretch cancels the heartbeats and doubles the power of
    the noise. Where nothing repeats, the plain median is the lower estimate, and stands.
    """
    sigma = np.array([noise_level(d) for d in details], dtype=np.float64)
    twins = _twins(rows, fs)
    for j, d in enumerate(details):
        if twins.size and fs / 2 ** (j + 1) < _MAINS_ABOVE:
            change = d[:, : twins.shape[1]] - np.take_along_axis(d, twins, axis=1)
            sigma[j] = np.minimum(sigma[j], noise_level(change) / math.sqrt(2))

    def fade(power: Floats, noise: Floats, limits: tuple[float, float]) -> Floats:
        ratio = np.divide(power, noise, out=np.full_like(noise, np.inf), where=noise > 0)
        return np.interp(10 * np.log10(np.maximum(ratio, 1)), limits, [1, 0])

    power = np.array([np.square(d, dtype=np.float64).mean(axis=-1) for d in details])
    width = 0.5 ** np.arange(len(details))  # each octave is half as wide as the one above
    whole = fade(width @ power, width @ sigma**2, _CLEAN_STRETCH)
    return sigma * fade(power, sigma**2, _CLEAN_OCTAVE) * whole


def _twins(rows: Floats, fs: float) -> NDArray[np.intp]:
    """Return, for the samples of each whole piece of a row, those of the piece most like it.

    Pieces are compared by their smoothed slope, which ignores wander and most of the noise that
    is to be measured. No beat is detected, so any rate or rhythm will do.
    """
    size, length = max(round(_PIECE * fs), 2), rows.shape[1]
    if length < 3 * size:
        return np.empty((len(rows), 0), np.intp)
    slope = gaussian_filter1d(rows, max(0.02 * fs, 1), order=1, output=np.float64)
    slope = (slope / (abs(slope).max(axis=1, keepdims=True) + 1e-300)).astype(np.float32)
    starts = np.arange(0, length - size + 1, size)
    pieces = slope[:, : starts[-1] + size].reshape(len(rows), -1, size)
    # |a - b|² = |a|² - 2 a·b + |b|², and the first term is the same wherever b lies.
    n = fft.next_fast_len(length, real=True)
    spectra = fft.rfft(-2 * pieces, n).conj() * fft.rfft(slope, n)[:, None]
    spectra += fft.rfft(np.ones(size, np.float32), n).conj() * fft.rfft(slope**2, n)[:, None]
    distance = fft.irfft(spectra, n, overwrite_x=True)[..., : length - size + 1]
    distance[:, abs(np.arange(length - size + 1) - starts[:, None]) < size / 2] = np.inf
    return (distance.argmin(axis=-1)[..., None] + np.arange(size)).reshape(len(rows), -1)
