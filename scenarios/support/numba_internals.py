"""numba's undocumented options and its events, which any release may change.

They only save time or tell the user about it, so each is left out if numba does not take it.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

OPTIONS_FOR_SPEED = ("_nrt", "no_cfunc_wrapper", "forceinline")


def accepted(options: dict[str, Any]) -> dict[str, Any]:
    """The compiler's options, without those for speed that this numba would refuse."""
    return {
        name: value
        for name, value in options.items()
        if name not in OPTIONS_FOR_SPEED or _accepts(name, value)
    }


@cache
def _accepts(name: str, value: object) -> bool:
    """Ask numba's own parser of options, which otherwise objects only at a kernel's first call."""
    try:
        from numba.core.compiler import Flags
        from numba.core.cpu import CPUTargetOptions

        CPUTargetOptions.parse_as_flags(Flags(), {name: value})
    except Exception:
        return False
    return True


def timing_compiler(report: Callable[[float], None]) -> AbstractContextManager[None]:
    """After the block, report the seconds that it spent on compiling or loading code, if any."""

    def timer() -> Any:
        from numba.core import event

        return event.install_timer("numba:compiler_lock", report)

    return _if_possible(timer)


def compiler_seconds() -> float:
    """Spent on compiling or loading code since this was first called; 0 if that cannot be told."""
    timer = _lasting_timer()
    return float(timer.duration) if timer and timer.done else 0.0


@cache
def _lasting_timer() -> Any:
    try:
        from numba.core import event

        timer = event.TimingListener()
        event.register("numba:compiler_lock", timer)
    except Exception:  # anything may have changed
        return None
    return timer


def announcing_compiler(announce: Callable[[], None]) -> AbstractContextManager[None]:
    """Within the block, call `announce` when the compiler first starts."""

    def listener() -> Any:
        from numba.core import event

        class Announcer(event.Listener):  # type: ignore[misc]
            done = False

            def on_start(self, *_: object, **__: object) -> None:
                if not self.done:
                    self.done = True
                    announce()

            def on_end(self, *_: object, **__: object) -> None:
                pass

        return event.install_listener("numba:compile", Announcer())

    return _if_possible(listener)


@contextmanager
def _if_possible(context: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
    """Run the block within a context of numba's, or without it if that fails."""
    stack = ExitStack()
    with suppress(Exception):
        stack.enter_context(context())
    try:
        yield
    finally:
        with suppress(Exception):
            stack.close()
