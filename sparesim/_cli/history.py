"""The commands that read a demand history, and their flags."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, cast

from typer import Argument

import sparesim
from scenarios.support.errors import InputError
from sparesim._cli import options as o
from sparesim._cli.console import deliver

if TYPE_CHECKING:
    from sparesim._api.history import HistoryOptions

History = Annotated[
    list[Path],
    Argument(metavar="HISTORY", help="Demand by period, or transactions: files or a folder."),
]


class HistoryFlags(TypedDict, total=False):
    """The flags that say how a history is read."""

    period: Annotated[
        str | None, o.option("UNIT", "Of numbered columns, or to count transactions in.")
    ]
    dates: Annotated[str | None, o.option("ORDER", "day-first, month-first or year-first.")]
    columns: Annotated[
        list[str] | None, o.option("KEY=HEADER", "What a column is, as date=Posted or price=Cost.")
    ]
    issues: Annotated[str | None, o.option("SIGN", "negative or positive: demand's sign.")]
    where: Annotated[
        list[str] | None, o.option("HEADER=VALUES", "Use only such rows, as Type=261,201.")
    ]
    start: Annotated[str | None, o.option("PERIOD", "The first that counts, as 2020-01.")]
    end: Annotated[str | None, o.option("PERIOD", "The last that counts.")]
    exclude: Annotated[
        list[str] | None, o.option("PERIODS", "Leave out, as 2020-04 or 2020-03..2020-06.")
    ]
    life: Annotated[
        str | None, o.option("RULE", "first-demand rates each item from its own start.")
    ]
    master: Annotated[
        list[Path] | None, o.option("FILE", "An item master with prices, lead times and levels.")
    ]
    master_sheet: Annotated[str | None, o.option("NAME", "The master's sheet.")]


def fit(
    history: History,
    *,
    flags: HistoryFlags,
    reading: o.ReadingFlags,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Estimate demand rates and lumpiness from history, as a parts list."""
    deliver(partial(sparesim.fit, only(history), **arguments(flags), **reading), format, out)


def replay(
    scenario: o.Scenario,
    history: History,
    *,
    parts: o.Parts = None,
    flags: HistoryFlags,
    reading: o.ReadingFlags,
    simulation: o.ReplaySimulation,
    cluster: o.Cluster = None,
    format: o.Format = None,
    out: o.Out = None,
) -> None:
    """Send recorded demand through the network: what was promised, and what was delivered?

    Demand before --start only fills the pipelines.
    """
    options: dict[str, Any] = {**arguments(flags), **reading, **simulation, "cluster": cluster}
    deliver(partial(sparesim.replay, scenario, only(history), parts=parts, **options), format, out)


def arguments(flags: HistoryFlags) -> "HistoryOptions":
    """The flags as Python takes them."""
    given: dict[str, object] = dict(flags)
    if columns := flags.get("columns"):
        given["columns"] = _by_left_side("--columns", "KEY=HEADER", columns)
    if where := flags.get("where"):
        given["where"] = _by_left_side("--where", "HEADER=VALUES", where)
    return cast("HistoryOptions", {name: value for name, value in given.items() if value != []})


def only(files: list[Path] | None) -> Path | list[Path] | None:
    """A single file by itself, so that messages start with its name."""
    return files[0] if files and len(files) == 1 else files or None


def _by_left_side(flag: str, form: str, entries: list[str]) -> dict[str, list[str]]:
    """The right sides of the equals signs. Those with the same left side add up."""
    found: dict[str, list[str]] = {}
    for entry in entries:
        left, equals, right = entry.partition("=")
        if not equals:
            raise InputError(f"{flag}: {entry!r} is not of the form {form}")
        found.setdefault(left.strip(), []).append(right)
    return found
