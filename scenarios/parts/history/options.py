"""What the user says about how a history is to be read."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from scenarios.parts.periods.window import Calendar, Window
from scenarios.parts.sheets import Reading
from scenarios.support import units
from scenarios.support.errors import InputError, choice, located

POSITIVE = "positive"
NEGATIVE = "negative"
FIRST_DEMAND = "first-demand"


@dataclass(frozen=True)
class Options:
    """The arguments of `sparesim.fit`, which describes them."""

    period: str | None = None
    dates: str | None = None
    columns: Mapping[str, object] = field(default_factory=dict)
    issues: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    start: object = None
    end: object = None
    exclude: Sequence[object] = ()
    life: str | None = None
    master: object = None
    master_sheet: str | None = None
    reading: Reading = field(default_factory=Reading)
    keeps_min_max: bool = False
    """Whether min and max stay as they are, where a fitted list would get a base stock."""
    keeps_unused: bool = False
    """For a plan, which also covers the items that only the master has."""
    keeps_earlier: bool = False
    """For a replay, which also reads what came before `start`."""

    def __post_init__(self) -> None:
        if self.issues is not None:
            with located("issues"):
                choice("sign", self.issues, (POSITIVE, NEGATIVE))
        if self.life is not None:
            with located("life"):
                choice("life", self.life, ("whole", FIRST_DEMAND))
        for name, given in (("columns", self.columns), ("where", self.where)):
            if not isinstance(given, Mapping):
                raise InputError(f"{name}: must be a dict, not {given!r:.60}")

    @property
    def period_hours(self) -> float | None:
        with located("period"):
            return None if self.period is None else units.HOURS[units.unit(self.period)]

    def window(self, file: Calendar) -> Window:
        return Window.of(self.start, self.end, self.exclude, file)

    def read_from(self, window: Window, first: datetime.date) -> Window:
        """What is read of a file that begins on this day."""
        if self.keeps_earlier and window.start:
            return window._replace(start=min(window.start, first))
        return window
