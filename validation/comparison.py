"""Methods held against a reference on one network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytic.method import Method
from analytic.registry import METHODS
from scenarios.errors import InputError, UnsupportedError
from scenarios.model import ALL
from scenarios.network import Network
from sim.experiment import Settings
from validation import runs, tables
from validation.runs import SIMULATION, Run
from validation.tolerance import VERDICTS, Tolerance, verdicts

REFERENCES = (SIMULATION, "exact")


@dataclass(frozen=True)
class Compared:
    reference: Run
    methods: list[Run]
    skipped: dict[str, str]
    """Why each of the other methods cannot represent the network."""


def resolve_all(methods: object) -> list[Method] | None:
    """The methods that a user named, or None if they left the choice to us."""
    if methods is None:
        return None
    given = methods if isinstance(methods, list | tuple) else [methods]
    if not given:
        raise InputError("methods: name at least one, or leave the argument out")
    return list({method.name: method for method in map(runs.resolve, given)}.values())


def reference_run(network: Network, reference: str, settings: Settings) -> Run:
    if reference == SIMULATION:
        return runs.simulate(network, settings)
    return runs.exact_reference(network)


def compare(
    network: Network, methods: Sequence[Method] | None, reference: str, settings: Settings
) -> Compared:
    chosen = methods or [method for method in METHODS.values() if method.name != reference]
    skipped = {m.name: reason for m in chosen if (reason := m.refusal(network))}
    if methods and len(skipped) == len(methods):
        raise UnsupportedError("; ".join(f"{name} {why}" for name, why in skipped.items()))
    truth = reference_run(network, reference, settings)
    evaluated = []
    for method in chosen:
        try:
            evaluated += [] if method.name in skipped else [runs.evaluate(network, method)]
        except InputError as error:
            skipped[method.name] = f"failed: {error}"
    return Compared(truth, evaluated, skipped)


def compared_rows(
    network: Network, reference: Run, methods: Sequence[Run], tolerance: Tolerance, item: str = ALL
) -> list[tables.Columns]:
    """Each method's rows, with the columns of `tables.COMPARED` and the error `allowed`."""
    truth, noise = reference.figures.value, reference.figures.half_width
    noise = 0 * truth if noise is None else noise
    allowed = tolerance.allowed(network, truth)
    return [
        tables.rows(
            network,
            run.method,
            run.figures,
            item,
            reference=truth,
            reference_half_width=noise,
            error=run.figures.value - truth,
            verdict=VERDICTS[verdicts(run.figures.value, truth, noise, allowed)],
            allowed=allowed,
        )
        for run in methods
    ]


def overall(verdicts_given: np.ndarray) -> str:
    """The worst of some verdicts. With none at all, nothing has passed."""
    present = set(verdicts_given)
    return next((verdict for verdict in VERDICTS[:0:-1] if verdict in present), "undecided")
