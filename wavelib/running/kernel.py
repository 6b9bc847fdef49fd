"""Starting and ending the kernels that papermill talks to, always in this very interpreter."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from wavelib.running import spare

_COMMAND = [sys.executable, "-P", "-m", "ipykernel_launcher"]
_SOCKET_PATH = 80  # bytes for the folder of a Unix socket, whose whole path may have about 104
_managers: WeakSet[AsyncKernelManager] = WeakSet()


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


def manager_class(folder: Path, sockets: Path) -> type[AsyncKernelManager]:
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
