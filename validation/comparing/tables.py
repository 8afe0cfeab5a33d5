"""From figures to the tidy tables that results carry."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scenarios.measures.figures import Figures
from scenarios.measures.rows import layout_of
from scenarios.model.sites import ALL
from scenarios.network import Network

Columns = dict[str, Any]
"""Arrays of one length, or single values that stand for a whole column."""

LABELS = ("item", "warehouse", "customer_class", "metric", "method")
COLUMNS = (*LABELS, "value", "half_width")
COMPARED = (*COLUMNS, "reference", "reference_half_width", "error", "verdict")
FLOW_COLUMNS = ("item", "lender", "receiver", "method", "value", "half_width")


def rows(
    network: Network, method: str, figures: Figures, item: str = ALL, **more: object
) -> Columns:
    """The rows that `figures` holds. `more` adds columns with an entry for every possible row."""
    layout = layout_of(network)
    columns: Columns = {
        "item": item,
        "warehouse": layout.warehouse,
        "customer_class": layout.customer_class,
        "metric": layout.metric,
        "method": method,
        "value": figures.value,
        "half_width": np.nan if figures.half_width is None else figures.half_width,
        **more,
    }
    if figures.given is None:
        return columns
    for name, column in columns.items():
        if np.ndim(column):
            columns[name] = column[figures.given]
    return columns


def flow_rows(network: Network, method: str, figures: Figures, item: str = ALL) -> Columns:
    """A row for each link, with the columns of `FLOW_COLUMNS`; none if there are no flows."""
    names = np.array(network.names, object)
    links = np.zeros(0, int)
    if figures.links is not None and figures.flows is not None:
        links = figures.links
    receiver, lender = links.reshape(2, -1)
    return {
        "item": item,
        "lender": names[lender],
        "receiver": names[receiver],
        "method": method,
        "value": np.zeros(0) if figures.flows is None else figures.flows,
        "half_width": np.nan if figures.flow_half_width is None else figures.flow_half_width,
    }


def frame(parts: Sequence[Columns], names: Sequence[str]) -> pd.DataFrame:
    """The parts, one below the other."""
    if not parts:
        return pd.DataFrame(columns=list(names))
    lengths = [len(part["value"]) for part in parts]
    columns = {name: _column([part[name] for part in parts], lengths) for name in names}
    return pd.DataFrame(columns, copy=False)


def _column(pieces: Sequence[ArrayLike], lengths: Sequence[int]) -> pd.Series | np.ndarray:
    """The pieces end to end. A single value is repeated for the length of its part."""
    if not any(isinstance(piece, np.ndarray) for piece in pieces):
        return pd.Series(pieces).repeat(lengths).reset_index(drop=True)
    arrays = [
        piece if isinstance(piece, np.ndarray) and piece.ndim else np.full(length, piece)
        for piece, length in zip(pieces, lengths, strict=True)
    ]
    return np.concatenate(arrays)
