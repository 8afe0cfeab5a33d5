"""A user's own method: a function, or `file.py:function`."""

import hashlib
import importlib
import inspect
import pickle
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.measures.figures import Figures
from scenarios.network import Network
from scenarios.support.errors import InputError, MethodError, UnsupportedError, located, unknown
from validation.running.user import identity, loading, output


@dataclass(frozen=True)
class UserMethod:
    name: str
    function: Callable[..., Any]

    def run(self, network: Network) -> tuple[Figures, bool]:
        """Its figures, and whether it converged. To decline, it raises `UnsupportedError`."""
        try:
            returned = self.function(network.scenario)
        except UnsupportedError as error:
            raise UnsupportedError(f"{self.name}: {error}") from None
        except (Exception, SystemExit) as error:
            raise MethodError(f"{self.name} raised {describe(error)}") from error
        try:
            return output.figures(network, returned), bool(getattr(returned, "converged", True))
        except InputError as error:
            raise MethodError(f"{self.name} returned a bad result: {error}") from None

    def identity(self) -> object:
        """Changes when the method does, so that another method's checkpoint is refused."""
        if not isinstance(self.function, FromFile):
            return identity.of_function(self.name, self.function)
        code = repr(sorted(self.function.sources.items()))
        return [self.name, hashlib.sha256(code.encode()).hexdigest()]

    def address(self) -> str:
        """How to name it on the command line."""
        function = self.function
        if isinstance(function, FromFile):
            return f"{function.folder / function.file}:{function.attribute}"
        if inspect.isfunction(function) and function.__qualname__.isidentifier():
            return f"{function.__code__.co_filename}:{function.__name__}"
        return "FILE.py:FUNCTION"

    def __reduce__(self) -> tuple[Any, ...]:
        """A function travels with its code, since a worker may be unable to import its module."""
        import cloudpickle

        module = sys.modules.get(getattr(self.function, "__module__", ""))
        if not inspect.isfunction(self.function) or "site-packages" in repr(module):
            module = None
        if module:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _arrived, (self.name, cloudpickle.dumps(self.function))
        finally:
            if module:
                cloudpickle.unregister_pickle_by_value(module)


def _arrived(name: str, function: bytes) -> UserMethod:
    return UserMethod(name, pickle.loads(function))


@dataclass(frozen=True)
class FromFile:
    """A function in a file. It carries the code of the file and of the neighbours it imports."""

    folder: Path
    file: str
    attribute: str
    sources: dict[str, bytes]

    def load(self) -> Any:
        return loading.module(self.folder, self.file, self.sources)

    def __call__(self, scenario: object) -> Any:
        return getattr(self.load(), self.attribute)(scenario)


def from_file(address: str, folder: Path = Path()) -> UserMethod:
    """Load `file.py:function` now, so that a mistake in the file shows at once."""
    file, _, attribute = address.rpartition(":")
    if not file:
        raise InputError(f"{address}: name the function too, as {address}:FUNCTION")
    path = (folder / file).resolve()
    with located(file):
        function = FromFile(path.parent, path.name, attribute, loading.sources(path))
        try:
            names = vars(function.load())
        except (Exception, SystemExit) as error:
            raise InputError(f"loading it raised {describe(error)}") from None
        if not callable(names.get(attribute)):
            raise unknown("function", attribute, [n for n, v in names.items() if callable(v)])
    return UserMethod(address, function)


def describe(error: BaseException) -> str:
    """An exception on one line, with the innermost place in the user's own code."""
    ours = str(Path(__file__).parent)
    frames = traceback.extract_tb(error.__traceback__)
    frames = [f for f in frames if not f.filename.startswith((ours, "<frozen", importlib.__file__))]  # type: ignore[assignment]
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"
