"""Lets a command take a whole group of flags as one parameter.

Typer wants a parameter for each flag. `with_groups` shows it those, and hands the command one
dictionary for each group, with the flags that the user gave.
"""

import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import NamedTuple, get_args, get_type_hints, is_typeddict


class Group(NamedTuple):
    """Marks an `Annotated` parameter as a group. A `TypedDict` of flags needs no such mark."""

    flags: Mapping[str, object]
    """Each flag's annotation for Typer, by its name in Python."""


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with each group's flags in the place of the group."""
    groups: dict[str, list[str]] = {}
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        flags = _flags_of(parameter.annotation)
        if not flags:
            parameters.append(parameter)
            continue
        groups[parameter.name] = list(flags)
        for name, flag in flags.items():
            parameters.append(
                Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag)
            )

    def run(**arguments: object) -> None:
        for group, names in groups.items():
            values = {name: arguments.pop(name) for name in names}
            arguments[group] = {name: value for name, value in values.items() if value is not None}
        command(**arguments)

    run.__name__ = command.__name__
    run.__doc__ = command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def _flags_of(annotation: object) -> Mapping[str, object]:
    """The flags of a group. An ordinary parameter has none."""
    if is_typeddict(annotation):
        return get_type_hints(annotation, include_extras=True)
    for detail in get_args(annotation):
        if isinstance(detail, Group):
            return detail.flags
    return {}
