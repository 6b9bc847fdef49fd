"""Signs of a heartbeat in each stretch of a signal, found without trusting a beat detector.

A detector finds beats in anything. An ECG is told by its events instead: they stand out from what
lies between them, they resemble each other, and they are steep. It needs no regular rhythm, so
atrial fibrillation passes. The limits below were set by eye on half of the public records;
``benchmarks/kinds.py`` counts both kinds of error on the other half.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from wavelib._types import Floats
from wavelib.physiology.zero_phase import butterworth

STRETCH = 10.0  # seconds judged at a time, for a human heart


class Signs(NamedTuple):
    """What the sharpest events of one stretch are like."""

    #: Their energy, over that of the quietest quarter of the stretch.
    contrast: float = 0.0
    #: The typical correlation of one with its second best match.
    likeness: float = 0.0
    #: The share of their energy from 18 to 35 Hz.
    steepness: float = 1.0
    #: How far the time between two of them typically is from the usual, as a share of that.
    unevenness: float = 1.0

    @property
    def smooth(self) -> bool:
        """Whether they are rounder than the widest paced beat, as pulse waves and breaths are."""
        return self.steepness < 0.001

    @property
    def clear(self) -> bool:
        """Whether they are heartbeats beyond doubt."""
        return self.contrast >= 8 and self.likeness >= 0.95 and not self.smooth

    @property
    def likely(self) -> bool:
        """Whether they are heartbeats, if noisy ones: a rhythm or steep flanks must vouch then."""
        rhythmic = self.likeness >= 0.8 and self.unevenness <= 0.12
        vouched = rhythmic or (self.likeness >= 0.85 and self.steepness >= 0.04)
        return self.clear or (vouched and self.contrast >= 8 and not self.smooth)


def signs(x: Floats, fs: float, speed: float = 1.0) -> list[Signs]:
    """Describe equal stretches of ``x``, for a heart ``speed`` times as quick as a person's."""
    fs = fs / speed  # from here on, seconds and hertz are those of a human heart
    x = x.astype(np.float64) - x.mean()
    if (step := int(fs // 180)) > 1:
        x, fs = butterworth(x, fs, order=4, high=0.4 * fs / step)[::step], fs / step

    def band(low: float, high: float) -> Floats:
        return butterworth(x, fs, order=2, low=low, high=min(high, 0.47 * fs))

    whole, qrs, steep = band(1.5, 35), band(8, 30), band(18, 35)
    energy = ndimage.uniform_filter1d(qrs**2, round(0.08 * fs))
    edges = np.linspace(0, len(x), max(1, round(len(x) / fs / STRETCH)) + 1).astype(int)
    return [
        _describe(whole[a:b], qrs[a:b], steep[a:b], energy[a:b], fs) for a, b in pairwise(edges)
    ]


def _describe(whole: Floats, qrs: Floats, steep: Floats, energy: Floats, fs: float) -> Signs:
    usual = np.median([part.max() for part in np.array_split(energy, 5)])
    near, reach = round(0.05 * fs), round(0.2 * fs)
    tops = np.pad((energy[:-2] < energy[1:-1]) & (energy[1:-1] >= energy[2:]), 1) * energy
    peaks = np.flatnonzero(tops >= ndimage.maximum_filter1d(tops, 2 * reach - 1).clip(0.2 * usual))
    peaks = peaks[(peaks >= near + reach) & (peaks < len(energy) - near - reach)]
    if len(peaks) < 3 or not usual > 0:
        return Signs()
    around = peaks[:, None] + np.arange(-reach, reach + 1)
    shifted = qrs[around[:, None] + np.arange(-near, near + 1)[:, None]]  # (event, shift, time)
    shifted /= np.linalg.norm(shifted, axis=-1, keepdims=True)
    matches = (shifted @ shifted[:, near].T).max(axis=1)
    gaps = np.diff(peaks)
    return Signs(
        contrast=float(np.median(energy[peaks]) / (np.quantile(energy, 0.25) + 1e-9 * usual)),
        likeness=float(np.median(np.sort(matches, axis=0)[-3])),
        steepness=float(np.median((steep[around] ** 2).sum(1) / (whole[around] ** 2).sum(1))),
        unevenness=float(np.median(np.abs(gaps / np.median(gaps) - 1))),
    )
