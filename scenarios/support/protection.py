"""A run never writes over a file that it reads, and never writes two outputs to one file.

A run reserves its outputs before it starts. `files.read_bytes` notes every input, so a clash shows
while the inputs are read, before any long work. Outside `one_run` nothing is kept or refused.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from scenarios.support.errors import InputError

Identity = str | tuple[int, int]
"""A path with all links followed, or a file's device and its number on that device."""


@dataclass
class _Run:
    """The files that one run reads and writes."""

    inputs: dict[Identity, Path] = field(default_factory=dict)
    outputs: dict[Identity, Path] = field(default_factory=dict)


_CURRENT: ContextVar[_Run | None] = ContextVar("run", default=None)


@contextmanager
def one_run() -> Iterator[None]:
    """Keep inputs and outputs apart within the block. A block inside another is part of it."""
    token = _CURRENT.set(_CURRENT.get() or _Run())
    try:
        yield
    finally:
        _CURRENT.reset(token)


def note_input(path: Path) -> None:
    """Remember that the run reads this file. Refuse it if it is one of the run's outputs."""
    run = _CURRENT.get()
    if run is None:
        return
    if output := _same_file(path, run.outputs):
        raise InputError(
            f"the run already reads this file, so it cannot write to {output}; name another output"
        )
    run.inputs.update(dict.fromkeys(_identities(path), path))


def note_output(path: Path) -> None:
    """Remember that the run will write this file. Refuse it if the run has another use for it."""
    run = _CURRENT.get()
    if run is None:
        return
    if other := _same_file(path, run.inputs) or _same_file(path, run.outputs):
        spelling = "" if other == path else f", as {other}"
        raise InputError(
            f"{path}: the run already reads or writes this file{spelling}; name another"
        )
    run.outputs.update(dict.fromkeys(_identities(path), path))


def is_output(path: Path) -> bool:
    """Whether the run is going to write this file."""
    run = _CURRENT.get()
    return run is not None and _same_file(path, run.outputs) is not None


def _same_file(path: Path, known: dict[Identity, Path]) -> Path | None:
    """The name under which this file is already known, if it is."""
    for identity in _identities(path):
        if identity in known:
            return known[identity]
    return None


def _identities(path: Path) -> list[Identity]:
    """What all names of one file share. The file need not exist yet."""
    real = os.path.normcase(os.path.realpath(path))
    found: list[Identity] = [real]
    with suppress(OSError):
        status = Path(real).stat()
        if status.st_ino:  # Some network drives give every file the number 0.
            found.append((status.st_dev, status.st_ino))
    return found
