"""How long each unit of a batch waits at the supplier, and what that does for its site.

The first units of a batch are sent first, and they are also needed first. So a site that orders in
batches is better off than if each unit had the wait of a random unit, as `delay.py` gives it.
"""

from typing import NamedTuple

import numpy as np

from analytic.methods.layered.alone import Service, Shelf
from analytic.methods.layered.delay import Load, Nodes, supplier_delay
from analytic.methods.layered.ordering import Ordering, Positions
from analytic.methods.layered.pipeline import Pipeline
from analytic.methods.layered.streams import Stream, plus, units_ahead
from scenarios.support.arrays import Floats, Ints, ratio

MOST_PARTS = 16
"""A larger batch is cut into so many parts, each of whose units have one wait."""
NEGLIGIBLE = 1e-9


class Correction(NamedTuple):
    """What turns a site's figures at a random unit's wait into those at its own units' waits."""

    short: float = 1.0  # a factor, as is the next
    wait: float = 1.0
    on_hand: float = 0.0  # a term

    def of(self, service: Service) -> Service:
        return Service(
            np.minimum(service.short * self.short, 1),
            np.maximum(service.on_hand + self.on_hand, 0),
            service.wait * self.wait,
        )


def corrections(
    shelves: dict[int, Shelf], supplier: Pipeline, times: Nodes, cells: int
) -> dict[int, Correction]:
    """For these sites with batches, which are found as if all demand waited.

    `times` are their supplier's pipeline times, and `cells` says how fine the grids are.
    """
    requests, positions, *_ = supplier.ordering
    steady = Load.steady(requests.rate)
    delay = supplier_delay(requests, positions, times, supplier.spread, steady, cells)
    common = delay.binned(cells // 2)
    longest = delay.waits[delay.chances > NEGLIGIBLE].max()
    if not longest or positions.levels[0] < 0:  # then a unit also waits for later orders
        return {}
    edges = longest * np.linspace(0, 1, cells // 2 + 1) ** 1.5
    waits = np.append(0.0, (edges[1:] + edges[:-1]) / 2)
    spread_times = times.plus(supplier.spread)

    found = {}
    for site, shelf in shelves.items():
        own = shelf.pipeline.ordering
        parts = _parts(shelf.positions)
        places = np.array([_place(own, part) for part in parts])
        longer = _longer(own, supplier.ordering, places, spread_times, edges[:-1])
        chances = -np.diff(longer, prepend=1, append=0)
        exact = _service(shelf, parts, chances, waits)
        rough = _service(shelf, [shelf.positions], common.weights[None], common.values)
        if rough.short > NEGLIGIBLE:
            found[site] = Correction(
                float(exact.short / rough.short),
                float(ratio(exact.wait, rough.wait, 1.0)),
                float(exact.on_hand - rough.on_hand),
            )
    return found


def _parts(positions: Positions) -> list[Positions]:
    """Runs of neighbouring positions. Their chances add up to 1 over all the runs."""
    count = min(len(positions.levels), MOST_PARTS)
    runs = map(Positions, *(np.array_split(values, count) for values in positions))
    return [run for run in runs if run.chances.any()]


def _place(own: Ordering, part: Positions) -> int:
    """How many units of a batch go before the one that stands for these positions."""
    below = own.positions.chances[own.positions.levels < part.levels[0]].sum()
    return int((below + part.chances.sum() / 2) * own.orders.batches[0].lot)


def _longer(own: Ordering, supplier: Ordering, places: Ints, times: Nodes, waits: Floats) -> Floats:
    """By [place in a batch, wait]: the chance of a longer wait.

    That is so if the units asked for in the pipeline time less the wait use up the position.
    """
    (batches,) = own.orders.batches
    left = times.values - waits[:, None]
    spans = np.unique(np.maximum(left, 0))
    if len(spans) > 2 * len(waits):
        spans = np.linspace(np.sqrt(spans[0]), np.sqrt(spans[-1]), 2 * len(waits)) ** 2
    count = max(int(supplier.positions.levels[-1]), 1)

    # Looking back from an order, the site's earlier orders lie whole batches of demand apart.
    lots = (count - 1) // batches.lot + 1
    needed = batches.needs.chances(spans, lots * batches.lot)
    needed = plus(needed, units_ahead(batches.needs.sizes))
    earlier = np.zeros((len(spans), count))
    earlier[:, :: batches.lot] = needed.reshape(len(spans), lots, batches.lot).sum(2)
    requests = supplier.requests
    others = Stream(requests.lumps, tuple(part for part in requests.batches if part is not batches))
    asked = plus(earlier, others.chances(spans, count))

    above = supplier.positions.above(count + places.max())
    longer = np.zeros((len(places), len(waits)))
    for row, place in zip(longer, places, strict=True):
        used_up = np.clip(1 - asked @ above[place : place + count], 0, 1)
        row[:] = (np.interp(left, spans, used_up) * (left > 0)) @ times.weights
    return np.minimum.accumulate(longer, axis=1)


def _service(shelf: Shelf, parts: list[Positions], chances: Floats, waits: Floats) -> Service:
    """The mean figures, if the units of each part have these chances of the waits."""
    count = max(int(shelf.positions.levels[-1]), 1)
    outstanding, means = shelf.pipeline.outstanding(shelf.requests, waits, count)
    short = 1.0
    on_hand = 0.0
    owed = -shelf.positions.mean
    for part, weights in zip(parts, chances, strict=True):
        mixed = weights @ outstanding
        short -= float(plus(mixed, shelf.ahead) @ part.above(count))
        on_hand += float(mixed @ part.left_after(count))
        owed += part.chances.sum() * weights @ means
    wait = ratio(max(owed + on_hand, 0), shelf.requests.rate * max(short, 0), 0.0)
    return Service(np.array(max(short, 0)), np.array(on_hand), wait)
