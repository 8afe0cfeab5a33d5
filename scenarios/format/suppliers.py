"""Who orders from whom: each warehouse's supplier, checked to form trees."""

from collections.abc import Mapping
from typing import Any

from scenarios.format.schema import dotted
from scenarios.model.sites import CENTRAL
from scenarios.support.errors import InputError, choice, located

MAX_LEVELS = 10
"""Sites in one line, from a customer's warehouse up to its root."""

Suppliers = dict[str, str | None]


def read(document: Mapping[str, Any]) -> Suppliers:
    """By warehouse, for a checked document. None stands for outside the network."""
    warehouses = document["warehouses"]
    top = CENTRAL if "central" in document else None
    known = [*warehouses, CENTRAL] if top else list(warehouses)
    own: Suppliers = {}
    for name, keys in warehouses.items():
        if "supplier" in keys:
            with located(dotted(["warehouses", name, "supplier"])):
                own[name] = choice("warehouse", keys["supplier"], known)
                if own[name] == name:
                    raise InputError("a warehouse cannot order from itself")

    suppliers: Suppliers = dict.fromkeys(warehouses, top)
    if usual := document.get("defaults", {}).get("supplier"):
        with located("defaults.supplier"):
            choice("warehouse", usual, known)
        at_or_above = _line(usual, own)
        suppliers |= {name: usual for name in warehouses if name not in at_or_above}
    suppliers |= own

    for name in warehouses:
        levels = len(_line(name, suppliers))
        if levels > MAX_LEVELS:
            place = dotted(["warehouses", name, "supplier"])
            raise InputError(f"{place}: makes {levels} levels, past the limit of {MAX_LEVELS}")
    return suppliers


def _line(name: str, suppliers: Suppliers) -> list[str]:
    """A site and those above it. A circle is an error."""
    line = [name]
    seen = {name}
    while supplier := suppliers.get(line[-1]):
        if supplier in seen:
            first, *rest = (repr(site) for site in [*line[line.index(supplier) :], supplier])
            if len(rest) > MAX_LEVELS:
                rest = [*rest[:2], f"{len(rest) - 3} more in turn", rest[-1]]
            place = dotted(["warehouses", supplier, "supplier"])
            steps = ", which orders from ".join(rest)
            raise InputError(f"{place}: the suppliers form a circle: {first} orders from {steps}")
        line.append(supplier)
        seen.add(supplier)
    return line
