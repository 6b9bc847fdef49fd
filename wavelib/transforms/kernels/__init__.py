"""The compiled loops. Get a module of this package from `engine.kernels_for`.

Numba notices a change only in a kernel's own file, so kernels call no kernel of another module.
"""

from collections.abc import Callable
from typing import Any

try:
    import numba
except ImportError:  # then `engine` runs no kernel, but their source can still be shown
    numba = None  # type: ignore[assignment]
if numba is not None and numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    numba = None  # type: ignore[assignment]


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function on first use, free of the GIL, and keep the machine code on disk."""
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(function: Callable[..., Any]) -> Any:
        if numba is None:
            return function
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:
            # Neither the package's folder nor the user's cache folder can be written.
            return numba.njit(**options)(function)

    return compile_lazily
