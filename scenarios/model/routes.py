"""The routes by which a customer can get a part."""

from typing import NamedTuple


class Route(NamedTuple):
    name: str
    """In a trace, and in the `times` and `costs` of a scenario file."""
    share: str
    """The metric for the share of demand that takes it."""


ROUTES = (
    Route("local", "fill_rate"),
    Route("central", "central_fraction"),
    Route("lateral", "lateral_fraction"),
    Route("emergency", "emergency_fraction"),
    Route("backorder", "backorder_fraction"),
)
_NUMBERS = {route.name: number for number, route in enumerate(ROUTES)}

# A route's place in an array by route.
LOCAL = _NUMBERS["local"]
DIRECT = _NUMBERS["central"]
"""From a supplier straight to the customer."""
LATERAL = _NUMBERS["lateral"]
EMERGENCY = _NUMBERS["emergency"]
BACKORDER = _NUMBERS["backorder"]
