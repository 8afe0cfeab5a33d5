"""The build hook that makes a wheel own the name `sparesim` alone.

Users have modules of their own called `sim`, `analytic`, `scenarios` and `validation`. So a wheel
holds our `sim` as `sparesim._sim`, and likewise the others, with their `from` lines rewritten. Line
numbers stay as they are in the repository. An editable install keeps the top-level names.
"""

import ast
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PUBLIC = "sparesim"
PRIVATE = ("sim", "scenarios", "analytic", "validation")
IMPORTERS = ("import_module", "__import__", "find_spec")
"""The functions that take the name of a module as text."""


class BuildError(Exception):
    """The source names a private package in a way that would not work in a wheel."""


class NestingHook(BuildHookInterface):  # type: ignore[misc]
    """Hands the builder rewritten copies of all five packages."""

    copies: Path | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        contents = wheel_contents(Path(self.root), self._files())
        self.copies = Path(tempfile.mkdtemp(prefix="sparesim-build-"))
        for target, content in contents.items():
            copy = self.copies / target
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            build_data["force_include"][str(copy)] = target.as_posix()

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.copies:
            shutil.rmtree(self.copies)

    def _files(self) -> list[Path]:
        """The packages' files, without those that git ignores, such as compiled kernels."""
        root = Path(self.root)
        found = []
        for package in (PUBLIC, *PRIVATE):
            for path in sorted((root / package).rglob("*")):
                file = path.relative_to(root)
                if path.is_file() and not self.build_config.path_is_excluded(str(file)):
                    found.append(file)
        return found


def wheel_contents(root: Path, files: list[Path]) -> dict[Path, bytes]:
    """What each of the files becomes, by its path in the wheel."""
    modules = {_module_name(file) for file in files if file.suffix == ".py"}
    contents = {}
    for file in files:
        content = (root / file).read_bytes()
        if file.suffix == ".py":
            content = rewritten(content, file, modules)
        contents[_path_in_wheel(file)] = content
    return contents


def rewritten(source: bytes, file: Path, modules: set[str]) -> bytes:
    """The source with `from sim...` turned into `from sparesim._sim...`, and so on."""
    nodes = list(ast.walk(ast.parse(source, str(file))))
    for line_number, name in _out_of_reach(nodes, modules):
        raise BuildError(
            f"{file}:{line_number}: {name!r} has another name in a wheel, and only an import "
            "of the form `from PACKAGE import NAME` is rewritten"
        )

    lines = source.splitlines(keepends=True)
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    # From right to left, so that a change does not move the next import on the same line.
    for node in sorted(imports, key=lambda node: node.col_offset, reverse=True):
        if node.level or not _is_private(node.module or ""):
            continue
        line = lines[node.lineno - 1]
        keyword = re.compile(rb"from[ \t]+(?=\w)").match(line, node.col_offset)
        if not keyword:
            raise BuildError(f"{file}:{node.lineno}: put {node.module!r} on the line of its `from`")
        start = keyword.end()
        lines[node.lineno - 1] = line[:start] + f"{PUBLIC}._".encode() + line[start:]
    return b"".join(lines)


def _out_of_reach(nodes: list[ast.AST], modules: set[str]) -> Iterator[tuple[int, str]]:
    """The line and the name, wherever a private module is named outside a `from` line."""
    for node in nodes:
        if not isinstance(node, ast.Import | ast.Call | ast.Constant):
            continue
        for name in _modules_named(node, modules):
            if _is_private(name):
                yield node.lineno, name


def _modules_named(node: ast.Import | ast.Call | ast.Constant, modules: set[str]) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.Call):
        if ast.unparse(node.func).rpartition(".")[2] not in IMPORTERS:
            return []
        parts = [part for part in ast.walk(node) if isinstance(part, ast.Constant)]
        return [part.value for part in parts if isinstance(part.value, str)]
    # Text without a dot, such as "scenarios", is an everyday word.
    if isinstance(node.value, str) and "." in node.value and node.value in modules:
        return [node.value]
    return []


def _is_private(module: str) -> bool:
    return module.partition(".")[0] in PRIVATE


def _module_name(file: Path) -> str:
    return ".".join(file.with_suffix("").parts).removesuffix(".__init__")


def _path_in_wheel(file: Path) -> Path:
    package, *rest = file.parts
    if package == PUBLIC:
        return file
    return Path(PUBLIC, f"_{package}", *rest)
