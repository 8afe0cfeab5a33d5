"""What `optimize` says to buy, against a buyer's arithmetic on the levels that it planned."""

import math

import pandas as pd
from scipy.stats import poisson

import sparesim
from soak.job import Kind
from soak.ledgers.demand import SITES, draw_items
from soak.ledgers.judging import stores

HEADERS = {
    "on_hand": ("On hand", "on_hand", "Qty on hand"),
    "on_order": ("On order", "on_order", "On Order", "Qty on order"),
    "reserved": ("Reserved", "reserved", "Reserved qty"),
    "pack_size": ("Pack size", "pack_size"),
    "minimum_order": ("MOQ", "minimum_order", "Minimum order quantity"),
}


def _rows(rng, sites=("Store",)):
    """A parts list with a row for each item at each site."""
    return [
        {
            "item": item.name,
            "warehouse": site,
            "Annual demand": rng.randint(2, 60),
            "Lead time (days)": item.lead_days,
            "price": item.price,
            "on_hand": rng.choice([0, rng.randint(0, 5), rng.randint(0, 25)]),
        }
        for item in draw_items(rng, rng.randint(2, 5))
        for site in sites
    ]


def _plan(job, rows, target=0.95):
    """Each row of the list, with the plan's row of actions for it."""
    sites = dict.fromkeys(row["warehouse"] for row in rows)
    scenario = job.write("stores.toml", stores(sites) | {"targets": {"fill_rate": target}})
    headers = {key: job.rng.choice(spellings) for key, spellings in HEADERS.items()}
    parts = job.write("parts.csv", pd.DataFrame(rows).rename(columns=headers))
    job.command("optimize", scenario, "--parts", parts, "--no-verify", "--out", "plan.xlsx")
    plan = sparesim.optimize(scenario, parts=parts, verify=False, workers=1)
    actions = plan.actions.set_index(["item", "warehouse"])
    return [(row, actions.loc[row["item"], row["warehouse"]]) for row in rows]


def _position(row):
    return row["on_hand"] + row.get("on_order", 0) - row.get("reserved", 0)


def _add_open_orders(rng, rows):
    keys = rng.choice([["on_order"], ["on_order"], ["reserved"], ["on_order", "reserved"]])
    for row in rows:
        row.update({key: rng.choice([0, rng.randint(1, 8)]) for key in keys})


def _check_balance(job, rows):
    """An item is bought only as far as all its sites together lack it, and each row adds up."""
    planned = _plan(job, rows, job.rng.choice([0.9, 0.95, 0.98]))
    for name in dict.fromkeys(row["item"] for row in rows):
        own = [(row, action) for row, action in planned if row["item"] == name]
        level = sum(action["after"] for _, action in own)
        position = sum(_position(row) for row, _ in own)
        for column, right in (("buy", level - position), ("excess", position - level)):
            total = sum(action[column] for _, action in own)
            job.expect(
                total == max(right, 0),
                f"{column} is {total:g} for {name}, with a level of {level:g} and {position} on "
                f"hand and on order, less reserved; right is {max(right, 0):g}",
            )
    for row, action in planned:
        place = f"{row['item']} at {row['warehouse']}"
        gained = action["buy"] + action["move_in"] - action["move_out"] - action["excess"]
        job.expect(
            _position(row) + gained == action["after"],
            f"{place} gains {gained:g} from {_position(row)}; its level is {action['after']:g}",
        )
        value = action["buy"] * row["price"]
        job.expect(
            math.isclose(action["buy_value"], value),
            f"the buy_value of {place} is {action['buy_value']:g}; right is {value:g}",
        )


def _any_sites(rng):
    return rng.choice([("Store",), rng.choice(SITES)])


def balance(job):
    rows = _rows(job.rng, _any_sites(job.rng))
    for row in rows:
        row["stock"] = job.rng.randint(0, 10)
    _check_balance(job, rows)


def open_orders(job):
    rows = _rows(job.rng, _any_sites(job.rng))
    _add_open_orders(job.rng, rows)
    _check_balance(job, rows)


def order_now(job):
    """Today's order follows the planned policy, in whole batches and packs."""
    rng = job.rng
    rows = _rows(rng)
    policy = rng.choice(["stock", "order_quantity", "order_quantity", "maximum"])
    terms = rng.choice([[], ["pack_size"], ["minimum_order"], ["pack_size", "minimum_order"]])
    for row in rows:
        pack = rng.choice([2, 5, 10, 25]) if "pack_size" in terms else 1
        if policy != "stock":
            row["reorder_point"] = rng.randint(0, 3)
        row[policy] = pack * rng.randint(1, 2) if pack > 3 else pack * rng.randint(4, 12)
        offered = {"pack_size": pack, "minimum_order": rng.choice([1, 10, 12, 50])}
        row.update({term: offered[term] for term in terms})
    if rng.random() < 0.3:
        _add_open_orders(rng, rows)
    for row, action in _plan(job, rows):
        point = action.get("reorder_point_after", math.nan)
        point = action["after"] - 1 if pd.isna(point) else point
        right = _todays_order(row, action, point)
        given = action.get("order_now", f"missing, and buy is {action['buy']:g},")
        job.expect(
            given == right,
            f"order_now is {given} for {row['item']}, at a position of {_position(row)} with a "
            f"reorder point of {point:g} and { {key: row[key] for key in [policy, *terms]} }; "
            f"right is {right}",
        )


def _todays_order(row, action, point):
    if _position(row) > point:
        return 0
    batch = action.get("order_quantity_after", math.nan)
    if batch >= 1:
        needed = point + 1 - _position(row)
    else:
        batch = 1
        needed = action["after"] - _position(row)
    step = math.lcm(int(batch), row.get("pack_size", 1))
    return step * math.ceil(max(needed, row.get("minimum_order", 0)) / step)


def all_repaired(job):
    """A site that repairs every unit never orders, so its service rests on the units it owns."""
    rng = job.rng
    row = _rows(rng)[0]
    days = rng.randint(3, 20)
    row["Annual demand"] = rng.randint(40, 200)
    row |= {"Repair share": rng.choice(["100%", 1]), "repair.lead_time": days}
    row["on_hand"] = rng.randint(0, 6)
    levels = rng.choice(
        [
            {"Min": rng.randint(0, 2), "Max": rng.randint(4, 12)},
            {"Reorder point": rng.randint(0, 2), "Order quantity": rng.randint(3, 10)},
            {"Stock": rng.randint(1, 9)},
        ]
    )
    target = rng.choice([0.9, 0.95, 0.98])
    [(_, action)] = _plan(job, [row | levels], target)
    in_repair = poisson(row["Annual demand"] / 365 * days)
    # A level that meets the target to within a fifth of a point may fall either way.
    least, most = (
        max(in_repair.ppf(target + slack) + 1 - row["on_hand"], 0) for slack in (-0.002, 0.002)
    )
    job.expect(
        least <= action["buy"] <= most,
        f"buys {action['buy']:g} with {levels}, {row['on_hand']} on hand and all repaired; "
        f"{least:g} gives a fill rate of {target}",
    )


KINDS = [
    Kind("buying-balance", balance, 20, in_slice=2),
    Kind("buying-open-orders", open_orders, 15, in_slice=3),
    Kind("buying-order-now", order_now, 20, in_slice=4),
    Kind("buying-all-repaired", all_repaired, 15, in_slice=2),
]
