"""When a plan's simulation counts a target as missed, and what the plan then says."""

import pytest

import sparesim

SITE = {"stock": 0, "demand": 1, "lead_time": 1, "costs": {"holding": 1}}
SHORT = {"replications": 10, "demands": 2000, "warm_up": 10, "workers": 1}


def stubborn(scenario):
    """A method for which two units fill every demand, so that no aim changes its plan.

    In truth they fill 80%, by Erlang's formula.
    """
    sites = scenario.warehouses
    return {"fill_rate": {name: min(site.stock / 2, 1) for name, site in sites.items()}}


def planned(**fill_rates):
    """The plan for a warehouse of each of these names, with these targets."""
    targets = {name: {"fill_rate": level} for name, level in fill_rates.items()}
    scenario = {"targets": {"warehouses": targets}, "warehouses": dict.fromkeys(targets, SITE)}
    return sparesim.optimize(scenario, stubborn, **SHORT)


@pytest.mark.parametrize(
    ("others", "half_widths", "missed"),
    [({}, 0.97, 0), ({}, 1.03, 1), ({"B": 0.6}, 1.11, 0), ({"B": 0.6}, 1.17, 1)],
)
def test_a_target_is_missed_just_beyond_the_noise(others, half_widths, missed):
    """Two targets share the 5% risk, which widens the noise by 2.241 / 1.960 = 1.14."""
    found = planned(A=0.6, **others).targets.iloc[0]
    plan = planned(A=found.simulated + half_widths * found.half_width, **others)
    assert plan.missed_unchecked == missed


def test_a_plan_that_cannot_be_mended_says_which_target_it_misses():
    plan = planned(A=0.9, B=0.7)
    assert plan.holds is False
    assert list(plan.targets.holds) == [False, True]


def test_a_mended_plan_is_checked_on_other_random_numbers():
    at_once = planned(A=0.7)
    mended = planned(A=0.9)
    assert list(mended.stock.after) == list(at_once.stock.after)
    assert mended.targets.simulated[0] != at_once.targets.simulated[0]
