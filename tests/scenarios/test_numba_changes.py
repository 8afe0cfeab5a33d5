"""Kernels give the same answers with a numba whose insides have changed.

A stand-in for such a release is made in another process. numba itself keeps working there, and
what changes is what our code finds.
"""

import importlib
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

KERNELS = """
from scenarios.support.compiling import inlined, lean_kernel

@inlined
def doubled(x):
    return 2 * x

@lean_kernel
def run(x):
    return doubled(x) + 1
"""


def takes_other_arguments(*_, **__):
    raise TypeError("the signature has changed")


def njit_that_lacks(member):
    """numba's decorator, with kernels on which this member cannot be reached from outside."""
    from numba import njit

    class Kernel:
        def __init__(self, compiled):
            vars(self)["compiled"] = compiled

        def __call__(self, *arguments):
            return self.compiled(*arguments)

        def __getattr__(self, name):
            if name == member:
                raise AttributeError(name)
            return getattr(self.compiled, name)

        def __setattr__(self, name, value):
            assert name != member
            setattr(self.compiled, name, value)

    def decorator(**options):
        return lambda function: Kernel(njit(**options)(function))

    return mock.patch("numba.njit", decorator)


def without(owner, name):
    patches = ExitStack()
    patches.callback(setattr, owner, name, getattr(owner, name))
    delattr(owner, name)
    return patches


def without_module(name):
    import numba

    patches = without(numba.core, name)
    patches.enter_context(mock.patch.dict(sys.modules, {f"numba.core.{name}": None}))
    return patches


def without_options(*names):
    from numba.core.cpu import CPUTargetOptions

    return mock.patch.multiple(CPUTargetOptions, **dict.fromkeys(names))


def changes():
    """Each is made when its turn comes."""
    from numba.core import caching, cpu

    for member in ("_cache", "_compile_for_args", "typeof_pyval", "targetctx", "py_func"):
        yield njit_that_lacks(member)
    for module in ("caching", "serialize", "sigutils", "event"):
        yield without_module(module)
    yield without(cpu, "CPUTargetOptions")
    yield without_options("_nrt", "forceinline")
    yield mock.patch.object(caching.FunctionCache, "__init__", lambda *_: None)  # so no `_impl`
    yield mock.patch.object(caching.FunctionCache, "__init__", takes_other_arguments)
    yield mock.patch.object(caching.CompileResultCacheImpl, "reduce", takes_other_arguments)
    events = mock.Mock(install_timer=takes_other_arguments, install_listener=takes_other_arguments)
    events.Listener = object
    yield mock.patch("numba.core.event", events)


def answers():
    """Those of a new kernel, where Python may stand in and where it is compiled."""
    from scenarios.support import interpreting, numba_internals

    sys.modules.pop("scenarios.support.kernel_cache", None)
    importlib.reload(numba_internals)
    file = Path(tempfile.mkdtemp(dir="."), "kernels.py")
    file.write_text(KERNELS)
    names = {"__name__": "kernels"}
    exec(compile(KERNELS, file, "exec"), names)
    run = names["run"]
    with numba_internals.timing_compiler(float), numba_internals.announcing_compiler(list):
        found = [interpreting.without_compiling(lambda: run(3)), run(4)]
    assert run.signatures
    return found


def test_kernels_run_whatever_is_missing():
    subprocess.run([sys.executable, "-W", "error", __file__], check=True)


def test_a_cache_that_is_asked_in_a_new_way_finds_nothing():
    from scenarios.support.kernel_cache import KernelCache

    cache = KernelCache(takes_other_arguments)
    cache.save_overload("signature", "code", flags=None)
    assert cache.load_overload("signature", "context", "flags") is None


def test_a_cache_whose_methods_numba_no_longer_calls_is_not_attached():
    from scenarios.support.kernel_cache import KernelCache

    renamed = mock.Mock(spec=["load", "save"])
    kernel = mock.Mock(_cache=renamed)
    KernelCache(takes_other_arguments).attach(kernel)
    assert kernel._cache is renamed


def test_todays_numba_takes_every_option_and_tells_of_its_compiler():
    import numba

    from scenarios.support import numba_internals

    options = {"_nrt": False, "no_cfunc_wrapper": True, "forceinline": True}
    assert numba_internals.accepted(options) == options
    seconds = []
    announce = mock.Mock()
    with (
        numba_internals.timing_compiler(seconds.append),
        numba_internals.announcing_compiler(announce),
    ):
        numba.njit(lambda: 1)()
    assert len(seconds) == announce.call_count == 1


if __name__ == "__main__":
    assert answers() == [7, 9]  # numba loads the rest of itself before anything is taken away
    for number, change in enumerate(changes()):
        with change:
            assert answers() == [7, 9], number
