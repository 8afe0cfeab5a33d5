"""Distributions of lead times and demand sizes: how they are written, and how they are drawn."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from scenarios.support.arrays import Floats, Ints
from scenarios.support.errors import InputError, choice, located, number

MAX_CV = 10.0
FAMILY = "distribution"
"""The key that names a table's family of distributions."""
AMOUNTS = ("mean", "low", "high", "values")
"""The parameters that have the unit of the outcomes."""
LEAD_TIMES = {
    "exponential": ("mean",),
    "constant": ("mean",),
    "gamma": ("mean", "cv"),
    "lognormal": ("mean", "cv"),
    "uniform": ("low", "high"),
    "empirical": ("values", "weights"),
}


SIZES = {"geometric": ("mean",), "logarithmic": ("mean",), "empirical": ("values", "weights")}
MAX_SIZE = 100_000


@dataclass(frozen=True)
class Distribution:
    """A distribution with its mean and its coefficient of variation (deviation over mean)."""

    distribution: str
    mean: float
    cv: float
    values: tuple[float, ...] = ()
    """The outcomes of an empirical distribution, or the two ends of a uniform one."""
    weights: tuple[float, ...] = ()


def read(
    value: Any, kinds: Mapping[str, tuple[str, ...]], amount: Callable[[Any], float]
) -> Distribution:
    """A distribution from its table in a file. A bare mean stands for the first of `kinds`."""
    table = value if isinstance(value, Mapping) else {"mean": amount(value)}
    kind = choice("distribution", table.get(FAMILY, next(iter(kinds))), kinds)
    for key in table:
        choice(f"{kind} key", key, (FAMILY, *kinds[kind]))
    if missing := [key for key in kinds[kind] if key not in table and key != "weights"]:
        raise InputError(f"a {kind} distribution needs {' and '.join(missing)}")

    def get(key: str, convert: Callable[[Any], Any] = amount) -> Any:
        with located(key):
            return convert(table[key])

    if kind == "empirical":
        values = get("values", lambda given: _each(given, amount))
        weights = get("weights", lambda given: _each(given, number)) if "weights" in table else ()
        return _empirical(values, weights or (1.0,) * len(values))
    if kind == "uniform":
        low, high = get("low"), get("high")
        if low > high:
            raise InputError(f"low ({low:g}) must not exceed high ({high:g})")
        cv = (high - low) / (high + low) / math.sqrt(3) if high else 0.0
        return Distribution(kind, (low + high) / 2, cv, (low, high))
    cv = get("cv", lambda given: number(given, 0, MAX_CV)) if "cv" in table else None
    return Distribution(kind, get("mean"), float(kind == "exponential") if cv is None else cv)


def read_size(value: Any) -> Distribution | None:
    """A distribution of demand sizes; None if every demand is for one unit."""
    size = read(value, SIZES, lambda amount: number(amount, 1, MAX_SIZE))
    if not all(amount.is_integer() for amount in size.values):
        raise InputError("values: sizes must be whole numbers")
    if size.mean < 1 + 1e-9:
        return None
    if size.values:
        return size
    geometric = size.distribution == "geometric"
    square = size.mean * (2 * size.mean - 1 if geometric else 1 / (1 - _logarithmic(size.mean)))
    return Distribution(size.distribution, size.mean, math.sqrt(max(square / size.mean**2 - 1, 0)))


@lru_cache(maxsize=1024)
def _logarithmic(mean: float) -> float:
    """The parameter p of the logarithmic distribution with this mean."""
    low, high = 0.0, 1.0
    for _ in range(52):
        p = (low + high) / 2
        low, high = (p, high) if p / ((p - 1) * math.log1p(-p)) < mean else (low, p)
    return p


def draw_sizes(given: Distribution, rng: np.random.Generator, count: int) -> Ints:
    if given.distribution == "geometric":
        return rng.geometric(1 / given.mean, count)
    if given.distribution == "logarithmic":
        return rng.logseries(_logarithmic(given.mean), count)
    return _pick(given, rng, count).astype(np.int64)


def _pick(given: Distribution, rng: np.random.Generator, count: int) -> Floats:
    return rng.choice(given.values, count, p=np.divide(given.weights, sum(given.weights)))


def with_mean(given: Distribution, mean: float) -> Distribution:
    """The same shape with another mean."""
    if given.values and not (given.mean and mean):
        return Distribution("constant", mean, 0.0)
    values = tuple(value * mean / given.mean for value in given.values)
    return Distribution(given.distribution, mean, given.cv, values, given.weights)


def write(given: Distribution) -> Any:
    """The inverse of `read`."""
    if given.distribution == "exponential":
        return given.mean
    fields: dict[str, Any] = {"mean": given.mean, "cv": given.cv}
    fields |= dict(zip(("low", "high"), given.values, strict=False))
    fields |= {"values": list(given.values), "weights": list(given.weights)}
    keys = (LEAD_TIMES | SIZES)[given.distribution]
    return {FAMILY: given.distribution} | {key: fields[key] for key in keys}


def shape(given: Distribution) -> Distribution:
    """The same distribution, scaled to a mean of 1."""
    if given.mean == 0 or given.cv < 1e-9:
        return Distribution("constant", 1.0, 0.0)
    return with_mean(given, 1.0)


def draw_shape(given: Distribution, rng: np.random.Generator, out: Floats) -> None:
    """Fill `out` with draws from a distribution that `shape` returned."""
    match given.distribution:
        case "exponential":
            rng.standard_exponential(out=out)
        case "constant":
            out[:] = 1.0
        case "gamma":
            out[:] = rng.gamma(given.cv**-2, given.cv**2, len(out))
        case "lognormal":
            variance = math.log1p(given.cv**2)
            out[:] = rng.lognormal(-variance / 2, math.sqrt(variance), len(out))
        case "uniform":
            out[:] = rng.uniform(given.values[0], given.values[1], len(out))
        case _:
            out[:] = _pick(given, rng, len(out))


def _each(values: Any, convert: Callable[[Any], float]) -> tuple[float, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError("must be a list with at least one number")
    return tuple(convert(value) for value in values)


def _empirical(values: tuple[float, ...], weights: tuple[float, ...]) -> Distribution:
    if len(weights) != len(values) or not sum(weights):
        raise InputError(f"weights: give one for each of the {len(values)} values, not all 0")
    mean = float(np.average(values, weights=weights))
    deviation = math.sqrt(np.average((np.array(values) - mean) ** 2, weights=weights))
    return Distribution("empirical", mean, deviation / mean if mean else 0.0, values, weights)
