"""`python -m mutations`: plant each fault, and exit with 1 unless the tests catch them all."""

import argparse
import fnmatch
import sys
import tempfile
from collections import Counter
from pathlib import Path

from mutations.planting import CHECKOUT, copy_checkout, read_faults, run_tests, try_fault


def main():
    parser = argparse.ArgumentParser(prog="python -m mutations")
    parser.add_argument("names", nargs="*", help="faults, areas or patterns such as 'pooling-*'")
    faults = chosen(read_faults(), parser.parse_args().names)
    if not all_are_caught(faults, CHECKOUT):
        sys.exit(1)


def chosen(faults, patterns):
    """The faults that the patterns name; all of them if there are no patterns."""
    found = {}
    for pattern in patterns or ["*"]:
        named = [fault for fault in faults if fnmatch.filter([fault.name, fault.area], pattern)]
        if not named:
            sys.exit(f"no fault or area is called {pattern!r}; see tests/mutations/faults")
        found |= {(fault.area, fault.name): fault for fault in named}
    return list(found.values())


def all_are_caught(faults, checkout):
    """Print a line for each fault, and then the counts."""
    caught = Counter()
    with tempfile.TemporaryDirectory(prefix="mutations-") as folder:
        copy = Path(folder) / "checkout"
        copy_checkout(checkout, copy)
        sound = run_tests(sorted({test for fault in faults for test in fault.tests}), copy)
        if sound.returncode:
            sys.exit(f"{sound.stdout}\nThe tests do not pass even without a fault.")
        for fault in faults:
            outcome = try_fault(fault, copy)
            caught[fault.area] += outcome.word == "caught"
            print(f"{outcome.word:<9} {fault.name:<42} {outcome.detail}".rstrip(), flush=True)
    print()
    for area, count in Counter(fault.area for fault in faults).items():
        print(f"{area}: {caught[area]} of {count}")
    print(f"Caught {caught.total()} of {len(faults)}.")
    return caught.total() == len(faults)


if __name__ == "__main__":
    main()
