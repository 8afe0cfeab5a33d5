"""One round: measure the probability flows under the present factors, and balance them.

Seen by itself, a site, a pair or the total is a small Markov chain whose rates are its flows over
its probabilities. Its factor moves by the ratio of that chain's distribution to the present one.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.coupled.messages import Model, weigh
from analytic.methods.coupled.pairs import NONE
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import helper, kernel

TRICKLE = 1e-13
"""Every level gets this share of the demand, so that none has a probability of exactly 0."""
SMALLEST = 1e-280
PAIR_SWEEPS = 12


class Demands(NamedTuple):
    """A stream is a warehouse's classes that are treated alike. It tries its stops in order."""

    rate: Floats  # [stream]
    first: Ints  # [stream]: its first stop, which is its own shelf
    site: Ints  # [stop]
    serves: Ints  # [stop]: it does so at the levels below this
    repairs: Floats  # [site, level]
    share: Floats  # [stop]: the share of the stream that it serves, as last measured
    chance: Floats  # [site, level], likewise


@kernel
def improve(m: Model, d: Demands, log_site: Floats, log_pair: Floats, log_total: Floats) -> None:
    """The factors' logarithms are changed in place."""
    f = m.forest
    size, most = log_site.shape
    site = np.zeros((size, most))
    _exponentiate(m, site, log_site, log_pair)
    for n in range(len(log_total)):
        m.total[n] = np.exp(log_total[n])

    # Flows up, by what the site or the pair is at; for a pair, at its own end and its partner's.
    into, pair_into = np.zeros((size, most)), np.zeros((size, 2, most, most))
    pairs, up, down = np.zeros((size, most, most)), np.zeros(len(m.total)), np.zeros(len(m.total))
    for tree in range(len(f.first) - 1):
        weigh(m, tree)
    everything, mass = m.by_total.copy(), 0.0
    for n in range(len(everything)):
        mass += everything[n] * m.total[n]
    for w in range(size):
        for y in range(f.levels[w]):
            d.chance[w, y] = m.by_site[w, y] / mass
            for x in range(most):
                pairs[w, y, x] = m.by_pair[w, y, x] / mass
    for stream in range(len(d.rate)):
        _serve(m, d, stream, d.first[stream], mass, into, pair_into)
    for stream in range(len(d.rate)):
        for stop in range(d.first[stream], d.first[stream + 1]):
            w = d.site[stop]  # if it has one level, its parts are back at once, and no total rises
            m.weight[w, : d.serves[stop] * (f.levels[w] > 1)] = 0.0
            more = stop + 1 < d.first[stream + 1]
            weigh(m, f.tree[d.site[stop + 1]] if more else np.int64(NONE))
            if more:
                _serve(m, d, stream, stop + 1, mass, into, pair_into)
        for n in range(len(up)):
            up[n] += d.rate[stream] * max(everything[n] - m.by_total[n], TRICKLE * everything[n])
        for stop in range(d.first[stream], d.first[stream + 1]):
            _restore(m, site, d.site[stop])
    for w in range(size):
        for y in range(f.levels[w]):
            m.weight[w, y] *= d.repairs[w, y]
        weigh(m, np.int64(NONE))
        for n in range(len(down)):
            down[n] += m.by_total[n]
        _restore(m, site, w)

    trickle, target = TRICKLE * d.rate.sum(), np.zeros((most, most))
    for w in range(size):
        _balance_site(d, w, f.levels[w], into[w], trickle, log_site[w], target[0])
        if f.partner[w] != NONE:
            _balance_pair(m, d, w, pairs[w], pair_into[w], trickle, log_pair[w], target)
    _exponentiate(m, site, log_site, log_pair)
    weigh(m, np.int64(NONE))
    _balance_total(everything, up, down, m.by_total, log_total)


@helper
def _exponentiate(m: Model, site: Floats, log_site: Floats, log_pair: Floats) -> None:
    f = m.forest
    for w in range(len(site)):
        for y in range(f.levels[w]):
            m.weight[w, y] = site[w, y] = np.exp(log_site[w, y])
            for x in range(f.levels[f.partner[w]] * (f.partner[w] != NONE)):
                m.pair[w, y, x] = np.exp(log_pair[w, y, x])


@helper
def _restore(m: Model, site: Floats, w: int) -> None:
    for y in range(site.shape[1]):
        m.weight[w, y] = site[w, y]


@helper
def _serve(
    m: Model, d: Demands, stream: int, stop: int, mass: float, into: Floats, pair_into: Floats
) -> None:
    """Add the demand that a stop serves, given the weights of getting that far."""
    f, w, rate = m.forest, d.site[stop], d.rate[stream] / mass
    d.share[stop] = 0.0
    for y in range(d.serves[stop]):
        d.share[stop] += m.by_site[w, y] / mass
        into[w, y] += rate * m.by_site[w, y]
        for x in range(into.shape[1]):
            pair_into[w, 0, y, x] += rate * m.by_pair[w, y, x]
    for other in range(len(into)):
        for x in range(f.levels[other] * (f.partner[other] == w)):
            for y in range(d.serves[stop]):
                pair_into[other, 1, x, y] += rate * m.by_pair[other, x, y]


@helper
def _balance_site(
    d: Demands, w: int, levels: int, into: Floats, trickle: float, log: Floats, gap: Floats
) -> None:
    """Multiply by the cumulative ratio of the flow up to the flow back down."""
    gap[0], mean = 0.0, 0.0
    for y in range(1, levels):
        up = into[y - 1] + trickle * d.chance[w, y - 1]
        gap[y] = gap[y - 1] + np.log(
            (up + SMALLEST) / (d.chance[w, y] * d.repairs[w, y] + SMALLEST)
        )
    for y in range(levels):
        mean += d.chance[w, y] * np.exp(min(gap[y], 500.0))
    for y in range(levels):
        log[y] += gap[y] - np.log(mean)


@helper
def _balance_pair(
    m: Model,
    d: Demands,
    w: int,
    now: Floats,
    into: Floats,
    trickle: float,
    log: Floats,
    target: Floats,
) -> None:
    """Only what ties the two together moves; each one's own distribution is its site's affair."""
    v = m.forest.partner[w]
    rows, columns = m.forest.levels[w], m.forest.levels[v]
    for y in range(rows):
        for x in range(columns):
            target[y, x] = now[y, x] = now[y, x] + SMALLEST
            into[0, y, x] = (into[0, y, x] / now[y, x] + trickle) * (y + 1 < rows)
            into[1, y, x] = (into[1, y, x] / now[y, x] + trickle) * (x + 1 < columns)
    for _ in range(PAIR_SWEEPS * (rows > 1 and columns > 1)):
        for y in range(rows):
            for x in range(columns):
                entering = target[y + 1, x] * d.repairs[w, y + 1] if y + 1 < rows else 0.0
                entering += target[y, x + 1] * d.repairs[v, x + 1] if x + 1 < columns else 0.0
                entering += target[y - 1, x] * into[0, y - 1, x] if y else 0.0
                entering += target[y, x - 1] * into[1, y, x - 1] if x else 0.0
                leaving = into[0, y, x] + into[1, y, x] + d.repairs[w, y] + d.repairs[v, x]
                target[y, x] = entering / leaving + SMALLEST
    total = 0.0
    for y in range(rows):
        then, so_far = _sum(target[y, :columns]), _sum(now[y, :columns])
        total += then
        for x in range(columns):
            log[y, x] += np.log(target[y, x] / now[y, x] * so_far / then)
    for x in range(columns):
        shift = np.log(_sum(now[:rows, x]) * total / _sum(target[:rows, x]))
        for y in range(rows):
            log[y, x] += shift


@helper
def _balance_total(before: Floats, up: Floats, down: Floats, weight: Floats, log: Floats) -> None:
    """Give the total the distribution of its own chain, whatever the other factors now make it."""
    log[0], best = 0.0, -np.inf
    for n in range(1, len(log)):
        log[n] = log[n - 1]
        if min(before[n - 1], before[n], weight[n - 1], weight[n]) > SMALLEST:
            ratio = (up[n - 1] / before[n - 1]) / (down[n] / before[n])
            log[n] += np.log(ratio * weight[n - 1] / weight[n])
    for n in range(len(log)):
        best = max(best, log[n] + np.log(weight[n]))
    mass = 0.0
    for n in range(len(log)):
        mass += np.exp(log[n] + np.log(weight[n]) - best)
    for n in range(len(log)):
        log[n] = min(log[n] - best - np.log(mass), 600.0)


@helper
def _sum(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total
