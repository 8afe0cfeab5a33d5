"""Compiled kernels on disk, used only while all that went into them is unchanged.

numba's own cache looks at a kernel's file alone. This one looks at the kernel's code, the code of
every function that it calls, the constants that they read, and the fields of its arguments.

All of this rests on numba's insides. Where they have changed, this module may fail to import or to
attach a cache, and a cache finds and keeps nothing. The kernel is then compiled in every process.
"""

import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize, sigutils

from scenarios.support.fingerprint import Fingerprinter, Ingredients

LIBRARIES = {"numba", "numpy", "scipy", *sys.stdlib_module_names}
SEAL_BYTES = hashlib.sha256().digest_size


class _KernelFingerprinter(Fingerprinter):
    def parts(self, value: object) -> Ingredients:
        if isinstance(value, type) and hasattr(value, "_fields"):
            # Compiled code sees the fields of a named tuple, and none of its methods.
            defaults = getattr(value, "_field_defaults", None)
            return [value.__module__, value.__qualname__, value._fields, defaults]
        return super().parts(value)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in LIBRARIES


def _described(types: Iterable[Any]) -> list[object]:
    """Argument types, with the field names of named tuples, which numba's own names leave out."""
    return [
        [str(kind), getattr(kind, "fields", None), _described(kind.types)]
        if isinstance(kind, numba.types.BaseTuple)
        else str(kind)
        for kind in types
    ]


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A file for each signature: a seal, and then the compiled code.

    The seal is a digest of the sources and of that code, so an outdated file and a damaged one
    both fail to match it. Either is compiled again and replaced.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.function = function

    @cached_property
    def sources(self) -> str:
        """Found at the first call, since a kernel may use names that are defined below it."""
        versions = [sys.version, numba.__version__, np.__version__]
        return _KernelFingerprinter(_is_ours).of([versions, self.function])

    def attach(self, compiled: Any) -> None:
        """Take the place of a kernel's cache, if numba still asks for the methods below.

        Under other names it would reach those of the base class, which may give outdated code.
        """
        if all(hasattr(compiled._cache, name) for name in ("load_overload", "save_overload")):
            compiled._cache = self

    def has_code_for(self, compiled: Any, arguments: tuple[object, ...]) -> bool:
        """Whether a call with these arguments would find its code on disk."""
        with suppress(Exception):
            signature = tuple(map(numba.typeof, arguments))
            return self._saved_code(signature, compiled.targetctx) is not None
        return False

    def load_overload(self, *arguments: Any, **named: Any) -> Any:
        """The compiled kernel, or None if numba has to compile it."""
        with suppress(Exception):  # whatever is wrong, compiling mends it
            return self._load(*arguments, **named)
        return None

    def save_overload(self, *arguments: Any, **named: Any) -> None:
        """Keep the compiled kernel, if that can be done."""
        with suppress(Exception):
            self._save(*arguments, **named)

    def _saved_code(self, signature: Any, context: Any) -> bytes | None:
        """None if the file is missing, outdated or damaged."""
        try:
            saved = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        code = saved[SEAL_BYTES:]
        return code if saved[:SEAL_BYTES] == self._seal(code) else None

    def _load(self, signature: Any, context: Any) -> Any:
        context.refresh()
        code = self._saved_code(signature, context)
        if code is None:
            return None
        return self._impl.rebuild(context, pickle.loads(code))

    def _save(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        code = serialize.dumps(self._impl.reduce(compiled))
        path = self._path(signature, compiled.codegen)
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(self._seal(code) + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self.sources.encode() + code).digest()

    def _path(self, signature: Any, codegen: Any) -> Path:
        arguments, _ = sigutils.normalize_signature(signature)
        name = f"{self.function.__module__}.{self.function.__name__}"
        variant = [_described(arguments), codegen.magic_tuple(), sys.implementation.cache_tag]
        digest = hashlib.sha256(repr(variant).encode()).hexdigest()
        return Path(self.cache_path) / f"{name}.{digest[:16]}.nbc"
