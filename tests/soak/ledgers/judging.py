"""Running `fit` on a ledger as a user would, and holding the outcome against the known demand."""

import math
import re
import shlex

import sparesim
from soak.ledgers.demand import LUMPS, MONTH_DAYS, SINGLE, STEADY

RATE_TOLERANCE = 0.02
"""A few months may be counted by their days, or as twelfths of a year."""
LARGEST_CHANCE_SIZE = 3.5
"""Twelve periods of Poisson demand look lumpier than this about once in a billion times."""
HOLDING_RATE = 0.25


def one_of(*writers):
    """A kind's function, which judges the ledger of one of these writers."""

    def run(job):
        judge(job, job.rng.choice(writers)(job.rng))

    return run


def stores(sites):
    """A scenario for stores that stand alone, each with backorders and a constant lead time."""
    return {
        "holding_rate": HOLDING_RATE,
        "targets": {"fill_rate": 0.9},
        "defaults": {
            "stockout": "backorder",
            "lead_time": {"distribution": "constant", "mean": 30},
        },
        "warehouses": {site: {"share": 1} for site in sites},
    }


def judge(job, ledger, history=None):
    """`history` is the path of the ledger, if the caller has written it already."""
    history = history or job.write("ledger.csv", ledger.sheet.text())
    options = dict(ledger.options)
    if ledger.master:
        options["master"] = job.write("master.csv", ledger.master.text())
    try:
        table = _fit_and_answer(job, history, options, ledger)
        faults = list(misreadings(job, ledger, table))
    except sparesim.InputError as error:
        faults = list(wrong_refusal(job, error, ledger.refusal))
    else:
        if ledger.must_refuse:
            faults = [f"read without a stop; right is a refusal that says {ledger.refusal[0]}"]
    job.faults += [f"{ledger.given}: {fault}" for fault in faults]


def wrong_refusal(job, error, right_words):
    message = str(error).replace(f"{job.folder}/", "")
    if not any(word.casefold() in message.casefold() for word in right_words):
        yield f"refused: {message}"


def _fit_and_answer(job, history, options, ledger):
    """The fitted list, after answering each stop that the ledger gives cause for."""
    unasked = list(ledger.questions)
    while True:
        job.command("fit", history, *_flags(options))
        try:
            return sparesim.fit(history, **options).table
        except sparesim.InputError as error:
            message = str(error)
            asked = [question for question in unasked if _asks(message, question)]
            if not asked:
                raise
        for question in asked:
            unasked.remove(question)
            answer = _advised_rows(message, question) or question.answer
            if isinstance(answer, dict):
                answer = options.get(question.option, {}) | answer
            options[question.option] = answer


def _asks(message, question):
    return f"--{question.option}" in message and any(name in message for name in question.about)


def _advised_rows(message, question):
    """The `--where` of a message, if it gives just one, and that is ready to be pasted."""
    advice = set(re.findall(r"""--where ('[^']*'|"[^"]*"|[^\s;]*[^\s;,.])""", message))
    if question.option != "where" or len(advice) != 1:
        return None
    header, _, values = shlex.split(advice.pop())[0].partition("=")
    if header in question.about and "VALUE" not in values:
        return {header: values}
    return None


def _flags(options):
    for option, value in options.items():
        if isinstance(value, dict):
            for key, given in value.items():
                yield from (f"--{option}", f"{key}={given}")
        else:
            yield from (f"--{option}", value)


def misreadings(job, ledger, table):
    """Yield the faults of a fitted list. It is read as a parts list, so its headers are free."""
    demand = ledger.demand
    names = sorted(item.name for item in demand.items)
    if sorted(set(table["item"])) != names:
        yield f"the items are {sorted(set(table['item']))}; right is {names}"
        return
    scenario = job.write("stores.toml", stores(demand.sites))
    fitted = job.write("fitted.csv", table)
    read = sparesim.load(scenario, parts=table).items
    for item in demand.items:
        for site in demand.sites:
            shelf = read[item.name].warehouses[site]
            rate = shelf.total_demand * MONTH_DAYS
            right = demand.per_month(item, site)
            job.errors.append(abs(rate / right - 1))
            if not math.isclose(rate, right, rel_tol=RATE_TOLERANCE):
                yield f"{item.name} at {site} gets {rate:.3g} a month; right is {right:.3g}"
            yield from _wrong_details(ledger, item, shelf)
        rows = table[table["item"] == item.name]
        if ledger.shows_lumps:
            yield from _wrong_sizes(item, rows["demand_size"])
        if ledger.tells("description") and item.description not in rows.to_numpy():
            yield f"{item.name} has lost its description {item.description!r}"
    if ledger.on_hand:
        job.command("optimize", scenario, "--parts", fitted, "--no-verify", "--out", "plan.xlsx")
        plan = sparesim.optimize(scenario, parts=table, verify=False, workers=1)
        yield from _wrong_balances(ledger, plan.actions)


def price_of(shelf):
    return shelf.costs.holding * 365 / HOLDING_RATE


def _wrong_details(ledger, item, shelf):
    if ledger.tells("price") and not math.isclose(price_of(shelf), item.price):
        yield f"{item.name} costs {price_of(shelf):g}; right is {item.price:g}"
    if ledger.tells("lead_days") and not math.isclose(shelf.lead_time.mean, item.lead_days):
        yield f"{item.name} takes {shelf.lead_time.mean:g} days; right is {item.lead_days}"


def _wrong_sizes(item, sizes):
    """Geometric orders with the variance of a few orders of k units have a mean of about k / 2."""
    ranges = {
        SINGLE: (1, LARGEST_CHANCE_SIZE),
        STEADY: (1, 1),
        LUMPS: (item.size / 5, item.size * 2),
        None: (1, math.inf),
    }
    low, high = ranges[item.pattern]
    for size in sizes:
        if not low <= size <= high:
            yield (
                f"{item.name} ({item.pattern}, {item.size} at a time) gets a demand_size of "
                f"{size:.3g}; right is {low:g} to {high:g}"
            )


def _wrong_balances(ledger, actions):
    totals = actions.groupby("item")[["on_hand", "before"]].sum()
    for name, right in ledger.on_hand.items():
        if totals["on_hand"][name] != right:
            yield f"{name} has {totals['on_hand'][name]:g} on hand in all; right is {right}"
    for name, right in ledger.levels.items():
        if totals["before"][name] != right:
            yield f"{name} has a stock level of {totals['before'][name]:g}; right is {right}"
