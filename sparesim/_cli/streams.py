"""Standard output and standard error, which may be redirected, full or closed."""

import errno
import io
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from sparesim._report import terminal


def prepare() -> None:
    """Make sure that no character, and no closed standard error, can stop the command."""
    if sys.stderr is None:
        sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    """Show a message on standard error. A run goes on even if nobody can be told."""
    try:
        print(terminal.printable(message), file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def flush_errors() -> None:
    """Send what standard error still holds, such as progress that a full disk did not take."""
    try:
        sys.stderr.flush()
    except OSError:
        abandon(sys.stderr)


def is_terminal() -> bool:
    """Whether standard output goes to a terminal."""
    return sys.stdout is not None and sys.stdout.isatty()


def show(text: str, *, is_file_format: bool = False) -> None:
    """Write all of `text` to standard output, or raise `OSError`.

    A file format that is redirected gets the bytes that `--out` would write, which are UTF-8.
    """
    stream = sys.stdout
    if stream is None:
        raise OSError(errno.EBADF, "it is closed")
    try:
        if is_file_format and isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            _write_utf8(stream, text)
        else:
            stream.write(text)
        stream.flush()
    except OSError:
        abandon(stream)
        raise


def abandon(stream: TextIO | None) -> None:
    """Discard what a broken stream still holds. Python would fail on it again when it exits."""
    if stream is None:
        return
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _write_utf8(stream: TextIO, text: str) -> None:
    stream.flush()
    rest = memoryview(text.encode("utf-8", errors="backslashreplace"))
    while rest:  # A stream without a buffer may take only a part at a time.
        written = stream.buffer.write(rest)
        rest = rest[written:]
