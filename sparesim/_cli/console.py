"""Results go to standard output or a file; everything else goes to standard error."""

import itertools
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from scenarios.support import files, protection, rescue
from scenarios.support.errors import InputError, choice
from scenarios.support.numba_internals import announcing_compiler
from sparesim._api import heartbeat
from sparesim._cli import streams
from sparesim._cli.streams import say
from sparesim._report import formats, terminal

if TYPE_CHECKING:
    from sparesim._results.output import Output

Shown = TypeVar("Shown", bound="Output")
BROKEN_PIPE = "the reader of standard output has left"
"""The one failed write that needs no message, since the reader wanted no more."""
COMPILING = "compiling code that no earlier run needed; it is kept, and may take a minute"


class Destinations(NamedTuple):
    """The files of a command that writes a scenario beside its report."""

    scenario: Path
    report: Path | None


def scenario_and_report(out: Path | None, stem: str) -> Destinations:
    """Where a command's scenario goes, and where its report does.

    `--out` takes the scenario if it ends in .toml. Otherwise that gets a name that is free.
    """
    if out and out.suffix.lower() == ".toml":
        files.reserve(out)
        return Destinations(scenario=out, report=None)
    return Destinations(scenario=free_name(stem, ".toml", out), report=out)


def free_name(stem: str, ending: str, report: Path | None) -> Path:
    """Reserve a name that no file has, and that is not meant for the report."""
    free = Path(f"{stem}{ending}")
    numbers = itertools.count(2)
    while _is_taken(free, report):
        free = Path(f"{stem}-{next(numbers)}{ending}")
    files.reserve(free)
    return free


def _is_taken(path: Path, report: Path | None) -> bool:
    if report and os.path.realpath(report) == os.path.realpath(path):
        return True
    return os.path.lexists(path) or protection.is_output(path)


def deliver(work: Callable[[], Shown], format: str | None, out: Path | None) -> Shown:
    """Check where the result is to go, then do the work and send it there."""
    if format:
        choice("format", format, formats.TEXT)
    if out:
        files.reserve(out)
        _check_ending(out, format)
    with (
        redirect_stdout(sys.stderr),  # a user's method may print
        announcing_compiler(lambda: say(COMPILING)),
        heartbeat.beating(),
    ):
        result = work()
    if not out:
        _print_result(result, format or "table")
    for note in result.notes:
        say(f"note: {note}")
    if out:
        _save_result(result, format, out)
    return result


def _check_ending(out: Path, format: str | None) -> None:
    """Refuse a file whose ending names no format, or another one than --format does."""
    if not format:
        formats.of_file(out)
        return
    named = formats.ENDINGS.get(out.suffix.lower(), format)
    if named not in (format, "table"):
        raise InputError(f"{out}: the ending says {named}, but --format says {format}")


def _save_result(result: "Output", format: str | None, out: Path) -> None:
    """Write the result to its file. If no file at all can be written, it is printed."""

    @heartbeat.beating()
    def write(path: Path) -> None:
        if format:
            files.write_text(path, result.to_text(format))
        else:
            result.save(path)

    if rescue.write(out, write, last_resort=lambda: _print_result(result, format or "json")):
        say(f"wrote {out}")


def save(path: Path, writer: rescue.Writer) -> None:
    """Write one of the run's outputs, and say so. If that fails, it is put somewhere else."""
    if rescue.write(path, writer):
        say(f"wrote {path}")


def print_or_rescue(text: str, ending: str) -> None:
    """Print a result. If that fails, it is put in a file with this ending."""
    try:
        streams.show(text, is_file_format=ending != ".txt")
    except BrokenPipeError:
        rescue.report(BROKEN_PIPE)
    except OSError as error:
        name = Path(f"result{ending}")
        whereabouts = rescue.elsewhere(name, lambda path: files.write_text(path, text))
        rescue.report(
            f"standard output cannot be written: {error.strerror}; the result {whereabouts}"
        )


def _print_result(result: "Output", format: str) -> None:
    if format == "table":
        colour = streams.is_terminal() and not os.environ.get("NO_COLOR")
        text = terminal.to_text(result._document(), colour)
    else:
        text = result.to_text(format)
    endings = {name: ending for ending, name in formats.ENDINGS.items()}
    print_or_rescue(text, endings[format])
