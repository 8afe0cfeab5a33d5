"""From whatever a user's method returns to figures. Nothing doubtful gets through."""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import METRICS
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, choice, listed

SHAPE = "{metric: {warehouse: value}}"


def figures(network: Network, returned: Any) -> Figures:
    layout, classes = layout_of(network), network.scenario.classes
    value, given = np.full(len(layout), np.nan), np.zeros(len(layout), bool)
    defined = (row_demand(network) > 0) | ~layout.by_demand
    warehouses = dict.fromkeys(layout.warehouse)
    for metric, warehouse, group, figure in _entries(getattr(returned, "table", returned)):
        key = (
            choice("warehouse", warehouse, warehouses),
            choice("class", ALL if classes == (group,) else group, [*classes, ALL]),
            choice("metric", metric, METRICS),
        )
        place = f"{metric} of {warehouse!r}" + f", class {group!r}" * (group != ALL)
        if (row := layout.row.get(key)) is None:
            raise InputError(f"there is no {place}")
        figure = figure.item() if isinstance(figure, np.ndarray) and not figure.ndim else figure
        if given[row]:
            raise InputError(f"{place} is given twice")
        if not defined[row] and (figure is None or isinstance(figure, Real)):
            given[row] = True
            continue
        if isinstance(figure, bool) or not isinstance(figure, Real) or not math.isfinite(figure):
            raise InputError(f"{place} is {figure!r:.60}, where a finite number belongs")
        value[row], given[row] = figure, True
    if not (given & defined if network.demand.any() else given).any():
        raise InputError(f"it is empty; expected {SHAPE}")
    _check_complete(network, given, defined)
    return Figures(
        value, _flows(network, getattr(returned, "flows", None)), given=given, links=network.ends
    )


def _entries(result: Any) -> Iterator[tuple[Any, Any, Any, Any]]:
    if isinstance(result, pd.DataFrame):
        if missing := [name for name in ("warehouse", "metric", "value") if name not in result]:
            raise InputError(f"its table lacks the columns {listed(missing)}")
        groups = result.get("customer_class", [ALL] * len(result))
        yield from zip(result.metric, result.warehouse, groups, result.value, strict=True)
        return
    if not isinstance(result, Mapping):
        raise InputError(f"expected {SHAPE}, a table or a result, not {result!r:.60}")
    for metric, by_warehouse in result.items():
        for warehouse, by_class in _table(by_warehouse).items():
            for group, figure in _table(by_class).items():
                yield metric, warehouse, group, figure


def _table(value: Any) -> Any:
    """A bare value is the total."""
    return value if isinstance(value, Mapping | pd.Series) else {ALL: value}


def _check_complete(network: Network, given: np.ndarray, defined: np.ndarray) -> None:
    """A metric given for some warehouses must be given for all, or a fault could hide."""
    layout = layout_of(network)
    local = np.isin(layout.warehouse, list(network.scenario.warehouses))
    column = layout.cell % ((len(network.borrows) + 1) * len(METRICS))
    lacking = local & defined & ~given & np.isin(column, column[local & given])
    if lacking.any():
        row = int(lacking.argmax())
        raise InputError(f"{layout.metric[row]} lacks warehouse {layout.warehouse[row]!r}")


def _flows(network: Network, flows: Any) -> Floats | None:
    if (
        not isinstance(flows, pd.DataFrame)
        or flows.empty
        or {"lender", "receiver", "value"} - {*flows}
    ):
        return None
    share = dict(zip(zip(flows.receiver, flows.lender, strict=True), flows.value, strict=True))
    names = network.names
    return np.array([share.get((names[a], names[b]), 0.0) for a, b in network.links], float)
