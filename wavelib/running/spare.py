"""A kernel's process, started before the notebook is known.

A report on a few minutes of signal spends most of its time on imports: papermill's in the command,
then NumPy's, pandas' and matplotlib's in the kernel. With a spare process the two happen side by
side. It imports, waits for one line that holds a kernel's arguments and environment, and becomes
that kernel. This module imports nothing slow, so that the command can call it first.
"""

import atexit
import gc
import importlib
import json
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence

#: What every kernel of ours needs in its environment from the start.
ENVIRONMENT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or older kernels print a debugger's warning
}

_waiting: list[subprocess.Popen[bytes]] = []


def start() -> None:
    """Start a process for the next notebook that is executed. It ends with us, if none is."""
    if os.name != "posix":  # on Windows a kernel inherits handles that Jupyter makes at its launch
        return
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        env=os.environ | ENVIRONMENT | {"JPY_PARENT_PID": str(os.getpid())},
        start_new_session=True,
    )
    atexit.register(process.kill)
    _waiting.append(process)
    # The work is the kernel's, so this process has little garbage to look for, now or at its end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def take(arguments: Sequence[str], env: Mapping[str, str]) -> subprocess.Popen[bytes] | None:
    """Make the waiting process a kernel and return it; None if there is none, or it has died."""
    try:
        process = _waiting.pop()
        assert process.stdin
        with process.stdin as order:
            order.write(json.dumps([list(arguments), dict(env)]).encode())
    except (IndexError, OSError):
        return None
    return process


def _load(*modules: str) -> None:
    gc.disable()  # imports make a million objects and no garbage, so searching them is wasted time
    for module in modules:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()


def _serve() -> None:
    _load("ipykernel.kernelapp", "ipykernel.debugger", "scipy.fft", "pandas")
    from ipykernel.kernelapp import IPKernelApp
    from tornado.ioloop import IOLoop

    from wavelib.transforms import engine

    if order := sys.stdin.buffer.read():
        arguments, env = json.loads(order)
        os.environ.update(env)
        engine.expect_little_work()
        app = IPKernelApp.instance()
        app.initialize(arguments)
        # Once a kernel has answered, Jupyter listens for 0.2 s before it sends the first cell.
        IOLoop.current().call_later(0.03, _load, "matplotlib.pyplot")
        app.start()


if __name__ == "__main__":
    _serve()
