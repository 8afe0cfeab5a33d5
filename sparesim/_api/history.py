"""What `fit`, `replay` and `optimize` share: reading a history, and the scenario for it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypedDict, cast

import numpy as np
import pandas as pd

from scenarios.inheriting import inherited
from scenarios.model.sites import CENTRAL
from scenarios.parts import history as histories
from scenarios.parts.history.table import NAMES
from scenarios.parts.history.timeline import Timeline, timeline_of
from scenarios.parts.sheets import Reading
from scenarios.scenario import Scenario, ScenarioLike, has_list, load, load_for_history
from scenarios.support.errors import InputError, listed, located, one_or_more
from validation import replaying


class HistoryOptions(TypedDict, total=False):
    """The arguments that say how a history is read: see `fit`."""

    period: str | None
    dates: str | None
    columns: Mapping[str, str | Sequence[str]] | None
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
    return histories.Options(
        period=options.get("period"),
        dates=options.get("dates"),
        columns=options.get("columns") or {},
        issues=options.get("issues"),
        where=options.get("where") or {},
        start=options.get("start"),
        end=options.get("end"),
        exclude=one_or_more(options.get("exclude")),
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
        keeps_unused = loaded is None and not options.keeps_earlier
        options = replace(options, keeps_min_max=True, keeps_unused=keeps_unused)
        history = histories.read(source, options)
        timeline = timeline_of(history, options)
    loaded = loaded or _as_one_item(scenario, history)
    is_own_list = loaded is None
    loaded = inherited(loaded or _with_own_list(scenario, history, place))
    with located(place):
        matched = replaying.match(loaded, history)
    loaded = replaying.with_lead_times(loaded, history, matched)
    if not is_own_list:
        loaded = replaying.with_own_columns(loaded, history, matched)
    if loaded.targets and loaded.targets.groups:  # those may rest on such a column
        history.notes = [
            note.replace("columns not used", "columns not used for the demand")
            for note in history.notes
        ]
    if not loaded.items and (unused := [name for name in history.labels if name not in NAMES]):
        history.notes.append(
            f"the scenario is complete for this item, so {listed(map(repr, unused))} in the "
            "history is not used"
        )
    return Recorded(loaded, history, timeline, matched, place, is_own_list)


def _with_given_list(scenario: ScenarioLike, parts: object) -> Scenario:
    try:
        return load_for_history(scenario, parts)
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


def _with_own_list(scenario: ScenarioLike, history: histories.History, place: object) -> Scenario:
    """The history's own columns as a list, as yet without demand."""
    table = pd.DataFrame({**history.labels, **history.own}).drop(columns="class", errors="ignore")
    names = [name for name in NAMES if name in table]
    table = table.drop_duplicates(names)
    # A row needs some value beside its item. The estimate replaces this one.
    at_central = table.get("warehouse", table["item"]).str.lower() == CENTRAL
    table["demand_size"] = np.where(at_central, np.nan, 1)

    def item_in(row: re.Match[str]) -> str:
        """The user has never seen these rows. The first is the header."""
        return "item " + " at ".join(map(repr, table[names].iloc[int(row[1]) - 2]))

    try:
        return load_for_history(scenario, table, is_its_own=True)
    except InputError as error:
        if not str(error).startswith("parts: "):
            raise
        cause = re.sub(r"\(likewise row [^)]*\)", "(as do others)", str(error))
        cause = re.sub(r"\brow (\d+)", item_in, cause.removeprefix("parts: "))
        raise InputError(
            f"{place}: {cause}\nWith no parts list, the history's own columns are the list. "
            "--master or --parts can give what they lack, and --where can leave rows out"
        ) from None
