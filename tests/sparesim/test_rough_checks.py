"""A target that passes only because its interval is wide is counted."""

import pandas as pd
import pytest

from sparesim._report.plan_views import count_rough_passes


@pytest.mark.parametrize(
    ("metric", "target", "simulated", "holds", "expected"),
    [
        ("waiting_time", 0.5, 0.62, True, 1),
        ("waiting_time", 0.5, 0.52, True, 0),
        ("waiting_time", 0.5, 0.62, False, 0),
        ("fill_rate", 0.9, 0.87, True, 1),
        ("fill_rate", 0.9, 0.895, True, 0),
        ("availability", 0.9, 0.99, True, 0),
    ],
)
def test_only_a_pass_well_past_the_target_is_rough(metric, target, simulated, holds, expected):
    row = {"metric": metric, "target": target, "simulated": simulated, "holds": holds}
    assert count_rough_passes(pd.DataFrame([row])) == expected
