"""Decide which deflections of an ECG are beats, from their size, their shape and the rhythm.

Evidence and costs share one arbitrary unit: a clear beat in a clean signal is worth about 6.
The constants were chosen on the tuning records of the chapter ``ecg-delineation``.
"""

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
from wavelib.physiology.ecg.neighbours import running
from wavelib.physiology.ecg.tempo import scale_of
from wavelib.transforms.checks import Sampled

_COARSE = 100.0  # Hz; a slower rate is raised by interpolation
_REFRACTORY = 0.2  # s; the ventricles cannot beat again sooner
_T_WAVE = 0.45  # s after a beat in which a much gentler deflection is probably its T wave
_STRETCH = 3.0  # s; nearly every stretch this long holds a beat
_NEIGHBOURS = 11  # beats that set the local size and rhythm
_PAUSE = 1.5  # the most that a long interval costs, so that a real pause is not filled with noise
_QUICK, _BRISK, _SLOW = 0.42, 0.5, 1.15  # s between beats, at 143, 120 and 52 a minute
_BLUNT, _SHARP = 1.65, 1.9  # the sharpness of a QRS complex; a narrow one has 2.5, a T wave 1.1


def find_beats(
    x: ArrayLike | Sampled, *, fs: float | None = None, time_scale: float | None = None
) -> NDArray[np.intp]:
    """Find the heartbeats in one ECG lead.

    A QRS complex makes a pair of modulus maxima of opposite sign at levels 2, 3 and 4 of the
    quadratic spline wavelet transform (about 4 to 60 Hz). Each pair is weighed against the beats
    and the noise around it, and the sequence of pairs with the most evidence and the most
    plausible rhythm is returned. The chapter ``ecg-delineation`` explains and scores the method.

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

    @property
    def twins(self) -> NDArray[np.bool_]:
        """Whether each beat has the shape of the next."""
        return np.vecdot(self.found.shape[:-1], self.found.shape[1:]) > 0.9


def _if_quick(first: _Beats, second: _Beats, fs: float) -> NDArray[np.intp]:
    """Prefer the search at a quicker pace, which hears beats within a human's refractory time.

    It must find a quick train of twins: noise has none, and flutter waves alternate with beats.
    """
    quick = len(second.samples) > 2 and np.percentile(np.diff(second.samples), 70) < _QUICK * fs
    return (second if quick and second.twins.mean() > 0.5 else first).samples


def _if_slow(first: _Beats, second: _Beats, fs: float) -> NDArray[np.intp]:
    """Prefer the search at a slower pace, in which wide beats stand out from their P and T waves.

    It must find a slow heart. It is deaf to a run of fast beats, so three twins in a row are kept.
    """
    slow = second.samples
    if len(slow) < 3 or np.median(np.diff(slow)) < _SLOW * fs:
        return first.samples
    even = np.abs(np.diff(np.log(first.found.strength))) < log(1.5)
    pairs = first.twins & even & (np.diff(first.samples) < _SLOW / 2 * fs)
    starts = np.flatnonzero(pairs[1:] & pairs[:-1])
    runs = first.samples[np.unique(starts[:, None] + np.arange(3))]
    before, after = (np.searchsorted(runs, slow + side * _REFRACTORY * fs) for side in (-1, 1))
    return np.union1d(runs, slow[before == after])


def _search(x: NDArray, fs: float) -> _Beats:
    factor = ceil(2 * _COARSE / fs) if fs < _COARSE else 1
    x, fs = refine(x, factor) if factor > 1 else x, factor * fs
    thinned, run = thin(x, fs)
    found = find_candidates(thinned, fs / run)
    found = found.only(_choose(found, found.samples * run / fs))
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


def _choose(found: Candidates, times: NDArray) -> NDArray[np.intp]:
    """Guess the beats from size alone, then twice weigh all candidates against that guess."""
    if not len(times):
        return np.empty(0, np.intp)
    starts = np.flatnonzero(np.diff(times // _STRETCH, prepend=-1))
    largest = running(np.maximum.reduceat(found.strength, starts), 7, 50)
    # The floor keeps the hiss of a loose electrode from being taken for small beats.
    largest = np.maximum(largest, 0.05 * np.percentile(largest, 90))
    size = np.interp(times, times[starts] + _STRETCH / 2, largest)
    evidence = 3 * np.log(found.strength / (0.25 * size))
    any_rhythm = np.tile([0.25, 0.25, 1.1], (len(times), 1))
    chosen = _best_sequence(times, evidence, found.steepness, any_rhythm)
    for _ in range(2):
        if len(chosen) < 3:
            break
        evidence = weigh(found, times, chosen)
        chosen = _best_sequence(times, evidence, found.steepness, _rhythm(times, chosen))
    return chosen


def _rhythm(times: NDArray, beats: NDArray[np.intp]) -> NDArray:
    """Return for each candidate the intervals, in s, that are too short, early and late."""
    intervals, ends = np.diff(times[beats]), times[beats[1:]]
    short = np.interp(times, ends, running(intervals, _NEIGHBOURS, 30)).clip(max=1.0)
    long = np.interp(times, ends, running(intervals, _NEIGHBOURS, 70)).clip(max=2.0)
    # A slow heart recovers slowly: a deflection very close to one of its beats is rather a P wave.
    recovery = np.minimum(0.42 * long, 0.33)
    return np.column_stack([recovery, 0.75 * short, 1.3 * long])


def weigh(found: Candidates, times: NDArray, beats: NDArray[np.intp]) -> NDArray:
    """Return the evidence that each candidate is a beat, given a guess at which ones are.

    If log strength is normal among beats and among the rest, the log likelihood ratio is
    proportional to the distance between the two means times the distance from their midpoint. So
    size decides in a clean signal, and leaves more to shape and rhythm in a noisy one.
    """
    strength = np.log(found.strength)
    size = np.interp(times, times[beats], running(strength[beats], _NEIGHBOURS, 30))
    rest = np.delete(np.arange(len(times)), beats)
    noise = np.interp(times, times[rest], running(strength[rest], 9, 50)) if len(rest) else -np.inf
    contrast = np.clip(size - noise, log(1.4), log(11))
    by_size = 2 * contrast * (np.minimum(strength - size, log(2)) + contrast / 2)

    likeness = np.full(len(times), 0.5)
    nearest = np.searchsorted(beats, np.arange(len(times)))
    for step in range(-8, 9):
        other = beats.take(nearest + step, mode="clip")
        correlation = np.einsum("ij,ij->i", found.shape, found.shape[other])
        likeness = np.maximum(likeness, correlation * (np.abs(times[other] - times) > 0.15))
    return by_size + 3 * (likeness - 0.8)


def _best_sequence(
    times: NDArray, evidence: NDArray, steepness: NDArray, rhythm: NDArray
) -> NDArray[np.intp]:
    """Return the candidates with the largest sum of evidence less the costs of their intervals.

    Dynamic programming: the best sequence that ends at a candidate extends the best sequence that
    ends at an earlier one. An interval costs nothing between the early and late ones of `rhythm`.
    """
    # So far below the threshold no rhythm can rescue a candidate; most P and T waves leave here.
    live = np.flatnonzero(evidence > -2 * _PAUSE)
    t, steep = times[live].tolist(), np.log(steepness[live]).tolist()
    scores, links = evidence[live].tolist(), []
    # All candidates before `recent` are a whole pause away, so only the best of them matters.
    recent, distant_score, distant = 0, 0.0, -1
    for i, (recovery, early, late) in enumerate(rhythm[live].tolist()):
        while t[i] - t[recent] > max(2 * late, _T_WAVE):
            if scores[recent] - _PAUSE > distant_score or distant < 0:
                distant_score, distant = scores[recent] - _PAUSE, recent
            recent += 1
        best, link = (distant_score, distant) if distant_score > -_PAUSE else (-_PAUSE, -1)
        for j in range(recent, i):
            interval = t[i] - t[j]
            if interval < _REFRACTORY:
                break
            cost = 0.0
            if interval < early:
                cost = log(early / interval)
            elif interval > late:
                cost = 2 * log(interval / late)
            if interval < recovery:
                cost += 12 * log(recovery / interval)
            if interval < _T_WAVE:
                cost += 3 * max(steep[j] - steep[i] - 0.5, 0)
            if scores[j] - cost > best:
                best, link = scores[j] - cost, j
        scores[i] += best
        links.append(link)
    chosen = []
    last = int(np.argmax(scores)) if scores and max(scores) > 0 else -1
    while last >= 0:
        chosen.append(last)
        last = links[last]
    return live[chosen[::-1]]
