"""One job of the soak, and the kind that it is of."""

import json
import random
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import tomli_w

COMMANDS = "commands.sh"


class Job:
    """What a kind's function works with: random numbers, a folder, and a place for its findings."""

    def __init__(self, name, folder):
        self.rng = random.Random(name)
        self.folder = Path(folder)
        self.faults = []
        self.errors = []
        """Relative errors against the independent answer, for the table."""

    def write(self, name, content):
        """Save an input, and return its path. A dict is a scenario, and a DataFrame a CSV file."""
        if isinstance(content, dict):
            content = tomli_w.dumps(json.loads(json.dumps(content)))
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path = self.folder / name
        path.write_text(content, encoding="utf-8")
        return path

    def command(self, *words):
        """Record the command that shows what the next call of sparesim gives."""
        shown = [word.name if isinstance(word, Path) else str(word) for word in words]
        with (self.folder / COMMANDS).open("a", encoding="utf-8") as file:
            print(shlex.join(["sparesim", *shown]), file=file)

    def expect(self, holds, fault):
        """Record a fault, in words, unless the condition holds."""
        if not holds:
            self.faults.append(fault)


class Kind(NamedTuple):
    """A family of jobs: one row of the soak's table."""

    name: str
    run: Callable[[Job], None]
    """Draws a sound job and judges what sparesim makes of it. Any exception is a fault."""
    jobs: int
    """How many a whole soak draws."""
    in_slice: int = 0
    """How many `make test` draws. It is 0 for a kind that still has faults."""
    seconds: float = 60
    """A job that needs more processor time than this has failed."""
