"""List the deflections of an ECG that might be beats: pairs of opposite wavelet modulus maxima."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import map_coordinates, maximum_filter1d

from wavelib.errors import InputError
from wavelib.transforms.checks import Sampled, as_samples, required_rate
from wavelib.transforms.dyadic import slope

_LOWEST_RATE = 100.0  # Hz; below it a narrow QRS complex can fall between the samples
_AMPLE_RATE = 500.0  # Hz; the finest scale used holds nothing that needs more
_BLOCK = 2**17  # samples transformed at a time, so that memory does not grow with the recording
_REACH = 0.09  # s from the steepest slope of a QRS complex to its partner, at most
_APART = 0.1  # s; only the steepest slope within this distance makes a candidate
_SHAPE = np.linspace(-0.1, 0.1, 21)  # s from the peak, where shapes are compared
ALIKE = 0.9  # the correlation above which two deflections have the same shape


class Candidates(NamedTuple):
    """Deflections in order of time, one row each."""

    top: NDArray[np.intp]  # sample of the maximum next to the steepest slope
    bottom: NDArray[np.intp]  # sample of the minimum on its other side
    lean: NDArray[np.float64]  # from -1, if the minimum is the sharper peak, to 1, the maximum
    strength: NDArray[np.float64]  # size of the pair of maxima over levels 2 to 4
    steepness: NDArray[np.float64]  # largest modulus at level 2
    sharpness: NDArray[np.float64]  # range of level 3 over that of level 4; near 1 for a T wave
    shape: NDArray[np.float32]  # level 3 around the peak, scaled to unit length

    @property
    def samples(self) -> NDArray[np.intp]:
        """The sample of the sharper peak."""
        return np.where(self.lean > 0, self.top, self.bottom)

    @property
    def twins(self) -> NDArray[np.bool_]:
        """Whether each but the last has the shape of the next."""
        return np.vecdot(self.shape[:-1], self.shape[1:]) > ALIKE

    def only(self, rows: NDArray[np.intp]) -> "Candidates":
        """Return some of the deflections."""
        columns: list[NDArray] = [column[rows] for column in self]
        return Candidates(*columns)


def check_lead(x: ArrayLike | Sampled, fs: float | None) -> tuple[NDArray, float]:
    """Return one finite ECG lead and its rate, or say what is wrong with them."""
    fs = required_rate(x, fs)
    x = as_samples(x)
    if x.ndim != 1:
        raise InputError(f"x has shape {x.shape}, but must be one lead: pass one row or column.")
    if fs < _LOWEST_RATE:
        raise InputError(
            f"fs={fs:g} Hz is too low to resolve a QRS complex: check that the rate is in Hz, "
            f"or use a recording of at least {_LOWEST_RATE:g} Hz."
        )
    return x, fs


def thin(x: NDArray, fs: float) -> tuple[NDArray, int]:
    """Average runs of samples to bring a high rate under 1 kHz; return the run length too."""
    run = min(int(fs // _AMPLE_RATE), len(x))
    if run < 2:
        return x, 1
    return x[: len(x) // run * run].reshape(-1, run).mean(axis=1), run


def refine(x: NDArray, factor: int) -> NDArray:
    """Interpolate to `factor` times the rate."""
    places = np.arange(factor * (len(x) - 1) + 1) / factor
    return map_coordinates(x, [places], order=5, mode="nearest")


def around(values: NDArray, samples: NDArray, lags: NDArray) -> NDArray:
    """Return ``values[sample + lag]``, a row a sample, repeating the ends where they are passed."""
    return values.take(samples[:, None] + lags, mode="clip")


def find_candidates(x: NDArray, fs: float) -> Candidates:
    """Return every deflection of the lead, however small: QRS complexes, P and T waves, noise."""
    margin, parts = round(fs), []
    for start in range(0, len(x), _BLOCK):
        first = max(start - margin, 0)
        found = _deflections(x[first : start + _BLOCK + margin].astype(np.float64), fs)
        found = found._replace(top=found.top + first, bottom=found.bottom + first)
        own = (found.samples >= start) & (found.samples < start + _BLOCK) & (found.strength > 0)
        rows = np.flatnonzero(own)[np.argsort(found.samples[own], kind="stable")]
        parts.append([column[rows] for column in found])
    return Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def _deflections(x: NDArray, fs: float) -> Candidates:
    slopes = {level: slope(x, level, fs=fs) for level in (2, 3, 4)}
    modulus = np.abs(slopes[3])
    rounding = 1e-12 * fs * np.abs(x).max()
    steepest = modulus == maximum_filter1d(modulus, 2 * round(_APART * fs) + 1)
    at = np.flatnonzero(steepest & (modulus > rounding))
    reach = round(_REACH * fs)
    lags = np.arange(-reach, reach + 1)
    near = {level: around(w, at, lags) for level, w in slopes.items()}

    # A geometric mean is large only if both slopes are there at every level. So a step, which has
    # one slope, and muscle noise, which fades at coarse levels, both score low.
    strength = np.ones(len(at))
    for w in near.values():
        for side in (w.max(axis=1), -w.min(axis=1)):
            strength *= np.where(side > rounding, side, 0) ** (1 / 6)
    # A smooth wave, such as T, has much the same slope at levels 3 and 4; a QRS complex does not.
    sharpness = np.ptp(near[3], axis=1) / np.maximum(np.ptp(near[4], axis=1), rounding)
    strength *= np.clip((sharpness - 1) / 0.45, 0.3, 1)

    # Turned so that the steepest slope falls, each deflection has a maximum before that slope and
    # a minimum after it, and beyond each of these a rise.
    falls = slopes[3][at] < 0
    turn = np.where(falls, 1, -1)[:, None]
    rise, wave = near[3] * turn, around(x, at, lags) * turn
    before, after = np.where(lags <= 0, rise, -np.inf), np.where(lags >= 0, rise, -np.inf)
    early = (lags >= lags[before.argmax(axis=1), None]) & (lags <= 0)
    late = (lags <= lags[after.argmax(axis=1), None]) & (lags >= 0)
    first = np.clip(at + lags[np.where(early, wave, -np.inf).argmax(axis=1)], 0, len(x) - 1)
    second = np.clip(at + lags[np.where(late, wave, np.inf).argmin(axis=1)], 0, len(x) - 1)
    lead_in, lead_out = (np.maximum(side.max(axis=1), rounding) for side in (before, after))
    lean = (lead_in - lead_out) / (lead_in + lead_out)

    shape = around(slopes[3], np.where(lean > 0, first, second), np.rint(_SHAPE * fs).astype(int))
    shape /= np.maximum(np.linalg.norm(shape, axis=1, keepdims=True), rounding)
    return Candidates(
        top=np.where(falls, first, second),
        bottom=np.where(falls, second, first),
        lean=lean * turn[:, 0],
        strength=strength,
        steepness=np.abs(near[2]).max(axis=1),
        sharpness=sharpness,
        shape=shape.astype(np.float32),
    )
