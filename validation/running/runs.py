"""A method or the simulator, run on one network."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, TypedDict

from analytic import trust
from analytic.choice import AUTO, NAMED
from analytic.exactness import is_exact
from analytic.method import Method, Solution
from analytic.registry import METHODS
from scenarios.measures.figures import Figures, figures_of
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network
from scenarios.scenario import Scenario
from scenarios.support.errors import InputError, UnsupportedError, choice
from scenarios.support.numba_internals import timing_compiler
from sim.estimation import stability
from sim.estimation.experiment import Experiment
from sim.estimation.precision import Goal
from sim.estimation.settings import Settings
from sim.estimation.warm_up import WarmUp
from validation.running import caveats, fallback
from validation.running.user import UserMethod, from_file

SIMULATION = "simulation"
DID_NOT_CONVERGE = "did not converge; these are its last figures, and only an approximation"
CHOSE = "chose "
"""How the note begins that names the choice of `auto`."""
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


class Kind(StrEnum):
    """What sort of figures a run gave. Results hold these words."""

    EXACT = "exact"
    APPROXIMATE = "approximate"
    SIMULATED = "simulated"


class Origin(NamedTuple):
    """The method behind some figures, and what sort they are."""

    method: str
    kind: Kind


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
    exact: bool = False
    """Whether the figures are known to be exact."""
    chosen: str | None = None
    """For `auto` on one network: the method that it took, which may be the simulation."""
    items: dict[str, Figures] = field(default_factory=dict)
    """For a parts list; `figures` then holds the totals."""
    unsettled_items: frozenset[str] = frozenset()
    origins: dict[str, Origin] = field(default_factory=dict)
    """For a parts list: where each item's figures came from."""

    @property
    def origin(self) -> Origin:
        """Where the figures of one network came from."""
        method = self.chosen or self.method
        if method == SIMULATION:
            return Origin(method, Kind.SIMULATED)
        return Origin(method, Kind.EXACT if self.exact else Kind.APPROXIMATE)

    @property
    def demands(self) -> int:
        """In all the replications of one network; 0 if it was not simulated."""
        return (self.facts.get("replications") or 0) * self.facts.get("demands", 0)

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
    with timing_compiler(lambda spent: times.append(-spent)):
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


def evaluate(network: Network, method: AnyMethod, item: fallback.Listed | None = None) -> Run:
    """A method's figures. Raises `UnsupportedError` if it cannot represent the network.

    `item` is the network's place in a parts list.
    """
    if method is AUTO:
        best = choose_and_run(network, item)
        notes = (f"{CHOSE}{best.method}", *best.notes)
        return replace(best, method=AUTO.name, chosen=best.method, notes=notes)
    stability.check(network)
    if isinstance(method, UserMethod):
        run = _run_users_method(network, method)
    else:
        run = _run_built_in(network, method)
    if run.converged:
        return run
    return replace(run, notes=(*run.notes, DID_NOT_CONVERGE))


def choose_and_run(network: Network, item: fallback.Listed | None = None) -> Run:
    """What `auto` does: an exact formula, or else a short simulation."""
    stability.check(network)
    with stopwatch() as times:
        on_list = bool(item and item.is_long)
        found = trust.choose(network, on_list)
        if found.method and found.solution:
            run = _run_of(network, found.method, found.solution)
        else:
            run = simulate(network, *fallback.how(network, item))
            run = replace(run, notes=fallback.notes(run.notes, found.unsettled))
            run = _exact_where_known(network, run, on_list)
    return replace(run, seconds=sum(times))


def _exact_where_known(network: Network, simulated: Run, on_list: bool) -> Run:
    """A formula may be exact on all figures but `on_time_fraction`, and then gives those."""
    rows = layout_of(network)
    if not rows.has("on_time_fraction"):
        return simulated
    sites = {
        name: replace(site, response_time=None) for name, site in network.scenario.sites.items()
    }
    without = Network(network.scenario._with_sites(sites))
    method, solution, _ = trust.choose(without, on_list)
    if not (method and solution):
        return simulated
    exact = figures_of(without, solution.tally)
    figures = simulated.figures.with_exact(rows.metric != "on_time_fraction", exact)
    note = f"only on_time_fraction comes from {fallback.SHORT}; the rest is exact, by {method.name}"
    return replace(simulated, figures=figures, notes=(note, *simulated.notes[1:]))


def with_approximation_note(run: Run) -> Run:
    """The run as `evaluate` gives it to the user: if it is an approximation, it says so."""
    if run.origins:
        kinds = [origin.kind for origin in run.origins.values()]
        count = kinds.count(Kind.APPROXIMATE)
        if not count:
            return run
        note = f"the figures of {count:,} of the items are an approximation, and so are the totals"
    elif run.origin.kind is Kind.APPROXIMATE and run.converged:  # else its last note says so
        note = f"{run.method} is only an approximation here"
    else:
        return run
    if run.method not in NAMED:
        note = f"{run.method} is your own, so it is taken to be an approximation"
    return replace(run, notes=(*run.notes, f"{note}; validate shows how good"))


def _run_users_method(network: Network, method: UserMethod) -> Run:
    with stopwatch() as times:
        answer = method.run(network)
    return Run(method.name, answer.figures, seconds=sum(times), converged=answer.converged)


def _run_built_in(network: Network, method: Method) -> Run:
    if reason := method.refusal(network):
        raise UnsupportedError(f"{method.name} {reason}")
    with stopwatch() as times:
        run = _run_of(network, method, method.answer(network))
    return replace(run, seconds=sum(times))


def _run_of(network: Network, method: Method, solution: Solution) -> Run:
    figures = figures_of(network, solution.tally)
    broken = method.broken_assumptions(network)
    return Run(
        method=method.name,
        figures=figures,
        converged=solution.converged,
        notes=(*broken, *solution.notes, *caveats.of_method(network, figures)),
        strained=bool(broken),
        exact=solution.converged and is_exact(method, network),
    )


def simulate(network: Network, settings: Settings, goals: Sequence[Goal] = ()) -> Run:
    """Simulate until the goals are reached, or else for as long as the settings ask."""
    with stopwatch() as times:
        experiment = Experiment(network, settings)
        figures = experiment.run(goals=goals)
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
