"""Every result and every error survives the standard pickle."""

import pickle
import threading

import pandas as pd
import pytest
from helpers import single
from test_many_items import NETWORK, parts

import sparesim

SHORT = {"replications": 2, "demands": 200, "warm_up": 1}
ONE = single(2, 1, 1, {"targets": {"fill_rate": 0.9}}).replace(defaults={"costs": {"holding": 1}})
HISTORY = pd.DataFrame({"item": "a", "date": ["2024-01-05", "2024-03-05"], "quantity": [1, 2]})


def locked(function):
    """The function as a lambda that no kind of pickle can save."""
    lock = threading.Lock()
    return lambda given: lock and function(given)


METHOD = locked(lambda scenario: sparesim.evaluate(scenario, "poisson"))
RULE = locked(lambda request: None)
RESULTS = {
    "simulation": lambda: sparesim.simulate(ONE, rule=RULE, **SHORT),
    "evaluation": lambda: sparesim.evaluate(ONE, METHOD),
    "list": lambda: sparesim.evaluate(NETWORK, "selective", parts=parts(2, 1)),
    "policy": lambda: sparesim.evaluate("two-location", "optimal-policy"),
    "comparison": lambda: sparesim.validate(ONE, METHOD, reference="exact"),
    "differences": lambda: sparesim.compare([ONE, ONE.replace(name="other")], **SHORT),
    "study": lambda: sparesim.study([ONE], METHOD, rule=RULE, **SHORT),
    "check": lambda: sparesim.check(iter([ONE]), METHOD, rule=RULE, laws=False, **SHORT),
    "failed check": lambda: sparesim.check("hold-back", locked(lambda s: 1 / 0)),
    "fit": lambda: sparesim.fit(HISTORY),
    "plan": lambda: sparesim.optimize(ONE, **SHORT),
    "plan by a lambda": lambda: sparesim.optimize(ONE, METHOD, verify=False),
    "plan for a list": lambda: sparesim.optimize(NETWORK, parts=parts(2, 1), verify=False),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_survives(kind, tmp_path):
    result = RESULTS[kind]()
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    pd.testing.assert_frame_equal(copy.table, result.table)
    assert repr(copy).splitlines()[:3] == repr(result).splitlines()[:3]
    copy.save(tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_text(encoding="utf-8") == result.to_text("json")
    assert copy._panels().keys() == result._panels().keys()


def test_a_copied_plan_plots_the_same_curve_and_saves_the_same_plan(tmp_path):
    def points(plan):
        axes = plan.plot().axes[0]
        lines = [line.get_xydata().tolist() for line in axes.lines]
        return lines + [dots.get_offsets().tolist() for dots in axes.collections]

    plan = RESULTS["plan for a list"]()
    copy = pickle.loads(pickle.dumps(plan))
    assert points(copy) == points(plan) != []
    copy.save_plan(tmp_path / "plan.json")
    assert sparesim.load(tmp_path / "plan.json") == plan.scenario


def test_a_copied_check_gives_its_command():
    copy = pickle.loads(pickle.dumps(RESULTS["failed check"]()))
    assert copy.command == "sparesim check hold-back --method FILE.py:FUNCTION --seed 0"


@pytest.mark.parametrize("name", [name for name in sparesim.__all__ if name.endswith("Error")])
def test_an_error_survives(name):
    copy = pickle.loads(pickle.dumps(getattr(sparesim, name)("the cause")))
    assert (type(copy).__name__, str(copy)) == (name, "the cause")
