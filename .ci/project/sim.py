"""A user's module that shares its name with one of our packages."""


def load(warehouse):
    return warehouse.total_demand * warehouse.lead_time.mean
