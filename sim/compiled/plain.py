"""The compiled engine's shortcut for plain networks, which needs no events at all.

With ample repair and nothing ever backordered, each part is either on the shelf or on its way back.
A site keeps the sorted times at which its parts are back, and a demand looks at the earliest.
"""

from typing import NamedTuple

import numpy as np

from scenarios.measures.tally import Tally, total_by
from scenarios.model import keys_in_use
from scenarios.model.routes import EMERGENCY, LATERAL, LOCAL
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import lean_kernel
from sim.draws import Block
from sim.looks import Question
from sim.source import Source

COVERS = keys_in_use.BASIC | keys_in_use.LENDING
MAX_STOCK = 24
"""Every demand shifts this many times at most; beyond it, a heap is faster."""

# The columns of `Shelves.sums`.
SHELF_TIME = 0
EMPTY_TIME = 1
LEAD_LUCK = 2


class Shelves(NamedTuple):
    """A stream's choices are its own shelf, then the links of its site, then an emergency."""

    site: Ints  # [stream]
    first: Ints  # [stream, pattern of answers]: its first choice that these do not rule out
    spot: Ints  # [choice]: the entry of the flattened `back` that must be past
    giver: Ints  # [choice]: a site, or the number of sites for an emergency
    shape: Ints  # [site]: its row of `Block.lead`
    mean_lead_time: Floats  # [site]
    back: Floats  # [site, part], padded with infinity; and a row of zeros for emergencies
    chosen: Ints  # [choice]: how often
    questions: Ints  # [question]: as `spot`; see `sim.looks`
    seen: Ints  # [pattern of answers]: how often
    sums: Floats  # [site, column]


def suits(network: Network) -> bool:
    """Whether the shortcut does what the model does on this network."""
    is_small = network.stock.max() <= MAX_STOCK
    return bool(network.keys <= COVERS and is_small and not network.backorders.any())


class Choices:
    """What all replications of a plain network share: the numbers of the choices, and the start."""

    def __init__(self, source: Source) -> None:
        self.network = network = source.network
        self.looks = source.looks
        self.own = np.zeros(network.demand.shape, np.int64)  # [site, class]
        self.outside = np.zeros(network.demand.shape, np.int64)
        self.links = np.zeros(network.keep.shape, np.int64)  # [link, class]
        giver: list[int] = []
        keep: list[int] = []
        for (site, group), reserve in np.ndenumerate(network.reserve):
            end = network.first[site + 1] if network.borrows[group] else 0
            links = np.arange(int(network.first[site]), end)
            self.own[site, group] = len(giver)
            self.links[links, group] = len(giver) + 1 + np.arange(len(links))
            self.outside[site, group] = len(giver) + 1 + len(links)
            giver += [site, *network.lender[links].tolist(), network.size]
            keep += [int(reserve), *network.keep[links, group].tolist(), 0]
        width = int(network.stock.max()) + 1
        back = np.where(np.arange(width) < network.stock[:, None], 0, np.inf)
        self.shelves = Shelves(
            site=np.array(giver)[self.own.ravel()],
            first=self._first_choices(list(zip(giver, keep, strict=True))),
            spot=np.array(giver) * width + np.minimum(keep, width - 1),
            giver=np.array(giver),
            shape=np.array(source.shape_of),
            mean_lead_time=source.mean_lead_time,
            back=np.vstack([back, np.zeros(width)]),
            chosen=np.zeros(len(giver), np.int64),
            questions=self.looks.site * width + np.minimum(self.looks.keep, width - 1),
            seen=np.zeros(self.looks.patterns, np.int64),
            sums=np.zeros((network.size, 3)),
        )

    def _first_choices(self, questions: list[Question]) -> Ints:
        """For `Shelves.first`. `questions` has what each choice depends on."""
        if not self.looks.questions:
            return self.own.reshape(-1, 1)
        first = np.repeat(self.outside.reshape(-1, 1), self.looks.patterns, axis=1)
        may_serve = {question: ~self.looks.says_no(question) for question in set(questions)}
        for stream, (own, outside) in enumerate(zip(self.own.flat, self.outside.flat, strict=True)):
            for choice in reversed(range(own, outside)):
                first[stream, may_serve[questions[choice]]] = choice
        return first


class PlainEngine:
    """One replication. It fills in a block's `found` only if it is `watched`."""

    def __init__(self, choices: Choices, watched: bool) -> None:
        self.choices = choices
        self.watched = watched
        start = choices.shelves
        self.shelves = start._replace(
            back=start.back.copy(),
            chosen=start.chosen.copy(),
            seen=start.seen.copy(),
            sums=start.sums.copy(),
        )

    def run(self, block: Block) -> None:
        """Serve a block of demands."""
        _run(self.shelves, self.shelves.back.ravel(), block, self.watched)

    def totals(self, time: float) -> Tally:
        """Everything counted from the start up to `time`."""
        choices = self.choices
        network = choices.network
        shelves = self.shelves
        back = shelves.back[: network.size]
        tally = Tally.zeros(network)
        tally.lent[:] = np.where(network.borrows, shelves.chosen[choices.links], 0)
        tally.served[..., LOCAL] = shelves.chosen[choices.own]
        tally.served[..., EMERGENCY] = shelves.chosen[choices.outside]
        tally.served[..., LATERAL] = total_by(network.asker, tally.lent, network.size)
        tally.demands[:] = tally.served.sum(-1)
        tally.served_whole[:] = tally.served[..., LOCAL]
        tally.on_hand[:] = shelves.sums[:, SHELF_TIME] + np.maximum(time - back, 0).sum(1)
        tally.orders[:] = np.bincount(shelves.giver, shelves.chosen)[: network.size]
        tally.lead_luck[:] = shelves.sums[:, LEAD_LUCK]
        empty_after_end = np.maximum(back[:, 0] - time, 0)
        empty = shelves.sums[:, EMPTY_TIME] - empty_after_end
        tally.empty[:] = np.where(network.stock > 0, empty, time)
        tally.expected[:] = choices.looks.expected(shelves.seen)
        return tally


@lean_kernel
def _run(s: Shelves, back: Floats, block: Block, watched: bool) -> None:
    """`back` is `s.back`, flattened."""
    one = np.uint64(1)
    outside = np.uint64(len(s.shape))
    width = np.uint64(s.back.shape[1])
    for i in range(np.uint64(block.start), np.uint64(block.stop)):
        now = block.time[i]
        stream = np.uint64(block.stream[i])
        if watched:
            block.found[i] = 0
            for time in s.back[s.site[stream]]:
                if now < time < np.inf:
                    block.found[i] += 1
        pattern = 0
        for k in range(len(s.questions)):
            pattern = 2 * pattern + int(back[np.uint64(s.questions[k])] <= now)
        s.seen[np.uint64(pattern)] += 1
        # After a look, this is the very choice. That spares a branch which is hard to predict.
        choice = np.uint64(s.first[stream, np.uint64(pattern)])
        while back[np.uint64(s.spot[choice])] > now:
            choice += one
        s.chosen[choice] += 1
        site = np.uint64(s.giver[choice])
        if site == outside:
            continue
        lead = block.lead[np.uint64(s.shape[site]), i]
        earliest = site * width
        due = now + lead * s.mean_lead_time[site]
        s.sums[site, SHELF_TIME] += now - back[earliest]
        s.sums[site, LEAD_LUCK] += lead - 1
        # Drop the earliest time and sort the new one in, without a branch.
        for part in range(earliest, earliest + width - one):
            later = back[part + one]
            back[part] = min(later, due)
            due = max(later, due)
        s.sums[site, EMPTY_TIME] += max(back[earliest] - now, 0.0)
