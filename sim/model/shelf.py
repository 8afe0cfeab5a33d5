"""The SimPy model, first half: shelves, backorder queues, pipelines and the central warehouse."""

import itertools
from collections import defaultdict, deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import simpy

from scenarios.model import sites as model

Process = Generator[simpy.Event, Any, None]
LAST = 1 << 62


class Due(simpy.Event):
    """A timeout with a turn. Events at one instant happen in the order of their turns."""

    def __init__(self, env: simpy.Environment, delay: float, turn: int = LAST) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        env.schedule(self, turn, delay)  # type: ignore[arg-type]


class World(simpy.Environment):
    """The clock, with the counter that hands out turns and the event log, if one is kept."""

    def __init__(self, log: Callable[..., None] | None) -> None:
        super().__init__()
        self.turns = itertools.count(2)  # after SimPy's own events, which have 0 and 1
        self.log = log


@dataclass(slots=True)
class Backorder:
    """Units owed to a customer class or, at the centre, to a warehouse."""

    to: Any
    units: int
    since: float
    turn: int
    lead: float = 0.0


class Start(NamedTuple):
    """What the engine settles about a site: its first shelf, and how its lead times are drawn."""

    on_hand: int
    mean_lead_time: float
    shape: int


class Site:
    """What warehouses and the centre share: a shelf, a queue of backorders and a pipeline."""

    def __init__(
        self, env: World, name: str, spec: model.Warehouse | model.Central, start: Start
    ) -> None:
        self.env, self.name = env, name
        self.mean_lead_time = start.mean_lead_time
        self.servers = simpy.Resource(env, spec.repair_servers) if spec.repair_servers else None
        self.on_hand = start.on_hand
        self.on_order = self.owed = 0
        self.queues: dict[int, deque[Backorder]] = defaultdict(deque)
        """Backorders, by the level that must be exceeded on the shelf before they are served."""
        self.orders = 0
        self.shelf_time = self.empty_time = self.luck = self.changed = 0.0
        self.waited: dict[Any, float] = defaultdict(float)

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

    def owe(self, to: Any, units: int, keep: int = 0, lead: float = 0.0) -> None:
        self.owed += units
        self.queues[keep].append(Backorder(to, units, self.env.now, next(self.env.turns), lead))

    def place_order(self, units: int, lead: float) -> None:
        self.luck += lead - 1
        self.on_order += units
        self.orders += 1
        if self.env.log:
            self.env.log("order", self, units)

    def after_lead_time(self, lead: float, then: Callable[..., None], *args: Any) -> None:
        """Send an order through the pipeline. `lead` is its lead time over the mean."""
        time, turn = lead * self.mean_lead_time, next(self.env.turns)
        if self.servers is None:
            Due(self.env, time, turn).callbacks.append(lambda _: then(*args))
        else:
            self.env.process(self.repair(self.servers, time, turn, partial(then, *args)))

    def repair(
        self, servers: simpy.Resource, time: float, turn: int, then: Callable[[], None]
    ) -> Process:
        with servers.request() as server:
            yield server
            yield Due(self.env, time, turn)
        then()

    def receive(self, units: int) -> None:
        self.on_order -= units
        self.shelve(units)
        if self.env.log:
            self.env.log("receipt", self, units)
        if self.owed:
            self.clear_backorders()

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
            self.waited[oldest.to] += units * (self.env.now - oldest.since)
            self.hand_over(oldest, units)

    def hand_over(self, backorder: Backorder, units: int) -> None:
        raise NotImplementedError

    def backorder_time(self) -> dict[Any, float]:
        """Unit-time waited so far, by those served and by those who are still waiting."""
        waited = self.waited.copy()
        for backorder in itertools.chain(*self.queues.values()):
            waited[backorder.to] += backorder.units * (self.env.now - backorder.since)
        return waited


class Central(Site):
    """The central warehouse. It replaces every unit that it gives or promises."""

    def __init__(self, env: World, spec: model.Central, start: Start) -> None:
        super().__init__(env, model.CENTRAL, spec, start)
        self.on_return = spec.replenish == "on_return"

    def reorder(self, units: int, repair: float) -> None:
        self.place_order(units, repair)
        self.after_lead_time(repair, self.receive, units)

    def replenish(self, warehouse: Site, units: int, lead: float, repair: float) -> None:
        """Handle a warehouse's order. Its lead time passes before acceptance, or after dispatch."""
        if self.on_return:
            warehouse.after_lead_time(lead, self.accept, warehouse, units, lead, repair)
        else:
            self.accept(warehouse, units, lead, repair)

    def accept(self, warehouse: Site, units: int, lead: float, repair: float) -> None:
        if sent := self.take(units):
            self.dispatch(warehouse, sent, lead)
        if sent < units:
            self.owe(warehouse, units - sent, lead=lead)
        self.reorder(units, repair)

    def hand_over(self, backorder: Backorder, units: int) -> None:
        self.dispatch(backorder.to, units, backorder.lead)

    def dispatch(self, warehouse: Site, units: int, lead: float) -> None:
        if self.env.log:
            self.env.log("dispatch", self, units, partner=warehouse)
        if self.on_return:
            warehouse.receive(units)
        else:
            warehouse.after_lead_time(lead, warehouse.receive, units)
