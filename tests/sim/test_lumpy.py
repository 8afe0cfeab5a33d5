"""Demands for more than one unit."""

import numpy as np
import pytest
from helpers import SIZES, assert_covers, constant, ring, single
from test_engines import scripted

import sparesim
from scenarios.model.routes import BACKORDER, EMERGENCY, LATERAL, LOCAL
from sim.estimation.settings import ENGINES
from sparesim import InputError

N = np.arange(1, 120)
LOGARITHMIC = 0.7153318629591615  # solves p / ((p - 1) log(1 - p)) = 2
PMFS = [0.5**N, -(LOGARITHMIC**N) / (N * np.log1p(-LOGARITHMIC)), (N == 1) * 2 / 3 + (N == 4) / 3]


def compound_poisson(orders, sizes):
    """Panjer's recursion."""
    pmf = [np.exp(-orders)]
    for n in N:
        pmf.append(orders / n * sum(k * sizes[k - 1] * pmf[n - k] for k in range(1, n + 1)))
    return np.array(pmf)


@pytest.mark.parametrize(("size", "pmf"), list(zip(SIZES, PMFS, strict=True)))
@pytest.mark.parametrize("periodic", [False, True])
def test_the_pipeline_is_compound_poisson(size, pmf, periodic):
    top = {"review": {"period": 1}} if periodic else {}
    scenario = single(6, 2, constant(2 - periodic), top, demand_size=size, stockout="backorder")
    run, pipeline = sparesim.simulate(scenario, replications=20), compound_poisson(2, pmf)
    assert_covers(run, pipeline @ np.maximum(np.arange(120) - 6, 0), "backorders")
    if not periodic:
        filled = [pmf @ np.minimum(N, 6 - n) for n in range(6)]
        assert_covers(run, pipeline[:6] @ filled / 2, "fill_rate")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("stockout", "route"), [("emergency", EMERGENCY), ("backorder", BACKORDER)]
)
def test_each_source_gives_what_it_can(engine, stockout, route):
    keys = {"hold_back": 1, "stockout": stockout, "demand_size": 2}
    scenario = ring([2, 3, 2], [1, 1, 1], constant(5), **keys)
    tally = scripted(scenario, engine, [1], [0], [9])
    assert tally.served[0, 0, [LOCAL, LATERAL, route]].tolist() == [2, 3, 4]
    assert (tally.lent[:2, 0].tolist(), tally.orders[:3].tolist()) == ([2, 1], [1, 1, 1])


def test_a_method_for_unit_demand_runs_with_a_note_and_is_no_reference():
    scenario = single(4, 2, 1, demand_size=3)
    comparison = sparesim.validate(scenario, "exact", replications=10)
    assert "more than one unit" in comparison.notes[0]
    assert comparison.table.error[0] > 0.2
    assert (
        sparesim.study([scenario], "poisson", replications=2).instances.reference_method[0]
        == "simulation"
    )


@pytest.mark.parametrize(
    "size", [0.5, {"distribution": "empirical", "values": [1.5]}, {"distribution": "gamma"}]
)
def test_impossible_sizes_are_refused(size):
    with pytest.raises(InputError, match=r"A\.demand_size: "):
        single(1, 1, 1, demand_size=size)
