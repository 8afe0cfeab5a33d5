"""A digest of a function and of all that it reads, which is the same in every process.

It covers the code, defaults, closure and globals, and goes on through the functions and objects
that it meets there. Comments, line numbers, folders and memory addresses do not count.
"""

import copyreg
import dis
import functools
import hashlib
import importlib
import io
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)

import numpy as np

Ingredients = Iterable[object]

SCALARS = (type(None), bool, int, float, complex, str, bytes)
WITHOUT_CONTENT = (
    type(threading.Lock()),
    type(threading.RLock()),
    GetSetDescriptorType,
    MemberDescriptorType,
)
SHARED_GENERATORS = [getattr(draw, "__self__", None) for draw in (random.random, np.random.rand)]
"""The libraries' global generators, which start anew in every process. SciPy's objects hold one."""
BOOKKEEPING = {
    "__annotations__",
    "__dataclass_fields__",
    "__dataclass_params__",
    "__doc__",
    "__firstlineno__",
    "__module__",
    "__orig_bases__",
    "__parameters__",
    "__slotnames__",
    "_abc_impl",
}
"""What Python itself notes on a class. It does not change what the class computes."""


class Fingerprinter:
    """Makes one digest. `follows` says, by a module's name, whether to look into its code.

    Functions and classes of other modules count by their names.
    """

    def __init__(self, follows: Callable[[str], bool]) -> None:
        self.follows = functools.cache(follows)
        self.unreadable: set[str] = set()
        """The types of the objects whose content could not be read."""
        self._words: set[str] = set()
        """Every name met so far. Of a module, only the attributes with these names count."""
        self._modules: dict[str, ModuleType] = {}
        self._digests: dict[int, bytes] = {}
        self._alive: list[object] = []
        """Keeps each id in `_digests` from passing to a new object."""

    def of(self, value: object) -> str:
        """The digest of a value, and of the attributes that its code reads from modules."""
        digest = hashlib.sha256(self._digest(value))
        done: set[tuple[str, str]] = set()
        while waiting := self._module_attributes() - done:
            for module, name in sorted(waiting):
                digest.update(self._digest([name, vars(self._modules[module])[name]]))
            done |= waiting
        return digest.hexdigest()

    def _module_attributes(self) -> set[tuple[str, str]]:
        """Each followed module with each of its attributes whose name has been met."""
        return {
            (module_name, name)
            for module_name, module in self._modules.items()
            for name in self._words & vars(module).keys()
            if not name.startswith("__")
        }

    def _digest(self, value: object) -> bytes:
        """The digest of one value. Each object is looked into once."""
        if type(value) in SCALARS:
            return self._scalar(value)
        if id(value) not in self._digests:
            # An object that leads back to itself finds this in place of its digest.
            self._digests[id(value)] = b"circle %d" % len(self._alive)
            self._alive.append(value)
            digest = hashlib.sha256(type(value).__qualname__.encode())
            for part in self.parts(value):
                digest.update(self._digest(part))
            self._digests[id(value)] = digest.digest()
        return self._digests[id(value)]

    def _scalar(self, value: object) -> bytes:
        if isinstance(value, bytes):
            return hashlib.sha256(value).digest()
        if isinstance(value, str):
            self._words.add(value)
        return f"{value!r};".encode()

    def parts(self, value: object) -> Ingredients:
        """What a value consists of."""
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, MethodType | BuiltinFunctionType):
            return _method(value)
        if isinstance(value, CodeType):
            return _code(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if (content := self._content(value)) is not None:
            return content
        if (wrapped := _wrapped(value)) is not None:
            return wrapped
        return self._object(value)

    def _function(self, function: FunctionType) -> Ingredients:
        """A followed function counts by its code and what it reads; any other by its name."""
        home = function.__globals__.get("__name__", "")
        cells = [_cell(cell) for cell in function.__closure__ or ()]
        bound = [function.__defaults__, function.__kwdefaults__, cells]
        if self.follows(home):
            return [function.__code__, bound, vars(function), list(self._reads(function))]
        if "<" in function.__code__.co_qualname:  # made at run time, as by a decorator
            return [home, function.__qualname__, function.__code__, bound]
        return [home, function.__qualname__]

    def _reads(self, function: FunctionType) -> Iterator[object]:
        """The globals that a function reads, and the modules that it imports while it runs."""
        for step in _instructions(function.__code__):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(step.argval)
            elif step.opname == "IMPORT_NAME":
                yield self._imported(step.argval, function.__globals__.get("__package__"))

    def _imported(self, name: str, package: str | None) -> list[ModuleType]:
        """The modules that an import statement may mean. It may be a relative one."""
        candidates = [name, f"{package}.{name}".rstrip(".")] if package else [name]
        modules = []
        for candidate in candidates:
            with suppress(Exception):  # the function will say what is wrong, if it gets there
                if self.follows(candidate):
                    modules.append(importlib.import_module(candidate))
        return modules

    def _module(self, module: ModuleType) -> Ingredients:
        if self.follows(module.__name__):
            self._modules[module.__name__] = module
        return [module.__name__.rpartition(".")[2]]

    def _class(self, kind: type) -> Ingredients:
        if not self.follows(kind.__module__):
            return [kind.__module__, kind.__qualname__]
        members = {name: member for name, member in vars(kind).items() if name not in BOOKKEEPING}
        return [kind.__qualname__, kind.__bases__, members]

    def _content(self, value: object) -> Ingredients | None:
        """What a plain container holds; None for anything else."""
        if type(value) is list or type(value) is tuple:
            return value
        if type(value) is dict or type(value) is MappingProxyType:
            return [part for pair in value.items() for part in pair]
        if isinstance(value, set | frozenset):  # their order differs between processes
            return sorted(self._digest(member) for member in value)
        if type(value) is np.ndarray or type(value) is np.memmap:
            return _array(value)
        if isinstance(value, np.dtype):
            return [str(value)]
        return None

    def _object(self, value: object) -> Ingredients:
        """Any other object counts by what `pickle` would save of it."""
        if isinstance(value, WITHOUT_CONTENT) or any(value is g for g in SHARED_GENERATORS):
            return []
        if isinstance(value, io.IOBase) and hasattr(value, "name"):
            return [str(value.name)]
        try:
            reducer = copyreg.dispatch_table.get(type(value))
            saved = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            self.unreadable.add(type(value).__name__)
            return [type(value), getattr(value, "__dict__", None)]
        if isinstance(saved, str):
            return [saved]
        # The fourth and fifth parts are iterators over a container's items.
        items = [list(iterator or ()) for iterator in saved[3:5]]
        return [type(value), *saved[:3], *items]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The instructions of a function, and of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _code(code: CodeType) -> Ingredients:
    """What decides the result of compiled code, without its place in the file."""
    arguments = [code.co_argcount, code.co_kwonlyargcount, code.co_varnames]
    return [code.co_code, code.co_exceptiontable, code.co_consts, code.co_names, arguments]


def _cell(cell: CellType) -> list[object]:
    """The value of a closed-over variable, if it has one."""
    try:
        return [cell.cell_contents]
    except ValueError:  # the variable has no value yet
        return []


def _method(method: MethodType | BuiltinFunctionType) -> Ingredients:
    owner = method.__self__
    name = getattr(method, "__name__", "")
    if isinstance(owner, ModuleType):
        return [owner.__name__, name]
    return [getattr(method, "__func__", name), owner]


def _wrapped(value: object) -> Ingredients | None:
    """The functions inside a decorator's object, without its caches; None for anything else."""
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if type(value).__module__.partition(".")[0] in ("functools", "numba"):
        function = getattr(value, "__wrapped__", None)
        if function is not None and not isinstance(value, functools.partial):
            return [function]
    return None


def _array(array: np.ndarray) -> Ingredients:
    if array.dtype.hasobject or array.dtype.names:  # their bytes hold addresses, or padding
        return [array.dtype, array.shape, array.tolist()]
    return [array.dtype, array.shape, array.tobytes()]
