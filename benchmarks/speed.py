"""Speed and memory, as ratios within one run. Run `python benchmarks/speed.py [SECTION ...]`.

Contenders take turns, so that a machine whose pace drifts slows them alike, and each ratio is the
median over the turns. Their answers must agree.
"""

import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import contenders
import numpy as np
import pandas as pd

import sparesim
from analytic.numerics import overflow
from scenarios.measures.metrics import SHARES
from scenarios.network import Network
from scenarios.studies.setup import read_setup
from sim.estimation import controls

COMMAND = str(Path(sys.executable).with_name("sparesim"))


def ring(stock, demand, asks=None):
    names = [f"W{k}" for k in range(len(stock))]
    warehouses = {
        name: {
            "stock": stock[k],
            "demand": demand[k],
            "lead_time": 1,
            "ask": (names[k + 1 :] + names[:k])[:asks],
        }
        for k, name in enumerate(names)
    }
    return sparesim.load({"warehouses": warehouses})


YARDSTICK = ring([3, 2, 1, 2, 2], [2, 1, 0.5, 1, 1])


def three_levels():
    """A depot, two regions and eight bases."""
    regions = {f"R{k}": {"stock": 5, "lead_time": 1} for k in range(2)}
    base = {"stock": 2, "demand": 1, "lead_time": 0.5, "stockout": "backorder"}
    bases = {f"B{k}": base | {"supplier": f"R{k % 2}"} for k in range(8)}
    return sparesim.load({"central": {"stock": 26, "lead_time": 3}, "warehouses": regions | bases})


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def show(label, figure, target=""):
    print(f"{label:<62}{figure:>14}   {target}", flush=True)


def ours(scenario, demands, workers=1, **options):
    """Returns the demands, those of the warm-up left out, and how many were filled."""
    run = sparesim.simulate(
        scenario, replications=20, demands=demands // 20, workers=workers, **options
    )
    return demands, demands * run.value("fill_rate")


def by_hand(model, scenario, demands=40_000):
    return model(scenario, demands / sum(w.total_demand for w in scenario.warehouses.values()))


def race(label, first, second, target="", agree=True, turns=5):
    """How many times more demands a second the first gets through."""
    ratios = []
    first()
    for _ in range(turns):
        ((count, filled), seconds), ((other, also), more) = timed(first), timed(second)
        assert not agree or abs(filled / count - also / other) < 0.02, (
            label,
            filled / count,
            also / other,
        )
        ratios.append(count / seconds / (other / more))
    show(label, f"{statistics.median(ratios):.2f} times", target)


def in_a_process(code):
    """Its time, and its peak memory in MB."""
    report = "\nprint([s.split()[1] for s in open('/proc/self/status') if 'VmHWM' in s][0])"
    script = (
        f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\nfrom speed import *\n"
    )
    output, seconds = timed(
        lambda: subprocess.check_output([sys.executable, "-c", script + code + report])
    )
    return seconds, int(output) / 1024


def simulation():
    def lean(scenario=YARDSTICK):
        return by_hand(contenders.lean_simpy, scenario)

    race(
        "compiled engine against lean SimPy, yardstick", lambda: ours(YARDSTICK, 10**7), lean, "200"
    )
    for name, scenario in (
        ("18 warehouses, selective", read_setup("selective-2012").instance(28)),
        ("two echelons", sparesim.load("two-echelon")),
    ):
        race(
            f"  the same, {name}",
            lambda s=scenario: ours(s, 5 * 10**6),
            lambda s=scenario: lean(s),
            "100",
        )
    tree = three_levels()
    race(
        "  the same, three levels",
        lambda: ours(tree, 3 * 10**6),
        lambda: by_hand(contenders.lean_simpy_tree, tree),
        "100",
    )
    race(
        "our SimPy engine against lean SimPy",
        lambda: ours(YARDSTICK, 60_000, engine="simpy"),
        lean,
        "0.7",
    )
    for peer in ("salabim", "ciw"):
        if importlib.util.find_spec(peer):
            model = getattr(contenders, f"with_{peer}")
            race(
                f"{peer} against lean SimPy",
                lambda m=model: by_hand(m, YARDSTICK, 10_000),
                lean,
                turns=3,
            )
    race(
        "two cores against one",
        lambda: ours(YARDSTICK, 3 * 10**7, 2),
        lambda: ours(YARDSTICK, 3 * 10**7),
        "1.7",
    )
    small, large = (ring([2] * size, [1] * size, 3) for size in (5, 500))
    race(
        "5 warehouses against 500",
        lambda: ours(small, 2 * 10**7),
        lambda: ours(large, 2 * 10**7),
        "under 2",
        agree=False,
    )
    short, long = (
        in_a_process(f"ours(YARDSTICK, {demands})")[1] for demands in (2 * 10**6, 2 * 10**8)
    )
    show("peak memory, 100 times the run length", f"{long / short:.2f} times", "1.1")


def variance():
    def variances(name):
        tables = [sparesim.simulate(name, seed=seed, replications=100).table for seed in range(5)]
        shares = tables[0].metric.isin(SHARES) & (tables[0].half_width > 0)
        return np.mean([table.half_width[shares] ** 2 for table in tables], axis=0)

    for name in ("hold-back", "two-location", "selective", "two-echelon"):
        controlled, usual = variances(name), controls.FEWEST_REPLICATIONS
        controls.FEWEST_REPLICATIONS = sys.maxsize
        plain, controls.FEWEST_REPLICATIONS = variances(name), usual
        figures = f"{plain.max() / controlled.max():.1f}, {np.median(plain / controlled):.1f}"
        show(f"fewer demands by control variates, {name}: widest, median", figures, "3")


def methods():
    sparesim.validate("hold-back", reference="exact")
    million = ring([3] * 10, [2] * 10)
    result, seconds = timed(lambda: sparesim.evaluate(million, "exact"))
    fill, theirs = timed(lambda: contenders.power_iteration([3] * 10, [2] * 10))
    assert abs(fill - result.value("fill_rate", "W0")) < 1e-8
    show(
        f"exact, a million states ({seconds:.1f} s), against SciPy",
        f"{theirs / seconds:.1f} times",
        "5",
    )
    seconds, memory = in_a_process("sparesim.evaluate(ring([4] * 10, [3] * 10), 'exact')")
    show(f"exact, 9.8 million states ({seconds:.0f} s)", f"{memory:.0f} MB", "2000")
    seconds = timed(lambda: sparesim.evaluate(ring([3] * 12, [2] * 12), "on-off"))[1]
    show("on-off, 12 warehouses that all ask each other", f"{seconds:.2f} s", "seconds")
    network = Network(read_setup("selective-2012").instance(28))
    seconds = statistics.median(timed(lambda: overflow.settle(network))[1] for _ in range(50))
    show("selective, 18 warehouses, at the kernel", f"{1000 * seconds:.2f} ms", "1")


def start_up():
    with tempfile.TemporaryDirectory() as empty:

        def run(*arguments):
            options = {"env": os.environ | {"NUMBA_CACHE_DIR": empty}, "capture_output": True}
            return timed(lambda: subprocess.run([COMMAND, *arguments], check=True, **options))[1]

        show("sparesim --help", f"{min(run('--help') for _ in range(5)):.2f} s", "0.3")
        for name in ("hold-back", "two-echelon"):
            show(
                f"validate {name}, compiling what it needs", f"{run('validate', name):.1f} s", "20"
            )
            show("  once compiled", f"{min(run('validate', name) for _ in range(3)):.1f} s", "3")


def parts_list(count):
    rng, network = np.random.default_rng(0), ring([0] * 10, [0] * 10)
    demand = np.repeat(rng.lognormal(-5.4, 1.3, count), 10) * rng.uniform(0.3, 1.7, 10 * count)
    lead_time = np.repeat(7 * rng.integers(1, 13, count), 10)
    stock = np.floor(demand * lead_time + 1.2 * np.sqrt(demand * lead_time) + 0.6)
    rows = {"item": np.repeat(range(count), 10), "warehouse": [*network.sites] * count}
    return network, pd.DataFrame(rows | {"stock": stock, "demand": demand, "lead_time": lead_time})


def scale():
    sparesim.validate("catalogue")
    for count in (500, 5000):
        setup = f"network, parts = parts_list({count})\n"
        for label, call, target in (
            ("evaluate", "evaluate(network, 'poisson'", "10 s"),
            ("validate", "validate(network", "300 s, 1000 MB"),
        ):
            seconds, memory = in_a_process(f"{setup}repr(sparesim.{call}, parts=parts))")
            show(
                f"{label} {count:,} items at 10 warehouses ({memory:.0f} MB)",
                f"{seconds:.1f} s",
                target * (count > 500),
            )
    show(
        "study hold-back-2011", f"{timed(lambda: sparesim.study('hold-back-2011'))[1]:.0f} s", "60"
    )
    show(
        "study selective-2012", f"{timed(lambda: sparesim.study('selective-2012'))[1]:.0f} s", "60"
    )


if __name__ == "__main__":
    show("", "measured", "target")
    for section in sys.argv[1:] or ["simulation", "variance", "methods", "start_up", "scale"]:
        globals()[section]()
