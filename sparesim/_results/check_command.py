"""The command that repeats the check of one instance."""

import shlex
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from scenarios.studies.setup import Setup
from validation.check.checking import Checked
from validation.comparing.tolerance import Tolerance, ToleranceLike
from validation.running.user import UserMethod

NO_FLAGS = ("seed", "workers", "rule")
"""The seed is added for each instance, workers change nothing, and a rule has no flag."""


def flags_for(arguments: Mapping[str, object], tolerance: ToleranceLike, laws: bool) -> list[str]:
    """The words on the command line that stand for these arguments of `check`."""
    arguments = dict(arguments)
    if tolerance is not None:
        limits = Tolerance.of(tolerance).as_table()
        arguments["tolerance"] = [f"{key}={limit}" for key, limit in limits.items()]
    words = []
    if not laws:
        words.append("--no-laws")
    for key, value in arguments.items():
        if value is None or key in NO_FLAGS:
            continue
        text = ",".join(value) if isinstance(value, list | tuple) else str(value)
        words += ["--" + key.replace("_", "-"), text]
    return words


@dataclass(frozen=True)
class Command:
    """What was checked, and how."""

    plan: Setup
    file: str | None
    """The file or bundled name that was checked; None for what was given in memory."""
    is_study: bool
    method: str
    flags: list[str]
    seed: int

    @classmethod
    def of(cls, checked: Checked, flags: list[str]) -> "Command":
        """The command for a finished check."""
        assert checked.task.methods
        method = checked.task.methods[0]
        return cls(
            plan=checked.subject.setup,
            file=checked.subject.file,
            is_study=checked.subject.is_study,
            method=method.address() if isinstance(method, UserMethod) else method,
            flags=flags,
            seed=checked.task.settings.seed,
        )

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
