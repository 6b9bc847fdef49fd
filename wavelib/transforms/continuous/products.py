"""Filters applied as small matrix products, to a thinned copy of the signal.

On a copy thinned to suit it, every Gaussian wavelet is some sixty taps long, whatever its scale,
and one product applies it and restores the full rate. Wavelets at neighbouring times and
frequencies are so alike that some forty shapes make up all of them, which saves a third.

Most complex wavelets are the conjugates of their own mirror images. If the shapes are even or odd,
the second half of a window's coefficients then comes from the same sums as the first half, and the
compiled loop does half the work. For that a window must be centred on its coefficients, whose
number is even. So every thinned copy is delayed by half a sample.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavelib._types import Floats
from wavelib.transforms import engine
from wavelib.transforms.continuous.bank import fast_length
from wavelib.transforms.memory import CACHE_LINE, empty_aligned

# What may be left out of a filter, in time, frequency and shape, by the bytes in a sample.
TOLERANCE = {4: 3e-7, 8: 1e-9}
# Coefficients worked on at once, to stay in a core's cache.
BATCH = 2**16
# Up to this many multiplications, OpenBLAS leaves a product to the thread that asked for it.
SMALL_PRODUCT = 500_000
# The fewest coefficients that a filter makes from one window: whole cache lines of them.
HOP = 16


def low_spectrum(x: Floats) -> NDArray:
    """Return the part of the spectrum of ``x`` that its thinned copies are made from."""
    size = x.shape[-1]
    return np.fft.rfft(x, norm="ortho")[:, : size // 4 + 1] * _low_delay(size, x.dtype)


def _half_delay(cycles: NDArray) -> NDArray:
    return np.exp(-1j * np.pi * cycles)


@lru_cache(maxsize=4)
def _low_delay(size: int, dtype: np.dtype) -> NDArray:
    return _half_delay(np.arange(size // 4 + 1) / size).astype(np.result_type(dtype, "c8"))


@dataclass(frozen=True, eq=False)
class Products:
    """Filters that work on every ``step``-th sample of a low-passed copy of the signal.

    Each has a matrix that turns a window of that copy into ``hop`` consecutive coefficients.
    Where it saves work, the window is first reduced to its content of a few shared ``shapes``.
    """

    step: int
    hop: int
    margin: int
    width: int
    shapes: NDArray  # padded to whole cache lines; with no rows if there are none
    even: int  # how many of them are even, if the rest are odd; or else 0
    rows: NDArray  # of the result
    matrices: NDArray  # one for each of them
    runs: list[tuple[slice, NDArray]]  # the same, cut into consecutive rows
    cost: float

    @classmethod
    def of(cls, filters: dict[int, NDArray], half: int, step: int, dtype: np.dtype) -> "Products":
        hop, margin, real = max(step, HOP), step * -(-half // step), np.finfo(dtype).dtype
        lags = np.arange(hop) - np.arange(-margin, hop + margin + (step > 1), step)[:, None]
        centred = step**0.5 * np.array([centre(taps, hop + margin) for taps in filters.values()])
        if step > 1:  # make up for the delay of the copy
            size = fast_length(centred.shape[1])
            ahead = np.fft.ifft(np.fft.fft(centred, size) / _half_delay(np.fft.fftfreq(size)))
            centred = ahead if dtype.kind == "c" else ahead.real
        matrices = centred.take(hop + margin + lags, axis=1)
        shapes, even = _shapes(matrices, TOLERANCE[real.itemsize])
        # Seen as real, a complex matrix gives real and imaginary parts in turn.
        matrices = matrices.view(float)
        matrices = _aligned(shapes.T @ matrices if len(shapes) else matrices, real)
        rows = np.array(list(filters))
        cuts = np.flatnonzero(np.diff(rows) != 1) + 1
        runs = [
            (slice(int(run[0]), int(run[-1]) + 1), part)
            for run, part in zip(np.split(rows, cuts), np.split(matrices, cuts), strict=True)
        ]
        shapes, cost = _aligned(shapes, real), matrices.size / hop
        return cls(step, hop, margin, len(lags), shapes, even, rows, matrices, runs, cost)

    def filter(self, x: Floats, first: int, out: NDArray) -> None:
        flat, hop = out.view(x.dtype), self.hop // self.step
        if kernels := engine.loaded.get("products"):
            factors = self.shapes, self.even, self.matrices
            kernels.filter_windows(x, first, hop, *factors, self.rows, flat)
            return
        _, depth, columns = self.matrices.shape
        whole, rest = divmod(flat.shape[-1], columns)
        windows = windows_of(x, first, whole + (rest > 0), self.width, hop)
        batch = max(1, BATCH // self.width)
        for low in range(0, windows.shape[1], batch):
            some = windows[:, None, low : low + batch].copy()
            if len(self.shapes):
                some = _multiply(some, self.shapes[:, :depth])
            count = min(batch, whole - low)
            for rows, matrices in self.runs:
                target = flat[:, rows, low * columns : (low + count) * columns]
                target = target.reshape(len(x), len(matrices), count, columns)
                _multiply(some[:, :, :count], matrices, target)
                if count < some.shape[2]:  # the last window reaches past the end
                    end = flat[:, rows, -rest:].swapaxes(0, 1)
                    np.matmul(some[:, 0, count], matrices[..., :rest], end)


def _shapes(matrices: NDArray, tolerance: float) -> tuple[NDArray, int]:
    """Return orthonormal columns that make up every column of ``matrices``, if few enough do.

    For wavelets that mirror themselves the even shapes come first, and their count is returned too.
    """
    _, width, hop = matrices.shape
    size, none = matrices.view(float).size, (np.empty((0, 0)), 0)
    if size < width**2:
        return none
    unit = matrices / np.linalg.norm(matrices, axis=(1, 2), keepdims=True)
    unit *= unit.view(float).shape[2] ** 0.5  # so that a usual column has a length of 1
    same = np.eye(width)
    bases = [same]
    if np.iscomplexobj(unit) and np.abs(unit[:, ::-1, ::-1] - unit.conj()).max() < tolerance:
        unit = unit[..., : hop // 2]
        bases = [(same + same[::-1])[:, : (width + 1) // 2], (same - same[::-1])[:, : width // 2]]
    every = unit.view(float).swapaxes(1, 2).reshape(-1, width)
    parts = [_enough(basis, every, tolerance**2 / len(bases)) for basis in bases]
    shapes = np.hstack(parts)
    # Pyodide's SVD gives NaN about once in 500 calls.
    if shapes.shape[1] * (width + len(every)) > 0.9 * size or not np.isfinite(shapes).all():
        return none
    return shapes, parts[0].shape[1] if len(parts) > 1 else 0


def _enough(basis: NDArray, rows: NDArray, energy: float) -> NDArray:
    """Return the fewest orthonormal mixtures of ``basis`` that lose no more ``energy`` of a row."""
    basis = basis / np.linalg.norm(basis, axis=0)
    shapes = basis @ np.linalg.svd(np.linalg.qr(rows @ basis, mode="r"))[2].T
    # What the worst row loses when the shapes from each one onward are dropped.
    lost = np.cumsum((rows @ shapes)[:, ::-1] ** 2, axis=1).max(axis=0)
    return shapes[:, : len(lost) - np.sum(lost <= energy)]


def centre(taps: NDArray, half: int) -> NDArray:
    """Cut or pad centred ``taps`` to ``half`` on each side of the middle one."""
    spare = len(taps) // 2 - half
    if spare >= 0:
        return taps[spare : len(taps) - spare]
    zeros = np.zeros(-spare)
    return np.concatenate([zeros, taps, zeros])


def _aligned(values: NDArray, dtype: np.dtype) -> NDArray:
    """Return a copy whose every row starts on a cache line, padded with zeros for that."""
    columns, line = values.shape[-1], CACHE_LINE // dtype.itemsize
    copy = empty_aligned((*values.shape[:-1], line * -(-columns // line)), dtype)
    copy[..., :columns], copy[..., columns:] = values, 0
    return copy


def _multiply(a: NDArray, b: NDArray, out: Any = None) -> NDArray:
    """Return ``a @ b``, made in products too small for OpenBLAS to start threads of its own."""
    count, stack = a.shape[-2], max(8, SMALL_PRODUCT // (b.shape[-2] * b.shape[-1]))
    if count <= stack:
        return np.matmul(a, b, out)
    if out is None:
        out = np.empty((*a.shape[:-1], b.shape[-1]), a.dtype)
    whole = count - count % stack
    left, result = (
        m[..., :whole, :].reshape(*m.shape[:-2], -1, stack, m.shape[-1]) for m in (a, out)
    )
    np.matmul(left, b[..., None, :, :], result)
    np.matmul(a[..., whole:, :], b, out[..., whole:, :])
    return out


def windows_of(x: Floats, first: int, count: int, width: int, hop: int) -> Floats:
    """View contiguous ``x`` as (channel, window, sample); NumPy checks that it is long enough."""
    size = x.itemsize
    strides = (x.strides[0], hop * size, size)
    return np.ndarray((len(x), count, width), x.dtype, x.data, first * size, strides)
