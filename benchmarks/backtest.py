"""Do plans hold on periods that they have not seen? The figures of docs/backtest.md.

    python benchmarks/backtest.py HISTORY LAST_SEEN FIRST_UNSEEN [--plain] [--shortest 1]

The network is one warehouse with backorders and constant lead times. The history must have prices
and lead times. Each plan has the least stock value for a fill rate over all units.
"""

import argparse
import time

import sparesim


def network(fill_rate):
    warehouse = {"stockout": "backorder", "lead_time": {"distribution": "constant", "mean": 1}}
    return {
        "time_unit": "month",
        "holding_rate": 0.25,
        "targets": {"fill_rate": fill_rate},
        "warehouses": {"Store": warehouse},
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("history")
    parser.add_argument("last_seen")
    parser.add_argument("first_unseen")
    parser.add_argument("--targets", type=float, nargs="+", default=[0.9, 0.95])
    parser.add_argument("--plain", action="store_true", help="plan on `fit`, with no backtest")
    parser.add_argument("--shortest", type=float, default=0, help="raise lead times to this")
    parser.add_argument("--last", help="the last period to replay")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    parts = sparesim.fit(given.history, end=given.last_seen).table
    lead_time = next(header for header in parts if "time" in header.lower())
    parts[lead_time] = parts[lead_time].clip(lower=given.shortest)
    options = {"history": given.history, "end": given.last_seen}
    if given.plain:
        options = {"verify": False}
    for target in given.targets:
        start = time.perf_counter()
        plan = sparesim.optimize(network(target), parts=parts, workers=given.workers, **options)
        planned = time.perf_counter()
        replay = sparesim.replay(
            plan.scenario,
            given.history,
            start=given.first_unseen,
            end=given.last,
            workers=given.workers,
        )
        print(f"target {target:.0%}: stock value {plan.investment:,.0f}")
        print(f"  promised {replay.promised.value('fill_rate'):.2%}")
        print(f"  delivered {replay.value('fill_rate'):.2%} ±{replay.half_width('fill_rate'):.2%}")
        print(f"  units {replay.by_item.demanded.sum():,.0f}")
        print(f"  expected {replay.by_item.expected.sum():,.0f}")
        if backtest := plan.backtest:
            print(f"  allowance {backtest.allowance:.2f}, for {backtest.extra_investment:,.0f}")
            print(backtest.table.to_string(index=False))
        print(f"  {planned - start:.0f} s to plan, {time.perf_counter() - planned:.0f} s to replay")
        print(*plan.notes, *replay.notes, sep="\n", flush=True)


if __name__ == "__main__":
    main()
