"""A state with all that changes in one stretch of memory, so that it is quick to copy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenarios.support.arrays import Records
from sim.compiled.state import State

CHANGING = (
    *("control", "sites", "streams", "pipelines", "orders", "owed", "luck", "server_free"),
    *("served", "demands", "served_whole", "lent", "waited", "late", "seen", "moved"),
)
"""The fields of `State` that the kernel writes. Each takes a multiple of 8 bytes."""


@dataclass(frozen=True)
class Snapshot:
    state: State
    memory: NDArray[np.uint8]
    """What the changing arrays of `state` are views of."""

    @classmethod
    def of(cls, state: State) -> "Snapshot":
        """A snapshot with a copy of this state."""
        data = b"".join(getattr(state, name).tobytes() for name in CHANGING)
        return cls._over(state, np.frombuffer(data, np.uint8).copy())

    def copy(self) -> "Snapshot":
        """One that can be run on without changing this one."""
        return self._over(self.state, self.memory.copy())

    def __reduce__(self) -> tuple[object, ...]:
        return Snapshot.of, (self.state,)  # a pickle would part the views from their memory

    @classmethod
    def _over(cls, like: State, memory: NDArray[np.uint8]) -> "Snapshot":
        views: dict[str, Records] = {}
        start = 0
        for name in CHANGING:
            array = getattr(like, name)
            views[name] = np.ndarray(array.shape, array.dtype, memory, start)
            start += array.nbytes
        return cls(like._replace(**views, rebalancing=like.rebalancing.fresh()), memory)
