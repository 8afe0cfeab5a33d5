"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

from scenarios.support import numba_internals

if TYPE_CHECKING:
    from scenarios.support.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, **options: Any) -> Function:
    """Compile with numba, cached on disk where a folder can be written."""
    from numba import njit

    from scenarios.support import interpreting, uncompiled

    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = njit(**_noted(function, options))(function)
    if compiled is function:  # the compiler is turned off
        return cast(Function, uncompiled.as_python(function))
    cache = _attach_cache(compiled, function)

    def is_saved(arguments: tuple[object, ...]) -> bool:
        return cache is not None and cache.has_code_for(compiled, arguments)

    interpreting.allow(compiled, is_saved)
    return cast(Function, compiled)


def _attach_cache(compiled: Any, function: Callable[..., Any]) -> "KernelCache | None":
    """Give a kernel our cache. None if no folder can be written, or numba's insides differ."""
    try:
        from scenarios.support.kernel_cache import KernelCache

        cache = KernelCache(function)
        cache.attach(compiled)
    except Exception:
        return None
    return cache


def _noted(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    """The options that numba takes. They are kept on the function, where the cache sees them."""
    options = numba_internals.accepted(options)
    vars(function)["compiler_options"] = dict(options)
    return options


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
    return cast(Function, register_jitable(**_noted(function, options))(function))
