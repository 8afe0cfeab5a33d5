import numpy as np
import pytest
from helpers import constant, ring

import sparesim
from sparesim import InputError, UnsupportedError
from validation.comparing.tolerance import VERDICTS, verdicts

COLUMNS = ["item", "warehouse", "customer_class", "metric", "method", "value", "half_width"]


def test_the_tables_have_the_promised_columns():
    comparison = sparesim.validate("hold-back", replications=5)
    assert list(comparison.reference.table) == COLUMNS
    assert list(comparison.table) == [
        *COLUMNS,
        "reference",
        "reference_half_width",
        "error",
        "verdict",
        "shortfall_error",
    ]
    table = comparison.table
    np.testing.assert_array_equal(table.error, table.value - table.reference)
    assert set(table["item"]) == set(table.customer_class) == {"all"}
    assert "central warehouse" in comparison.skipped["product-form"]


def test_the_summary_names_each_method_s_worst_figure():
    summary = sparesim.validate("hold-back", reference="exact").summary.set_index("method")
    worst = summary.loc["on-off"]
    assert (worst.verdict, worst.metric, worst.warehouse) == ("fail", "lateral_fraction", "C")
    assert worst.worst_error == pytest.approx(0.279248 - 0.231184, abs=1e-6)


def test_a_verdict_needs_the_whole_interval():
    errors = np.array([0.004, -0.009, 0.011, -0.016, np.nan])
    found = VERDICTS[verdicts(0.5 + errors, np.full(5, 0.5), np.full(5, 0.005), np.full(5, 0.01))]
    assert list(found) == ["pass", "undecided", "undecided", "fail", None]


@pytest.mark.parametrize(
    ("tolerance", "verdict"),
    [(None, "fail"), (0.05, "pass"), ({"shares": 0.05, "on_hand": "1%"}, "fail"), ("90%", "fail")],
)
def test_tolerances(tolerance, verdict):
    comparison = sparesim.validate("hold-back", "on-off", reference="exact", tolerance=tolerance)
    assert list(comparison.summary.verdict) == [verdict]


def test_a_value_near_zero_cannot_fail_on_nothing():
    scenario = ring([6, 6], [0.5, 0.5], times={"emergency": 2}, costs={"emergency": 100})
    table = sparesim.validate(scenario, "poisson", reference="exact").table
    assert (table.error / table.reference).abs().max() > 0.5
    assert set(table.verdict) == {"pass"}


def test_exact_is_no_reference_outside_its_assumptions():
    with pytest.raises(UnsupportedError, match="not exponential"):
        sparesim.validate(ring([1, 1], [1, 1], constant(1)), reference="exact")


def test_looking_up_a_figure_suggests_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'fill_rate'"):
        sparesim.evaluate("hold-back", "poisson").value("fillrate")


def test_flows_add_up_to_the_lateral_share():
    result = sparesim.evaluate("hold-back", "exact")
    assert result.flows.query("receiver == 'C'").value.sum() == pytest.approx(0.231184, abs=1e-6)
