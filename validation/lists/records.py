"""What a run on one item leaves behind, and the table in which a checkpoint keeps it.

The table may come from an earlier release, in whole or in part. So a column that is added here
needs a default, which stands in wherever a chunk lacks it.
"""

import dataclasses
import math
from collections.abc import Hashable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytic.choice import AUTO
from scenarios.measures.figures import Figures
from scenarios.parts.lists.rows import ItemRows
from scenarios.support.arrays import Floats
from validation.running.runs import CHOSE, Run

_FIGURE_COLUMNS = [field.name for field in dataclasses.fields(Figures)]
_NOT_FLOATS = {"given": bool, "links": np.int64}


class ListedItem(NamedTuple):
    """One item, as it travels to a worker."""

    number: int
    """Its place in the list, from 1. It is added to the seed."""
    name: str
    rows: ItemRows
    """The keys that the list gives for it, by site."""
    demands: int | None = None
    """In all its replications, where that was decided item by item."""


class Outcome(StrEnum):
    """How a run on an item ended. Checkpoints hold these words."""

    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"
    REFERENCE = "reference"
    """Done, and it is the run that the methods are held against."""


class ItemRecord(NamedTuple):
    """One method, or the reference, on one item."""

    item: str
    demand: Floats
    """The item's demand rate behind each row."""
    outcome: Outcome
    run: Run
    """If it was skipped or failed, it has no figures and its one note says why."""
    scale: Floats | None = None
    """For the reference: what counts as a large change in each row."""

    @property
    def reason(self) -> str:
        """Why the run was skipped, or failed."""
        return self.run.notes[0]


def to_table(records: Sequence[ItemRecord]) -> pd.DataFrame:
    """A row for each record."""
    return pd.DataFrame([_to_row(record) for record in records], dtype=object)


def from_table(table: pd.DataFrame) -> list[ItemRecord]:
    """The records of a table that this release or an earlier one wrote."""
    return [_from_row(row) for row in table.to_dict("records")]


def _to_row(record: ItemRecord) -> dict[str, object]:
    run = record.run
    return {
        "item": record.item,
        "weight": record.demand,
        "method": run.method,
        "seconds": run.seconds,
        "converged": run.converged,
        "notes": run.notes,
        "facts": run.facts,
        "strained": run.strained,
        "exact": run.exact,
        **vars(run.figures),
        "status": record.outcome.value,
        "scale": record.scale,
    }


def _from_row(row: Mapping[Hashable, Any]) -> ItemRecord:
    cells = {column: cell for column, cell in row.items() if not _is_empty(cell)}
    arrays = {
        column: np.asarray(cells[column], _NOT_FLOATS.get(column, float))
        for column in _FIGURE_COLUMNS
        if column in cells
    }
    notes = tuple(cells.get("notes", ()))
    chosen = None
    if cells["method"] == AUTO.name and notes and notes[0].startswith(CHOSE):
        chosen = notes[0].removeprefix(CHOSE)
    converged = bool(cells.get("converged", True))
    strained = bool(cells.get("strained", False))
    # Release 1.0 did not record what was exact. Of its figures, only the chain's surely are.
    surely_exact = (chosen or cells["method"]) == "exact" and converged and not strained
    run = Run(
        method=cells["method"],
        figures=Figures(**arrays),
        seconds=cells.get("seconds", 0.0),
        converged=converged,
        notes=notes,
        facts=cells.get("facts", {}),
        strained=strained,
        exact=bool(cells.get("exact", surely_exact)),
        chosen=chosen,
    )
    scale = None
    if "scale" in cells:
        scale = np.asarray(cells["scale"], float)
    return ItemRecord(
        item=cells["item"],
        demand=np.asarray(cells["weight"], float),
        outcome=Outcome(cells["status"]),
        run=run,
        scale=scale,
    )


def _is_empty(cell: object) -> bool:
    """Joining chunks leaves NaN in the columns that some of them lack."""
    return cell is None or (isinstance(cell, float) and math.isnan(cell))
