"""Replication/deletion: add replications until the estimates are as tight as was asked."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.measures.tally import Tally, stacked
from scenarios.network import Network
from scenarios.support import units
from scenarios.support.arrays import Floats, ratio
from scenarios.support.errors import InputError, located
from sim.estimation import controls, expected_routes, intervals, shops, stability, unseen, warm_up
from sim.estimation.intervals import Sample
from sim.estimation.precision import Goal
from sim.estimation.replication import Replication, Simulator
from sim.estimation.settings import MAX_REPLICATIONS, Settings
from sim.estimation.settling import Evidence, Schedule

FIRST_REPLICATIONS = 40
DEMANDS = 25_000
BUDGET = {"compiled": 100_000_000, "simpy": 2_000_000}
MAX_WARM_UP = 1e9
"""Demands."""
UNSETTLED = "the simulation did not settle, so its figures may be far outside their intervals"


class Experiment:
    """A growing set of replications of one network."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self.network = network
        self.settings = settings
        self.engine = settings.engine or ("simpy" if settings.rule else "compiled")
        self.simulator = Simulator(network, settings.seed, self.engine, settings.rule)
        self.shops = shops.of(network, any_class=settings.rule is not None)
        self._notes = list(self.simulator.source.notes())
        self.pilot: warm_up.WarmUp | None = None
        self.warm_up = self.in_whole_periods(self._choose_warm_up())

        rate = self.simulator.source.rate
        self.budget = settings.budget or BUDGET[self.engine]
        self.demands = settings.demands or self._choose_demands(self.warm_up * rate)
        self.length = self.in_whole_periods(self.demands / rate if rate else 1.0)
        self.unseen = intervals.Unseen(np.zeros(0), np.zeros(0))
        self.done: list[Replication] = []
        self.sample = Sample(np.zeros(0), np.zeros(0))
        self.disagreement: str | None = None
        """Why the counted routes were kept, where they differ from the expected ones."""
        self.orders = dict.fromkeys(self.shops, 0.0)
        """Each shop's jobs per time unit, as measured."""

    def in_whole_periods(self, time: float) -> float:
        """The time rounded up, under periodic review."""
        review = self.network.scenario.review
        if not review:
            return time
        return math.ceil(time / review.period - 1e-9) * review.days * review.day

    @property
    def replications(self) -> int:
        return len(self.done)

    @property
    def affordable(self) -> int:
        """The most replications that the budget pays for."""
        return self._paid_for_by(self.budget)

    def _paid_for_by(self, budget: int) -> int:
        return min(max(budget // self.demands, 2), MAX_REPLICATIONS)

    @property
    def first_replications(self) -> int:
        return self.settings.replications or min(FIRST_REPLICATIONS, self.affordable)

    @property
    def settled(self) -> bool:
        return self.evidence().doubt() is None

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*filter(None, [self.disagreement]), *self._notes]
        doubt = self.evidence().doubt()
        if doubt is None:
            return tuple(notes)
        fixed = [] if self.settings.warm_up is None else ["`warm_up`"]
        if self._length_is_fixed:
            fixed.append("`demands`")
        mend = f"raise or leave out {' and '.join(fixed)}" if fixed else "raise `budget`"
        return (f"{UNSETTLED}: {doubt}; {mend}", *notes)

    @property
    def _length_is_fixed(self) -> bool:
        return bool(self.settings.demands) and not self.settings.demands_may_grow

    def run(self, others: Sequence["Experiment"] = (), goals: Sequence[Goal] = ()) -> Figures:
        """Replicate until the `goals` are reached, or else as the settings ask.

        Any `others` keep pace, and the precision is then that of their differences from this one.
        """
        self.settle(self.first_replications, others)
        if not goals and (self.settings.precision or not self.settings.replications):
            goals = [Goal.of(self.settings.precision)]
        for goal in goals:
            self._reach(goal, others)
        return self.figures()

    def _reach(self, goal: Goal, others: Sequence["Experiment"]) -> None:
        budget = goal.budget or self.budget
        while (widest := goal.widest(self.network, self._to_judge(others))).excess > 1:
            most = self._paid_for_by(budget)
            if self.replications >= most:
                self._notes.append(widest.note(budget))
                return
            wanted = self.replications * min(1.1 * widest.excess**2, 10)
            self.settle(min(math.ceil(wanted), most), others)

    def _to_judge(self, others: Sequence["Experiment"]) -> Figures:
        """The figures; with `others`, each has the widest half-width of its differences."""
        figures = self.figures()
        if not others:
            return figures
        half_widths = np.nan_to_num([self.difference(other)[1] for other in others])
        return replace(figures, half_width=half_widths.max(0))

    def settle(self, replications: int, others: Sequence["Experiment"] = ()) -> None:
        """Run up to this many. If they prove too short, start again with longer ones."""
        everyone = (self, *others)
        while True:
            for experiment in everyone:
                experiment.extend_to(replications)
            wishes = [experiment._wanted() for experiment in everyone]
            if all(wish == e.schedule for wish, e in zip(wishes, everyone, strict=True)):
                return
            keep_in_step(everyone, wishes)
            replications = self.first_replications

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.warm_up, self.length)

    def restart(self, schedule: Schedule) -> None:
        """Drop the replications so far; those to come follow this schedule."""
        self.warm_up = self.in_whole_periods(schedule.warm_up)
        self.length = self.in_whole_periods(schedule.length)
        self.demands = max(math.ceil(self.length * self.simulator.source.rate - 1e-6), 1)
        self.done = []

    def evidence(self) -> Evidence:
        drift = np.array([replication.drift for replication in self.done])
        return Evidence(self.schedule, self.replications, self.orders, drift)

    def _wanted(self) -> Schedule:
        """The schedule that the replications ask for, within the budget and the user's settings."""
        rate = self.simulator.source.rate
        if not rate:
            return self.schedule
        replications = self.settings.replications or FIRST_REPLICATIONS
        wanted = self.evidence().wanted(longest=self.budget / replications / rate)
        if self.settings.warm_up is not None:
            wanted = wanted._replace(warm_up=self.warm_up)
        if self._length_is_fixed:
            wanted = wanted._replace(length=self.length)
        return wanted

    def _edge(self) -> float:
        """The stretch at each end of a replication that is compared for drift; 0 for none.

        Under base stock with ample servers, the start is forgotten within a few lead times.
        """
        pilots_settled = self.pilot is not None and self.pilot.settled
        if pilots_settled and not self.shops and not self.network.batched:
            return 0.0
        edge = self.in_whole_periods(self.length / 5)
        return edge if 2 * edge <= self.length else 0.0

    def extend_to(self, replications: int) -> None:
        task = partial(
            self.simulator.replicate, warm_up=self.warm_up, length=self.length, edge=self._edge()
        )
        numbers = range(self.replications, replications)
        small = self.demands < 5_000 or (
            self.engine == "simpy" and self.demands * len(numbers) < 4e5
        )
        self.done += self.simulator.each(task, numbers, 1 if small else self.settings.cores)
        self._estimate(stacked([replication.tally for replication in self.done]))

    def _estimate(self, counted: Tally) -> None:
        """Work out the sample, and what it may lack, from the replications as they were counted."""
        network = self.network
        is_ruled = self.settings.rule is not None
        if not is_ruled:
            self.disagreement = expected_routes.disagreement(network, counted, self.length)
        by_the_shelves = not (is_ruled or self.disagreement)
        estimated, fitted = controls.adjusted(network, counted, self.length, by_the_shelves)
        self.sample = Sample.of(network, estimated, fitted)
        self.orders = {shop: shop.measured(estimated) for shop in self.shops}
        event = unseen.event_sizes(network, counted, estimated, any_route=is_ruled)
        self.unseen = intervals.Unseen(
            event=ratio(event, self.sample.bottom.sum(0) * self.length),
            long_repairs=self._long_repairs() if self.shops else np.zeros(len(event)),
        )

    def _long_repairs(self) -> Floats:
        """What repairs that are too rare for these runs would add to each figure."""
        evidence = self.evidence()
        backlog = np.zeros(self.network.size)
        for shop in self.shops:
            chance = evidence.unseen_chance(shop)
            backlog[shop.site] += shop.unseen_backlog(self.orders[shop], chance)
        return intervals.effect_of_backlog(self.network, backlog, self.sample)

    def figures(self, confidence: float = intervals.CONFIDENCE) -> Figures:
        return intervals.estimate(self.sample, self.unseen, self.network.ends, confidence)

    def difference(self, other: "Experiment") -> tuple[Floats, Floats]:
        """For each of this network's rows, the other's figure less ours, and the half-width.

        Replications are paired, so the noise that the two share cancels. NaN where it has no row.
        """
        theirs = layout_of(other.network).row
        rows = np.array([theirs.get(key, -1) for key in layout_of(self.network).row])
        own = slice(len(rows))  # the links follow
        our_value, our_effects = self.sample.linearised()
        their_value, their_effects = other.sample.linearised()
        fitted = max(self.sample.controls, other.sample.controls)
        effects = their_effects[:, rows] - our_effects[:, own]
        pairs = zip(self.unseen, other.unseen, strict=True)
        larger = intervals.Unseen(*(np.maximum(ours[own], its[rows]) for ours, its in pairs))
        half_width = intervals.half_widths(effects, fitted, larger).whole
        difference = np.where(rows < 0, np.nan, their_value[rows] - our_value[own])
        return difference, np.where(rows < 0, np.nan, half_width)

    def _choose_warm_up(self) -> float:
        network = self.network
        given = self.settings.warm_up
        with located("warm_up"):
            least = float(warm_up.floor(network))
            time = least if given is None else units.duration(given, network.scenario.time_unit)
            if (demands := time * self.simulator.source.rate) > MAX_WARM_UP:
                raise InputError(
                    f"{time:.3g} {network.scenario.time_unit}s would take {demands:.2g} demands, "
                    f"past the limit of {MAX_WARM_UP:.0e}; give a shorter one"
                )
        stability.check(network, self.settings.rule)
        if given is not None:
            return time
        self.pilot = warm_up.find(self.simulator)
        return self.pilot.time

    def _choose_demands(self, deleted: float) -> int:
        """Long against the warm-up, enough for every stream, and within the budget."""
        wanted = max(DEMANDS, 5 * deleted, 1_000 * int(np.count_nonzero(self.network.demand)))
        return max(round(min(wanted, self.budget / FIRST_REPLICATIONS)), 1)


def keep_in_step(experiments: Sequence[Experiment], schedules: Sequence[Schedule]) -> None:
    """Restart all with the longest warm-up and the longest length, to see the same demands."""
    warm_up = max(schedule.warm_up for schedule in schedules)
    length = max(schedule.length for schedule in schedules)
    for experiment in experiments:
        experiment.restart(Schedule(warm_up, length))
