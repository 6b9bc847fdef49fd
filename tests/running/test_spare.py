"""The kernel that `wavelib run` starts ahead of time."""

import os
import subprocess
import sys

import psutil
import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows starts no spare process")

START = "from wavelib.running import spare\nspare.start()\nwaiting = spare._waiting[0]\n"
RUN = """
from pathlib import Path
from nbformat.v4 import new_code_cell, new_notebook
from wavelib.running.execution import execute
cell = new_code_cell("import os; print(os.getpid() == %d, os.environ['WAVELIB_OUT'])" % waiting.pid)
done = execute(new_notebook(cells=[cell]), "probe", {}, Path("a $folder"))
print(done.notebook.cells[0].outputs[0].text)
"""


def output(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_the_spare_process_becomes_the_kernel():
    assert output(START + RUN) == "True a $folder"


def test_a_new_kernel_stands_in_for_a_spare_that_died():
    assert output(START + "waiting.kill(); waiting.wait()" + RUN) == "False a $folder"


@pytest.mark.parametrize("end", ["pass", "import os; os._exit(1)"])
def test_an_unused_spare_ends_with_the_command(end):
    command = [sys.executable, "-c", f"{START}print(waiting.pid, flush=True); input(); {end}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        process = psutil.Process(int(parent.stdout.readline()))
        parent.communicate(b"\n", timeout=60)  # the spare holds this pipe for as long as it lives
    gone, _ = psutil.wait_procs([process], timeout=5)
    assert gone or process.status() == psutil.STATUS_ZOMBIE
