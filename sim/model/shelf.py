"""A shelf, and the queue of those who wait at it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

from sim.model.clock import World


@dataclass(slots=True)
class Backorder:
    """Units owed to a customer or to a site below."""

    customer_class: str | None  # None for a site's order
    units: int
    hand_over: Callable[[int], None]
    since: float
    turn: int


class Shelf:
    """What is on hand and what is owed, with their sums over time."""

    def __init__(self, env: World, on_hand: int, time_to_clear: dict[str, float]) -> None:
        self.env = env
        self.time_to_clear = time_to_clear
        """By class, how long a backorder may stay open and still be on time."""
        self.on_hand = on_hand
        self.owed = 0
        self.queues: dict[int, deque[Backorder]] = defaultdict(deque)
        """Backorders, by the level that must be exceeded on the shelf before they are served."""
        self.changed = 0.0
        self.shelf_time = 0.0
        self.empty_time = 0.0
        self.waited: dict[str | None, float] = defaultdict(float)
        """Units times time, by class, for the backorders that were cleared."""
        self.late: dict[str, int] = defaultdict(int)
        """Units, by class, that were cleared too late."""

    def shelve(self, units: int) -> None:
        """Put units on the shelf, or take them off."""
        now = self.env.now
        if self.on_hand:
            self.shelf_time += self.on_hand * (now - self.changed)
        else:
            self.empty_time += now - self.changed
        self.changed = now
        self.on_hand += units

    def take(self, wanted: int, keep: int = 0) -> int:
        """Take as many of the wanted units as lie above `keep`."""
        if self.on_hand <= keep:
            return 0
        units = min(wanted, self.on_hand - keep)
        self.shelve(-units)
        return units

    def owe(
        self, customer_class: str | None, units: int, keep: int, hand_over: Callable[[int], None]
    ) -> None:
        """Join the queue. `hand_over` is called with the units, whenever some are served."""
        self.owed += units
        turn = next(self.env.turns)
        self.queues[keep].append(Backorder(customer_class, units, hand_over, self.env.now, turn))

    def clear_backorders(self) -> None:
        """First come, first served, among those that the shelf is allowed to serve."""
        while ready := [
            (queue[0].turn, keep)
            for keep, queue in self.queues.items()
            if queue and self.on_hand > keep
        ]:
            _, keep = min(ready)
            oldest = self.queues[keep][0]
            units = self.take(oldest.units, keep)
            oldest.units -= units
            self.owed -= units
            if not oldest.units:
                self.queues[keep].popleft()
            self.waited[oldest.customer_class] += units * (self.env.now - oldest.since)
            if oldest.customer_class and self.is_late(oldest.customer_class, oldest.since):
                self.late[oldest.customer_class] += units
            oldest.hand_over(units)

    def is_late(self, customer_class: str, since: float) -> bool:
        """Whether a customer has waited for longer than was promised."""
        return self.env.now - since > self.time_to_clear[customer_class]

    def waiting(self) -> Iterator[Backorder]:
        """The backorders that are still open."""
        return chain(*self.queues.values())

    def time_waited(self) -> dict[str | None, float]:
        """Units times time so far, by class, for those served and those still waiting."""
        waited = self.waited.copy()
        for backorder in self.waiting():
            waited[backorder.customer_class] += backorder.units * (self.env.now - backorder.since)
        return waited

    def units_late(self) -> dict[str, int]:
        """Units so far, by class, whose time ran out while they were backordered."""
        late = self.late.copy()
        for backorder in self.waiting():
            group = backorder.customer_class
            if group and self.is_late(group, backorder.since):
                late[group] += backorder.units
        return late
