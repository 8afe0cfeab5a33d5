"""Long work says how far it is, in plain lines on standard error. The tests set the clock."""

import io
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import sparesim
from analytic.optimize.search.pool import Pool
from sim.source import Source
from sparesim._api import activity, heartbeat, progress
from sparesim._api.heartbeat import Heartbeat

STORE = {"targets": {"fill_rate": 0.9}, "warehouses": {"A": {"lead_time": 1}}}
PARTS = pd.DataFrame({"item": ["seal", "pump"], "stock": 2, "demand": [0.2, 0.1], "holding": 1})
HISTORY = PARTS[["item"]].assign(**{f"2024-{month:02}": [month % 3, 1] for month in range(1, 13)})
SHORT = {"replications": 2, "demands": 100, "workers": 1}


@pytest.fixture
def no_heartbeat():
    """Here the silences are the real ones."""


class Clock:
    """A time that passes only when it is told to, and work that takes `lasting` seconds."""

    def __init__(self, lasting=0):
        self.now = 0
        self.lasting = lasting

    def __call__(self):
        return self.now

    def wait(self, seconds):
        self.now += seconds
        return self.now >= self.lasting


@pytest.mark.parametrize(("seconds", "lines"), [(9, 0), (25, 2), (3600, 16), (10 * 3600, 70)])
def test_lines_come_ever_more_rarely(capsys, seconds, lines):
    clock = Clock(seconds)
    Heartbeat(clock).beat(clock.wait)
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", lines)
    assert err.replace("\n", "").isprintable()


def test_the_time_left_follows_the_pace_of_this_pass():
    clock = Clock()
    beat = Heartbeat(clock)

    def line_at(time, done):
        clock.now = time
        beat.count("items", done, 5000)
        return beat.line().removeprefix("progress: ")

    assert line_at(10, 4000) == "10 s so far; 4,000 of 5,000 items done"  # from a checkpoint
    assert line_at(30, 4100) == "30 s so far; 4,100 of 5,000 items done, the rest in about 3 min"
    assert line_at(3900, 1) == "1 h 5 min so far; 1 of 5,000 items done"
    assert line_at(3960, 4001).endswith("the rest in about 15 s")
    assert line_at(4020, 5000) == "1 h 7 min so far"


def test_work_goes_on_if_nobody_can_be_told(monkeypatch):
    closed = io.StringIO()
    closed.close()
    for stream in (closed, None):
        monkeypatch.setattr(sys, "stderr", stream)
        clock = Clock(25)
        Heartbeat(clock).beat(clock.wait)
        assert clock.now == 30


def test_a_bar_takes_the_place_of_the_lines(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with heartbeat.beating():
        beat = heartbeat.current.get()
        with progress.batch("items", 1, None, None):
            beat.beat(Clock(15).wait)
        assert "progress" not in capsys.readouterr().err
        beat.beat(Clock(15).wait)
        assert "progress" in capsys.readouterr().err


def test_a_thread_prints_the_line_and_ends_with_the_work(capsys, monkeypatch):
    printed = threading.Event()

    def one_beat(self, wait, beat=Heartbeat.beat):
        beat(self, Clock(15).wait)
        printed.set()

    def method(scenario):
        printed.wait(60)
        return {"fill_rate": sparesim.evaluate(scenario, "poisson").value("fill_rate")}

    monkeypatch.setattr(Heartbeat, "beat", one_beat)
    threads = set(threading.enumerate())
    sparesim.evaluate("two-location", method)
    out, err = capsys.readouterr()
    assert (out, err.count("progress: ")) == ("", 1)  # and none from the work within it
    assert set(threading.enumerate()) <= threads


@pytest.fixture
def lines(monkeypatch):
    """What the heartbeat would say at the start of each simulation, and at each count."""
    found = []
    beats = []
    monkeypatch.setattr(Heartbeat, "beat", lambda *_: None)

    def after(method):
        def spy(self, *arguments, **named):
            outcome = method(self, *arguments, **named)
            beats.extend([self] if isinstance(self, Heartbeat) else [])
            found.append(beats[-1].line())
            return outcome

        return spy

    for owner, name in [
        (Heartbeat, "__init__"),
        (Heartbeat, "count"),
        (Source, "__init__"),
        (Pool, "__init__"),
    ]:
        monkeypatch.setattr(owner, name, after(getattr(owner, name)))
    return found


@pytest.mark.parametrize(
    ("work", "expected"),
    [
        (lambda: sparesim.simulate("hold-back", **SHORT), ["simulating"]),
        (lambda: sparesim.validate("hold-back", "poisson", **SHORT), ["simulating"]),
        (lambda: sparesim.compare("two-location", "two-location", **SHORT), ["simulating"]),
        (lambda: sparesim.check("two-location", "exact", workers=1), ["0 of 1 instances"]),
        (lambda: sparesim.study(["two-location"] * 2, "exact", workers=1), ["1 of 2 instances"]),
        (lambda: sparesim.evaluate(STORE, parts=PARTS, workers=1), ["1 of 2 items"]),
        (
            lambda: sparesim.replay(STORE, HISTORY, parts=PARTS, replications=2, workers=1),
            ["replay", "1 of 2 items"],
        ),
        (
            lambda: sparesim.optimize(STORE, history=HISTORY, parts=PARTS, **SHORT),
            ["backtest", "search for a plan", "check of the plan", "1 of 2 items"],
        ),
    ],
    ids=["simulate", "validate", "compare", "check", "study", "list", "replay", "optimize"],
)
def test_every_kind_of_work_says_what_it_does(lines, work, expected):
    work()
    for words in expected:
        assert words in "\n".join(lines)


def test_every_activity_names_a_module():
    root = Path(sparesim.__file__).parents[1]
    for path in {*activity.PURPOSES, *activity.STEPS} - {"numba"}:
        assert (root / path).is_dir() or (root / f"{path}.py").is_file()
