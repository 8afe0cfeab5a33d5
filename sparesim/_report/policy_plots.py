"""The panels for an optimal policy."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from analytic.methods.optimal_policy import structure
from scenarios.network import OUTSIDE, OWN_SHELF, Network
from sparesim._report.canvas import BLUE, GREEN, ORANGE, PINK, legend, short
from sparesim._report.document import Panel

ACTIONS = {"emergency": PINK, "lateral": GREEN, "own shelf": BLUE}
MOST_LEVELS = 8
MOST_MAPS = 6


def panels(network: Network) -> list[Panel]:
    """What the policy does at each warehouse, and for two of them when holding back pays."""
    if network.size < 2:
        return []
    maps = [policy_map(network, w) for w in range(min(network.size, MOST_MAPS))]
    if network.size == 2 and network.stock.any():
        return [*maps, regions(network)]
    return maps


def policy_map(network: Network, w: int) -> Panel:
    """The source of a demand at warehouse `w`.

    It is shown against the own shelf and the first lender's. Any other shelves are empty.
    """

    def draw(axes: Axes) -> None:
        asks = network.lender[network.asker == w]
        other = int(asks[0]) if len(asks) else (w + 1) % network.size
        table = network.policy[:, w].reshape(network.stock + 1)
        table = table[tuple(slice(None) if v in (w, other) else 0 for v in range(network.size))]
        actions = np.select([table == OUTSIDE, table == OWN_SHELF], [0, 2], 1)
        if w < other:
            actions = actions.T
        edges = [np.arange(size + 1) - 0.5 for size in actions.shape[::-1]]
        colours = ListedColormap(list(ACTIONS.values()))
        axes.pcolormesh(
            *edges,
            actions,
            cmap=colours,
            vmin=0,
            vmax=2,
            ec="white",
            lw=20 / max(actions.shape) ** 2,
        )
        rest = ", others empty" if network.size > 2 else ""
        axes.set_xlabel(f"on hand at {short(network.names[w])}")
        axes.set_ylabel(f"on hand at {short(network.names[other])}{rest}")
        axes.locator_params(integer=True)
        legend(axes, [Patch(color=colour) for colour in ACTIONS.values()], list(ACTIONS))

    return Panel(f"A demand at {network.names[w]}", draw)


def regions(network: Network) -> Panel:
    """Figure 9 of the paper, for two equal warehouses with this network's larger stock."""
    stock = min(int(network.stock.max()), MOST_LEVELS)
    servers = network.sites[0].repair_servers

    def draw(axes: Axes) -> None:
        top = 1.5 * min(stock, 2 * (servers or stock))
        loads = np.linspace(top / 60, top, 60)
        ratios = np.linspace(0.002, 0.998, 200)
        best = structure.regions(stock, servers, loads, ratios)
        shades = ListedColormap(np.linspace((0.9, 0.95, 0.98), (0.0, 0.3, 0.55), stock + 1))
        axes.pcolormesh(loads, ratios, best, cmap=shades, vmin=0, vmax=stock, rasterized=True)
        handles: list[Artist] = [Patch(color=shades(level)) for level in range(stock + 1)]
        labels = ["pool all", *(f"hold back {level}" for level in range(1, stock)), "never lend"]
        if not servers:
            handles += axes.plot(loads, 1 / (1 + loads), color=ORANGE)
            labels.append("condition (16)")
        axes.set(xlabel="demand times lead time", ylabel="lateral over emergency penalty")
        legend(axes, handles, labels)

    return Panel(f"Two equal warehouses with stock {stock}", draw)
