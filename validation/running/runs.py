"""A method or the simulator, run on one network."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from numba.core import event
from sim.estimation.settings import Settings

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
from sim.estimation.warm_up import WarmUp
from validation.running.user import UserMethod, from_file

SIMULATION = "simulation"
UNSETTLED = "did not converge; these are its last figures"
MethodLike = str | Callable[[Scenario], Any]
AnyMethod = Method | UserMethod


@dataclass(frozen=True)
class Run:
    method: str
    figures: Figures
    seconds: float = 0.0
    converged: bool = True
    notes: tuple[str, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    """What reproduces a simulation: seed, engine, replications, demands and warm-up."""
    pilot: WarmUp | None = None
    strained: bool = False
    """Whether the network breaks the method's assumptions."""
    items: dict[str, Figures] = field(default_factory=dict)
    """For a parts list; `figures` then holds the totals."""
    unsettled_items: frozenset[str] = frozenset()

    def settled(self, item: str) -> bool:
        """Whether the figures of an item, or the totals, come from runs that converged."""
        return self.converged if item == ALL else item not in self.unsettled_items

    def by_item(self) -> dict[str, Figures]:
        return self.items | {ALL: self.figures}


@contextmanager
def stopwatch() -> Iterator[list[float]]:
    """Times add up in the list. Compiling, and loading compiled code, do not count."""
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
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def evaluate(network: Network, method: AnyMethod) -> Run:
    stability.check(network)
    if isinstance(method, UserMethod):
        with stopwatch() as times:
            figures, converged = method.run(network)
        return Run(method.name, figures, sum(times), converged, () if converged else (UNSETTLED,))
    if method is AUTO:
        run = evaluate(network, best_method(network))
        return replace(run, method=AUTO.name, notes=(f"chose {run.method}", *run.notes))
    if reason := method.refusal(network):
        raise UnsupportedError(f"{method.name} {reason}")
    with stopwatch() as times:
        solution = method.solve(network)
        figures = figures_of(network, solution.tally)
    broken = method.broken_assumptions(network)
    notes = (*broken, *solution.notes)
    notes += () if solution.converged else (UNSETTLED,)
    return Run(method.name, figures, sum(times), solution.converged, notes, strained=bool(broken))


def simulate(network: Network, settings: Settings) -> Run:
    with stopwatch() as times:
        experiment = Experiment(network, settings)
        figures = experiment.run()
    return simulation_run(experiment, figures, sum(times))


def simulation_run(experiment: Experiment, figures: Figures, seconds: float) -> Run:
    facts = {
        "seed": experiment.settings.seed,
        "engine": experiment.engine,
        "replications": experiment.replications,
        "demands": experiment.demands,
        "warm_up": experiment.warm_up,
    }
    settled = experiment.settled
    return Run(SIMULATION, figures, seconds, settled, experiment.notes, facts, experiment.pilot)


def exact_reference(network: Network) -> Run:
    """The exact chain, but only where it is exact."""
    method = METHODS["exact"]
    if reason := method.refusal(network) or "; ".join(method.broken_assumptions(network)):
        raise UnsupportedError(f"exact cannot be the reference here ({reason}); use simulation")
    run = evaluate(network, method)
    if not run.converged:
        raise UnsupportedError("exact cannot be the reference here (it did not converge)")
    return run
