"""`optimize` against an integer programme at one store, and its "holds" against the witness."""

from functools import partial

import pandas as pd

import sparesim
from soak import networks, one_store
from soak.job import Kind
from soak.networks import log_uniform
from soak.witness import LongRun
from soak.witness.figures import shortfall_of
from soak.witness.tables import sites_of

HOLDING_RATE = 0.25
DEARER = 0.001
"""A plan at one store may cost this much more than the integer programme's."""
OVER_THE_LIMIT = 0.1
"""A plan that holds may have a shortfall this much over its limit."""
MOST_DEMANDS = 40_000_000
PLANNED_SETTINGS = ("lumps", "lots", "repair", "classes", "direct shipments", "thin site")
LEVELS = ("stock", "reorder_point", "order_quantity", "maximum")


def draw_items(rng, count, fastest=1.0, lumps=None):
    """Slow and fast, cheap and dear. `fastest` is in units a day."""
    is_lumpy = rng.random() < 0.4 if lumps is None else lumps
    slowest = rng.choice([0.003, 0.03]) * fastest
    return [
        one_store.Item(
            item=f"P{number}",
            demand=log_uniform(rng, slowest, fastest),
            lead_time=rng.choice([14, 30, 60, 90]),
            price=log_uniform(rng, 5, 5000),
            demand_size=rng.choice([1, 2, 4]) if is_lumpy else 1,
        )
        for number in range(count)
    ]


def draw_level(rng, metric):
    """For 80 to 99.9% service, or a wait in days."""
    if metric == "waiting_time":
        return log_uniform(rng, 0.02, 1)
    return rng.choice([0.8, 0.9, 0.95, 0.95, 0.98, 0.99, 0.995, 0.999])


def _store(rng, items, metrics):
    store = {"stockout": "backorder", "lead_time": networks.constant(30)}
    if all(item.demand_size == 1 for item in items) and rng.random() < 0.25:
        store |= {"stockout": "emergency", "times": {"emergency": 3}}
    if "on_time_fraction" in metrics:
        store["response_time"] = 2
    if "availability" in metrics:
        store["fleet"] = rng.choice([20, 100])
    return store


def _plan_store(job, store, targets, items, **options):
    """The plan without a check, since the closed forms judge it. Returns it, and its stock."""
    document = {"holding_rate": HOLDING_RATE, "targets": targets, "warehouses": {"Store": store}}
    file = job.write("store.toml", document)
    parts = job.write("parts.csv", pd.DataFrame(items))
    flags = [word for name, value in options.items() for word in (_flag(name), value)]
    job.command("optimize", file, "--parts", parts, "--decide", "stock", "--no-verify", *flags)
    plan = sparesim.optimize(file, parts=parts, decide="stock", verify=False, workers=1, **options)
    return plan, plan.stock.after.tolist()


def _flag(name):
    return "--" + name.replace("_", "-")


def _service_limits(job, items, store, targets, stock):
    """The targets as limits on sums of curves. One that the plan does not keep is a fault."""
    limits = []
    for metric, level in targets.items():
        curves = one_store.contributions(items, store, metric)
        most = one_store.limit_of(metric, level)
        use = one_store.total(curves, stock) / most
        job.expect(use <= 1.01, f"the shortfall of {metric} is {use:.3f} times its limit")
        limits.append((curves, most))
    return limits


def plan_for_service(fewest, most, job):
    rng = job.rng
    items = draw_items(rng, round(log_uniform(rng, fewest, most)))
    usual = ["fill_rate"] * 3 + ["waiting_time", "on_time_fraction", "availability"]
    targets = {
        metric: draw_level(rng, metric) for metric in rng.sample(usual, rng.choice([1, 1, 2]))
    }
    store = _store(rng, items, targets)
    plan, stock = _plan_store(job, store, targets, items)
    limits = _service_limits(job, items, store, targets, stock)
    investments = one_store.investments(items)
    least = one_store.total(investments, one_store.best_stock(investments, limits))
    invested = sum(item.price * own for item, own in zip(items, stock, strict=True))
    job.errors.append(max(invested / least - 1, 0) if least else 0)
    job.expect(
        invested <= (1 + DEARER) * least, f"invests {invested:.0f}, where {least:.0f} will do"
    )
    if plan.bound is not None:
        bound = plan.bound * 365 / HOLDING_RATE
        job.expect(
            bound <= least * (1 + 1e-9), f"its bound is {bound:.0f}, but {least:.0f} will do"
        )


def plan_for_budget(job):
    """With only `max_investment`, the plan is to give the shortest wait for that money."""
    rng = job.rng
    items = draw_items(rng, round(log_uniform(rng, 1, 100)))
    store = _store(rng, items, [])
    in_pipeline = sum(item.price * (item.demand * item.lead_time + 1) for item in items)
    budget = round(in_pipeline * rng.uniform(1, 1.6))
    plan, stock = _plan_store(job, store, {"max_investment": budget}, items)
    job.expect(plan.investment <= budget * (1 + 1e-9), f"invests {plan.investment}, over {budget}")
    waits = one_store.contributions(items, store, "waiting_time")
    shortest = one_store.total(
        waits, one_store.best_stock(waits, [(one_store.investments(items), budget)])
    )
    wait = one_store.total(waits, stock)
    job.errors.append(max(wait / shortest - 1, 0))
    job.expect(
        wait <= (1 + DEARER) * shortest, f"waits {wait:.5g}, where {shortest:.5g} can be had"
    )


def plan_with_a_bulk_item(job):
    """Washers beside pumps, under a time limit."""
    rng = job.rng
    bulk = one_store.Item("washer", log_uniform(rng, 100, 4000), 60, 0.05, 1)
    items = [bulk, *draw_items(rng, rng.randint(1, 5), lumps=False)]
    targets = {"fill_rate": draw_level(rng, "fill_rate")}
    store = {"stockout": "backorder", "lead_time": networks.constant(30)}
    _, stock = _plan_store(job, store, targets, items, time_limit=5)
    _service_limits(job, items, store, targets, stock)


def _write_network_list(job, shape, items, targets):
    """The scenario and the parts list. An item's lead time is that of the sites at the top."""
    document = networks.as_item(shape, 1) | {"holding_rate": HOLDING_RATE, "targets": targets}
    for site in document["warehouses"].values():
        if "demand" in site:
            site["share"] = site.pop("demand")
            if "times" in site:
                site["costs"] = {"central": 30, "lateral": 20, "emergency": 300}
    table = pd.DataFrame(items)
    if "central" in shape:
        table = table.rename(columns={"lead_time": "lead_time_central"})
    return job.write("network.toml", document), job.write("parts.csv", table)


def plan_network(shape_name, job):
    rng = job.rng
    settings = networks.draw_settings(rng, PLANNED_SETTINGS)
    if rng.random() < 0.3:
        settings.add("thin site")
    metric = rng.choice(
        ["fill_rate"] * 2 + ["waiting_time"] * 2 + ["on_time_fraction", "availability"]
    )
    settings |= {"on_time_fraction": {"response time"}, "availability": {"fleet"}}.get(
        metric, set()
    )
    shape = networks.draw_shape(rng, shape_name, settings)
    networks.add_stock(rng, shape, settings, shortfall=0.5)
    for site in shape["warehouses"].values():
        site.pop("demand_size", None)  # the list gives it
        if "demand" in site and metric != "fill_rate":
            site["times"] = {"central": 1, "lateral": 0.2, "emergency": 3}
    items = draw_items(rng, round(log_uniform(rng, 1, 12)), lumps="lumps" in settings)
    targets = {metric: draw_level(rng, metric), "per": rng.choice(["warehouse"] * 3 + ["network"])}
    file, parts = _write_network_list(job, shape, items, targets)
    job.command("optimize", file, "--parts", parts)
    plan = sparesim.optimize(file, parts=parts, workers=1)
    job.expect(plan.holds, "gives up on targets that enough stock would meet")
    if plan.holds:
        planned = [_as_planned(shape, item, plan.scenario.items[item.item]) for item in items]
        _judge_holding(job, plan, LongRun(planned, rng))


def _as_planned(shape, item, scenario):
    """The item's network, with all that the plan may have decided."""
    document = networks.as_item(shape, item.demand, item.lead_time, item.demand_size)
    for name, keys in sites_of(document).items():
        site = scenario.sites[name]
        for level in LEVELS:
            keys.pop(level, None)
        if site.reorder_point is None:
            keys["stock"] = site.stock
        elif site.maximum is None:
            keys |= {"reorder_point": site.reorder_point, "order_quantity": site.order_quantity}
        else:
            keys |= {"reorder_point": site.reorder_point, "maximum": site.maximum}
        keys["ask"] = list(site.ask)
        keys["stockout"] = dict(site.stockout)
        keys["critical_level"] = site.critical_level
        keys["hold_back"] = site.hold_back["any"]
    return document


def _judge_holding(job, plan, run):
    rows = list(plan.targets.itertuples())

    def use_of(row):
        """The true shortfall over its limit, and the half-width of that."""
        truth = run.shortfall(row.metric, row.warehouse, row.customer_class)
        limit = shortfall_of(row.metric, row.target)
        return truth.value / limit, truth.half_width / limit

    def is_decided():
        uses = map(use_of, rows)
        return all(abs(use - 1 - OVER_THE_LIMIT) > 2 * noise > 0 for use, noise in uses if use)

    run.until(is_decided, MOST_DEMANDS)
    job.errors.append(max(0, *(use - noise - 1 for use, noise in map(use_of, rows))))
    for row in rows:
        use, noise = use_of(row)
        fault = f"holds, but {row.metric} at {row.warehouse} is {use:.2f} ±{noise:.2f} of its limit"
        job.expect(use - 1.5 * noise <= 1 + OVER_THE_LIMIT, fault)


def plan_many_sites(job):
    """Ten items at dozens of warehouses that all ask each other. It is a test of time."""
    rng = job.rng
    names = [f"W{number}" for number in range(rng.randint(40, 50))]
    warehouses = {
        name: {
            "demand": rng.randint(1, 3),
            "lead_time": 7,
            "ask": [other for other in names if other != name],
            "times": {"lateral": 0.5, "emergency": 3},
        }
        for name in names
    }
    shape = {"warehouses": warehouses, "central": {"lead_time": 30}}
    items = draw_items(rng, 10, fastest=0.2, lumps=False)
    file, parts = _write_network_list(job, shape, items, {"waiting_time": 0.25})
    job.command("optimize", file, "--parts", parts, "--no-verify")
    plan = sparesim.optimize(file, parts=parts, verify=False, workers=1)
    worst = (plan.targets.predicted / plan.targets.target).max()
    job.expect(worst <= 1 + OVER_THE_LIMIT, f"predicts {worst:.2f} times the wait that is allowed")


KINDS = [
    Kind("plan-few-items", partial(plan_for_service, 1, 3), jobs=30, in_slice=4, seconds=20),
    Kind("plan-many-items", partial(plan_for_service, 4, 300), jobs=20, in_slice=2, seconds=30),
    Kind("plan-budget", plan_for_budget, jobs=8, in_slice=1, seconds=30),
    Kind("plan-bulk-item", plan_with_a_bulk_item, jobs=2, in_slice=1, seconds=15),
    Kind("plan-holds-store", partial(plan_network, "store"), jobs=4, in_slice=1),
    Kind("plan-holds-laterals", partial(plan_network, "laterals"), jobs=5),
    Kind("plan-holds-central", partial(plan_network, "central"), jobs=5),
    Kind("plan-holds-tree", partial(plan_network, "tree"), jobs=3),
    Kind("plan-holds-periodic", partial(plan_network, "periodic"), jobs=3),
    Kind("plan-many-sites", plan_many_sites, jobs=1, seconds=30),
]
