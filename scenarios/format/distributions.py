"""How a scenario file spells the distribution of a lead time or of a demand size."""

from collections.abc import Callable, Mapping
from typing import Any

from scenarios.model import distributions
from scenarios.model.distributions import MAX_SIZE, Distribution
from scenarios.support import units
from scenarios.support.errors import InputError, choice, located, number

Families = Mapping[str, tuple[str, ...]]
"""The parameters of each family. A bare mean stands for the first family."""
ReadAmount = Callable[[object], float]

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
SIZES = {
    "geometric": ("mean",),
    "logarithmic": ("mean",),
    "empirical": ("values", "weights"),
}


def read_lead_time(value: object, time_unit: str) -> Distribution:
    """A distribution of times, in `time_unit`."""
    return _read(value, LEAD_TIMES, lambda amount: units.duration(amount, time_unit))


def read_size(value: object) -> Distribution | None:
    """A distribution of demand sizes; None if every demand is for one unit."""
    size = _read(value, SIZES, lambda amount: number(amount, 1, MAX_SIZE))
    if not all(amount.is_integer() for amount in size.values):
        raise InputError("values: sizes must be whole numbers")
    if size.mean < 1 + 1e-9:
        return None
    if size.distribution == "geometric":
        return distributions.geometric(size.mean)
    if size.distribution == "logarithmic":
        return distributions.logarithmic(size.mean)
    return size


def write(given: Distribution) -> float | dict[str, object]:
    """The bare mean or the table that reads back as this distribution."""
    family = given.distribution
    if family == "exponential":
        return given.mean
    if family == "uniform":
        low, high = given.values
        return {FAMILY: family, "low": low, "high": high}
    if family == "empirical":
        return {FAMILY: family, "values": list(given.values), "weights": list(given.weights)}
    table: dict[str, object] = {FAMILY: family, "mean": given.mean}
    if "cv" in LEAD_TIMES.get(family, ()):
        table["cv"] = given.cv
    return table


def _read(value: object, families: Families, amount: ReadAmount) -> Distribution:
    """A distribution from its table or its bare mean. `amount` reads one outcome."""
    table = value if isinstance(value, Mapping) else {"mean": amount(value)}
    family = _family(table, families)
    if family == "empirical":
        return _empirical(table, amount)
    if family == "uniform":
        return _uniform(table, amount)
    cv = 1.0 if family == "exponential" else 0.0
    if "cv" in table:
        with located("cv"):
            cv = number(table["cv"], 0, MAX_CV)
    with located("mean"):
        return Distribution(family, amount(table["mean"]), cv)


def _family(table: Mapping[str, Any], families: Families) -> str:
    """The table's family, once it has that family's parameters and no others."""
    family = choice("distribution", table.get(FAMILY, next(iter(families))), families)
    parameters = families[family]
    for key in table:
        choice(f"{family} key", key, (FAMILY, *parameters))
    missing = [key for key in parameters if key not in table and key != "weights"]
    if missing:
        raise InputError(f"a {family} distribution needs {' and '.join(missing)}")
    return family


def _uniform(table: Mapping[str, Any], amount: ReadAmount) -> Distribution:
    with located("low"):
        low = amount(table["low"])
    with located("high"):
        high = amount(table["high"])
    if low > high:
        raise InputError(f"low ({low:g}) must not exceed high ({high:g})")
    return distributions.uniform(low, high)


def _empirical(table: Mapping[str, Any], amount: ReadAmount) -> Distribution:
    with located("values"):
        values = _amounts(table["values"], amount)
    with located("weights"):
        weights = _amounts(table.get("weights", [1.0] * len(values)), number)
    if len(weights) != len(values) or not sum(weights):
        raise InputError(f"weights: give one for each of the {len(values)} values, not all 0")
    return distributions.empirical(values, weights)


def _amounts(values: object, amount: ReadAmount) -> tuple[float, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError("must be a list with at least one number")
    return tuple(amount(value) for value in values)
