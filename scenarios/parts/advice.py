"""Refusals of a parts list's columns, with entries for [columns] that can be pasted."""

import json

from scenarios.format.keys import Unit
from scenarios.parts.meaning import UNKNOWN_UNIT, Column
from scenarios.parts.sheets import Cell, text
from scenarios.support import units
from scenarios.support.errors import InputError

Choices = dict[str, str]
"""Entries for [columns], each with the case in which it is the right one."""


def entry(header: Cell, meaning: str) -> str:
    """A line of TOML for [columns]. JSON quotes text as TOML does."""
    return " = ".join(json.dumps(side, ensure_ascii=False) for side in (text(header), meaning))


def refusal(cause: str, choices: Choices) -> InputError:
    """An error that ends in lines of which the user pastes one."""
    lines = [f"{cause}; put the line that is true under [columns] in the scenario:"]
    lines.extend(f"{line}  # {case}" for line, case in choices.items())
    return InputError("\n  ".join(lines))


def doubt_about(column: Column) -> str | None:
    """Why a column's numbers cannot be read; None if they can."""
    if column.unit == UNKNOWN_UNIT:
        return column.doubt or f"its unit is not one of {', '.join(units.HOURS)}"
    return column.doubt


def check_understood(header: Cell, column: Column) -> None:
    """Refuse a column whose unit or scale is not understood."""
    if doubt := doubt_about(column):
        choices = readings(header, column)
        choices[entry(header, "ignore")] = "to leave the column out"
        raise refusal(f"column {text(header)!r}: {doubt}", choices)


def readings(header: Cell, column: Column) -> Choices:
    """The usual things that a column's numbers may be. None of them is a guess at the right one."""
    name = f"{column.key}_{column.of}" if column.of else column.key
    if column.dimension is Unit.TIME:
        scales = {unit: f"in {unit}" for unit in ("days", "working days", "weeks", "months")}
    elif column.timed:
        periods = ["day", "week", "month", "year"]
        if column.key == "demand":
            periods.append("24 months")
        scales = {f"per {period}": f"per {period}" for period in periods}
    elif column.is_money:
        scales = {"per 1": "for one piece", "per 100": "for 100 pieces"}
    else:
        scales = {"x 1": "right as they stand"}
    return {
        entry(header, f"{name} ({scale})"): f"if its numbers are {case}"
        for scale, case in scales.items()
    }
