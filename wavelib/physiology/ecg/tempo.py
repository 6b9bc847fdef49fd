"""Tell a small or very fast heart from a human one, by the width and the rate of its beats."""

from math import ceil
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavelib.errors import InputError
from wavelib.physiology.ecg.candidates import ALIKE, check_lead, find_candidates, refine, thin
from wavelib.physiology.ecg.choice import choose_beats
from wavelib.transforms.checks import Sampled
from wavelib.transforms.dyadic import slope

_PIECES, _PIECE = 7, 6.0  # stretches that are examined, and the seconds in each
_STRETCHES = 2.0 ** (np.arange(-8, 5) / 2)  # of the wavelet of level 2, in half octaves
_HUMAN = 2.3  # the stretch that the usual QRS complex of the tuning records answers best
_NARROW = 0.42  # of that width; under 1% of their leads are narrower, by noise or a pacing spike
_WIDEST = 0.9  # a wider complex leaves no room for a fast rate
_STANDS_OUT = 2.5  # times the median slope; a sine wave's steepest is 1.4 times its median
# Seconds between beats, at 133, 222, 250 and 1,090 a minute.
_BRISK, _FAST, _RACING, _FASTEST = 0.45, 0.27, 0.24, 0.055
_NONE = np.empty(0, np.intp)


def find_time_scale(x: ArrayLike | Sampled, *, fs: float | None = None) -> float:
    """Estimate how long a heart's waves last beside a human's.

    A wavelet answers most strongly to a wave of its own width, so stretching it measures the QRS
    complex. The result is exactly 1 unless most of the signal holds a train of sharp and similar
    beats that is faster than 220 a minute, or faster than 130 and either narrower than human beats
    are or lost on a detector of those. So a child or a dog usually gets 1. Their beats are found
    all the same, but their waves are better marked with a `time_scale` of about 0.7. Ectopic beats
    some five times the height of the others can hide a small heart, and then too it must be given.

    Parameters
    ----------
    x
        One lead of an ECG.
    fs
        Sampling rate in Hz, at least 100. A Signal brings its own.

    Examples
    --------
    >>> from wavelib.physiology import ecg
    >>> x = ecg.simulate(40, fs=250, heart_rate=80).clean
    >>> ecg.find_time_scale(x, fs=250)
    1.0
    >>> round(ecg.find_time_scale(x, fs=5 * 250), 1)  # the same heart, five times as fast
    0.2
    """
    x, fs = check_lead(x, fs)
    length = min(round(_PIECE * fs), len(x))
    starts = np.linspace(0, len(x) - length, min(_PIECES, -(-len(x) // length))).astype(int)
    scales = []
    for start in starts:
        piece, run = thin(x[start : start + length].astype(np.float64), fs / 4)
        scales.append(_scale(piece, fs / run))
        if 2 * scales.count(1.0) >= len(starts):
            return 1.0
    return round(float(np.median([scale for scale in scales if scale < 1])), 2)


def scale_of(x: NDArray, fs: float, time_scale: float | None) -> float:
    """Return the checked `time_scale`, or else the signal's own."""
    if time_scale is None:
        return find_time_scale(x, fs=fs)
    if not (isinstance(time_scale, Real) and 0.05 <= float(time_scale) <= 4):
        raise InputError(
            f"`time_scale` must be a number from 0.05 to 4, not {time_scale!r}: give 1 for a "
            "human, about 0.4 for a rabbit and 0.15 for a mouse, or leave it out."
        )
    return float(time_scale)


def _scale(x: NDArray, fs: float) -> float:
    stretches = _STRETCHES[_STRETCHES * fs >= 100]
    parts = max(len(x) // round(2 * fs), 1)
    slopes = np.array([slope(x, 2, fs=fs * stretch) for stretch in stretches])
    size = np.abs(slopes)
    tops = np.median(size[:, : len(x) // parts * parts].reshape(len(size), parts, -1).max(2), 1)
    floors = np.median(size[:, ::3], axis=1)
    # Smoothing leaves a slope alone until the wavelet is as wide as the wave, and then flattens
    # it. Weighted by a power of the stretch, it peaks there. Noise and hum are all floor.
    answers = (tops - 3 * floors) * stretches**0.4
    best = answers.argmax()
    if answers[best] <= 0:
        return 1.0
    near = np.maximum(answers - 0.8 * answers[best], 0)
    width = 2 ** (near @ np.log2(stretches) / near.sum()) / _HUMAN
    blunt = tops[best] < (3.8 if width < _NARROW else 4.5) * floors[best]  # as flutter is
    if blunt:
        return 1.0
    if width <= _WIDEST:
        view = _View(x, fs, width)
        if scale := view.scale(view.strong(), _FAST, if_narrow=_BRISK):
            return scale
    if width / 3 > _WIDEST:
        return 1.0
    # Large ectopic beats set the width, though the ordinary ones may be a third as wide.
    view = _View(x, fs, width / 3)
    if scale := view.scale(view.strong(), _RACING):
        return scale
    # They may be faint beside those, too. Then a detector at a human's pace misses most of them.
    rows = view.train()
    if scale := view.scale(rows, _BRISK):
        found = find_candidates(x, fs)
        return scale if len(rows) > 1.5 * len(choose_beats(found, found.samples / fs)) else 1.0
    return 1.0


class _View:
    """The deflections of a signal, as they look to a detector of beats of some width."""

    def __init__(self, x: NDArray, fs: float, width: float) -> None:
        scale = float(np.clip(width, 0.07, 0.55))
        factor = ceil(100 / (fs * scale))
        self.x, self.fs = refine(x, factor) if factor > 1 else x, factor * fs * scale
        self.found = find_candidates(self.x, self.fs)
        self.times = self.found.samples / (factor * fs)
        self.width, self.duration = width, len(x) / fs

    def strong(self) -> NDArray[np.intp]:
        """Return the rows of the strong deflections, if they resemble each other."""
        strength = self.found.strength
        if len(strength) < 5:
            return _NONE
        rows = np.flatnonzero(strength > 0.35 * np.percentile(strength, 88))
        shapes = self.found.shape[rows]
        return rows if np.median(np.mean(shapes @ shapes.T > ALIKE, axis=1)) > 0.2 else _NONE

    def train(self) -> NDArray[np.intp]:
        """Return the rows that the detector takes for beats, if many resemble the next."""
        rows = choose_beats(self.found, self.found.samples / self.fs)
        return rows if len(rows) > 1 and self.found.only(rows).twins.mean() > 0.4 else _NONE

    def scale(self, rows: NDArray[np.intp], slowest: float, if_narrow: float = 0) -> float | None:
        """Return the time scale, if these deflections form a train too fast for a human.

        They must be less than `slowest` seconds apart, or `if_narrow` if they are narrow too.
        """
        if len(rows) < 5:
            return None
        short, usual, long = np.percentile(np.diff(self.times[rows]), [20, 50, 75])
        brisk = self.width < _NARROW and long < if_narrow
        fast = usual < slowest and long < (2.2 if self.width < 0.6 or long < 0.2 else 1.3) * short
        if not (brisk or fast) or usual < _FASTEST or len(rows) * long < 0.5 * self.duration:
            return None
        # The cycles of a hum are alike too, but no steeper than what lies between them.
        floor = np.median(np.abs(slope(self.x, 2, fs=self.fs)))
        if np.median(self.found.steepness[rows]) < _STANDS_OUT * floor:
            return None
        return float(np.clip(np.sqrt(self.width * usual / 0.6), 0.08, 0.7))
