"""What tells one run from another, today and as release 1.0 wrote it.

A run's identity is plain data. A checkpoint keeps only its digest, so the data for a given run
must never change between releases: what is added later may appear only where a run uses it.
"""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from scenarios.measures.metrics import METRICS
from sim.estimation.settings import Settings
from validation.comparing.tolerance import Tolerance

FIRST_GROUPS = {
    "shares": (
        "fill_rate",
        "central_fraction",
        "lateral_fraction",
        "emergency_fraction",
        "backorder_fraction",
    ),
    "others": ("waiting_time", "backorders", "on_hand", "cost"),
}
"""The metrics of release 1.0. Never add to them."""


class Reading(NamedTuple):
    value: object
    doubt: str | None = None
    """Why another run might have the same value. It becomes a note when the run resumes."""


@dataclasses.dataclass(frozen=True)
class Revised:
    """A part of an identity that release 1.0 wrote differently. It is read only when needed."""

    today: Callable[[], Reading]
    in_first_release: Callable[[], Reading]

    @classmethod
    def of(cls, today: object, in_first_release: object, doubt: str | None = None) -> "Revised":
        return cls(lambda: Reading(today), lambda: Reading(in_first_release, doubt))


class Digest(NamedTuple):
    text: str
    doubts: list[str]


def digest(identity: Iterable[object], as_first_release: bool = False) -> Digest:
    doubts = []

    def plain(part: object) -> object:
        if not isinstance(part, Revised):
            return str(part)
        reading = part.in_first_release() if as_first_release else part.today()
        if reading.doubt:
            doubts.append(reading.doubt)
        return reading.value

    hashed = hashlib.sha256()
    for part in identity:
        hashed.update(json.dumps(part, default=plain).encode())
    return Digest(hashed.hexdigest(), doubts)


def of_metrics(metrics: Sequence[str]) -> object:
    """A run that keeps all metrics is the same run when a release adds one."""
    if list(metrics) != list(METRICS):
        return list(metrics)
    return Revised.of("all", [*FIRST_GROUPS["shares"], *FIRST_GROUPS["others"]])


def of_tolerance(tolerance: Tolerance) -> dict[str, float | str]:
    """A table for `Tolerance.of`. It names a later metric only if that has a limit of its own."""
    limits = _limits(tolerance)
    table: dict[str, float | str] = {}
    for group, metrics in FIRST_GROUPS.items():
        of_group = [limits[metric] for metric in metrics]
        table[group] = max(of_group, key=of_group.count)
        table |= {metric: limits[metric] for metric in metrics if limits[metric] != table[group]}
    implied = _limits(Tolerance.of(table))
    return table | {metric: limit for metric, limit in limits.items() if limit != implied[metric]}


def _limits(tolerance: Tolerance) -> dict[str, float | str]:
    return {metric: tolerance.limits[metric].written() for metric in METRICS}


def of_settings(settings: Settings) -> dict[str, object]:
    """The seed, and the settings that were chosen. The number of workers changes no result."""
    chosen: dict[str, object] = {"seed": settings.seed}
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if value != field.default and field.name != "workers":
            chosen[field.name] = value
    return chosen
