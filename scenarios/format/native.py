"""From the values of NumPy, pandas and datetime to those that a scenario file can hold."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios.format.keys import Key, Kind, Unit
from scenarios.support import units

MAX_DEPTH = 50
"""No valid document is nested as deeply. What lies below is left for the schema to refuse."""
_ALREADY_PLAIN = (str, int, float, bool, type(None))


def native(value: Any, key: Key, depth: int = 0) -> Any:
    """`value`, which `key` declares, made of dictionaries, lists, numbers and text.

    What cannot be converted is returned as it is, so that the schema names its place.
    """
    if type(value) in _ALREADY_PLAIN or depth > MAX_DEPTH:
        return value
    if isinstance(value, Mapping) or _is_labelled(value, key):
        return {
            _scalar(name): native(entry, key.child(name), depth + 1)
            for name, entry in _entries(value).items()
        }
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return _time(value, key)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return native(value[()], key, depth + 1)
    if isinstance(value, tuple):
        return tuple(native(entry, key, depth + 1) for entry in value)
    if is_sequence(value):
        return [native(entry, key, depth + 1) for entry in value]
    return _scalar(value)


def unpacked(value: Any, key: Key) -> Any:
    """Like `native`, but a value without arrays and timedeltas stays exactly as it is.

    A checkpoint holds a hash of its study as given, in which a NumPy integer differs from an `int`.
    """
    if _holds_packed(value):
        return native(value, key)
    return value


def _holds_packed(value: Any, depth: int = 0) -> bool:
    """Whether an array, a Series or a timedelta lies anywhere in the value."""
    if depth > MAX_DEPTH:
        return False
    if isinstance(value, Mapping):
        return any(_holds_packed(entry, depth + 1) for entry in value.values())
    if isinstance(value, list | tuple):
        return any(_holds_packed(entry, depth + 1) for entry in value)
    if isinstance(value, np.ndarray | datetime.timedelta | np.timedelta64):
        return True
    return hasattr(value, "iloc") or is_sequence(value)


def is_sequence(value: object) -> bool:
    """Whether this is a list, a tuple, a range, or an array, Series or Index with entries."""
    if isinstance(value, list | tuple | range):
        return True
    return hasattr(value, "tolist") and getattr(value, "ndim", 0) > 0


def _is_labelled(value: Any, key: Key) -> bool:
    """Whether this is a Series or a DataFrame that stands for a table, keyed by its index."""
    if not hasattr(value, "iloc") or key.kind in (Kind.VALUE, Kind.ROWS):
        return False
    return bool(value.index.is_unique) and all(isinstance(name, str) for name in value.index)


def _entries(table: Any) -> Mapping[Any, Any]:
    """A table's values by key. In a DataFrame, a missing cell is a key that is not given."""
    if isinstance(table, Mapping):
        return table
    if table.ndim == 1:
        return dict(table.items())
    return {name: row.dropna() for name, row in table.astype(object).iterrows()}


def _time(value: datetime.timedelta | np.timedelta64, key: Key) -> object:
    """A timedelta as text, where the key takes a time."""
    if key.unit is Unit.TIME:
        return units.spelt(value)
    return value


def _scalar(value: object) -> object:
    """A NumPy scalar as Python's own."""
    if isinstance(value, np.floating):
        return float(value)
    if isinstance(value, np.integer | np.bool_ | np.str_):
        return value.item()
    return value
