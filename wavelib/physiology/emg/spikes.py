"""Detect the spikes of an EMG and sort them by shape.

Everything here is scaled by the signal's own noise and by the band in which its spikes stand out
best, so nothing depends on the unit, the polarity, the sampling rate or the kind of electrode.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from wavelib._types import Floats
from wavelib.transforms.thresholding import noise_level

# Lower edges, in Hz, of the two-octave bands tried: from surface electrodes to fine needles.
_CORNERS = (31.25, 62.5, 125.0, 250.0, 500.0, 1000.0)
MIN_RATE = 8 * _CORNERS[1]
# Two spikes are alike when their difference holds less than this share of their summed energy.
_ALIKE = 0.04
# A template explains a spike when subtracting it leaves less than this share of the energy.
_LEFT_OVER = 0.25
# Templates are learnt from runs of this many spikes, which bounds time and memory on long files.
_LEARNING_SPIKES = 1500
_LOBES = 8


@dataclass(frozen=True)
class Sharpened:
    """An EMG filtered to the band of its spikes, in multiples of its noise level."""

    samples: Floats
    fs: float
    reach: int  # samples on each side of a peak by which spikes are compared


def sharpen(x: Floats, fs: float) -> Sharpened:
    """Keep the two octaves in which the largest peaks rise furthest above the background."""
    floor = 1e-4 * np.std(x)  # stands in for the noise of a noiseless or gated signal

    def band(corner: float) -> Floats:
        edges = [corner, min(4 * corner, 0.45 * fs)]
        y = signal.sosfiltfilt(signal.butter(2, edges, "bandpass", fs=fs, output="sos"), x)
        return y / max(float(noise_level(y)), floor)

    bands = ((corner, band(corner)) for corner in _CORNERS if corner <= fs / 8)
    corner, y = max(bands, key=lambda pair: np.quantile(np.abs(pair[1]), 0.995))
    # Six samples a cycle at the top of the band let a parabola place a peak between them.
    ratio = Fraction(24 * corner / fs).limit_denominator(16) or Fraction(1, 32)
    rate = fs * float(ratio)
    y = signal.resample_poly(y, ratio.numerator, ratio.denominator)
    return Sharpened(y, rate, round(rate * max(1 / corner, 0.002)))


def cut(x: Floats, centres: Floats, reach: int) -> Floats:
    """Cut a row around each centre, which may fall between samples (Lanczos interpolation)."""
    whole = np.floor(centres).astype(int)[:, None]
    offsets = np.arange(1 - _LOBES, _LOBES + 1) - (centres[:, None] - whole)
    weights = np.sinc(offsets) * np.sinc(offsets / _LOBES)
    rows = x.take(whole + np.arange(1 - _LOBES - reach, _LOBES + reach + 1), mode="clip")
    windows = sliding_window_view(rows, 2 * _LOBES, axis=1)
    return np.einsum("rtk,rk->rt", windows, weights / weights.sum(axis=1, keepdims=True))


def shape(y: Sharpened, firings: Floats) -> Floats:
    """Return the typical waveform at these times in s, twice as wide as spikes are compared."""
    return np.median(cut(y.samples, thinned(firings) * y.fs, 2 * y.reach), axis=0)


def thinned(firings: Floats) -> Floats:
    """Keep at most 500 firings: more cost memory and do not visibly improve an average."""
    return firings[:: 1 + len(firings) // 500]


def detect(y: Sharpened, threshold: float) -> Floats:
    """Return the position, in samples, of each peak above `threshold`, of either sign."""
    size = np.abs(y.samples)
    peaks, _ = signal.find_peaks(size, height=threshold, distance=y.reach)
    peaks = peaks[(peaks > 4 * y.reach) & (peaks < len(size) - 4 * y.reach)]
    return peaks + _vertex(size[peaks - 1], size[peaks], size[peaks + 1])


def learn(y: Sharpened, peaks: Floats, min_firings: int) -> list[Floats]:
    """Find the densest knot of like spikes, set it aside, and repeat; return their times in s.

    Overlapping discharges look like nothing else, so they never form a knot.
    """
    peaks = _spread_runs(peaks)
    spikes = cut(y.samples, peaks, y.reach)
    energy = np.sum(spikes**2, axis=1)
    total = energy[:, None] + energy
    noise = 2 * spikes.shape[1]
    alike = total - 2 * spikes @ spikes.T < _ALIKE * total + np.minimum(noise, 2 * _ALIKE * total)
    neighbours = alike.sum(axis=1)
    knots = []
    while neighbours.max(initial=0) >= min_firings:
        knot = alike[neighbours.argmax()] & (neighbours > 0)
        knots.append(peaks[knot] / y.fs)
        neighbours -= alike[knot].sum(axis=0)
        neighbours[knot] = 0
    return knots


def match(y: Sharpened, peaks: Floats, trains: list[Floats]) -> list[Floats]:
    """Share out the spikes afresh among the trains' shapes, and return the new trains.

    Each spike, largest first, goes to the shape that at its best shift leaves the least of it,
    and is then subtracted, so that its side lobes are not taken for spikes of their own.
    """
    if not trains:
        return []
    reach = y.reach
    shapes = np.array([shape(y, train) for train in trains])
    slopes = np.gradient(shapes, axis=1)
    cores = shapes[:, reach:-reach]
    energies = np.sum(cores**2, axis=1)
    rest = y.samples.copy()
    groups: list[list[float]] = [[] for _ in trains]
    whole = np.rint(peaks).astype(int)
    for peak in whole[np.argsort(-np.abs(rest[whole]))]:
        if abs(rest[peak]) < abs(y.samples[peak]) / 2:
            continue
        shifted = sliding_window_view(rest[peak - 2 * reach : peak + 2 * reach + 1], 2 * reach + 1)
        removed = 2 * shifted @ cores.T - energies
        at, best = divmod(int(removed[1:-1].argmax()), len(trains))
        before, top, after = removed[at : at + 3, best]
        offset = float(_vertex(before, top, after))
        top += (after - before) * offset / 4
        energy = shifted[at + 1] @ shifted[at + 1]
        if energy - top < _LEFT_OVER * energy + min(2 * reach, _LEFT_OVER * energy / 2):
            centre = peak - reach + at + 1
            groups[best].append(centre + offset)
            rest[centre - 2 * reach : centre + 2 * reach + 1] -= (
                shapes[best] - offset * slopes[best]
            )
    return [np.sort(group) / y.fs for group in groups]


def _vertex(before: Floats, at: Floats, after: Floats) -> Floats:
    """Return the offset of the top of the parabola through three equally spaced values."""
    bend = np.minimum(before - 2 * at + after, -np.finfo(float).tiny)
    return np.clip(before - after, bend, -bend) / (2 * bend)


def _spread_runs(peaks: Floats) -> Floats:
    """Thin the spikes to five unbroken runs: evenly spaced picks could beat with the firing."""
    if len(peaks) <= _LEARNING_SPIKES:
        return peaks
    return np.concatenate([run[: _LEARNING_SPIKES // 5] for run in np.array_split(peaks, 5)])
