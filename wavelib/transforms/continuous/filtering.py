"""Running a signal through a bank of finite filters, quickly.

A wavelet that is long in time is narrow in frequency, so it needs only a thinned copy of the
signal. On that copy every Gaussian wavelet is some sixty taps long, whatever its scale, and a
matrix product applies it and restores the full rate in one go. Wavelets at neighbouring times and
frequencies are so alike that some forty shapes make up all of them, which saves a third again.
The filters that stay long, those of wavelets with slowly fading tails, go through the FFT by
overlap-save.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavelib._types import Floats
from wavelib.transforms import engine
from wavelib.transforms.continuous.bank import Bank, fast_length, response
from wavelib.transforms.memory import CACHE_LINE, empty_aligned
from wavelib.transforms.threads import share_out

# What may be left out of a filter, in time, frequency and shape, by the bytes in a sample.
TOLERANCE = {4: 3e-7, 8: 1e-9}
# Samples taken on at once, and coefficients worked on at once to stay in a core's cache.
PIECE, BATCH = 2**18, 2**16
# With more taps than this at the thinned rate, the FFT is the cheaper.
LONGEST_PRODUCT = 200
# Up to this many multiplications, OpenBLAS leaves a product to the thread that asked for it.
SMALL_PRODUCT = 500_000
# The most filters in a group, and the fewest coefficients that each makes from one window.
GROUP, HOP = 9, 16


def convolve(bank: Bank, x: Floats, start: int, out: NDArray, *, mode: str) -> None:
    """Fill ``out`` (channel, frequency, time) from ``x`` (channel, time), from ``start`` on."""
    if out.dtype not in bank.plans:
        bank.plans[out.dtype] = _Plan.of(bank, out.dtype)
    channels, _, count = out.shape
    length = min(count, max(PIECE, 8 * bank.margin))
    together = max(1, PIECE // (length + 2 * bank.margin))
    for c, t in product(range(0, channels, together), range(0, count, length)):
        piece = out[c : c + together, :, t : t + length]
        bank.plans[out.dtype].fill(x[c : c + together], start + t, piece, mode)


@dataclass(frozen=True, eq=False)
class _Plan:
    """The filters, grouped by the way and the rate at which they run, the highest rate first."""

    groups: "list[_Products | _Blocks]"
    unit: int  # every thinned copy must begin on a sample, and hold a whole number of them
    lead: int
    trail: int

    @classmethod
    def of(cls, bank: Bank, dtype: np.dtype) -> "_Plan":
        tolerance = TOLERANCE[np.finfo(dtype).dtype.itemsize]
        kinds: dict[tuple[Any, int], list[int]] = defaultdict(list)
        halves = [_half(taps, tolerance) for taps in bank.taps]
        for row in np.argsort(bank.frequencies).tolist():
            length, step = 2 * halves[row] + 1, _step(bank.taps[row], tolerance)
            if length <= LONGEST_PRODUCT * step:
                kinds[_Products, step].append(row)
            else:
                kinds[_Blocks, 1 << (3 * length).bit_length()].append(row)
        groups = []
        for (kind, setting), alike in kinds.items():
            for part in np.array_split(alike, -(-len(alike) // GROUP)):
                rows = sorted(part.tolist())
                half = max(halves[row] for row in rows)
                groups.append(kind.of({r: bank.taps[r] for r in rows}, half, setting, dtype))
        groups.sort(key=lambda group: (group.step, -group.cost))
        unit = max(group.step for group in groups)
        lead = unit * -(-max(group.margin for group in groups) // unit)
        return cls(groups, unit, lead, max(group.hop + group.margin for group in groups))

    def fill(self, x: Floats, start: int, out: NDArray, mode: str) -> None:
        count = -(-(self.lead + out.shape[-1] + self.trail) // self.unit)
        size = self.unit * min(fast_length(count), 9 * fast_length(-(-count // 9)))
        padded = _extend(x, start - self.lead, start - self.lead + size, mode)
        # No wavelet sees a constant, and a large one would cost digits.
        padded -= padded.sum(axis=-1, keepdims=True) / size
        copies, spectrum, waiting = {1: padded}, None, deque(self.groups)

        def work(low: int, _: int) -> None:
            nonlocal spectrum
            # One thread starts at the thinnest copy. The others need not wait for its FFT.
            while True:
                try:
                    group = waiting.popleft() if low else waiting.pop()
                except IndexError:
                    return
                if group.step not in copies:
                    if spectrum is None:
                        spectrum = np.fft.rfft(padded, norm="ortho")
                    # Scaled like this, a copy comes out too large by the root of its step.
                    copies[group.step] = np.fft.irfft(spectrum, size // group.step, norm="ortho")
                group.filter(copies[group.step], (self.lead - group.margin) // group.step, out)

        # Between its many short steps the plain form holds the GIL, so threads pay only later.
        per_sample = 12 if engine.loaded.get("continuous") else 20
        share_out(work, len(self.groups), samples=out.nbytes // per_sample)


@dataclass(frozen=True, eq=False)
class _Products:
    """Filters that work on every ``step``-th sample of a low-passed copy of the signal.

    Each has a matrix that turns a window of that copy into ``hop`` consecutive coefficients.
    Where it saves work, the window is first reduced to its content of a few shared ``shapes``.
    """

    step: int
    hop: int
    margin: int
    width: int
    shapes: NDArray  # padded to whole cache lines; with no rows if there are none
    rows: NDArray  # of the result
    matrices: NDArray  # one for each of them
    runs: list[tuple[slice, NDArray]]  # the same, cut into consecutive rows
    cost: float

    @classmethod
    def of(cls, filters: dict[int, NDArray], half: int, step: int, dtype: np.dtype) -> "_Products":
        hop, margin, real = max(step, HOP), step * -(-half // step), np.finfo(dtype).dtype
        lags = np.arange(hop) - np.arange(-margin, hop + margin, step)[:, None]
        centred = step**0.5 * np.array([_centre(taps, hop + margin) for taps in filters.values()])
        # Seen as real, a complex matrix gives real and imaginary parts in turn.
        matrices = centred.take(hop + margin + lags, axis=1).view(float)
        shapes = _shapes(matrices, TOLERANCE[real.itemsize])
        matrices = _aligned(shapes.T @ matrices if len(shapes) else matrices, real)
        rows = np.array(list(filters))
        cuts = np.flatnonzero(np.diff(rows) != 1) + 1
        runs = [
            (slice(int(run[0]), int(run[-1]) + 1), part)
            for run, part in zip(np.split(rows, cuts), np.split(matrices, cuts), strict=True)
        ]
        shapes, cost = _aligned(shapes, real), matrices.size / hop
        return cls(step, hop, margin, len(lags), shapes, rows, matrices, runs, cost)

    def filter(self, x: Floats, first: int, out: NDArray) -> None:
        flat, hop = out.view(x.dtype), self.hop // self.step
        if kernels := engine.loaded.get("continuous"):
            kernels.filter_windows(x, first, hop, self.shapes, self.matrices, self.rows, flat)
            return
        _, depth, columns = self.matrices.shape
        whole, rest = divmod(flat.shape[-1], columns)
        windows = _windows(x, first, whole + (rest > 0), self.width, hop)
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


def _shapes(matrices: NDArray, tolerance: float) -> NDArray:
    """Return orthonormal columns that make up every column of ``matrices``, if few enough do."""
    rows, width, columns = matrices.shape
    none = np.empty((0, 0))
    if rows * columns < width:
        return none
    every = (matrices / np.linalg.norm(matrices, axis=(1, 2), keepdims=True)).swapaxes(1, 2)
    every = every.reshape(-1, width) * columns**0.5
    shapes = np.linalg.svd(np.linalg.qr(every, mode="r"))[2].T
    if not np.isfinite(shapes).all():  # Pyodide's SVD fails so, about once in 500 calls
        return none
    # What the worst column loses when the shapes from each one onward are dropped.
    lost = np.cumsum((every @ shapes)[:, ::-1] ** 2, axis=1).max(axis=0)
    kept = int(np.sum(lost > tolerance**2))
    return shapes[:, :kept] if kept * (width + rows * columns) < 0.9 * matrices.size else none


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


def _windows(x: Floats, first: int, count: int, width: int, hop: int) -> Floats:
    """View contiguous ``x`` as (channel, window, sample); NumPy checks that it is long enough."""
    size = x.itemsize
    strides = (x.strides[0], hop * size, size)
    return np.ndarray((len(x), count, width), x.dtype, x.data, first * size, strides)


@dataclass(frozen=True, eq=False)
class _Blocks:
    """Filters of like length, which share the FFT of each block of the signal."""

    hop: int
    margin: int
    responses: dict[int, NDArray]
    cost: float
    step = 1

    @classmethod
    def of(cls, filters: dict[int, NDArray], half: int, size: int, dtype: np.dtype) -> "_Blocks":
        # Both FFTs divide by the size: NumPy keeps float32 only when it has a scale to apply.
        responses = {
            row: (size * response(_centre(taps, half), size)).astype(np.result_type(dtype, "c8"))
            for row, taps in filters.items()
        }
        return cls(size - 2 * half, half, responses, 2 * LONGEST_PRODUCT * len(filters))

    def filter(self, x: Floats, first: int, out: NDArray) -> None:
        size, count = self.hop + 2 * self.margin, out.shape[-1]
        windows = _windows(x, first, -(-count // self.hop), size, self.hop)
        batch = self.hop * max(4, BATCH // (2 * size))
        for low in range(0, count, batch):
            stop = min(low + batch, count)
            some = windows[:, low // self.hop : -(-stop // self.hop)]
            spectra = np.fft.fft(some, norm="forward")
            for row, gain in self.responses.items():
                # The ends of each block have wrapped around, and are dropped.
                kept: NDArray = np.fft.ifft(spectra * gain)[..., self.margin : size - self.margin]
                kept = kept if out.dtype.kind == "c" else kept.real
                out[:, row, low:stop] = kept.reshape(len(x), -1)[:, : stop - low]


def _half(taps: NDArray, tolerance: float) -> int:
    """Count the taps that matter on each side of the middle one."""
    area = np.cumsum(np.abs(taps) + np.abs(taps[::-1]))
    return max(0, len(taps) // 2 - int(np.searchsorted(area, tolerance * area[-1] / 8)))


def _centre(taps: NDArray, half: int) -> NDArray:
    """Cut or pad centred ``taps`` to ``half`` on each side of the middle one."""
    spare = len(taps) // 2 - half
    if spare >= 0:
        return taps[spare : len(taps) - spare]
    zeros = np.zeros(-spare)
    return np.concatenate([zeros, taps, zeros])


def _step(taps: NDArray, tolerance: float) -> int:
    """Return how far a signal can be thinned, by a power of two, for this filter."""
    size = fast_length(2 * len(taps))
    gain = np.abs(np.fft.fft(taps, size))
    heard = np.flatnonzero(gain > tolerance * gain.max())
    most = max(1, size // (2 * int(np.minimum(heard, size - heard).max(initial=0)) + 2))
    return 1 << (most.bit_length() - 1)


def _extend(x: Floats, start: int, stop: int, mode: str) -> Floats:
    """Return a copy of samples ``start`` to ``stop`` of ``x`` continued past both its ends."""
    length = x.shape[-1]
    before, after = max(0, -start), max(0, stop - length)
    if mode != "reflect" and max(before, after) <= length:  # np.pad is slow to start
        ends = x if mode == "symmetric" else np.zeros((len(x), max(before, after)), x.dtype)
        parts = [ends[:, :before][:, ::-1], x[:, max(0, start) : stop], ends[:, ::-1][:, :after]]
        return np.ascontiguousarray(np.concatenate(parts, axis=-1))
    # A mirror may need samples from outside the range asked for.
    first = max(0, min(start, length - after - 1))
    last = min(length, max(stop, before + 1))
    padding: Any = "constant" if mode == "zero" else mode
    padded = np.pad(x[:, first:last], ((0, 0), (before, after)), mode=padding)
    return np.ascontiguousarray(padded[:, start - first + before :][:, : stop - start])
