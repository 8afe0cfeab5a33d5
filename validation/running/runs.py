"""A method or the simulator, run on one network."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypedDict

from numba.core import event

from analytic.choice import AUTO, NAMED, best_method
from analytic.method import Method
from analytic.registry import METHODS
from scenarios.measures.figures import Figures, figures_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, UnsupportedError, choice
from sim.estimation import stability
from sim.estimation.experiment import Experiment
from sim.estimation.settings import Settings
from sim.estimation.warm_up import WarmUp
from validation.running import caveats
from validation.running.user import UserMethod, from_file

SIMULATION = "simulation"
DID_NOT_CONVERGE = "did not converge; these are its last figures"
MethodLike = str | Callable[[Scenario], object]
AnyMethod = Method | UserMethod


class SimulationFacts(TypedDict, total=False):
    """What reproduces a simulation. Results and checkpoints hold it under these keys."""

    seed: int
    engine: str
    replications: int | None
    """None for a parts list, whose items may each have their own."""
    demands: int
    warm_up: float | None
    """None for a parts list, likewise."""


@dataclass(frozen=True)
class Run:
    """The figures of a method or of the simulator, and how they came about."""

    method: str
    figures: Figures
    seconds: float = 0.0
    converged: bool = True
    notes: tuple[str, ...] = ()
    facts: SimulationFacts = field(default_factory=lambda: SimulationFacts())
    """Empty unless the figures were simulated."""
    pilot: WarmUp | None = None
    """The pilot runs that found a simulation's warm-up."""
    strained: bool = False
    """Whether the network breaks the method's assumptions."""
    items: dict[str, Figures] = field(default_factory=dict)
    """For a parts list; `figures` then holds the totals."""
    unsettled_items: frozenset[str] = frozenset()

    def settled(self, item: str) -> bool:
        """Whether the figures of an item, or the totals, come from runs that converged."""
        if item == ALL:
            return self.converged
        return item not in self.unsettled_items

    def by_item(self) -> dict[str, Figures]:
        """The figures of each item, and the totals under the name "all"."""
        return self.items | {ALL: self.figures}


@contextmanager
def stopwatch() -> Iterator[list[float]]:
    """Time a block. After it, the sum of the list is the seconds that it took.

    Time spent on compiling, or on loading compiled code, enters the list with a minus sign.
    """
    times: list[float] = []
    start = time.perf_counter()
    with event.install_timer("numba:compiler_lock", lambda spent: times.append(-spent)):
        yield times
    times.append(time.perf_counter() - start)


def resolve(method: object, folder: Path = Path()) -> AnyMethod:
    """A method from its name, a function, or `file.py:function` within `folder`."""
    if isinstance(method, Method | UserMethod):
        return method
    if callable(method):
        named = getattr(method, "func", method)
        return UserMethod(getattr(named, "__name__", type(named).__name__), method)
    if isinstance(method, str) and (":" in method or method.endswith(".py")):
        return from_file(method, folder)
    return NAMED[choice("method", method, NAMED)]


def explain(error: Exception) -> str:
    """An exception as one line for the user. Errors other than ours are given their type."""
    if isinstance(error, InputError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def evaluate(network: Network, method: AnyMethod) -> Run:
    """A method's figures. Raises `UnsupportedError` if it cannot represent the network."""
    stability.check(network)
    if isinstance(method, UserMethod):
        run = _run_users_method(network, method)
    elif method is AUTO:
        best = evaluate(network, best_method(network))
        return replace(best, method=AUTO.name, notes=(f"chose {best.method}", *best.notes))
    else:
        run = _run_built_in(network, method)
    if run.converged:
        return run
    return replace(run, notes=(*run.notes, DID_NOT_CONVERGE))


def _run_users_method(network: Network, method: UserMethod) -> Run:
    with stopwatch() as times:
        answer = method.run(network)
    return Run(method.name, answer.figures, seconds=sum(times), converged=answer.converged)


def _run_built_in(network: Network, method: Method) -> Run:
    if reason := method.refusal(network):
        raise UnsupportedError(f"{method.name} {reason}")
    with stopwatch() as times:
        solution = method.solve(network)
        figures = figures_of(network, solution.tally)
    broken = method.broken_assumptions(network)
    return Run(
        method=method.name,
        figures=figures,
        seconds=sum(times),
        converged=solution.converged,
        notes=(*broken, *solution.notes, *caveats.of_method(network, figures)),
        strained=bool(broken),
    )


def simulate(network: Network, settings: Settings) -> Run:
    """Simulate for as long as the settings ask."""
    with stopwatch() as times:
        experiment = Experiment(network, settings)
        figures = experiment.run()
    return simulation_run(experiment, figures, sum(times))


def simulation_run(experiment: Experiment, figures: Figures, seconds: float) -> Run:
    """A finished experiment as a run."""
    facts = SimulationFacts(
        seed=experiment.settings.seed,
        engine=experiment.engine,
        replications=experiment.replications,
        demands=experiment.demands,
        warm_up=experiment.warm_up,
    )
    return Run(
        method=SIMULATION,
        figures=figures,
        seconds=seconds,
        converged=experiment.settled,
        notes=(*experiment.notes, *caveats.of_availability(experiment.network, figures)),
        facts=facts,
        pilot=experiment.pilot,
    )


def exact_reference(network: Network) -> Run:
    """The exact chain, but only where it is exact."""
    method = METHODS["exact"]
    if reason := method.refusal(network) or "; ".join(method.broken_assumptions(network)):
        raise UnsupportedError(f"exact cannot be the reference here ({reason}); use simulation")
    run = evaluate(network, method)
    if not run.converged:
        raise UnsupportedError("exact cannot be the reference here (it did not converge)")
    return run
