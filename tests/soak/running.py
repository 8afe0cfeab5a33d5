"""Running jobs in worker processes, and keeping the files of those that show a fault."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import time
import traceback
from pathlib import Path
from typing import NamedTuple

import sparesim
from soak.job import Job
from soak.kinds import KINDS


class Ticket(NamedTuple):
    """All that it takes to draw a job again."""

    kind: str
    seed: int
    number: int

    def __str__(self):
        return f"{self.kind}-{self.seed}-{self.number}"


class Outcome(NamedTuple):
    ticket: Ticket
    faults: list[str]
    errors: list[float]
    seconds: float


class OutOfTime(BaseException):
    """It is no `Exception`, so that nothing inside sparesim catches it."""


def run(ticket, keep_in):
    """Run one job. If it shows a fault, its files go to a folder of their own in `keep_in`."""
    with tempfile.TemporaryDirectory() as folder:
        job = Job(str(ticket), folder)
        start = time.process_time()
        try:
            KINDS[ticket.kind].run(job)
        except sparesim.InputError as error:
            job.faults.append(f"refused: {error}".replace(folder + os.sep, ""))
        except OutOfTime:
            job.faults.append(f"no answer in {KINDS[ticket.kind].seconds} s of processor time")
        except Exception as error:
            job.faults.append(f"crashed: {error!r}")
            job.write("traceback.txt", traceback.format_exc())
        if job.faults:
            job.write("fault.txt", _account(ticket, job))
            shutil.copytree(folder, Path(keep_in, str(ticket)), dirs_exist_ok=True)
    return Outcome(ticket, job.faults, job.errors, time.process_time() - start)


def _account(ticket, job):
    """The faults, with the commands that show them."""
    again = f"make soak SEED={ticket.seed} SOAK='{ticket.kind} --job {ticket.number}'"
    lines = [*job.faults, "", "In this folder:", *job.commands, "", "In the checkout:", again]
    return "\n".join(lines) + "\n"


def run_all(tickets, keep_in, workers):
    """Yield each job's outcome as it ends."""
    tasks = [(ticket, keep_in) for ticket in tickets]
    with multiprocessing.get_context("spawn").Pool(workers) as pool:
        yield from pool.imap_unordered(_run_within_limit, tasks)


def _run_within_limit(task):
    """The limit is on processor time, so that a busy machine makes no faults."""
    ticket, keep_in = task
    signal.signal(signal.SIGPROF, _stop)
    signal.setitimer(signal.ITIMER_PROF, KINDS[ticket.kind].seconds)
    try:
        return run(ticket, keep_in)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _stop(signal_number, frame):
    raise OutOfTime
