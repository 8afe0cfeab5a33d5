"""Sites with batches or min/max whose inventory position never moves, or only rarely."""

import numpy as np
import pytest
from helpers import constant
from scipy.stats import poisson

import sparesim

ENGINES = ["compiled", "simpy"]
LEVELS = [{"reorder_point": 1, "maximum": 6}, {"reorder_point": 1, "order_quantity": 5}]
HOLDING = {"costs": {"holding": 1}}
CUSTOMERS = {"demand": 0.5, "stockout": "backorder"}


def repairing(share):
    return CUSTOMERS | {"repair": {"share": share, "lead_time": constant(6)}}


def simulate(warehouses, top=None, **options):
    document = {"defaults": {"lead_time": constant(2)}, "warehouses": warehouses} | (top or {})
    options = {"demands": 300, "replications": 10, "workers": 1} | options
    return sparesim.simulate(document, **options)


def assert_near(result, metric, warehouse, truth, widest):
    half_width = result.half_width(metric, warehouse)
    assert abs(result.value(metric, warehouse) - truth) < 1.5 * half_width < widest


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("levels", LEVELS)
def test_a_site_that_repairs_everything_owns_its_top_level(engine, levels):
    result = simulate({"A": repairing(1) | levels | HOLDING}, engine=engine)
    assert result.value("cost") == pytest.approx(6)
    assert_near(result, "fill_rate", "A", poisson.cdf(5, 3), widest=0.08)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("levels", LEVELS)
def test_so_do_its_suppliers_and_a_site_without_demand(engine, levels):
    warehouses = {
        "A": repairing(1) | {"stock": 2, "supplier": "Hub"},
        "Hub": levels | HOLDING | {"supplier": "Top"},
        "Top": levels | HOLDING,
        "Idle": levels | HOLDING | {"demand": 0},
    }
    result = simulate(warehouses, engine=engine, demands=100, replications=4)
    for name in ("Hub", "Top", "Idle"):
        assert result.value("on_hand", name) == pytest.approx(6)
        assert result.value("cost", name) == pytest.approx(6)


def test_a_site_that_never_orders_leaves_its_supplier_in_step_with_the_others():
    """B's batches of 4 keep the hub's position at 4, though it could be 2 to 5."""
    warehouses = {
        "A": repairing(1) | {"stock": 2, "supplier": "Hub"},
        "B": CUSTOMERS | {"reorder_point": 1, "order_quantity": 4, "supplier": "Hub"},
        "Hub": HOLDING | {"reorder_point": 1, "order_quantity": 4},
    }
    assert simulate(warehouses).value("cost", "Hub") == pytest.approx(4)


def test_a_site_that_scraps_a_few_units_is_anywhere_in_its_cycle():
    result = simulate({"A": repairing(0.9999) | LEVELS[1]}, replications=100)
    assert_near(result, "fill_rate", "A", poisson.cdf(np.arange(1, 6), 3).mean(), widest=0.1)


@pytest.mark.parametrize("levels", LEVELS)
def test_a_lender_that_is_rarely_asked_is_anywhere_in_its_cycle(levels):
    warehouses = {"A": CUSTOMERS | {"stock": 6, "ask": ["L"]}, "L": levels | {"demand": 0}}
    assert_near(simulate(warehouses, replications=100), "on_hand", "L", 4, widest=0.5)


@pytest.mark.parametrize("levels", LEVELS)
def test_a_lender_that_holds_back_above_its_reorder_point_rests_there(levels):
    lender = levels | HOLDING | {"demand": 0, "hold_back": 3}
    result = simulate({"A": CUSTOMERS | {"stock": 6, "ask": ["L"]}, "L": lender})
    assert result.value("on_hand", "L") == pytest.approx(3)
    assert result.value("cost", "L") == pytest.approx(3)


def test_direct_shipments_move_a_supplier_that_gets_no_orders():
    warehouses = {"A": repairing(1) | {"stock": 9, "supplier": "Hub"}, "Hub": LEVELS[0]}
    result = simulate(warehouses, {"sourcing": {"order": ["central"]}}, replications=100)
    assert_near(result, "on_hand", "Hub", 4, widest=0.5)
