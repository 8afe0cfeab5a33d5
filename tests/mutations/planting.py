"""A fault, and what the tests say when it is planted in a copy of the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parents[2]
FAULTS = Path(__file__).with_name("faults")
LONGEST_RUN = 600
"""In seconds. A fault may keep a search from ever ending."""
FAILED_TEST = re.compile(r"^(?:FAILED|ERROR) (\S+::\S+)", re.MULTILINE)
"""A line of pytest's summary. That for a file which cannot be collected names no test."""


class Fault(NamedTuple):
    """In `file`, `new` takes the place of `old`. Then one of `tests` should fail."""

    area: str
    name: str
    file: str
    old: str
    new: str
    tests: list[str]


class Outcome(NamedTuple):
    """`word` is "caught", "survived", "outdated" or "unclear"."""

    word: str
    detail: str = ""


def read_faults(folder=FAULTS):
    faults = []
    for path in sorted(folder.glob("*.toml")):
        for name, keys in tomllib.loads(path.read_text("utf-8")).items():
            faults.append(Fault(path.stem, name, **keys))
    return faults


def copy_checkout(checkout, copy):
    """The compiled kernels go along, since compiling them again takes minutes."""
    left_out = shutil.ignore_patterns(".*", "build", "dist", "venv", "*.pyc")
    shutil.copytree(checkout, copy, ignore=left_out)


def why_outdated(fault, checkout):
    """None if the fault can be planted."""
    path = checkout / fault.file
    if not path.is_file():
        return f"{fault.file} is no longer there"
    count = path.read_text("utf-8").count(fault.old)
    if count == 0:
        return f"its old text is no longer in {fault.file}"
    if count > 1:
        return f"its old text is {count} times in {fault.file}; make it longer"
    return None


def try_fault(fault, copy):
    """Plant the fault and run its tests, which must be known to pass without it."""
    if why := why_outdated(fault, copy):
        return Outcome("outdated", why)
    try:
        with planted(fault, copy):
            run = run_tests(fault.tests, copy, LONGEST_RUN)
    except subprocess.TimeoutExpired:
        return Outcome("unclear", f"the tests did not end within {LONGEST_RUN} s")
    if run.returncode == 0:
        return Outcome("survived")
    if failed := FAILED_TEST.search(run.stdout):
        return Outcome("caught", failed[1])
    return Outcome("unclear", f"the tests could not be run:\n{run.stdout}")


@contextmanager
def planted(fault, copy):
    path = copy / fault.file
    sound = path.read_text("utf-8")
    _rewrite(path, sound.replace(fault.old, fault.new))
    try:
        yield
    finally:
        _rewrite(path, sound)


def _rewrite(path, text):
    """Python would keep its bytecode after an edit of the same length within the same second."""
    path.write_text(text, "utf-8")
    for bytecode in path.parent.glob(f"__pycache__/{path.stem}.*.pyc"):
        bytecode.unlink()


def run_tests(tests, copy, seconds=None):
    """The copy comes first on the path, ahead of an editable install of the checkout."""
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-x", "-q", "-rfE", "--tb=short", "--color=no", *tests],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=seconds,
    )
