"""`compare`, and its result."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from sim.estimation.settings import Settings

from scenarios.network import Network
from scenarios.scenario import ScenarioLike, load
from scenarios.support.errors import InputError, located
from sparesim._api import SimulationOptions
from sparesim._arguments import refuse_unknown
from sparesim._output import Output
from sparesim._report import difference_views
from sparesim._report.document import Document, Panel
from sparesim._results import Result
from validation.comparing.pairing import paired

PLACE = ["item", "warehouse", "customer_class", "metric"]


def compare(
    *scenarios: ScenarioLike | Sequence[ScenarioLike], **simulation: Unpack[SimulationOptions]
) -> "Differences":
    """Simulate scenarios on common random numbers, and estimate how each differs from the first.

    Args:
        *scenarios: Two or more, or one list of them. All are put in the first one's time unit.
        **simulation: Arguments of `simulate`. `precision` is that of the differences in shares.
    """
    refuse_unknown(simulation, SimulationOptions.__annotations__)
    given: Any = (
        scenarios[0]
        if len(scenarios) == 1 and isinstance(scenarios[0], list | tuple)
        else scenarios
    )
    if len(given) < 2:
        raise InputError("compare: give two or more scenarios")
    settings, networks = Settings(**simulation), dict[str, Network]()
    loaded = [load(source) for source in given]
    for number, scenario in enumerate(loaded, 1):
        shared = sum(other.name == scenario.name for other in loaded) > 1
        source = given[number - 1]
        named = isinstance(source, str | Path) and given.count(source) == 1
        name = str(source) if named else f"{scenario.name} ({number})"
        name = name if shared else scenario.name
        with located(name):
            unit = loaded[0].time_unit
            networks[name] = Network(
                scenario if scenario.time_unit == unit else scenario.replace(time_unit=unit)
            )
    runs, differences = paired(list(networks.values()), settings)
    results = {name: Result(networks[name], run) for name, run in zip(networks, runs, strict=True)}
    return Differences(results, differences)


class Differences(Output):
    """Scenarios against the first of them.

    Attributes:
        table: `scenario` and a result's columns, then `difference` (this figure less the first
            scenario's) and its paired `difference_half_width`.
        results: Each scenario's own `Result`, by name.
    """

    def __init__(self, results: dict[str, Result], differences: list[Any]) -> None:
        self.results, self._first = results, next(iter(results.values()))
        self.notes = tuple(f"{name}: {note}" for name, r in results.items() for note in r.notes)
        parts = []
        for (name, result), (size, noise) in zip(
            results.items(), [(np.nan, np.nan), *differences], strict=True
        ):
            moved = self._first.table[PLACE].assign(difference=size, difference_half_width=noise)
            parts.append(result.table.merge(moved, how="left", on=PLACE))
            parts[-1].insert(0, "scenario", name)
        self.table = pd.concat(parts, ignore_index=True)
        demands = [
            {n: w.demand for n, w in r.scenario.warehouses.items()} for r in results.values()
        ]
        rates = [np.array([[*d.values()] for d in each.values()]) for each in demands]
        if not all(r.shape == rates[0].shape and np.allclose(r, rates[0], atol=0) for r in rates):
            self.notes += ("the demands differ, so pairing gains little; the intervals still hold",)

    def _document(self) -> Document:
        return difference_views.document(self.table, self._first._run)

    def _panels(self) -> dict[str, list[Panel]]:
        from sparesim._report import plots

        return {"Differences in the totals": plots.differences(self.table)}

    def _about(self) -> dict[str, Any]:
        about = {"scenarios": list(self.results), "time_unit": self._first.scenario.time_unit}
        return about | self._first._run.facts | super()._about()
