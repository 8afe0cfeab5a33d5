"""How large an error may be, and the verdict on one."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.measures import scales
from scenarios.measures.metrics import METRICS, SHARES
from scenarios.measures.rows import layout_of
from scenarios.network import Network
from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError, choice, located, number

ToleranceLike = float | str | Mapping[str, float | str] | None
VERDICTS = np.array([None, "pass", "undecided", "fail"], object)
NO_VERDICT, PASS, UNDECIDED, FAIL = range(4)
FLOOR = 0.001
"""A relative tolerance is never tighter than the effect of rerouting this share of the demand."""


@dataclass(frozen=True)
class Tolerance:
    """For each metric, an amount and whether it is a fraction of the reference."""

    limits: tuple[tuple[float, bool], ...]

    @classmethod
    def of(cls, given: ToleranceLike) -> "Tolerance":
        """A number is for the shares, a percentage for the rest, and a table goes by metric."""
        limits = {metric: (0.01, False) if metric in SHARES else (0.05, True) for metric in METRICS}
        groups = {"shares": SHARES, "others": tuple(METRICS)[len(SHARES) :]}
        with located("tolerance"):
            if not isinstance(given, Mapping):
                given = {} if given is None else {"others" if _limit(given)[1] else "shares": given}
            for key in sorted(given, key=lambda key: key not in groups):
                for metric in groups.get(choice("metric", key, [*METRICS, *groups]), [key]):
                    limits[metric] = amount, relative = _limit(given[key])
                    if metric in SHARES and not relative and amount > 1:
                        raise InputError(
                            f"{amount:g} is past 1; {amount:g} points are {amount / 100:g}"
                        )
        return cls(tuple(limits.values()))

    def allowed(self, network: Network, reference: Floats, scale: Floats | None = None) -> Floats:
        """The largest acceptable error in each row. `scale` stands in for the network's own."""
        amount, relative = np.array(self.limits)[layout_of(network).cell % len(METRICS)].T
        scale = scales.scale(network) if scale is None else scale
        floor = FLOOR * scale * np.minimum(amount / 0.05, 1)
        size = np.abs(np.nan_to_num(reference))
        limit: Floats = np.where(relative, np.maximum(amount * size, floor), amount)
        return np.asarray(limit + 1e-12 * (1 + size))

    def as_table(self) -> dict[str, float | str]:
        """What `of` turns back into this tolerance, with groups named once where they agree."""
        texts = [
            f"{100 * amount:.10g}%" if relative else amount for amount, relative in self.limits
        ]
        table: dict[str, float | str] = {}
        for group, span in (("shares", slice(len(SHARES))), ("others", slice(len(SHARES), None))):
            table[group] = usual = max(texts[span], key=texts[span].count)
            table |= {
                m: t for m, t in zip(list(METRICS)[span], texts[span], strict=True) if t != usual
            }
        return table


def _limit(given: object) -> tuple[float, bool]:
    if not isinstance(given, str):
        return number(given), False
    text = given.strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f'must be a number or a percentage such as "2%", not {given!r}') from None
    return (number(amount) / 100, True) if text.endswith("%") else (number(amount), False)


def verdicts(value: Floats, reference: Floats, half_width: Floats, allowed: Floats) -> Ints:
    """Pass if the error's whole interval is allowed, fail if none of it is."""
    size = np.abs(value - reference)
    cases = [np.isnan(value), size + half_width <= allowed, size - half_width > allowed]
    return np.select(cases, [NO_VERDICT, PASS, FAIL], UNDECIDED)
