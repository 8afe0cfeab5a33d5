"""The keyword arguments that several functions share."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from difflib import get_close_matches
from typing import Any, cast

from scenarios.parts.sheets import Reading
from scenarios.scenario import Scenario, ScenarioLike, load
from scenarios.support.errors import InputError
from scenarios.support.files import PathLike
from sim.estimation.settings import OPTION_NAMES, Settings, SimulationOptions


class PartsOptions(Reading, total=False):
    """The arguments for a parts list: see `simulate`."""

    parts: Any
    """A file, or a table in memory. The reader checks it."""
    checkpoint: PathLike | None
    cluster: str | Executor | None


class AllOptions(SimulationOptions, PartsOptions, total=False):
    """The arguments for a simulation of one item or of a parts list."""


ALL_NAMES = (*OPTION_NAMES, *PartsOptions.__annotations__)


def load_with_parts(scenario: ScenarioLike, options: PartsOptions) -> Scenario:
    """The scenario, with the parts list that the options name."""
    refuse_unknown(options, ALL_NAMES)
    reading = cast(Reading, _only(options, Reading.__annotations__))
    loaded = load(scenario, options.get("parts"), **reading)
    if (options.get("cluster") or options.get("checkpoint")) and not loaded.items:
        raise InputError("checkpoint and cluster are for studies and parts lists")
    return loaded


def settings_from(options: AllOptions) -> Settings:
    """The settings that those of the options make which are about simulation."""
    return Settings(**cast(SimulationOptions, _only(options, OPTION_NAMES)))


def _only(options: Mapping[str, object], names: Iterable[str]) -> dict[str, object]:
    return {name: options[name] for name in names if name in options}


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """Raise `TypeError`, as Python does, for the first name in `given` that is not `known`."""
    names = list(known)
    for name in given:
        if name in names:
            continue
        message = f"unexpected keyword argument {name!r}"
        if close := get_close_matches(name, names, n=1, cutoff=0.7):
            message += f"; did you mean {close[0]!r}?"
        raise TypeError(message)
