"""Notes on figures that are missing, or that the model is known to get wrong."""

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.network import Network

LOW_AVAILABILITY = 0.9
DEMAND_WOULD_FALL = (
    "availability is under 90% somewhere, and is too low there: real demand falls while "
    "machines are down, and here it does not"
)
CANNOT_TELL = {
    "on_time_fraction": "how long each backorder waits",
    "order_fill_rate": "which orders are served whole, unless their sizes are geometric",
}


def of_availability(network: Network, figures: Figures) -> tuple[str, ...]:
    """A note if so many machines are down that steady demand is no fair assumption."""
    rows = layout_of(network)
    if not rows.has("availability"):
        return ()
    is_low = figures.value[rows.metric == "availability"] < LOW_AVAILABILITY
    return (DEMAND_WOULD_FALL,) if np.any(is_low) else ()


def of_method(network: Network, figures: Figures) -> tuple[str, ...]:
    """The notes on a built-in method's figures."""
    left_out = set() if figures.given is None else set(layout_of(network).metric[~figures.given])
    missing = [
        f"it cannot tell {what}, so it leaves out {metric}"
        for metric, what in CANNOT_TELL.items()
        if metric in left_out
    ]
    return (*missing, *of_availability(network, figures))
