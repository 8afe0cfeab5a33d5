"""From a solver's other plans to the curve of service against investment."""

import math
from collections.abc import Sequence

from scenarios.model.sites import ALL
from scenarios.model.targets import Target
from sparesim._report import spoken
from sparesim._report.action_views import THE_PLAN, TODAY, Point, ServiceCurve
from sparesim._results.result import Result
from validation.planning.pricers import CurvePoint

WIDEST = 3
"""Plans that cost more than this many times the plan, or today's stock, are left out."""


def service_curve(
    points: Sequence[CurvePoint],
    *,
    today: CurvePoint | None,
    plan: CurvePoint,
    targets: Sequence[Target],
    method: str,
    has_guesses: bool,
    simulated: Result | None,
    time_unit: str,
) -> ServiceCurve | None:
    """For the metric with the most targets; None if the plan has no such figure."""
    metric = _metric(targets, plan)
    levels = {target.level for target in targets if target.metric == metric and not target.group}
    unit = None
    factor = 1.0
    if metric == "waiting_time":
        unit = spoken.unit_for(min(levels, default=plan.waiting_time), time_unit)
        factor = spoken.converted(1.0, time_unit, unit)

    def point(totals: CurvePoint, label: str = "") -> Point:
        return Point(totals.investment, getattr(totals, metric) * factor, label)

    planned = point(plan, THE_PLAN)
    if not _is_known(planned):
        return None
    present = None
    if today and _is_known(point(today)):
        present = point(today, TODAY)
    limit = WIDEST * max(planned.investment, present.investment if present else 0)
    others = [other for other in map(point, points) if _is_known(other)]
    others = [other for other in others if other.investment <= limit]
    # One line stands for the targets only if they all ask the same.
    target = levels.pop() * factor if len(levels) == 1 else None
    return ServiceCurve(
        metric=metric,
        unit=unit,
        method=method,
        has_guesses=has_guesses,
        others=_front(others, planned, Target(ALL, ALL, metric, 0.0)),
        today=present,
        plan=planned,
        target=target,
        simulated=simulated.value(metric) * factor if simulated else None,
    )


def _metric(targets: Sequence[Target], plan: CurvePoint) -> str:
    """Without targets it is the wait, unless nothing takes time."""
    metrics = [target.metric for target in targets]
    if metrics:
        return max(metrics, key=metrics.count)
    if plan.waiting_time > 0:
        return "waiting_time"
    return "fill_rate"


def _is_known(point: Point) -> bool:
    return math.isfinite(point.investment) and math.isfinite(point.service)


def _front(others: list[Point], plan: Point, sense: Target) -> list[Point]:
    """The other plans that give better service than any with less investment."""
    ordered = sorted(
        [plan, *others],
        key=lambda point: (round(point.investment, 6), sense.shortfall(point.service)),
    )
    front = []
    least = math.inf
    for point in ordered:
        shortfall = sense.shortfall(point.service)
        if shortfall < least:
            least = shortfall
            if not math.isclose(point.investment, plan.investment):
                front.append(point)
    return front
