"""How large an error may be, and the verdict on one."""

from collections import Counter
from collections.abc import Mapping, Sequence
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
ROUNDING = 1e-12
"""No tolerance is tighter than this, on a figure of size 1 or less."""
RESOLUTION = 1e-9
"""An error on a shortfall is rounding below this share of the figure's scale. The exact chain
resolves no less, since it cuts off a tail of about that weight."""
SHORTFALL = "shortfall"
ADVISED = "10%"
"""The tolerance for the shortfall that messages suggest."""


class Limit(NamedTuple):
    """How large an error may be."""

    amount: float
    relative: bool
    """Whether the amount is a fraction of the reference."""
    of_shortfall: bool = False
    """Whether it is a fraction of the reference's shortfall, with no floor."""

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
    SHORTFALL: [name for name, metric in METRICS.items() if metric.shortfall],
}
"""The metrics that each word stands for. A later group beats an earlier one."""
DEFAULTS = {"shares": Limit(0.01, relative=False), "others": Limit(0.05, relative=True)}


@dataclass(frozen=True)
class Tolerance:
    """How large an error may be in each metric."""

    limits: Mapping[str, Limit]
    """By metric."""

    @classmethod
    def of(cls, given: ToleranceLike) -> "Tolerance":
        """A number is for the shares, a percentage for the rest, and a table goes by metric."""
        limits = {metric: DEFAULTS[group] for group in DEFAULTS for metric in GROUPS[group]}
        with located("tolerance"):
            table = _as_table(given)
            weakest_first = [*GROUPS, *METRICS]
            for key in table:
                choice("metric", key, weakest_first)
            for key in sorted(table, key=weakest_first.index):
                limit = _for_shortfall(table[key]) if key == SHORTFALL else Limit.of(table[key])
                for metric in GROUPS.get(key, [key]):
                    limits[metric] = _checked(limit, metric)
        return cls(limits)

    @property
    def by_shortfall(self) -> list[str]:
        """The metrics that are judged by their shortfall."""
        return [metric for metric, limit in self.limits.items() if limit.of_shortfall]

    @property
    def shortfall(self) -> float | None:
        """The share of itself by which a shortfall may be off; None if no metric is judged so."""
        return next((self.limits[metric].amount for metric in self.by_shortfall), None)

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
        if self.shortfall is not None:
            lacking = np.abs(np.nan_to_num(rows.shortfalls(reference)))
            of_shortfall = amount * lacking + RESOLUTION * np.nan_to_num(scale)
            limit = np.where(np.isin(rows.metric, self.by_shortfall), of_shortfall, limit)
        return np.asarray(limit + ROUNDING * (1 + size))

    def verdicts(
        self,
        network: Network,
        value: Floats,
        reference: Floats,
        half_width: Floats,
        allowed: Floats,
    ) -> Ints:
        """The verdict on each row. `allowed` is what that method gives for the reference."""
        found = verdicts(value, reference, half_width, allowed)
        if self.shortfall is None:
            return found
        rows = layout_of(network)
        lacking = rows.shortfalls(reference)
        rounding = allowed - self.shortfall * np.abs(lacking)
        on_shortfall = shortfall_verdicts(
            rows.shortfalls(value), lacking, half_width, self.shortfall, rounding
        )
        return np.where(np.isin(rows.metric, self.by_shortfall), on_shortfall, found)

    def as_table(self, groups: Mapping[str, Sequence[str]] = GROUPS) -> dict[str, float | str]:
        """What `of` turns back into this tolerance, with groups named once where they agree.

        Only the metrics in `groups` have a say in the limit of their group.
        """
        texts = {
            metric: limit.written()
            for metric, limit in self.limits.items()
            if not limit.of_shortfall
        }
        table: dict[str, float | str] = {}
        for group in DEFAULTS:
            members = [metric for metric in groups[group] if metric in texts]
            usual, _ = Counter(texts[metric] for metric in members).most_common(1)[0]
            table[group] = usual
            table |= {metric: texts[metric] for metric in members if texts[metric] != usual}
        if self.by_shortfall:
            table[SHORTFALL] = self.limits[self.by_shortfall[0]].written()
        implied = Tolerance.of(table).limits
        for metric, text in texts.items():
            if implied[metric].of_shortfall or implied[metric].written() != text:
                table[metric] = text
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


def _for_shortfall(given: object) -> Limit:
    """The limit for `shortfall`. A bare number is refused: elsewhere it means an absolute error."""
    with located(SHORTFALL):
        limit = Limit.of(given)
        if not limit.relative:
            percent = limit.amount if limit.amount > 1 else 100 * limit.amount
            raise InputError(
                f'must be a percentage of the shortfall; for {limit.amount:g}, write "{percent:g}%"'
            )
    return limit._replace(of_shortfall=True)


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


def shortfall_verdicts(
    value: Floats,
    reference: Floats,
    half_width: Floats,
    share: float,
    rounding: Floats | float = RESOLUTION,
) -> Ints:
    """The verdicts on shortfalls that may be off by this share of the true one.

    The allowed error moves with the true shortfall, which may lie anywhere in the reference's
    interval. So pass if the value is allowed at both ends, and fail if it is too high at both
    or too low at both.
    """
    half_width = np.where(np.isfinite(half_width), half_width, np.nan)  # NaN decides nothing
    ends = np.maximum([reference - half_width, reference + half_width], 0)
    error = value - ends
    allowed = share * ends + rounding
    found = np.full(value.shape, UNDECIDED)
    found[(error > allowed).all(0) | (error < -allowed).all(0)] = FAIL
    found[(np.abs(error) <= allowed).all(0)] = PASS
    found[np.isnan(value)] = NO_VERDICT
    return found
