"""`optimize --history` on histories that are drawn from known rates."""

import math

import numpy as np
import pandas as pd
from scipy.stats import poisson

import sparesim
from soak.job import Kind
from soak.ledgers.judging import stores

TARGET = 0.95


def _catalogue(rng, count, per_year, months):
    """Items with gamma rates around `per_year`, and their Poisson usage by month."""
    draws = np.random.default_rng(rng.getrandbits(64))
    shape = rng.uniform(3, 8)
    rates = draws.gamma(shape, per_year / shape, count)
    usage = draws.poisson(rates[:, np.newaxis] / 12, (count, months))
    return pd.Series(rates, [f"P{number:03}" for number in range(count)]), usage


def _history(rng, names, usage):
    periods = pd.period_range(f"{rng.randint(2016, 2021)}-01", periods=usage.shape[1], freq="M")
    table = pd.DataFrame({"item": names})
    table["price"] = [rng.randint(50, 200) for _ in names]
    table["lead time (days)"] = [rng.choice([30, 45, 60]) for _ in names]
    return table.join(pd.DataFrame(usage, columns=periods.astype(str)))


def _plan(job, table, name="history.csv", master=None):
    """The plan's actions by item, with the demand that it was made for under `per_year`."""
    scenario = job.write("store.toml", stores(["Store"]) | {"targets": {"fill_rate": TARGET}})
    history = job.write(name, table)
    options = {"master": master} if master else {}
    flags = ["--master", master] if master else []
    job.command("optimize", scenario, "--history", history, *flags, "--no-verify")
    plan = sparesim.optimize(scenario, history=history, verify=False, workers=1, **options)
    actions = plan.actions.set_index("item")
    actions["per_year"] = _per_year(plan.scenario)
    return actions


def _per_year(scenario):
    items = scenario.items
    return pd.Series({name: 365 * items[name].warehouses["Store"].total_demand for name in items})


def _check_rates(job, actions, rates, factor, which):
    planned = actions["per_year"].reindex(rates.index, fill_value=0).mean()
    job.errors.append(abs(planned / rates.mean() - 1))
    job.expect(
        rates.mean() / factor <= planned <= rates.mean() * factor,
        f"{which} are planned at {planned:.2f} a year; they are used at {rates.mean():.2f}",
    )


def slow_items(job):
    rng = job.rng
    rates, usage = _catalogue(rng, rng.randint(40, 50), rng.uniform(1.8, 3), 36)
    actions = _plan(job, _history(rng, list(rates.index), usage))
    # Over 200 units are expected, so 1.5 is over five standard errors.
    _check_rates(job, actions, rates, 1.5, "slow items")


def beside_bulk_items(job):
    """The same slow items are planned twice, so chance plays no part in the difference."""
    rng = job.rng
    months = rng.choice([24, 36])
    rates, usage = _catalogue(rng, rng.randint(25, 40), rng.uniform(0.8, 2), months)
    size = rng.choice([500, 1000, 5000, 20000])
    bulk = np.zeros((rng.randint(1, 2), months), dtype=int)
    for orders in bulk:
        orders[rng.sample(range(months), rng.randint(2, 5))] = size
    names = [*rates.index, *(f"BULK{number}" for number in range(len(bulk)))]
    table = _history(rng, names, np.vstack([usage, bulk]))
    alone = _plan(job, table[: len(rates)], "without-bulk.csv")["per_year"].mean()
    beside = _plan(job, table)["per_year"][rates.index].mean()
    job.errors.append(abs(beside / alone - 1))
    # The bulk items are ordered about as often as the others, so they say little about those.
    job.expect(
        math.isclose(beside, alone, rel_tol=0.2),
        f"slow items are planned at {beside:.2f} a year beside {len(bulk)} with orders of {size}, "
        f"and at {alone:.2f} without; they are used at {rates.mean():.2f}",
    )


def not_used_yet(job):
    """Where all items are alike and slow, those without demand so far were only lucky."""
    rng = job.rng
    rates, usage = _catalogue(rng, rng.randint(90, 110), rng.uniform(0.4, 0.7), 24)
    table = _history(rng, list(rates.index), usage)
    actions = _plan(job, table).reindex(rates.index, fill_value=0)
    unused = rates[usage.sum(axis=1) == 0]
    # So short a history says little of how the rates spread, and so of the rate of these items.
    _check_rates(job, actions, unused, 3, f"the {len(unused)} items that were not used yet")
    on_order = rates.to_numpy() * table["lead time (days)"].to_numpy() / 365
    fill_rate = np.average(poisson.cdf(actions["after"] - 1, on_order), weights=rates)
    job.expect(
        fill_rate >= TARGET - 0.1,
        f"a plan for {TARGET:.0%} gives {fill_rate:.0%} at the true rates",
    )


def superseded(job):
    """A steady demand passes along a chain of items. The last inherits it, and their stock."""
    rng = job.rng
    chain = [f"PMP-{number}" for number in rng.sample(range(100, 999), rng.choice([2, 2, 3]))]
    months = rng.choice([12, 24, 36])
    per_month = rng.randint(4, 30)
    changes = [0, *sorted(rng.sample(range(3, months - 1), len(chain) - 1)), months]
    usage = np.zeros((len(chain) + 1, months), dtype=int)
    for place in range(len(chain)):
        usage[place, changes[place] : changes[place + 1]] = per_month
    usage[-1] = rng.randint(1, 9)
    names = [*chain, "SEAL"]
    table = _history(rng, names, usage)
    on_hand = [rng.randint(0, 3) for _ in names]
    header = rng.choice(["Superseded by", "superseded_by", "Replaced by"])
    columns = {"item": names, "On hand": on_hand, header: [*chain[1:], "", ""]}
    master = job.write("master.csv", pd.DataFrame(columns))
    *old, new = chain

    def check_rate(command, per_year, tolerance):
        job.errors.append(abs(per_year[new] / 12 / per_month - 1))
        job.expect(
            math.isclose(per_year[new] / 12, per_month, rel_tol=tolerance),
            f"{command} gives {new}, the last of {chain} by {header!r}, "
            f"{per_year[new] / 12:.3g} a month; right is {per_month}",
        )

    history = job.write("history.csv", table)
    job.command("fit", history, "--master", master)
    fitted = sparesim.fit(history, master=master).table
    check_rate("fit", _per_year(sparesim.load(stores(["Store"]), parts=fitted)), 0.02)
    actions = _plan(job, table, master=master)
    # A plan may draw an item's rate towards those of the others.
    check_rate("optimize", actions["per_year"], 0.2)
    bought = actions["buy"].reindex(old, fill_value=0).sum()
    job.expect(bought == 0, f"buys {bought:g} of the superseded {old}; right is 0")
    right = max(actions["after"][new] - sum(on_hand[:-1]), 0)
    job.expect(
        actions["buy"][new] == right,
        f"buys {actions['buy'][new]:g} of {new}; with the stock of {old}, right is {right:g}",
    )


KINDS = [
    Kind("buying-slow-items", slow_items, 3),
    Kind("buying-bulk-items", beside_bulk_items, 6),
    Kind("buying-unused-items", not_used_yet, 3, in_slice=1),
    Kind("buying-superseded", superseded, 8, in_slice=1),
]
