"""What `fit`, `replay` and `optimize` share: reading a history, and the scenario for it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict, cast

from scenarios.parts import history as histories
from scenarios.parts.history.options import one_or_more
from scenarios.parts.history.timeline import Timeline, timeline_of
from scenarios.parts.sheets import Reading
from scenarios.scenario import Scenario, ScenarioLike, has_list, load
from scenarios.support.errors import InputError, located
from sparesim._results.fit import Fit
from validation import replaying


class HistoryOptions(TypedDict, total=False):
    """The arguments that say how a history is read: see `fit`."""

    period: str | None
    dates: str | None
    columns: Mapping[str, str] | None
    issues: str | None
    where: Mapping[str, object] | None
    start: object
    end: object
    exclude: str | Sequence[object] | None
    life: str | None
    master: object
    master_sheet: str | None


HISTORY_NAMES = tuple(HistoryOptions.__annotations__)
READING_NAMES = tuple(Reading.__annotations__)


class Recorded(NamedTuple):
    """A history, with the scenario that it is for."""

    scenario: Scenario
    history: histories.History
    timeline: Timeline
    matched: replaying.Matched
    place: object
    """What errors in the history are said to be in."""
    is_own_list: bool
    """Whether the parts list was made from the history."""


def place_of(history: object) -> object:
    """What errors in the history are said to be in."""
    return history if isinstance(history, str | Path) else "history"


def reading_options(given: Mapping[str, object], keeps_earlier: bool = False) -> histories.Options:
    """From those of the arguments that are about the history."""
    options = cast(HistoryOptions, given)
    exclude = options.get("exclude")
    return histories.Options(
        period=options.get("period"),
        dates=options.get("dates"),
        columns=options.get("columns") or {},
        issues=options.get("issues"),
        where=options.get("where") or {},
        start=options.get("start"),
        end=options.get("end"),
        exclude=[] if exclude is None else one_or_more(exclude),
        life=options.get("life"),
        master=options.get("master"),
        master_sheet=options.get("master_sheet"),
        reading=cast(Reading, {name: given[name] for name in READING_NAMES if name in given}),
        keeps_earlier=keeps_earlier,
    )


def recorded(
    scenario: ScenarioLike, source: object, parts: object, options: histories.Options
) -> Recorded:
    """Read both. Without a parts list, one is made from the history, unless it is for one item."""
    loaded = None
    if parts is not None or has_list(scenario):
        loaded = _with_given_list(scenario, parts)
    place = place_of(source)
    with located(place):
        history = histories.read(source, options)
        timeline = timeline_of(history, options)
    loaded = loaded or _as_one_item(scenario, history)
    is_own_list = loaded is None
    loaded = loaded or _with_fitted_list(scenario, history, place)
    with located(place):
        matched = replaying.match(loaded, history)
    return Recorded(loaded, history, timeline, matched, place, is_own_list)


def _with_given_list(scenario: ScenarioLike, parts: object) -> Scenario:
    try:
        return load(scenario, parts)
    except InputError as error:
        if not any(f"--{name}" in str(error) for name in READING_NAMES):
            raise
        raise InputError(
            f"{error}\nBeside a history that option is the history's. For the list, write it in "
            'the scenario, as in parts = { file = "list.csv", decimal = "comma" }'
        ) from None


def _as_one_item(scenario: ScenarioLike, history: histories.History) -> Scenario | None:
    """The scenario, if it is complete, and the history has only one item or one of its name."""
    try:
        alone = load(scenario)
    except InputError:  # It may leave keys to a list. If not, the error comes again.
        return None
    names = set(history.labels["item"])
    if len(names) == 1 or alone.name in names:
        return alone
    return None


def _with_fitted_list(
    scenario: ScenarioLike, history: histories.History, place: object
) -> Scenario:
    try:
        return load(scenario, Fit(history).table)
    except InputError as error:
        if not str(error).startswith("parts"):
            raise
        raise InputError(f"the list that `fit` makes of {place}: {error}") from None
