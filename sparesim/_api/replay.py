"""`replay`: recorded demand through the network."""

from concurrent.futures import Executor
from typing import Any, Unpack

from scenarios.parts.sheets import Reading
from scenarios.scenario import Scenario, ScenarioLike
from scenarios.stock_points import StockPoints
from scenarios.support.errors import InputError
from sim.estimation.settings import Settings
from sparesim._api import heartbeat, progress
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
from validation.planning import demand


class ReplayOptions(HistoryOptions, Reading, total=False):
    """The arguments of `fit`."""


@heartbeat.beating()
def replay(
    scenario: ScenarioLike,
    history: Any,
    *,
    parts: Any = None,
    seed: int = 0,
    engine: str | None = None,
    replications: int | None = None,
    workers: int | None = None,
    cluster: str | Executor | None = None,
    **options: Unpack[ReplayOptions],
) -> Replay:
    """Send recorded demand through the network, and set what it delivers beside its promise.

    What the history leaves open is drawn: lead times, the moment within a day or a period, and a
    warehouse or a class where it names none. The intervals cover those draws and nothing else.

    Args:
        scenario: With one item or a parts list.
        history: A file or a DataFrame, as for `fit`.
        parts: A parts list, such as a plan. With none at all, the history's own columns are one.
        seed, engine, workers, cluster: As for `simulate`.
        replications: By default 100 for one item, down to 5 for a long list.
        **options: Arguments of `fit`, for reading the history. `start` and `end` are both
            included, and demand before `start` only fills the pipelines.
    """
    own_names = ["parts", "seed", "engine", "replications", "cluster"]
    refuse_unknown(options, [*HISTORY_NAMES, *READING_NAMES, *own_names])
    settings = Settings(seed=seed, engine=engine, replications=replications, workers=workers)
    given = recorded(scenario, history, parts, reading_options(options, keeps_earlier=True))
    if given.is_own_list:
        _require_stock(given)
    notes = [*given.history.notes, *given.scenario.items.notes]
    notes += replaying.notes_on(given.matched, given.history, "replayed without demand")
    planned = given.scenario
    if planned.items and (given.is_own_list or not _has_demand(planned)):
        past = demand.estimate(planned, given.history, given.matched, in_hindsight=True)
        planned = demand.with_demand(planned, past, allowance=1.0)
        notes.append("no list gives any demand, so the promise is for that of the history itself")
    with progress.batch("items", settings.cores, cluster, None) as batch:
        replayed = replaying.replay(planned, given.timeline, given.matched, settings, batch)
    return Replay(planned, replayed, given.matched, given.history.understood, notes)


def _has_demand(scenario: Scenario) -> bool:
    return any(points.demand.any() for points in StockPoints.of(scenario))


def _require_stock(given: Recorded) -> None:
    if not any(points.stock.any() for points in StockPoints.of(given.scenario)):
        raise InputError(
            f"neither the scenario nor {given.place} gives any stock; name a plan or a parts list "
            "with --parts"
        )
