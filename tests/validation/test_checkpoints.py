"""A checkpoint resumes the run that made it, and no other."""

import functools
import hashlib
import json
import os
import sqlite3
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from helpers import single

import sparesim
from scenarios.measures.metrics import METRICS, Metric, Total
from sparesim import InputError
from validation.comparing import tolerance
from validation.running.batch import Batch, identity
from validation.studies import task_identity
from validation.studies.study import Task

SCENARIO = single(2, 1, 1)
"""By Erlang's formula its fill rate is 0.8."""
RESUMED = "1 of 1 were taken from the checkpoint"


def answer(scenario, value):
    return {"fill_rate": {"A": value}}


class Model:
    def __init__(self, value):
        self.value = value

    def __call__(self, scenario):
        return answer(scenario, self.value)


def closure(read):
    return lambda scenario: answer(scenario, read())


def in_the_middle(container, value):
    """A method that reads a figure which the container's printed form leaves out."""
    figures = np.zeros(5_000)
    figures[2_500] = value
    held = container(figures)
    return lambda scenario: answer(scenario, float(np.asarray(held).max()))


def module(text, **names):
    made = ModuleType("notebook")
    vars(made).update(answer=answer, functools=functools, **names)
    exec(text, vars(made))
    return made


MAKERS = {
    "default": lambda v: lambda s, value=v: answer(s, value),
    "keyword default": lambda v: lambda s, *, value=v: answer(s, value),
    "bound object": lambda v: Model(v).__call__,
    "callable object": Model,
    "partial": lambda v: functools.partial(answer, value=v),
    "partial of an object": lambda v: functools.partial(Model.__call__, Model(v)),
    "closure over a function": lambda v: closure(lambda: v),
    "large array": lambda v: in_the_middle(np.array, v),
    "large table": lambda v: in_the_middle(pd.DataFrame, v),
    "global": lambda v: module("def f(s): return answer(s, V)", V=v).f,
    "global of a callee": lambda v: module("g = lambda: V\nf = lambda s: answer(s, g())", V=v).f,
    "cached callee": lambda v: (
        module(f"g = functools.cache(lambda: {v})\nf = lambda s: answer(s, g())").f
    ),
    "module attribute": lambda v: module("f = lambda s: answer(s, m.V)", m=module("", V=v)).f,
    "class attribute": lambda v: module(f"class C: V = {v}\nf = lambda s: answer(s, C.V)").f,
}


def check(method, folder, source=SCENARIO, **options):
    return sparesim.check(source, method, checkpoint=folder, **{"laws": False} | options)


@pytest.mark.parametrize("kind", MAKERS)
def test_only_the_same_method_resumes(kind, tmp_path):
    make = MAKERS[kind]
    assert check(make(0.8), tmp_path).passed
    assert check(make(0.8), tmp_path).notes == (RESUMED,)
    with pytest.raises(InputError, match="other methods"):
        check(make(0.1), tmp_path)


def test_two_lambdas_on_one_line(tmp_path):
    right, wrong = (lambda s: answer(s, 0.8)), (lambda s: answer(s, 0.1))
    assert check(right, tmp_path).passed
    with pytest.raises(InputError, match="other methods"):
        check(wrong, tmp_path)


def test_two_sourcing_rules(tmp_path):
    def study(rule):
        short = {"replications": 2, "demands": 50, "warm_up": 1}
        return sparesim.study(["hold-back"], "poisson", rule=rule, checkpoint=tmp_path, **short)

    study(lambda request, unused=1: None)
    assert RESUMED in study(lambda request, unused=1: None).notes
    with pytest.raises(InputError, match="other methods or settings"):
        study(lambda request, unused=2: None)


def test_a_method_that_fills_its_own_table_resumes(tmp_path):
    known = {}

    def method(scenario):
        return known.setdefault(scenario.name, answer(scenario, 0.8))

    check(method, tmp_path)
    assert check(method, tmp_path).notes == (RESUMED,)
    known.clear()
    assert check(method, tmp_path).notes == (RESUMED,)


def test_what_cannot_be_compared_is_noted(tmp_path):
    database = sqlite3.connect(":memory:")
    method = closure(lambda: database.execute("select 0.8").fetchone()[0])
    check(method, tmp_path)
    assert (
        "cannot be compared with the checkpoint's (Connection)" in check(method, tmp_path).notes[1]
    )
    database.close()


SCRIPT = """
import dataclasses, enum, logging, re, threading, time
from random import random
import numpy as np, pandas as pd
from scipy.stats import norm, poisson
import sparesim
from validation.running import runs
from validation.running.batch.identity import digest

table = time.time()  # the method reads an attribute of this name, and not this
NAMES = {"a", "b", "c", "d"}
HELD = [threading.Lock(), re.compile("a"), logging.getLogger(), norm(1), np.random.default_rng(1)]
DATA = [sparesim.load("europe"), pd.DataFrame({"a": ["x"]}), object(), np.exp]

class Kind(enum.Enum):
    ONE = 1

@dataclasses.dataclass
class Model:
    kind: Kind = Kind.ONE
    seen: list = dataclasses.field(default_factory=list)

    def solve(self, s):
        import json
        return sparesim.evaluate(s).table, NAMES, HELD, DATA, poisson, random, s in {"x", "y", "z"}

print(digest([runs.resolve(Model().solve).identity()]))
"""


def test_a_method_is_the_same_in_every_process():
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", SCRIPT],
            env=os.environ | {"PYTHONHASHSEED": seed},
            stdout=subprocess.PIPE,
            text=True,
        )
        for seed in "12"
    ]
    first, second = (process.communicate()[0] for process in processes)
    assert first == second
    assert "doubts=[]" in first


def test_one_instance_of_a_study_is_not_another(tmp_path):
    check("poisson", tmp_path, [SCENARIO, SCENARIO], instance=2)
    with pytest.raises(InputError, match="different study"):
        check("poisson", tmp_path, [SCENARIO, SCENARIO], instance=1)


def test_the_tolerance_for_the_laws_counts(tmp_path):
    def against_baseline(limit):
        study = {"base": SCENARIO.to_dict(), "factors": {"*.stock": [2]}, "tolerance": limit}
        if not baseline.exists():
            sparesim.check(study, "poisson", save_baseline=baseline)
        return check("poisson", tmp_path / "saved", study, baseline=baseline, laws=True)

    baseline = tmp_path / "baseline.json"
    against_baseline(0.5)
    assert RESUMED in against_baseline(0.5).notes
    with pytest.raises(InputError, match="other methods or settings"):
        against_baseline(0.001)


def test_a_checkpoint_of_another_release_says_so(tmp_path, monkeypatch):
    made_by = sparesim.__version__
    check("poisson", tmp_path)
    monkeypatch.setattr("scenarios.support.version.__version__", "99.0")
    assert f"from sparesim {made_by}, and this is 99.0" in check("poisson", tmp_path).notes[1]


def first_release_checkpoint(folder, method):
    """A checkpoint of `check(method, folder)`, with its identity as release 1.0 wrote it."""
    shares = ["fill_rate", "central_fraction", "lateral_fraction", "emergency_fraction"]
    metrics = [*shares, "backorder_fraction", "waiting_time", "backorders", "on_hand", "cost"]
    code = str(Path(__file__).read_bytes()) + "[None]"
    named = [method.__name__, hashlib.sha256(code.encode()).hexdigest()]
    task = [False, True, [named], "auto", metrics, {"shares": 0.01, "others": "5%"}, {"seed": 0}]
    text = json.dumps(task) + json.dumps([SCENARIO.to_dict(), [0]])
    run = hashlib.sha256(text.encode()).hexdigest()
    check(method, folder)
    chunk = folder / "chunk-00000.json"
    chunk.write_text(json.dumps(json.loads(chunk.read_text()) | {"run": run}))
    (folder / "checkpoint.json").write_text(json.dumps({"format": 1, "run": run, "chunk_size": 1}))


def test_a_function_resumes_from_the_first_release_with_a_note(tmp_path, monkeypatch):
    right, wrong = (lambda s: answer(s, 0.8)), (lambda s: answer(s, 0.1))
    first_release_checkpoint(tmp_path, right)
    monkeypatch.setattr("scenarios.support.version.__version__", "99.0")
    resumed, doubt, release = check(right, tmp_path).notes
    assert resumed == RESUMED
    assert "could not tell <lambda> from other functions" in doubt
    assert "from sparesim 1.0.0, and this is 99.0" in release

    # What is computed there from now on belongs to one function.
    (tmp_path / "chunk-00000.json").unlink()
    check(right, tmp_path)
    assert check(right, tmp_path).notes[0] == RESUMED
    assert check(wrong, tmp_path).verdict == "fail"


@pytest.mark.parametrize("as_first_release", [False, True])
def test_a_new_metric_leaves_the_identity_as_it_was(monkeypatch, as_first_release):
    def digest(metrics, given):
        task = Task(["poisson"], "auto", metrics, tolerance.Tolerance.of(given))
        return identity.digest([task.identity()], as_first_release)

    given = {"cost": "2%", "on_hand": "2%"}  # half of their group, until it grows
    before = digest(METRICS, given)
    more = METRICS | {"later": Metric("later", Total.SUM)}
    monkeypatch.setitem(tolerance.GROUPS, "others", [*tolerance.GROUPS["others"], "later"])
    monkeypatch.setattr(task_identity, "METRICS", more)
    monkeypatch.setattr(tolerance, "METRICS", more)
    assert digest(more, given) == before
    assert digest(more, given | {"later": 0.5}) != before


def test_chunks_may_lack_later_tables_and_columns(tmp_path):
    def earlier(units):
        return {"table": pd.DataFrame({"a": units})}

    def later(units):
        return {"table": pd.DataFrame({"a": units, "b": 7}), "more": pd.DataFrame({"c": units})}

    Batch(1, checkpoint=tmp_path).run(earlier, [1, 2], [])
    (tmp_path / "chunk-00001.json").unlink()
    frames = Batch(1, checkpoint=tmp_path).run(later, [1, 2], [])
    assert frames["table"].fillna(0).to_dict("list") == {"a": [1, 2], "b": [0, 7]}
    assert frames["more"].c.tolist() == [2]
