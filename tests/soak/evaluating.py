"""`evaluate` and `simulate` against the witness, with errors relative to the shortfall."""

from functools import partial

import pandas as pd

import sparesim
from soak import networks
from soak.job import Kind
from soak.witness import LongRun
from soak.witness.figures import MISSED, shortfall_of
from soak.witness.tables import mean_of, sites_of

ALLOWED = 0.15
RAREST = 1e-4
"""A shortfall is judged if at least this share of the demand causes it."""
PRECISION = 0.03
MOST_DEMANDS = 12_000_000
SURELY = 2.5
"""So many half-widths are five standard errors, which chance does not reach."""
SHAPES = ("store", "laterals", "central", "tree", "periodic")
LIST_SETTINGS = [name for name in networks.SETTINGS if name not in ("servers", "classes")]


def evaluate_network(shape, job):
    document = networks.draw_network(job.rng, shape)
    file = job.write("network.toml", document)
    job.command("evaluate", file)
    _judge_evaluation(job, sparesim.evaluate(file), [document])


def evaluate_list(job):
    rng = job.rng
    settings = networks.draw_settings(rng, LIST_SETTINGS)
    shape = networks.draw_shape(rng, rng.choice(SHAPES), settings)
    shortfall = networks.log_uniform(rng, 0.001, 0.2)
    items = []
    for _ in range(round(networks.log_uniform(rng, 2, 20))):
        demand = networks.log_uniform(rng, 0.01, 2)
        items.append(networks.as_item(shape, demand, rng.choice([14, 30, 60, 90])))
        networks.add_stock(rng, items[-1], settings, shortfall)
    file = job.write("network.toml", shape)
    parts = job.write("parts.csv", _parts_list(items))
    job.command("evaluate", file, "--parts", parts)
    _judge_evaluation(job, sparesim.evaluate(file, parts=parts, workers=1), items)


def _parts_list(items):
    """A row for each item at each site."""
    columns = ("demand", "stock", "reorder_point", "order_quantity", "maximum")
    rows = [
        {"item": f"P{number}", "warehouse": name, "lead_time": mean_of(site["lead_time"])}
        | {key: site[key] for key in columns if key in site}
        for number, item in enumerate(items)
        for name, site in sites_of(item).items()
    ]
    return pd.DataFrame(rows, dtype=object)


def simulate_network(job):
    """The simulator and the witness must agree within their noise."""
    document = networks.draw_network(job.rng, job.rng.choice(SHAPES))
    file = job.write("network.toml", document)
    job.command("simulate", file, "--replications", 40)
    result = sparesim.simulate(file, replications=40, workers=1)
    _judge_shares(job, result)
    for metric, truth in true_shortfalls([document], job.rng, MOST_DEMANDS // 6).items():
        error = abs(shortfall_of(metric, result.value(metric)) - truth.value)
        noise = (result.half_width(metric) ** 2 + truth.half_width**2) ** 0.5
        job.errors.append(max(error - truth.half_width, 0) / truth.value)
        job.expect(error <= SURELY * noise, _difference(result, metric, truth))


def _judge_evaluation(job, result, items):
    """An error that the result owns up to, by a note and its interval, shows only in the table."""
    _judge_shares(job, result)
    is_exact = set(result.methods.kind) == {"exact"}
    is_rough = any("not known to the usual precision" in note for note in result.notes)
    for metric, truth in true_shortfalls(items, job.rng, MOST_DEMANDS).items():
        error = abs(shortfall_of(metric, result.value(metric)) - truth.value)
        beyond_noise = max(error - truth.half_width, 0) / truth.value
        job.errors.append(beyond_noise)
        says_so = is_rough and error <= result.half_width(metric) + truth.half_width
        job.expect(beyond_noise <= ALLOWED or says_so, _difference(result, metric, truth))
        if is_exact:
            fault = f"said to be exact, but {_difference(result, metric, truth)}"
            job.expect(error <= SURELY * truth.half_width, fault)


def _judge_shares(job, result):
    table = result.table.dropna(subset="value")
    is_share = table.metric.str.contains("fraction|fill_rate|availability")
    for row in table[(table.value < -1e-9) | (is_share & (table.value > 1 + 1e-9))].itertuples():
        job.faults.append(f"{row.metric} at {row.warehouse} is {row.value:.6g}")


def true_shortfalls(items, rng, most_demands):
    """By metric, each total shortfall that is common enough to be judged."""
    run = LongRun(items, rng)
    keys = {key for site in sites_of(items[0]).values() for key in site}
    needs = {"on_time_fraction": "response_time", "availability": "fleet"}
    metrics = [metric for metric in MISSED if needs.get(metric, "demand") in keys]

    def common(share):
        found = {metric: run.shortfall(metric) for metric in metrics}
        return {metric: own for metric, own in found.items() if own.missed >= share}

    def is_precise():
        return all(own.half_width <= PRECISION * own.value for own in common(RAREST / 2).values())

    run.until(is_precise, most_demands)
    return common(RAREST)


def _difference(result, metric, truth):
    found = shortfall_of(metric, result.value(metric))
    return (
        f"the shortfall of {metric} is {found:.4g} by {', '.join(set(result.methods.method))}, "
        f"and {truth.value:.4g} ±{truth.half_width:.2g} by plain counts"
    )


KINDS = [
    Kind("simulate", simulate_network, jobs=30, in_slice=4),
    Kind("evaluate-store", partial(evaluate_network, "store"), jobs=70, in_slice=4),
    Kind("evaluate-laterals", partial(evaluate_network, "laterals"), jobs=50, in_slice=1),
    Kind("evaluate-central", partial(evaluate_network, "central"), jobs=40, in_slice=1),
    Kind("evaluate-tree", partial(evaluate_network, "tree"), jobs=20),
    Kind("evaluate-periodic", partial(evaluate_network, "periodic"), jobs=20),
    Kind("evaluate-list", evaluate_list, jobs=20),
]
