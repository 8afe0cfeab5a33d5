import os

import pytest
from hypothesis import HealthCheck, settings

from sparesim._cli import main

# The pytest workers already fill the cores. NumPy reads these when it is first imported.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def empty_working_folder(tmp_path, monkeypatch):
    """Every test runs in a folder of its own, so that none writes into the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def no_heartbeat(monkeypatch):
    """What a test finds on standard error must not depend on how busy the machine is."""
    monkeypatch.setattr("sparesim._api.heartbeat.SHORTEST_SILENCE", 1e6)
    monkeypatch.setattr("sparesim._api.heartbeat.LONGEST_SILENCE", 1e6)


@pytest.fixture
def cli(capsys):
    """Run the command. Returns its exit status, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def counted_routes(monkeypatch):
    """Figures from the routes that demands took, as under a user's rule, and not from looks."""
    monkeypatch.setattr("sim.looks.COVERS", frozenset())
