"""Refusals of a file's columns, which end in lines of which the user pastes one."""

import json
import shlex

from scenarios.format.keys import Unit
from scenarios.parts.columns.column import IGNORE, Column
from scenarios.support.errors import InputError

Choices = dict[str, dict[str, str]]
"""By the case in which it is right: a meaning for one header or more."""


def refusal(cause: str, choices: Choices, as_options: bool = False) -> InputError:
    """A parts list's columns are named in the scenario, and a history's with options."""
    mend = "put the line that is true under [columns] in the scenario"
    lines = [f"{cause}; {'add the option that is true' if as_options else mend}:"]
    for case, meanings in choices.items():
        if as_options:
            options = (shlex.quote(f"{meaning}={header}") for header, meaning in meanings.items())
            lines.append(" ".join(f"--columns {option}" for option in options))
        else:  # JSON quotes text as TOML does
            for pair in meanings.items():
                lines.append(" = ".join(json.dumps(side, ensure_ascii=False) for side in pair))
            case = f"with the line above, {case}" if len(meanings) > 1 else case
        lines[-1] += f"  # {case}"
    return InputError("\n  ".join(lines))


def check_understood(header: str, column: Column) -> None:
    """Refuse a column whose unit or scale is not understood, and offer the usual ones."""
    if not column.why_unreadable:
        return
    scales = {"x 1": "right as they stand"}
    if column.dimension is Unit.TIME:
        scales = {unit: f"in {unit}" for unit in ("days", "working days", "weeks", "months")}
    elif column.timed:
        periods = ["day", "week", "month", "year", *["24 months"] * (column.key == "demand")]
        scales = {f"per {period}": f"per {period}" for period in periods}
    elif column.is_money:
        scales = {"per 1": "for one piece", "per 100": "for 100 pieces"}
    name = f"{column.key}_{column.of}" if column.of else column.key
    choices: Choices = {
        f"if its numbers are {case}": {header: f"{name} ({scale})"}
        for scale, case in scales.items()
    }
    choices["to leave the column out"] = {header: IGNORE}
    raise refusal(f"column {header!r}: {column.why_unreadable}", choices)
