"""The columns of the tables that the views read, as types for what `itertuples` gives."""

from typing import Protocol


class PlacedRow(Protocol):
    """A row that says which figure it is about."""

    item: str
    warehouse: str
    customer_class: str
    metric: str


class ResultRow(PlacedRow, Protocol):
    """A row of a result's table."""

    method: str
    value: float
    half_width: float


class ComparedRow(ResultRow, Protocol):
    """A row of a comparison's table."""

    reference: float
    reference_half_width: float
    error: float
    verdict: str
