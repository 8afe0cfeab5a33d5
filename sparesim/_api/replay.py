"""`replay`: recorded demand through the network."""

from typing import Any, Unpack

from scenarios.parts.sheets import Reading
from scenarios.scenario import ScenarioLike
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from sparesim._api import progress
from sparesim._api.history import (
    HISTORY_NAMES,
    READING_NAMES,
    HistoryOptions,
    Recorded,
    reading_options,
    recorded,
)
from sparesim._api.options import refuse_unknown
from sparesim._results.replay import Replay
from validation import replaying


class ReplayOptions(HistoryOptions, Reading, total=False):
    """The arguments of `fit`."""


def replay(
    scenario: ScenarioLike,
    history: Any,
    *,
    parts: Any = None,
    seed: int = 0,
    engine: str | None = None,
    replications: int | None = None,
    workers: int | None = None,
    **options: Unpack[ReplayOptions],
) -> Replay:
    """Send recorded demand through the network, and set what it delivers beside its promise.

    What the history leaves open is drawn: lead times, the moment within a day or a period, and a
    warehouse or a class where it names none. The intervals cover those draws and nothing else.

    Args:
        scenario: With one item or a parts list.
        history: A file or a DataFrame, as for `fit`.
        parts: A parts list, such as a plan. With none at all, the history's own columns are one.
        seed, engine, workers: As for `simulate`.
        replications: By default 100 for one item, down to 5 for a long list.
        **options: Arguments of `fit`, for reading the history. `start` and `end` are both
            included, and demand before `start` only fills the pipelines.
    """
    refuse_unknown(
        options, [*HISTORY_NAMES, *READING_NAMES, "parts", "seed", "engine", "replications"]
    )
    settings = Settings(seed=seed, engine=engine, replications=replications, workers=workers)
    given = recorded(scenario, history, parts, reading_options(options, keeps_earlier=True))
    notes = [*given.history.notes, *_list_notes(given)]
    notes += replaying.notes_on(given.matched, given.history, "replayed without demand")
    with progress.batch("items", settings.cores, None, None) as batch:
        replayed = replaying.replay(given.scenario, given.timeline, given.matched, settings, batch)
    return Replay(given.scenario, replayed, given.matched, given.history.understood, notes)


def _list_notes(given: Recorded) -> list[str]:
    """Refuses a list from the history that has no stock at all."""
    parts = given.scenario.items
    if not given.is_own_list:
        return list(parts.notes)
    if not any(site.stock for item in parts.values() for site in item.sites.values()):
        raise InputError(
            f"neither the scenario nor {given.place} gives any stock; name a plan or a parts list "
            "with --parts"
        )
    return [
        "there is no parts list, so the history's own columns are taken as one, and the promise "
        "is for the demand that `fit` finds in it",
        *parts.notes,
    ]
