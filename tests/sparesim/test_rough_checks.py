"""A target that passes only because its interval is wide is counted."""

import pandas as pd
import pytest

from sparesim._report.plan_views import count_rough_passes


@pytest.mark.parametrize(
    ("metric", "target", "simulated", "half_width", "holds", "expected"),
    [
        ("waiting_time", 0.5, 0.62, 0.15, True, 1),
        ("waiting_time", 0.5, 0.52, 0.03, True, 0),
        ("waiting_time", 2.0, 2.0, 0.6, True, 1),
        ("waiting_time", 2.0, 1.0, 0.6, True, 0),
        ("waiting_time", 0.5, 0.62, 0.01, False, 0),
        ("fill_rate", 0.9, 0.87, 0.04, True, 1),
        ("fill_rate", 0.9, 0.895, 0.006, True, 0),
        ("availability", 0.9, 0.99, 0.001, True, 0),
    ],
)
def test_a_pass_is_rough_if_its_interval_reaches_well_past_the_target(
    metric, target, simulated, half_width, holds, expected
):
    row = {"metric": metric, "target": target, "simulated": simulated, "half_width": half_width}
    assert count_rough_passes(pd.DataFrame([row | {"holds": holds}])) == expected
