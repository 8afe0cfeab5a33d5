"""The installed package lives beside a user's modules that have the names of our private ones."""

import importlib.metadata
import os
from pathlib import Path

import pytest

import analytic
import sim
import sparesim
import validation
from scenarios import helper
from sparesim.testing import assert_accurate

PROJECT = Path(__file__).resolve().parents[2]


def single(stock):
    warehouse = {"stock": stock, "demand": 1, "lead_time": 1}
    return sparesim.Scenario.from_dict({"warehouses": {"A": warehouse}})


def test_only_one_name_is_installed():
    files = importlib.metadata.files("sparesim")
    folders = {file.parts[0] for file in files if file.suffix == ".py"}
    assert folders == {"sparesim"}
    assert Path(sparesim.__file__).with_name("_sim").is_dir()


@pytest.mark.parametrize("name", sparesim.__all__)
def test_every_public_name_imports(name):
    assert getattr(sparesim, name).__name__.endswith(name)


@pytest.mark.parametrize("module", [sim, analytic, helper, validation])
def test_the_users_modules_are_their_own(module):
    assert Path(module.__file__).resolve().is_relative_to(PROJECT)


def test_the_users_method_is_checked():
    assert_accurate(analytic.erlang, single(2))


@pytest.mark.parametrize(
    "method",
    [analytic.slow_erlang, f"{PROJECT / 'analytic.py'}:slow_erlang"],
    ids=["function", "file"],
)
def test_the_users_method_runs_in_worker_processes(method, tmp_path, monkeypatch):
    monkeypatch.setenv("PROCESS_FOLDER", str(tmp_path))
    networks = [single(stock) for stock in range(1, 11)]
    study = sparesim.study(networks, method, workers=2)
    assert study.problems.empty
    assert study.table.error.abs().max() < 1e-9
    processes = {int(file.name) for file in tmp_path.iterdir()}
    assert processes - {os.getpid()}
