"""`coupled`: warehouses that run empty together.

The outstanding orders y have a probability proportional to a product: a factor for each
warehouse's y, one for the two y's of each warehouse and its partner, and one for the total.
The factors are fitted so that, within each of these groups, the probability flows balance.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from analytic import features
from analytic.method import Method, Solution
from analytic.methods.coupled import balance
from analytic.methods.coupled.forest import Forest, forest
from analytic.methods.coupled.messages import Model
from analytic.methods.coupled.pairs import NONE, partners
from analytic.numerics import overflow
from analytic.numerics.fixed_point import accelerate
from scenarios.measures.tally import tally_from_shares
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints

TOLERANCE = 1e-8
ACCELERATED_ROUNDS = 60
DAMPED_ROUNDS = 600
DAMPED_TOLERANCE = 1e-7
DAMPING = 0.6
MAX_WORK = 1e9
"""Multiplications in one round."""
NEGLIGIBLE = 1e-16


class Group(NamedTuple):
    """Warehouses that share parts. Level k of one stands for `low + k` outstanding orders."""

    members: Ints
    low: Ints
    start: tuple[Floats, ...]  # each one's distribution by the Poisson method
    links: list[list[int]]  # each one's links that can carry a part
    forest: Forest

    @property
    def work(self) -> float:
        f, passes = self.forest, sum(map(len, self.links)) + 2 * len(self.members)
        roots = f.order[f.first[1:] - 1]
        turns = np.where(f.partner[roots] == NONE, 1, f.levels[roots])[f.tree]
        lengths = f.degree[f.final] + 1.0
        paired = np.where(
            f.partner == NONE,
            1,
            f.levels[f.partner] * (f.levels + f.degree[f.before] - f.levels[f.partner] + 1),
        )
        return float(3 * passes * (turns * lengths) @ paired)


def groups(network: Network) -> list[Group]:
    guess, used = overflow.settle(network)[0], np.flatnonzero(network.open_links.any(1))
    lent = guess.reach * guess.above(network.lender, network.keep)
    flow, result = (lent * network.demand[network.asker]).sum(1), []
    for members in network.groups(used):
        site = {w: k for k, w in enumerate(members.tolist())}
        low, start = zip(*(_levels(guess, w) for w in site), strict=True)
        links = [used[network.asker[used] == w].tolist() for w in site]
        ends = ((w, site[network.lender[k]], flow[k]) for w, own in enumerate(links) for k in own)
        shape = forest(np.array([*map(len, start)]), partners(len(members), ends))
        result.append(Group(members, np.array(low), start, links, shape))
    return result


def _levels(guess: overflow.Chains, w: int) -> tuple[int, Floats]:
    """The lowest level that counts, and the chances from there on.

    Lending fattens the upper tail, so it gets a margin, as far as any demand can take it.
    """
    chance = guess.on_order(w)
    likely = np.flatnonzero(chance > NEGLIGIBLE)
    furthest = np.count_nonzero(guess.rate[guess.start[w] + 1 : guess.start[w + 1]])
    top = min(likely[-1] + 3, furthest if guess.lead_time[w] else 0)
    return int(likely[0]), chance[likely[0] : top + 1]


def solve(network: Network) -> Solution:
    fill, lent = np.zeros(network.demand.shape), np.zeros(network.keep.shape)
    on_hand, converged = network.stock.astype(float), True
    for group in groups(network):
        demands, stops = _demands(network, group)
        if not demands.rate.any():
            continue
        converged &= _fit(group, demands)
        on_hand[group.members] -= group.low + demands.chance @ np.arange(demands.chance.shape[1])
        for share, (w, link, classes) in zip(demands.share, stops, strict=True):
            (fill[w] if link == NONE else lent[link])[classes] = share
    return Solution(tally_from_shares(network, fill, lent, on_hand), converged)


def _demands(
    network: Network, group: Group
) -> tuple[balance.Demands, list[tuple[int, int, list[int]]]]:
    """The streams, and for each stop whose warehouse, link and classes it stands for."""
    levels, site = group.forest.levels, {w: k for k, w in enumerate(group.members.tolist())}
    top = (network.stock[group.members] - group.low).tolist()
    rates, first, sites, serves, stops = [], [0], [], [], []
    for (w, own), links in zip(site.items(), group.links, strict=True):
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for k in np.flatnonzero(network.demand[w]).tolist():
            alike[network.reserve[w, k], *network.keep[links, k]].append(k)
        for keeps, classes in alike.items():
            givers = [own, *(site[lender] for lender in network.lender[links])]
            for giver, link, keep in zip(givers, [NONE, *links], keeps, strict=True):
                if link == NONE or keep < top[giver]:
                    sites.append(giver)
                    serves.append(min(max(top[giver] - keep, 0), levels[giver]))
                    stops.append((w, link, classes))
                    if serves[-1] == levels[giver]:  # it never says no
                        break
            rates.append(network.demand[w, classes].sum())
            first.append(len(sites))
    step = np.arange(levels.max())
    busy = np.minimum(group.low[:, None] + step, network.servers[group.members, None]) * (step > 0)
    repairs = busy / np.maximum(network.lead_time[group.members, None], 1e-300)
    starts, at, below = (np.array(each, np.int64) for each in (first, sites, serves))
    found = np.zeros(len(sites)), np.zeros(repairs.shape)
    return balance.Demands(np.array(rates, float), starts, at, below, repairs, *found), stops


def _fit(group: Group, demands: balance.Demands) -> bool:
    """From the Poisson method's answer. Each logarithm counts by the root of its probability."""
    model = Model.of(group.forest)
    chance = np.zeros(model.weight.shape)
    for row, start in zip(chance, group.start, strict=True):
        row[: len(start)] = np.maximum(start, NEGLIGIBLE)
    by_total = np.ones(1)
    for start in group.start:
        by_total = np.convolve(by_total, start)
    pairs = chance[:, :, None] * chance[group.forest.partner][:, None, :]
    scale = np.sqrt(np.concatenate([chance.ravel(), pairs.ravel(), by_total])) + 1e-7
    cuts = chance.size, chance.size + pairs.size

    def step(scaled: Floats) -> None:
        site, pair, total = np.split(logs := np.clip(scaled / scale, -600, 600), cuts)
        balance.improve(
            model, demands, site.reshape(chance.shape), pair.reshape(pairs.shape), total
        )
        np.multiply(logs, scale, out=scaled)

    logs = np.append(np.log(chance.ravel() + (chance.ravel() == 0)), np.zeros(len(scale) - cuts[0]))
    if accelerate(step, logs * scale, TOLERANCE, ACCELERATED_ROUNDS)[1]:
        return True
    # Where a warehouse only lends, factors can drift on and cancel, and extrapolation runs wild.
    # So take short steps, and watch the probabilities.
    now = logs * scale
    for _ in range(DAMPED_ROUNDS):
        before = np.append(demands.share, demands.chance)
        step(then := now.copy())
        if np.abs(np.append(demands.share, demands.chance) - before).max() < DAMPED_TOLERANCE:
            return True
        now += np.clip(DAMPING * (then - now), -scale, scale)
    return False


def work_beyond(network: Network, limit: float) -> float | None:
    """About how many multiplications a round takes, if that is more than `limit`.

    Counting them takes a run of the Poisson method, which a rough upper bound often spares.
    """
    sizes, passes = network.stock + 1.0, len(network.links) + 2 * network.size
    if 10 * passes * sizes.max() ** 2 * sizes.sum() ** 2 < limit:
        return None
    needed = sum(group.work for group in groups(network))
    return needed if needed > limit else None


def too_large(network: Network) -> str | None:
    if (needed := work_beyond(network, MAX_WORK)) is None:
        return None
    return f"needs {needed:.1e} operations a round, past the limit of {MAX_WORK:.0e}; use poisson"


METHOD = Method(
    "coupled",
    "warehouses that run empty together, in polynomial time (our own)",
    solve,
    refuses=(features.central, features.backorders),
    ignores=(features.lead_time_shape, features.lender_rule),
    too_large=too_large,
)
