"""`python -m soak`: run the jobs, print a table by kind, and exit with 1 if any has a fault."""

import argparse
import fnmatch
import os
import random
import statistics
import sys
from pathlib import Path

from soak.kinds import KINDS
from soak.running import Ticket, run_all


def main():
    options = _options()
    kinds = [kind for kind in KINDS.values() if _is_named(kind, options.kinds)]
    if not kinds:
        sys.exit(f"no such kind; there are {', '.join(KINDS)}")
    tickets = [
        Ticket(kind.name, options.seed, number)
        for kind in kinds
        for number in _numbers(kind, options)
    ]
    print(f"Seed {options.seed}: {len(tickets)} jobs.", flush=True)
    # One thread for each worker, or NumPy's own would count against a job's processor time.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    outcomes = []
    for outcome in run_all(tickets, options.out, options.workers):
        outcomes.append(outcome)
        if outcome.faults:
            print(f"{outcome.ticket}: {outcome.faults[0]}", flush=True)
    print(_table(kinds, outcomes))
    if any(outcome.faults for outcome in outcomes):
        sys.exit(f"Each fault is saved in {options.out}, with its files and its command.")


def _options():
    parser = argparse.ArgumentParser(prog="python -m soak")
    parser.add_argument("kinds", nargs="*", help="names or patterns, such as 'plan-*'; default all")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6), help="default: fresh")
    parser.add_argument("--job", type=int, help="run only the job with this number")
    parser.add_argument("--times", type=float, default=1, help="a factor on the number of jobs")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("build/soak"), help="where faults go")
    return parser.parse_args()


def _is_named(kind, patterns):
    return any(fnmatch.fnmatch(kind.name, pattern) for pattern in patterns or ["*"])


def _numbers(kind, options):
    if options.job is not None:
        return [options.job]
    return range(max(round(kind.jobs * options.times), 1))


def _table(kinds, outcomes):
    lines = [("kind", "jobs", "with faults", "mean error", "worst error", "seconds")]
    for kind in kinds:
        own = [outcome for outcome in outcomes if outcome.ticket.kind == kind.name]
        errors = [error for outcome in own for error in outcome.errors]
        line = (
            kind.name,
            len(own),
            sum(bool(outcome.faults) for outcome in own),
            f"{statistics.fmean(errors):.1%}" if errors else "",
            f"{max(errors):.1%}" if errors else "",
            round(sum(outcome.seconds for outcome in own)),
        )
        lines.append(line)
    return "\n" + "\n".join("{:<28}{:>6}{:>13}{:>12}{:>13}{:>9}".format(*line) for line in lines)


if __name__ == "__main__":
    main()
