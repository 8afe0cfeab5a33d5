"""The command that repeats the check of one instance."""

import shlex
import tempfile
from dataclasses import dataclass
from pathlib import Path

from scenarios.studies.setup import Setup


@dataclass(frozen=True)
class Command:
    plan: Setup
    file: str | None
    """The file or bundled name that was checked; None for what was given in memory."""
    is_study: bool
    method: str
    flags: list[str]
    seed: int

    def for_instance(self, number: int) -> str:
        """An instance that has no file is given a temporary one."""
        seed = self.seed
        if self.file is None:
            where = [str(self._saved(number))]
            seed += number - 1  # in its own file, it is instance 1
        elif self.is_study:
            where = [self.file, "--instance", str(number)]
        else:
            where = [self.file]
        options = ["--method", self.method, *self.flags, "--seed", str(seed)]
        return shlex.join(["sparesim", "check", *where, *options])

    def _saved(self, number: int) -> Path:
        path = Path(tempfile.mkdtemp(prefix="sparesim-")) / f"instance-{number}.toml"
        instance = next(each for each in self.plan.instances if each.number == number)
        instance.scenario().save(path)
        return path
