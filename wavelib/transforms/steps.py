"""Steps down a filter bank and back up, in each boundary mode."""

from functools import lru_cache, partial

import numpy as np

from wavelib._types import Floats
from wavelib.transforms import engine, plain
from wavelib.transforms.filters import FilterBank
from wavelib.transforms.threads import share_out

#: The modes that add no coefficients at the ends.
PERIODIC_MODES = ("periodization", "cyclic")
# Each mode's constant in kernels/filtering.py.
_EDGES = {
    "zero": 0, "symmetric": 1, "reflect": 2, "periodization": 3, "cyclic": 3, "periodic": 4,
    "constant": 5, "smooth": 6, "antisymmetric": 7, "antireflect": 8,
}  # fmt: skip
MODES = tuple(_EDGES)

# Up to this many samples, calls from Python cost more than the filtering.
_SHORT = 16_384


def first_sample(bank: FilterBank, mode: str) -> int:
    """Return the first sample under the filter when it makes coefficient 0."""
    if mode == "cyclic":
        return -bank.origin
    if mode == "periodization":
        return 1 - bank.length // 2
    return 2 - bank.length


def child_length(length: int, bank: FilterBank, mode: str) -> int:
    """Return how many coefficients each channel gives for so many samples."""
    return (length + 1 if mode in PERIODIC_MODES else length + bank.length - 1) // 2


def split(x: Floats, bank: FilterBank, mode: str) -> tuple[Floats, Floats]:
    """Return the approximation and the detail of ``x`` along its last axis."""
    size, first = child_length(x.shape[-1], bank, mode), first_sample(bank, mode)
    filters = bank.analysis_low, bank.analysis_high
    kernels = engine.kernels_for("filtering", samples=x.size, passes=2 * bank.length)
    if kernels is None:
        after = first + 2 * size + bank.length - 2 - x.shape[-1]
        h, g = (taps[::-1].astype(x.dtype) for taps in filters)
        with np.errstate(all="ignore"):  # the caller looks for what is not finite
            return plain.analyse(plain.extend(x, -first, after, mode), h, g)
    shape, rows = (*x.shape[:-1], size), as_rows(x)
    low, high = np.empty((len(rows), size), x.dtype), np.empty((len(rows), size), x.dtype)
    task = partial(kernels.analyse, rows, *filters, first, _EDGES[mode], low, high)
    share_out(task, len(rows) * -(-size // kernels.BLOCK), samples=x.size)
    return low.reshape(shape), high.reshape(shape)


def merge(low: Floats, high: Floats, bank: FilterBank, mode: str, length: int) -> Floats:
    """Return the ``length`` samples that `split` turned into ``low`` and ``high``."""
    first, filters = first_sample(bank, mode), (bank.synthesis_low, bank.synthesis_high)
    kernels = engine.kernels_for("filtering", samples=2 * low.size, passes=2 * bank.length)
    if kernels is None:
        # Every coefficient that reaches the signal. Only in the periodic modes do they wrap round.
        i = np.arange((2 - first - bank.length) // 2, (length + 1 - first) // 2)
        a, d = (part[..., i % part.shape[-1]] for part in (low, high))
        x = plain.synthesise(a, d, *(taps.astype(low.dtype) for taps in filters))
        return x[..., -first - 2 * i[0] :][..., :length].copy()
    rows = as_rows(low), as_rows(high)
    x = np.empty((len(rows[0]), length), low.dtype)
    task = partial(kernels.synthesise, *rows, *filters, first, x)
    share_out(task, len(x) * -(-length // (2 * kernels.BLOCK)), samples=x.size)
    return x.reshape(*low.shape[:-1], length)


def pyramid(
    x: Floats, bank: FilterBank, mode: str, level: int
) -> tuple[Floats, list[Floats], bool]:
    """Split the approximation ``level`` times. Return it, the details, and whether it is finite."""
    kernels = engine.loaded.get("filtering")
    if kernels and level and x.size <= _SHORT:
        sizes, parts, fixed = _plan(x.size, x.shape[-1], bank, mode, level)
        out = np.empty(parts[-1].stop, x.dtype)
        finite = kernels.pyramid(as_rows(x), *fixed, sizes, out)
        found = [out[part] for part in parts]
        if x.ndim > 1:
            found = [part.reshape(*x.shape[:-1], -1) for part in found]
        return found.pop(), found, finite
    details = []
    for _ in range(level):
        x, detail = split(x, bank, mode)
        details.append(detail)
    return x, details, bool(np.isfinite(x).all())


@lru_cache(maxsize=256)
def _plan(samples: int, length: int, bank: FilterBank, mode: str, level: int) -> tuple:
    """Return each level's length, each part's place in the result, and the kernel's constants."""
    rows, sizes = samples // length, [length]
    for _ in range(level):
        sizes.append(child_length(sizes[-1], bank, mode))
    ends = (rows * np.cumsum([0, *sizes[1:], sizes[-1]])).tolist()
    fixed = bank.analysis_low, bank.analysis_high, first_sample(bank, mode), _EDGES[mode]
    return np.array(sizes[1:], np.int64), list(map(slice, ends, ends[1:])), fixed


def grow(x: Floats, bank: FilterBank, mode: str, level: int) -> list[Floats]:
    """Split both channels ``level`` times. Return each level, of shape ``(..., node, time)``."""
    levels = [x[..., None, :]]
    for _ in range(level):
        low, high = split(levels[-1], bank, mode)
        both = np.empty_like(low, shape=(*x.shape[:-1], 2 * low.shape[-2], low.shape[-1]))
        both[..., 0::2, :], both[..., 1::2, :] = low, high
        levels.append(both)
    return levels


def as_rows(x: Floats) -> Floats:
    """View ``x`` as a contiguous read-only matrix, so that one compiled kernel fits any input."""
    rows = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
    rows.setflags(write=False)
    return rows
