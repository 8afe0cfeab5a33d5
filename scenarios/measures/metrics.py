"""Every metric, with all that the rest of the code needs to know about it."""

from dataclasses import dataclass
from enum import Enum, auto

from scenarios.model.routes import ROUTES


class Total(Enum):
    """How the figures of classes, sites and items make a total."""

    BY_DEMAND = auto()
    """A mean over the units demanded, or the orders. It is undefined where there is no demand."""
    SUM = auto()
    BY_FLEET = auto()
    """A mean over machines. A machine needs every item, so the items' figures multiply."""


class Shortfall(Enum):
    """What a figure shows to be lacking. At high service, errors are judged against that."""

    ITSELF = auto()
    REST = auto()
    """What the figure lacks of 1."""


@dataclass(frozen=True)
class Metric:
    name: str
    total: Total
    is_share: bool = False
    """It lies between 0 and 1, so its tolerance and its precision are absolute."""
    by_class: bool = True
    time_power: int = 0
    """1 for a time and -1 for a rate, which both change with the time unit."""
    needs: str | None = None
    """The key that a site must have for this metric to get a row, or `TARGET`."""
    shortfall: Shortfall | None = None


TARGET = "target"
"""A metric that needs this has rows only where a target names it."""
SHARES = tuple(route.share for route in ROUTES)
"""The shares of demand by route, which sum to 1."""

_ALL = (
    Metric("fill_rate", Total.BY_DEMAND, is_share=True, shortfall=Shortfall.REST),
    Metric("central_fraction", Total.BY_DEMAND, is_share=True),
    Metric("lateral_fraction", Total.BY_DEMAND, is_share=True),
    Metric("emergency_fraction", Total.BY_DEMAND, is_share=True, shortfall=Shortfall.ITSELF),
    Metric("backorder_fraction", Total.BY_DEMAND, is_share=True, shortfall=Shortfall.ITSELF),
    Metric("waiting_time", Total.BY_DEMAND, time_power=1, shortfall=Shortfall.ITSELF),
    Metric("backorders", Total.SUM, shortfall=Shortfall.ITSELF),
    Metric("on_hand", Total.SUM, by_class=False),
    Metric("cost", Total.SUM, by_class=False, time_power=-1),
    Metric(
        "on_time_fraction",
        Total.BY_DEMAND,
        is_share=True,
        needs="response_time",
        shortfall=Shortfall.REST,
    ),
    Metric(
        "availability",
        Total.BY_FLEET,
        is_share=True,
        by_class=False,
        needs="fleet",
        shortfall=Shortfall.REST,
    ),
    Metric(
        "order_fill_rate", Total.BY_DEMAND, is_share=True, needs=TARGET, shortfall=Shortfall.REST
    ),
)
METRICS = {metric.name: metric for metric in _ALL}
"""In the order in which tables show them."""
