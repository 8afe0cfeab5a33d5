"""How large an error may be, and the verdict on one."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scenarios.measures import scales
from scenarios.measures.metrics import METRICS
from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError, choice, located, number

ToleranceLike = float | str | Mapping[str, float | str] | None
VERDICTS = np.array([None, "pass", "undecided", "fail"], object)
"""The word for each of the codes below."""
NO_VERDICT = 0
PASS = 1
UNDECIDED = 2
FAIL = 3
FLOOR = 0.001
"""A relative tolerance is never tighter than the effect of rerouting this share of the demand."""


class Limit(NamedTuple):
    """How large an error may be."""

    amount: float
    relative: bool
    """Whether the amount is a fraction of the reference."""

    @classmethod
    def of(cls, given: object) -> "Limit":
        """A number is absolute, and a percentage relative."""
        if not isinstance(given, str):
            return cls(number(given), relative=False)
        text = given.strip()
        try:
            amount = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(
                f'must be a number or a percentage such as "2%", not {given!r}'
            ) from None
        if text.endswith("%"):
            return cls(number(amount) / 100, relative=True)
        return cls(number(amount), relative=False)

    def written(self) -> float | str:
        """What `of` turns back into this limit."""
        if self.relative:
            return f"{100 * self.amount:.10g}%"
        return self.amount


FRACTIONS = [name for name, metric in METRICS.items() if metric.is_share]
"""The metrics that lie between 0 and 1: the shares by route, and those of service."""
GROUPS = {
    "shares": FRACTIONS,
    "others": [name for name, metric in METRICS.items() if not metric.is_share],
}
DEFAULTS = {"shares": Limit(0.01, relative=False), "others": Limit(0.05, relative=True)}


@dataclass(frozen=True)
class Tolerance:
    """How large an error may be in each metric."""

    limits: Mapping[str, Limit]
    """By metric."""

    @classmethod
    def of(cls, given: ToleranceLike) -> "Tolerance":
        """A number is for the shares, a percentage for the rest, and a table goes by metric."""
        limits = {metric: DEFAULTS[group] for group in GROUPS for metric in GROUPS[group]}
        with located("tolerance"):
            table = _as_table(given)
            for key in sorted(table, key=lambda key: key not in GROUPS):  # a metric beats its group
                choice("metric", key, [*METRICS, *GROUPS])
                for metric in GROUPS.get(key, [key]):
                    limits[metric] = _checked(Limit.of(table[key]), metric)
        return cls(limits)

    def allowed(self, network: Network, reference: Floats, scale: Floats | None = None) -> Floats:
        """The largest acceptable error in each row. `scale` stands in for the network's own."""
        rows = layout_of(network)
        amount = rows.by_metric({name: limit.amount for name, limit in self.limits.items()})
        relative = rows.by_metric({name: limit.relative for name, limit in self.limits.items()})
        if scale is None:
            scale = scales.scale(network)
        # A tolerance that is tighter than the default lowers the floor with it.
        floor = FLOOR * scale * np.minimum(amount / DEFAULTS["others"].amount, 1)
        size = np.abs(np.nan_to_num(reference))
        limit = np.where(relative, np.maximum(amount * size, floor), amount)
        rounding = 1e-12 * (1 + size)
        return np.asarray(limit + rounding)

    def as_table(self) -> dict[str, float | str]:
        """What `of` turns back into this tolerance, with groups named once where they agree."""
        table: dict[str, float | str] = {}
        for group, metrics in GROUPS.items():
            texts = {metric: self.limits[metric].written() for metric in metrics}
            usual, _ = Counter(texts.values()).most_common(1)[0]
            table[group] = usual
            table |= {metric: text for metric, text in texts.items() if text != usual}
        return table


def _as_table(given: ToleranceLike) -> Mapping[str, float | str]:
    """Any form of a tolerance as a table by metric or group."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        return given
    if Limit.of(given).relative:
        return {"others": given}
    return {"shares": given}


def _checked(limit: Limit, metric: str) -> Limit:
    """Refuse a limit on a share that was surely meant in percentage points."""
    amount = limit.amount
    if METRICS[metric].is_share and not limit.relative and amount > 1:
        raise InputError(f"{amount:g} is past 1; {amount:g} points are {amount / 100:g}")
    return limit


def verdicts(value: Floats, reference: Floats, half_width: Floats, allowed: Floats) -> Ints:
    """Pass if the error's whole interval is allowed, fail if none of it is."""
    size = np.abs(value - reference)
    found = np.full(size.shape, UNDECIDED)
    found[size - half_width > allowed] = FAIL
    found[size + half_width <= allowed] = PASS
    found[np.isnan(value)] = NO_VERDICT
    return found
