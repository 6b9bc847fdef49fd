"""Decide which deflections of an ECG are beats, from their size, their shape and the rhythm.

Evidence and costs share one arbitrary unit: a clear beat in a clean signal is worth about 6.
The constants were chosen on the tuning records of the chapter ``ecg-delineation``.
"""

from math import log

import numpy as np
from numpy.typing import NDArray

from wavelib.physiology.ecg.candidates import Candidates
from wavelib.physiology.ecg.neighbours import running

_REFRACTORY = 0.2  # s; the ventricles cannot beat again sooner
_T_WAVE = 0.45  # s after a beat in which a much gentler deflection is probably its T wave
_STRETCH = 3.0  # s; nearly every stretch this long holds a beat
_NEIGHBOURS = 11  # beats that set the local size and rhythm
_PAUSE = 1.5  # the most that a long interval costs, so that a real pause is not filled with noise


def choose_beats(found: Candidates, times: NDArray) -> NDArray[np.intp]:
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
