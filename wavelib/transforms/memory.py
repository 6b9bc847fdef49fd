"""Refusing an array that cannot fit, before any work is done on it."""

import math
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavelib.errors import InputError

# Below this, asking the system costs more than it could save.
_ALWAYS_FITS = 2**28
CACHE_LINE = 64
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def allocate(shape: tuple[int, ...], dtype: np.dtype, *, remedy: str, copies: int = 1) -> NDArray:
    """Return an empty array, or raise `InputError` with its size and ``remedy``.

    The system grants memory that it does not have and ends the process later, so the request
    is compared with what is free. ``copies`` counts the arrays of this size that the work needs.
    """
    size = math.prod(shape) * dtype.itemsize * copies
    limit = "this process may use"
    if size < _ALWAYS_FITS or size <= (free := available_memory()):
        try:
            return empty_aligned(shape, dtype)
        except (MemoryError, ValueError):  # the second where addresses have 32 bits
            pass
    else:
        limit = f"the {free / 1e9:,.1f} GB of memory that are free"
    dimensions = " × ".join(f"{side:,}" for side in shape)
    raise InputError(
        f"The result ({dimensions} {dtype}) needs {size / 1e9:,.1f} GB, more than {limit}. {remedy}"
    )


def empty_aligned(shape: tuple[int, ...], dtype: np.dtype) -> NDArray:
    """Return an empty array that starts on a line of the processor's cache, for quick products."""
    raw = np.empty(math.prod(shape) * dtype.itemsize + CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % CACHE_LINE)


def available_memory() -> float:
    """Return the bytes that this process could still use, inside a container's limit if any.

    Linux says what is free. Elsewhere the machine's whole memory is the bound, or there is none:
    Windows and a browser refuse what they cannot give.
    """
    free = _number("/proc/meminfo", r"MemAvailable:\s*(\d+) kB")
    if free is None:
        try:
            total = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        except (AttributeError, OSError, ValueError):
            return math.inf
        return total if total > 0 else math.inf
    used = 1024 * (_number("/proc/self/status", r"VmRSS:\s*(\d+) kB") or 0)
    limits = [_number(name, r"(\d+)") for name in _CONTAINER_LIMITS]
    return min([1024 * free, *(limit - used for limit in limits if limit)])


def _number(path: str, pattern: str) -> int | None:
    try:
        found = re.search(pattern, Path(path).read_text(errors="replace"))
    except OSError:
        return None
    return int(found[1]) if found else None
