"""A replay over time."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sparesim._report.canvas import BLUE, INK, ORANGE, legend, short
from sparesim._report.document import Panel
from sparesim._report.replay_views import IN_WORDS, ReplayFacts

TICKS = 4


def over_time(replay: ReplayFacts) -> list[Panel]:
    """Each metric that has a target, and then the demand."""
    panels = [
        Panel(f"{IN_WORDS[metric]} by period", partial(_draw_service, replay, metric))
        for metric in replay.metrics
    ]
    return [*panels, Panel("Demand by period", partial(_draw_demand, replay))]


def _draw_service(replay: ReplayFacts, metric: str, axes: Axes) -> None:
    rows = replay.over_time(metric)
    speaker = replay.speaker(metric)
    place = np.arange(len(rows))
    value = rows.value * speaker.factor
    half_width = rows.half_width * speaker.factor
    most = np.inf if metric == "waiting_time" else 100
    low = (value - half_width).clip(lower=0)
    high = (value + half_width).clip(upper=most)
    axes.fill_between(place, low, high, color=BLUE, alpha=0.2, linewidth=0)
    (delivered,) = axes.plot(place, value, ".-", color=BLUE)
    promised = axes.axhline(replay.promise(metric) * speaker.factor, color=ORANGE, linestyle="--")
    axes.set_ylabel(f"{speaker.unit}s" if metric == "waiting_time" else "percent")
    _name_periods(axes, rows.period)
    legend(axes, [delivered, promised], ["delivered", "promised"])


def _draw_demand(replay: ReplayFacts, axes: Axes) -> None:
    rows = replay.over_time("fill_rate")
    place = np.arange(len(rows))
    recorded = axes.bar(place, rows.demanded, color=INK, alpha=0.6)
    (expected,) = axes.plot(place, replay.expected_by_period, "--", color=ORANGE)
    axes.set_ylabel("units")
    _name_periods(axes, rows.period)
    legend(axes, [recorded, expected], ["recorded", "expected"])


def _name_periods(axes: Axes, names: pd.Series) -> None:
    places = np.unique(np.linspace(0, len(names) - 1, TICKS).round().astype(int))
    axes.set_xticks(places, [short(name, 11) for name in names.iloc[places]])
