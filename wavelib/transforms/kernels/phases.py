"""The loops that read the phase of continuous coefficients: trials and synchrosqueezing."""

import numpy as np
from numpy.typing import NDArray

from wavelib.transforms.kernels import kernel


@kernel(fastmath={"contract"})
def add_trials(w: NDArray, scales: NDArray, sums: NDArray) -> None:
    """Add each trial's ``abs(w) ** 2``, and the two parts of its ``w / abs(w)``, to three planes.

    Each trial is multiplied by its scale before its phase is taken, so that no square underflows.
    """
    for f in range(w.shape[1]):
        power, real, imaginary = sums[0, f], sums[1, f], sums[2, f]
        for k, scale in enumerate(scales):
            row = w[k, f]
            for t in range(len(row)):
                a, b = np.float64(row[t].real), np.float64(row[t].imag)
                power[t] += a * a + b * b
                a, b = scale * a, scale * b
                shrink = 1 / np.sqrt(a * a + b * b + 1e-300)
                real[t] += shrink * a
                imaginary[t] += shrink * b


@kernel(inline="always")
def _angle(x: np.float32, y: np.float32) -> np.float32:
    """Return the angle of ``x + iy`` in single precision, by steps that vector registers can do."""
    one = np.float32(1)
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    # Past 22.5 degrees, measure from 45 instead. Then a short Taylor series is enough.
    far = low > np.float32(2**0.5 - 1) * high
    z = (low - high if far else low) / ((low + high if far else high) + np.float32(1e-37))
    series = np.float32(1 / 15)
    for odd in range(13, 0, -2):
        series = one / np.float32(odd) - z * z * series
    angle = z * series + np.float32(np.pi / 4 if far else 0)
    angle = np.float32(np.pi / 2) - angle if abs(y) > abs(x) else angle
    angle = np.float32(np.pi) - angle if x < 0 else angle
    return -angle if y < 0 else angle


@kernel(fastmath={"contract"})
def squeeze(
    w: NDArray,
    first: int,
    stop: int,
    size: float,
    table: NDArray,
    lowest: int,
    dropped: int,
    weights: NDArray,
    scales: NDArray,
    out: NDArray,
) -> None:
    """Add each weighted coefficient of columns ``first`` to ``stop`` to the row of its turn."""
    count, span, shrink = len(w), stop - first, 1 / size
    sums = np.zeros((count + 1, span), w.dtype)
    angles, turns = np.empty(span + 1, np.float32), np.empty(span, np.float32)
    bits = turns.view(np.int32)
    low, high = max(first - 1, 0), min(stop + 1, w.shape[1])
    inner = angles[low + 1 - first :]
    for f in range(count):
        before, after = w[f, low : high - 1], w[f, low + 1 : high]
        for t in range(len(before)):
            a, b = np.float32(shrink * after[t].real), np.float32(shrink * after[t].imag)
            c, d = np.float32(shrink * before[t].real), np.float32(shrink * before[t].imag)
            inner[t] = _angle(a * c + b * d, b * c - a * d)
        if first == 0:
            angles[0] = angles[1]
        if stop == w.shape[1]:
            angles[span] = angles[span - 1]
        for t in range(span):
            turns[t] = (angles[t] + angles[t + 1]) / np.float32(2)
        row, weight = w[f, first:stop], weights[f]
        for t in range(span):
            place = np.uintp(min(max((bits[t] >> dropped) - lowest, 0), len(table) - 1))
            sums[np.uintp(table[place]), t] += weight * row[t]
    for f in range(count):
        row, scale = out[f, first:stop], scales[f]
        for t in range(span):
            row[t] = scale * sums[f, t]
