"""`check` on a user's method whose error is known: one store at high service, in closed form."""

import sparesim
from soak import networks, one_store
from soak.job import Kind
from soak.networks import log_uniform

FLEET = 20


def check_a_method(job):
    rng = job.rng
    item = one_store.Item("P", log_uniform(rng, 0.02, 1), rng.choice([30, 90, 180]), 1, 1)
    missed = one_store.share_short(item, item.lead_time)
    stock = int((missed > log_uniform(rng, 0.002, 0.05)).sum())
    wait = one_store.backorders(item)[stock] / item.demand
    store = {
        "stock": stock,
        "demand": item.demand,
        "lead_time": networks.constant(item.lead_time),
        "stockout": "backorder",
        "fleet": FLEET,
    }
    truth = {
        "waiting_time": wait,
        "fill_rate": missed[stock],
        "availability": item.demand * wait / FLEET,
    }
    metric = rng.choice(list(truth))
    factor = rng.choice([0.05, 0.5, 1, 1, 2, 4])
    shortfall = float(factor * truth[metric])
    value = shortfall if metric == "waiting_time" else 1 - shortfall
    file = job.write("store.toml", {"warehouses": {"A": store}})
    source = f"def mine(scenario):\n    return {{{metric!r}: {{'A': {value!r}}}}}\n"
    method = f"{job.write('mine.py', source)}:mine"
    error = f"{metric} has {factor} times its true shortfall"

    job.command("check", file, "--method", "mine.py:mine", "--no-laws")
    usual = sparesim.check(file, method, laws=False, workers=1)
    warns = "far off" in usual.to_text()[:400]
    if factor == 1:
        job.expect(usual.verdict != "fail" and not warns, f"a false alarm: {error}")
    else:
        job.expect(warns or not usual.passed, f"passes without a word, though {error}")

    job.command(
        "check", file, "--method", "mine.py:mine", "--no-laws", "--tolerance", "shortfall=10%"
    )
    strict = sparesim.check(file, method, tolerance={"shortfall": "10%"}, laws=False, workers=1)
    right = "pass" if factor == 1 else "fail"
    job.expect(strict.verdict == right, f"says {strict.verdict} at shortfall=10%, though {error}")


KINDS = [Kind("verdict", check_a_method, jobs=12, in_slice=2)]
