"""Settings for the tests, the doctests and the notebooks that nbval runs."""

import os
import tempfile
from pathlib import Path

import pytest

collect_ignore = ["notebooks/coursework", "notebooks/tools"]

# Kernels inherit these: notebooks write their files out of the way, and draw no progress bars.
_scratch = tempfile.TemporaryDirectory(prefix="wavelib-tests-")
os.environ["WAVELIB_OUT"] = _scratch.name
os.environ["TQDM_DISABLE"] = "1"
# The tests run side by side, and OpenBLAS's threads would spin on each other's cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config: pytest.Config) -> None:
    """Find nbval's rules from any working folder, which a path in ``addopts`` would not."""
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "tests" / "nbval.cfg")
