"""`replay` at one store with a constant lead time, against a storekeeper's own bookkeeping."""

import math
import statistics
from collections import Counter, deque
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

import sparesim
from soak.job import Kind

SHARES = ("fill_rate", "backorder_fraction", "emergency_fraction", "on_time_fraction")
MINUTES = 24 * 60


@dataclass
class Store:
    """How one item is kept. Times are in days."""

    levels: dict
    """The scenario's keys for base stock, batches or min/max."""
    lead_time: float
    stockout: str = "backorder"
    response_time: float | None = None

    @property
    def full(self):
        if "order_quantity" in self.levels:
            return self.levels["reorder_point"] + self.levels["order_quantity"]
        return self.levels.get("maximum", self.levels.get("stock"))

    def order(self, position):
        """The units that are ordered at this inventory position."""
        point = self.levels.get("reorder_point", self.full - 1)
        if position > point:
            return 0
        if batch := self.levels.get("order_quantity"):
            return batch * ((point - position) // batch + 1)
        return self.full - position


def keep_books(store, demands):
    """Serve (time, units) in order, from a full shelf.

    Returns (asked, served) for each unit demanded, where `served` is None for an emergency
    shipment, and (arrived, left) for each unit that the store ever had.
    """
    arrivals = deque([-math.inf] * store.full)
    """When each unit that is not yet promised to anybody reaches the shelf."""
    waiting = deque()
    units, stays = [], []
    for now, size in demands:
        for _ in range(size):
            if store.stockout == "emergency" and not (arrivals and arrivals[0] <= now):
                units.append((now, None))
            else:
                waiting.append(now)
                _hand_out(arrivals, waiting, units, stays)
        arrivals += [now + store.lead_time] * store.order(len(arrivals) - len(waiting))
        _hand_out(arrivals, waiting, units, stays)
    return units, stays + [(arrived, math.inf) for arrived in arrivals]


def _hand_out(arrivals, waiting, units, stays):
    """Promise the next units to the oldest demands."""
    while arrivals and waiting:
        arrived, asked = arrivals.popleft(), waiting.popleft()
        units.append((asked, max(arrived, asked)))
        stays.append((arrived, max(arrived, asked)))


def figures(store, demands, start, end):
    """The figures of the time from `start` to `end`. Waiting counts where it passes."""
    units, stays = keep_books(store, demands)

    def days_within(spans):
        return sum(max(min(last, end) - max(first, start), 0) for first, last in spans)

    counted = [(asked, served) for asked, served in units if start <= asked < end]
    waited = days_within(unit for unit in units if unit[1] is not None)
    found = {
        "fill_rate": statistics.fmean(served == asked for asked, served in counted),
        "waiting_time": waited / len(counted),
        "backorders": waited / (end - start),
        "on_hand": days_within(stays) / (end - start),
    }
    if store.response_time is not None:
        waits = [served - asked for asked, served in counted]
        found["on_time_fraction"] = statistics.fmean(wait <= store.response_time for wait in waits)
    return found


def _scenario(store, per_day):
    site = store.levels | {
        "demand": per_day,
        "lead_time": {"distribution": "constant", "mean": store.lead_time},
        "stockout": store.stockout,
    }
    if store.response_time is not None:
        site["response_time"] = store.response_time
    return {"warehouses": {"Store": site}}


def _replay(job, store, demands, start, end, spelling="%Y-%m-%d"):
    """Write the demands down, with day 0 on the first of some month, and replay them."""
    origin = datetime(job.rng.randint(2018, 2024), job.rng.randint(1, 12), 1)
    rows = [
        ("pump", (origin + timedelta(minutes=round(time * MINUTES))).strftime(spelling), units)
        for time, units in demands
    ]
    history = job.write("history.csv", pd.DataFrame(rows, columns=["item", "date", "quantity"]))
    per_day = sum(units for _, units in demands) / max(end, demands[-1][0])
    scenario = job.write("store.toml", _scenario(store, round(per_day, 3)))
    first, last = (f"{origin + timedelta(days=day):%Y-%m-%d}" for day in (start, end - 1))
    job.command("replay", scenario, history, "--start", first, "--end", last, "--replications", 10)
    result = sparesim.replay(scenario, history, start=first, end=last, replications=10, workers=1)
    for table in (result.table, result.by_period):
        shares = table[table["metric"].isin(SHARES)]
        for row in shares[(shares["value"] < -1e-9) | (shares["value"] > 1 + 1e-9)].itertuples():
            where = getattr(row, "period", "all the time")
            job.faults.append(f"{row.metric} is {row.value:.3g} in {where}; a share is 0 to 1")
    return result


def _compare(job, store, demands, start, end, spelling="%Y-%m-%d"):
    """Nothing is left to chance in these histories, so the figures must be equal."""
    result = _replay(job, store, demands, start, end, spelling)
    given = "times of day" if "%H" in spelling else "dates"
    if demands[0][0] < start:
        given += ", and demand before --start"
    for metric, right in figures(store, demands, start, end).items():
        value = result.value(metric)
        if metric == "fill_rate" and right:
            job.errors.append(abs(value / right - 1))
        job.expect(
            math.isclose(value, right, rel_tol=1e-6, abs_tol=1e-6),
            f"{metric} is {value:.4g} with {store.levels}, {given}; "
            f"from a full shelf, the books give {right:.4g}",
        )


def _clear_of_ties(candidates, gaps):
    """Those of the whole numbers, in order, of which no two lie one of the gaps apart."""
    kept = set()
    for number in candidates:
        if not any(number + gap in kept or number - gap in kept for gap in gaps):
            kept.add(number)
    return sorted(kept)


def _dated_demands(rng, store, days, sizes):
    """Demands at noon, on days so chosen that no moment decides who is served or is late."""
    gaps = [store.lead_time, store.lead_time - (store.response_time or 0)]
    chosen = rng.sample(days, max(round(len(days) * rng.uniform(0.05, 0.4)), 20))
    return [(day + 0.5, rng.choice(sizes)) for day in _clear_of_ties(chosen, gaps)]


def _any_sizes(rng):
    return rng.choice([[1], [1, 1, 2, 3], [1, 2, 8]])


def _compare_dated(job, store, sizes):
    """The time that counts may start after the history, and end before it."""
    rng = job.rng
    days = rng.randint(150, 500)
    demands = _dated_demands(rng, store, range(days), sizes)
    start = rng.choice([0, math.floor(demands[len(demands) // 3][0])])
    end = rng.choice([days, math.ceil(demands[-3][0])])
    _compare(job, store, demands, start, end)


def base_stock(job):
    rng = job.rng
    stockout = rng.choice(["backorder", "backorder", "emergency"])
    store = Store({"stock": rng.randint(0, 10)}, rng.randint(2, 45), stockout)
    _compare_dated(job, store, _any_sizes(rng))


def batches_and_min_max(job):
    rng = job.rng
    point = rng.randint(-1, 6)
    if rng.random() < 0.5:
        levels = {"reorder_point": point, "order_quantity": rng.randint(2, 15)}
        sizes = _any_sizes(rng)
    else:
        levels = {"reorder_point": point, "maximum": point + rng.randint(2, 15)}
        # Under min/max it would matter whether a dated row is one order or a day's total.
        sizes = [1]
    _compare_dated(job, Store(levels, rng.randint(2, 45)), sizes)


def response_times(job):
    """A unit that was demanded before `start` is no part of the share that came on time."""
    rng = job.rng
    lead_time = rng.randint(6, 40)
    store = Store({"stock": rng.randint(1, 8)}, lead_time, response_time=rng.randint(1, 5))
    days = rng.randint(150, 400)
    demands = _dated_demands(rng, store, range(days), _any_sizes(rng))
    start = 0
    if rng.random() < 0.6:
        place = rng.randrange(len(demands) // 2)
        demands[place] = (demands[place][0], rng.randint(2, 30))
        start = math.ceil(demands[place][0])
    # Every response time has run out by the end, so each unit is either late or on time.
    _compare(job, store, demands, start, days + store.response_time + 1)


def time_stamps(job):
    """The lead time is some hours, so the times of day decide who is served."""
    rng = job.rng
    hours = rng.choice([2, 4, 6, 12, 30, 48])
    days = rng.randint(30, 90)
    if rng.random() < 0.5:
        candidates = range(rng.randrange(60), days * MINUTES, 60 * rng.choice([5, 7, 8, 11]))
    else:
        shift = [minute for minute in range(days * MINUTES) if 420 <= minute % MINUTES < 960]
        candidates = rng.sample(shift, days * rng.randint(1, 4))
    sizes = _any_sizes(rng)
    minutes = _clear_of_ties(candidates, [60 * hours])
    demands = [(minute / MINUTES, rng.choice(sizes)) for minute in minutes]
    store = Store({"stock": rng.randint(1, 4)}, hours / 24)
    spelling = rng.choice(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M"])
    _compare(job, store, demands, 0, days, spelling)


def daily_totals(job):
    """A row for each day holds the sum of single Poisson demands, and must replay as they would."""
    rng = job.rng
    per_day = rng.uniform(4, 60)
    lead_time = rng.randint(1, 7)
    on_order = per_day * lead_time
    store = Store({"stock": round(on_order + rng.uniform(0.5, 2) * math.sqrt(on_order))}, lead_time)
    days = rng.randint(120, 240)
    totals = Counter()
    now = 0
    while (now := now + rng.expovariate(per_day)) < days:
        totals[math.floor(now)] += 1
    result = _replay(job, store, [(day + 0.5, total) for day, total in totals.items()], 0, days)
    fill_rates = []
    for _ in range(8):
        singles = sorted((day + rng.random(), 1) for day in totals.elements())
        fill_rates.append(figures(store, singles, 0, days)["fill_rate"])
    right = statistics.fmean(fill_rates)
    value = result.value("fill_rate")
    job.errors.append(abs(value / right - 1))
    # Both figures are means of eight runs or more, so this is over six standard errors. The two
    # points allow for totals that look slightly lumpy by chance.
    margin = 3 * statistics.stdev(fill_rates) + 0.02
    job.expect(
        abs(value - right) <= margin,
        f"daily totals of {per_day:.0f} single demands give a fill rate of {value:.3f}; "
        f"the single demands give {right:.3f}",
    )


KINDS = [
    Kind("replay-base-stock", base_stock, 30, in_slice=2),
    Kind("replay-batches", batches_and_min_max, 20, in_slice=2),
    Kind("replay-response-times", response_times, 20, in_slice=2),
    Kind("replay-time-stamps", time_stamps, 12, in_slice=2),
    Kind("replay-daily-totals", daily_totals, 10, in_slice=1),
]
