"""The bundled studies' figures, set beside those that the papers print."""

from collections.abc import Callable

import pandas as pd

from scenarios.model.sites import ALL
from scenarios.support.files import BUNDLED

Tables = dict[str, pd.DataFrame]


def _printed(name: str) -> pd.DataFrame:
    return pd.read_csv(BUNDLED / "published" / f"{name}.csv", dtype={"table": str})


def hold_back_2011(table: pd.DataFrame) -> Tables:
    """Tables 2 to 6, as far as the study has their instances. Errors are in percentage points."""
    rows = table[table.warehouse != ALL]
    size, plain, ring = rows.warehouses, rows.design == "no hold back", rows.ask == "ring"
    tables = {"2": size > 0, "3a": plain, "3b": ~plain, "4": plain & ring}
    groups = {f"N = {n}": size == n for n in (2, 3, 5)} | {"all": size > 0, "ring": ring}
    groups["one-step"] = (rows.ask == "one-step") | (ring & (size == 2))  # there, the two coincide
    groups["all-to-one"] = rows.ask == "all-to-one"
    groups |= {f"fill rate {f:.0%}": rows["W1.fill_rate"] == f for f in (0.5, 0.7, 0.9, 0.95)}

    printed, result = _printed("van-wijk-2011-tables-2-6"), {}
    if plain.all():
        printed = printed[printed.table.isin(["3a", "4"]) & (printed.group == "N = 2")]
    errors = (
        (100 * rows.error.abs()).to_frame("size").assign(method=rows.method, metric=rows.metric)
    )
    for number, lines in printed.groupby("table"):
        ours = {
            group: errors[tables.get(number, True) & groups[group]]
            .groupby(["method", "metric"])["size"]
            .agg(["mean", "max"])
            for group in lines.group.unique()
        }
        ours = pd.concat(ours, names=["group"]).reset_index()
        both = lines.merge(ours, on=["group", "method", "metric"], suffixes=("_paper", ""))
        columns = ["group", "method", "metric", "mean", "mean_paper", "max", "max_paper"]
        result[f"Table {number}: absolute errors in percentage points"] = both[columns]
    return result


def selective_2012(table: pd.DataFrame) -> Tables:
    printed = _printed("alvarez-2012-table-a2")
    figures = {
        "fill_rate": ("fill_rate", ALL),
        "lateral": ("lateral_fraction", "premium"),
        "wait_premium": ("waiting_time", "premium"),
        "wait_regular": ("waiting_time", "regular"),
    }
    keys = ["warehouses", "total_demand", "stock"]
    cases = printed.rename(columns={"demand": "total_demand"})
    a2, one = [], []
    for name, (metric, group) in figures.items():
        rows = table[(table.metric == metric) & (table.customer_class == group)]
        premium, total = rows["demand.premium"], rows["demand.premium"] + rows["demand.regular"]
        rows = rows.assign(total_demand=total.round(6), premium_share=(premium / total).round(6))
        both = cases.merge(rows[rows.warehouse == ALL], on=[*keys, "premium_share"])
        a2.append(
            pd.DataFrame(
                {
                    "case": both.case,
                    "figure": name,
                    "simulated": both.reference,
                    "simulated_paper": both[f"{name}_sim"],
                    "analytic": both.value,
                    "analytic_paper": both[f"{name}_analytic"],
                }
            )
        )
        rows = rows[rows.warehouse != ALL]
        deviation = (100 * rows.error.abs() / rows.reference).groupby([rows[k] for k in keys])
        one.append(deviation.agg(["mean", "max"]).reset_index().assign(figure=name))
    both = _printed("alvarez-2012-table-1").merge(
        pd.concat(one), on=[*keys, "figure"], suffixes=("_paper", "")
    )
    return {
        "Table 1: deviation from simulation, in percent": both[
            [*keys, "figure", "mean", "mean_paper", "max", "max_paper"]
        ],
        "Table A2: means over warehouses": pd.concat(a2).sort_values("case", kind="stable"),
    }


def product_form_2018(table: pd.DataFrame) -> Tables:
    printed = _printed("boucherie-2018-tables-2-3")
    value = table.set_index(["instance", "method", "warehouse", "metric"]).sort_index()
    routes = {"local": "fill_rate", "central": "central_fraction", "lateral": "lateral_fraction"}
    costs, shares = [], []
    for instance, row in enumerate(printed.to_dict("records"), 1):
        ours = value.loc[instance, "product-form"]
        stock = " ".join(str(row[f"stock_{site}"]) for site in range(4))
        total, exact = ours.loc[ALL, "cost"], value.value.get((instance, "exact", ALL, "cost"))
        approximate = total.value, row["cost_approximate"]
        simulated = total.reference, total.reference_half_width, row["cost_simulated"]
        costs.append([row["table"], instance, stock, *approximate, exact, *simulated])
        for w in (1, 2, 3):
            pairs = [
                figure
                for route, metric in (routes | {"supplier": "emergency_fraction"}).items()
                for figure in (ours.value[f"W{w}", metric], row[f"{route}_{w}"])
            ]
            shares.append([instance, f"W{w}", *pairs])
    columns = ["table", "instance", "stock", "approximate", "approximate_paper", "exact"]
    both = [route + ending for route in (*routes, "supplier") for ending in ("", "_paper")]
    return {
        "Tables 2 and 3: costs at the printed stock levels": pd.DataFrame(
            costs, columns=[*columns, "simulated", "half_width", "simulated_paper"]
        ),
        "Tables 2 and 3: shares by the product form": pd.DataFrame(
            shares, columns=["instance", "warehouse", *both]
        ),
    }


BESIDE: dict[str, Callable[[pd.DataFrame], Tables]] = {
    "hold-back-2011": hold_back_2011,
    "hold-back-2011-n2": hold_back_2011,
    "selective-2012": selective_2012,
    "product-form-2018": product_form_2018,
}
