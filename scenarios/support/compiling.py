"""The decorators that compile kernels."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile with numba, cached on disk where a folder can be written."""
    from numba import njit

    from scenarios.support import interpreting
    from scenarios.support.kernel_cache import KernelCache

    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    _note_options(function, options)
    compiled = njit(**options)(function)
    cache = None
    with suppress(RuntimeError):  # no folder can be written
        cache = compiled._cache = KernelCache(function)

    def is_saved(arguments: tuple[object, ...]) -> bool:
        if cache is None:
            return False
        signature = tuple(map(compiled.typeof_pyval, arguments))
        return cache.saved_code(signature, compiled.targetctx) is not None

    interpreting.allow(compiled, is_saved)
    return cast(Function, compiled)


def _note_options(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Keep the compiler's options on the function, where the cache sees a change in them."""
    vars(function)["compiler_options"] = dict(options)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to its arrays."""
    return kernel(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A helper that the compiler merges into the kernels that call it."""
    return helper(function, forceinline=True)


def helper(function: Function, **options: Any) -> Function:
    """A function that is compiled with the kernels that call it, and is plain Python otherwise."""
    from numba.extending import register_jitable

    options |= {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    _note_options(function, options)
    return cast(Function, register_jitable(**options)(function))
