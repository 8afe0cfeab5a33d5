"""The kernel's state at time 0, and more room for it when that runs out."""

import numpy as np

from scenarios.model.routes import ROUTES
from scenarios.network import NEVER, NOBODY, Network
from scenarios.stock_points import StockPoints
from scenarios.support.arrays import Ints, Records
from sim.compiled.pipeline import SHORT
from sim.compiled.snapshot import Snapshot
from sim.compiled.state import CONTROL, NONE, ORDER, OWED, PIPELINE, SITE, STREAM, Runs, State
from sim.rebalance import Rebalancing
from sim.source import Source


def initial_state(source: Source) -> Snapshot:
    """Empty pipelines. The engine fills the shelves."""
    return _with_enough_room(_empty_state(source), source.network)


def state_for_runs(source: Source, points: StockPoints, on_hand: Ints) -> Snapshot:
    """For a block with the runs of `on_hand`, by [item, run, site]. `source` is the shape's."""
    state = _empty_state(source)
    _, runs, _ = on_hand.shape
    sites = np.tile(state.sites, (len(points), 1))
    _set_levels(sites, points)
    sites["mean_lead_time"] = points.lead_time / source.tick
    sites = np.repeat(sites, runs, 0)
    sites["on_hand"] = on_hand.reshape(sites.shape)
    sites["owned"] = sites["on_hand"]
    backorders = points.backorders[:, state.streams["site"], state.streams["customer_class"]]
    state = state._replace(
        runs=Runs(sites, np.ascontiguousarray(np.repeat(backorders, runs, 0), np.int64)),
        questions=state.questions[:0],
    )
    return _with_enough_room(state, points)


def _empty_state(source: Source) -> State:
    network = source.network
    sites = _sites(source)
    pipelines = np.zeros(network.size + 1, PIPELINE)
    pipelines["next_due"] = np.inf
    rebalanced = network.size if network.rebalances else 0
    returns = bool(sites["on_return"].any())
    return State(
        control=_control(network),
        sites=sites,
        streams=_streams(source),
        lender=network.lender,
        keep=network.keep,
        policy=network.policy,
        pipelines=pipelines,
        orders=np.zeros(0, ORDER),
        owed=np.zeros(0, OWED),
        luck=np.zeros((len(source.shapes) if returns else 0, 0)),
        server_free=np.zeros(sites["servers"].sum() + sites["repair_servers"].sum()),
        served=np.zeros((len(source.streams), len(ROUTES)), np.int64),
        demands=np.zeros(len(source.streams), np.int64),
        served_whole=np.zeros(len(source.streams), np.int64),
        lent=np.zeros(network.keep.shape, np.int64),
        waited=np.zeros(network.demand.shape),
        time_to_clear=source.time_to_clear,
        late=np.zeros(network.demand.shape, np.int64),
        questions=np.column_stack([source.looks.site, source.looks.keep]),
        seen=np.zeros(source.looks.patterns, np.int64),
        moved=np.zeros((rebalanced, rebalanced), np.int64),
        rebalancing=Rebalancing.of(network),
        runs=Runs(np.zeros((0, 0), SITE), np.zeros((0, 0), np.int64)),
    )


def _with_enough_room(state: State, network: Network) -> Snapshot:
    """As far as can be foreseen. With many items, for the one that needs most."""
    orders = network.sum_below(network.demand.sum(-1) / network.sizes.mean)
    on_order = (orders * network.resupply_time).reshape(-1, network.size).max(0)
    load = np.bincount(state.sites["inbox"], on_order, len(state.pipelines))
    room = (load + 6 * np.sqrt(load) + 12).astype(np.int64)
    can_wait = network.backorders.any() or network.has_suppliers
    backorders = 64 + 2 * int(load.sum()) if can_wait else 64
    return Snapshot.of(with_room(state, room, backorders))


def _control(network: Network) -> Records:
    control = np.zeros(1, CONTROL)
    control["rule"] = network.rule
    control["has_policy"] = len(network.policy) > 0
    control["ships_direct"] = network.ships_direct
    control["direct_first"] = network.direct_first
    control["free_row"] = NONE
    return control


def _sites(source: Source) -> Records:
    network = source.network
    sites = np.zeros(network.size, SITE)
    sites["index"] = range(network.size)
    sites["supplier"] = np.where(network.supplier == NOBODY, NONE, network.supplier)
    sites["on_return"] = [site.replenish == "on_return" for site in network.sites]
    _set_levels(sites, network)
    sites["waits_for_review"] = network.reviews
    sites["critical_level"] = [site.critical_level for site in network.sites]
    sites["first_link"] = network.first[:-1]
    sites["end_link"] = network.first[1:]
    sites["inbox"] = np.where(network.supplies, network.size, sites["index"])
    sites["shape"] = source.shape_of
    sites["mean_lead_time"] = source.mean_lead_time
    sites["servers"] = np.where(network.servers == NEVER, 0, network.servers)
    sites["first_server"] = np.cumsum(sites["servers"]) - sites["servers"]
    sites["repair_share"] = network.repair_share
    sites["repair_shape"] = source.repair_shape_of
    sites["repair_pick"] = source.repair_pick_of
    sites["mean_repair_time"] = source.mean_repair_time
    shops = np.array([site.repair.servers or 0 if site.repair else 0 for site in network.sites])
    sites["repair_servers"] = shops
    sites["first_repair_server"] = sites["servers"].sum() + np.cumsum(shops) - shops
    sites["head"] = NONE
    return sites


def _set_levels(sites: Records, network: Network) -> None:
    sites["stock"] = network.stock
    sites["reorder_point"] = network.stock - network.lot
    sites["least_after_order"] = network.stock - network.quantity + 1
    sites["owned_varies"] = network.owned_varies
    sites["quantity"] = network.quantity


def _streams(source: Source) -> Records:
    network = source.network
    kind, site, customer_class = np.transpose(source.streams)
    streams = np.zeros(len(kind), STREAM)
    streams["kind"] = kind
    streams["site"] = site
    streams["customer_class"] = customer_class
    streams["is_lowest_class"] = customer_class == len(network.classes) - 1
    streams["reserve"] = network.reserve[site, customer_class]
    streams["borrows"] = network.borrows[customer_class]
    streams["backorders"] = network.backorders[site, customer_class]
    return streams


def with_room(state: State, room: Ints, backorders: int) -> State:
    """The state with this much room in each pipeline, and for this many backorders."""
    pipelines = state.pipelines
    orders = np.zeros(room.sum(), ORDER)
    start = np.cumsum(room) - room
    for k in np.flatnonzero(pipelines["pending"]):
        old = pipelines[k]
        pending = state.orders[old["start"] : old["start"] + old["pending"]]
        if old["room"] <= SHORT < room[k]:
            pending = pending[::-1]  # earliest first, which is a heap
        orders[start[k] : start[k] + len(pending)] = pending
    pipelines["start"] = start
    pipelines["room"] = room

    used = len(state.owed)
    owed = np.zeros(backorders, OWED)
    owed[:used] = state.owed
    owed["next"][used:] = np.append(np.arange(used + 1, backorders), state.control["free_row"])
    state.control["free_row"] = used
    luck = np.zeros((len(state.luck), backorders))
    luck[:, :used] = state.luck
    return state._replace(orders=orders, owed=owed, luck=luck)
