"""What tells a user's function from every other, so that no two share a checkpoint."""

import hashlib
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from analytic.method import Method
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, listed
from scenarios.support.fingerprint import Fingerprinter, Ingredients
from sim.model.rule import Request
from validation.running.batch.identity import Revised, Trait

OUR_MODULES = ("sparesim", __name__, Request.__module__, Method.__module__, Scenario.__module__)
"""One from each of our packages."""
INSTALLED = {"site-packages", "dist-packages"}


class _UserFingerprinter(Fingerprinter):
    """A fingerprinter that knows the data which users' methods often hold."""

    def parts(self, value: object) -> Ingredients:
        """Scenarios and tables count by what they say, and not by how they are stored."""
        if isinstance(value, Scenario):
            return [value.to_dict()]
        if isinstance(value, pd.DataFrame):
            return [value.columns, value.index, *(column.to_numpy() for _, column in value.items())]
        if isinstance(value, pd.Series):
            return [value.name, value.index, value.to_numpy()]
        if isinstance(value, pd.Index):
            return [list(value.names), value.to_numpy()]
        return super().parts(value)


def of_function(name: str, function: Callable[..., object]) -> Revised:
    """The identity of a function in memory, or of any other callable."""
    return Revised(lambda: _today(name, function), lambda: _in_first_release(name, function))


def _today(name: str, function: Callable[..., object]) -> Trait:
    """A hash of the function's code, and of all the user's code and data that it reaches."""
    inner = getattr(function, "func", function)  # a `partial`
    home = _package(getattr(inner, "__module__", None) or "")
    fingerprinter = _UserFingerprinter(lambda module: _is_the_users(_package(module), home))
    try:
        digest = fingerprinter.of(function)
    except RecursionError:
        raise InputError(
            f'{name} holds data that is nested too deeply to compare; pass it as "file.py:function"'
        ) from None
    if not fingerprinter.unreadable:
        return Trait([name, digest])
    doubt = (
        f"{name} holds objects that cannot be compared with the checkpoint's "
        f"({listed(sorted(fingerprinter.unreadable))}); if they changed, name another folder"
    )
    return Trait([name, digest], doubt)


def _package(module: str) -> str:
    """The top package of a module."""
    return module.partition(".")[0]


def _is_the_users(package: str, home: str) -> bool:
    """Whether a package is the user's own work. `home`, the function's own, may be installed."""
    if package in map(_package, OUR_MODULES) or package in sys.builtin_module_names:
        return False
    file = _file_of(package)
    path = Path(file or "")
    if INSTALLED.intersection(path.parts):
        return package == home
    in_python_itself = not file or path.is_relative_to(sys.base_prefix)
    return not (package in sys.stdlib_module_names and in_python_itself)


def _file_of(package: str) -> str | None:
    """Where a package lies. It is not imported to find out."""
    if package in sys.modules:
        return getattr(sys.modules[package], "__file__", None)
    if package and (spec := importlib.util.find_spec(package)):
        return spec.origin
    return None


def _in_first_release(name: str, function: Callable[..., object]) -> Trait:
    """Release 1.0 knew a function by its file, and by those bound values that print plainly."""
    inner = getattr(function, "func", function)
    code = getattr(inner, "__code__", inner)
    path = Path(getattr(code, "co_filename", ""))
    text = str(path.read_bytes() if path.is_file() else code)
    cells = [cell.cell_contents for cell in getattr(inner, "__closure__", None) or ()]
    bound = [*cells, *getattr(function, "args", ()), getattr(function, "keywords", None)]
    text += repr([value for value in bound if " at 0x" not in repr(value)])
    doubt = (
        f"the checkpoint is from sparesim 1.0.0, which could not tell {name} from other functions "
        "in its file, or from itself with other values; if in doubt, name another folder"
    )
    return Trait([name, hashlib.sha256(text.encode()).hexdigest()], doubt)
