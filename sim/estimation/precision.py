"""How tight a simulation's intervals are to be, and how far they still are from that."""

from typing import NamedTuple

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.measures.scales import row_demand
from scenarios.model.routes import BACKORDER, LATERAL, LOCAL
from scenarios.network import Network
from scenarios.support.arrays import Floats, ratio

USUAL_PRECISION = 0.001
BUDGET_ENDED = "the budget"
"""How the note begins that says so."""


class Widest(NamedTuple):
    """The interval that is furthest from its goal."""

    excess: float
    """Its half-width over what is allowed."""
    in_words: str

    def note(self, budget: int) -> str:
        """For a run that stops here."""
        return f"{BUDGET_ENDED} of {budget:,} demands ended with {self.in_words}; raise `budget`"


class Goal(NamedTuple):
    """The half-widths to reach. None sets no goal."""

    shares: float | None = None
    """On every share."""
    shortfalls: float | None = None
    """On each total shortfall, as a fraction of that."""
    rarest: float = 0.0
    """A shortfall needs no precision once less than this share of the demand surely causes it."""
    budget: int | None = None
    """The most demands to spend on it, in place of the run's own budget."""

    @classmethod
    def of(cls, precision: float | str | None) -> "Goal":
        """From the option, as `Settings` holds it."""
        if isinstance(precision, str):
            return cls(shortfalls=float(precision.removesuffix("%")) / 100)
        return cls(shares=precision or USUAL_PRECISION)

    def widest(self, network: Network, figures: Figures) -> Widest:
        """The interval that most needs a longer run."""
        assert figures.half_width is not None
        rows = layout_of(network)
        found = [Widest(0.0, "")]
        if self.shares:
            defined = rows.is_share & (row_demand(network) > 0)
            # A share with no demand seen yet could be anything.
            reached = np.nan_to_num(figures.half_width[defined], nan=1.0).max(initial=0)
            words = f"shares known to ±{reached:.2g}, short of the precision of {self.shares:g}"
            found.append(Widest(reached / self.shares, words))
        if self.shortfalls:
            relative = self.relative_half_widths(network, figures)
            row = int(relative.argmax())
            words = (
                f"the shortfall of {rows.metric[row]} known to ±{relative[row]:.0%}, "
                f"short of the precision of {100 * self.shortfalls:g}%"
            )
            if np.isinf(relative[row]):
                words = f"no shortfall of {rows.metric[row]} seen, so only its upper bound is known"
            found.append(Widest(relative[row] / self.shortfalls, words))
        return max(found)

    def relative_half_widths(self, network: Network, figures: Figures) -> Floats:
        """By row: a total shortfall's half-width over itself. It is 0 where no goal applies."""
        assert figures.half_width is not None
        rows = layout_of(network)
        shortfall = np.maximum(rows.shortfalls(figures.value), 0)
        matters = rows.is_total & rows.has_shortfall & (figures.half_width > 0)
        matters &= _share_behind(network, figures) >= self.rarest
        return np.where(matters, ratio(figures.half_width, shortfall, np.inf), 0.0)


def _share_behind(network: Network, figures: Figures) -> Floats:
    """For each total shortfall's row: the most of the demand that may be causing it."""
    assert figures.half_width is not None
    rows = layout_of(network)
    by_route = (figures.value + figures.half_width)[[rows.total(share) for share in SHARES]]
    takes_time = np.array(network.prices.route_time.any(0))
    takes_time[LATERAL] = network.prices.link_time.any()
    takes_time[BACKORDER] = True
    waiting = 1.0 if takes_time[LOCAL] else by_route[takes_time].sum()
    share = rows.shortfalls(figures.value) + figures.half_width
    share[np.isin(rows.metric, ["waiting_time", "availability"])] = waiting
    share[rows.metric == "backorders"] = by_route[BACKORDER]
    return np.asarray(share)
