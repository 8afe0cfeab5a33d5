"""The options of a simulation.

Each is declared in `Settings`, with its check and its flag, and every function and command takes
it from there. `sparesim --help` reads this module, so it must not import NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, ClassVar, NamedTuple, TypedDict, TypeVar, get_args

from scenarios.support.errors import InputError, choice, located, number, whole

if TYPE_CHECKING:
    from sim.model.rule import Rule

ENGINES = ("compiled", "simpy")
MAX_REPLICATIONS = 100_000
SIZED_REPLICATIONS = 20
"""Where only the demands in all are given: the fewest with which control variates are fitted."""


class Validator(NamedTuple):
    """The function that returns an option's value in its proper type, or raises `InputError`."""

    check: Callable[[object], object]


class Flag(NamedTuple):
    """How an option is given on the command line."""

    type: type
    metavar: str
    help: str


def _precision(given: object) -> float | str:
    """A half-width on shares as a number, or one relative to the shortfalls as a percentage."""
    if not isinstance(given, str):
        return number(given, low=1e-9, high=1)
    text = given.strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f'must be a number or a percentage such as "5%", not {given!r}') from None
    if text.endswith("%"):
        return f"{number(amount, low=1e-3, high=100):.10g}%"
    return _precision(amount)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to simulate. None leaves the choice to the experiment."""

    seed: Annotated[
        int,
        Validator(partial(whole, high=2**128)),
        Flag(int, "N", "The random seed. Default 0."),
    ] = 0
    engine: Annotated[
        str | None,
        Validator(lambda engine: choice("engine", engine, ENGINES)),
        Flag(str, "NAME", "compiled (the default) or simpy."),
    ] = None
    replications: Annotated[
        int | None,
        Validator(partial(whole, low=2, high=MAX_REPLICATIONS)),
        Flag(int, "N", "Run this many; with --precision, at least."),
    ] = None
    demands: Annotated[
        int | None,
        Validator(partial(whole, low=1, high=10**12)),
        Flag(int, "N", "Demands in each replication, after the warm-up."),
    ] = None
    precision: Annotated[
        float | str | None,
        Validator(_precision),
        Flag(str, "X", "5% of each total shortfall, or a half-width on shares. Default 0.001."),
    ] = None
    budget: Annotated[
        int | None,
        Validator(partial(whole, low=100, high=10**15)),
        Flag(int, "N", "The most demands to simulate for that precision."),
    ] = None
    warm_up: Annotated[
        float | str | None,  # It is checked later, when the scenario's time unit is known.
        Flag(str, "TIME", "Time to delete. By default pilot runs find it."),
    ] = None
    workers: Annotated[
        int | None,
        Validator(partial(whole, low=1, high=1024)),
        Flag(int, "N", "Cores to use. Default: all."),
    ] = None
    rule: "Rule | None" = None
    demands_may_grow: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name, validator in VALIDATORS.items():
            value = getattr(self, name)
            if value is None and name != "seed":
                continue
            with located(name):
                object.__setattr__(self, name, validator.check(value))
        if self.rule is not None and not callable(self.rule):
            raise InputError("rule: must be a function of a Request")
        if self.rule and self.engine == "compiled":
            raise InputError('rule: a rule written in Python needs engine="simpy"')

    @property
    def cores(self) -> int:
        """How many cores the run may use."""
        from loky import cpu_count

        return self.workers or int(cpu_count())


class SimulationOptions(TypedDict, total=False):
    """The fields of `Settings` as keyword arguments, for type checkers and editors."""

    seed: int
    engine: str | None
    replications: int | None
    demands: int | None
    precision: float | str | None
    budget: int | None
    warm_up: float | str | None
    workers: int | None
    rule: "Rule | None"


Detail = TypeVar("Detail", Validator, Flag)


def _declared(kind: type[Detail]) -> dict[str, Detail]:
    """The check or the flag of each option that has one, by the option's name."""
    found = {}
    for option in fields(Settings):
        for detail in get_args(option.type):
            if isinstance(detail, kind):
                found[option.name] = detail
    return found


OPTION_NAMES = tuple(option.name for option in fields(Settings))
VALIDATORS = _declared(Validator)
FLAGS = _declared(Flag)


class QuickSettings(Settings):
    """Settings whose `demands` we chose to save time. A slow queue still gets longer runs."""

    demands_may_grow = True


def quick(settings: Settings, demands: int) -> Settings:
    """With short replications, unless the user said how long they are to be."""
    if settings.demands:
        return settings
    return replace(QuickSettings(**vars(settings)), demands=demands)


def sized(settings: Settings, demands: int) -> Settings:
    """With about so many demands in all, in place of any length or precision that was set."""
    fixed = replace(settings, replications=SIZED_REPLICATIONS, precision=None, demands=None)
    return quick(fixed, -(-demands // SIZED_REPLICATIONS))
