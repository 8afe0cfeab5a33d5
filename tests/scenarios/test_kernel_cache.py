"""A cached kernel is used while all that went into it is unchanged, and no longer."""

import importlib
import sys
from pathlib import Path

import pytest

FILES = {
    "constants.py": "STEP = 1\nFACTOR = 1\nUNUSED = 0",
    "records.py": """
from typing import NamedTuple

class Pair(NamedTuple):
    first: int
    second: int
""",
    "callee.py": """
from scenarios.support.compiling import helper
from . import constants
from .constants import STEP

@helper
def moved(x):
    return (x + STEP) * constants.FACTOR

def plain():
    return 0
""",
    "caller.py": """
from scenarios.support.compiling import kernel
from .callee import moved

@kernel
def run(pair):
    return moved(pair.first)
""",
}


class Package:
    """A small package of kernels under a prefix, which each call imports anew."""

    def __init__(self, root):
        self.folder = root / "outer" / "_inner"
        self.folder.mkdir(parents=True)
        for name, text in FILES.items():
            (self.folder / name).write_text(text)

    def edit(self, name, old, new):
        (self.folder / name).write_text(FILES[name].replace(old, new))

    def call(self):
        """The kernel's answer, and where its code came from."""
        importlib.invalidate_caches()
        try:
            self.run = importlib.import_module("outer._inner.caller").run
            answer = self.run(importlib.import_module("outer._inner.records").Pair(10, 20))
        finally:
            for name in [name for name in sys.modules if name.split(".")[0] == "outer"]:
                del sys.modules[name]
        return answer, "cache" if self.run.stats.cache_hits else "compiler"

    def cached_file(self):
        (file,) = Path(self.run.stats.cache_path).glob("*.nbc")
        return file


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    package = Package(tmp_path)
    assert package.call() == (11, "compiler")
    return package


@pytest.mark.parametrize(
    ("file", "old", "new", "answer"),
    [
        ("callee.py", "x + STEP", "x - STEP", 9),
        ("callee.py", "@helper", "@(lambda f: helper(f, fastmath=True))", 11),
        ("constants.py", "STEP = 1", "STEP = 5", 15),
        ("constants.py", "FACTOR = 1", "FACTOR = 2", 22),
        ("records.py", "first: int\n    second", "second: int\n    first", 21),
    ],
)
def test_a_change_in_another_file_recompiles(package, file, old, new, answer):
    package.edit(file, old, new)
    assert package.call() == (answer, "compiler")
    assert package.call() == (answer, "cache")


def test_an_edit_of_what_the_kernel_does_not_use_compiles_nothing(package):
    package.edit("constants.py", "UNUSED = 0", "UNUSED = 1")
    package.edit("callee.py", "return 0", "return 1")
    package.edit("caller.py", "@kernel", "# A comment.\n@kernel")
    assert package.call() == (11, "cache")


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-9], lambda data: data[:900] + b"?" * 9 + data[909:]],
)
def test_a_damaged_cache_is_replaced(package, damage):
    file = package.cached_file()
    file.write_bytes(damage(file.read_bytes()))
    assert package.call() == (11, "compiler")
    assert package.call() == (11, "cache")


def test_a_cache_that_cannot_be_written_recompiles(package):
    file = package.cached_file()
    file.unlink()
    file.mkdir()
    assert package.call() == (11, "compiler")
    assert list(file.parent.iterdir()) == [file]
