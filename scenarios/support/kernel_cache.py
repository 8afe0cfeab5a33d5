"""Compiled kernels on disk, used only while all that went into them is unchanged.

numba's own cache looks at a kernel's file alone. This one looks at the kernel's code, the code of
every function that it calls, the constants that they read, and the fields of its arguments.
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

    def saved_code(self, signature: Any, context: Any) -> bytes | None:
        """None if the file is missing, outdated or damaged."""
        try:
            saved = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        code = saved[SEAL_BYTES:]
        return code if saved[:SEAL_BYTES] == self._seal(code) else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if numba has to compile it."""
        context.refresh()
        try:
            code = self.saved_code(signature, context)
            if code is None:
                return None
            return self._impl.rebuild(context, pickle.loads(code))
        except Exception:  # whatever is wrong with the file, compiling mends it
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the compiled kernel, if the folder can be written."""
        if not self._impl.check_cachable(compiled):
            return
        code = serialize.dumps(self._impl.reduce(compiled))
        path = self._path(signature, compiled.codegen)
        draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
        with suppress(OSError):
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
