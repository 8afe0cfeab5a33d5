"""Every option of `Settings` reaches the run, from every function and every command."""

import inspect
from dataclasses import fields

import pandas as pd
import pytest

import sparesim
from sim.estimation.experiment import Experiment
from sim.estimation.settings import FLAGS, Settings, SimulationOptions

NAMES = [option.name for option in fields(Settings)]


def rule(request):
    raise AssertionError("no run gets this far")


VALUES = {
    "seed": 700,
    "engine": "simpy",
    "replications": 13,
    "demands": 1234,
    "precision": 0.25,
    "budget": 987_654,
    "warm_up": "3",
    "workers": 1,
    "rule": rule,
}
"""No value is its option's default."""

PARTS = pd.DataFrame({"item": ["A"], "demand": [0.1], "stock": [1]})
ONE_WAREHOUSE = {"warehouses": {"W": {"stock": 1, "demand": 0.1, "lead_time": 1}}}
FUNCTIONS = {
    "simulate": lambda **options: sparesim.simulate("hold-back", **options),
    "simulate a list": lambda **options: sparesim.simulate(ONE_WAREHOUSE, parts=PARTS, **options),
    "validate": lambda **options: sparesim.validate("hold-back", "poisson", **options),
    "compare": lambda **options: sparesim.compare("hold-back", "hold-back", **options),
    "study": lambda **options: sparesim.study(
        ["hold-back"], "poisson", reference="simulation", **options
    ),
    "check": lambda **options: sparesim.check(
        "hold-back", "poisson", reference="simulation", save_baseline="baseline.json", **options
    ),
    "optimize": lambda **options: sparesim.optimize("starter", **options),
}
STUDY = "[base.warehouses.W]\nstock = 1\nlead_time = 1\n[factors]\n'W.demand' = [0.1]\n"
COMMANDS = [
    "simulate hold-back",
    "validate hold-back --method poisson",
    "compare hold-back hold-back",
    "study study.toml --method poisson --reference simulation",
    "check hold-back --method poisson --reference simulation --save-baseline baseline.json",
    "optimize starter",
]


class Reached(BaseException):
    """Ends a run when the simulator is given its settings. Nothing in sparesim catches it."""

    def __init__(self, settings):
        self.settings = settings


@pytest.fixture(autouse=True)
def stop_at_the_simulator(monkeypatch, tmp_path):
    def stop(self, network, settings, *more, **named):
        raise Reached(settings)

    monkeypatch.setattr(Experiment, "__init__", stop)
    monkeypatch.chdir(tmp_path)


def assert_arrived(given, run):
    """Run with the options, and again with the next seed.

    An instance or a plan is simulated with the seed plus an offset, so the step is what is checked.
    """
    with pytest.raises(Reached) as first:
        run(**given)
    with pytest.raises(Reached) as second:
        run(**given | {"seed": given["seed"] + 1})
    assert second.value.settings.seed == first.value.settings.seed + 1
    arrived = {name: getattr(first.value.settings, name) for name in given}
    assert arrived | {"seed": given["seed"]} == given


def test_every_option_is_tried_typed_and_documented():
    assert list(VALUES) == NAMES
    assert list(SimulationOptions.__annotations__) == NAMES
    assert [*FLAGS, "rule"] == NAMES
    parameters = inspect.signature(sparesim.simulate).parameters
    for option in fields(Settings):
        assert VALUES[option.name] != option.default
        assert parameters[option.name].default == option.default
        assert f" {option.name}: " in sparesim.simulate.__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_passes_on_every_option(name):
    given = dict(VALUES)
    if name == "optimize":
        del given["rule"]  # It refuses one.
    assert_arrived(given, FUNCTIONS[name])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_passes_on_every_option(cli, tmp_path, command):
    (tmp_path / "study.toml").write_text(STUDY)

    def run(**options):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
        print(cli(*command.split(), *flags))  # This is reached only if the command fails.

    assert_arrived({name: VALUES[name] for name in FLAGS}, run)
