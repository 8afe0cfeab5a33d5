"""A user's method, in a module that shares its name with one of our packages."""

import os
import time
from pathlib import Path

import sim
from scenarios import helper


def erlang(scenario):
    fill_rates = {}
    for name, warehouse in scenario.warehouses.items():
        fill_rates[name] = 1 - helper.erlang_loss(warehouse.stock, sim.load(warehouse))
    return {"fill_rate": fill_rates}


def slow_erlang(scenario):
    """Slow enough to be worth worker processes. Each process leaves a file with its number."""
    Path(os.environ["PROCESS_FOLDER"], str(os.getpid())).touch()
    time.sleep(1)
    return erlang(scenario)
