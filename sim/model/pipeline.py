"""Where an order spends its lead time: on the road, or in a repair shop."""

from collections.abc import Callable

import simpy

from sim.model.clock import Due, Process, World


class Pipeline:
    """With a number of servers, orders queue for them. Without, none ever waits."""

    def __init__(self, env: World, mean_lead_time: float, servers: int | None) -> None:
        self.env = env
        self.mean_lead_time = mean_lead_time
        self.servers = simpy.Resource(env, servers) if servers else None

    def enter(self, lead: float, then: Callable[[], None]) -> None:
        """Send an order through. `lead` is its lead time over the mean."""
        time = lead * self.mean_lead_time
        if self.servers is None:
            self.env.after(time, then)
        else:
            self.env.process(self.repair(self.servers, time, next(self.env.turns), then))

    def repair(
        self, servers: simpy.Resource, time: float, turn: int, then: Callable[[], None]
    ) -> Process:
        """Wait for a server, and hold it for the lead time."""
        with servers.request() as server:
            yield server
            yield Due(self.env, time, turn)
        then()
