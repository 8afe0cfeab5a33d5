"""Shortfalls with their intervals, from the witness's counts for one item or a list."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from soak.witness import events
from soak.witness.tables import line_of, mean_of, sites_of, tables_of

RUNS = 20
FIRST_DEMANDS = 200_000
MISSED = {
    "fill_rate": [events.DIRECT, events.LATERAL, events.EMERGENCY, events.BACKORDER],
    "emergency_fraction": [events.EMERGENCY],
    "backorder_fraction": [events.BACKORDER],
    "waiting_time": [events.WAITING],
    "backorders": [events.BACKORDER],
    "on_time_fraction": [events.LATE],
    "availability": [events.WAITING],
}
"""For each metric that has a shortfall, the counts of the units that cause it."""
NEAR_ONE = ("fill_rate", "on_time_fraction", "availability")


def shortfall_of(metric, value):
    return 1 - value if metric in NEAR_ONE else value


class Shortfall(NamedTuple):
    value: float
    half_width: float
    """Of a 95% interval."""
    missed: float
    """The share of the units demanded that cause it."""


class LongRun:
    """Independent runs of each item's scenario, which can be made longer."""

    def __init__(self, documents, rng):
        self.documents = documents
        self.rng = np.random.default_rng(rng.getrandbits(64))
        self.tables = [tables_of(document) for document in documents]
        self.sites = sites_of(documents[0])
        self.classes = documents[0].get("classes", ["all"])
        shape = (len(documents), RUNS, len(self.sites), len(self.classes), events.COUNTS)
        self.counts = np.zeros(shape)
        self.time = np.zeros(len(documents))
        self.demands = 0

    def until(self, is_enough, most):
        """Double the demands until `is_enough()`, or until there are `most`."""
        self._add(FIRST_DEMANDS)
        while self.demands < most and not is_enough():
            self._add(min(self.demands, most - self.demands))
        return self

    def _add(self, demands):
        self.demands += demands
        for item, (document, tables) in enumerate(zip(self.documents, self.tables, strict=True)):
            rate = tables.streams["arrivals"].sum()
            if "review" in document:  # a day without demand takes time too
                rate = max(rate, len(tables.streams) / 4)
            period = int(tables.network["period"]) or 1
            warm_up = math.ceil(_warm_up(document, tables) / period) * period
            length = max(demands / len(self.documents) / RUNS / rate, warm_up)
            length = math.ceil(length / period) * period
            self.time[item] += length
            for run in range(RUNS):
                self.counts[item, run] += events.count(tables, warm_up, length, self.rng)

    def shortfall(self, metric, warehouse="all", customer_class="all"):
        """Over all items."""
        at = [warehouse in ("all", name) for name in self.sites]
        if metric == "on_time_fraction":
            at = np.logical_and(at, ["response_time" in own for own in self.sites.values()])
        of = [customer_class in ("all", name) for name in self.classes]
        rates = self.counts / self.time[:, None, None, None, None]
        totals = rates[:, :, at][:, :, :, of].sum((0, 2, 3))  # [run, count]
        demanded = totals[:, : events.BACKORDER + 1].sum(1).mean()
        by_run = missed = totals[:, MISSED[metric]].sum(1) / demanded
        if metric == "waiting_time":
            by_run = totals[:, events.WAIT] / demanded
        elif metric == "backorders":
            by_run = totals[:, events.BACKORDER_WAIT]
        elif metric == "availability":
            by_run = self._share_down(rates[..., events.WAIT].sum(-1), at)
        half_width = stdtrit(RUNS - 1, 0.975) * by_run.std(ddof=1) / RUNS**0.5
        return Shortfall(by_run.mean(), half_width, missed.mean())

    def _share_down(self, waiting, at):
        """By run. `waiting` has the mean units that machines wait for, by [item, run, site]."""
        fleet = np.array([own.get("fleet", 0) for own in self.sites.values()]) * at
        places = np.array([own.get("per_machine", 1) for own in self.sites.values()])
        empty = waiting / np.maximum(fleet * places, 1)
        up = (np.maximum(1 - empty, 0) ** places).prod(0)
        return 1 - up @ fleet / fleet.sum()


def _warm_up(document, tables):
    """Twenty times the longest way of a unit, and five of the longest order cycles."""
    keys = sites_of(document)

    def longest_time(own):
        repair_time = own.get("repair", {}).get("lead_time", 0)
        return max(mean_of(own["lead_time"]), mean_of(repair_time)) + tables.network["period"]

    way = max(sum(longest_time(keys[above]) for above in line_of(document, name)) for name in keys)
    lot = (tables.sites["top"] - tables.sites["reorder_point"]).max()
    return 20 * way + 5 * (lot - 1) / tables.streams["arrivals"].mean()
