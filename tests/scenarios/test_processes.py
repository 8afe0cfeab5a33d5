"""Worker processes end with their parent, and leave Ctrl-C to it."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from scenarios.support import processes
from sparesim import InputError

ENDLESS_SIMPY_RUN = """
import os, sys, time
import sparesim
from scenarios.network import Network
from sim.estimation.replication import Simulator

def replication(number):
    os.write(1, b"running\\n")
    time.sleep(600)

simulator = Simulator(Network(sparesim.load("hold-back")), seed=0, engine="simpy")
try:
    simulator.each(replication, range(8), workers=2)
except KeyboardInterrupt:
    sys.exit(130)
"""

CTRL_C_AT_THE_START = """
import os, signal
from scenarios.support import processes

signal.signal(signal.SIGINT, lambda *_: None)
with processes.pool(2) as pool:
    os.killpg(0, signal.SIGINT)
    print(pool.submit(abs, -7).result())
"""

needs_process_groups = pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")


@pytest.fixture
def start():
    """Starts a program in a process group of its own, as a terminal does."""
    started = []

    def run(program):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", program]
        started.append(subprocess.Popen(command, start_new_session=True, **pipes))
        return started[-1]

    yield run
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


@needs_process_groups
def test_a_killed_parent_leaves_no_orphans(start):
    parent = start(ENDLESS_SIMPY_RUN)
    assert parent.stdout.readline() == "running\n"
    parent.kill()
    # The workers share the parent's output, so it ends only when the last of them has gone.
    parent.communicate(timeout=60)
    assert parent.returncode == -signal.SIGKILL


@needs_process_groups
def test_ctrl_c_gives_no_traceback(start):
    parent = start(ENDLESS_SIMPY_RUN)
    assert parent.stdout.readline() == "running\n"
    os.killpg(parent.pid, signal.SIGINT)
    _, errors = parent.communicate(timeout=60)
    assert (parent.returncode, errors) == (130, "")


@needs_process_groups
def test_workers_that_are_still_starting_do_not_see_ctrl_c(start):
    assert start(CTRL_C_AT_THE_START).communicate(timeout=60) == ("7\n", "")


def test_a_worker_that_dies_is_a_clear_error():
    with pytest.raises(InputError, match="a worker process died"), processes.pool(1) as pool:
        pool.submit(os._exit, 1).result()
