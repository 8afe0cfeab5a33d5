"""Importing a user's file under a private name, without putting its folder on the path.

The file may be called `analytic.py`, and so may a neighbour that it imports: its `import`
statements look in its own folder first, and what they find stays inside one private package.
"""

import ast
import builtins
import hashlib
import importlib
import importlib.abc
import importlib.machinery
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType

from scenarios.support import files
from scenarios.support.errors import InputError

MAX_MB = 10
MAX_FILES = 1_000
_LOCK = threading.RLock()


def sources(path: Path) -> dict[str, bytes]:
    """The file and the neighbours that it imports, at any depth, by path within its folder."""
    folder = path.parent
    found: dict[str, bytes] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        key = file.relative_to(folder).as_posix()
        if key in found:
            continue
        if len(found) == MAX_FILES:
            raise InputError(f"imports more than {MAX_FILES:,} files beside it; install those")
        found[key] = files.read_bytes(file, MAX_MB)
        for name in _imported(found[key]) - {"sparesim"}:
            waiting += _neighbours(folder, name)
    return found


def _neighbours(folder: Path, name: str) -> list[Path]:
    """The files in the folder that `import name` may reach."""
    if (folder / f"{name}.py").is_file():
        return [folder / f"{name}.py"]
    if (folder / name / "__init__.py").is_file() or not _installed(name):
        return sorted((folder / name).rglob("*.py"))
    return []


def _installed(name: str) -> bool:
    """Whether a plain folder of this name would lose to something on the path."""
    return name in sys.stdlib_module_names or bool(importlib.machinery.PathFinder.find_spec(name))


def _imported(source: bytes) -> set[str]:
    """The top names of the modules that some code imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return set()  # importing it will say what is wrong
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
        elif isinstance(node, ast.Import | ast.ImportFrom):  # the latter: `from . import name`
            names += [alias.name for alias in node.names]
    return {name.partition(".")[0] for name in names} - {"*"}


def module(folder: Path, file: str, code: dict[str, bytes]) -> ModuleType:
    """The file's module. Changed code is another package, so a notebook sees every edit."""
    digest = hashlib.sha256(repr((folder, file, sorted(code.items()))).encode())
    package = f"_sparesim_user_{digest.hexdigest()[:16]}"
    stem = Path(file).stem
    if not stem.isidentifier():
        stem = "method"
    with _LOCK:
        if package not in sys.modules:
            sys.meta_path.insert(0, _Folder(package, folder, code, {stem: file}))
        return importlib.import_module(f"{package}.{stem}")


class _Folder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Finds and loads the modules of one private package, from code that is held in memory."""

    def __init__(
        self, package: str, folder: Path, code: dict[str, bytes], main: dict[str, str]
    ) -> None:
        self.package = package
        self.folder = folder
        self.code = code
        self.packages = {package}
        self.files = {f"{package}.{stem}": file for stem, file in main.items()}
        """The file of each module, by the module's full name."""
        for file in code:
            self._add(file)

    def _add(self, file: str) -> None:
        """Make a file a module, and each folder above it a package."""
        *folders, stem = file.removesuffix(".py").split("/")
        parent = self.package
        for folder in folders:
            parent = f"{parent}.{folder}"
            self.packages.add(parent)
        if stem == "__init__":
            self.files[parent] = file
        else:
            self.files[f"{parent}.{stem}"] = file

    def find_spec(
        self, name: str, *_: object, **__: object
    ) -> importlib.machinery.ModuleSpec | None:
        if name in self.files or name in self.packages:
            return importlib.machinery.ModuleSpec(name, self, is_package=name in self.packages)
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Run a file, with `import_` behind its import statements."""
        if file := self.files.get(module.__name__):
            module.__file__ = str(self.folder / file)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self.import_}
            exec(compile(self.code[file], module.__file__, "exec"), vars(module))

    def import_(
        self,
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """Stands in for `__import__`, and looks among the user's own files first."""
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or not self.find_spec(top) or name == "sparesim":
            return builtins.__import__(name, globals, locals, fromlist, level)
        found = builtins.__import__(f"{self.package}.{name}", fromlist=fromlist)
        if fromlist:
            return found
        return sys.modules[top]  # `import a.b` binds `a`
