"""Methods held against a reference on one network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from sim.estimation.settings import Settings

from analytic.choice import NAMED
from analytic.method import Method
from analytic.registry import METHODS
from scenarios.network import Network
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, UnsupportedError
from sim.estimation import stability
from validation.comparing import tables
from validation.comparing.tolerance import VERDICTS, Tolerance, verdicts
from validation.running import runs
from validation.running.runs import SIMULATION, AnyMethod, Run
from validation.running.user import UserMethod


@dataclass(frozen=True)
class Compared:
    reference: Run
    methods: list[Run]
    skipped: dict[str, str]
    """Why each of the other methods cannot represent the network."""
    failed: dict[str, str]
    scales: dict[str, Floats] | None = None
    """For a parts list, each item's `measures.scale`."""


def resolve_all(methods: object, folder: Path = Path()) -> list[AnyMethod] | None:
    """The methods that a user named, under distinct names; None if they left the choice to us."""
    if methods is None:
        return None
    given = methods if isinstance(methods, list | tuple) else [methods]
    if not given:
        raise InputError("methods: name at least one, or leave the argument out")
    found: dict[str, AnyMethod] = {}
    for method in (runs.resolve(each, folder) for each in given):
        while isinstance(method, UserMethod) and method.name in (*found, *NAMED, SIMULATION):
            method = replace(method, name=method.name + "'")
        found[method.name] = method
    for method in found.values() if len(found) > 1 else ():
        if isinstance(method, Method) and method.prescribes:
            raise InputError(f"methods: {method.name} picks its own policy, so name it alone")
    return list(found.values())


def usual_methods(reference: str) -> list[Method]:
    """Those that are tried when the user names none."""
    return [m for m in METHODS.values() if m.name != reference and not m.prescribes]


def subject(network: Network, methods: Sequence[AnyMethod]) -> Network:
    """The network that the reference runs on: with the method's policy, if it picks one."""
    for method in methods:
        if isinstance(method, Method) and method.prescribes:
            return Network(method.prescribes(network))
    return network


def compare(
    network: Network, methods: Sequence[AnyMethod] | None, reference: str, settings: Settings
) -> Compared:
    if reference != SIMULATION and settings.rule:
        raise InputError("rule: a rule written in Python needs simulation as the reference")
    stability.check(network, settings.rule)
    evaluated, skipped, failed = [], {}, {}
    for method in methods or usual_methods(reference):
        try:
            evaluated.append(runs.evaluate(network, method))
        except UnsupportedError as error:
            skipped[method.name] = str(error)
        except InputError as error:
            failed[method.name] = str(error)
    if methods and len(skipped) == len(methods):
        raise UnsupportedError("; ".join(skipped.values()))
    for method in () if methods else METHODS.values():
        if method.prescribes:
            why = method.refusal(network) or "picks its own policy, so validate it alone"
            skipped[method.name] = f"{method.name} {why}"
    network, simulated = subject(network, methods or ()), reference == SIMULATION
    truth = runs.simulate(network, settings) if simulated else runs.exact_reference(network)
    return Compared(truth, evaluated, skipped, failed)


def compared_rows(
    network: Network,
    reference: Run,
    methods: Sequence[Run],
    tolerance: Tolerance,
    scales: Mapping[str, Floats] | None = None,
) -> list[tables.Columns]:
    """Each method's rows, with the columns of `tables.COMPARED` and the error `allowed`."""
    truths, rows = reference.by_item(), []
    allowed = {
        item: tolerance.allowed(network, truth.value, scales[item] if scales else None)
        for item, truth in truths.items()
    }
    for run in methods:
        for item, figures in run.by_item().items():
            truth, noise = truths[item].value, truths[item].half_width
            noise = 0 * truth if noise is None else noise
            doubt = noise if reference.settled(item) else np.full(len(truth), np.inf)
            verdict = VERDICTS[verdicts(figures.value, truth, doubt, allowed[item])]
            more = {"reference": truth, "reference_half_width": noise, "verdict": verdict}
            more |= {"error": figures.value - truth, "allowed": allowed[item]}
            rows.append(tables.rows(network, run.method, figures, item, **more))
    return rows


def overall(verdicts_given: np.ndarray) -> str:
    """The worst of some verdicts. With none at all, nothing has passed."""
    present = set(verdicts_given)
    return next((verdict for verdict in VERDICTS[:0:-1] if verdict in present), "undecided")
