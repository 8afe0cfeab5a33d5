"""What every demand sees of all the shelves, from which each stream's shares follow.

Which stream a Poisson arrival belongs to is independent of the shelves. So each arrival tells
where a demand of every stream would have gone, and a thin stream is measured as well as a thick
one. A look is a yes or no for each of a few questions: has this site more than so many on hand?
"""

from functools import cached_property

import numpy as np

from scenarios.model import keys_in_use
from scenarios.model.routes import BACKORDER, DIRECT, EMERGENCY, LATERAL, LOCAL, ROUTES
from scenarios.network import NEVER, Network
from scenarios.support.arrays import Bools, Floats, Ints

COVERS = keys_in_use.BASIC | keys_in_use.LENDING | keys_in_use.RESUPPLY | {"rule"}
"""With these, demands are single and Poisson, and the shelves alone decide their routes."""
MOST_QUESTIONS = 10
"""Engines count each pattern of answers. With more questions, nothing is looked at."""

Question = tuple[int, int]
"""A site, and the units that it keeps."""
Source = tuple[int, Question]
"""A route, and the question that opens it."""


class Looks:
    """The questions of one network. Their answers are the binary digits of a pattern's number."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._sources: dict[tuple[int, int], list[Source]] = {}
        if _is_worth_it(network):
            for site, group in np.argwhere(network.demand).tolist():
                self._sources[site, group] = _sources(network, site, group)
        asked = {question for own in self._sources.values() for _, question in own}
        if len(asked) > MOST_QUESTIONS:
            self._sources = {}
            asked = set()
        self.questions = sorted(asked)
        self.site: Ints = np.array([site for site, _ in self.questions], np.int64)
        self.keep: Ints = np.array([keep for _, keep in self.questions], np.int64)
        self.patterns = 1 << len(asked)

    def says_no(self, question: Question) -> Bools:
        """By pattern. None does, if the question is not asked."""
        if question not in self.questions:
            return np.zeros(self.patterns, bool)
        digit = len(self.questions) - 1 - self.questions.index(question)
        return np.asarray((np.arange(self.patterns) >> digit) % 2 == 0)

    def expected(self, seen: Ints) -> Floats:
        """By [site, class, route]: the demands to expect, given how often each pattern was seen."""
        network = self.network
        expected = np.zeros((*network.demand.shape, len(ROUTES)))
        if self.questions:
            by_stream = np.einsum("p,psr->sr", seen.astype(float), self._chances)
            expected[network.demand > 0] = by_stream
        return expected

    @cached_property
    def _chances(self) -> Floats:
        """By [pattern, stream, route]: that an arrival is of that stream, and goes that way."""
        network = self.network
        patterns = np.arange(self.patterns)
        chances = np.zeros((self.patterns, len(self._sources), len(ROUTES)))
        for number, (stream, sources) in enumerate(self._sources.items()):
            route = np.full(self.patterns, BACKORDER if network.backorders[stream] else EMERGENCY)
            for way, question in reversed(sources):
                route[~self.says_no(question)] = way
            chances[patterns, number, route] = network.demand[stream] / network.demand.sum()
        return chances


def _is_worth_it(network: Network) -> bool:
    """A site by itself needs no looks, since it has the time for which its shelf is empty."""
    if network.keys - COVERS or network.size > 2 * MOST_QUESTIONS:
        return False
    return bool(network.links or network.ships_direct or len(network.classes) > 1)


def _sources(network: Network, site: int, group: int) -> list[Source]:
    """In the order in which a demand tries them."""
    links = range(network.first[site], network.first[site + 1])
    lenders = [(int(network.lender[link]), int(network.keep[link, group])) for link in links]
    laterals = [(LATERAL, (lender, keep)) for lender, keep in lenders if keep < NEVER]
    direct = []
    if network.ships_direct:
        direct = [(DIRECT, (s, int(network.reserve[s, group]))) for s in network.line(site)]
    own = [(LOCAL, (site, int(network.reserve[site, group])))]
    if network.direct_first:
        return own + direct + laterals
    return own + laterals + direct
