"""Workers, checkpoints and a cluster all give the table of a plain run."""

import json
import pickle
import socket
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import sparesim
from scenarios.support import files
from sparesim import InputError
from validation.running import batch
from validation.studies import study

BIN = Path(sys.executable).parent
STUDY = {
    "base": {"defaults": {"lead_time": 1, "ask": "ring"}},
    "factors": {
        "warehouses": [2],
        "*.stock": [1, 3],
        "*.demand": [0.5, 2],
        "hold_back": [0, 1],
    },
    "methods": ["poisson"],
    "reference": "simulation",
    "simulation": {"replications": 4, "demands": 20_000, "warm_up": 10},
}
INSTANCES = 32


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
    monkeypatch.setattr(batch.runner, "WORTH_A_POOL", -1e9)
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
    assert kept < INSTANCES - 1, "the study ended before it was killed"
    assert len(computed) == INSTANCES - kept


@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"methods": "on-off"}, {"source": ["two-location"]}]
)
def test_another_study_s_checkpoint_is_refused(tmp_path, change):
    arguments = {"source": ["hold-back"], "methods": "poisson", "checkpoint": tmp_path}
    sparesim.study(**arguments)
    with pytest.raises(InputError, match="different study"):
        sparesim.study(**arguments | change)


def test_a_cluster_survives_the_loss_of_a_worker(plain, tmp_path, caplog, monkeypatch):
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
            assert len(chunks(folder)) < INSTANCES
            wait_for(lambda: "every worker is gone" in caplog.text)
            start("worker", "--nthreads", "2", "--no-nanny")
            pd.testing.assert_frame_equal(running.result(120).table, plain, check_exact=True)
        monkeypatch.setattr("scenarios.support.version.__version__", "99.0")
        with pytest.raises(InputError, match=r"a worker has sparesim .*, and this is sparesim 99"):
            sparesim.study(["hold-back"], "poisson", cluster=address)
    finally:
        for process in started:
            process.kill()
            process.wait()


class Remote(Executor):
    """Runs each task from its pickle, on workers that have these versions in turn."""

    def __init__(self, *versions):
        self.versions = iter(versions)

    def submit(self, work):
        sent = pickle.dumps(work)
        future = Future()
        with pytest.MonkeyPatch.context() as worker:
            version = next(self.versions)
            if version == sparesim.__version__:
                future.set_result(pickle.loads(sent)())
                return future
            # Another version may have none of our modules.
            for name in [name for name in sys.modules if name.startswith("validation")]:
                worker.setitem(sys.modules, name, None)
            worker.setitem(
                sys.modules,
                "scenarios.support.version",
                version and SimpleNamespace(__version__=version),
            )
            future.set_result(pickle.loads(sent)())
        return future


@pytest.mark.parametrize(("late", "message"), [("0.9", "sparesim 0.9"), (None, "no sparesim.*")])
def test_a_worker_with_another_version_is_refused_whenever_it_joins(late, message):
    ours = sparesim.__version__
    arguments = (["hold-back"] * 3, "poisson")
    assert len(sparesim.study(*arguments, cluster=Remote(ours, ours, ours)).instances) == 3
    with pytest.raises(InputError, match=f"a worker has {message}, and this is sparesim {ours}"):
        sparesim.study(*arguments, cluster=Remote(ours, ours, late))


def test_a_cluster_that_stays_without_workers_ends_the_run(monkeypatch, caplog):
    class Deserted(Executor):
        def __init__(self):
            self.workers = {"only": 1}
            self._client = SimpleNamespace(status="running", nthreads=lambda: self.workers)

        def submit(self, work):
            self.workers.clear()
            return Future()

    monkeypatch.setattr(batch.runner, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(batch.executors, "WORKER_SECONDS", 0.05)
    with pytest.raises(InputError, match="every worker is gone, and none came"):
        sparesim.study(["hold-back"], "poisson", cluster=Deserted())
    assert caplog.text.count("every worker is gone; waiting") == 1


def test_a_broken_executor_is_a_clear_error():
    class Broken(Executor):
        def submit(self, work):
            raise BrokenExecutor("no process is left")

    with pytest.raises(InputError, match=r"the work was lost.*no process is left"):
        sparesim.study(["hold-back"], "poisson", cluster=Broken())


def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr(batch.executors, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, error = cli("study", "hold-back-2011-n2", "--cluster", address)
    assert status == 2
    assert f"no scheduler answers at {address}" in error
