"""A first look: three networks from the papers, and then a realistic one. `make demo` runs it."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import sparesim

NETWORKS = {
    "hold-back": "Three warehouses that lend to each other, but keep their last part back.",
    "selective": "Six warehouses where only premium customers get lateral shipments.",
    "two-echelon": "A central warehouse with repair, and three local warehouses.",
    "field-service": "A realistic network: three echelons, lumpy demand, repair and min/max.",
}
NEXT = """
Open {page} for the last network's plots and figures.

What to type next:
  . .venv/bin/activate
  sparesim validate hold-back      # all figures behind the first verdicts
  sparesim init                    # writes network.toml, to edit into your own network
  sparesim validate network.toml
To plan stock from a spreadsheet, read docs/workbook.md."""


def prepare_simulator():
    """Another core compiles the simulator, while this one compiles the methods."""
    sparesim.simulate("two-echelon", replications=2, demands=100, workers=1)


def show_verdicts(comparison):
    for row in comparison.summary.itertuples():
        verdict = f"  {row.method:<17} {row.verdict:<10}"
        if row.verdict != "pass":
            off = f"{row.reference + row.worst_error:.3g} against {row.reference:.3g}"
            group = "" if row.customer_class == "all" else f", {row.customer_class}"
            verdict += f"{row.metric} at {row.warehouse}{group}: {off}"
        print(verdict.rstrip(), flush=True)
    if not (comparison.summary.verdict == "pass").any():
        fill_rate = comparison.reference.value("fill_rate")
        print(f"  No method passes, so trust the simulation. Its fill rate is {fill_rate:.1%}.")


def main(page):
    print("Each method is held against a simulation. It passes if every share of demand is within")
    print("1 point, and every other figure within 5%. The first demo compiles for a minute or two.")
    with ProcessPoolExecutor(1) as other_core:
        prepared = other_core.submit(prepare_simulator)
        for name, description in NETWORKS.items():
            print(f"\n{name}: {description}", flush=True)
            comparison = sparesim.validate(name)
            show_verdicts(comparison)
        prepared.result()
    page.parent.mkdir(exist_ok=True)
    comparison.save(page)
    print(NEXT.format(page=page))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
