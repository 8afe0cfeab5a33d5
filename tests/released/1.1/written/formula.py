"""A user's method. Checkpoints hold a fingerprint of this file, so it must never change."""


def erlang(scenario):
    """Each warehouse by itself, as if nothing were ever lent."""
    fill_rates = {}
    for name, warehouse in scenario.warehouses.items():
        load = warehouse.total_demand * warehouse.lead_time.mean
        loss = 1.0
        for level in range(1, warehouse.stock + 1):
            loss = load * loss / (level + load * loss)
        fill_rates[name] = 1 - loss
    return {"fill_rate": fill_rates}
