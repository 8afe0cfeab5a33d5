"""The picture of service against investment."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from sparesim._report import spoken
from sparesim._report.action_views import ServiceCurve
from sparesim._report.canvas import BLUE, GREEN, INK, ORANGE, legend
from sparesim._report.document import Panel


def service_against_investment(curve: ServiceCurve) -> Panel:
    """The other plans as a line, with today and the plan marked."""
    return Panel("Service against investment", partial(_draw, curve))


def _draw(curve: ServiceCurve, axes: Axes) -> None:
    drawn = {}
    if curve.others:
        investments = [point.investment for point in curve.line]
        services = [point.service for point in curve.line]
        drawn["other plans"] = axes.plot(investments, services, ".-", color=BLUE)[0]
    if today := curve.today:
        drawn["today"] = axes.plot(today.investment, today.service, "s", ms=8, color=INK)[0]
    plan = curve.plan
    drawn["the plan"] = axes.plot(plan.investment, plan.service, "o", ms=9, color=ORANGE)[0]
    if curve.simulated is not None:
        drawn["simulated"] = axes.plot(plan.investment, curve.simulated, "x", ms=8, color=INK)[0]
    if curve.target is not None:
        drawn["target"] = axes.axhline(curve.target, color=GREEN, linestyle="--", linewidth=1)
    if curve.is_steep:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
        axes.yaxis.set_minor_formatter("")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel="investment", ylabel=curve.label)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: spoken.money(value)))
    axes.locator_params("x", nbins=4)
    legend(axes, list(drawn.values()), list(drawn))
