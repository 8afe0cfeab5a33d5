"""From whatever a user's method returns to figures. Nothing doubtful gets through."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import METRICS
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Bools, Floats
from scenarios.support.errors import InputError, choice, listed

SHAPE = "{metric: {warehouse: value}}"


class _Entry(NamedTuple):
    """One figure as the user gave it. None of it has been checked."""

    metric: object
    warehouse: object
    customer_class: object
    figure: object

    def place(self) -> str:
        """How an error names it."""
        place = f"{self.metric} of {self.warehouse!r}"
        if self.customer_class != ALL:
            place += f", class {self.customer_class!r}"
        return place


def figures(network: Network, returned: object) -> Figures:
    """The figures in a dictionary, a table, or a result of ours."""
    layout = layout_of(network)
    value = np.full(len(layout), np.nan)
    given = np.zeros(len(layout), bool)
    # A mean over demand has no value where there is no demand.
    defined = (row_demand(network) > 0) | ~layout.by_demand
    warehouses = dict.fromkeys(layout.warehouse)
    for entry in _entries(getattr(returned, "table", returned)):
        row = _row_of(entry, network, warehouses)
        if given[row]:
            raise InputError(f"{entry.place()} is given twice")
        given[row] = True
        value[row] = _number(entry, defined[row])
    _check_not_empty(network, given, defined)
    _check_complete(network, given, defined)
    flows = _flows(network, getattr(returned, "flows", None))
    return Figures(value, flows, given=given, links=network.ends)


def _entries(result: object) -> Iterator[_Entry]:
    if isinstance(result, pd.DataFrame):
        yield from _entries_of_table(result)
        return
    if not isinstance(result, Mapping):
        raise InputError(f"expected {SHAPE}, a table or a result, not {result!r:.60}")
    for metric, by_warehouse in result.items():
        for warehouse, by_class in _by_label(by_warehouse).items():
            for group, figure in _by_label(by_class).items():
                yield _Entry(metric, warehouse, group, figure)


def _entries_of_table(table: pd.DataFrame) -> Iterator[_Entry]:
    if missing := [name for name in ("warehouse", "metric", "value") if name not in table]:
        raise InputError(f"its table lacks the columns {listed(missing)}")
    groups = table.get("customer_class", [ALL] * len(table))
    for cells in zip(table.metric, table.warehouse, groups, table.value, strict=True):
        yield _Entry(*cells)


def _by_label(value: object) -> Mapping[Any, object] | pd.Series:
    """A level of the user's dictionary. A bare value is the total."""
    if isinstance(value, Mapping | pd.Series):
        return value
    return {ALL: value}


def _row_of(entry: _Entry, network: Network, warehouses: Mapping[str, None]) -> int:
    classes = network.scenario.classes
    group = entry.customer_class
    if classes == (group,):  # the only class has no rows of its own
        group = ALL
    labels = (
        choice("warehouse", entry.warehouse, warehouses),
        choice("class", group, [*classes, ALL]),
        choice("metric", entry.metric, METRICS),
    )
    row = layout_of(network).row.get(labels)
    if row is None:
        raise InputError(f"there is no {entry.place()}{_why_no_row(entry)}")
    return row


def _why_no_row(entry: _Entry) -> str:
    """The end of the error, if the metric is only for some sites."""
    metric = METRICS[str(entry.metric)]
    if metric.needs and (metric.by_class or entry.customer_class == ALL):
        return f"; give it only for the warehouses that have a {metric.needs}"
    return ""


def _number(entry: _Entry, defined: bool) -> float:
    """The entry's finite number. A row that has no value takes None or any number, as NaN."""
    figure = entry.figure
    if isinstance(figure, np.ndarray) and not figure.ndim:
        figure = figure.item()
    if not defined and (figure is None or isinstance(figure, Real)):
        return math.nan
    if isinstance(figure, bool) or not isinstance(figure, Real) or not math.isfinite(figure):
        raise InputError(f"{entry.place()} is {figure!r:.60}, where a finite number belongs")
    return float(figure)


def _check_not_empty(network: Network, given: Bools, defined: Bools) -> None:
    useful = given
    if network.demand.any():
        useful = given & defined
    if not useful.any():
        raise InputError(f"it is empty; expected {SHAPE}")


def _check_complete(network: Network, given: Bools, defined: Bools) -> None:
    """A metric given for some warehouses must be given for all, or a fault could hide."""
    layout = layout_of(network)
    local = np.isin(layout.warehouse, list(network.scenario.warehouses))
    cells_per_site = (len(network.classes) + 1) * len(METRICS)
    class_and_metric = layout.cell % cells_per_site
    given_somewhere = np.isin(class_and_metric, class_and_metric[local & given])
    lacking = local & defined & given_somewhere & ~given
    if lacking.any():
        row = int(lacking.argmax())
        raise InputError(f"{layout.metric[row]} lacks warehouse {layout.warehouse[row]!r}")


def _flows(network: Network, flows: object) -> Floats | None:
    """Each link's flow, if the method returned a table of flows like ours."""
    if not isinstance(flows, pd.DataFrame) or flows.empty:
        return None
    if not {"lender", "receiver", "value"} <= set(flows.columns):
        return None
    pairs = zip(flows.receiver, flows.lender, strict=True)
    share = dict(zip(pairs, flows.value, strict=True))
    names = network.names
    return np.array(
        [share.get((names[asker], names[lender]), 0.0) for asker, lender in network.links], float
    )
