"""Intervals on rare events, and a precision that is relative to the shortfall."""

import numpy as np
import pandas as pd
import pytest
from helpers import constant, erlang_loss, likely_counts, single

import sparesim

THIN_SITE = {
    "defaults": {"lead_time": constant(30), "stockout": "backorder"},
    "warehouses": {
        "Busy": {"stock": 700, "demand": 20},
        "Thin": {"stock": 1, "demand": 0.01},
    },
}


def test_a_busy_neighbour_does_not_widen_the_interval_of_a_thin_site():
    """Each run meets about 35 stockouts there. One unit is on hand while none was asked for."""
    options = {"replications": 10, "demands": 27_000, "warm_up": 30, "workers": 1}
    runs = [sparesim.simulate(THIN_SITE, seed=seed, **options) for seed in range(12)]
    values = np.array([run.value("fill_rate", "Thin") for run in runs])
    half_widths = np.array([run.half_width("fill_rate", "Thin") for run in runs])
    assert (np.abs(values - np.exp(-0.3)) <= half_widths).sum() >= likely_counts(12, 0.95)[0]
    by_counting = 1.96 * np.sqrt(35) / 135
    assert half_widths.mean() < by_counting


def test_a_list_allows_for_unseen_events_only_once():
    parts = pd.DataFrame({"item": range(36), "demand": 0.01, "lead_time": 1, "stock": 6})
    run = sparesim.simulate({"warehouses": {"A": {}}}, parts=parts, replications=2, demands=500)
    assert run.value("emergency_fraction") == 0
    one_item = run.half_width("emergency_fraction", item="0")
    assert run.half_width("emergency_fraction") == pytest.approx(one_item / 36, rel=0.1)


def test_a_relative_precision_holds_on_each_total_shortfall():
    scenario = single(7, 1, 2, times={"emergency": 2}, fleet=10)
    run = sparesim.simulate(scenario, precision="2%", demands=2000, workers=1)
    assert run.replications > 40
    for metric in ("emergency_fraction", "waiting_time"):
        assert run.half_width(metric) <= 0.02 * run.value(metric)
    assert run.half_width("availability") <= 0.02 * (1 - run.value("availability"))
    assert run.value("emergency_fraction") == pytest.approx(erlang_loss(7, 2), rel=0.04)
    assert not run.notes


def test_on_a_list_it_is_for_the_totals():
    """The second item never runs out, and would by itself take all of the budget."""
    parts = pd.DataFrame({"item": ["a", "b"], "demand": 1, "lead_time": 2, "stock": [7, 40]})
    run = sparesim.simulate({"warehouses": {"A": {}}}, parts=parts, precision="3%", workers=1)
    assert run.half_width("emergency_fraction") <= 0.03 * run.value("emergency_fraction")
    assert run.value("emergency_fraction") == pytest.approx(erlang_loss(7, 2) / 2, rel=0.06)
    assert not any("budget" in note for note in run.notes)


@pytest.mark.parametrize(("stock", "words"), [(8, "known to ±"), (30, "no shortfall of")])
def test_a_shortfall_that_is_too_rare_for_the_budget_is_named(stock, words):
    run = sparesim.simulate(single(stock, 1, 2), precision="1%", budget=100_000)
    assert words in run.notes[0]
    assert run.notes[0].endswith("raise `budget`")


def test_the_command_takes_both_kinds_of_precision(cli):
    assert cli("simulate", "hold-back", "--precision", "5%", "--demands", 1000)[0] == 0
    assert cli("simulate", "hold-back", "--precision", "0.02", "--demands", 1000)[0] == 0
    status, _, error = cli("simulate", "hold-back", "--precision", "5")
    assert (status, "precision" in error) == (2, True)
