"""Results go to standard output or a file; everything else goes to standard error."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from scenarios import files
from scenarios.errors import InputError, choice
from sparesim._report import formats, terminal

if TYPE_CHECKING:
    from sparesim._output import Output

Shown = TypeVar("Shown", bound="Output")


def say(message: str) -> None:
    print(terminal.printable(message), file=sys.stderr, flush=True)


def keep_apart(inputs: Iterable[str | Path | None], *outputs: Path | None) -> None:
    """Refuse to write over what the command reads, or to write one file twice."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: the command already reads or writes this file; name another")
        taken.add(path.resolve())


def scenario_file(out: Path | None, stem: str) -> tuple[Path, Path | None]:
    """Where a command's scenario goes, and where its report does.

    `--out` takes the scenario if it ends in .toml. Otherwise that gets a name that is free.
    """
    if out and out.suffix.lower() == ".toml":
        files.check_writable(out)
        return out, None
    return free_name(stem, ".toml"), out


def free_name(stem: str, ending: str) -> Path:
    names = (Path(f"{stem}{f'-{n}' * (n > 1)}{ending}") for n in itertools.count(1))
    free = next(name for name in names if not name.exists())
    files.check_writable(free)
    return free


def deliver(work: Callable[[], Shown], format: str | None, out: Path | None) -> Shown:
    """Check where the result is to go, then do the work and send it there."""
    if format:
        choice("format", format, formats.TEXT)
    if out:
        files.check_writable(out)
        named = formats.ENDINGS.get(out.suffix.lower(), format) if format else formats.of_file(out)
        if format and named not in (format, "table"):
            raise InputError(f"{out}: the ending says {named}, but --format says {format}")
    with redirect_stdout(sys.stderr):  # a user's method may print
        result = _announcing_compilation(work)
    if out and format:
        files.write_text(out, result.to_text(format))
    elif out:
        result.save(out)
    elif format in (None, "table"):
        colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
        print(terminal.to_text(result._document(), colour), end="", flush=True)
    else:
        print(result.to_text(format or ""), end="", flush=True)
    for note in result.notes:
        say(f"note: {note}")
    if out:
        say(f"wrote {out}")
    return result


def _announcing_compilation(work: Callable[[], Shown]) -> Shown:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        done = False

        def on_start(self, _: object) -> None:
            if not self.done:
                self.done = True
                say("compiling; this takes up to half a minute, and only the first time")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        return work()
