"""The parts of a task as plain data, by which a checkpoint knows its run.

The data for a given task must never change between releases. What a release adds may appear only
where a task uses it.
"""

import dataclasses
from collections.abc import Sequence

from scenarios.measures.metrics import METRICS
from sim.estimation.settings import Settings
from validation.comparing.tolerance import Tolerance
from validation.running.batch.identity import Revised
from validation.running.user import UserMethod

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


def of_methods(methods: Sequence[str | UserMethod] | None) -> object:
    """A run with the usual methods is the same run when a release adds one."""
    if methods is None:
        return "usual"
    return [method if isinstance(method, str) else method.identity() for method in methods]


def of_metrics(metrics: Sequence[str]) -> object:
    """A run that keeps all metrics is the same run when a release adds one."""
    if list(metrics) != list(METRICS):
        return list(metrics)
    return Revised.of("all", [*FIRST_GROUPS["shares"], *FIRST_GROUPS["others"]])


def of_tolerance(tolerance: Tolerance) -> dict[str, float | str]:
    """A table for `Tolerance.of`. It names a later metric only if that has a limit of its own."""
    return tolerance.as_table(FIRST_GROUPS)


def of_settings(settings: Settings) -> dict[str, object]:
    """The seed, and the settings that were chosen. The number of workers changes no result."""
    chosen: dict[str, object] = {"seed": settings.seed}
    for field in dataclasses.fields(settings):
        value = getattr(settings, field.name)
        if value != field.default and field.name != "workers":
            chosen[field.name] = value
    if settings.rule:
        chosen["rule"] = UserMethod("rule", settings.rule).identity()
    return chosen
