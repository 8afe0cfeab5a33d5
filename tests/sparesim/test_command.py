"""The command line, as a user meets it."""

import io
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import HOSTILE

import sparesim
from scenarios.support import files

COMMAND = str(Path(sys.executable).with_name("sparesim"))
QUICK = ("--replications", 3, "--demands", 2000)


@pytest.mark.parametrize("name", files.bundled())
def test_every_bundled_scenario_validates_within_100_columns(cli, name):
    status, out, _ = cli("validate", name, *QUICK)
    assert status == 0
    assert out.index("verdict") < out.index("Figures by warehouse") < out.index("Not run")
    assert out.count("\nwarehouse ") == 1, "all methods are in one table"
    assert max(map(len, out.splitlines())) <= 100
    assert name in cli("list")[1]


def test_a_verdict_has_its_reason_beside_it():
    shop = {"repair_servers": 1, "lead_time": {"distribution": "constant", "mean": 1}}
    scenario = {"warehouses": {"A": {"stock": 3, "demand": 1, **shop}}}
    report = sparesim.validate(scenario, "exact", replications=10, demands=5000).to_text()
    assert re.search(r"^exact +fail +lead times", report, re.M)


def test_long_names_are_folded_and_not_cut(cli):
    warehouse = {"stock": 1, "demand": 1, "lead_time": 1, "ask": "all"}
    sparesim.load({"warehouses": {"倉" * 90: warehouse, "B": warehouse}}).save("long.toml")
    out = cli("validate", "long.toml", *QUICK)[1]
    assert max(len(line) + line.count("倉") for line in out.splitlines()) <= 100
    assert out.count("倉") % 90 == 0


def test_init_writes_a_file_that_works_and_never_overwrites(cli):
    assert cli("init")[0] == 0
    assert cli("evaluate", "network.toml", "--method", "exact")[0] == 0
    Path("network.toml").write_text("mine")
    assert cli("init")[0] == 2
    assert Path("network.toml").read_text() == "mine"


def test_csv_is_the_table_and_notes_stay_out_of_it(cli):
    _, out, err = cli("evaluate", "europe", "--method", "poisson", "--format", "csv")
    table = sparesim.evaluate("europe", "poisson").table
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), table, check_dtype=False)
    assert "note:" in err


def test_json_records_what_reproduces_a_run(cli):
    cli("simulate", "hold-back", "--seed", 7, "--precision", 0.01, "--out", "run.json")
    saved = json.loads(Path("run.json").read_text())
    settings = {key: saved[key] for key in ("seed", "engine", "replications", "demands", "warm_up")}
    assert sparesim.simulate("hold-back", **settings).table.value[0] == saved["table"][0]["value"]
    assert saved["version"] == sparesim.__version__


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("table", ["[red]", HOSTILE]),
        ("csv", ["'=1+1", HOSTILE]),
        ("markdown", [r"&lt;b&gt;&amp;\_%\$x\^\$=1", r"\[red\]\|"]),
        ("latex", [r"\textless{}b\textgreater{}\&\_\%\$x\textasciicircum{}\$=1"]),
    ],
)
def test_names_stay_text(cli, format, expected):
    warehouse = {"stock": 1, "demand": 1, "lead_time": 1}
    sparesim.load({"warehouses": dict.fromkeys([HOSTILE, "=1+1", "[red]|"], warehouse)}).save(
        "n.toml"
    )
    out = cli("validate", "n.toml", "--reference", "exact", "--format", format)[1]
    assert all(text in out for text in expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["validate", "hold-bak"], "did you mean 'hold-back'"),
        (["validate", "missing.toml"], "missing.toml: cannot be read"),
        (["validate", "hold-back", "--methods", "onoff"], "did you mean 'on-off'"),
        (["validate", "hold-back", "--tolerance", "fill=x"], "tolerance: "),
        (["simulate", "hold-back", "--out", "nowhere/a.csv"], "does not exist"),
        (["simulate", "hold-back", "--out", "a.doc"], "the ending must name a format"),
        (["simulate", "a.json", "--out", "./a.json"], "already reads"),
        (["simulate", "hold-back", "--trace", "a.csv", "--out", "a.csv"], "already reads"),
        (["validate", "hold-back", "--tolerance", "5"], "5 points are 0.05"),
        (["validate", "hold-back", "--tolerance", "cost=1,5%"], "with a point"),
        (["simulate", "hold-back", "--format", "xml"], "unknown format"),
        (["evaluate", "selective", "--method", "poisson"], "cannot represent backorders"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_users_sim_py_does_not_break_the_command(tmp_path):
    (tmp_path / "sim.py").write_text("raise SystemExit('this file was run')")
    assert subprocess.run([COMMAND, "list"], cwd=tmp_path, capture_output=True).returncode == 0


def test_it_works_where_no_cache_can_be_written():
    code = (
        "from numba.core import caching\n"
        "caching.CacheImpl._locator_classes = []\n"
        "import sparesim\n"
        "print(sparesim.evaluate('two-location', 'complete-pooling').converged)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "True\n"


def test_help_imports_no_heavy_library():
    code = "import sys, sparesim._cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_a_run_that_would_take_days():
    code = (
        "import os, signal, threading, sparesim\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sparesim.simulate('hold-back', replications=2, demands=100)\n"
        "threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        "sparesim.simulate('hold-back', replications=4, demands=10**12, workers=2)"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=200)
    assert ended.returncode == -signal.SIGINT
