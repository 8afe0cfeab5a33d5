"""Periodic review and preventive transshipment."""

import numpy as np
import pytest
from helpers import assert_covers, constant, poisson_pmf, ring, single

import sparesim
from scenarios.network import Network
from sim import rebalance
from sim.estimation.settings import ENGINES
from sparesim import InputError

QUICK = {"replications": 20, "demands": 20_000}


def moves(rule, net, day):
    """Demands of 10, 5, 5 and 20 a day, deviation 2. Deliveries come on days 1, 6, 11, ..."""
    levels = {"lower": 0.16, "target": 0.5, "upper": 0.977}  # about -1, 0 and 2 deviations
    review = {"period": 5, "demand": "normal", "rebalance": rule, "service_levels": levels}
    scenario = ring([99] * 4, [10, 5, 5, 20], constant(1), 0, {"review": review}, deviation=2)
    plan = rebalance.Rebalancing.of(Network(scenario))
    plan.on_hand[:], plan.owed[:] = np.maximum(net, 0), np.maximum(np.negative(net), 0)
    rebalance.assess(plan, day)
    return list(iter(lambda: (move := rebalance.next_move(plan))[2] and move, 0))


def test_availability_step_by_step():
    # Day 3 has three days to go. The first warehouse needs 30 and spares 9; the second needs 15
    # and spares 4. The third lacks 5 - 2 = 3 for today, and the fourth 20 - 8 = 12.
    assert moves("availability", [39, 19, 2, 8], 3) == [(0, 3, 9), (1, 2, 3), (1, 3, 1)]
    assert moves("availability", [39, 19, 5, 20], 3) == []


def test_equalize_step_by_step():
    # The third cannot cover today, so the 80 units are shared out as 20, 10, 10 and 40.
    assert moves("equalize", [38, 14, -2, 30], 3) == [(0, 2, 12), (0, 3, 6), (1, 3, 4)]
    assert moves("equalize", [38, 14, 5, 23], 3) == []


def test_service_level_step_by_step():
    # Day 2 has four days to go, so the means are 40, 20, 20 and 80 and the deviation is 4.
    # The first spares 60 - 48. The second is at its lower level of 16, and wants 4 more. The
    # third is above its own. The fourth wants 80 - 70.
    assert moves("service_level", [60, 16, 17, 70], 2) == [(0, 3, 10), (0, 1, 2)]
    # 6 spare units cannot cover 4 + 8 backorders, and are shared in proportion to those.
    assert moves("service_level", [54, -4, 0, -8], 2) == [(0, 3, 4), (0, 1, 2)]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_period_without_chance(engine):
    # Both sell 10 a day, and are filled up every other day. W2 sells its 10 on the first day. On
    # the second, W1 has 30, needs 10, and gives W2 the 10 that it lacks. Shelves: 30 and 0; 10, 0.
    review = {"period": 2, "demand": "normal", "rebalance": "availability"}
    costs = {"lateral": 3, "transshipment": 7, "order": 100, "replenishment": 1}
    scenario = ring([40, 10], [10, 10], 0, 0, {"review": review}, deviation=0, costs=costs)
    run = sparesim.simulate(scenario, engine=engine, replications=2, demands=100)
    assert (run.value("fill_rate"), run.value("on_hand", "W1"), run.value("on_hand", "W2")) == (
        1,
        20,
        0,
    )
    assert run.value("cost", "W1") == pytest.approx((100 + 30) / 2)
    assert run.value("cost", "W2") == pytest.approx((100 + 10 + 3 * 10 + 7) / 2)
    assert run.flows.set_index("receiver").value.to_dict() == {"W1": 0, "W2": 0.5}


@pytest.mark.parametrize("unit", ["day", "week", "year"])
def test_poisson_demand_follows_its_closed_form_in_any_unit(unit):
    scenario = single(9, 1.5, constant(2), {"review": {"period": 3}}, stockout="backorder")
    short = [poisson_pmf(1.5 * days, 60) @ np.maximum(np.arange(60) - 9, 0) for days in range(2, 6)]
    run = sparesim.simulate(scenario.replace(time_unit=unit), **QUICK)
    assert_covers(run, np.mean(short[1:]), "backorders")
    assert_covers(run, 1 - (short[-1] - short[0]) / 4.5, "fill_rate")


def test_the_normal_formulas_agree_with_the_loss_table_and_with_simulation():
    # Four days' demand is 400 with a deviation of 40, so z = 1, whose loss is 0.08332.
    review = {"review": {"period": 1, "demand": "normal"}}
    scenario = single(440, 100, constant(3), review, deviation=20, stockout="backorder")
    result = sparesim.evaluate(scenario, "order-up-to")
    assert result.value("backorders") == pytest.approx(40 * 0.08332, abs=1e-3)
    assert result.value("on_hand") == pytest.approx(40 * 1.08332, abs=1e-3)
    assert result.value("fill_rate") == pytest.approx(1 - 40 * 0.08332 / 100, abs=1e-4)
    weekly = sparesim.load("periodic").replace(review={"rebalance": "none"})
    assert sparesim.validate(weekly, replications=400).summary[
        ["method", "verdict"]
    ].values.tolist() == [["order-up-to", "pass"]]


@pytest.mark.parametrize(
    ("review", "message"),
    [
        ({}, "period: missing"),
        ({"period": 1.5}, "whole days"),
        ({"period": 1, "day": 0}, "whole days"),
        ({"period": 1, "demand": "normal"}, "deviation: missing"),
        ({"period": 1, "rebalance": "equalise"}, "did you mean 'equalize'"),
        ({"period": 1, "service_levels": {"lower": 0.95}}, "lower <= target"),
    ],
)
def test_mistakes_are_named(review, message):
    with pytest.raises(InputError, match=message):
        single(1, 1, 1, {"review": review})
