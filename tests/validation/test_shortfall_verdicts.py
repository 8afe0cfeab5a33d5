"""Verdicts on shortfalls, held against stores whose figures are known in closed form."""

import shlex
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import constant, ring
from scipy.stats import poisson

import sparesim
from sparesim import InputError
from sparesim.testing import assert_accurate
from validation.comparing.tolerance import VERDICTS, Tolerance, shortfall_verdicts
from validation.studies import task_identity

TENTH = {"shortfall": "10%"}
DEMAND = 0.05
LOAD = 5
STOCK = 12
MISSED = poisson.sf(STOCK - 1, LOAD)  # about 1 demand in 180
WAIT = poisson.sf(np.arange(STOCK, 60), LOAD).sum() / DEMAND


def store(**keys):
    usual = {"stock": STOCK, "demand": DEMAND, "lead_time": constant(LOAD / DEMAND)}
    return {"warehouses": {"A": usual | {"stockout": "backorder"} | keys}}


def off_by(factor):
    """A method for `store()` whose shortfalls are this many times the true ones."""

    def mine(scenario):
        return {"fill_rate": {"A": 1 - factor * MISSED}, "waiting_time": {"A": factor * WAIT}}

    return mine


def check(factor, **options):
    return sparesim.check(store(), off_by(factor), laws=False, workers=1, **options)


@pytest.mark.parametrize(
    ("value", "reference", "half_width", "verdict"),
    [
        (1.03, 1, 0.05, "pass"),
        (1.048, 1, 0.05, "undecided"),  # within 10% of 1 with its noise, but not of 0.95
        (1.153, 1, 0.05, "undecided"),  # past 10% of 1 with its noise, but not of 1.05
        (1.156, 1, 0.05, "fail"),
        (0.947, 1, 0.05, "pass"),
        (0.852, 1, 0.05, "fail"),
        (1, 1, 0.5, "undecided"),  # too high at one end and too low at the other
        (0, 0, 1e-6, "undecided"),
        (-1e-16, 0, 0, "pass"),
        (1e-8, 0, 0, "fail"),
        (-5, 1, np.inf, "undecided"),
    ],
)
def test_a_verdict_holds_over_the_whole_interval(value, reference, half_width, verdict):
    figures = (np.array([number], float) for number in (value, reference, half_width))
    assert VERDICTS[shortfall_verdicts(*figures, 0.1)] == [verdict]


@pytest.mark.parametrize(
    ("factor", "verdict"), [(0.89, "fail"), (0.91, "pass"), (1.09, "pass"), (1.11, "fail")]
)
def test_each_shortfall_is_held_to_a_share_of_itself(factor, verdict):
    result = check(factor, tolerance=TENTH)
    assert list(result.table.verdict) == [verdict, verdict]
    assert list(result.table.shortfall_error) == pytest.approx([factor - 1] * 2, abs=1e-6)


def test_a_metric_beats_the_shortfall_which_beats_the_groups():
    limits = {"waiting_time": "60%", "shortfall": "10%", "shares": 0.5, "others": "60%"}
    table = check(1.5, tolerance=limits).table
    assert dict(zip(table.metric, table.verdict, strict=True)) == {
        "fill_rate": "fail",
        "waiting_time": "pass",
    }
    tolerance = Tolerance.of(limits)
    assert Tolerance.of(tolerance.as_table()) == tolerance
    assert Tolerance.of(task_identity.of_tolerance(tolerance)) == tolerance


@pytest.mark.parametrize("bare", [0.1, "0.1", 10])
def test_a_bare_number_is_refused(bare):
    with pytest.raises(InputError, match=r'tolerance: shortfall: .* write "10%"'):
        Tolerance.of({"shortfall": bare})


def test_only_a_shortfall_has_a_shortfall_error():
    table = sparesim.validate(store(), "metric", reference="exact").table
    has_one = set(table.metric[table.shortfall_error.notna()])
    assert has_one == {"fill_rate", "backorder_fraction", "waiting_time", "backorders"}


@pytest.mark.parametrize("stock", [18, 22, 24, 26, 28, 30])
def test_the_cut_of_the_exact_chain_fails_no_exact_formula(stock):
    result = sparesim.validate(store(stock=stock), "metric", reference="exact", tolerance=TENTH)
    assert list(result.summary.verdict) == ["pass"]
    assert not any("far off" in note for note in result.notes)


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"lead_time": 0}, "pass"),
        ({"response_time": 100}, "pass"),  # no order takes longer than that
        ({"response_time": 99}, "undecided"),
    ],
)
def test_a_shortfall_that_can_only_be_zero_is_decided(keys, verdict):
    scenario = store(**{"response_time": 1} | keys)
    for judge in (sparesim.check, sparesim.validate):
        result = judge(
            scenario,
            lambda _: {"on_time_fraction": {"A": 1.0}},
            reference="simulation",
            tolerance=TENTH,
            replications=5,
            demands=500,
        )
        assert list(result.table.verdict) == [verdict]


SHORT_RUNS = {"reference": "simulation", "tolerance": TENTH, "demands": 5000, "workers": 1}


@pytest.mark.parametrize(
    "judge", [partial(sparesim.check, laws=False), sparesim.validate, sparesim.study]
)
def test_a_run_goes_on_until_it_is_decided(judge):
    scenario = sparesim.load(store())
    assert set(judge(scenario, off_by(1), **SHORT_RUNS).table.verdict) == {"pass"}
    for option, limit in [("budget", 200_000), ("replications", 20)]:
        result = judge(scenario, off_by(1), **SHORT_RUNS, **{option: limit})
        assert "undecided" in set(result.table.verdict)
        assert "the shortfall of waiting_time, A" in result.notes[-1]
        assert f"Raise `{option}`" in result.notes[-1]


@pytest.mark.parametrize("format", ["table", "markdown", "latex"])
def test_a_pass_says_first_that_a_shortfall_is_far_off(format):
    scenario = sparesim.load(store())
    method = off_by(0.5)
    for result in (check(0.5), sparesim.validate(scenario, method, reference="exact")):
        lines = result.to_text(format).splitlines()
        printed = " ".join(line for line in lines if not line.startswith("%")).replace("\\", "")
        assert "far off" in printed[:100]
        assert "0.5 times" in printed
        assert "shortfall=10%" in printed
        assert "-50.0%" in printed.replace("$", "")
        # The floor is the wait that a thousandth of the demand would have for a whole lead time.
        assert f"widens the 5% to {0.1 / WAIT:.0%}" in printed
        assert "waiting_time in days" in printed


def test_a_passing_test_keeps_the_warning(tmp_path):
    result = assert_accurate(off_by(0.5), store(), laws=False)
    assert "far off" in result.notes[0]
    result.save(tmp_path / "report.html")
    assert '<p class="lead">2 shortfalls are far off' in (tmp_path / "report.html").read_text()
    result.save_junit(tmp_path / "report.xml")
    warning, tolerance = ElementTree.parse(tmp_path / "report.xml").iter("property")
    assert warning.get("value") == result.notes[0]
    assert "A floor widens" in tolerance.get("value")


@pytest.mark.parametrize("factor", [0.8, 1.2, 20])
def test_a_near_method_and_a_failing_one_get_no_warning(factor):
    assert "far off" not in check(factor).to_text()


def test_the_laws_take_no_slack_from_the_percentage():
    def too_available(scenario):
        return {"availability": dict.fromkeys(scenario.warehouses, 1.001)}

    result = sparesim.check(store(fleet=9), too_available, reference="none", tolerance=TENTH)
    assert "lie in [0, 1]" in result.problems.message[0]
    assert sparesim.check(ring([2, 3], [1, 1]), "exact", reference="none", tolerance=TENTH)


def test_a_baseline_notices_a_move_of_the_shortfall():
    assert check(1, save_baseline="saved.json")
    assert check(1.05, baseline="saved.json", tolerance=TENTH)
    moved = check(1.2, baseline="saved.json", tolerance=TENTH).table
    assert list(moved.change) == ["worse", "worse"]
    assert list(moved)[-2:] == ["change", "shortfall_error"]


def test_the_command_keeps_the_tolerance_of_a_study(cli):
    study = {"base": ring([4, 4], [0.5, 0.5]).to_dict(), "factors": {"stock": [4]}}
    result = sparesim.check(study | {"tolerance": TENTH}, "poisson", laws=False)
    assert result.verdict == "fail"
    assert cli(*shlex.split(result.command)[1:])[0] == 1
    assert sparesim.check(study, "poisson", laws=False)


def test_the_search_finds_a_shortfall_that_is_off():
    options = {"tolerance": TENTH, "metrics": "emergency_fraction", "laws": False}
    result = sparesim.check(ring([4, 4], [0.5, 0.5]), "poisson", search=True, trials=4, **options)
    assert result.table.shortfall_error.abs().max() > 0.1
    assert result.verdict == "fail"


def test_each_item_of_a_list_is_judged():
    Path("parts.csv").write_text("item,warehouse,stock,demand\nP,W1,4,0.5\nP,W2,4,0.5\n")
    options = {"parts": "parts.csv", "reference": "exact", "workers": 1}
    network = ring([1, 1], [1, 1])
    assert "far off" in sparesim.validate(network, "poisson", **options).to_text()[:200]
    strict = sparesim.validate(network, "poisson", tolerance=TENTH, **options)
    assert set(strict.table["item"][strict.table.verdict == "fail"]) == {"P", "all"}


@pytest.mark.parametrize(("at_idle_site", "mean"), [(0, 0.06), (0.02, 0.04)])
def test_an_error_table_leaves_out_what_can_only_be_zero(at_idle_site, mean):
    scenario = store()
    scenario["warehouses"]["B"] = {"stock": 1, "demand": 1, "lead_time": 1}  # never backorders

    def mine(scenario):
        return {"backorders": {"A": WAIT * DEMAND + 0.06, "B": at_idle_site}}

    result = sparesim.study([scenario], mine)
    assert list(result.summary.mean_error) == pytest.approx([mean])
    assert "mine & backorders & units &" in result.to_text("latex")


def test_a_study_says_that_a_method_failed(cli):
    Path("mine.py").write_text(
        "def mine(scenario):\n"
        "    return {'fill_rate': {'A': 1 / (scenario.warehouses['A'].stock - 1)}}\n"
    )
    Path("bed.toml").write_text(
        "[base.warehouses.A]\ndemand = 1\nlead_time = 1\n[factors]\nstock = [1, 2, 3]\n"
    )
    status, _, errors = cli("study", "bed.toml", "--method", "mine.py:mine", "--format", "csv")
    assert status == 0
    assert "mine failed on 1 of 3 instances" in errors
