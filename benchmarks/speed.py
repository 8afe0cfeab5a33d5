"""Speed and memory, as ratios within one run.

    python benchmarks/speed.py [SECTION ...] [--runs 3] [--against CHECKOUT]

Each section runs several times, each time in a process of its own. The median and the range of
those runs are printed. Within a run the contenders take turns of a second or more, so that a
machine whose pace drifts slows them alike, and their answers must agree. `--against` names a
checkout of another release, with which whole commands are compared.
"""

import argparse
import importlib.util
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import contenders
import numpy as np
from workloads import YARDSTICK, ring, simulated, three_echelons

import sparesim
from scenarios.measures.metrics import SHARES
from scenarios.studies.setup import read_setup

HERE = Path(__file__).resolve().parent
TURNS = 3
SHORTEST_TURN = 1.0
"""Seconds."""


def timed(work):
    start = time.perf_counter()
    outcome = work()
    return outcome, time.perf_counter() - start


def by_hand(model, scenario, demands):
    rate = sum(warehouse.total_demand for warehouse in scenario.warehouses.values())
    return model(scenario, demands / rate)


class Contender:
    """`work` takes a number of demands, and gives those that came and those that were filled."""

    def __init__(self, work):
        self.work = work
        self.demands = 2_000
        work(self.demands)  # loads the compiled code

    def turn(self):
        """Demands a second, and the fill rate. A turn that was too short is taken again."""
        while True:
            (count, filled), seconds = timed(partial(self.work, self.demands))
            if seconds >= SHORTEST_TURN:
                return count / seconds, filled / count
            self.demands = round(self.demands * min(1.3 * SHORTEST_TURN / seconds, 30))


def race(first, second, must_agree=True):
    """How many times more demands a second the first gets through."""
    one = Contender(first)
    other = Contender(second)
    ratios = []
    for _ in range(TURNS):
        pace, fill_rate = one.turn()
        other_pace, other_fill_rate = other.turn()
        assert not must_agree or abs(fill_rate - other_fill_rate) < 0.03
        ratios.append(pace / other_pace)
    return statistics.median(ratios)


def in_a_process(code, checkout=HERE.parent):
    """Its seconds, and its peak memory in MB."""
    peak = "print([s.split()[1] for s in open('/proc/self/status') if 'VmHWM' in s][0])"
    script = f"from workloads import *\n{code}\n{peak}"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(checkout), str(HERE)])}
    command = [sys.executable, "-P", "-c", script]
    output, seconds = timed(partial(subprocess.check_output, command, env=environment))
    return seconds, int(output) / 1024


def simulation(_):
    networks = {
        "yardstick": (YARDSTICK, contenders.lean_simpy),
        "classes and backorders": (
            read_setup("selective-2012").instance(28),
            contenders.lean_simpy,
        ),
        "two echelons": (sparesim.load("two-echelon"), contenders.lean_simpy),
        "three echelons": (three_echelons(), contenders.lean_simpy_tree),
    }
    for name, (scenario, model) in networks.items():
        ratio = race(partial(simulated, scenario), partial(by_hand, model, scenario))
        yield f"compiled engine over lean SimPy, {name}", ratio
    on_one_core = partial(simulated, YARDSTICK)
    yield "two cores over one", race(partial(on_one_core, workers=2), on_one_core)


def peers(_):
    lean = partial(by_hand, contenders.lean_simpy, YARDSTICK)
    yield (
        "our SimPy engine over lean SimPy",
        race(partial(simulated, YARDSTICK, engine="simpy"), lean),
    )
    for peer in ("salabim", "ciw"):
        if importlib.util.find_spec(peer):
            model = getattr(contenders, f"with_{peer}")
            yield f"{peer} over lean SimPy", race(partial(by_hand, model, YARDSTICK), lean)


def growth(_):
    small, large = (partial(simulated, ring([2] * size, [1] * size, 3)) for size in (5, 500))
    yield "time for a demand, 500 warehouses over 5", race(small, large, must_agree=False)
    _, short = in_a_process("simulated(YARDSTICK, 2 * 10**6)")
    _, long = in_a_process("simulated(YARDSTICK, 2 * 10**8)")
    yield "peak memory, 100 times the run length", long / short


def variance(_):
    seed = int.from_bytes(os.urandom(4))  # each run is a fresh sample

    def variances(name):
        table = sparesim.simulate(name, seed=seed, replications=200).table
        return table.half_width[table.metric.isin(SHARES) & (table.half_width > 0)] ** 2

    for name in ("hold-back", "two-location", "selective", "two-echelon"):
        controlled = variances(name)
        with mock.patch("sim.estimation.controls.adjusted", lambda _, tally, *__: (tally, 0)):
            plain = variances(name)
        yield f"demands saved, {name}, the widest share", plain.max() / controlled.max()
        yield f"demands saved, {name}, the median share", np.median(plain / controlled)


def methods(_):
    sparesim.evaluate(ring([3] * 7, [2] * 7), "exact")
    result, seconds = timed(partial(sparesim.evaluate, ring([3] * 10, [2] * 10), "exact"))
    fill_rate, theirs = timed(partial(contenders.power_iteration, [3] * 10, [2] * 10))
    assert abs(fill_rate - result.value("fill_rate", "W0")) < 1e-8
    yield "exact, a million states, seconds", seconds
    yield "SciPy's power iteration over that", theirs / seconds


def first_run(against):
    def seconds(checkout, line, cache):
        environment = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        command = [sys.executable, "-P", "-m", "sparesim", *line.split()]
        done, spent = timed(partial(subprocess.run, command, env=environment, capture_output=True))
        assert done.returncode in (0, 1), done.stderr
        return spent

    for line in ("validate hold-back", "check starter --method poisson"):
        with tempfile.TemporaryDirectory() as cache:
            first = seconds(HERE.parent, line, cache)
            yield f"the first {line}, seconds", first
            yield f"the second {line}, seconds", seconds(HERE.parent, line, cache)
        if against:
            with tempfile.TemporaryDirectory() as cache:
                yield f"the first {line}, over the other's", first / seconds(against, line, cache)


def lists(against):
    def evaluation(count):
        return f"network, parts = parts_list({count})\nsparesim.evaluate(network, parts=parts)"

    in_a_process(evaluation(100))  # compiles
    seconds, memory = in_a_process(evaluation(5_000))
    yield "evaluate 5,000 items at 10 warehouses, seconds", seconds
    yield "the same, MB in the main process", memory
    if against:
        in_a_process(evaluation(100), against)
        theirs, _ = in_a_process(evaluation(5_000), against)
        yield "the same, over the other's seconds", seconds / theirs


def replay(against):
    in_a_process("replayed(101)")  # compiles
    seconds, memory = in_a_process("replayed(5_000)")
    yield "replay 5,000 items at one store, seconds", seconds
    yield "the same, MB", memory
    if against:
        in_a_process("replayed(101)", against)
        theirs, _ = in_a_process("replayed(5_000)", against)
        yield "the same, over the other's seconds", seconds / theirs


PLANNING = {
    "evaluate 5,000 items": "evaluated(5_000)",
    "plan 5,000 items at one store": "planned(5_000)",
    "with a history": "planned(5_000, with_history=True)",
    "with a central warehouse and five others": "planned(5_000, depot())",
    "with laterals too": "planned(5_000, depot(laterals=True))",
}
UNRIVALLED = {
    "100,000 items at one store": "planned(100_000)",
    "ten items at fifty sites with laterals": "planned(10, depot(50, True), verify=False)",
    "without laterals": "planned(10, depot(50), verify=False)",
    "the same at five sites": "planned(10, depot(5), verify=False)",
}


def processor_seconds(code, checkout=HERE.parent):
    """Those of the code itself, once all is loaded, and the process's peak memory in MB."""
    with tempfile.NamedTemporaryFile("r") as file:
        clock = "import time\nplanned(101, depot(), verify=False)\nstart = time.process_time()"
        save = f"open({file.name!r}, 'w').write(str(time.process_time() - start))"
        _, memory = in_a_process(f"{clock}\n{code}\n{save}", checkout)
        return float(file.read()), memory


def planning(against):
    for name, code in (PLANNING | UNRIVALLED).items():
        seconds, memory = processor_seconds(code)
        yield f"{name}, seconds", seconds
        yield f"{name}, MB", memory
        if against and name in PLANNING:
            yield f"{name}, over the other's", seconds / processor_seconds(code, against)[0]


SECTIONS = {
    section.__name__: section
    for section in (
        simulation,
        peers,
        growth,
        variance,
        methods,
        first_run,
        lists,
        replay,
        planning,
    )
}


def one_run(section, against):
    return dict(SECTIONS[section](against))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--against", type=lambda path: Path(path).resolve())
    given = parser.parse_args()
    print(f"{'':<64}{'median':>8}{'least':>8}{'most':>8}")
    for section in given.sections or SECTIONS:
        runs = []
        for _ in range(given.runs):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                runs.append(process.submit(one_run, section, given.against).result())
        for label in runs[0]:
            found = [run[label] for run in runs]
            figures = (statistics.median(found), min(found), max(found))
            print(f"{label:<64}" + "".join(f"{figure:>8.3g}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
