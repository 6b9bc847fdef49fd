"""Running cells with papermill, in a kernel of this very interpreter."""

import logging
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO
from weakref import WeakSet

import papermill
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.exceptions import PapermillExecutionError

from wavelib.errors import InputError, RunError, cell_failed
from wavelib.running import spare
from wavelib.studies import markup

_COMMAND = [sys.executable, "-P", "-m", "ipykernel_launcher"]
_SOCKET_PATH = 80  # bytes for the folder of a Unix socket, whose whole path may have about 104
_managers: WeakSet[AsyncKernelManager] = WeakSet()


def run_cells(
    notebook: NotebookNode,
    name: str,
    values: dict[str, Any],
    folder: Path,
    announce: Callable[..., None],
    progress: TextIO | None,
) -> NotebookNode:
    """Return the notebook as executed with these parameters. ``announce`` hears of each cell."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # its failures reach us as errors
    with tempfile.TemporaryDirectory() as sockets:
        try:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters=values,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                start_timeout=300,
                stderr_file=progress,
                kernel_manager_class=_manager_class(folder, Path(sockets)),
                on_cell_start=announce,
                record_timing=False,
                shutdown_kernel="immediate",
            )
        except PapermillExecutionError as error:
            if error.ename == InputError.__name__:
                raise InputError(error.evalue) from None
            trace = markup.strip_colours("\n".join(error.traceback))
            raise cell_failed(name, error.exec_count, error.ename, error.evalue, trace) from None
        except DeadKernelError:
            raise RunError(
                f"The kernel running {name}.ipynb died, most often for lack of memory. "
                "Try a shorter window with `start` and `stop`."
            ) from None


class _Provisioner(LocalProvisioner):
    """Takes the spare process if one waits, and otherwise starts a kernel as Jupyter does."""

    process: Any
    pid: Any
    pgid: Any

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        self.process = spare.take(cmd[len(_COMMAND) :], options["env"])
        if self.process is None:
            return await super().launch_kernel(cmd, **options)
        self.pid = self.pgid = self.process.pid
        return self.connection_info

    async def kill(self, restart: bool = False) -> None:
        await super().kill(restart)
        if self.process:
            self.process.wait()  # Jupyter would look again only after a tenth of a second


def _manager_class(folder: Path, sockets: Path) -> type[AsyncKernelManager]:
    """Make a manager that ignores installed kernels, which may belong to another environment.

    The notebook writes its files to ``folder``, and is spoken to through the folder ``sockets``.
    """
    spec = KernelSpec(
        argv=[*_COMMAND, "-f", "{connection_file}"],
        language="python",
        # Jupyter reads the values as templates.
        env=spare.ENVIRONMENT | {"WAVELIB_OUT": str(folder).replace("$", "$$")},
    )

    class Manager(AsyncKernelManager):
        kernel_spec = spec

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            self.provisioner = _Provisioner(kernel_spec=spec, parent=self)
            # Kernels that start together can pick the same TCP port, so it is the second choice.
            if os.name == "posix" and len(bytes(sockets)) <= _SOCKET_PATH:
                self.transport, self.ip = "ipc", str(sockets / "kernel")
            _managers.add(self)

    return Manager


def end_all() -> None:
    """End every kernel of this process."""
    for manager in list(_managers):
        if manager.has_kernel and (pid := getattr(manager.provisioner, "pid", None)):
            with suppress(OSError):
                os.kill(pid, signal.SIGTERM)
