"""Methods held against a reference on one network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analytic import features
from analytic.choice import NAMED
from analytic.method import Method
from analytic.methods import exact
from analytic.registry import METHODS
from scenarios.measures.figures import Figures
from scenarios.network import Network
from scenarios.support.arrays import Floats
from scenarios.support.errors import InputError, UnsupportedError
from sim.estimation import stability
from sim.estimation.settings import Settings
from validation.comparing import deciding, tables
from validation.comparing.tolerance import VERDICTS, Tolerance
from validation.running import runs
from validation.running.runs import SIMULATION, AnyMethod, Run
from validation.running.user import UserMethod

SLOW_DIGITS = 6
"""A million states take a few seconds."""


@dataclass(frozen=True)
class Compared:
    """The runs of a comparison, and the methods that gave none."""

    reference: Run
    methods: list[Run]
    skipped: dict[str, str]
    """Why each of the other methods cannot represent the network."""
    failed: dict[str, str]
    """The error of each method that went wrong."""
    scales: dict[str, Floats] | None = None
    """For a parts list, by item: what counts as a large change in each row."""


def resolve_all(methods: object, folder: Path = Path()) -> list[AnyMethod] | None:
    """The methods that a user named, under distinct names; None if they left the choice to us."""
    if methods is None:
        return None
    given = methods if isinstance(methods, list | tuple) else [methods]
    if not given:
        raise InputError("methods: name at least one, or leave the argument out")
    found: dict[str, AnyMethod] = {}
    for each in given:
        method = runs.resolve(each, folder)
        if isinstance(method, UserMethod):
            method = _with_free_name(method, taken={*found, *NAMED, SIMULATION})
        found[method.name] = method
    if len(found) > 1:
        _refuse_own_policies(found.values())
    return list(found.values())


def _with_free_name(method: UserMethod, taken: set[str]) -> UserMethod:
    """The method, with primes after its name until no other has that name."""
    while method.name in taken:
        method = replace(method, name=method.name + "'")
    return method


def _refuse_own_policies(methods: Iterable[AnyMethod]) -> None:
    """A method that picks its own policy cannot share a reference with others."""
    for method in methods:
        if isinstance(method, Method) and method.prescribes:
            raise InputError(f"methods: {method.name} picks its own policy, so name it alone")


def usual_methods(reference: str) -> list[Method]:
    """The methods that are tried when the user names none."""
    return [
        method for method in METHODS.values() if method.name != reference and not method.prescribes
    ]


def network_for_reference(network: Network, methods: Sequence[AnyMethod]) -> Network:
    """The network that the reference runs on: with the method's policy, if it picks one."""
    for method in methods:
        if isinstance(method, Method) and method.prescribes:
            return Network(method.prescribes(network))
    return network


def compare(
    network: Network,
    methods: Sequence[AnyMethod] | None,
    reference: str,
    settings: Settings,
    tolerance: Tolerance,
) -> Compared:
    """Run the methods, or the usual ones, and then the reference."""
    if reference != SIMULATION and settings.rule:
        raise InputError("rule: a rule written in Python needs simulation as the reference")
    stability.check(network, settings.rule)
    evaluated = []
    skipped = {}
    failed = {}
    for method in methods or usual_methods(reference):
        if not methods and is_too_slow_unasked(method, network):
            skipped[method.name] = f"{method.name} is slow with these backorders; name it to run it"
            continue
        try:
            evaluated.append(runs.evaluate(network, method))
        except UnsupportedError as error:
            skipped[method.name] = str(error)
        except InputError as error:
            failed[method.name] = str(error)

    if not methods:
        skipped |= _left_out_for_their_policy(network)
    elif len(skipped) == len(methods):
        raise UnsupportedError("; ".join(skipped.values()))
    else:
        network = network_for_reference(network, methods)
    if reference == SIMULATION:
        truth = deciding.simulated_reference(network, settings, evaluated, tolerance)
    else:
        truth = runs.exact_reference(network)
    return Compared(truth, evaluated, skipped, failed)


def is_too_slow_unasked(method: AnyMethod, network: Network) -> bool:
    """Backorders make the exact chain far larger than the stock suggests, and slow to settle."""
    if method is not METHODS["exact"] or not features.backorders(network):
        return False
    return not METHODS["exact"].refusal(network) and exact.log_effort(network) > SLOW_DIGITS


def _left_out_for_their_policy(network: Network) -> dict[str, str]:
    """Why each method that picks its own policy is not among the usual ones."""
    reasons = {}
    for method in METHODS.values():
        if method.prescribes:
            why = method.refusal(network) or "picks its own policy, so validate it alone"
            reasons[method.name] = f"{method.name} {why}"
    return reasons


def compared_rows(
    network: Network,
    reference: Run,
    methods: Sequence[Run],
    tolerance: Tolerance,
    scales: Mapping[str, Floats] | None = None,
) -> list[tables.Columns]:
    """Each method's rows, with the columns of `tables.COMPARED` and the error `allowed`."""
    truths = reference.by_item()
    allowed = {
        item: tolerance.allowed(network, truth.value, scales[item] if scales else None)
        for item, truth in truths.items()
    }
    rows = []
    for run in methods:
        for item, figures in run.by_item().items():
            settled = reference.settled(item)
            judged = _judged(network, figures, truths[item], tolerance, allowed[item], settled)
            rows.append(tables.rows(network, run.method, figures, item, **judged))
    return rows


def _judged(
    network: Network,
    figures: Figures,
    truth: Figures,
    tolerance: Tolerance,
    allowed: Floats,
    settled: bool,
) -> tables.Columns:
    """The columns that a comparison adds to a method's own."""
    half_width = truth.half_width
    if half_width is None:
        half_width = 0 * truth.value  # stays NaN where the reference has no figure
    # A reference that has not settled may be off by any amount, so it decides nothing.
    doubt = half_width if settled else np.full(len(truth.value), np.inf)
    return {
        "reference": truth.value,
        "reference_half_width": half_width,
        "verdict": VERDICTS[
            tolerance.verdicts(network, figures.value, truth.value, doubt, allowed)
        ],
        "error": figures.value - truth.value,
        "allowed": allowed,
    }


def overall(verdicts_given: np.ndarray) -> str:
    """The worst of some verdicts. With none at all, nothing has passed."""
    present = set(verdicts_given)
    for verdict in ("fail", "undecided", "pass"):
        if verdict in present:
            return verdict
    return "undecided"
