"""A run never writes over what it reads, and never loses what it has worked out."""

import errno
import io
import json
import os
import re
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import sparesim
from scenarios.support import files
from sim.estimation.experiment import Experiment
from validation.running.batch import Batch

QUICK = "--replications 3 --demands 500 --workers 1"
SITE = {"stock": 1, "demand": 1, "lead_time": 1}
ONE = {"warehouses": {"Łódź倉": SITE}, "targets": {"fill_rate": 0.8}}
CHECK = "check one.json --method exact --reference exact --no-laws --workers 1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture(autouse=True)
def inputs(empty_working_folder):
    files.write_document("one.json", ONE)
    files.write_document("two.json", ONE)
    files.write_document("listed.json", {"warehouses": {"A": SITE}, "parts": "parts.csv"})
    files.write_document("study.json", {"base": "one.json", "factors": {"stock": [1, 2]}})
    Path("parts.csv").write_text("item,warehouse,demand,stock\nP,A,1,1\n")
    Path("history.csv").write_text("item,2024-01,2024-02\nP,1,2\n")
    Path("mine.py").write_text("import beside\ndef f(scenario): return {'networks': 1}\n")
    Path("beside.py").write_text("")
    Path("old.json").write_text("{}")
    Path("folder").mkdir()


@pytest.fixture
def no_work(monkeypatch):
    def started(*_):
        pytest.fail("the work was started")

    monkeypatch.setattr(Experiment, "run", started)
    monkeypatch.setattr(Batch, "run", started)


def spelt(name, how):
    """Another name for the file."""
    if how == "detour":
        return Path("folder", "..", name).absolute()
    other = Path("folder", name)
    if how == "symbolic":
        other.symlink_to(Path(name).absolute())
    else:
        other.hardlink_to(name)
    return other


@posix
@pytest.mark.parametrize("how", ["detour", "symbolic", "hard"])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("simulate listed.json --out", "parts.csv"),
        ("simulate one.json --trace", "one.json"),
        ("validate one.json --parts parts.csv --out", "parts.csv"),
        ("evaluate one.json --method mine.py:f --format csv --out", "beside.py"),
        ("compare one.json two.json --out", "two.json"),
        ("optimize listed.json --plan", "parts.csv"),
        ("optimize listed.json --out", "parts.csv"),
        ("optimize one.json --plan", "one.json"),
        ("study study.json --out", "one.json"),
        ("study study.json --instance 1 --out", "one.json"),
        ("check study.json --method exact --junit", "one.json"),
        ("check one.json --method mine.py:f --junit", "mine.py"),
        ("check one.json --method exact --baseline old.json --out", "old.json"),
        ("check one.json --method mine.py:f --save-baseline", "beside.py"),
        ("fit history.csv --out", "history.csv"),
    ],
)
def test_no_input_is_written_over(cli, no_work, command, victim, how):
    before = Path(victim).read_bytes()
    status, out, err = cli(*command.split(), spelt(victim, how))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "already reads" in err or "is no baseline" in err
    assert Path(victim).read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [
        "simulate one.json --trace new.json",
        "optimize one.json --plan new.json",
        "check one.json --method exact --junit new.json",
        "check one.json --method exact --save-baseline new.json",
    ],
)
def test_two_outputs_cannot_be_one_file(cli, no_work, command):
    status, _, err = cli(*command.split(), "--out", "folder/../new.json")
    assert status == 2
    assert "already reads or writes" in err


def test_a_plan_without_a_name_keeps_clear_of_the_report(cli):
    cli("optimize", "one.json", "--no-verify", "--format", "csv", "--out", "plan.toml")
    assert Path("plan.toml").read_text(encoding="utf-8").startswith("item,")
    assert sparesim.load("plan-2.toml").warehouses.keys() == {"Łódź倉"}


def test_python_guards_what_one_call_reads_and_writes(no_work):
    with pytest.raises(sparesim.InputError, match="already reads"):
        sparesim.simulate("one.json", trace=spelt("one.json", "hard"))
    files.write_document("named.json", {"warehouses": {"networks": SITE}})
    with pytest.raises(sparesim.InputError, match="is no baseline"):
        sparesim.check("named.json", "exact", save_baseline="named.json")


def test_a_program_may_save_what_it_loaded():
    sparesim.load("one.json").replace(name="changed").save("one.json")
    assert sparesim.load("one.json").name == "changed"


def test_a_baseline_may_be_saved_again_even_if_it_is_damaged(cli):
    command = [*CHECK.split(), "--save-baseline", "base.json"]
    assert cli(*command)[0] == 0
    whole = Path("base.json").read_bytes()
    Path("base.json").write_bytes(whole[:200])
    assert cli(*command)[0] == 0
    assert Path("base.json").read_bytes() == whole


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
@pytest.mark.parametrize("name", ["result.csv", "result.xlsx"])
def test_a_replaced_file_keeps_its_permissions_but_not_its_date(name, mode):
    Path(name).touch()
    Path(name).chmod(mode)
    os.utime(name, (0, 0))
    sparesim.fit("history.csv").save(name)
    status = Path(name).stat()
    assert stat.S_IMODE(status.st_mode) == mode
    assert status.st_size > 0
    assert status.st_mtime > 0


def fill_up(monkeypatch, folder):
    """From now on, no file in the folder can be finished."""
    replace = Path.replace

    def failing(draft, target):
        if target.parent == Path(folder).resolve():
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", failing)


def rescued(message):
    return [Path(name) for name in re.findall(r"was saved as ([^;\n]+)", message)]


@pytest.mark.parametrize(
    ("command", "name", "prints"),
    [
        ("evaluate one.json --out", "a.csv", False),
        ("evaluate one.json --format csv --out", "a.dat", False),
        ("optimize one.json --no-verify --plan", "a.toml", True),
        (f"simulate one.json {QUICK} --trace", "a.csv", True),
        (f"{CHECK} --junit", "a.xml", True),
        (f"{CHECK} --save-baseline", "a.json", True),
    ],
)
def test_an_output_that_fails_is_put_elsewhere(cli, monkeypatch, command, name, prints):
    target = Path("folder", name)
    assert cli(*command.split(), target)[0] == 0
    expected = target.read_bytes()
    target.write_text(expected.decode() + " ", encoding="utf-8")
    fill_up(monkeypatch, "folder")
    status, out, err = cli(*command.split(), target)
    assert status == 2
    assert bool(out) == prints
    assert "wrote" not in err
    assert [path.read_bytes() for path in rescued(err)] == [expected]
    assert [path.read_bytes() for path in Path("folder").iterdir()] == [expected + b" "]


def test_a_full_working_folder_is_passed_over(cli, monkeypatch):
    fill_up(monkeypatch, ".")
    monkeypatch.setattr(tempfile, "tempdir", str(Path("folder").resolve()))
    status, _, err = cli("fit", "history.csv", "--out", "fitted.xlsx")
    (path,) = rescued(err)
    assert (status, path.parent.name) == (2, "folder")
    assert list(pd.read_excel(path, engine="calamine")["item"]) == ["P"]
    assert not list(Path().glob("fitted*"))


def test_the_result_is_printed_if_no_folder_takes_it(cli, monkeypatch):
    fill_up(monkeypatch, ".")
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    monkeypatch.setattr(Path, "home", Path.cwd)
    status, out, _ = cli("fit", "history.csv", "--out", "fitted.xlsx")
    assert status == 2
    assert json.loads(out)["table"][0]["item"] == "P"


def test_python_keeps_the_result_if_the_trace_fails(monkeypatch):
    fill_up(monkeypatch, "folder")
    with pytest.raises(sparesim.InputError, match="No space") as raised:
        sparesim.simulate("one.json", replications=3, demands=500, trace="folder/t.csv")
    trace, result = rescued(str(raised.value))
    assert trace.read_bytes().startswith(b"time,event")
    assert json.loads(result.read_bytes())["replications"] == 3


class Broken(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("stream", [None, Broken(errno.ENOSPC)], ids=["closed", "full"])
def test_a_failed_standard_output_loses_nothing(cli, monkeypatch, stream):
    command = [*CHECK.split(), "--junit", "junit.xml"]
    expected = cli(*command)[1]
    Path("junit.xml").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        status, _, err = cli(*command)
    assert status == 2
    assert [path.read_text(encoding="utf-8") for path in rescued(err)] == [expected]
    assert Path("junit.xml").exists()


def test_a_reader_that_leaves_is_no_failed_check(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Broken(errno.EPIPE))
        status, _, err = cli(*CHECK.split(), "--junit", "junit.xml")
    assert status == 141
    assert "error" not in err
    assert Path("junit.xml").exists()


@pytest.mark.parametrize("stream", [None, Broken(errno.ENOSPC)], ids=["closed", "full"])
def test_a_failed_standard_error_changes_nothing(cli, monkeypatch, stream):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        status, out, _ = cli(*CHECK.split(), "--out", "a.csv")
    assert (status, out) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("option", ["--help", "--version"])
def test_the_process_itself_exits_with_2_or_141(option):
    command = [sys.executable, "-m", "sparesim", option]
    with Path("/dev/full").open("wb") as full:
        assert subprocess.run(command, stdout=full, stderr=subprocess.PIPE).returncode == 2
    reader, writer = os.pipe()
    os.close(reader)
    assert subprocess.run(command, stdout=writer).returncode == 141
    os.close(writer)


@pytest.mark.parametrize("code_page", ["cp1252", "ascii", "cp932"])
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("evaluate one.json --format csv", "Łódź倉"),
        ("evaluate one.json --format json", "Łódź倉"),
        ("evaluate one.json --format markdown", "Łódź倉"),
        ("evaluate one.json --format latex", "倉"),
        ("study study.json --instance 1", "Łódź倉"),
        ("evaluate one.json", r"\u0141"),
    ],
)
def test_redirected_files_are_utf_8(cli, monkeypatch, command, expected, code_page):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=code_page)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert cli(*command.split())[0] == 0
    assert expected.encode("utf-8") in stream.buffer.getvalue()
