"""A user's method works wherever a built-in one does, and a bad result never passes."""

import io
import math
import pickle
import sys
import threading
from pathlib import Path

import pandas as pd
import planted
import pytest
from helpers import ring, single

import sparesim
from sparesim import InputError, MethodError
from validation.running import batch, runs

ANALYTIC = """
import sim
from helpers.erlang import loss

def fill(scenario):
    import late
    print("thinking")
    return {"fill_rate": {
        name: late.ONE - loss(w.stock, sim.load(w)) for name, w in scenario.warehouses.items()
    }}
"""
NEIGHBOURS = {
    "sim.py": "def load(w): return w.total_demand * w.lead_time.mean",
    "late.py": "ONE = 1",
    "helpers/__init__.py": "",
    "helpers/erlang.py": "from .step import step\n"
    "def loss(s, a): return step(loss(s - 1, a), s, a) if s else 1",
    "helpers/step.py": "def step(b, s, a): return a * b / (s + a * b)",
}


@pytest.fixture
def folder(cli):
    for name, text in {"analytic.py": ANALYTIC, **NEIGHBOURS}.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    single(2, 1, 1).save("net.toml")


def test_a_file_called_analytic_with_neighbours(cli, folder):
    path = list(sys.path)
    status, out, _ = cli("evaluate", "net.toml", "--method", "analytic.py:fill", "--format", "csv")
    assert (status, pd.read_csv(io.StringIO(out)).value.tolist()) == (0, [0.8])
    assert cli("check", "net.toml", "--method", "analytic.py:fill")[0] == 0
    assert cli("validate", "net.toml", "--method", "analytic.py:fill,exact")[1].count("pass") == 2
    assert sys.path == path
    assert "late" not in sys.modules


def test_its_code_travels_to_workers_that_lack_the_files(folder, monkeypatch):
    method = pickle.loads(pickle.dumps(runs.resolve("analytic.py:fill")))
    for name in ("analytic.py", *NEIGHBOURS):
        Path(name).unlink()
    monkeypatch.setattr(batch.runner, "WORTH_A_POOL", -1e9)
    scenarios = [single(stock, 1, 1) for stock in range(6)]
    methods = [method, planted.overflow, lambda scenario: {"on_hand": 0}]
    result = sparesim.study(scenarios, methods, workers=2)
    assert result.problems.empty
    assert result.table.query("metric == 'fill_rate'").error.abs().max() < 1e-9
    assert len(result.table.groupby(["instance", "method"])) == 18


def test_a_function_that_cannot_travel_runs_here(monkeypatch):
    monkeypatch.setattr(batch.runner, "WORTH_A_POOL", -1e9)
    lock = threading.Lock()
    result = sparesim.study(
        [single(2, 1, 1)] * 4, lambda s: lock and {"fill_rate": {"A": 0.8}}, workers=2
    )
    assert result.table.verdict.tolist() == ["pass"] * 4


def test_an_edit_is_seen_and_outdates_a_checkpoint(folder):
    sparesim.study(["net.toml"], "analytic.py:fill", checkpoint="saved")
    Path("late.py").write_text("ONE = 2")
    assert sparesim.evaluate("net.toml", "analytic.py:fill").value("fill_rate", "A") == 1.8
    with pytest.raises(InputError, match="other methods"):
        sparesim.study(["net.toml"], "analytic.py:fill", checkpoint="saved")


@pytest.mark.parametrize(
    ("text", "address", "message"),
    [
        ("def fill(s): pass", "m.py:fil", "did you mean 'fill'"),
        ("def fill(s): pass", "m.py", "name the function too"),
        ("def fill(s) pass", "m.py:fill", "SyntaxError.*line 1"),
        ("\nimport nothing_here", "m.py:fill", r"ModuleNotFoundError.*\(m.py, line 2\)"),
        ("raise SystemExit(0)", "m.py:fill", "SystemExit"),
        ("", "other.py:fill", "other.py: cannot be read"),
    ],
)
def test_a_file_that_cannot_be_loaded_is_named(cli, text, address, message):
    Path("m.py").write_text(text)
    with pytest.raises(InputError, match=message):
        sparesim.evaluate("hold-back", address)


def test_tables_results_and_classes_are_accepted():
    exact = sparesim.evaluate("europe", "exact")
    for returned in (exact, exact.table):
        assert sparesim.evaluate("europe", lambda s, r=returned: r).table.value.equals(
            exact.table.value
        )
    scenario = single(1, {"a": 1}, 1, {"classes": ["a", "b"]})
    result = sparesim.evaluate(scenario, lambda s: {"fill_rate": {"A": {"a": 0.5, "b": None}}})
    assert result.value("fill_rate", "A", "a") == 0.5


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda s: 1 / 0, "raised ZeroDivisionError.*test_user_methods.py, line"),
        (lambda s: sys.exit(0), "raised SystemExit"),
        (lambda s: None, "expected {metric"),
        (lambda s: {}, "empty"),
        (lambda s: {"fill_rate": {}}, "empty"),
        (lambda s: {"fill_rate": [0.5, 0.5]}, "where a finite number belongs"),
        (lambda s: {"fill_rate": {"W1": math.nan, "W2": 0.5}}, "'W1' is nan"),
        (lambda s: {"fill_rate": {"W1": 0.5}}, "lacks warehouse 'W2'"),
        (lambda s: {"fillrate": 0.5}, "did you mean 'fill_rate'"),
        (lambda s: {"W1": {"fill_rate": 0.5}}, "unknown warehouse"),
        (lambda s: pd.DataFrame({"value": [1]}), "lacks the columns"),
    ],
)
def test_a_bad_result_is_reported_and_never_passes(method, message):
    scenario = ring([1, 1], [1, 1])
    with pytest.raises(MethodError, match=message):
        sparesim.evaluate(scenario, method)
    comparison = sparesim.validate(scenario, method, reference="exact")
    assert comparison.summary.verdict.tolist() == ["fail"]
    assert "Failed: " in repr(comparison)
    assert sparesim.study([scenario], [method, "poisson"]).problems.status.tolist() == ["failed"]
    assert sparesim.check(scenario, method).verdict == "fail"
