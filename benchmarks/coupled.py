"""`coupled` on networks unlike those it was developed on, and what it costs as they grow."""

import numpy as np

import sparesim

SHARES = ["fill_rate", "lateral_fraction", "emergency_fraction"]


def scattered(rng: np.random.Generator, size: int) -> dict[str, object]:
    """Warehouses on a map, who ask their nearest and hold back more from those further away."""
    places, names = rng.random((size, 2)), [f"W{w}" for w in range(size)]
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    warehouses = {}
    for w, name in enumerate(names):
        demand, lead_time = np.exp(rng.uniform(np.log([0.2, 0.5]), np.log([2, 2])))
        load, others = demand * lead_time, np.argsort(distance[w])[1:]
        stock = max(1, round(load + rng.uniform(0, 1.5) * load**0.5))
        levels = np.sort(rng.integers(0, min(stock, 3), len(others)))
        warehouses[name] = {
            "demand": demand,
            "lead_time": lead_time,
            "stock": stock,
            "ask": [names[v] for v in others[: rng.integers(1, min(size, 6))]],
            "hold_back": {names[v]: int(level) for v, level in zip(others, levels, strict=True)},
        }
    return {"warehouses": warehouses}


def held_out(sizes: range, count: int, methods: list[str], **options: object) -> None:
    rng = np.random.default_rng([2026, sizes.start])
    networks = [scattered(rng, int(rng.choice(sizes))) for _ in range(count)]
    study = sparesim.study(networks, methods, metrics=SHARES, **options)
    rows = study.table[study.table.warehouse != "all"]
    points = (100 * rows.error.abs()).groupby(rows.method, observed=True).agg(["mean", "max"])
    print(f"{count} networks of {sizes[0]} to {sizes[-1]} warehouses, errors in points")
    print(points.round(3).to_string(), f"failed or unsettled: {len(study.problems)}", sep="\n")
    print(f"the reference's mean half-width: {100 * rows.reference_half_width.mean():.3f}\n")


def cost(size: int, stock: int) -> None:
    names = [f"W{w}" for w in range(size)]
    warehouses = {name: {"ask": names[w + 1 :] + names[:w]} for w, name in enumerate(names)}
    defaults = {"demand": stock * 2 / 3, "lead_time": 1, "stock": stock}
    network = {"defaults": defaults, "warehouses": warehouses}
    seconds = sparesim.evaluate(network, "coupled").seconds
    print(f"{size} warehouses that all ask each other, stock {stock}: {seconds:.2f} s")


if __name__ == "__main__":
    held_out(range(3, 7), 400, ["coupled", "on-off", "poisson"], reference="exact")
    long_run = {"reference": "simulation", "replications": 20, "demands": 2_000_000}
    held_out(range(10, 31), 30, ["coupled", "poisson"], **long_run)
    for size, stock in ((5, 3), (10, 3), (20, 3), (40, 3), (10, 6), (10, 12)):
        cost(size, stock)
