"""The choice between the plain NumPy form of a transform and its compiled loop.

Loading Numba takes about half a second, in which the plain form would transform thousands of beats.
So a process starts with the plain form, and changes for good once it has asked for enough work to
suggest that much more is coming. Work is counted, not timed, so that the choice is repeatable.
"""

import importlib
from typing import Any

#: Each module of kernels is loaded once this many multiplications have been asked of it: about
#: 20 ms in NumPy.
ALLOWANCE = 20_000_000
_AS_LONG_AS_LOADING = 1_000_000_000
# Setting up one NumPy operation takes as long as this many multiplications.
_PER_OPERATION = 2_000

_asked: dict[str, int] = {}
#: The modules of kernels in use, with None for one that cannot be, for want of Numba.
loaded: dict[str, Any] = {}


def kernels_for(name: str, *, samples: int, passes: int) -> Any:
    """Return a module of kernels for this many passes over the samples, or None to use NumPy."""
    if name not in loaded:
        _asked[name] = _asked.get(name, 0) + passes * (samples + _PER_OPERATION)
        if _asked[name] < ALLOWANCE:
            return None
        package = importlib.import_module("wavelib.transforms.kernels")
        loaded[name] = package.numba and importlib.import_module(f"{package.__name__}.{name}")
    return loaded[name]


def expect_little_work() -> None:
    """Wait with Numba until the plain forms have cost as much as loading it would.

    This suits a process that does one job and ends, such as a report on a recording.
    """
    global ALLOWANCE
    ALLOWANCE = _AS_LONG_AS_LOADING
