"""Time, and the order of events that fall on one instant."""

import itertools
from collections.abc import Callable, Generator
from typing import NamedTuple

import simpy

Process = Generator[simpy.Event, object, None]
LAST = 1 << 62


class Event(NamedTuple):
    """A line of the trace."""

    time: float
    event: str
    warehouse: str
    customer_class: str
    units: int
    partner: str
    on_hand: int


class Due(simpy.Event):
    """A timeout with a turn. Events at one instant happen in the order of their turns."""

    def __init__(self, env: simpy.Environment, delay: float, turn: int = LAST) -> None:
        self.env = env
        self.callbacks = []
        self._ok = True
        self._value = None
        env.schedule(self, turn, delay)  # type: ignore[arg-type]


class World(simpy.Environment):
    """The clock, the counter that hands out turns, and the trace if one is kept."""

    def __init__(self, trace: Callable[[Event], object] | None) -> None:
        super().__init__()
        self.turns = itertools.count(2)  # after SimPy's own events, which have 0 and 1
        self.trace = trace

    def after(self, delay: float, then: Callable[[], None]) -> None:
        """Do something later. With no delay, it follows what was set for this instant before."""
        Due(self, delay, next(self.turns)).callbacks.append(lambda _: then())


class Level:
    """A number that changes now and then, with its sum over time."""

    def __init__(self, env: World, value: int) -> None:
        self.env = env
        self.value = value
        self.changed = 0.0
        self.before = 0.0

    def set(self, value: int) -> None:
        """Take a new value from now on."""
        self.before = self.over_time()
        self.changed = self.env.now
        self.value = value

    def over_time(self) -> float:
        """The sum up to now."""
        return self.before + self.value * (self.env.now - self.changed)
