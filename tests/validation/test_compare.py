import numpy as np
import pytest
from helpers import likely_counts, ring

import sparesim
from sparesim import InputError

POOLED, CAREFUL = (ring([3, 3], [2, 1], hold_back=level) for level in (0, 1))


@pytest.mark.parametrize(
    ("runs", "least", "most"),
    [
        (60, *likely_counts(60, 0.95)),
        pytest.param(300, 279, 294, marks=pytest.mark.slow),  # 93 to 98%
    ],
)
def test_paired_intervals_cover_the_true_difference_and_are_narrow(runs, least, most):
    exact = [sparesim.evaluate(s, "exact").table.value.to_numpy() for s in (POOLED, CAREFUL)]
    hits = []
    for seed in range(runs):
        table = sparesim.compare(
            POOLED, CAREFUL, seed=seed, replications=8, demands=2500, warm_up=10
        ).table
        rows = table.query("scenario == 'scenario (2)'")
        hits.append((rows.difference - exact[1] + exact[0]).abs() <= rows.difference_half_width)
    varies = (rows.difference_half_width > 0).to_numpy()
    assert least <= np.sum(hits, 0)[varies].mean() <= most
    fill = rows.query("metric == 'fill_rate'")
    assert (fill.difference_half_width < np.sqrt(2) * fill.half_width).all()


def test_the_same_network_in_another_unit_does_not_differ():
    table = sparesim.compare([POOLED, POOLED.replace(time_unit="week")], replications=3).table
    assert table.difference.abs().max() < 1e-9


def test_networks_of_different_shapes_are_compared_where_they_meet(cli):
    result = sparesim.compare("hold-back", "two-location", replications=3)
    rows = result.table.query("scenario == 'two-location' and metric == 'fill_rate'")
    assert rows.difference.notna().all()
    assert "demands differ" in result.notes[0]
    assert (
        cli("compare", "hold-back", "two-echelon", "--replications", 3, "--out", "d.html")[0] == 0
    )
    with pytest.raises(InputError, match="two or more"):
        sparesim.compare("hold-back")
