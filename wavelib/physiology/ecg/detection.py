"""Find the beats of one ECG lead, at the pace of its heart."""

from math import ceil, log
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib.physiology.ecg.candidates import (
    Candidates,
    around,
    check_lead,
    find_candidates,
    refine,
    thin,
)
from wavelib.physiology.ecg.choice import REFRACTORY, choose_beats
from wavelib.physiology.ecg.choice import weigh as weigh  # a released notebook imports it here
from wavelib.physiology.ecg.neighbours import running
from wavelib.physiology.ecg.tempo import scale_of
from wavelib.transforms.checks import Sampled

_COARSE = 100.0  # Hz; a slower rate is raised by interpolation
_QUICK, _BRISK, _SLOW = 0.42, 0.5, 1.15  # s between beats, at 143, 120 and 52 a minute
_BLUNT, _SHARP = 1.65, 1.9  # the sharpness of a QRS complex; a narrow one has 2.5, a T wave 1.1


def find_beats(
    x: ArrayLike | Sampled, *, fs: float | None = None, time_scale: float | None = None
) -> NDArray[np.intp]:
    """Find the heartbeats in one ECG lead.

    A QRS complex makes a pair of modulus maxima of opposite sign at levels 2, 3 and 4 of the
    quadratic spline wavelet transform (about 4 to 60 Hz). Each pair is weighed against the beats
    and the noise around it, and the sequence of pairs with the most evidence and the most
    plausible rhythm is returned. If the beats prove quick and sharp, or slow and wide, the search
    is repeated at about twice or half the pace. The chapter ``ecg-delineation`` explains and scores
    the method.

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
    if len(first.samples) < 3:
        return first.samples
    strength = first.found.strength
    sharpness = np.median(first.found.sharpness[strength >= 0.5 * np.percentile(strength, 75)])
    if sharpness > _SHARP and np.median(np.diff(first.samples)) < _BRISK * fs:
        return _if_quick(first, _search(x, 0.55 * fs), fs)
    if sharpness < _BLUNT:
        return _if_slow(first, _search(x, 2 * fs), fs)
    return first.samples


class _Beats(NamedTuple):
    """The beats of one search."""

    samples: NDArray[np.intp]
    found: Candidates


def _if_quick(first: _Beats, second: _Beats, fs: float) -> NDArray[np.intp]:
    """Prefer the search at a quicker pace, which hears beats within a human's refractory time.

    It must find a quick train of twins: noise has none, and flutter waves alternate with beats.
    """
    quick = len(second.samples) > 2 and np.percentile(np.diff(second.samples), 70) < _QUICK * fs
    return (second if quick and second.found.twins.mean() > 0.5 else first).samples


def _if_slow(first: _Beats, second: _Beats, fs: float) -> NDArray[np.intp]:
    """Prefer the search at a slower pace, in which wide beats stand out from their P and T waves.

    It must find a slow heart. It is deaf to a run of fast beats, so three twins in a row are kept.
    """
    slow = second.samples
    if len(slow) < 3 or np.median(np.diff(slow)) < _SLOW * fs:
        return first.samples
    even = np.abs(np.diff(np.log(first.found.strength))) < log(1.5)
    pairs = first.found.twins & even & (np.diff(first.samples) < _SLOW / 2 * fs)
    starts = np.flatnonzero(pairs[1:] & pairs[:-1])
    runs = first.samples[np.unique(starts[:, None] + np.arange(3))]
    before, after = (np.searchsorted(runs, slow + side * REFRACTORY * fs) for side in (-1, 1))
    return np.union1d(runs, slow[before == after])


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
