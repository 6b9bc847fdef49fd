"""A Butterworth filter run forwards and backwards, applied as one gain at each frequency.

Away from the ends this equals SciPy's ``sosfiltfilt``. That lives in ``scipy.signal``, whose import
takes longer than all the arithmetic of a report on an ECG.
"""

import numpy as np
from scipy import fft

from wavelib._types import Floats


def butterworth(
    x: Floats, fs: float, *, order: int, low: float = 0, high: float | None = None
) -> Floats:
    """Keep what lies between ``low`` and ``high`` Hz. At each of them the amplitude is halved.

    The signal is mirrored at its ends: turning it about its last sample would make a step of an
    end that falls on an R wave.
    """
    length = x.shape[-1]
    reach = min(round(3 * order * fs / (low or high or fs)), 4 * length)
    size = fft.next_fast_len(length + 2 * reach, real=True)
    padding = [(0, 0)] * (x.ndim - 1) + [(reach, size - length - reach)]
    spectrum = fft.rfft(np.pad(x.astype(np.float64, copy=False), padding, mode="reflect"))
    # A digital filter behaves at f as its analogue model does at tan(π f / fs).
    warped = np.tan(np.pi * fft.rfftfreq(size)).clip(1e-12, 1e12)
    lower, upper = np.tan(np.pi * low / fs), np.tan(np.pi * high / fs) if high else np.inf
    beyond = np.square((warped / upper - lower / warped) / (1 - lower / upper))
    spectrum /= 1 + beyond**order
    return fft.irfft(spectrum, size, overwrite_x=True)[..., reach : reach + length]
