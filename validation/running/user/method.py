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
from types import ModuleType
from typing import NamedTuple

from scenarios.measures.figures import Figures
from scenarios.network import Network
from scenarios.support.errors import InputError, MethodError, UnsupportedError, located, unknown
from validation.running.user import identity, loading, output


class Answer(NamedTuple):
    """What a user's method returned, once it has been checked."""

    figures: Figures
    converged: bool


@dataclass(frozen=True)
class UserMethod:
    """A user's function from a scenario to figures, under the name that tables show."""

    name: str
    function: Callable[..., object]

    def run(self, network: Network) -> Answer:
        """Call the function. To decline a network, it raises `UnsupportedError`."""
        try:
            returned = self.function(network.scenario)
        except UnsupportedError as error:
            raise UnsupportedError(f"{self.name}: {error}") from None
        except (Exception, SystemExit) as error:
            raise MethodError(f"{self.name} raised {describe(error)}") from error
        try:
            figures = output.figures(network, returned)
        except InputError as error:
            raise MethodError(f"{self.name} returned a bad result: {error}") from None
        return Answer(figures, converged=bool(getattr(returned, "converged", True)))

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

    def __reduce__(self) -> tuple[object, ...]:
        """A function travels with its code, since a worker may be unable to import its module."""
        import cloudpickle

        module = _module_to_send(self.function)
        if module:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _arrived, (self.name, cloudpickle.dumps(self.function))
        finally:
            if module:
                cloudpickle.unregister_pickle_by_value(module)


def _module_to_send(function: Callable[..., object]) -> ModuleType | None:
    """The module of a plain function, unless it is installed, so that a worker has it too."""
    if not inspect.isfunction(function):
        return None
    module = sys.modules.get(function.__module__)
    if "site-packages" in repr(module):
        return None
    return module


def _arrived(name: str, function: bytes) -> UserMethod:
    """Unpack a method on a worker."""
    return UserMethod(name, pickle.loads(function))


@dataclass(frozen=True)
class FromFile:
    """A function in a file. It carries the code of the file and of the neighbours it imports."""

    folder: Path
    file: str
    attribute: str
    sources: dict[str, bytes]

    def load(self) -> ModuleType:
        """The file's module. It is imported once in each process."""
        return loading.module(self.folder, self.file, self.sources)

    def __call__(self, scenario: object) -> object:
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
            functions = [name for name, value in names.items() if callable(value)]
            raise unknown("function", attribute, functions)
    return UserMethod(address, function)


def describe(error: BaseException) -> str:
    """An exception on one line, with the innermost place in the user's own code."""
    machinery = (str(Path(__file__).parent), "<frozen", importlib.__file__)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(machinery)
    ]
    text = f"{type(error).__name__}: {error}"
    if not frames:
        return text
    own = [frame for frame in frames if "site-packages" not in frame.filename]
    innermost = (own or frames)[-1]
    return f"{text} ({Path(innermost.filename).name}, line {innermost.lineno})"
