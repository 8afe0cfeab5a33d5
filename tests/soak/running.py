"""Running jobs in worker processes, and keeping the files of those that show a fault."""

import multiprocessing
import os
import queue
import shutil
import signal
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import sparesim
from soak.job import COMMANDS, Job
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


def run(ticket, keep_in):
    """Run one job in a folder of its own in `keep_in`, which stays only if it shows a fault."""
    job = Job(str(ticket), _folder(ticket, keep_in))
    shutil.rmtree(job.folder, ignore_errors=True)
    job.folder.mkdir(parents=True)
    start = time.process_time()
    try:
        KINDS[ticket.kind].run(job)
    except sparesim.InputError as error:
        job.faults.append(f"refused: {error}".replace(f"{job.folder}{os.sep}", ""))
    except Exception as error:
        job.faults.append(f"crashed: {error!r}")
        job.write("traceback.txt", traceback.format_exc())
    outcome = Outcome(ticket, job.faults, job.errors, time.process_time() - start)
    if job.faults:
        _save(outcome, keep_in)
    else:
        shutil.rmtree(job.folder)
    return outcome


def _folder(ticket, keep_in):
    return Path(keep_in, str(ticket)).absolute()


def _save(outcome, keep_in):
    """Write the faults beside the job's files and commands."""
    ticket = outcome.ticket
    again = f"make soak SEED={ticket.seed} SOAK='{ticket.kind} --job {ticket.number}'"
    lines = [*outcome.faults, "", f"{COMMANDS} shows it. To judge it again:", again, ""]
    (_folder(ticket, keep_in) / "fault.txt").write_text("\n".join(lines), encoding="utf-8")


def run_all(tickets, keep_in, workers):
    """Yield each job's outcome, in their order."""
    idle = queue.SimpleQueue()
    for _ in range(workers):
        idle.put(_new_worker())

    def run_on_a_worker(ticket):
        worker = idle.get()
        try:
            return worker.submit(_run_within_limit, ticket, keep_in).result()
        except BrokenProcessPool:
            worker = _new_worker()
            limit = KINDS[ticket.kind].seconds
            outcome = Outcome(ticket, [f"no answer in {limit} s of processor time"], [], limit)
            _save(outcome, keep_in)
            return outcome
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(workers)
    try:
        yield from threads.map(run_on_a_worker, tickets)
    finally:
        threads.shutdown(cancel_futures=True)


def _new_worker():
    """One process, so that a job which ends it takes no other job along."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _run_within_limit(ticket, keep_in):
    """The timer's signal ends the process, even inside compiled code.

    It counts processor time, so that a busy machine makes no faults.
    """
    signal.setitimer(signal.ITIMER_PROF, KINDS[ticket.kind].seconds)
    try:
        return run(ticket, keep_in)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
