"""Whether repair capacity can keep up with the demand that is backordered."""

import numpy as np

from scenarios.errors import UnstableError, listed
from scenarios.model import CENTRAL
from scenarios.network import NEVER
from sim.replication import PROBE, Simulator

PROBE_DEMANDS = {"compiled": 1_000_000, "simpy": 50_000}
STRETCHES = 40


def check(simulator: Simulator, relaxation: float) -> None:
    """Raise if a backorder queue grows without bound.

    A queue is safe if its servers outpace all the demand that could join it, and lost if they
    cannot and no lender helps. Only a long run can settle the cases in between.
    """
    network, ruled = simulator.network, simulator.rule is not None
    queueing = (network.demand * (network.backorders | ruled)).sum(1)
    queueing = queueing / np.maximum(network.quantity, network.sizes[0])  # a server takes an order
    if review := network.scenario.review:
        queueing = -np.expm1(-queueing * review.period) / review.period
    load, servers = queueing * network.lead_time, network.servers
    if central := network.central:
        load = np.append(load, queueing.sum() * central.lead_time.mean)
        servers = np.append(servers, central.repair_servers or NEVER)
    overloaded = np.flatnonzero(load >= servers * (1 - 1e-12))
    if not overloaded.size:
        return
    helped = np.zeros(len(load), bool)
    helped[network.asker[(network.open_links & network.backorders[network.asker]).any(1)]] = True
    helped[: network.size] |= network.central_ships and network.owned[-1] > 0
    helped |= network.rebalances or (network.lumpy and network.batched)
    lost = [] if ruled else overloaded[~helped[overloaded]].tolist()
    lost = lost or _growing(simulator, overloaded.tolist(), relaxation)
    if lost:
        names = [*network.names, CENTRAL]
        places = listed(f"{names[s]!r} (load {load[s]:.3g}, servers {servers[s]})" for s in lost)
        raise UnstableError(
            f"unstable: backorders grow without bound at {places}; add repair_servers, shorten "
            'the lead time, or use stockout = "emergency"'
        )


def _growing(simulator: Simulator, suspects: list[int], relaxation: float) -> list[int]:
    """The suspects whose backlog rises through a long run, and is never worked off."""
    network, rate = simulator.network, simulator.source.rate
    demands = PROBE_DEMANDS["simpy" if simulator.rule else "compiled"]
    step = max(demands / rate, 10 * relaxation) / STRETCHES
    run = simulator.start(PROBE, 0)
    waited = [simulator.totals(*run, step * k).backorders.sum(1) for k in range(STRETCHES + 1)]
    backlog = np.diff(waited, axis=0) / step
    backlog[:, network.size] = backlog[:, :-1].sum(1)
    _, second, _, last = np.split(backlog, 4)
    grows = (last.min(0) > second.max(0)) & (last.mean(0) > 1.5 * second.mean(0))
    return [site for site in suspects if grows[site]]
