"""The options of a simulation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from scenarios.support.errors import InputError, choice, located, number, whole
from sim.model.rule import Rule

ENGINES = ("compiled", "simpy")
MAX_REPLICATIONS = 100_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to simulate. None leaves the choice to the experiment."""

    seed: int = 0
    engine: str | None = None
    replications: int | None = None
    demands: int | None = None
    precision: float | None = None
    budget: int | None = None
    warm_up: float | str | None = None
    workers: int | None = None
    rule: Rule | None = None
    demands_may_grow: ClassVar[bool] = False

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[object], object]] = {
            "seed": partial(whole, high=2**128),
            "engine": lambda engine: choice("engine", engine, ENGINES),
            "replications": partial(whole, low=2, high=MAX_REPLICATIONS),
            "demands": partial(whole, low=1, high=10**12),
            "precision": partial(number, low=1e-9, high=1),
            "budget": partial(whole, low=100, high=10**15),
            "workers": partial(whole, low=1, high=1024),
        }
        for key, check in checks.items():
            if (value := getattr(self, key)) is not None or key == "seed":
                with located(key):
                    object.__setattr__(self, key, check(value))
        if self.rule is not None and not callable(self.rule):
            raise InputError("rule: must be a function of a Request")
        if self.rule and self.engine == "compiled":
            raise InputError('rule: a rule written in Python needs engine="simpy"')

    @property
    def cores(self) -> int:
        from loky import cpu_count

        return self.workers or int(cpu_count())


class QuickSettings(Settings):
    """Settings whose `demands` we chose to save time. A slow queue still gets longer runs."""

    demands_may_grow = True


def quick(settings: Settings, demands: int) -> Settings:
    """With short replications, unless the user said how long they are to be."""
    if settings.demands:
        return settings
    return replace(QuickSettings(**vars(settings)), demands=demands)
