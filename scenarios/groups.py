"""Which items of a list a target is about."""

from collections.abc import Sequence

import numpy as np

from scenarios.model.targets import Group, Target
from scenarios.parts import successors
from scenarios.parts.spelling import name_key, text
from scenarios.scenario import Scenario
from scenarios.support.arrays import Bools
from scenarios.support.errors import InputError, listed, located, unknown


def members(scenario: Scenario, targets: Sequence[Target]) -> Bools:
    """By [item, target]. A scenario without a list counts as one item."""
    found = np.ones((len(scenario.items) or 1, len(targets)), bool)
    groups = {target.group for target in targets if target.group}
    by_group = {group: _members(scenario, group) for group in sorted(groups)}
    for number, target in enumerate(targets):
        if target.group:
            found[:, number] = by_group[target.group]
    return found


def items_in(scenario: Scenario, group: Group) -> list[bool]:
    """By item: whether it has the group's value in any row, or supersedes an item that has."""
    parts = scenario.items
    wanted = name_key(group.value)
    found = {
        item
        for item, cells in (parts.details.column(group.column) or {}).items()
        if any(name_key(text(cell)) == wanted for cell in cells)
    }
    every_item = [*parts, *parts.details.successors]
    heirs = successors.last_of(parts.details.successors, every_item)
    found |= {heirs.get(item, item) for item in found}
    return [item in found for item in parts]


def _members(scenario: Scenario, group: Group) -> list[bool]:
    """A group without any is refused, as it is probably misspelt."""
    if any(found := items_in(scenario, group)):
        return found
    details = scenario.items.details
    with located("targets.groups"):
        if not scenario.items:
            raise InputError("needs a parts list")
        if (cells := details.column(group.column)) is None:
            raise unknown("column", group.column, details.own_headers)
        present = dict.fromkeys(text(cell) for own in cells.values() for cell in own)
        raise InputError(
            f"no item has {group.value!r} under {group.column!r}, "
            f"which holds {listed(present, 20) or 'nothing'}"
        )
