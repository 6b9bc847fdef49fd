"""Running a signal through a bank of finite filters, quickly.

A wavelet that is long in time is narrow in frequency, so it needs only a thinned copy of the
signal, on which it is short enough for a matrix product. The filters that stay long, those of
wavelets with slowly fading tails, go through the FFT by overlap-save.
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
from wavelib.transforms.continuous.products import (
    BATCH,
    TOLERANCE,
    Products,
    centre,
    low_spectrum,
    windows_of,
)
from wavelib.transforms.threads import share_out

# Samples taken on at once.
PIECE = 2**18
# With more taps than this at the thinned rate, the FFT is the cheaper.
LONGEST_PRODUCT = 200
# The most filters in a group.
GROUP = 9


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

    groups: "list[Products | _Blocks]"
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
                kinds[Products, step].append(row)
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
                        spectrum = low_spectrum(padded)
                    # Scaled like this, a copy comes out too large by the root of its step.
                    copies[group.step] = np.fft.irfft(spectrum, size // group.step, norm="ortho")
                group.filter(copies[group.step], (self.lead - group.margin) // group.step, out)

        # Between its many short steps the plain form holds the GIL, so threads pay only later.
        per_sample = 12 if engine.loaded.get("products") else 20
        share_out(work, len(self.groups), samples=out.nbytes // per_sample)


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
            row: (size * response(centre(taps, half), size)).astype(np.result_type(dtype, "c8"))
            for row, taps in filters.items()
        }
        return cls(size - 2 * half, half, responses, 2 * LONGEST_PRODUCT * len(filters))

    def filter(self, x: Floats, first: int, out: NDArray) -> None:
        size, count = self.hop + 2 * self.margin, out.shape[-1]
        windows = windows_of(x, first, -(-count // self.hop), size, self.hop)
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
