"""A history, whatever the layout of its file."""

import datetime
from dataclasses import dataclass, field

from scenarios.support.arrays import Floats


@dataclass
class History:
    """A series of demand for each item, or for each item at each warehouse."""

    labels: dict[str, list[str] | list[float]]
    """The item, any warehouse, and a wide file's other columns, with an entry for each series."""
    demand: Floats  # [series, period]; NaN for a period that was not observed
    hours: float
    """The length of a period."""
    notes: list[str] = field(default_factory=list)
    edges: list[tuple[datetime.date, datetime.date]] | None = None
    """Each period's first and last day, in the order of the columns; None if only numbered."""
    names: list[str] | None = None
    """Each period as the file calls it, in the order of the columns; None for a long file."""
    understood: dict[str, str] = field(default_factory=dict)
    """How the file was read, to show to the user: "header rows", "layout" and so on."""
