"""Python gives the same figures as the compiled kernels, for which it stands in on a first run."""

import subprocess
import sys

import numpy as np
import pytest

import sparesim
from scenarios.support import interpreting

CASES = {
    "hold-back": ["exact", "coupled", "layered", "poisson", "on-off", "complete-pooling"],
    "two-location": ["optimal-policy"],
    "two-echelon": ["layered", "product-form"],
}
FIRST_RUN = f"""
import numpy, sparesim
from scenarios.support import interpreting
interpreting.MOST_SECONDS = 1e9
results = [sparesim.evaluate(name, m) for name, methods in {CASES}.items() for m in methods]
numpy.save("figures.npy", numpy.concatenate([result.table.value for result in results]))
"""


def test_a_first_run_on_small_networks_compiles_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    subprocess.run([sys.executable, "-c", FIRST_RUN], cwd=tmp_path, check=True)
    assert not list(tmp_path.glob("kernels/**/*.nbc"))
    results = [sparesim.evaluate(name, m) for name, methods in CASES.items() for m in methods]
    compiled = np.concatenate([result.table.value for result in results])
    np.testing.assert_allclose(np.load(tmp_path / "figures.npy"), compiled, atol=1e-7)


class Kernel:
    """Stands in for numba's dispatcher."""

    def __init__(self, is_saved=False):
        self.py_func = lambda numbers, by: 1.0 / by
        self._compile_for_args = lambda *_: lambda *_: "compiled"
        interpreting.allow(self, lambda _: is_saved)

    def __call__(self, *arguments):
        return self._compile_for_args(*arguments)(*arguments)


@pytest.mark.parametrize(
    ("is_saved", "size", "by", "spent", "outcome"),
    [
        (False, 10, 2.0, 0, 0.5),
        (True, 10, 2.0, 0, "compiled"),
        (False, interpreting.MOST_NUMBERS + 1, 2.0, 0, "compiled"),
        (False, 10, 0.0, 0, "compiled"),
        (False, 10, 2.0, interpreting.MOST_SECONDS, "compiled"),
    ],
    ids=["small", "saved", "large", "dividing by zero", "time spent"],
)
def test_python_stands_in_only_for_a_little_work(monkeypatch, is_saved, size, by, spent, outcome):
    monkeypatch.setattr(interpreting, "_seconds_spent", [spent])
    kernel = Kernel(is_saved)
    assert interpreting.without_compiling(lambda: kernel((np.zeros(size),), by)) == outcome
    assert kernel(np.zeros(1), 1.0) == "compiled"
