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
from pathlib import Path
from types import ModuleType
from typing import Any

from scenarios.support import files
from scenarios.support.errors import InputError

MAX_MB = 10
MAX_FILES = 1_000
_LOCK = threading.RLock()


def sources(path: Path) -> dict[str, bytes]:
    """The file and the neighbours that it imports, at any depth, by path within its folder."""
    folder, found, waiting = path.parent, dict[str, bytes](), [path]
    while waiting:
        file = waiting.pop()
        if (key := file.relative_to(folder).as_posix()) in found:
            continue
        if len(found) == MAX_FILES:
            raise InputError(f"imports more than {MAX_FILES:,} files beside it; install those")
        found[key] = files.read_bytes(file, MAX_MB)
        for name in _imported(found[key]) - {"sparesim"}:
            if (folder / f"{name}.py").is_file():
                waiting.append(folder / f"{name}.py")
            elif (folder / name / "__init__.py").is_file() or not _installed(name):
                waiting += sorted((folder / name).rglob("*.py"))
    return found


def _installed(name: str) -> bool:
    """Whether a plain folder of this name would lose to something on the path."""
    return name in sys.stdlib_module_names or bool(importlib.machinery.PathFinder.find_spec(name))


def _imported(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()  # importing it will say what is wrong
    names = [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            names += [node.module] if node.module else [alias.name for alias in node.names]
    return {name.partition(".")[0] for name in names} - {"*"}


def module(folder: Path, file: str, code: dict[str, bytes]) -> ModuleType:
    """The file's module. Changed code is another package, so a notebook sees every edit."""
    digest = hashlib.sha256(repr((folder, file, sorted(code.items()))).encode())
    package = f"_sparesim_user_{digest.hexdigest()[:16]}"
    stem = Path(file).stem if Path(file).stem.isidentifier() else "method"
    with _LOCK:
        if package not in sys.modules:
            sys.meta_path.insert(0, _Folder(package, folder, code, {stem: file}))
        return importlib.import_module(f"{package}.{stem}")


class _Folder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(
        self, package: str, folder: Path, code: dict[str, bytes], main: dict[str, str]
    ) -> None:
        self.package, self.folder, self.code = package, folder, code
        self.packages = {package}
        self.files = {f"{package}.{stem}": file for stem, file in main.items()}
        for file in code:
            *parents, stem = [package, *file.removesuffix(".py").split("/")]
            self.packages |= {".".join(parents[: k + 1]) for k in range(len(parents))}
            self.files[".".join(parents if stem == "__init__" else [*parents, stem])] = file

    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if name in self.files or name in self.packages:
            return importlib.machinery.ModuleSpec(name, self, is_package=name in self.packages)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if file := self.files.get(module.__name__):
            module.__file__ = str(self.folder / file)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self.import_}
            exec(compile(self.code[file], module.__file__, "exec"), vars(module))

    def import_(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or not self.find_spec(top) or name == "sparesim":
            return builtins.__import__(name, globals, locals, fromlist, level)
        found = builtins.__import__(f"{self.package}.{name}", fromlist=fromlist)
        return found if fromlist else sys.modules[top]
