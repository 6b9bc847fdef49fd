"""Find the beats of one ECG lead, at the pace of its heart."""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import uniform_filter1d

from wavelib.physiology.ecg.candidates import (
    ALIKE,
    Candidates,
    around,
    check_lead,
    find_candidates,
    refine,
    thin,
)
from wavelib.physiology.ecg.choice import choose_beats
from wavelib.physiology.ecg.choice import weigh as weigh  # a released notebook imports it here
from wavelib.physiology.ecg.neighbours import running
from wavelib.physiology.ecg.tempo import scale_of
from wavelib.transforms.checks import Sampled

_COARSE = 100.0  # Hz; a slower rate is raised by interpolation
# Seconds between beats, at 143, 120, 52 and 36 a minute.
_QUICK, _BRISK, _SLOW, _VERY_SLOW = 0.42, 0.5, 1.15, 1.65
# Shares of the usual beat's height: more than T rises within 0.2 s, and than most P waves do.
_TALL, _SMALL = 0.55, 0.25
_CLEAR = 2.5  # times the usual range of the signal within 0.2 s
_SURPLUS = 1.2  # times the beats of the slower search; more in a jumble are noise
_LACKING = 1.4  # times the usual interval; a longer one may have lost a beat
_WIDEST, _PAST_T = 0.28, 0.55  # s from a beat to the last of its complex, and of its T wave
# The sharpness of a QRS complex; a T wave has 1.1.
_BLUNT, _SHARP, _NEARLY_NARROW, _NARROW = 1.65, 1.9, 2.3, 2.5


def find_beats(
    x: ArrayLike | Sampled, *, fs: float | None = None, time_scale: float | None = None
) -> NDArray[np.intp]:
    """Find the heartbeats in one ECG lead.

    A QRS complex makes a pair of modulus maxima of opposite sign at levels 2, 3 and 4 of the
    quadratic spline wavelet transform (about 4 to 60 Hz). Each pair is weighed against the beats
    and the noise around it, and the sequence of pairs with the most evidence and the most
    plausible rhythm is returned. If the beats prove very quick or slow, the search is repeated
    at a pace that suits them. The chapter ``ecg-delineation`` explains and scores the method.

    Parameters
    ----------
    x
        One lead of an ECG, in any unit and of either polarity.
    fs
        Sampling rate in Hz, at least 100. A Signal brings its own.
    time_scale
        How long this heart's waves last beside a human's: 1 for a human, about 0.4 for a rabbit and
        0.15 for a mouse. By default `find_time_scale` takes it from the signal.

    Returns
    -------
    numpy.ndarray
        Increasing sample indices of the main peak of each QRS complex, which points down in some
        leads. A flat line has none.

    Examples
    --------
    >>> from wavelib.physiology import ecg
    >>> heart = ecg.simulate(10, fs=250, heart_rate=60)
    >>> beats = ecg.find_beats(heart.signal)
    >>> len(beats), int(beats[0])
    (10, 100)
    """
    x, fs = check_lead(x, fs)
    # A small heart is a human one played fast, so pretend that it was sampled more slowly.
    fs *= scale_of(x, fs, time_scale)
    first = _search(x, fs)
    if not first.gap:
        return first.samples
    if first.sharpness > _SHARP and first.gap < _BRISK * fs:
        second = _search(x, 0.55 * fs)
        # Noise has no twins, and flutter waves alternate with the beats.
        if second.orderly and np.percentile(np.diff(second.samples), 70) < _QUICK * fs:
            return second.samples
    slow = first.gap > _SLOW * fs
    if not (slow or first.blunt or first.jumbled):
        return first.samples
    # Wide beats stand out from P, T and noise only to stretched wavelets. Noise is sharp, so the
    # width of a jumble's beats shows only in the slower search.
    second = _search(x, 2 * fs)
    noisy = first.jumbled and len(first.samples) > _SURPLUS * len(second.samples)
    if first.blunt or (noisy and second.gap and second.sharpness < _NARROW):
        pace, slower = _slowest(second, x, fs)
        if slower.gap > _SLOW * fs:  # but stretched wavelets are deaf to early beats
            return _completed(slower, first.samples, x, fs, pace=pace, apart=_WIDEST)
    if slow:  # the pauses may hold ectopic beats too wide for the first search
        return _completed(first, second.samples, x, fs, pace=1, apart=_PAST_T)
    return first.samples


class _Beats(NamedTuple):
    """The beats of one search."""

    samples: NDArray[np.intp]
    found: Candidates

    @property
    def gap(self) -> float:
        """The usual number of samples between them, or 0 if they are too few to tell."""
        return float(np.median(np.diff(self.samples))) if len(self.samples) > 2 else 0

    @property
    def sharpness(self) -> float:
        """The usual sharpness of the strong ones."""
        strength = self.found.strength
        return float(np.median(self.found.sharpness[strength >= 0.5 * np.percentile(strength, 75)]))

    @property
    def orderly(self) -> bool:
        """Whether most have the shape of the next."""
        return bool(self.gap and self.found.twins.mean() > 0.5)

    @property
    def blunt(self) -> bool:
        """Whether they are wider than the QRS complexes that this search expects."""
        return self.sharpness < _BLUNT

    @property
    def jumbled(self) -> bool:
        """Whether most resemble neither of the next two; two, as shapes alternate in bigeminy."""
        shape = self.found.shape
        akin = self.found.twins[:-1] | (np.vecdot(shape[:-2], shape[2:]) > ALIKE)
        return bool(self.gap and akin.mean() < 0.5)


def _slowest(second: _Beats, x: NDArray, fs: float) -> tuple[int, _Beats]:
    """Return the pace and the beats of the search at 2, or of one at 3 if the heart needs it."""
    very_wide = second.gap > _VERY_SLOW * fs and second.blunt
    # A jumble that stays quick at half the pace is no noise, but ventricular flutter.
    if very_wide or (second.jumbled and second.gap > 2 * _BRISK * fs):
        third = _search(x, 3 * fs)
        if third.gap > _SLOW * fs and (very_wide or third.sharpness < _NEARLY_NARROW):
            return 3, third
    return 2, second


def _completed(
    beats: _Beats, others: NDArray, x: NDArray, fs: float, *, pace: int, apart: float
) -> NDArray[np.intp]:
    """Add those `others` that lie `apart` seconds from the beats and rise above P, T and noise.

    Less height will do where the rhythm lacks a beat. `pace` is that of the search for `beats`.
    """
    if pace > 1:  # smoothing spares beats this wide, and flattens a burst of muscle noise
        x = uniform_filter1d(x, int(0.02 * pace * fs) | 1, output=np.float64)

    def heights(samples: NDArray, stretch: int = 1) -> NDArray:
        lags = np.rint(np.linspace(-0.1, 0.1, 41) * stretch * fs).astype(int)
        return np.ptp(around(x, samples, lags), axis=1)

    known = beats.samples
    before, after = (np.searchsorted(known, others + side * apart * fs) for side in (-1, 1))
    alone = before == after
    new, pauses = others[alone], np.diff(known, prepend=0, append=len(x))[before[alone]]
    usual = np.median(heights(known, pace))
    background = np.median(heights(np.linspace(0, len(x) - 1, 1000).astype(int)))
    # In a fast run of wide beats the background is the beats themselves, hence the ceiling.
    noise = min(_CLEAR * background, 0.9 * usual)
    wave = np.where(pauses > _LACKING * beats.gap, _SMALL, _TALL) * usual
    return np.union1d(known, new[heights(new) > np.maximum(wave, noise)])


def _search(x: NDArray, fs: float) -> _Beats:
    factor = ceil(2 * _COARSE / fs) if fs < _COARSE else 1
    x, fs = refine(x, factor) if factor > 1 else x, factor * fs
    thinned, run = thin(x, fs)
    found = find_candidates(thinned, fs / run)
    found = found.only(choose_beats(found, found.samples * run / fs))
    if not len(found.lean):
        return _Beats(found.top, found)
    # Where R and S are of a size, side with the neighbours, so that the mark does not hop.
    upright = found.lean + 0.25 * np.sign(running(found.lean, 31, 50)) > 0
    peaks = np.where(upright, found.top, found.bottom) * run
    if run > 1:
        lags = np.arange(-run, 2 * run)
        peaks += lags[(around(x, peaks, lags) * np.where(upright, 1, -1)[:, None]).argmax(axis=1)]
    peaks, rows = np.unique(np.rint(peaks.clip(0, len(x) - 1) / factor), return_index=True)
    return _Beats(peaks.astype(np.intp), found.only(rows))
