"""What a law looks at: a method's figures for one network."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.metrics import SHARES
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.arrays import Floats
from validation.comparing.tolerance import Tolerance
from validation.running import runs

Breaches = Iterator[str]
ROUNDING = 1e-9
"""No law is held more tightly than this."""
HALF_WIDTHS = 4
"""How far simulated figures may stray. Hundreds are compared, between two runs with noise."""


@dataclass(frozen=True)
class Trial:
    """A method, and the figures that it gave for a network."""

    method: runs.AnyMethod
    network: Network
    figures: Figures
    tolerance: Tolerance

    def on(self, scenario: Scenario) -> "Trial":
        """The same method on another scenario."""
        network = Network(scenario)
        run = runs.evaluate(network, self.method)
        return replace(self, network=network, figures=run.figures)

    def by_site(self, metric: str, group: str = ALL) -> Floats:
        """A metric for each site; NaN where the method gave none."""
        return self._by_site(self.figures.value, metric, group)

    def allowed_by_site(self, metric: str, group: str = ALL) -> Floats:
        """How far that metric may be off at each site."""
        allowed = self.tolerance.allowed(self.network, self.figures.value) + self._noise
        return self._by_site(allowed, metric, group)

    @property
    def _noise(self) -> Floats:
        """By row: what rounding may do to a figure, and chance if `auto` simulated it."""
        if self.figures.half_width is None:
            return np.full(len(self.figures.value), ROUNDING)
        return ROUNDING + HALF_WIDTHS * np.nan_to_num(self.figures.half_width)

    def _by_site(self, by_row: Floats, metric: str, group: str) -> Floats:
        if len(self.network.classes) == 1:  # the only class has no rows of its own
            group = ALL
        rows = layout_of(self.network).row
        values = np.full(self.network.size, np.nan)
        for site, name in enumerate(self.network.names):
            if (name, group, metric) in rows:
                values[site] = by_row[rows[name, group, metric]]
        return values

    def share_by_site(self, metric: str) -> Floats:
        """A share of each site's demand; 0 where there is no demand."""
        return np.where(self.network.demand.sum(1) > 0, self.by_site(metric), 0)

    @property
    def slack(self) -> float:
        """How far one share may be off."""
        if "fill_rate" in self.tolerance.by_shortfall:  # the shares then have limits of all sizes
            return max(map(self.slack_of, SHARES))
        return self.slack_of("fill_rate")

    def slack_of(self, metric: str) -> float:
        """How far a metric that lies between 0 and 1 may be off."""
        layout = layout_of(self.network)
        rows = layout.metric == metric
        slack = self.tolerance.limits[metric].amount
        if metric in self.tolerance.by_shortfall:
            lacking = np.nan_to_num(layout.shortfalls(self.figures.value)[rows])
            slack *= float(lacking.clip(0, 1).max(initial=0))
        return max(slack, float(self._noise[rows].max(initial=ROUNDING)))

    def differs(self, found: Floats, expected: Floats) -> Breaches:
        """The row that is furthest off, if that is by more than the tolerance."""
        allowed = self.tolerance.allowed(self.network, expected) + self._noise
        excess = np.abs(found - expected) / allowed
        if (excess > 1).any():
            layout = layout_of(self.network)
            row = int(np.nanargmax(excess))
            place = f"{layout.metric[row]} of {layout.warehouse[row]!r}"
            yield f"{place} is {found[row]:.6g}, not {expected[row]:.6g}"
