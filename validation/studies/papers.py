"""The bundled studies' figures, set beside those that the papers print."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from scenarios.model.sites import ALL
from scenarios.support.files import BUNDLED

Tables = dict[str, pd.DataFrame]
"""By title."""
PrintedRow = Mapping[Hashable, Any]
"""A line of a paper's table, by column."""

ERROR_COLUMNS = ["mean", "mean_paper", "max", "max_paper"]


def _printed(name: str) -> pd.DataFrame:
    """A paper's table."""
    return pd.read_csv(BUNDLED / "published" / f"{name}.csv", dtype={"table": str})


def hold_back_2011(table: pd.DataFrame) -> Tables:
    """Tables 2 to 6, as far as the study has their instances. Errors are in percentage points."""
    rows = table[table.warehouse != ALL]
    errors = rows[["method", "metric"]].assign(points=100 * rows.error.abs())
    in_group = _hold_back_groups(rows)
    plain = rows.design == "no hold back"
    in_table = {"3a": plain, "3b": ~plain, "4": plain & in_group["ring"]}  # the others take all

    printed = _printed("van-wijk-2011-tables-2-6")
    if plain.all():  # the short study
        printed = printed[printed.table.isin(["3a", "4"]) & (printed.group == "N = 2")]
    tables = {}
    for number, lines in printed.groupby("table"):
        by_group = {}
        for group in lines.group.unique():
            counted = errors[in_table.get(number, in_group["all"]) & in_group[group]]
            by_group[group] = counted.groupby(["method", "metric"]).points.agg(["mean", "max"])
        ours = pd.concat(by_group, names=["group"]).reset_index()
        labels = ["group", "method", "metric"]
        both = lines.merge(ours, on=labels, suffixes=("_paper", ""))
        title = f"Table {number}: absolute errors in percentage points"
        tables[title] = both[labels + ERROR_COLUMNS]
    return tables


def _hold_back_groups(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """Which rows belong to each group of instances that the paper reports on."""
    ring = rows.ask == "ring"
    groups = {
        "all": pd.Series(True, index=rows.index),
        "ring": ring,
        # With two warehouses, a ring is one step.
        "one-step": (rows.ask == "one-step") | (ring & (rows.warehouses == 2)),
        "all-to-one": rows.ask == "all-to-one",
    }
    for size in (2, 3, 5):
        groups[f"N = {size}"] = rows.warehouses == size
    for fill_rate in (0.5, 0.7, 0.9, 0.95):
        groups[f"fill rate {fill_rate:.0%}"] = rows["W1.fill_rate"] == fill_rate
    return groups


class _OurLabels(NamedTuple):
    """Where a paper's figure stands in our table."""

    metric: str
    customer_class: str


SELECTIVE_FIGURES = {
    "fill_rate": _OurLabels("fill_rate", ALL),
    "lateral": _OurLabels("lateral_fraction", "premium"),
    "wait_premium": _OurLabels("waiting_time", "premium"),
    "wait_regular": _OurLabels("waiting_time", "regular"),
}
SELECTIVE_FACTORS = ["warehouses", "total_demand", "stock"]


def selective_2012(table: pd.DataFrame) -> Tables:
    """Tables 1 and A2."""
    premium = table["demand.premium"]
    total = premium + table["demand.regular"]
    table = table.assign(total_demand=total.round(6), premium_share=(premium / total).round(6))
    cases = _printed("alvarez-2012-table-a2").rename(columns={"demand": "total_demand"})
    means = []
    deviations = []
    for figure, ours in SELECTIVE_FIGURES.items():
        rows = table[(table.metric == ours.metric) & (table.customer_class == ours.customer_class)]
        means.append(_selective_means(figure, rows[rows.warehouse == ALL], cases))
        deviations.append(_selective_deviations(figure, rows[rows.warehouse != ALL]))

    labels = [*SELECTIVE_FACTORS, "figure"]
    printed = _printed("alvarez-2012-table-1")
    both = printed.merge(pd.concat(deviations), on=labels, suffixes=("_paper", ""))
    return {
        "Table 1: deviation from simulation, in percent": both[labels + ERROR_COLUMNS],
        "Table A2: means over warehouses": pd.concat(means).sort_values("case", kind="stable"),
    }


def _selective_means(figure: str, totals: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """One figure of Table A2, for each of the paper's cases."""
    both = cases.merge(totals, on=[*SELECTIVE_FACTORS, "premium_share"])
    return pd.DataFrame(
        {
            "case": both.case,
            "figure": figure,
            "simulated": both.reference,
            "simulated_paper": both[f"{figure}_sim"],
            "analytic": both.value,
            "analytic_paper": both[f"{figure}_analytic"],
        }
    )


def _selective_deviations(figure: str, rows: pd.DataFrame) -> pd.DataFrame:
    """One figure of Table 1: its mean and its largest deviation, by the paper's factors."""
    rows = rows.assign(percent=100 * rows.error.abs() / rows.reference)
    deviations = rows.groupby(SELECTIVE_FACTORS).percent.agg(["mean", "max"])
    return deviations.reset_index().assign(figure=figure)


PRODUCT_FORM_SHARES = {
    "local": "fill_rate",
    "central": "central_fraction",
    "lateral": "lateral_fraction",
    "supplier": "emergency_fraction",
}
"""Our metric for each of the paper's routes."""
PRODUCT_FORM_WAREHOUSES = (1, 2, 3)
"""As the paper numbers them. Its centre is 0."""


def product_form_2018(table: pd.DataFrame) -> Tables:
    """Tables 2 and 3. The study has an instance for each of their lines, in the same order."""
    lines = _printed("boucherie-2018-tables-2-3").to_dict("records")
    ours = table.set_index(["instance", "method", "warehouse", "metric"]).sort_index()
    costs = []
    shares = []
    for instance, line in enumerate(lines, 1):
        costs.append(_product_form_costs(ours, instance, line))
        for warehouse in PRODUCT_FORM_WAREHOUSES:
            shares.append(_product_form_shares(ours, instance, warehouse, line))
    return {
        "Tables 2 and 3: costs at the printed stock levels": pd.DataFrame(costs),
        "Tables 2 and 3: shares by the product form": pd.DataFrame(shares),
    }


def _product_form_costs(ours: pd.DataFrame, instance: int, line: PrintedRow) -> dict[str, object]:
    cost = ours.loc[instance, "product-form"].loc[ALL, "cost"]
    return {
        "table": line["table"],
        "instance": instance,
        "stock": " ".join(str(line[f"stock_{site}"]) for site in (0, *PRODUCT_FORM_WAREHOUSES)),
        "approximate": cost.value,
        "approximate_paper": line["cost_approximate"],
        "exact": ours.value.get((instance, "exact", ALL, "cost")),
        "simulated": cost.reference,
        "half_width": cost.reference_half_width,
        "simulated_paper": line["cost_simulated"],
    }


def _product_form_shares(
    ours: pd.DataFrame, instance: int, warehouse: int, line: PrintedRow
) -> dict[str, object]:
    name = f"W{warehouse}"
    row: dict[str, object] = {"instance": instance, "warehouse": name}
    for route, metric in PRODUCT_FORM_SHARES.items():
        row[route] = ours.value[instance, "product-form", name, metric]
        row[f"{route}_paper"] = line[f"{route}_{warehouse}"]
    return row


BESIDE: dict[str, Callable[[pd.DataFrame], Tables]] = {
    "hold-back-2011": hold_back_2011,
    "hold-back-2011-n2": hold_back_2011,
    "selective-2012": selective_2012,
    "product-form-2018": product_form_2018,
}
"""By the name of a bundled study: what sets its table beside the paper's."""
