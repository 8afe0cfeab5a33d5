"""Workers, checkpoints and a cluster all give the table of a plain run."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import sparesim
from scenarios import files
from sparesim import InputError
from validation import batch, study

BIN = Path(sys.executable).parent
STUDY = {
    "base": {"defaults": {"lead_time": 1, "ask": "ring"}},
    "factors": {
        "warehouses": [2],
        "*.stock": [1, 2, 3],
        "*.demand": [0.5, 1, 2],
        "hold_back": [0, 1],
    },
    "methods": ["poisson"],
    "reference": "simulation",
    "simulation": {"replications": 4, "demands": 20_000, "warm_up": 10},
}


@pytest.fixture(scope="module")
def plain():
    return sparesim.study(STUDY, workers=1).table


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def chunks(folder):
    return sorted(Path(folder).glob("chunk-*.json"))


def test_processes(plain, monkeypatch):
    monkeypatch.setattr(batch, "WORTH_A_POOL", -1e9)
    pd.testing.assert_frame_equal(sparesim.study(STUDY, workers=2).table, plain, check_exact=True)


def test_any_executor(plain):
    with ThreadPoolExecutor(2) as threads:
        assert sparesim.study(STUDY, cluster=threads).table.equals(plain)


def test_a_killed_study_resumes(plain, tmp_path, monkeypatch):
    files.write_document(tmp_path / "study.toml", STUDY)
    folder = tmp_path / "saved"
    with subprocess.Popen(
        [BIN / "sparesim", "study", tmp_path / "study.toml", "--checkpoint", folder]
    ) as run:
        wait_for(lambda: len(chunks(folder)) >= 5)
        run.kill()
    chunks(folder)[0].write_text('{"format": 1, "ru')  # as after a power cut
    kept, computed, task = len(chunks(folder)) - 1, [], study.Task.__call__
    monkeypatch.setattr(study.Task, "__call__", lambda *given: computed.append(1) or task(*given))
    resumed = sparesim.study(tmp_path / "study.toml", checkpoint=folder, workers=1)
    pd.testing.assert_frame_equal(resumed.table, plain, check_exact=True)
    assert len(computed) == 162 - kept


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"methods": "on-off"}, {"source": ["two-location"]}]
)
def test_another_study_s_checkpoint_is_refused(tmp_path, change):
    arguments = {"source": ["hold-back"], "methods": "poisson", "checkpoint": tmp_path}
    sparesim.study(**arguments)
    with pytest.raises(InputError, match="different study"):
        sparesim.study(**arguments | change)


def test_a_cluster_survives_the_loss_of_a_worker(plain, tmp_path):
    contact, started = tmp_path / "scheduler.json", []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [BIN / "dask", *arguments, *common, "--scheduler-file", contact]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    try:
        start("scheduler", "--port", "0")
        doomed = start("worker", "--nthreads", "1", "--no-nanny")
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address, folder = json.loads(contact.read_text())["address"], tmp_path / "saved"
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(sparesim.study, STUDY, cluster=address, checkpoint=folder)
            wait_for(lambda: len(chunks(folder)) >= 3 or running.done())
            doomed.kill()
            assert len(chunks(folder)) < 162
            start("worker", "--nthreads", "2", "--no-nanny")
            pd.testing.assert_frame_equal(running.result(120).table, plain, check_exact=True)
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr(batch.executors, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, error = cli("study", "hold-back-2011-n2", "--cluster", address)
    assert status == 2
    assert f"no scheduler answers at {address}" in error
