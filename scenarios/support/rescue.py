"""What a run has worked out is put somewhere else if its own file cannot be written."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from scenarios.support.errors import InputError

Writer = Callable[[Path], None]
"""Writes one output to the file that it is given, in the format of that file's ending."""

_NOWHERE = "could not be saved in the working, temporary or home folder either"
_FAILURES: ContextVar[list[str] | None] = ContextVar("failures", default=None)


@contextmanager
def collecting_failures() -> Iterator[list[str]]:
    """Within the block a failed write raises nothing, so the other outputs are still written.

    Its message is added to the list, which the caller must show.
    """
    failures: list[str] = []
    token = _FAILURES.set(failures)
    try:
        yield failures
    finally:
        _FAILURES.reset(token)


def write(path: Path, writer: Writer, last_resort: Callable[[], None] | None = None) -> bool:
    """Write an output to `path`, or else to another place. Returns whether it went to `path`.

    `last_resort` is called if no file can be written anywhere.
    """
    try:
        writer(path)
    except InputError as error:
        whereabouts = elsewhere(path, writer)
        if last_resort and whereabouts == _NOWHERE:
            last_resort()
            whereabouts += ", so it was sent to standard output"
        report(f"{error}; it {whereabouts}")
        return False
    return True


def report(failure: str) -> None:
    """Raise the failure, unless failures are being collected."""
    failures = _FAILURES.get()
    if failures is None:
        raise InputError(failure) from None
    failures.append(failure)


def elsewhere(wanted: Path, writer: Writer) -> str:
    """Write a new file with a name like `wanted`. Returns the words that say where it is."""
    for folder in (Path.cwd, tempfile.gettempdir, Path.home):
        # Each folder may be gone, full or unknown. Then the next one is tried.
        with suppress(InputError, OSError, RuntimeError):
            return f"was saved as {_write_new(Path(folder()), wanted, writer)}"
    return _NOWHERE


def _write_new(folder: Path, wanted: Path, writer: Writer) -> Path:
    """Write to a file of a new name in the folder. A failure leaves nothing behind."""
    handle, name = tempfile.mkstemp(
        prefix=f"{wanted.stem:.40}-rescued-", suffix=wanted.suffix, dir=folder
    )
    os.close(handle)
    path = Path(name)
    try:
        writer(path)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path
