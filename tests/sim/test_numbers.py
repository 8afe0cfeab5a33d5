"""The random numbers in bulk, and the looks at the shelves."""

import numpy as np
import pytest
from helpers import documents, single
from hypothesis import given
from scipy import stats

from scenarios.network import Network
from sim import numbers
from sim.draws import Draws
from sim.estimation.replication import MAIN, Simulator
from sim.source import Source
from sparesim import Scenario

COUNT = 200_000


def split_mix(state, count):
    """As its authors define it, one number after the other, in Python's exact integers."""
    for _ in range(count):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        yield z ^ z >> 31


def test_exponentials_are_the_logarithms_of_split_mix_whatever_the_blocks():
    sequence = numbers.Sequence(7, 1)
    drawn = np.empty(5_000)
    sequence.exponentials(drawn[:1_237])
    sequence.exponentials(drawn[1_237:])
    upper_halves = np.array([bits >> 32 for bits in split_mix(sequence.key, len(drawn))])
    np.testing.assert_allclose(drawn, -np.log((upper_halves + 0.5) / 2**32), rtol=5e-7, atol=2e-7)
    assert (drawn >= 0).all()


def test_arrivals_are_poisson_and_their_streams_independent_of_their_gaps():
    rates = np.array([5, 0, 0.01, 2, 1])
    time = np.empty(COUNT)
    stream = np.empty(COUNT, np.int64)
    numbers.Sequence(0).arrivals(numbers.Poisson.of(rates), 3.0, time, stream)
    gaps = np.diff(time, prepend=3.0) * rates.sum()
    counts = np.bincount(stream)
    assert counts[1] == 0
    assert stats.chisquare(counts[rates > 0], COUNT * rates[rates > 0] / rates.sum()).pvalue > 0.001
    assert stats.kstest(gaps, "expon").pvalue > 0.001
    for other in (stream[1:], stream[:-1], gaps[:-1]):
        assert stats.pearsonr(gaps[1:], other).pvalue > 0.001


def test_sequences_with_neighbouring_names_are_unrelated():
    drawn = np.empty((40, 5_000))
    for number, row in enumerate(drawn):
        numbers.Sequence(0, *divmod(number, 8)).exponentials(row)
    scores = np.corrcoef(drawn)[np.triu_indices(len(drawn), 1)] * np.sqrt(drawn.shape[1])
    assert stats.kstest(scores, "norm").pvalue > 0.001


def test_sizes_are_geometric():
    draws = Draws(Source(Network(single(1, 3, 1, demand_size=3))), 0, (MAIN, 0))
    block = next(draws.until(1e9))
    counts = np.bincount(np.minimum(block.units, 12))[1:]
    chances = np.append(stats.geom.pmf(range(1, 12), 1 / 3), stats.geom.sf(11, 1 / 3))
    assert stats.chisquare(counts, chances * counts.sum()).pvalue > 0.001


@given(documents())
def test_with_one_stream_the_expected_routes_are_those_that_were_taken(document):
    for key in ("review", "policy", "defaults"):
        document.pop(key, None)
    for keys in document["warehouses"].values():
        keys |= {"demand": {}, "demand_size": 1}
    document["warehouses"]["A"]["demand"] = {document["classes"][-1]: 2}
    simulator = Simulator(Network(Scenario.from_dict(document)), 0)
    tally = simulator.totals(*simulator.start(MAIN, 0), 60.0)
    if simulator.source.looks.questions:
        assert tally.expected == pytest.approx(tally.served)
    else:
        assert not tally.expected.any()
