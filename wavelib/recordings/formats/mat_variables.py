"""The variables of a MATLAB file of any version, as nested dictionaries of arrays."""

import contextlib
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from wavelib.recordings.request import check_size

_HANDLE = 0xDD000000  # begins the numbers with which MATLAB points to an object


def load_variables(path: Path, objects: list[str] | None = None) -> dict[str, Any]:
    """Return the variables with MATLAB's order of axes, and without axes of length one.

    Strings, dates, tables and other objects hold no plain samples. They are left out, and their
    keys are added to `objects`.
    """
    import pymatreader

    with path.open("rb") as stream:
        head = stream.read(520)
    if hierarchical := b"\x89HDF\r\n\x1a\n" in (head[:8], head[512:]):
        import h5py  # only here, so that older versions open in a browser, which lacks it

        from wavelib.recordings.formats.hdf5 import check_datasets, in_counting_order

        with h5py.File(path, "r") as file:
            check_datasets(file)
    else:
        _check_declared_sizes(path)
    left = [] if objects is None else objects

    def plain(structure: dict[str, Any]) -> dict[str, Any]:
        # From version 7.3 the variables arrive in an order that changes from run to run.
        keys = sorted(structure, key=in_counting_order) if hierarchical else structure
        kept = {}
        for key in keys:
            if _is_object(value := structure[key]):
                left.append(key)
            elif not key.startswith("__"):
                kept[key] = plain(value) if isinstance(value, dict) else value
        return kept

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the objects
        return plain(pymatreader.read_mat(path, ignore_fields=["#subsystem#"]))


def _is_object(value: Any) -> bool:
    if isinstance(value, dict):
        return ({"s0", "s1", "s2"} <= set(value) and "arr" in value) or "_TypeSystem" in value
    if isinstance(value, np.ndarray) and value.dtype == np.uint32 and value.size:
        return bool(value.flat[0] == _HANDLE)
    return value is None


def _check_declared_sizes(path: Path) -> None:
    import scipy.io

    try:
        listed = scipy.io.whosmat(path)
    except TypeError:  # SciPy cannot list a file with an object, so each variable is asked alone
        listed = []
        with path.open("rb") as stream:
            for _, alone in scipy.io.matlab.varmats_from_mat(stream):
                with contextlib.suppress(TypeError):
                    listed += scipy.io.whosmat(alone)
    for _, shape, _ in listed:
        check_size(1, math.prod(shape))
