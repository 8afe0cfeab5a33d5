"""`compare`: scenarios against each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack, cast

from scenarios.network import Network
from scenarios.scenario import Scenario, ScenarioLike, load
from scenarios.support.errors import InputError, located
from sim.estimation.settings import OPTION_NAMES, Settings, SimulationOptions
from sparesim._api import heartbeat
from sparesim._api.options import refuse_unknown
from sparesim._results.differences import Differences
from sparesim._results.result import Result
from validation.comparing.pairing import paired


@heartbeat.beating()
def compare(
    *scenarios: ScenarioLike | Sequence[ScenarioLike], **simulation: Unpack[SimulationOptions]
) -> Differences:
    """Simulate scenarios on common random numbers, and estimate how each differs from the first.

    Args:
        *scenarios: Two or more, or one list of them. All are put in the first one's time unit.
        **simulation: Arguments of `simulate`. `precision` is that of the differences in shares.
    """
    refuse_unknown(simulation, OPTION_NAMES)
    sources = cast(Sequence[ScenarioLike], scenarios)
    if len(scenarios) == 1 and isinstance(scenarios[0], list | tuple):
        sources = scenarios[0]
    if len(sources) < 2:
        raise InputError("compare: give two or more scenarios")
    settings = Settings(**simulation)
    loaded = [load(source) for source in sources]
    time_unit = loaded[0].time_unit
    networks = {}
    for name, scenario in zip(_names(sources, loaded), loaded, strict=True):
        with located(name):
            networks[name] = _network_in(time_unit, scenario)
    runs, differences = paired(list(networks.values()), settings)
    results = {name: Result(networks[name], run) for name, run in zip(networks, runs, strict=True)}
    return Differences(results, differences)


def _names(sources: Sequence[ScenarioLike], loaded: list[Scenario]) -> list[str]:
    """Scenarios that share a name are told apart by their files, or else by their numbers."""
    own_names = [scenario.name for scenario in loaded]
    names = []
    for number, (source, name) in enumerate(zip(sources, own_names, strict=True), 1):
        if own_names.count(name) == 1:
            names.append(name)
        elif isinstance(source, str | Path) and sources.count(source) == 1:
            names.append(str(source))
        else:
            names.append(f"{name} ({number})")
    return names


def _network_in(time_unit: str, scenario: Scenario) -> Network:
    if scenario.time_unit != time_unit:
        scenario = scenario.replace(time_unit=time_unit)
    return Network(scenario)
