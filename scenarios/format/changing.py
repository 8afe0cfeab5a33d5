"""Changing a document: laying other keys over it, and restating it in another time unit."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.format import distributions, schema
from scenarios.format.keys import Key, Kind, Named, Unit
from scenarios.format.native import native
from scenarios.model.sites import ALL
from scenarios.support import units
from scenarios.support.errors import choice, located


def changed(document: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """What `Scenario.replace` makes of a document that `to_dict` gave."""
    changes = native(changes, schema.SCENARIO)
    for name in changes:  # None would remove even a misspelt key without a word
        choice("key", name, schema.SCENARIO.keys)
    if "time_unit" in changes:
        with located("time_unit"):
            new_unit = units.unit(changes["time_unit"])
        document = _restated(document, schema.SCENARIO, document["time_unit"], new_unit)
    classes = classes_of(document | changes)
    defaults = changes.get("defaults")
    if isinstance(defaults, Mapping):
        warehouses = {
            name: merged(warehouse, _defaults_for(name, defaults), schema.WAREHOUSE, classes)
            for name, warehouse in document["warehouses"].items()
        }
        document = document | {"warehouses": warehouses}
    return merged(document, changes, schema.SCENARIO, classes)


def classes_of(document: Mapping[str, Any]) -> list[str]:
    """The classes that a document lists. It is not checked yet, so they may be anything."""
    classes = document.get("classes")
    if not isinstance(classes, list | tuple):
        return []
    return [name for name in classes if isinstance(name, str)]


def merged(
    table: Mapping[str, Any], changes: Mapping[str, Any], key: Key, classes: Sequence[str]
) -> dict[str, Any]:
    """`table`, which `key` declares, with `changes` laid over it. None removes a key."""
    result = dict(table)
    for name, change in changes.items():
        if change is not None:
            for rival in key.child(name).replaces:
                result.pop(rival, None)
    for name, change in changes.items():
        if change is None:
            result.pop(name, None)
        else:
            result[name] = _laid_over(result.get(name), change, key.child(name), classes)
    return result


def _laid_over(old: Any, change: Any, key: Key, classes: Sequence[str]) -> Any:
    """One key's value after a change."""
    if not isinstance(change, Mapping):
        return change
    if key.kind is Kind.DISTRIBUTION and distributions.FAMILY in change:
        return change  # the old family's parameters may not fit the new one
    if isinstance(old, Mapping):
        return merged(old, change, key, classes)
    table = {}
    if old is not None and key.kind is Kind.BY_NAME:
        # The one value still holds for those whom the change does not name.
        names = classes if key.named is Named.CLASSES else [ALL]
        table = dict.fromkeys(names, old)
    return merged(table, change, key, classes)


def _defaults_for(name: str, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults as one warehouse takes them: it does not ask itself."""
    own = dict(defaults)
    if isinstance(own.get("ask"), list | tuple):
        own["ask"] = [other for other in own["ask"] if other != name]
    return own


def _restated(value: Any, key: Key, old_unit: str, new_unit: str) -> Any:
    """`value` with each time and rate in it converted to the new unit."""
    if isinstance(value, Mapping):
        return {
            name: _restated(entry, key.child(name), old_unit, new_unit)
            for name, entry in value.items()
        }
    if key.unit is Unit.NONE and key.kind is not Kind.ROWS:
        return value
    if isinstance(value, list | tuple):
        return [_restated(entry, key, old_unit, new_unit) for entry in value]
    factor = units.HOURS[old_unit] / units.HOURS[new_unit]
    if key.unit is Unit.TIME:
        return units.duration(value, old_unit) * factor
    return units.rate(value, old_unit) * (1 / factor)
