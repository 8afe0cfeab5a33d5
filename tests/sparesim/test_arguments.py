"""No public function or method swallows a misspelt argument."""

import inspect

import pandas as pd
import pytest

import sparesim

HISTORY = pd.DataFrame({"item": ["A"], "2024-01": [1], "2024-02": [0], "2024-03": [2]})
CALLS = {
    "check": (["hold-back", "poisson"], TypeError),
    "compare": (["hold-back", "hold-back"], TypeError),
    "evaluate": (["hold-back"], TypeError),
    "fit": ([HISTORY], TypeError),
    "load": (["hold-back"], sparesim.InputError),
    "optimize": (["hold-back"], TypeError),
    "replay": (["hold-back", HISTORY], TypeError),
    "simulate": (["hold-back"], TypeError),
    "study": ([["hold-back"]], TypeError),
    "validate": (["hold-back"], TypeError),
    "assert_accurate": (["poisson", "hold-back"], TypeError),
    "replace": ([], sparesim.InputError),
}


def open_to_any_keyword():
    """The public functions and methods with `**`. Python itself guards all the others."""
    public = [getattr(sparesim, name) for name in sparesim.__all__]
    public += [getattr(sparesim.testing, name) for name in sparesim.testing.__all__]
    functions = list(filter(inspect.isfunction, public))
    for kind in filter(inspect.isclass, public):
        for name, member in inspect.getmembers(kind):
            is_ours = inspect.isfunction(member) or inspect.ismethod(member)
            if is_ours and (name == "__init__" or not name.startswith("_")):
                functions.append(member)
    return {f.__name__: f for f in functions if inspect.getfullargspec(f).varkw}


def test_every_function_that_could_swallow_an_argument_is_tried():
    assert set(open_to_any_keyword()) == set(CALLS)


@pytest.mark.parametrize("value", ["week", None])
@pytest.mark.parametrize("name", CALLS)
def test_a_misspelt_argument_is_named(name, value):
    arguments, error = CALLS[name]
    if name == "replace":
        arguments = [sparesim.load("hold-back")]
    with pytest.raises(error, match="perod"):
        open_to_any_keyword()[name](*arguments, perod=value)


def test_the_nearest_argument_is_suggested():
    with pytest.raises(TypeError, match="did you mean 'period'"):
        sparesim.fit(HISTORY, perod="week")


def test_evaluate_takes_no_simulation_options():
    with pytest.raises(TypeError, match="seed"):
        sparesim.evaluate("hold-back", seed=1)


@pytest.mark.parametrize("arguments", [["simulate"], ["fit"], ["check", "hold-back"]])
def test_a_missing_argument_is_caught(cli, arguments):
    status, _, err = cli(*arguments)
    assert status == 2
    assert "Missing" in err
