"""Which release of sparesim does the work, here and on a cluster's workers."""

import importlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from scenarios.support import version
from scenarios.support.errors import InputError

FIRST = "1.0.0"
"""The only release whose checkpoints do not name their version."""
Made = TypeVar("Made")


def running() -> str:
    """This process's version."""
    return version.__version__


@dataclass(frozen=True)
class Parcel(Generic[Made]):
    """A piece of work that only a worker with our own version will open.

    Such a worker returns the work's result. Any other returns its version as text, for `refusal`.
    """

    work: Callable[[], Made]

    def __call__(self) -> Made | str:
        return self.work()  # it never left this process

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle

        ours = running()
        home = version.__name__
        packed = cloudpickle.dumps(self.work)

        # An inner function travels with its code. It must use nothing of this module, which
        # a worker with another version may lack.
        def open_on_worker() -> object:
            try:
                theirs = importlib.import_module(home).__version__
            except ImportError:
                return "no sparesim, or 1.0, or one that differs in being editable"
            if theirs != ours:
                return f"sparesim {theirs}"
            return pickle.loads(packed)()

        return pickle.loads, (cloudpickle.dumps(open_on_worker),)


def refusal(installed: str) -> InputError:
    """The error for a worker that returned what it has installed, in place of a result."""
    return InputError(
        f"cluster: a worker has {installed}, and this is sparesim {running()}. Install the same "
        "version on every machine; a checkpoint keeps what was done"
    )
